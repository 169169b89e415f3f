"""A Prefect server on 127.0.0.1, as a child process. It sends its port at once, and "ready" when it is."""

from __future__ import annotations

import asyncio
import gc
import os
import socket
import sys

from flows.processes import listening
from solver.children import Parent


def main(parent: Parent, port: int, temporary: bool) -> None:
    try:
        listener = listening.listener(port)
    except OSError as error:
        sys.exit(f"port {port} is not free ({os.strerror(error.errno or 0)}). Choose another with --port")
    port = listener.getsockname()[1]
    parent.send(port)
    os.environ["PREFECT_UI_API_URL"] = "/api"
    # By default any web page that the user opens could call the server.
    os.environ["PREFECT_SERVER_CORS_ALLOWED_ORIGINS"] = f"http://127.0.0.1:{port}"
    asyncio.run(_serve(parent, listener, temporary))


async def _serve(parent: Parent, listener: socket.socket, temporary: bool) -> None:
    # Starting makes millions of objects and little garbage: collecting meanwhile would add a third to the wait.
    gc.disable()
    import uvicorn

    from flows.prefect_plumbing.internals.server import temporary_app, whole_app

    app = await temporary_app() if temporary else whole_app()
    server = uvicorn.Server(uvicorn.Config(app, log_level="error", lifespan="on"))
    serving = asyncio.create_task(server.serve([listener]))
    while not server.started and not serving.done():
        await asyncio.sleep(0.01)
    gc.freeze()
    gc.enable()
    if server.started:
        parent.send("ready")
    await serving
