"""`locoplan desk`: the week's work in a browser."""

from __future__ import annotations

from typing import Annotated

import typer

from locoplan.commands import options as shared
from locoplan.commands.search import Search, with_search_options


# The planner sets the time limit of each solve, and only the default method can replan.
@with_search_options(without={"time_limit", "method"})
def desk(
    db: shared.Db = shared.DEFAULT_DATABASE,
    port: Annotated[int, typer.Option(metavar="N", min=0, max=65535, help="The port; 0 for any that is free.")] = 4300,
    *,
    search: Search,
) -> None:
    """Plan, report disruptions and overrule the plan in a browser."""
    from locoplan.desk.server import serve

    serve(db, port, search.options())
