"""Telling a Prefect server that is away from any other failure, and saying so once."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from json import JSONDecodeError
from zoneinfo import ZoneInfo

import httpx

from flows.prefect_plumbing.connection import Server
from flows.runs.monitor import Monitor

# What a gateway may say of a server that is not there.
PASSING = (httpx.codes.NOT_FOUND, httpx.codes.REQUEST_TIMEOUT, httpx.codes.TOO_MANY_REQUESTS)


def reason_for(error: BaseException) -> str | None:
    """What the server did, if the error is its doing."""
    for cause in _causes(error):
        if isinstance(cause, httpx.HTTPStatusError):
            return f"answers {cause.response.status_code} {cause.response.reason_phrase}"
        if isinstance(cause, JSONDecodeError):
            return "answers with something other than Prefect's data"
        if isinstance(cause, httpx.HTTPError | TimeoutError | ConnectionError):
            return "does not answer"
    return None


def _is_refusal(error: BaseException) -> bool:
    answers = (cause.response for cause in _causes(error) if isinstance(cause, httpx.HTTPStatusError))
    return any(answer.is_client_error and answer.status_code not in PASSING for answer in answers)


def _causes(error: BaseException | None) -> Iterator[BaseException]:
    """Prefect wraps what went wrong in errors of its own."""
    while error is not None:
        yield error
        error = error.exceptions[0] if isinstance(error, BaseExceptionGroup) else error.__cause__ or error.__context__


class Absence:
    """`since` is when the server last answered, if it is away."""

    def __init__(self, server: Server, zone: ZoneInfo, monitor: Monitor) -> None:
        self._server, self._zone, self._monitor = server, zone, monitor
        self.since: datetime | None = None
        self.has_answered, self._heard = False, datetime.now(UTC)

    @contextmanager
    def outlasted(self) -> Iterator[None]:
        """Swallow an error that is the server's doing."""
        try:
            yield
        except Exception as error:
            if (reason := reason_for(error)) is None:
                raise
            if not self.has_answered and _is_refusal(error):
                raise PermissionError(
                    f"Prefect's server at {self._server.address} {reason}. Check that PREFECT_API_URL ends with /api, "
                    "and the credentials in PREFECT_API_AUTH_STRING or PREFECT_API_KEY."
                ) from error
            if self.since is None:
                self.since = self._heard
                self._say(f"{reason}. Waiting for it: no run can start meanwhile, and a missed plan will be made up.")
                if not self.has_answered:
                    self._monitor.say("If it is running, check PREFECT_API_URL and the settings of your proxy.")
                self._monitor.stage("Waiting for Prefect's server. Ctrl-C stops")

    def heard(self) -> None:
        self.has_answered, self._heard = True, datetime.now(UTC)

    def end(self) -> None:
        self.heard()
        if self.since is not None:
            self.since = None
            self._say("is back.")

    def _say(self, news: str) -> None:
        self._monitor.say(f"{datetime.now(self._zone):%a %H:%M}: Prefect's server at {self._server.address} {news}")
