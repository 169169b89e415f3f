"""The flows that plan, adopt, replan, propose and resume. Each returns its run's number."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import fields
from datetime import date
from functools import partial
from pathlib import Path
from typing import Any

from prefect import flow
from prefect.states import State

from flows import history, inputs
from flows.monitor import Interrupted, Monitor
from flows.outputs import check_out
from flows.prefect_glue import leave_summary, run_flow_body, step
from flows.run_steps import RunSteps, publish_run
from flows.turn import turn_to_solve
from railway import InputError, Problem
from solver import Options
from storage import Database, RunRecord, RunState

# What a flow gives back when it is called with `return_state=True`.
FlowState = State[Any]


@flow(name="plan")
def plan_flow(
    week: Path,
    out: Path,
    db: Path,
    options: Options,
    week_start: date | None = None,
    carry_over: bool = False,
    start_from: Path | None = None,
    change_cost: float | None = None,
    coupling_cost: float | None = None,
    pattern_cost: float | None = None,
) -> int | State | None:
    database, prices = Database(db), (change_cost, coupling_cost, pattern_cost)
    read = partial(inputs.for_plan, database, week, out, week_start, carry_over, start_from, *prices)
    return run_flow_body(_solve, "plan", database, out, options, read)


@flow(name="adopt")
def adopt_flow(
    week: Path, plan: Path, out: Path, db: Path, week_start: date | None = None, carry_over: bool = False
) -> int | State | None:
    database = Database(db)
    read = partial(inputs.for_adopt, database, week, plan, out, week_start, carry_over)
    return run_flow_body(_adopt, database, out, read)


@flow(name="replan")
def replan_flow(
    events: Path,
    at: str,
    out: Path,
    db: Path,
    options: Options,
    run: int | None = None,
    change_cost: float | None = None,
) -> int | State | None:
    database = Database(db)

    def read() -> inputs.RunInput:
        return inputs.for_replan(database, history.to_replan(database, run, at), events, at, out, change_cost)

    return run_flow_body(_solve, "replan", database, out, options, read)


@flow(name="propose")
def propose_flow(events: Path, at: str, out: Path, db: Path, options: Options, week_start: date) -> int | State | None:
    """Replan whichever plan is in force for that week when the turn comes, but leave that plan in force."""
    database = Database(db)

    def read() -> inputs.RunInput:
        record = history.in_force_for(database, week_start)
        parent = history.remembered(database.path, record.run_id, record.created)
        return inputs.for_proposal(database, record, parent, events, at)

    return run_flow_body(_propose, database, out, options, read)


@flow(name="resume")
def resume_flow(
    db: Path, run: int | None = None, out: Path | None = None, time_limit: float | None = None
) -> int | State | None:
    return run_flow_body(_resume, Database(db), run, out, time_limit)


def _solve(
    monitor: Monitor,
    command: str,
    database: Database,
    out: Path,
    options: Options,
    read: Callable[[], inputs.RunInput],
) -> int:
    with turn_to_solve(database, command, monitor):
        return run_in_order(RunSteps(database, out, options, monitor), read)


def _propose(
    monitor: Monitor, database: Database, out: Path, options: Options, read: Callable[[], inputs.RunInput]
) -> int:
    """It writes no files, which the planner would have to wait for."""
    with turn_to_solve(database, "desk", monitor):
        steps = RunSteps(database, out, options, monitor)
        _solve_and_store(steps, read)
        return steps.run_id


def _adopt(monitor: Monitor, database: Database, out: Path, read: Callable[[], inputs.RunInput]) -> int:
    with turn_to_solve(database, "adopt", monitor):
        return adopt_in_order(RunSteps(database, out, Options(), monitor), read)


def _resume(
    monitor: Monitor, database: Database, run: int | None, out: Path | None, time_limit: float | None
) -> int | None:
    with turn_to_solve(database, "resume", monitor) as just_stored:
        record = history.to_resume(database, run)
        if isinstance(record, str):
            records = [other for other in history.operational(database) if run in (None, other.run_id)]
            # A kept plan may have had its files written while it waited, and is still owed its summary.
            if not records or not (records[-1].run_id in just_stored or (run and out)):
                monitor.say(record)
                return None
            record = records[-1]
        if record.state == RunState.FINISHED:
            return _resume_writing(monitor, database, record, out)
        out = out or record.request.out
        check_out(out, [record.request.source, database.path])
        stored = record.request.options
        options = Options(**{field.name: stored[field.name] for field in fields(Options) if field.name in stored})
        steps = RunSteps(database, out, options.within(time_limit) if time_limit else options, monitor)
        return run_in_order(steps, lambda: inputs.for_resume(database, record), record)


def _resume_writing(monitor: Monitor, database: Database, record: RunRecord, out: Path | None) -> int:
    run_id, own = record.run_id, record.request.out
    later = [
        r.run_id for r in history.operational(database) if r.run_id > run_id and r.published and r.request.out == own
    ]
    if later and out is None:
        message = f"{own} holds the files of run {later[-1]}, which is later than run {run_id}."
        raise InputError([Problem("--out", None, None, message, "Name a folder with --out.")])
    written = record.published and out is None
    if not written:
        check_out(out or own, [record.request.source, database.path])
    if not record.published:
        monitor.say(f"Run {run_id} was solved, but its files were not written.")
    return _publish(database, run_id, out or own, monitor, written)


def run_in_order(steps: RunSteps, read: Callable[[], inputs.RunInput], resumed: RunRecord | None = None) -> int:
    """The steps of a run, each as a task. The caller holds the database's lock."""
    _solve_and_store(steps, read, resumed)
    return _publish(steps.database, steps.run_id, steps.out, steps.monitor, steps.written, steps.options.workers)


