"""What differs between the ways of solving a week. `Planner` takes the same steps with each."""

from __future__ import annotations

from abc import ABC, abstractmethod

from railway import Plan
from solver.steps.constructive import constructive_plan
from solver.steps.course import Course, surviving
from solver.steps.horizon import Span
from solver.steps.numbering import keep_consists_together
from solver.steps.surviving import surviving_plan
from solver.window import WindowPlan

# Of the time left, the most that the week's bound may take.
BOUND_SHARE = 0.3


class Approach(ABC):
    def __init__(self, course: Course) -> None:
        self.course = course

    def first_plan(self) -> Plan:
        """A legal plan, at once."""
        course = self.course
        plans = [constructive_plan(course.state)]
        if course.suggested:
            plans.insert(0, surviving_plan(course.state, course.suggested))
            plans.sort(key=course.record.objective_of)
        return plans[0]

    @property
    def bound_share(self) -> float:
        return BOUND_SHARE

    def bound(self) -> None:
        self.course.record.begin("Bounding the week")
        self.course.bound_week(self.course.budget.share(self.bound_share))

    @abstractmethod
    def search(self, span: Span) -> WindowPlan | None:
        """Solve one window; None if the time ran out first."""

    @abstractmethod
    def adopt(self, found: WindowPlan, span: Span) -> WindowPlan:
        """Check the window's plan and make it the course's current one. Returns what the window has to show."""

    def improve(self) -> None:  # noqa: B027 - most approaches end with their last window
        """Spend the time that the windows left on the stitched week."""

    def number_units(self) -> None:
        course, record = self.course, self.course.record
        if record.by_engine and not record.budget.spent:
            with surviving("numbering the units"):
                plan = keep_consists_together(course.origin, record.plan, record.budget, course.options.seed)
                record.offer(plan, by_engine=True)

    @property
    def within_gap(self) -> bool:
        """Whether the solve can be said to have ended because the plan is good enough."""
        return self.course.record.good_enough
