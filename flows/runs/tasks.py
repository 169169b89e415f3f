"""The order of a run's steps, each of which is a Prefect task."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path

from prefect.states import State

from flows.inputs.run_input import RunInput
from flows.prefect_plumbing.glue import as_task, leave_summary, run_flow_body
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
    steps.monitor.stage("Reading the week")
    as_task("ingest", lambda: steps.begin(read(), resumed))
    with steps.solving():
        if steps.changes_nothing:
            as_task("keep the plan", steps.keep_plan)
        else:
            as_task("bound", steps.bound)
            number = len(steps.run_input.checkpoint.windows) if steps.run_input.checkpoint else 0
            while steps.planner.windows_left and not steps.monitor.stop.is_set():
                number += 1
                as_task("window", steps.solve_window, f"window {number}")
            as_task("stitch", steps.stitch)
    return steps.run_id


def adopt_in_order(steps: RunSteps, read: Read) -> int:
    """As `run_in_order`, for a plan that needs no solving."""
    steps.monitor.stage("Checking and storing the plan")
    as_task("adopt", lambda: steps.adopt(read()))
    return publish(steps.database, steps.run_id, steps.out, steps.monitor)


def publish(
    database: Database, run_id: int, out: Path, monitor: Monitor, written: bool = False, workers: int | None = None
) -> int:
    def write_files() -> bool:
        lines, stopped = publish_run(database, run_id, out, monitor, written=written, workers=workers)
        leave_summary("locoplan-summary", f"Run {run_id}", lines, monitor)
        return stopped

    if as_task("publish", write_files):
        raise Interrupted(monitor.parting_words)
    return run_id
