"""What solving a week gives: the plan, the bound and how the search went."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum

from railway.model.plan import Plan


class Ending(StrEnum):
    """Why the solving ended."""

    WITHIN_GAP = "within_gap"
    EXHAUSTED = "exhausted"
    STALLED = "stalled"  # longer searches had stopped paying
    TIME_LIMIT = "time_limit"
    NODE_LIMIT = "node_limit"
    INTERRUPTED = "interrupted"
    ADOPTED = "adopted"  # the plan is the planner's own, and nothing was solved


@dataclass(frozen=True)
class TracePoint:
    """The best cost and the bound, `seconds` after the solving began."""

    seconds: float
    cost: float | None
    lower_bound: float | None


@dataclass(frozen=True)
class WindowResult:
    """One window, from `start` to `end`, whose decisions before `fixed_until` were kept.

    `fallback` is empty if the engine solved it, and otherwise says why the constructive plan stood in.
    """

    start: int
    end: int
    fixed_until: int
    cost: float
    lower_bound: float | None
    seconds: float
    nodes: int = 0
    fallback: str = ""
    trace: tuple[TracePoint, ...] = ()


@dataclass(frozen=True)
class Checkpoint:
    """Enough to go on after the last fixed window: the windows so far and every activity they fixed."""

    windows: tuple[WindowResult, ...]
    fixed: Plan
    solve_seconds: float


@dataclass(frozen=True)
class UnitValue:
    """An upper estimate, from the prices behind the bound, of the worth of one more unit of a class at a station.

    It is no saving: no plan is known to achieve it, and planning with the unit may gain far less, or nothing.
    """

    station: str
    class_name: str
    value: float


@dataclass(frozen=True)
class Result:
    """A legal plan. `fallback` is true if it is the constructive plan rather than the engine's.

    `lower_bound` holds for every legal plan of the week (in a replan: that keeps the past).
    It bounds `cost`, which adds penalties and yard cost to money. `unit_values` are upper estimates, not savings.
    `gains` is the cost that each kind of improvement move took off.
    """

    plan: Plan
    cost: float
    lower_bound: float | None
    ending: Ending
    solve_seconds: float
    fallback: bool = False
    windows: tuple[WindowResult, ...] = ()
    trace: tuple[TracePoint, ...] = ()
    unit_values: tuple[UnitValue, ...] = ()
    gains: Mapping[str, float] = field(default_factory=dict)

    @property
    def gap(self) -> float | None:
        """How far the cost can be above the best possible, in percent of the bound."""
        return gap_percent(self.cost, self.lower_bound)


def gap_percent(cost: float, lower_bound: float | None) -> float | None:
    if lower_bound is not None and cost <= lower_bound:
        return 0.0
    return 100 * (cost - lower_bound) / lower_bound if lower_bound is not None and lower_bound > 0 else None
