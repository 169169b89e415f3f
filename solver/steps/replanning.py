"""Replanning: keep as much of the plan in force as pays, with a price on each change.

Every unit with work ahead is an individual, whose routes earn a reward on its own rows. The relaxation stays
whole and unchanged away from the disruption, so rounding it, mending it with exchanges and polishing it as a
small MIP all stay near the disruption too.
"""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from railway import Ending, Plan
from railway.rules import prices
from solver.budget import Budget
from solver.consists.lp.generation import Generation
from solver.consists.lp.model import Model
from solver.consists.lp.prices import Prices
from solver.consists.plans.assignment import Assignment
from solver.consists.plans.decoding import decode
from solver.consists.plans.encoding import encode
from solver.consists.plans.rounding import rounded
from solver.flow_search.annealing import Annealer, Schedule
from solver.flow_search.core import best_within, promising_columns, used_columns
from solver.network import build_network
from solver.rota_search.cooling import Cooling
from solver.steering import Steering
from solver.steps.approach import Approach
from solver.steps.rolling_horizon import RollingHorizon, Span
from solver.steps.surviving import surviving_plan
from solver.window import WindowPlan

FIRST_ROUNDS, LATER_ROUNDS, MOST_ATTEMPTS, ATTEMPTS_IN_VAIN = 4, 1, 20, 3
MENDING = Schedule(0.3, 120, fine=0.2)
# Where the yard has prices: the flows' share of the time, and the most sweeps of each search of the rotas.
FLOWS_SHARE, YARD_SWEEPS = 0.6, 2_000


class Replanning(Approach):
    """The rest of the week is one window."""

    heeds_the_gap = False

    def __init__(self, horizon: RollingHorizon, in_force: Plan) -> None:
        super().__init__(horizon)
        self.in_force = in_force
        horizon.make_one_window()

    def first_plan(self) -> Plan:
        return surviving_plan(self.horizon.state, self.in_force)

    def bound(self) -> None:
        """The bound knows no cost of change, so it has a relaxation of its own, which runs beside the search."""

    def search(self, span: Span) -> WindowPlan:
        horizon = self.horizon
        with horizon.bounding_beside(0.95):
            plan = self._replan()
        return WindowPlan(plan, horizon.current_cost, horizon.incumbent.bound, 1)

    def _replan(self) -> Plan:
        horizon, settings = self.horizon, self.horizon.week.settings
        state, seed, yard = horizon.state, horizon.options.seed, prices.prices_the_yard(settings)
        # Flows cannot see the yard, so each change is charged the odd unit and half coupling that it tends to make.
        change_cost = settings.change_cost + prices.pattern_cost(settings, 1) + prices.coupling_cost(settings, 0.5)
        model = Model(build_network(state, self.in_force), Steering(change_cost, self.in_force))
        budget = horizon.budget.share(FLOWS_SHARE) if yard else horizon.budget
        best, guide, exhausted = _mend(model, horizon.current, budget, seed, horizon.incumbent.show)
        if not budget.counted:
            horizon.ending = Ending.EXHAUSTED if exhausted else Ending.TIME_LIMIT
        plan = decode(best, self.in_force)
        return self._for_the_yard(plan, guide) if yard else plan

    def _for_the_yard(self, mended: Plan, guide: Prices) -> Plan:
        """Search the rotas at the true prices: from the mended plan, and from what survives of the one in force."""
        horizon, budget = self.horizon, self.horizon.budget
        workers, coolings = 1 if budget.counted else horizon.workers, []
        steering = Steering(horizon.week.settings.change_cost, self.in_force)
        for start, share in ((mended, 0.7), (horizon.current, 1.0)):
            coolings.append(Cooling(guide, start, horizon.options.seed, workers, steering))
            coolings[-1].run(budget.nodes or YARD_SWEEPS, budget.share(share))
            horizon.incumbent.show()
        horizon.ending = None if budget.spent else horizon.ending
        return min(coolings, key=lambda cooling: cooling.cost).plan

    def adopt(self, found: WindowPlan, span: Span) -> WindowPlan:
        """It is kept even if it is dearer than the first plan, since it has weighed the changes too."""
        horizon = self.horizon
        horizon.current_cost = horizon.incumbent.offer(found.plan, by_engine=True, always=True)
        horizon.current = found.plan
        return replace(found, cost=horizon.current_cost)

    def number_units(self) -> None:
        """The units keep the numbers of the plan in force."""


def _mend(
    model: Model, surviving: Plan, budget: Budget, seed: int, show: Callable[[], None]
) -> tuple[Assignment, Prices, bool]:
    """The best assignment found, the last prices, and whether nothing is left to try."""
    began, start, in_vain = time.monotonic(), encode(model, surviving), 0
    schedule = replace(MENDING, sweeps=budget.nodes or MENDING.sweeps)
    # The units that are free can mend most of the harm at once, which leaves a workable plan however short the time.
    best = Annealer(Prices(model, np.zeros(model.rows)), seed, 1).run(start, schedule, budget.share(0.15))
    generation, found = Generation(model, seed, hint=best.columns + start.columns), best.columns
    for attempt in range(1 if budget.counted else MOST_ATTEMPTS):
        pricing, attempt_began = budget.share(0.5), time.monotonic()
        for _ in range(FIRST_ROUNDS if attempt == 0 else LATER_ROUNDS):
            relaxation = generation.round(pricing)
            show()
            if pricing.spent:
                break
        before = best.cost
        mended = Annealer(relaxation.prices, seed + attempt, 1).run(rounded(relaxation), schedule, budget.share(0.6))
        best, found = min(best, mended, key=lambda assignment: assignment.cost), found + mended.columns
        best = best_within(best, used_columns(relaxation) + found, budget.share(0.7), model.cost_scale / 3)
        in_vain = in_vain + 1 if best.cost > before - model.cost_scale / 3 else 0
        hurried = budget.seconds_left < (time.monotonic() - attempt_began) / 2
        if in_vain == ATTEMPTS_IN_VAIN or hurried:
            break
    if not budget.spent:
        # This MIP is ten times the size, and seldom ends in the time of an attempt.
        offered = promising_columns(relaxation) + found
        best = best_within(best, offered, budget.at_most(time.monotonic() - began), model.cost_scale / 3)
    return best, relaxation.prices, not (hurried or budget.spent)
