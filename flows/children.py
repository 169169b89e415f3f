"""Starting Python processes that neither Ctrl-C nor a file in the working folder can upset."""

from __future__ import annotations

import os
import signal
import subprocess
import sys
from collections.abc import Mapping
from importlib.machinery import PathFinder
from multiprocessing import resource_tracker
from pathlib import Path
from typing import IO

# The folder that holds our packages.
ROOT = Path(__file__).resolve().parent.parent
PACKAGES = ("railway", "ingest", "storage", "reports", "solver", "flows")


def start(
    module: str,
    *arguments: str,
    errors: IO[bytes] | int | None = None,
    folder: Path | None = None,
    settings: Mapping[str, str] | None = None,
) -> subprocess.Popen[bytes]:
    """Run a module of ours, with pipes to its input and output. It must end when its input closes.

    Ctrl-C does not reach it, because a command that is stopping still needs it.
    """
    return subprocess.Popen(
        [sys.executable, "-m", module, *arguments],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=errors,
        cwd=folder,
        env={**os.environ, **_import_settings(), **(settings or {})},
        # Windows ignores the first, and has the second instead.
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    )


def private_input() -> IO[bytes]:
    """For a child: its input from the parent, which is then no longer the standard input.

    On Windows a library can hang in loading while another thread waits on the standard input itself.
    """
    pipe = os.fdopen(os.dup(0), "rb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    return pipe


def shield_spawned() -> None:
    """The same for the processes that a library will spawn from this thread, which must not be the main one.

    On Windows each must go on to call `ignore_interrupts`.
    """
    os.environ.update(_import_settings())
    # A spawned process takes over this list.
    sys.path[:] = _import_path()
    # If a stop leaves no time to tidy up, Python frees the library's semaphores and need not say so.
    os.environ.setdefault("PYTHONWARNINGS", "ignore:resource_tracker")
    if sys.platform != "win32":
        # The first spawn would start it, and lift the block as it does.
        resource_tracker.ensure_running()
        signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])


def ignore_interrupts() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)


def _import_settings() -> dict[str, str]:
    return {"PYTHONSAFEPATH": "1", "PYTHONPATH": os.pathsep.join(_import_path())}


def _import_path() -> list[str]:
    """This process's, without the working folder unless we are in it, and with any rival of our packages last."""
    folders, here = [Path(entry).resolve() for entry in sys.path], Path.cwd().resolve()
    kept = (folder for folder in dict.fromkeys([*folders, ROOT]) if folder != here or folder == ROOT)
    return [str(folder) for folder in sorted(kept, key=_shadows_ours)]


def _shadows_ours(folder: Path) -> bool:
    return folder != ROOT and any(PathFinder.find_spec(name, [str(folder)]) for name in PACKAGES)
