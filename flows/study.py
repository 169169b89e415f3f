"""The flow that plans variants of one week side by side on Dask.

The workers run a plain function rather than a Prefect task. A task would carry the flow's paths to them, and
would need a Prefect server that they can reach.
"""

from __future__ import annotations

import logging
import os
import time
import uuid
from dataclasses import asdict, replace
from datetime import date
from pathlib import Path
from typing import Any, TypeVar, cast

import distributed
from prefect import flow
from prefect.context import FlowRunContext
from prefect.states import State
from prefect.utilities.annotations import quote
from prefect_dask import DaskTaskRunner

import reports
from flows import inputs
from flows.monitor import Interrupted, Monitor
from flows.outputs import staged
from flows.prefect_glue import leave_summary, run_flow_body, step
from flows.what_if import WhatIf, ignore_interrupts, solve_variant
from railway import Result, Week
from solver import Options
from storage import Database, Request, RunKind

CONNECT_SECONDS = 10

Value = TypeVar("Value")


def task_runner(scheduler: str | None, workers: int | None, variants: int) -> DaskTaskRunner:
    """The user's cluster, or a local one with a process for each variant that the cores can take."""
    # Dask logs a traceback for each connection that closes; what matters reaches us as an exception.
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    if scheduler:
        return DaskTaskRunner(address=scheduler, client_kwargs={"timeout": CONNECT_SECONDS})
    # If a stop leaves no time to close the cluster, Python frees its semaphores and need not say so.
    os.environ.setdefault("PYTHONWARNINGS", "ignore:resource_tracker")
    cluster = {
        "n_workers": min(workers or os.cpu_count() or 1, variants),
        "threads_per_worker": 1,
        "memory_limit": 0,
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "scheduler_kwargs": {"dashboard": False},
        "silence_logs": logging.CRITICAL,
    }
    return DaskTaskRunner(cluster_kwargs=cluster)


@flow(name="study")
def study_flow(
    week: Path, out: Path, db: Path, what_if: WhatIf, options: Options, week_start: date | None = None
) -> int | State | None:
    """Call it with a `task_runner`."""
    return run_flow_body(_study, week, out, Database(db), what_if, replace(options, workers=1), week_start)


def _study(
    monitor: Monitor,
    source: Path,
    out: Path,
    database: Database,
    what_if: WhatIf,
    options: Options,
    start: date | None,
) -> None:
    read = inputs.for_study(database, source, out, start)
    for notice in read.notices:
        monitor.say(notice)
    weeks = what_if.weeks(read.week, source)
    request = Request(RunKind.STUDY, read.source, out.resolve(), asdict(options))
    client, stop_name = _connect(monitor), f"locoplan-stop-{uuid.uuid4()}"
    solving = {name: client.submit(solve_variant, week, options, stop_name, pure=False) for name, week in weeks.items()}
    stored: dict[str, int] = {}
    while solving:
        if monitor.stop.is_set():
            distributed.Event(stop_name, client).set()
        monitor.stage(f"Planning variants: {len(weeks) - len(solving)} of {len(weeks)} done")
        time.sleep(0.1)
        for name in [name for name, future in solving.items() if future.done()]:
            if (result := _result(name, solving.pop(name))) is not None:
                stored[name] = _store(
                    database, replace(request, variant=name), _unsearched(weeks[name]), _unsearched(result)
                )
                monitor.parting_words = "Stopped. `locoplan runs` lists the variants that were stored."
    if monitor.stop.is_set():
        raise Interrupted(monitor.parting_words)
    _publish(database, {name: stored[name] for name in weeks}, out, monitor)


def _connect(monitor: Monitor) -> Any:
    context = FlowRunContext.get()
    assert context is not None and isinstance(context.task_runner, DaskTaskRunner)
    runner = context.task_runner
    monitor.stage("Connecting to Dask" if runner.address else "Starting Dask")
    try:
        client = runner.client
    except (OSError, ValueError) as error:
        where = f"scheduler at {runner.address} does not answer" if runner.address else "cluster did not start"
        raise ConnectionError(f"The Dask {where}: {error}") from error
    if not runner.address:
        client.run(ignore_interrupts)
    while not client.nthreads():
        monitor.stage("Waiting for a worker to join the Dask scheduler")
        monitor.heed_stop()
        time.sleep(0.5)
    return client


def _result(name: str, future: distributed.Future[Result | None]) -> Result | None:
    try:
        return future.result()
    except Exception as error:
        raise ConnectionError(
            f"The variant '{name}' failed on Dask: {error!r}. The scheduler and every worker need this version of "
            "locoplan, with its dask extra, and enough memory."
        ) from error


def _unsearched(argument: Value) -> Value:
    """Keep Prefect from searching every row of a task's argument for futures. The task gets it unwrapped."""
    return cast(Value, quote(argument))


@step(name="store variant", task_run_name="{request.variant}")
def _store(database: Database, request: Request, week: Week, result: Result) -> int:
    return database.add_run(week, request, result)


@step(name="publish")
def _publish(database: Database, stored: dict[str, int], out: Path, monitor: Monitor) -> None:
    monitor.stage("Writing the results")
    runs = [(name, database.run(run_id)) for name, run_id in stored.items()]
    with staged(out) as folder:
        reports.write_study(runs, folder)
    lines = reports.study_lines(runs)
    lines.append(f"The study is in {out}. Start with study.html; `locoplan report RUN` writes a variant's whole plan.")
    for line in lines:
        monitor.say(line)
    leave_summary("locoplan-study", "Study", lines, monitor)
