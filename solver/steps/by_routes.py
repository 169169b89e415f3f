"""The thesis's approach: each window by branch-and-price over routes, and nothing after the last."""

from __future__ import annotations

from dataclasses import replace

from solver import routes
from solver.state import State
from solver.steps.approach import Approach
from solver.steps.constructive import constructive_plan
from solver.steps.horizon import Span
from solver.window import WindowPlan

# Of a window's time, what the relaxation that guides it may take.
REFRESH_SHARE = 0.25 / 3


class ByRoutes(Approach):
    def search(self, span: Span) -> WindowPlan | None:
        ahead = sum(later.end - later.start for later in self.course.spans)
        window, _ = self.course.open_window(span, (span.end - span.start) / ahead, REFRESH_SHARE)
        return routes.solve_window(window)

    def adopt(self, found: WindowPlan, span: Span) -> WindowPlan:
        """Routes stop at the window's end, so the constructive plan completes them."""
        course = self.course
        whole = span.end == course.week.end
        plan = found.plan if whole else constructive_plan(State.at(course.week, span.end, found.plan))
        course.current_cost, course.current = course.record.offer(plan, by_engine=True), plan
        return replace(found, cost=course.current_cost) if whole else found
