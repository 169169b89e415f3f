"""`locoplan import-gtfs`: a week from a public timetable."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

import ingest
from ingest.gtfs import TURN_MINUTES, import_feed
from locoplan.commands.check import describe


def import_gtfs(
    feed: Annotated[
        Path,
        typer.Argument(metavar="FEED", help="The feed's zip file or folder, or one inside a zip: all.zip/rail.zip."),
    ],
    first_day: Annotated[str, typer.Option("--week", metavar="DATE", help="The week's first day.")],
    out: Annotated[Path, typer.Option(help="The folder to write, or a workbook (.xlsx).")],
    route: Annotated[
        list[str] | None, typer.Option(help="Only this route, by its id or name. Repeat it for more routes.")
    ] = None,
    turn_minutes: Annotated[
        int, typer.Option(min=0, max=24 * 60, help="The least time between a unit's trips.")
    ] = TURN_MINUTES,
    force: Annotated[bool, typer.Option("--force", help="Overwrite a different week that is there.")] = False,
    encoding: Annotated[
        str | None, typer.Option(metavar="NAME", help="The code page of files that are not UTF-8, such as cp1250.")
    ] = None,
) -> None:
    """Make a week from the rail trips of a GTFS feed, with enough locomotives to run it."""
    loaded = import_feed(feed, ingest.parse_day(first_day), route or (), turn_minutes, encoding)
    ingest.save_week(loaded.week, out, overwrite=force)
    for line in (*loaded.notices, describe(loaded.week)):
        typer.echo(line)
    typer.echo(f"Wrote it to {out}. The fleet and the costs are placeholders: edit them to suit.")
