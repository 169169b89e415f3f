"""The flows that `locoplan serve` deploys. Their docstrings are the help in Prefect's UI.

A Prefect server stores this file's path and each function's name with its deployment, so they must stay as they are.
The runner pickles a flow by value for its process, so the annotations here are not postponed, and a flow may use only
globals that can be pickled.
"""

from datetime import UTC, date, datetime
from functools import partial
from pathlib import Path

from prefect import flow
from prefect.runtime import flow_run
from prefect.states import Completed, State

import ingest
from flows import in_force
from flows.inputs import week_input
from flows.inputs.run_input import for_adopt, for_plan, for_replan
from flows.prefect_plumbing.glue import run_flow_body
from flows.runs import history
from flows.runs.lock import locked
from flows.runs.monitor import Monitor
from flows.runs.steps import RunSteps
from flows.runs.tasks import adopt_in_order, run_in_order
from flows.schedule.due_weeks import Calendar
from railway import refusal
from solver import Options
from storage import Database


@flow(name="plan")
def weekly_flow(
    folder: Path,
    out: Path,
    db: Path,
    options: Options,
    week: date | None = None,
    carry_over: bool = False,
    start_from: Path | None = None,
    change_cost: float | None = None,
) -> int | State | None:
    """Plan the coming week.

    Args:
        folder: The week's folder or workbook.
        out: Each week's results go into a folder of their own in this one.
        db: The database that holds the runs.
        options: The limits of the search.
        week: The first day of the week to plan. The coming week, unless given.
        carry_over: Start where the last plan left the fleet.
        start_from: A plan of that week or an earlier one to stay close to, on the machine that runs `locoplan serve`.
        change_cost: The price of each change to the plan before. The week's setting, unless given.
    """
    database = Database(db)

    def work(monitor: Monitor) -> State:
        with locked(database, "serve", monitor):
            calendar, due = Calendar.read(folder), flow_run.scheduled_start_time
            start = week or calendar.coming_week(due)
            today = calendar.day(datetime.now(UTC))
            if week is None and (reason := in_force.reason_to_skip(start, due, today, database.plans_in_force())):
                monitor.say(reason)
                return Completed(name="Skipped", message=reason)
            if not ingest.read_week(folder, week_start=start).tasks:
                message, remedy = f"No train leaves in the week of {start}.", "Put that week's timetable in the folder."
                raise refusal(folder, message, remedy)
            steps = RunSteps(database, out / start.isoformat(), options, monitor)
            read = partial(for_plan, database, folder, steps.out, start, carry_over, start_from, change_cost)
            return _done(run_in_order(steps, read), steps)

    return run_flow_body(work)


@flow(name="replan")
def disruption_flow(
    events: Path,
    at: str = "",
    run: int | None = None,
    *,
    out: Path,
    db: Path,
    options: Options,
    change_cost: float | None = None,
) -> int | State | None:
    """Plan the rest of a week again after a disruption.

    Args:
        events: The events file, on the machine that runs `locoplan serve`.
        at: What started before this time stays, such as 2027-01-06 08:00. Now, unless given.
        run: The run to start from. The plan in force at that time, unless given.
        out: The results replace those in the week's folder in this one.
        db: The database that holds the runs.
        options: The limits of the search.
        change_cost: The price of each change. The week's setting, unless given.
    """
    database = Database(db)

    def work(monitor: Monitor) -> State:
        with locked(database, "serve", monitor):
            time = at or history.now().isoformat(" ", "minutes")
            choice = in_force.to_replan(database, run, time, look_ahead=True)
            steps = RunSteps(database, out / choice.record.week_start.isoformat(), options, monitor)
            read = partial(for_replan, database, choice, events, time, steps.out, change_cost)
            return _done(run_in_order(steps, read), steps)

    return run_flow_body(work)


@flow(name="adopt")
def adoption_flow(
    plan: Path, folder: Path | None = None, week: date | None = None, carry_over: bool = False, *, out: Path, db: Path
) -> int | State | None:
    """Make a legal plan, as it is, the plan in force.

    Args:
        plan: The edited plan.csv or plan.xlsx, on the machine that runs `locoplan serve`.
        folder: The week's folder or workbook. The folder week beside the plan, unless given.
        week: The week's first day. The one that the folder gives, unless given.
        carry_over: Start where the last plan left the fleet. A run's own folder week does so already.
        out: The results replace those in the week's folder in this one.
        db: The database that holds the runs.
    """
    database, source = Database(db), folder or plan.parent / "week"

    def work(monitor: Monitor) -> State:
        with locked(database, "serve", monitor):
            start = week or week_input.read(database, source, None, carry_over).week.first_day
            steps = RunSteps(database, out / start.isoformat(), Options(), monitor)
            read = partial(for_adopt, database, source, plan, steps.out, start, carry_over)
            return _done(adopt_in_order(steps, read), steps)

    return run_flow_body(work)


def _done(run_id: int, steps: RunSteps) -> State:
    return Completed(message=f"Run {run_id} is in {steps.out}.")
