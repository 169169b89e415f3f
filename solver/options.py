"""How long and how hard to search, and what the search reports while it runs."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import get_args

from railway import MethodName
from railway.messages import mention
from railway.model.method import UNSET_LIMIT, UnsetLimit


@dataclass(frozen=True)
class Options:
    """Limits of one solve.

    `time_limit` is in seconds and `gap` in percent of the week's bound. `workers` of None means every core.
    With a `node_limit` (search nodes for each window, and sweeps of exchanges for the week) the clock steers
    nothing short of the time limit, so the same seed and workers give the same plan.
    With `until_stalled` the solve also ends when searching for longer has stopped paying.
    """

    time_limit: float = int(UNSET_LIMIT)
    gap: float = 0.5
    seed: int = 0
    workers: int | None = None
    method: MethodName = "default"
    node_limit: int | None = None
    until_stalled: bool = False

    def within(self, time_limit: float) -> Options:
        """With a user's limit. One who set none is not kept waiting for next to nothing."""
        return replace(self, time_limit=float(time_limit), until_stalled=isinstance(time_limit, UnsetLimit))

    def __post_init__(self) -> None:
        demands = {
            "time_limit must be above 0": self.time_limit > 0,
            "gap must be 0 or more": self.gap >= 0,
            "seed must be 0 or more": self.seed >= 0,
            "workers must be 1 or more": self.workers is None or self.workers >= 1,
            "node_limit must be 1 or more": self.node_limit is None or self.node_limit >= 1,
            f"method must be one of {', '.join(get_args(MethodName))}": self.method in get_args(MethodName),
        }
        if unmet := [demand for demand, holds in demands.items() if not holds]:
            raise ValueError("; ".join(unmet) + ".")


@dataclass(frozen=True)
class Progress:
    """Where the solve stands. `stage` is in a planner's words, such as "Window 2 of 3".

    `yard_cost` is the part of `cost` that the bound leaves out.
    """

    stage: str
    cost: float | None
    lower_bound: float | None
    seconds_left: float
    yard_cost: float = 0


BOUNDING = mention("bounding", "Bounding the week")


def window_stage(number: int, count: int) -> str:
    return mention("window" if count > 1 else "only window", f"Window {number} of {count}", number=number, count=count)
