"""The default approach: each window by branch-and-price over consists, then improvement of the stitched week."""

from __future__ import annotations

import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

from railway.rules.prices import prices_the_yard
from solver.consists.branching.exact import ExactFormulation, is_small
from solver.consists.branching.formulation import ConsistFormulation
from solver.consists.lp.generation import Generation
from solver.consists.plans.assignment import Assignment
from solver.consists.plans.decoding import decode
from solver.consists.plans.rounding import rounded
from solver.consists.root import Root
from solver.improve.annealing import Annealer, Schedule
from solver.improve.week import improve_week
from solver.search import Outcome, Strategy, search
from solver.steps.approach import BOUND_SHARE, Approach
from solver.steps.course import surviving
from solver.steps.horizon import Span
from solver.steps.yard_rounds import improve_for_the_yard
from solver.window import Window, WindowPlan

# Of the time left, the most that the week's bound may take at first, where a second core can finish it later.
FIRST_BOUND_SHARE = 0.2
# Of a window's time: the most for its own relaxation, and of the rest, for the dive. The cooling gets what is left.
REFRESH_SHARE, DIVE_SHARE = 0.25, 0.35
# The windows' share of the time. They do not know the yard's prices, so where it has any they only give a first plan.
WINDOWS_SHARE, YARD_WINDOWS_SHARE = 0.25, 0.02
# In the course's paces: the least time that a later window, and a dive, can make use of; and the most for a dive.
LEAST_FOR_A_WINDOW, LEAST_FOR_A_DIVE, MOST_FOR_A_DIVE = 4, 2, 30
COOLING, LEAST_SWEEPS = Schedule(0.3, 200, holds_fleet=True), 60


class ByConsists(Approach):
    @property
    def root(self) -> Root | None:
        """The relaxation that guides the improvement."""
        return self.course.week_root

    @property
    def bound_share(self) -> float:
        course = self.course
        return FIRST_BOUND_SHARE if course.workers > 1 and not prices_the_yard(course.week.settings) else BOUND_SHARE

    def search(self, span: Span) -> WindowPlan | None:
        course, share = self.course, self._share(span)
        short = not course.budget.counted and share * course.budget.seconds_left < LEAST_FOR_A_WINDOW * course.pace
        if short and course.record.by_engine:
            return WindowPlan(course.current, course.current_cost, course.record.bound, 0)
        window, root = course.open_window(span, share, REFRESH_SHARE)
        window.report(course.current_cost, root.bound)
        found = self._solve_window(window, root)
        if course.state is course.origin:
            course.record.proved(found.lower_bound)
        return found

    def _share(self, span: Span) -> float:
        """A window plans all the rest of the week, and its work grows faster than that."""
        course = self.course
        starts = [window.start for window in course.windows] + [later.start for later in course.spans]
        weight = sum((course.week.end - start) ** 2 for start in starts)
        share = YARD_WINDOWS_SHARE if prices_the_yard(course.week.settings) else WINDOWS_SHARE
        return share * (course.week.end - span.start) ** 2 / weight

    def _solve_window(self, window: Window, root: Root) -> WindowPlan:
        """The plan runs to the week's end, and its cost is exact."""
        course, model, strategy = self.course, root.model, Strategy.of(window.method)
        # A dive that is late still leaves time for the cooling.
        seconds = max((1 - DIVE_SHARE) * window.budget.seconds_left, course.budget.seconds_left / 100)
        if exactly := bool(strategy.complete and model.tasks and is_small(model)):
            formulation = ExactFormulation(model, window.budget)
            outcomes = [search(formulation, strategy, window.budget, gap=window.gap, report=window.report)]
        else:
            outcomes = self._dive(window, root, strategy)
        found = [outcome.best.solution for outcome in outcomes if outcome.best]
        best = min(found or [rounded(root.relaxation)], key=lambda assignment: assignment.cost)
        if not (exactly and found):
            counted = course.budget.counted
            annealer = Annealer(root.relaxation.prices, window.seed, 1 if counted else course.workers)
            schedule = replace(COOLING, sweeps=min(COOLING.sweeps, max(LEAST_SWEEPS, course.budget.nodes or math.inf)))
            best = annealer.run(best, schedule, course.budget.at_most(max(seconds, window.budget.seconds_left)))
        bound = (outcomes[0].lower_bound if outcomes and model.network.is_exact else None) or root.bound
        return WindowPlan(decode(best), best.cost, bound, sum(outcome.nodes for outcome in outcomes))

    def _dive(self, window: Window, root: Root, strategy: Strategy) -> list[Outcome[Assignment]]:
        """Each worker dives with a seed of its own, and rounds the days after the window."""
        course, budget = self.course, window.budget.share(DIVE_SHARE).at_most(MOST_FOR_A_DIVE * self.course.pace)
        if budget.seconds_left < LEAST_FOR_A_DIVE * course.pace and not budget.counted:
            return []

        def dive(seed: int) -> Outcome[Assignment]:
            generation = Generation(root.model, seed, root.relaxation)
            formulation = ConsistFormulation(generation, window.end, root.bound, rounded)
            return search(formulation, strategy, budget, gap=window.gap)

        with ThreadPoolExecutor(course.workers) as pool:
            return list(pool.map(dive, range(window.seed, window.seed + course.workers)))

    def adopt(self, found: WindowPlan, span: Span) -> WindowPlan:
        """A window that finds nothing better keeps the plan that it started with."""
        course = self.course
        cost = course.record.offer(found.plan, by_engine=True)
        if cost <= course.current_cost:
            course.current, course.current_cost = found.plan, cost
        return replace(found, cost=course.current_cost)

    def improve(self) -> None:
        course, record = self.course, self.course.record
        if self.root and course.has_time and not record.good_enough:
            record.begin("Improving the week")
            with surviving("improving the week"):
                if prices_the_yard(course.week.settings):
                    course.ending = improve_for_the_yard(record, self.root, course.budget, course.workers)
                else:
                    course.ending = improve_week(record, self.root, course.budget, course.workers, course.finish_bound)
