"""The order of a run's steps, each of which is a Prefect task."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path

from prefect.states import State

from flows.inputs.run_input import RunInput
from flows.prefect_plumbing.glue import leave_summary, run_flow_body, step
from flows.runs.lock import locked
from flows.runs.monitor import Interrupted, Monitor
from flows.runs.steps import RunSteps, publish_run
from solver import Options
from storage import Database, RunRecord

# The input is read only once the lock is held, because it may depend on the run that held it before.
Read = Callable[[], RunInput]


def run_locked(
    command: str, database: Database, out: Path, options: Options, read: Read, order: Callable[[RunSteps, Read], int]
) -> int | State | None:
    """Be the body of a flow: take the database's lock for `command`, and then the steps in that `order`."""

    def work(monitor: Monitor) -> int:
        with locked(database, command, monitor):
            return order(RunSteps(database, out, options, monitor), read)

    return run_flow_body(work)


def run_in_order(steps: RunSteps, read: Read, resumed: RunRecord | None = None) -> int:
    """Solve, store and write the files. The caller holds the database's lock."""
    solve_and_store(steps, read, resumed)
    return publish(steps.database, steps.run_id, steps.out, steps.monitor, steps.written, steps.options.workers)


def solve_and_store(steps: RunSteps, read: Read, resumed: RunRecord | None = None) -> int:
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
    return steps.run_id


def adopt_in_order(steps: RunSteps, read: Read) -> int:
    """As `run_in_order`, for a plan that needs no solving."""
    _check_and_store(steps, read)
    return publish(steps.database, steps.run_id, steps.out, steps.monitor)


@step(name="adopt")
def _check_and_store(steps: RunSteps, read: Read) -> None:
    steps.monitor.stage("Checking and storing the plan")
    steps.adopt(read())


@step(name="ingest")
def _ingest(steps: RunSteps, read: Read, resumed: RunRecord | None) -> None:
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


def publish(
    database: Database, run_id: int, out: Path, monitor: Monitor, written: bool = False, workers: int | None = None
) -> int:
    if _write_files(database, run_id, out, monitor, written, workers):
        raise Interrupted(monitor.parting_words)
    return run_id
