"""`locoplan study`: what-if variants of one week."""

from __future__ import annotations

from typing import Annotated, Any

import typer

from flows.inputs.what_if import WhatIf
from ingest.limits import LARGEST_NUMBER
from locoplan.commands import options as shared
from locoplan.commands.search import Search, with_search_options
from railway import Week

MOST_HIRED = 10_000


@with_search_options()
def study(
    week: shared.WeekPath,
    out: shared.Out,
    fleet: Annotated[
        list[str] | None, typer.Option(metavar="PERCENT,...", help="The fleet at these shares of its size.")
    ] = None,
    retire: Annotated[list[str] | None, typer.Option(metavar="CLASS", help="This class retired.")] = None,
    hire: Annotated[list[str] | None, typer.Option(metavar="CLASS=N", help="N more units, placed by the plan.")] = None,
    heavier: Annotated[
        list[str] | None, typer.Option(metavar="PERCENT,...", help="Every leg's tons and hp raised by this much.")
    ] = None,
    yard_prices: Annotated[
        list[str] | None,
        typer.Option(metavar="COUPLING/PATTERN,...", help="This coupling_cost and pattern_cost, as 0/0,1000/500."),
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Your own Dask scheduler. This machine, unless given.")
    ] = None,
    db: shared.Db = shared.DEFAULT_DATABASE,
    week_start: shared.WeekStart = None,
    *,
    search: Search,
) -> None:
    """Plan variants of a week side by side, and compare their cost and coverage.

    Each value is one variant, and has the whole time limit. With none, the fleet is tried at 85, 90, 95 and 105%.
    """
    what_if = WhatIf(
        _percentages("--fleet", fleet, 0),
        tuple(retire or ()),
        _hires(hire),
        _percentages("--heavier", heavier, -100),
        _prices(yard_prices),
    )
    from locoplan.terminal import run_flow

    names: list[str] = []

    def check() -> Week:
        from flows.inputs.run_input import for_study
        from storage import Database

        base = for_study(Database(db), week, out, week_start).week
        names.extend(what_if.weeks(base, week))
        return base

    def call() -> Any:
        from flows.study import on_best_workers

        study_flow = on_best_workers(scheduler, search.workers, len(names))
        return study_flow(week, out, db, what_if, search.options(), week_start, return_state=True)

    run_flow(check, call, workers=search.workers)


def _percentages(flag: str, texts: list[str] | None, least: float) -> tuple[float, ...]:
    shares = []
    for text in (part.strip() for given in texts or () for part in given.split(",")):
        try:
            shares.append(float(text.removesuffix("%")))
        except ValueError:
            raise typer.BadParameter(f"'{text}' is not a percentage such as 95", param_hint=flag) from None
        if not least < shares[-1] <= 1000:
            raise typer.BadParameter(f"give a percentage above {least} and up to 1000, not {text}", param_hint=flag)
    return tuple(shares)


def _prices(texts: list[str] | None) -> tuple[tuple[float, float], ...]:
    pairs = []
    for text in (part.strip() for given in texts or () for part in given.split(",")):
        try:
            coupling, pattern = map(float, text.split("/"))
        except ValueError:
            message = f"'{text}' is not a coupling_cost and a pattern_cost such as 1000/500, with no thousands marks"
            raise typer.BadParameter(message, param_hint="--yard-prices") from None
        if not (0 <= coupling <= LARGEST_NUMBER and 0 <= pattern <= LARGEST_NUMBER):
            message = f"give prices from 0 to {LARGEST_NUMBER:,.0f}, not {text}"
            raise typer.BadParameter(message, param_hint="--yard-prices")
        pairs.append((coupling, pattern))
    return tuple(pairs)


def _hires(texts: list[str] | None) -> tuple[tuple[str, int], ...]:
    hires = []
    for text in texts or ():
        name, _, units = text.rpartition("=")
        if not name or not units.isdecimal() or not 1 <= int(units) <= MOST_HIRED:
            message = f"'{text}' is not a class and a number of units up to {MOST_HIRED:,}, such as A44=10"
            raise typer.BadParameter(message, param_hint="--hire")
        hires.append((name, int(units)))
    return tuple(hires)
