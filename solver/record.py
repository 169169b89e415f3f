"""The best plan and bound of a solve so far, and the story of how they came about."""

from __future__ import annotations

import threading
import time
from collections import defaultdict
from collections.abc import Callable

from railway import Plan, TracePoint, Week, check_plan
from railway.records.result import gap_percent
from solver.budget import Budget
from solver.options import Options, Progress


class IllegalPlanError(RuntimeError):
    """An engine made a plan that breaks a rule: a bug, which must not reach the user as a plan."""


class Record:
    """`cost` may run ahead of `plan_cost`, since making a plan of flows takes time. `used` seconds are gone already."""

    def __init__(
        self,
        week: Week,
        options: Options,
        progress: Callable[[Progress], None] | None,
        used: float,
        stop: threading.Event,
    ) -> None:
        self.week, self.options, self.progress = week, options, progress
        self.began = time.monotonic() - used
        self.budget = Budget(self.began + options.time_limit, stop, options.node_limit)
        self.plan, self.by_engine = Plan(), False
        self.plan_cost = self.cost = float("inf")
        self.yard_cost = 0.0  # the part of `cost` that the bound leaves out
        self.bound: float | None = None
        self.stage = ""
        self.trace: list[TracePoint] = []
        self.gains: dict[str, float] = defaultdict(float)

    @property
    def seconds(self) -> float:
        return time.monotonic() - self.began

    @property
    def good_enough(self) -> bool:
        """Within the gap, give or take a cent."""
        gap = gap_percent(self.cost - 0.01, self.bound)
        return gap is not None and gap <= self.options.gap

    def offer(self, plan: Plan, *, by_engine: bool, always: bool = False) -> float:
        """Check the plan, keep it if none was cheaper, and return its cost."""
        verdict = check_plan(self.week, plan)
        if not verdict.legal:
            raise IllegalPlanError(verdict.errors[0])
        if always or verdict.cost <= self.plan_cost + 1e-6:
            self.plan, self.plan_cost, self.by_engine = plan, verdict.cost, by_engine
            if always or verdict.cost <= self.cost:
                self.cost, self.yard_cost = verdict.cost, verdict.yard_cost
            self._note()
        return verdict.cost

    def improved(self, cost: float, move: str, yard_cost: float = 0.0) -> None:
        if cost < self.cost - 1e-6:
            self.gains[move] += self.cost - cost
            self.cost, self.yard_cost = cost, yard_cost
            self._note()

    def proved(self, bound: float | None) -> None:
        if bound is not None and bound >= 0 and (self.bound is None or bound > self.bound):
            self.bound = bound
            self._note()

    def begin(self, stage: str) -> None:
        self.stage = stage
        self.show()

    def _note(self) -> None:
        self.trace.append(TracePoint(self.seconds, self.cost, self.bound))
        self.show()

    def show(self) -> None:
        if self.progress:
            cost = self.cost if self.trace else None
            self.progress(Progress(self.stage, cost, self.bound, self.budget.seconds_left, self.yard_cost))
