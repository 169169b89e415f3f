"""The flow that plans variants of one week side by side."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, nullcontext
from dataclasses import asdict, replace
from datetime import date
from pathlib import Path
from typing import Any, cast

from prefect import Flow, flow
from prefect.context import FlowRunContext
from prefect.states import State
from prefect.task_runners import ThreadPoolTaskRunner

import reports
from flows.inputs.run_input import for_study
from flows.inputs.what_if import WhatIf
from flows.outputs.folder import staged
from flows.prefect_plumbing.glue import as_task, leave_summary, run_flow_body
from flows.processes.workers import Workers, how_many
from flows.processes.workers.local import LocalWorkers
from flows.runs.monitor import Monitor
from railway import Result, Week
from railway.operations.borrowing import loans
from reports.study_wording import Borrowed
from solver import Options
from storage import Database, Request, RunKind


@flow(name="study")
def study_flow(
    week: Path, out: Path, db: Path, what_if: WhatIf, options: Options, week_start: date | None = None
) -> int | State | None:
    """It solves in local processes, unless it is given Dask's task runner."""
    return run_flow_body(lambda monitor: _study(monitor, week, out, Database(db), what_if, options, week_start))


def on_best_workers(scheduler: str | None, workers: int | None, variants: int) -> Flow[..., Any]:
    """The flow on Dask where that is installed."""
    try:
        from flows.processes.workers.on_dask import task_runner
    except ImportError as error:
        if scheduler:
            remedy = 'In locoplan\'s folder, run: pip install ".[dask]"'
            raise OSError(f"--scheduler needs the dask extra ({error}). {remedy}") from None
        return study_flow
    return study_flow.with_options(task_runner=task_runner(scheduler, how_many(workers, variants)))


def _study(
    monitor: Monitor,
    source: Path,
    out: Path,
    database: Database,
    what_if: WhatIf,
    options: Options,
    start: date | None,
) -> None:
    read = for_study(database, source, out, start)
    weeks, one_core = what_if.weeks(read.week, source), replace(options, workers=1)
    for notice in (*read.notices, *what_if.left_out(read.week)):
        monitor.say(notice)
    request = Request(RunKind.STUDY, read.source, out.resolve(), asdict(one_core))

    def store(name: str, result: Result) -> Callable[[], int]:
        """If the database is busy, the plan waits on disk and the study goes on collecting the others."""
        variant = replace(request, variant=name)
        stored = as_task("store variant", lambda: database.offer_run(weeks[name], variant, result), name)
        monitor.parting_words = (
            "Stopped. `locoplan runs` lists the variants that were stored. "
            f"Any that had to wait for the database are kept on disk, and `{database.safe.resume}` stores them."
        )
        return stored

    results: dict[str, Result] = {}
    storing: dict[str, Callable[[], int]] = {}
    with _workers(monitor, how_many(options.workers, len(weeks))) as workers:
        monitor.say(f"Planning on {workers.description}.")
        for name, result in _solved(workers, weeks, one_core, monitor):
            results[name], storing[name] = result, store(name, result)
    stored = {name: run_id() for name, run_id in storing.items()}
    if stored:
        monitor.parting_words = "Stopped. `locoplan runs` lists the variants that were stored."
    monitor.heed_stop()
    monitor.stage("Trying each plan on the other variants")
    borrowed = {}
    for name, loan in loans(weeks, results).items():
        borrowed[name] = Borrowed(loan.lender, stored[name], results[name].cost)
        stored[name] = store(name, loan.result)()
    as_task("publish", lambda: _publish(database, {name: stored[name] for name in weeks}, borrowed, out, monitor))


def _workers(monitor: Monitor, processes: int) -> AbstractContextManager[Workers]:
    context = FlowRunContext.get()
    assert context is not None
    if isinstance(context.task_runner, ThreadPoolTaskRunner):
        return LocalWorkers(processes)
    from flows.processes.workers.on_dask import DaskWorkers

    return nullcontext(DaskWorkers(cast(Any, context.task_runner), monitor))


def _solved(
    workers: Workers, weeks: Mapping[str, Week], options: Options, monitor: Monitor
) -> Iterator[tuple[str, Result]]:
    """Each result as it comes. Variants that are the same week are solved once, and a failure waits for the rest."""
    first_like = {name: next(other for other in weeks if weeks[other] == week) for name, week in weeks.items()}
    solving = {name: workers.submit(weeks[name], options) for name in dict.fromkeys(first_like.values())}
    failures = []
    while solving:
        if monitor.stop.is_set():
            workers.stop()
        done = sum(first not in solving for first in first_like.values())
        monitor.stage(f"Planning variants: {done} of {len(weeks)} done")
        time.sleep(0.1)
        for first in [name for name, each in solving.items() if each.done()]:
            try:
                result = solving.pop(first).result()
            except Exception as error:
                failures.append(f"The variant '{first}' failed: {str(error).rstrip('.') or repr(error)}.")
                continue
            if result is not None:
                yield from ((name, result) for name in weeks if first_like[name] == first)
    if failures and not monitor.stop.is_set():
        raise ChildProcessError(f"{' '.join(failures)} {workers.remedy} `locoplan runs` lists any that were stored.")


def _publish(
    database: Database, stored: dict[str, int], borrowed: dict[str, Borrowed], out: Path, monitor: Monitor
) -> None:
    monitor.stage("Writing the results")
    runs = [(name, database.run(run_id)) for name, run_id in stored.items()]
    with staged(out) as folder:
        reports.write_study(runs, folder, borrowed)
    lines = reports.study_lines(runs, borrowed)
    lines.append(f"The study is in {out}. Start with study.html; `locoplan report RUN` writes a variant's whole plan.")
    for line in lines:
        monitor.say(line)
    leave_summary("locoplan-study", "Study", lines, monitor)
