"""The flows that plan a week, replan it and resume a run. Each returns its run's number."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import fields, replace
from datetime import date
from functools import partial
from pathlib import Path
from typing import Any

from prefect import flow
from prefect.states import State

from flows import intake
from flows.attendant import Attendant, Interrupted
from flows.job import Job, publish_run
from flows.outputs import check_out
from flows.running import conduct, leave_summary, step, turn_to_solve
from solver import Options
from storage import Database, Record, RunState

# What a flow gives back when it is called with `return_state=True`.
FlowState = State[Any]


@flow(name="plan")
def plan_flow(
    week: Path, out: Path, db: Path, options: Options, week_start: date | None = None, carry_over: bool = False
) -> int | State | None:
    database = Database(db)
    read = partial(intake.for_plan, database, week, out, week_start, carry_over)
    return conduct(_solve, "plan", database, out, options, read)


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
    read = partial(intake.for_replan, database, run, events, at, out, change_cost)
    return conduct(_solve, "replan", database, out, options, read)


@flow(name="resume")
def resume_flow(
    db: Path, run: int | None = None, out: Path | None = None, time_limit: float | None = None
) -> int | State | None:
    return conduct(_resume, Database(db), run, out, time_limit)


def _solve(
    attendant: Attendant,
    command: str,
    database: Database,
    out: Path,
    options: Options,
    read: Callable[[], intake.Intake],
) -> int:
    with turn_to_solve(database, command, attendant):
        return run_job(Job(database, out, options, attendant), read)


def _resume(
    attendant: Attendant, database: Database, run: int | None, out: Path | None, time_limit: float | None
) -> int | None:
    with turn_to_solve(database, "resume", attendant):
        record = intake.to_resume(database, run)
        if isinstance(record, str):
            attendant.say(record)
            return None
        out = out or record.request.out
        check_out(out, [record.request.source, database.path])
        if record.state == RunState.FINISHED:
            attendant.say(f"Run {record.run_id} was solved, but its files were not written.")
            return _publish(database, record.run_id, out, attendant)
        stored = record.request.options
        options = Options(**{field.name: stored[field.name] for field in fields(Options) if field.name in stored})
        options = replace(options, time_limit=time_limit or options.time_limit)
        return run_job(Job(database, out, options, attendant), lambda: intake.for_resume(database, record), record)


def run_job(job: Job, read: Callable[[], intake.Intake], resumed: Record | None = None) -> int:
    """The steps of a run, each as a task. The caller holds the database's lock."""
    _ingest(job, read, resumed)
    with job.solving():
        if job.changes_nothing:
            _keep_plan(job)
        else:
            _bound(job)
            number = len(job.intake.checkpoint.windows) if job.intake.checkpoint else 0
            while job.planner.windows_left and not job.attendant.stop.is_set():
                number += 1
                _window(job, number)
            _stitch(job)
    return _publish(job.database, job.run_id, job.out, job.attendant)


@step(name="ingest")
def _ingest(job: Job, read: Callable[[], intake.Intake], resumed: Record | None) -> None:
    job.attendant.stage("Reading the week")
    job.begin(read(), resumed)


@step(name="keep the plan")
def _keep_plan(job: Job) -> None:
    job.keep_plan()


@step(name="bound")
def _bound(job: Job) -> None:
    job.bound()


@step(name="window", task_run_name="window {number}")
def _window(job: Job, number: int) -> None:
    job.solve_window()


@step(name="stitch")
def _stitch(job: Job) -> None:
    job.stitch()


@step(name="publish")
def _write_files(database: Database, run_id: int, out: Path, attendant: Attendant) -> bool:
    lines, stopped = publish_run(database, run_id, out, attendant)
    leave_summary("locoplan-summary", f"Run {run_id}", lines, attendant)
    return stopped


def _publish(database: Database, run_id: int, out: Path, attendant: Attendant) -> int:
    if _write_files(database, run_id, out, attendant):
        raise Interrupted(attendant.parting_words)
    return run_id
