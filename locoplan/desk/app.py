"""The pages together, their assets, and what a planner sees when something goes wrong."""

from __future__ import annotations

from fastapi import Depends, FastAPI, Request
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect
from starlette.responses import JSONResponse, Response

from locoplan.desk.context import Desk
from locoplan.desk.pages import events, plans, proposals, runs, start, work
from locoplan.desk.pages.frame import page
from locoplan.desk.rendering import assets
from locoplan.desk.wording import plain
from railway import InputError
from storage import waiting

# For a database that another program has open. A solve's own writes take about a second.
PATIENCE_SECONDS = 5.0
MEDIA_TYPES = {"css": "text/css", "js": "text/javascript"}


def create_app(desk: Desk) -> FastAPI:
    app = FastAPI(openapi_url=None, dependencies=[Depends(_impatient)], redirect_slashes=False)
    app.state.desk = desk
    for module in (plans, start, work, runs, proposals, events):
        app.include_router(module.router)

    @app.get("/assets/{name}")
    def asset(name: str) -> Response:
        if name not in assets():
            raise HTTPException(404)
        headers = {"Cache-Control": "private, max-age=86400, immutable"}
        return Response(assets()[name], media_type=MEDIA_TYPES[name.rpartition(".")[2]], headers=headers)

    def complain(request: Request, error: Exception) -> Response:
        status, title, lines = _explained(error)
        if "application/json" in request.headers.get("accept", ""):
            return JSONResponse({"problems": [{"text": line} for line in lines]}, status)
        return page(desk, "error.html", status=status, title=title, lines=lines)

    for kind in (HTTPException, RequestValidationError, ClientDisconnect, InputError, OSError, Exception):
        app.add_exception_handler(kind, complain)
    return app


async def _impatient() -> None:
    """A page's own thread takes over the context that this sets."""
    waiting.most_patience.set(PATIENCE_SECONDS)


def _explained(error: Exception) -> tuple[int, str, list[str]]:
    match error:
        case HTTPException(detail="Not Found"):
            return 404, "Not found", ["The desk has no such page."]
        case HTTPException(detail="Method Not Allowed"):
            return 405, "That cannot be done", ["This page cannot be opened in that way."]
        case HTTPException(status_code=status, detail=detail):
            return status, "Not found" if status == 404 else "That cannot be done", [detail]
        case RequestValidationError() | ClientDisconnect():
            return 400, "That cannot be done", ["The address or the form is incomplete. Go back, and try again."]
        case InputError(problems=problems):
            return 409, "That cannot be done", [plain(fault.text) for fault in problems]
        case OSError():
            return 503, "That cannot be done just now", [plain(error)]
    return 500, "The desk made a mistake", ["No stored run is harmed. The window that started the desk says more."]
