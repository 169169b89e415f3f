"""`locoplan serve`: plan every week on a schedule."""

from __future__ import annotations

import re
from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated

import typer

from locoplan.commands import options as shared
from locoplan.commands.search import Search, with_search_options
from railway import refusal


@with_search_options()
def serve(
    week: shared.WeekPath,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Each week's results go into DIR/2027-01-04.")],
    cron: Annotated[str, typer.Option(metavar="TEXT", help="When to plan, in the week's time zone.")] = "0 6 * * 5",
    carry_over: shared.CarryOver = False,
    db: shared.Db = shared.DEFAULT_DATABASE,
    port: Annotated[
        int, typer.Option(metavar="N", min=0, max=65535, help="The port of Prefect's UI; 0 for any.")
    ] = 4200,
    name: Annotated[str, typer.Option(metavar="TEXT", help="The name of the deployments in Prefect.")] = "locoplan",
    *,
    search: Search,
) -> None:
    """Plan the coming week on a schedule, and let plans and replans be started from Prefect's UI."""
    import asyncio

    from flows.outputs.folder import check_out
    from flows.prefect_plumbing.connection import prefect_server
    from flows.runs.monitor import run_monitored
    from flows.schedule.cron import Schedule
    from flows.schedule.due_weeks import Calendar
    from locoplan.terminal import Terminal
    from storage import CommandLock, Database

    if not re.fullmatch(r"[\w-]+", name):
        raise typer.BadParameter("use only letters, digits, - and _", param_hint="--name")
    calendar, database, terminal = Calendar.read(week.resolve()), Database(db), Terminal()
    coming = calendar.coming_week(Schedule.read(cron, calendar.zone).next_due(datetime.now(UTC)))
    check_out(out / coming.isoformat(), [week, database.path])
    database.check_usable()

    def refuse(holder: str) -> None:
        message = f"This database is already served by {holder}."
        raise refusal(db, message, "Stop that first, or name another with --db.")

    history = database.path.with_name(f"{database.path.name}.prefect")
    with (
        CommandLock(history / "serve").held("serve", refuse),
        prefect_server(history, port) as server,
        terminal.showing(),
    ):

        def work() -> None:
            terminal.stage("Starting Prefect")
            from flows.schedule import runner

            service = runner.Service(name, calendar, cron, out.resolve(), database, search.options(), carry_over)
            with server.connected(may_be_away=True):
                asyncio.run(runner.serve(service, server, terminal))

        run_monitored(terminal, work)
