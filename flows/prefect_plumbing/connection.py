"""The Prefect server that a command's flows talk to: the one that PREFECT_API_URL names, or our own."""

from __future__ import annotations

import os
import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from flows.prefect_plumbing.internals.client import send_queued_logs
from flows.prefect_plumbing.settings import set_for_own_server, users_server
from solver.children import Child

TEMPORARY_SETTINGS = {"PREFECT_SERVER_DATABASE_CONNECTION_URL": "sqlite+aiosqlite:///:memory:"}


class Server:
    """A server that someone else runs."""

    ours = False

    def __init__(self, api_url: str) -> None:
        self.api_url = api_url

    @property
    def address(self) -> str:
        """Where a browser finds it."""
        # A password in the address is not for the terminal.
        return re.sub(r"//[^/]*@", "//", self.api_url).rstrip("/").removesuffix("/api")

    def wait_until_ready(self) -> None:
        if error := self.trouble():
            raise ConnectionError(
                f"The Prefect server that PREFECT_API_URL names does not answer ({error}). "
                "Start it, or unset PREFECT_API_URL and locoplan starts its own."
            )

    def trouble(self) -> Exception | None:
        """Why it does not answer, if it does not. Raises if the settings are such that it never can."""
        import httpx
        from prefect import get_client

        try:
            with get_client(sync_client=True) as client:
                error = client.api_healthcheck()
        except (ImportError, OSError, ValueError, httpx.InvalidURL) as fault:
            error = fault
        else:
            if not isinstance(error, httpx.UnsupportedProtocol):
                return error
        raise ConnectionError(
            f"The Prefect server that PREFECT_API_URL names cannot be called: {str(error).rstrip('.')}. Mend that "
            "address or the settings of your proxy and certificates, or unset it and locoplan starts its own."
        ) from error

    def check_alive(self) -> None:
        """Raise if the server is ours and has died."""

    @contextmanager
    def connected(self, *, may_be_away: bool = False) -> Iterator[None]:
        """Flows that are called inside run against this server. Only someone else's `may_be_away`."""
        import httpx
        from prefect.settings import PREFECT_API_URL, temporary_settings

        with temporary_settings({PREFECT_API_URL: self.api_url}):
            if may_be_away and not self.ours:
                self.trouble()
            else:
                self.wait_until_ready()
            try:
                yield
            except httpx.HTTPError as error:
                raise ConnectionError(
                    f"Prefect's server refused or did not answer: {error}. `locoplan runs` shows what was stored."
                ) from error
            finally:
                send_queued_logs()


class OwnServer(Server):
    """A server that we started, and which may not be ready yet."""

    ours = True

    def __init__(self, child: Child, log: IO[bytes]) -> None:
        self._child, self._log, self._ready = child, log, False
        super().__init__(f"http://127.0.0.1:{self._next_message()}/api")

    def wait_until_ready(self) -> None:
        self._ready = self._ready or self._next_message() == "ready"

    def check_alive(self) -> None:
        if self._child.process.poll() is not None:
            raise self._death()

    def _next_message(self) -> object:
        with suppress(EOFError):
            return self._child.receive()
        self._child.process.wait()
        raise self._death()

    def _death(self) -> ConnectionError:
        self._log.seek(0)
        cause = self._log.read().decode(errors="replace").strip().splitlines() or ["it gave no reason"]
        return ConnectionError(f"Prefect's server stopped: {cause[-1].rstrip('.')}.")


@contextmanager
def prefect_server(history: Path | None = None, port: int = 0) -> Iterator[Server]:
    """Returns at once, so that the caller can do its own loading while the server starts.

    With a `history` folder our server schedules runs, has a UI and keeps its records there. Without, it is temporary.
    """
    # Prefect makes its home but not the folders above it, and warns on the terminal if it cannot.
    with suppress(OSError):
        Path(os.environ["PREFECT_HOME"]).expanduser().mkdir(parents=True, exist_ok=True)
    if api_url := users_server():
        yield Server(api_url)
        return
    set_for_own_server()
    settings = TEMPORARY_SETTINGS
    if history is not None:
        history.mkdir(parents=True, exist_ok=True)
        settings = {
            "PREFECT_SERVER_DATABASE_CONNECTION_URL": f"sqlite+aiosqlite:///{history.absolute() / 'prefect.db'}",
            # Otherwise Prefect writes into its own installation, which may be read-only.
            "PREFECT_UI_STATIC_DIRECTORY": str(Path(os.environ["PREFECT_HOME"]) / "ui"),
        }
    with (
        (history / "server.log").open("w+b") if history else tempfile.TemporaryFile() as log,
        Child(
            "flows.prefect_plumbing.server_process:main",
            port,
            history is None,
            output=log,
            # Prefect finds no project's settings there.
            folder=Path(__file__).parent,
            settings=settings | {"PREFECT_SERVER_REGISTER_BLOCKS_ON_START": "false"},
        ) as child,
    ):
        yield OwnServer(child, log)
