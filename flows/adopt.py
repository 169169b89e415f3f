"""The flow that puts a planner's own plan in force, as it is. It returns its run's number."""

from __future__ import annotations

from datetime import date
from functools import partial
from pathlib import Path

from prefect import flow
from prefect.states import State

from flows.inputs.run_input import for_adopt
from flows.runs.tasks import adopt_in_order, run_locked
from solver import Options
from storage import Database


@flow(name="adopt")
def adopt_flow(
    week: Path, plan: Path, out: Path, db: Path, week_start: date | None = None, carry_over: bool = False
) -> int | State | None:
    database = Database(db)
    read = partial(for_adopt, database, week, plan, out, week_start, carry_over)
    return run_locked("adopt", database, out, Options(), read, adopt_in_order)
