"""Writes a stored run's files for the desk: a large run's in a process of its own, so that no page has to wait."""

from __future__ import annotations

import gc
from pathlib import Path

from flows import in_force
from flows.outputs.folder import publish
from railway import InputError
from solver.children import DISCARD, Child, Parent
from storage import Database, RunRecord

# With fewer legs and jobs, the files are written in less time than a process takes to start.
TASKS_FOR_A_PROCESS = 400


def write_files(database: Database, record: RunRecord, out: Path) -> None:
    """Wait for the files. Raises `OSError` or `InputError` with the reason if they were not written."""
    if sum(filter(None, (record.covered, record.short, record.uncovered))) < TASKS_FOR_A_PROCESS:
        _write(database, record, out)
        return
    with Child(f"{__name__}:_write_for_parent", database.path, record.run_id, out, output=DISCARD) as child:
        try:
            failure = child.receive()
        except EOFError:
            failure = "The program that writes them ended unexpectedly."
    if failure is not None:
        raise OSError(failure)


def _write(database: Database, record: RunRecord, out: Path) -> None:
    publish(database.run(record.run_id), out, database.path)
    in_force.record_viewed_files(database, record, out)


def _write_for_parent(parent: Parent, path: Path, run_id: int, out: Path) -> None:
    """Sends None, or the last line of what went wrong."""
    gc.disable()
    database = Database(path)
    try:
        _write(database, database.record(run_id), out)
        parent.send(None)
    except Exception as error:
        kind = "" if isinstance(error, InputError | OSError) else f"{type(error).__name__}: "
        parent.send(f"{kind}{error}".strip().rpartition("\n")[2])
