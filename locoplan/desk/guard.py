"""What stands between a request and the pages: the key, the host, the origin and the size."""

from __future__ import annotations

import secrets

from starlette.datastructures import MutableHeaders
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import HTMLResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from ingest import limits
from locoplan.desk.rendering import fill

UPLOAD_PATH = "/start"
# The form's own lines come on top of the files.
UPLOAD_BYTES = limits.DROPPED_BYTES + limits.MEGABYTE
FORM_BYTES = limits.MEGABYTE
HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; "
        "connect-src 'self'; frame-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
    ),
    "Cache-Control": "no-store",
    "Cross-Origin-Resource-Policy": "same-origin",
    # With no-referrer, a browser gives its own forms the origin null.
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


class Guard:
    def __init__(self, app: ASGIApp, key: str, port: int) -> None:
        self.app, self.key, self.port = app, key, port
        # A browser sends a cookie to every port of its host, and two desks must not overwrite each other's.
        self.cookie = f"locoplan-desk-{port}"
        endings = (":80", "") if port == 80 else (f":{port}",)
        self.hosts = {name + ending for name in ("127.0.0.1", "localhost") for ending in endings}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        request = Request(scope)
        has_key = self._is_key(request.query_params.get("key"))
        refusal = self._refusal(request, has_key)

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in HEADERS.items():
                    headers.setdefault(name, value)
                if has_key and not refusal:
                    headers.append("Set-Cookie", f"{self.cookie}={self.key}; Path=/; HttpOnly; SameSite=Lax")
            await send(message)

        if refusal:
            status, title, remedy = refusal
            # This page stands alone, since whoever gets it may have no asset.
            response = HTMLResponse(fill("refusal.html", title=title, remedy=remedy), status)
            await response(scope, receive, send_with_headers)
        else:
            await self.app(scope, _limited(request, receive), send_with_headers)

    def _is_key(self, text: str | None) -> bool:
        return text is not None and secrets.compare_digest(text.encode(errors="replace"), self.key.encode())

    def _refusal(self, request: Request, has_key: bool) -> tuple[int, str, str] | None:
        hosts = [host.lower() for host in request.headers.getlist("host")]
        if len(hosts) != 1 or hosts[0] not in self.hosts:
            remedy = f"Open it at 127.0.0.1:{self.port}. A tunnel must have that port at both ends."
            return 403, "The desk does not answer to this address", remedy
        # Another program on this machine is the same site to a browser, so its pages get the cookie sent along.
        foreign = request.headers.get("sec-fetch-site") in ("same-site", "cross-site")
        opened = request.method == "GET" and request.headers.get("sec-fetch-dest") == "document"
        if (foreign and not opened) or set(request.headers.getlist("origin")) - {f"http://{hosts[0]}"}:
            return 403, "This came from another site", "Use the desk’s own pages."
        if not (has_key or self._is_key(request.cookies.get(self.cookie))):
            remedy = "Open the whole address that the desk printed when it started. It has a new key each time."
            return 401, "The desk needs its key", remedy
        return None


def _limited(request: Request, receive: Receive) -> Receive:
    """A body need not say its length, nor say it truly."""
    upload = request.scope["path"] == UPLOAD_PATH
    limit, declared, size = UPLOAD_BYTES if upload else FORM_BYTES, request.headers.get("content-length", ""), 0
    stated = (limits.DROPPED_BYTES if upload else FORM_BYTES) // limits.MEGABYTE
    too_large = HTTPException(413, f"That is more than {stated} MB, which is the limit. Nothing of it was kept.")

    async def counted() -> Message:
        nonlocal size
        if declared.isdecimal() and int(declared) > limit:
            raise too_large
        message = await receive()
        size += len(message.get("body", b""))
        if size > limit:
            raise too_large
        return message

    return counted
