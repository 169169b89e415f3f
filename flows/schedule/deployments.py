"""The two flows that `locoplan serve` deploys. Their docstrings are the help in Prefect's UI.

Prefect sends a flow to its subprocess by value, without its module. So each only hands over to a plain function,
and the annotations here are not postponed.
"""

from collections.abc import Callable
from datetime import UTC, date, datetime
from pathlib import Path

from prefect import flow
from prefect.runtime import flow_run
from prefect.states import Completed, State

import ingest
from flows import inputs
from flows.monitor import Monitor
from flows.planning import run_in_order
from flows.prefect_glue import run_flow_body
from flows.run_steps import RunSteps, turn_to_solve
from flows.schedule.due_weeks import Calendar, reason_to_skip
from railway import InputError, Problem
from solver import Options
from storage import Database


@flow(name="plan")
def weekly_flow(
    folder: Path, out: Path, db: Path, options: Options, week: date | None = None, carry_over: bool = False
) -> int | State | None:
    """Plan the coming week.

    Args:
        folder: The week's folder or workbook.
        out: Each week's results go into a folder of their own in this one.
        db: The database that holds the runs.
        options: The limits of the search.
        week: The first day of the week to plan. The coming week, unless given.
        carry_over: Start where the last plan left the fleet.
    """
    return run_flow_body(_plan, folder, out, Database(db), options, week, carry_over)


@flow(name="replan")
def disruption_flow(
    events: Path, at: str = "", run: int | None = None, *, out: Path, db: Path, options: Options
) -> int | State | None:
    """Plan the rest of a week again after a disruption.

    Args:
        events: The events file, on the machine that runs `locoplan serve`.
        at: What started before this time stays, such as 2027-01-06 08:00. Now, unless given.
        run: The run to start from. The plan in force at that time, unless given.
        out: The results replace those in the week's folder in this one.
        db: The database that holds the runs.
        options: The limits of the search.
    """
    return run_flow_body(_replan, events, out, Database(db), options, at, run)


def _plan(
    monitor: Monitor, folder: Path, out: Path, database: Database, options: Options, week: date | None, carry: bool
) -> State:
    with turn_to_solve(database, "serve", monitor):
        calendar, due = Calendar.read(folder), flow_run.scheduled_start_time
        start = week or calendar.coming_week(due)
        today = calendar.day(datetime.now(UTC))
        if week is None and (reason := reason_to_skip(start, due, today, database.plans_in_force())):
            monitor.say(reason)
            return Completed(name="Skipped", message=reason)
        if not ingest.read_week(folder, week_start=start).tasks:
            message = f"No train leaves in the week of {start}."
            raise InputError([Problem(str(folder), None, None, message, "Put that week's timetable in the folder.")])
        steps = RunSteps(database, out / start.isoformat(), options, monitor)
        return _run(steps, lambda: inputs.for_plan(database, folder, steps.out, start, carry))


def _replan(
    monitor: Monitor, events: Path, out: Path, database: Database, options: Options, at: str, run: int | None
) -> State:
    with turn_to_solve(database, "serve", monitor):
        time = at or datetime.now(UTC).isoformat(" ", "minutes")
        parent = inputs.plan_in_force(database, time) if run is None else database.record(run)
        steps = RunSteps(database, out / parent.week_start.isoformat(), options, monitor)
        return _run(steps, lambda: inputs.for_replan(database, parent.run_id, events, time, steps.out))


def _run(steps: RunSteps, read: Callable[[], inputs.RunInput]) -> State:
    return Completed(message=f"Run {run_in_order(steps, read)} is in {steps.out}.")
