"""How long and how hard to search, and what the search reports while it runs."""

from __future__ import annotations

from dataclasses import dataclass

from railway import MethodName


@dataclass(frozen=True)
class Options:
    """Limits of one solve.

    `time_limit` is in seconds and `gap` in percent of the week's bound. `workers` of None means every core.
    With a `node_limit` (search nodes for each window, and improvement moves for the week) the clock steers
    nothing short of the time limit, so the same seed and workers give the same plan.
    """

    time_limit: float = 600
    gap: float = 0.5
    seed: int = 0
    workers: int | None = None
    method: MethodName = "default"
    node_limit: int | None = None


@dataclass(frozen=True)
class Progress:
    """Where the solve stands. `stage` is in a planner's words, such as "Window 2 of 3"."""

    stage: str
    cost: float | None
    lower_bound: float | None
    seconds_left: float
