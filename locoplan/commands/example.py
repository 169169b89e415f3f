"""`locoplan example`: a synthetic week to start from."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

import ingest
from ingest.writers.synthetic import SIZES
from locoplan.commands.check import describe


def example(
    size: Annotated[str, typer.Argument(metavar="SIZE", help=f"One of {', '.join(SIZES)}: from 40 to 2,000 legs.")],
    folder: Annotated[
        Path, typer.Argument(metavar="FOLDER", help="Where to write it. A name ending in .xlsx gives one workbook.")
    ],
    seed: Annotated[int, typer.Option(help="Another seed gives another railway.")] = 1,
    yard: Annotated[bool, typer.Option(help="Price couplings at 1,000 and odd units at 500.")] = True,
    rules: Annotated[bool, typer.Option(help="Fill in leads, groups and the classes of light moves.")] = True,
    force: Annotated[bool, typer.Option("--force", help="Overwrite a different week that is there.")] = False,
) -> None:
    """Write a synthetic week to start from, as CSV files or as a workbook with a note on each column."""
    week = ingest.synthetic_week(size.lower(), seed, yard=yard, rules=rules)
    ingest.save_week(week, folder, overwrite=force)
    typer.echo(f"{describe(week)}\nWrote this synthetic week to {folder}.")
