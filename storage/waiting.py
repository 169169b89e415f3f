"""Waiting for another program that has the database open, and saying which."""

from __future__ import annotations

import re
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import Protocol, TypeVar

Opened = TypeVar("Opened")

# Our own commands hold the file for a moment at a time, which is not worth a word.
QUIET_SECONDS = 1.0
# For a command that only reads, and so has nothing to lose.
UNWATCHED_SECONDS = 60.0
WAITING = "Waiting for the database"


class StorageError(OSError):
    """The database cannot be read or written just now. What it held is unharmed."""


class Held(StorageError):
    """Another program has the database open."""

    def __init__(self, path: Path, holder: str) -> None:
        self.fact = f"The database {path} is held open by {holder}."
        super().__init__(f"{self.fact} Close it there and try again.")


class Watcher(Protocol):
    """Whoever follows a run. With one, a wait lasts until `heed_stop` raises."""

    def say(self, line: str) -> None: ...
    def stage(self, text: str) -> None: ...
    def heed_stop(self) -> None: ...


watcher: ContextVar[Watcher | None] = ContextVar("watcher", default=None)
most_patience: ContextVar[float | None] = ContextVar("patience", default=None)


@contextmanager
def at_most(seconds: float) -> Iterator[None]:
    """The patience of each wait inside that has none of its own, for a caller who has someone waiting on it."""
    token = most_patience.set(seconds)
    try:
        yield
    finally:
        most_patience.reset(token)


def say(line: str) -> None:
    if listening := watcher.get():
        listening.say(line)
    else:
        with suppress(OSError):
            print(line, file=sys.stderr, flush=True)


def holder_in(message: str) -> str | None:
    """The program that DuckDB names, if its message is of a file in use. Windows words its part in its own language."""
    if named := re.search(r"(?:lock is held|already open) in\s+(.*?\(PID \d+\)|PID [1-9]\d*)", message):
        return named[1]
    in_use = re.search("Could not set lock|already open in|used by another process", message)
    # On a disk that has no locks, a wait would never end.
    return "another program" if in_use and not re.search("not supported|not implemented|No locks", message) else None


def when_free(attempt: Callable[[], Opened], patience: float | None = None) -> Opened:
    """Try until the file is not `Held`. With a `patience` in seconds, try only that long, and say nothing."""
    began, told, listening = time.monotonic(), "", watcher.get()
    patience = most_patience.get() if patience is None else patience
    while True:
        try:
            return attempt()
        except Held as held:
            waited = time.monotonic() - began
            if patience is not None and waited >= patience:
                raise
            if patience is None and waited >= QUIET_SECONDS:
                if held.fact != told:
                    told = held.fact
                    say(f"{told} Waiting until it is closed there.")
                    if listening:
                        listening.stage(WAITING)
                if listening:
                    listening.heed_stop()
                elif waited >= UNWATCHED_SECONDS:
                    raise
        time.sleep(0.25 if told else 0.05)
