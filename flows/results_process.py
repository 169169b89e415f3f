"""Writes a stored run's files for the desk, whose pages would wait if it did that itself.

It ends when its input closes.
"""

from __future__ import annotations

import gc
import os
import subprocess
import sys
import threading
from pathlib import Path

from flows import children
from railway import InputError


def write_aside(database: Path, run_id: int, out: Path) -> None:
    """Wait for the files. Raises `OSError` with the reason if they were not written."""
    with children.start(__name__, str(database), str(run_id), str(out), errors=subprocess.STDOUT) as process:
        assert process.stdout is not None
        said = process.stdout.read().decode(errors="replace").strip().splitlines()
        if process.wait():
            raise OSError(said[-1] if said else "The program that writes them ended unexpectedly.")


def main(path: Path, run_id: int, out: Path) -> None:
    parent = os.dup(0)
    # On Windows a library can hang in loading while another thread waits on the standard input itself.
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    threading.Thread(target=lambda: (os.read(parent, 1), os._exit(1)), daemon=True).start()
    gc.disable()
    from flows.outputs import publish
    from storage import Database

    database = Database(path)
    try:
        record = database.record(run_id)
        publish(database.run(run_id), out, path)
        # That would put a stopped plan in force, which looking at it must not do.
        if record.request.out == out and (record.decision or not record.is_operational):
            database.offer_published(run_id, out)
    except (InputError, OSError) as error:
        print(error, flush=True)
        os._exit(1)
    os._exit(0)


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]), Path(sys.argv[3]))
