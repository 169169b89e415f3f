"""The incumbent: the best plan and bound of a solve so far, and the trace of how they came about."""

from __future__ import annotations

import threading
import time
from collections import defaultdict
from collections.abc import Callable

from railway import Plan, TracePoint, Verdict, Week, check_plan
from railway.records.result import gap_percent
from railway.rules.steadiness import change_cost, class_changes
from solver.budget import Budget
from solver.options import Options, Progress
from solver.steering import UNSTEERED, Steering

# A search has stalled if at least that many seconds gain less than this share of the cost. A wait of more than a minute
# must gain more, by the root of its minutes.
LEAST_WAIT, LEAST_GAIN = 15, 0.001


class IllegalPlanError(RuntimeError):
    """An engine made a plan that breaks a rule: a bug, which must not reach the user as a plan."""


class Incumbent:
    """`cost` may run ahead of `plan_cost`, since making a plan of flows takes time. `used` seconds are gone already.

    The best is that with the least *objective*: its cost, and the price of its changes of class from an earlier week.
    """

    def __init__(
        self,
        week: Week,
        options: Options,
        progress: Callable[[Progress], None] | None,
        used: float,
        stop: threading.Event,
        steering: Steering = UNSTEERED,
    ) -> None:
        self.week, self.options, self.progress, self.steering = week, options, progress, steering
        self.began = time.monotonic() - used
        self.budget = Budget(self.began + options.time_limit, stop, options.node_limit)
        self.plan, self.by_engine = Plan(), False
        self.plan_cost = self.cost = self.plan_objective = self.objective = float("inf")
        self.yard_cost = 0.0  # the part of `cost` that the bound leaves out
        self.bound: float | None = None
        self.longest_check = 0.0  # in seconds. The last check may have taken none, since verdicts are remembered
        self.stage = ""
        self.trace: list[TracePoint] = []
        self.gains: dict[str, float] = defaultdict(float)

    @property
    def seconds(self) -> float:
        return time.monotonic() - self.began

    @property
    def good_enough(self) -> bool:
        return self.is_within(1)

    def is_within(self, gaps: float) -> bool:
        """Within that many times the gap asked for, give or take a cent."""
        gap = gap_percent(self.objective - 0.01, self.bound)
        return gap is not None and gap <= gaps * self.options.gap

    def has_stalled(self, since: float) -> bool:
        """Whether the gap has hardly closed from those seconds until now, which is long enough to tell."""
        then = next((point for point in reversed(self.trace) if point.seconds <= since), None)
        if then is None or then.cost is None or self.seconds - since < LEAST_WAIT:
            return False
        closed = then.cost - self.cost + (self.bound or 0) - (then.lower_bound or 0)
        return closed < LEAST_GAIN * self.cost * max(1, (self.seconds - since) / 60) ** 0.5

    def objective_of(self, plan: Plan) -> float:
        return self._check(plan).cost + self._change_price(plan)

    def _check(self, plan: Plan) -> Verdict:
        began, verdict = self.seconds, check_plan(self.week, plan)
        self.longest_check = max(self.longest_check, self.seconds - began)
        return verdict

    def _change_price(self, plan: Plan) -> float:
        if not (before := self.steering.classes_before):
            return 0
        return change_cost(self.week.settings, sum(leg.units for leg in class_changes(self.week, before, plan)))

    def offer(self, plan: Plan, *, by_engine: bool, always: bool = False) -> float:
        """Check the plan, keep it if none was better, and return its cost."""
        verdict = self._check(plan)
        if not verdict.legal:
            raise IllegalPlanError(verdict.errors[0])
        objective = verdict.cost + self._change_price(plan)
        if always or objective <= self.plan_objective + 1e-6:
            self.plan, self.plan_cost, self.plan_objective, self.by_engine = plan, verdict.cost, objective, by_engine
            if always or objective <= self.objective:
                self.cost, self.objective, self.yard_cost = verdict.cost, objective, verdict.yard_cost
            self._note()
        if not verdict.cost:
            # No price is negative. A bound from inexact prices may stay just below this for ever.
            self.proved(0.0)
        return verdict.cost

    def improved(self, objective: float, move: str, yard_cost: float = 0.0, change_price: float = 0.0) -> None:
        if objective < self.objective - 1e-6:
            self.gains[move] += self.objective - objective
            self.cost, self.objective, self.yard_cost = objective - change_price, objective, yard_cost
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
