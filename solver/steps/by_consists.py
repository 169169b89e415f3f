"""The default approach: each window by branch-and-price over consists, then improvement of the stitched week."""

from __future__ import annotations

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial

from railway.rules.prices import prices_the_yard
from solver.budget import Budget
from solver.consists.branching.exact import ExactFormulation, is_small
from solver.consists.branching.formulation import ConsistFormulation
from solver.consists.lp.generation import Generation
from solver.consists.lp.master import Relaxation
from solver.consists.plans.assignment import Assignment
from solver.consists.plans.decoding import decode
from solver.consists.plans.rounding import rounded
from solver.consists.root import Root
from solver.improve.annealing import QUENCH, Annealer
from solver.improve.week import improve_week
from solver.search import Outcome, Strategy, search
from solver.steps.approach import Approach
from solver.steps.course import surviving
from solver.steps.horizon import Span
from solver.steps.yard_rounds import improve_for_the_yard
from solver.window import Window, WindowPlan

# Of a window's time, what the dive leaves for rounding the rest of the week and mending it.
MENDING_SHARE = 0.5
# Of a window's time, what its own relaxation may take.
REFRESH_SHARE = 0.25
# The windows' share of the time. Dives pay on a light week; on a heavy one exchanges pay more.
LIGHT_WINDOWS_SHARE, HEAVY_WINDOWS_SHARE = 0.4, 0.1
# The windows do not know the yard's prices, so where it has any they only give a first plan.
YARD_WINDOWS_SHARE = 0.02


class ByConsists(Approach):
    @property
    def root(self) -> Root | None:
        """The relaxation that guides the improvement."""
        return self.course.week_root

    def search(self, span: Span) -> WindowPlan | None:
        course = self.course
        window, root = course.open_window(span, self._share(span), REFRESH_SHARE)
        window.report(course.current_cost, root.bound)
        found = _solve_window(window, root, course.workers, course.budget)
        if course.state is course.origin:
            course.record.proved(found.lower_bound)
        return found

    def _share(self, span: Span) -> float:
        course = self.course
        light = course.week_root is not None and course.week_root.model.is_light
        minutes = sum(later.end - later.start for later in course.spans)
        minutes += sum(window.end - window.start for window in course.windows)
        share = LIGHT_WINDOWS_SHARE if light else HEAVY_WINDOWS_SHARE
        return (
            (YARD_WINDOWS_SHARE if prices_the_yard(course.week.settings) else share) * (span.end - span.start) / minutes
        )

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
                improve = improve_for_the_yard if prices_the_yard(course.week.settings) else improve_week
                course.exhausted = improve(record, self.root, course.budget, course.workers)


def _solve_window(window: Window, root: Root, workers: int, overall: Budget) -> WindowPlan:
    """The plan runs to the week's end, and its cost is exact. Each worker dives with a seed of its own.

    A dive that is late still gets its time for mending, within the `overall` budget.
    """
    model, strategy = root.model, Strategy.of(window.method)
    mending_seconds = max(MENDING_SHARE * window.budget.seconds_left, overall.seconds_left / 100)

    def mend(relaxation: Relaxation, seed: int) -> Assignment:
        return Annealer(root.relaxation.prices, seed, 1).run(
            rounded(relaxation), QUENCH, overall.at_most(mending_seconds)
        )

    def dive(seed: int) -> Outcome[Assignment]:
        generation = Generation(model, seed, root.relaxation)
        formulation = ConsistFormulation(generation, window.end, root.bound, partial(mend, seed=seed))
        return search(formulation, strategy, window.budget.share(1 - MENDING_SHARE), gap=window.gap)

    if strategy.complete and model.tasks and is_small(model):
        exact = ExactFormulation(model, window.budget)
        outcomes = [search(exact, strategy, window.budget, gap=window.gap, report=window.report)]
    elif window.budget.spent:
        outcomes = []
    else:
        with ThreadPoolExecutor(workers) as pool:
            outcomes = list(pool.map(dive, range(window.seed, window.seed + workers)))
    found = [outcome.best.solution for outcome in outcomes if outcome.best] or [mend(root.relaxation, window.seed)]
    best = min(found, key=lambda assignment: assignment.cost)
    bound = (outcomes[0].lower_bound if outcomes and model.network.is_exact else None) or root.bound
    return WindowPlan(decode(best), best.cost, bound, sum(outcome.nodes for outcome in outcomes))
