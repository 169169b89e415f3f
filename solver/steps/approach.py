"""What differs between the ways of solving a week. `Planner` takes the same steps with each."""

from __future__ import annotations

from abc import ABC, abstractmethod

from railway import Plan
from solver.options import BOUNDING
from solver.steps.constructive import constructive_plan
from solver.steps.numbering import keep_consists_together
from solver.steps.rolling_horizon import RollingHorizon, Span, surviving
from solver.steps.surviving import surviving_plan
from solver.window import WindowPlan

# Of the time left, the most that the week's bound may take.
BOUND_SHARE = 0.3


class Approach(ABC):
    heeds_the_gap = True  # whether a solve can be said to have ended because its plan is good enough

    def __init__(self, horizon: RollingHorizon) -> None:
        self.horizon = horizon

    def first_plan(self) -> Plan:
        """A legal plan, at once."""
        horizon = self.horizon
        plans = [constructive_plan(horizon.state)]
        if horizon.suggested:
            plans.insert(0, surviving_plan(horizon.state, horizon.suggested))
            plans.sort(key=horizon.incumbent.objective_of)
        return plans[0]

    @property
    def bound_share(self) -> float:
        return BOUND_SHARE

    def bound(self) -> None:
        self.horizon.incumbent.begin(BOUNDING)
        self.horizon.bound_week(self.horizon.budget.share(self.bound_share))

    @abstractmethod
    def search(self, span: Span) -> WindowPlan | None:
        """Solve one window; None if the time ran out first."""

    @abstractmethod
    def adopt(self, found: WindowPlan, span: Span) -> WindowPlan:
        """Check the window's plan and make it the horizon's current one. Returns what the window has to show."""

    def improve(self) -> None:  # noqa: B027 - most approaches end with their last window
        """Spend the time that the windows left on the stitched week."""

    def number_units(self) -> None:
        horizon, incumbent = self.horizon, self.horizon.incumbent
        if incumbent.by_engine and not incumbent.budget.spent:
            with surviving("numbering the units"):
                plan = keep_consists_together(horizon.origin, incumbent.plan, incumbent.budget, horizon.options.seed)
                incumbent.offer(plan, by_engine=True)
