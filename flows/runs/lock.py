"""The lock that lets only one command at a time change a database's plans in force."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from flows.runs.monitor import Monitor
from storage import Database
from storage.waiting import WAITING


@contextmanager
def locked(database: Database, command: str, monitor: Monitor) -> Iterator[list[int]]:
    """Hold the database's lock, after saying who has it if there is a wait.

    Plans that were kept on disk are stored first, so that they come before this command's. Gives their runs.
    """
    told = False

    def waiting(holder: str) -> None:
        nonlocal told
        monitor.heed_stop()
        if not told:
            told = True
            monitor.say(f"{database.path} is in use by " + holder + ". Waiting for it to finish.")
            monitor.stage(WAITING)

    database.check_usable()
    with database.lock.held(command, waiting):
        yield database.safe.store_kept()
