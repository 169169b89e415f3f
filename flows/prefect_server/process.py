"""A Prefect server on 127.0.0.1, as a process of its own. `connection` starts it and gives it its settings.

It prints its port at once and "ready" when it is. It ends when its standard input closes, which happens however
its parent dies, so it is never left behind.
"""

from __future__ import annotations

import asyncio
import gc
import os
import socket
import sys
import threading

from flows import listening


def main(port: int, temporary: bool) -> None:
    threading.Thread(target=_end_with_parent, daemon=True).start()
    try:
        listener = listening.listener(port)
    except OSError as error:
        sys.exit(f"port {port} is not free ({os.strerror(error.errno or 0)}). Choose another with --port")
    port = listener.getsockname()[1]
    print(port, flush=True)
    os.environ["PREFECT_UI_API_URL"] = "/api"
    # By default any web page that the user opens could call the server.
    os.environ["PREFECT_SERVER_CORS_ALLOWED_ORIGINS"] = f"http://127.0.0.1:{port}"
    asyncio.run(_serve(listener, temporary))


def _end_with_parent() -> None:
    os.read(sys.stdin.fileno(), 1)
    os._exit(0)


async def _serve(listener: socket.socket, temporary: bool) -> None:
    # Starting makes millions of objects and little garbage: collecting meanwhile would add a third to the wait.
    gc.disable()
    import uvicorn

    if temporary:
        from flows.prefect_server.temporary import create_app as create_temporary_app

        app = await create_temporary_app()
    else:
        from prefect.server.api.server import create_app

        app = create_app()
    server = uvicorn.Server(uvicorn.Config(app, log_level="error", lifespan="on"))
    serving = asyncio.create_task(server.serve([listener]))
    while not server.started and not serving.done():
        await asyncio.sleep(0.01)
    gc.freeze()
    gc.enable()
    if server.started:
        print("ready", flush=True)
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    await serving


if __name__ == "__main__":
    main(int(sys.argv[1]), sys.argv[2] == "temporary")
