"""Writes a stored run's files for the desk: a large run's in a process of its own, so that no page has to wait.

That process ends when its input closes.
"""

from __future__ import annotations

import gc
import os
import subprocess
import sys
import threading
from pathlib import Path

from flows import children
from flows.outputs import publish
from railway import InputError
from storage import Database, RunRecord

# With fewer legs and jobs, the files are written in less time than a process takes to start.
TASKS_FOR_A_PROCESS = 400


def write_files(database: Database, record: RunRecord, out: Path) -> None:
    """Wait for the files. Raises `OSError` or `InputError` with the reason if they were not written."""
    if sum(filter(None, (record.covered, record.short, record.uncovered))) < TASKS_FOR_A_PROCESS:
        _write(database, record, out)
        return
    with children.start(
        __name__, str(database.path), str(record.run_id), str(out), errors=subprocess.STDOUT
    ) as process:
        assert process.stdout is not None
        said = process.stdout.read().decode(errors="replace").strip().splitlines()
        if process.wait():
            raise OSError(said[-1] if said else "The program that writes them ended unexpectedly.")


def _write(database: Database, record: RunRecord, out: Path) -> None:
    publish(database.run(record.run_id), out, database.path)
    # For a stopped plan that would be to put it in force, which looking at it must not do.
    if record.request.out == out and (record.decision or not record.is_operational):
        database.offer_published(record.run_id, out)


def main(path: Path, run_id: int, out: Path) -> None:
    parent = children.private_input()
    threading.Thread(target=lambda: (parent.read(1), os._exit(1)), daemon=True).start()
    gc.disable()
    database = Database(path)
    try:
        _write(database, database.record(run_id), out)
    except (InputError, OSError) as error:
        print(error, flush=True)
        os._exit(1)
    os._exit(0)


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]), Path(sys.argv[3]))
