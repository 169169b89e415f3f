"""The default approach: each window by branch-and-price over consists, then improvement of the stitched week."""

from __future__ import annotations

import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

from railway.rules.prices import prices_the_yard
from solver.consists.branching.exact import ExactFormulation, can_be_enumerated
from solver.consists.branching.formulation import ConsistFormulation
from solver.consists.lp.generation import Generation
from solver.consists.plans.assignment import Assignment
from solver.consists.plans.decoding import decode
from solver.consists.plans.rounding import rounded
from solver.consists.root import Root
from solver.flow_search.annealing import Annealer, Schedule
from solver.flow_search.improvement import improve_week
from solver.search import Outcome, Strategy, search
from solver.steps.approach import BOUND_SHARE, Approach
from solver.steps.rolling_horizon import Span, surviving
from solver.steps.yard_rounds import improve_for_the_yard
from solver.window import Window, WindowPlan

# Of the time left, the most that the week's bound may take at first, where a second core can finish it later.
FIRST_BOUND_SHARE = 0.2
# Of a window's time: the most for its own relaxation, and of the rest, for the dive. The cooling gets what is left.
REFRESH_SHARE, DIVE_SHARE = 0.25, 0.35
# The windows' share of the time. They do not know the yard's prices, so where it has any they only give a first plan.
WINDOWS_SHARE, YARD_WINDOWS_SHARE = 0.25, 0.02
# In the horizon's paces: the least time that a later window, and a dive, can make use of; and the most for a dive.
LEAST_FOR_A_WINDOW, LEAST_FOR_A_DIVE, MOST_FOR_A_DIVE = 4, 2, 30
COOLING, LEAST_SWEEPS = Schedule(0.3, 200, holds_fleet=True), 60


class ByConsists(Approach):
    @property
    def root(self) -> Root | None:
        """The relaxation that guides the improvement."""
        return self.horizon.week_root

    @property
    def bound_share(self) -> float:
        horizon = self.horizon
        return FIRST_BOUND_SHARE if horizon.workers > 1 and not prices_the_yard(horizon.week.settings) else BOUND_SHARE

    def search(self, span: Span) -> WindowPlan | None:
        horizon, share = self.horizon, self._share(span)
        short = not horizon.budget.counted and share * horizon.budget.seconds_left < LEAST_FOR_A_WINDOW * horizon.pace
        if short and horizon.incumbent.by_engine:
            return WindowPlan(horizon.current, horizon.current_cost, horizon.incumbent.bound, 0)
        window, root = horizon.open_window(span, share, REFRESH_SHARE)
        window.report(horizon.current_cost, root.bound)
        found = self._solve_window(window, root)
        if horizon.state is horizon.origin:
            horizon.incumbent.proved(found.lower_bound)
        return found

    def _share(self, span: Span) -> float:
        """A window plans all the rest of the week, and its work grows faster than that."""
        horizon = self.horizon
        starts = [window.start for window in horizon.windows] + [later.start for later in horizon.spans]
        weight = sum((horizon.week.end - start) ** 2 for start in starts)
        share = YARD_WINDOWS_SHARE if prices_the_yard(horizon.week.settings) else WINDOWS_SHARE
        return share * (horizon.week.end - span.start) ** 2 / weight

    def _solve_window(self, window: Window, root: Root) -> WindowPlan:
        """The plan runs to the week's end, and its cost is exact."""
        horizon, model, strategy = self.horizon, root.model, Strategy.of(window.method)
        # A dive that is late still leaves time for the cooling.
        seconds = max((1 - DIVE_SHARE) * window.budget.seconds_left, horizon.budget.seconds_left / 100)
        if exactly := bool(strategy.complete and model.tasks and can_be_enumerated(model)):
            formulation = ExactFormulation(model, window.budget)
            outcomes = [search(formulation, strategy, window.budget, gap=window.gap, report=window.report)]
        else:
            outcomes = self._dive(window, root, strategy)
        found = [outcome.best.solution for outcome in outcomes if outcome.best]
        best = min(found or [rounded(root.relaxation)], key=lambda assignment: assignment.cost)
        if not (exactly and found):
            counted = horizon.budget.counted
            annealer = Annealer(root.relaxation.prices, window.seed, 1 if counted else horizon.workers)
            schedule = replace(COOLING, sweeps=min(COOLING.sweeps, max(LEAST_SWEEPS, horizon.budget.nodes or math.inf)))
            best = annealer.run(best, schedule, horizon.budget.at_most(max(seconds, window.budget.seconds_left)))
        bound = (outcomes[0].lower_bound if outcomes and model.network.is_exact else None) or root.bound
        return WindowPlan(decode(best), best.cost, bound, sum(outcome.nodes for outcome in outcomes))

    def _dive(self, window: Window, root: Root, strategy: Strategy) -> list[Outcome[Assignment]]:
        """Each worker dives with a seed of its own, and rounds the days after the window."""
        horizon, budget = self.horizon, window.budget.share(DIVE_SHARE).at_most(MOST_FOR_A_DIVE * self.horizon.pace)
        if budget.seconds_left < LEAST_FOR_A_DIVE * horizon.pace and not budget.counted:
            return []

        def dive(seed: int) -> Outcome[Assignment]:
            generation = Generation(root.model, seed, root.relaxation)
            formulation = ConsistFormulation(generation, window.end, root.bound)
            return search(formulation, strategy, budget, gap=window.gap)

        with ThreadPoolExecutor(horizon.workers) as pool:
            return list(pool.map(dive, range(window.seed, window.seed + horizon.workers)))

    def adopt(self, found: WindowPlan, span: Span) -> WindowPlan:
        """A window that finds nothing better keeps the plan that it started with."""
        horizon = self.horizon
        cost = horizon.incumbent.offer(found.plan, by_engine=True)
        if cost <= horizon.current_cost:
            horizon.current, horizon.current_cost = found.plan, cost
        return replace(found, cost=horizon.current_cost)

    def improve(self) -> None:
        horizon, incumbent = self.horizon, self.horizon.incumbent
        if self.root and horizon.has_time and not incumbent.good_enough:
            incumbent.begin("Improving the week")
            with surviving("improving the week"):
                if prices_the_yard(horizon.week.settings):
                    horizon.ending = improve_for_the_yard(incumbent, self.root, horizon.budget, horizon.workers)
                else:
                    horizon.ending = improve_week(
                        incumbent, self.root, horizon.budget, horizon.workers, horizon.finish_bound
                    )
