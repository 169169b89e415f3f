"""Listening on 127.0.0.1, from the first line on the terminal to the last."""

from __future__ import annotations

import gc
import os
import secrets
import signal
import socket
import sys
from contextlib import closing, suppress
from pathlib import Path

from flows.processes import listening
from flows.processes.standby.client import Standby
from flows.runs.monitor import stop_signals
from railway import refusal
from solver import Options
from storage import Database


def serve(path: Path, port: int, options: Options) -> None:
    database = Database(path)
    database.check_usable()
    # The solver loads while the pages do.
    with _listener(port) as listener, closing(Standby(options.workers)) as standby:
        import uvicorn

        from locoplan.desk.app import create_app
        from locoplan.desk.context import Desk
        from locoplan.desk.guard import Guard

        desk, key, port = Desk(database, standby, options), secrets.token_urlsafe(24), listener.getsockname()[1]
        # A log of requests would hold the key.
        config = uvicorn.Config(
            Guard(create_app(desk), key, port),
            log_level="error",
            access_log=False,
            lifespan="off",
            ws="none",
            proxy_headers=False,
            server_header=False,
            timeout_graceful_shutdown=2,
        )
        server = uvicorn.Server(config)
        # Having stopped, uvicorn passes the signal on to the handler that it found.
        for number in stop_signals():
            signal.signal(number, server.handle_exit)
        gc.freeze()
        # A page waits for its turn at the interpreter after each call to the system, while a run is read ahead.
        sys.setswitchinterval(0.001)
        print(f"The desk for {database.path} is at\n\n    http://127.0.0.1:{port}/?key={key}\n")
        print("Whoever has this address can change the plans. Ctrl-C closes the desk.", flush=True)
        server.run([listener])
    with suppress(OSError):
        print("The desk is closed.", flush=True)
    # A normal exit would wait for any page that waits for files, and aborts if a thread is inside DuckDB.
    os._exit(0)


def _listener(port: int) -> socket.socket:
    try:
        return listening.listener(port)
    except OSError as error:
        message = f"Port {port} is not free ({os.strerror(error.errno or 0)})."
        raise refusal("--port", message, "Choose another, or 0 for any.") from None