def _solve_and_store(steps: RunSteps, read: Callable[[], inputs.RunInput], resumed: RunRecord | None = None) -> None:
    _ingest(steps, read, resumed)
    with steps.solving():
        if steps.changes_nothing:
            _keep_plan(steps)
        else:
            _bound(steps)
            number = len(steps.run_input.checkpoint.windows) if steps.run_input.checkpoint else 0
            while steps.planner.windows_left and not steps.monitor.stop.is_set():
                number += 1
                _window(steps, number)
            _stitch(steps)


def adopt_in_order(steps: RunSteps, read: Callable[[], inputs.RunInput]) -> int:
    """As `run_in_order`, for a plan that needs no solving."""
    _check_and_store(steps, read)
    return _publish(steps.database, steps.run_id, steps.out, steps.monitor)


@step(name="adopt")
def _check_and_store(steps: RunSteps, read: Callable[[], inputs.RunInput]) -> None:
    steps.monitor.stage("Checking and storing the plan")
    steps.adopt(read())


@step(name="ingest")
def _ingest(steps: RunSteps, read: Callable[[], inputs.RunInput], resumed: RunRecord | None) -> None:
    steps.monitor.stage("Reading the week")
    steps.begin(read(), resumed)


@step(name="keep the plan")
def _keep_plan(steps: RunSteps) -> None:
    steps.keep_plan()


@step(name="bound")
def _bound(steps: RunSteps) -> None:
    steps.bound()


@step(name="window", task_run_name="window {number}")
def _window(steps: RunSteps, number: int) -> None:
    steps.solve_window()


@step(name="stitch")
def _stitch(steps: RunSteps) -> None:
    steps.stitch()


@step(name="publish")
def _write_files(
    database: Database, run_id: int, out: Path, monitor: Monitor, written: bool, workers: int | None
) -> bool:
    lines, stopped = publish_run(database, run_id, out, monitor, written=written, workers=workers)
    leave_summary("locoplan-summary", f"Run {run_id}", lines, monitor)
    return stopped


def _publish(
    database: Database, run_id: int, out: Path, monitor: Monitor, written: bool = False, workers: int | None = None
) -> int:
    if _write_files(database, run_id, out, monitor, written, workers):
        raise Interrupted(monitor.parting_words)
    return run_id
