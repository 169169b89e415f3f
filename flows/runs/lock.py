"""The lock that lets only one command at a time change a database's plans in force."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from flows.runs.monitor import Monitor
from storage import Database, Decision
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


def accept(database: Database, run_id: int, monitor: Monitor) -> None:
    """Put a proposal in force, unless the plan that it was made from has been replaced by the time the lock is free."""
    with locked(database, "desk", monitor):
        database.decide(run_id, Decision.ACCEPTED)
