"""The flow that plans a week from its files. It returns its run's number."""

from __future__ import annotations

from datetime import date
from functools import partial
from pathlib import Path

from prefect import flow
from prefect.states import State

from flows.inputs.run_input import for_plan
from flows.runs.tasks import run_in_order, run_locked
from solver import Options
from storage import Database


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
    read = partial(for_plan, database, week, out, week_start, carry_over, start_from, *prices)
    return run_locked("plan", database, out, options, read, run_in_order)
