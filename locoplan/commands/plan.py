"""`locoplan plan`, `replan` and `resume`: the commands that solve a week."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated, Any

import typer

from locoplan.commands import options as shared
from locoplan.commands.search import Search, with_search_options
from railway import Week


@with_search_options()
def plan(
    week: shared.WeekPath,
    out: shared.Out,
    db: shared.Db = shared.DEFAULT_DATABASE,
    week_start: shared.WeekStart = None,
    carry_over: shared.CarryOver = False,
    start_from: Annotated[
        Path | None,
        typer.Option("--from", metavar="PLAN", help="Stay close to this plan, of this week or an earlier one."),
    ] = None,
    change_cost: shared.ChangeCost = None,
    *,
    search: Search,
) -> None:
    """Plan a week, store the run and write its results."""
    from locoplan.terminal import run_flow

    def check() -> Week:
        from flows.inputs.run_input import for_plan
        from storage import Database

        database = Database(db)
        database.safe.store_kept()
        return for_plan(database, week, out, week_start, carry_over, start_from, change_cost).week

    def call() -> Any:
        from flows.plan import plan_flow

        options = search.options()
        return plan_flow(week, out, db, options, week_start, carry_over, start_from, change_cost, return_state=True)

    run_flow(check, call, workers=search.workers)


@with_search_options(without={"method"})
def replan(
    events: Annotated[Path, typer.Option(metavar="FILE", help="What has happened: one event a row.")],
    at: Annotated[str, typer.Option(metavar="TIME", help="What started before this time stays as it was.")],
    out: shared.Out,
    db: shared.Db = shared.DEFAULT_DATABASE,
    run: Annotated[
        int | None, typer.Option(metavar="ID", help="The run to start from. The plan in force at --at, unless given.")
    ] = None,
    change_cost: shared.ChangeCost = None,
    *,
    search: Search,
) -> None:
    """Plan the rest of a week again after a disruption, changing little."""
    from locoplan.terminal import run_flow

    def check() -> Week | None:
        from flows.in_force import to_replan
        from flows.inputs.run_input import for_replan
        from storage import Database

        database = Database(db)
        database.safe.store_kept()
        # While another command is solving, the plan in force may be yet to come.
        if run is None and database.lock.is_held():
            return None
        return for_replan(database, to_replan(database, run, at), events, at, out).week

    def call() -> Any:
        from flows.replan import replan_flow

        return replan_flow(events, at, out, db, search.options(), run, change_cost, return_state=True)

    run_flow(check, call, workers=search.workers)


def resume(
    db: shared.Db = shared.DEFAULT_DATABASE,
    run: Annotated[int | None, typer.Option(metavar="ID", help="The run. The latest, unless given.")] = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Another folder for the results.")] = None,
    time_limit: shared.NewTimeLimit = None,
) -> None:
    """Go on with a run that was killed or stopped, from its last fixed window."""
    from flows.in_force import to_resume
    from locoplan.terminal import run_flow
    from storage import Database

    database = Database(db)
    if not (database.safe.files() or (run and out)) and isinstance(nothing := to_resume(database, run), str):
        typer.echo(nothing)
        return

    def call() -> Any:
        from flows.resume import resume_flow

        return resume_flow(db, run, out, time_limit, return_state=True)

    run_flow(lambda: None, call)
