"""The best plan and bound of a solve so far, and the story of how they came about."""

from __future__ import annotations

import threading
import time
from collections import Counter
from collections.abc import Callable

from railway import Plan, TracePoint, Week, check_plan
from railway.result import gap_percent
from solver.budget import Budget
from solver.options import Options, Progress

FALLBACK = "fallback"


class IllegalPlanError(RuntimeError):
    """An engine made a plan that breaks a rule: a bug, which must not reach the user as a plan."""


class Record:
    """Any thread may report to it. `cost` may run ahead of `plan`, since making a plan of flows takes time."""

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
        self.plan, self.source = Plan(), FALLBACK
        self.plan_cost = self.cost = float("inf")
        self.bound: float | None = None
        self.stage = ""
        self.trace: list[TracePoint] = []
        self.gains: Counter[str] = Counter()
        self._lock = threading.Lock()

    @property
    def seconds(self) -> float:
        return time.monotonic() - self.began

    @property
    def good_enough(self) -> bool:
        """Within the gap, give or take a cent."""
        gap = gap_percent(self.cost - 0.01, self.bound)
        return gap is not None and gap <= self.options.gap

    def offer(self, plan: Plan, source: str, *, always: bool = False) -> float:
        """Keep the plan if it is the cheapest yet, and return its cost."""
        verdict = check_plan(self.week, plan)
        if not verdict.legal:
            raise IllegalPlanError(verdict.errors[0])
        if always or verdict.cost < self.plan_cost - 1e-6:
            self.plan, self.plan_cost, self.source = plan, verdict.cost, source
            self.cost = verdict.cost if always else min(self.cost, verdict.cost)
            self._note()
        return verdict.cost

    def improved(self, cost: float, move: str) -> None:
        with self._lock:
            gain = self.cost - cost
            if gain > 0:
                self.gains[move] += gain  # type: ignore[assignment]
                self.cost = cost
        if gain > 0:
            self._note()

    def proved(self, bound: float | None) -> None:
        if bound is not None and (self.bound is None or bound > self.bound) and bound > 0:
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
            self.progress(Progress(self.stage, self.cost if self.trace else None, self.bound, self.budget.seconds_left))
