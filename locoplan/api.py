"""The functions of the public API. Each loads its libraries when it is first called."""

from __future__ import annotations

import math
import threading
from datetime import date
from os import PathLike
from pathlib import Path
from typing import get_args

from railway import MethodName, Plan, Result, Week


def read_week(path: str | PathLike[str], *, week_start: date | None = None) -> Week:
    """Read a week's folder or workbook. Raises InputError, which lists every problem found."""
    import ingest

    return ingest.read_week(Path(path), week_start=week_start)


def read_plan(path: str | PathLike[str], week: Week) -> Plan:
    """Read a `plan.csv` for `week`. Raises InputError if it cannot be read; `check_plan` says if it is legal."""
    import ingest

    return ingest.read_plan(Path(path), week)


def solve(
    week: Week,
    *,
    time_limit: float = 600,
    gap: float = 0.5,
    seed: int = 0,
    workers: int | None = None,
    method: MethodName = "default",
    node_limit: int | None = None,
    stop: threading.Event | None = None,
) -> Result:
    """Return a legal plan, with its cost and a bound on the best possible.

    The options are those of `locoplan plan`: `time_limit` is in seconds, `gap` in percent, and `workers` of None
    means every core. Setting `stop` from another thread ends the search with the best plan so far.
    Raises ValueError if an option is out of range.
    """
    for holds, message in (
        (0 < time_limit < math.inf, "time_limit must be a number of seconds above 0"),
        (0 <= gap < math.inf, "gap must be a percentage of 0 or more"),
        (0 <= seed < 2**31, "seed must be from 0 to 2,147,483,647"),
        (workers is None or workers >= 1, "workers must be 1 or more"),
        (method in get_args(MethodName), f"method must be one of {', '.join(get_args(MethodName))}"),
        (node_limit is None or node_limit >= 1, "node_limit must be 1 or more"),
    ):
        if not holds:
            raise ValueError(message)
    import solver

    return solver.solve(week, solver.Options(time_limit, gap, seed, workers, method, node_limit), stop=stop)
