"""`locoplan desk`: the week's work in a browser."""

from __future__ import annotations

from dataclasses import asdict
from typing import Annotated

import typer

from locoplan.commands import options as shared
from locoplan.commands.search import Search, with_search_options


@with_search_options(without={"time_limit", "method"})
def desk(
    db: shared.Db = shared.DEFAULT_DATABASE,
    port: Annotated[int, typer.Option(metavar="N", min=0, max=65535, help="The port; 0 for any that is free.")] = 4300,
    *,
    search: Search,
) -> None:
    """Plan, report disruptions and overrule the plan in a browser."""
    from locoplan.desk.server import serve

    # The planner sets the time limit of each solve, and only the default method can replan.
    serve(db, port, {name: value for name, value in asdict(search).items() if name not in ("time_limit", "method")})
