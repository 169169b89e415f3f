"""The flows that plan the rest of a week again after a disruption. Each returns its run's number."""

from __future__ import annotations

from datetime import date
from pathlib import Path

from prefect import flow
from prefect.states import State

from flows import in_force
from flows.inputs.run_input import RunInput, for_proposal, for_replan
from flows.runs import history
from flows.runs.tasks import run_in_order, run_locked, solve_and_store
from solver import Options
from storage import Database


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

    def read() -> RunInput:
        return for_replan(database, in_force.to_replan(database, run, at), events, at, out, change_cost)

    return run_locked("replan", database, out, options, read, run_in_order)


@flow(name="propose")
def propose_flow(events: Path, at: str, out: Path, db: Path, options: Options, week_start: date) -> int | State | None:
    """Replan whichever plan is in force for that week once the lock is free, but leave that plan in force."""
    database = Database(db)

    def read() -> RunInput:
        record = in_force.of_week(database, week_start)
        parent = history.remembered(database.path, record.run_id, record.created)
        return for_proposal(database, record, parent, events, at)

    # It writes no files, since the planner would have to wait for them.
    return run_locked("desk", database, out, options, read, solve_and_store)
