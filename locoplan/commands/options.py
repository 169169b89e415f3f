"""The options that several commands share."""

from __future__ import annotations

import math
from datetime import date
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from railway import InputError
from railway.model.method import UNSET_LIMIT

DEFAULT_DATABASE = Path("locoplan.duckdb")


class Method(StrEnum):
    DEFAULT = "default"
    ROUILLON = "rouillon"
    ZIARATI = "ziarati"


def _time_limit(context: typer.Context, value: float) -> float | None:
    source = context.get_parameter_source("time_limit")
    return UNSET_LIMIT if source and source.name == "DEFAULT" else _seconds(value)


def _seconds(value: float | None) -> float | None:
    if value is not None and not 0 < value < math.inf:
        raise typer.BadParameter("give a number of seconds above 0")
    return value


def _amount(value: float | None) -> float | None:
    if value is not None and not 0 <= value <= 1e9:
        raise typer.BadParameter("give a number from 0 to 1,000,000,000")
    return value


def _date(text: str) -> date:
    import ingest

    try:
        return ingest.parse_day(text)
    except InputError as error:
        raise typer.BadParameter(error.problems[0].text) from None


WeekPath = Annotated[Path, typer.Argument(metavar="WEEK", help="The week's folder or workbook.")]
Out = Annotated[Path, typer.Option(metavar="DIR", help="The folder for the results.")]
Db = Annotated[Path, typer.Option(metavar="FILE", help="The database that holds the runs.")]
TimeLimit = Annotated[
    float,
    typer.Option(
        metavar="SECONDS",
        callback=_time_limit,
        help="The most time to spend solving. If it is not given, the search also ends when progress stalls.",
    ),
]
NewTimeLimit = Annotated[
    float | None,
    typer.Option(metavar="SECONDS", callback=_seconds, help="A new limit for the whole run, with the time it has had."),
]
Gap = Annotated[
    float,
    typer.Option(metavar="PERCENT", callback=_amount, help="Stop when this close to the best possible cost."),
]
ChangeCost = Annotated[
    float | None,
    typer.Option(
        metavar="COST", callback=_amount, help="The price of each change, in place of the setting change_cost."
    ),
]
Seed = Annotated[int, typer.Option(metavar="N", min=0, max=2**31 - 1, help="Another seed gives another search.")]
Workers = Annotated[int | None, typer.Option(metavar="N", min=1, help="The cores to use. All, unless given.")]
MethodChoice = Annotated[Method, typer.Option(help="The default engine, or a method of Rouillon's thesis.")]
NodeLimit = Annotated[
    int | None,
    typer.Option(metavar="N", min=1, help="Count the search's steps instead of timing them, so that a run repeats."),
]
WeekStart = Annotated[
    date | None, typer.Option("--week", metavar="DATE", parser=_date, help="The first day of the week to plan.")
]
CarryOver = Annotated[bool, typer.Option("--carry-over", help="Start where the last plan left the fleet.")]
