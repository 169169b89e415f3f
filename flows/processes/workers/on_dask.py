"""Workers of a Dask cluster: a local one, or the user's. Importing this needs the dask extra."""

from __future__ import annotations

import logging
import time
import uuid

import distributed
from prefect_dask import DaskTaskRunner

from flows.processes import spawned
from flows.processes.workers.dask_task import solve_variant
from flows.runs.monitor import Monitor
from railway import Result, Week
from reports.wording import count
from solver import Options

CONNECT_SECONDS = 10


def task_runner(scheduler: str | None, processes: int) -> DaskTaskRunner:
    """The user's cluster, or a local one. Call this on the thread that will run the flow."""
    # Dask logs a traceback for each connection that closes; what matters reaches us as an exception.
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    if scheduler:
        return DaskTaskRunner(address=scheduler, client_kwargs={"timeout": CONNECT_SECONDS})
    spawned.shield()
    cluster = {
        "n_workers": processes,
        "threads_per_worker": 1,
        "memory_limit": 0,
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "scheduler_kwargs": {"dashboard": False},
        "silence_logs": logging.CRITICAL,
    }
    return DaskTaskRunner(cluster_kwargs=cluster)


class DaskWorkers:
    remedy = "The scheduler and every worker need this version of locoplan, with its dask extra, and enough memory."

    def __init__(self, runner: DaskTaskRunner, monitor: Monitor) -> None:
        monitor.stage("Connecting to Dask" if runner.address else "Starting Dask")
        try:
            self._client = runner.client
        except (OSError, ValueError) as error:
            where = f"scheduler at {runner.address} does not answer" if runner.address else "cluster did not start"
            raise ConnectionError(f"The Dask {where}: {error}") from error
        if not runner.address:
            # They must live through Ctrl-C to hand back their best plans.
            self._client.run(spawned.ignore_interrupts)
        while not (threads := self._client.nthreads()):
            monitor.stage("Waiting for a worker to join the Dask scheduler")
            monitor.heed_stop()
            time.sleep(0.5)
        cluster = f"the Dask cluster at {runner.address}" if runner.address else "a local Dask cluster"
        self.description = f"{cluster}, with {count(len(threads), 'worker')}"
        self._stop_name = f"locoplan-stop-{uuid.uuid4()}"

    def submit(self, week: Week, options: Options) -> distributed.Future[Result | None]:
        return self._client.submit(solve_variant, week, options, self._stop_name, pure=False)

    def stop(self) -> None:
        distributed.Event(self._stop_name, self._client).set()
