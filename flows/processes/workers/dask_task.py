"""The one function that runs on Dask's workers. It is apart from `on_dask` so that they need not load Prefect."""

from __future__ import annotations

import threading

import distributed

from railway import Result, Week
from solver import Options


def solve_variant(week: Week, options: Options, stop_name: str) -> Result | None:
    """Returns None if the study was stopped first. `stop_name` names the Dask event that says so."""
    from solver import solve

    stopped, stop, done = distributed.Event(stop_name, distributed.get_client()), threading.Event(), threading.Event()

    worker = distributed.get_worker()
    task = worker.state.tasks[worker.get_current_task()]

    def relay() -> None:
        while not done.is_set() and not stop.is_set():
            # Dask cancels the tasks of a study that has died, but cannot end one that is running.
            if stopped.wait(timeout=0.5) or task.state == "cancelled":
                stop.set()

    if stopped.is_set():
        return None
    threading.Thread(target=relay, daemon=True).start()
    try:
        return solve(week, options, stop=stop)
    finally:
        done.set()
