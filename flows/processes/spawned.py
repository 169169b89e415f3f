"""Gives the processes that Prefect and Dask start the same protection as our own children have."""

from __future__ import annotations

import os
import signal
import sys
from multiprocessing import resource_tracker

from solver import children


def shield() -> None:
    """Keep Ctrl-C and the user's files from the processes that this thread will spawn. It must not be the main thread.

    On Windows each process must go on to call `ignore_interrupts`.
    """
    os.environ.update(children.import_settings())
    # A spawned process takes over this list.
    sys.path[:] = children.import_path()
    # If a stop leaves no time to tidy up, Python frees the library's semaphores and need not say so.
    os.environ.setdefault("PYTHONWARNINGS", "ignore:resource_tracker")
    if sys.platform != "win32":
        # The first spawn would start the tracker, which unblocks the signal again.
        resource_tracker.ensure_running()
        signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])


def ignore_interrupts() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
