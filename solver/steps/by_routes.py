"""The thesis's approach: each window by branch-and-price over routes, and nothing after the last."""

from __future__ import annotations

from copy import copy
from dataclasses import replace

from railway import Plan, WindowResult
from railway.model.method import baseline_of
from solver import routes
from solver.state import State
from solver.steps.approach import Approach
from solver.steps.constructive import constructive_plan
from solver.steps.rolling_horizon import RollingHorizon, Span, surviving
from solver.window import WindowPlan

# Of a window's time, what the relaxation that guides it may take.
REFRESH_SHARE = 0.25 / 3
# Of the time left, the most that the baseline's later windows may be expected to take. They are given twice that.
BASELINE_SHARE = 0.25


class ByRoutes(Approach):
    """`share` is its part of the time left."""

    def __init__(self, horizon: RollingHorizon, share: float = 1) -> None:
        super().__init__(horizon)
        self.share, self.left_baseline = share, False

    def search(self, span: Span) -> WindowPlan | None:
        horizon = self.horizon
        minutes, ahead = span.end - span.start, sum(later.end - later.start for later in horizon.spans)
        window, _ = horizon.open_window(span, self.share * minutes / ahead, REFRESH_SHARE)
        found = routes.solve_window(window)
        if found and found.baseline and minutes < ahead and not self.left_baseline:
            self.left_baseline, seconds = True, found.baseline_seconds * (ahead - minutes) / minutes
            if horizon.budget.counted or seconds <= BASELINE_SHARE * horizon.budget.seconds_left:
                with surviving("planning the baseline's week"):
                    self._finish_baseline(found.baseline)
        return found

    def adopt(self, found: WindowPlan, span: Span) -> WindowPlan:
        """Routes stop at the window's end, so the constructive plan completes them."""
        horizon = self.horizon
        whole = span.end == horizon.week.end
        plan = found.plan if whole else constructive_plan(State.at(horizon.week, span.end, found.plan))
        horizon.current_cost, horizon.current = horizon.incumbent.offer(plan, by_engine=True), plan
        return replace(found, cost=horizon.current_cost) if whole else found

    def _finish_baseline(self, plan: Plan) -> None:
        """A better window can lead to a worse week, so the week that the baseline's window leads to is offered too."""
        horizon = copy(self.horizon)
        horizon.method, horizon.window_trace = baseline_of(horizon.method), []
        baseline = ByRoutes(horizon, 2 * BASELINE_SHARE)
        found: WindowPlan | None = WindowPlan(plan, 0, None, 0)
        while found:
            span, *horizon.spans = horizon.spans
            baseline.adopt(found, span)
            horizon.windows += (WindowResult(*span, found.cost, None, 0, found.nodes),)
            horizon.state = State.at(horizon.week, span.fixed_until, horizon.current)
            found = baseline.search(horizon.spans[0]) if horizon.spans and horizon.has_time else None
