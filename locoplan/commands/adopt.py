"""`locoplan adopt`: make a planner's own plan the plan in force."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated, Any

import typer

from locoplan.commands import options as shared


def adopt(
    week: shared.WeekPath,
    plan: Annotated[Path, typer.Argument(metavar="PLAN", help="An edited plan.csv or plan.xlsx, or your own plan.")],
    out: shared.Out,
    db: shared.Db = shared.DEFAULT_DATABASE,
    week_start: shared.WeekStart = None,
    carry_over: shared.CarryOver = False,
) -> None:
    """Store a legal plan, unchanged, as the plan in force, and write its results."""
    from flows.inputs.given_plans import IllegalPlan
    from locoplan.terminal import run_flow

    def check() -> None:
        from flows.inputs.run_input import for_adopt
        from storage import Database

        database = Database(db)
        database.safe.store_kept()
        for_adopt(database, week, plan, out, week_start, carry_over)

    def call() -> Any:
        from flows.adopt import adopt_flow

        return adopt_flow(week, plan, out, db, week_start, carry_over, return_state=True)

    try:
        run_flow(check, call, solves=False)
    except IllegalPlan as error:
        typer.echo(error, err=True)
        raise typer.Exit(1) from None
