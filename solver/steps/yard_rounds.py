"""Improves a week whose couplings or odd units have a price, in rounds of growing length.

In each, exchanges on the flows choose the classes with the pattern's price, and the rota search then chooses who goes
with whom. The bound knows neither price, so the rounds end when longer ones no longer gain.
"""

from __future__ import annotations

import math
from dataclasses import replace

from railway import Ending, Plan
from solver.budget import Budget
from solver.consists.lp.prices import Prices
from solver.consists.plans.decoding import decode
from solver.consists.plans.rounding import rounded
from solver.consists.root import Root
from solver.flow_search.annealing import Annealer, Schedule
from solver.flow_search.yard_prices import YardPrices
from solver.incumbent import Incumbent
from solver.rota_search.cooling import LEAST_MOVES, Cooling, yard_weight

FIRST_SWEEPS, GROWTH = 100, 4
# A round that would take more than this share of the time left is the last, and takes all of it; but unless the gap
# asked for is 0, no more than the time of that many sweeps.
SHORT_ROUND, MOST_SWEEPS = 0.05, 20_000
FLOWS_SHARE = 0.5  # of a round's time
TEMPERATURE, LAST_TEMPERATURE, FINE = 0.6, 0.08, 0.25  # of the exchanges, in cost scales
# The search has stalled after this many rounds in a row that gain less than that share of the gap asked for.
STALLED_ROUNDS, LEAST_GAIN = 2, 0.2


def improve_for_the_yard(incumbent: Incumbent, root: Root, budget: Budget, workers: int) -> Ending | None:
    """Improve the incumbent plan. Returns why it ended, if that is because longer rounds no longer gain."""
    rounds = _Rounds(incumbent, root, 1 if budget.counted else workers)
    sweeps, stalled = budget.nodes or FIRST_SWEEPS, 0
    share = 0.25 if incumbent.options.until_stalled else SHORT_ROUND
    rounds.cool_rotas(incumbent.plan, sweeps, budget.share(SHORT_ROUND / 4))
    while not (budget.spent or incumbent.good_enough):
        before, began = incumbent.objective, incumbent.seconds
        rounds.run(sweeps, budget)
        if budget.counted:
            break
        worthwhile = LEAST_GAIN * incumbent.options.gap / 100 * incumbent.cost
        stalled = stalled + 1 if before - incumbent.objective < worthwhile else 0
        if stalled == STALLED_ROUNDS or (incumbent.options.until_stalled and incumbent.has_stalled(began)):
            return Ending.STALLED
        seconds = incumbent.seconds - began
        if GROWTH * seconds > share * budget.seconds_left and not (budget.spent or incumbent.good_enough):
            rounds.run(math.inf, budget.at_most(seconds * MOST_SWEEPS / sweeps) if incumbent.options.gap else budget)
            return None if budget.spent else Ending.STALLED
        sweeps *= GROWTH
    return None


class _Rounds:
    def __init__(self, incumbent: Incumbent, root: Root, workers: int) -> None:
        self.incumbent, self.workers, self.rounded = incumbent, workers, rounded(root.relaxation)
        self.prices: Prices = root.relaxation.prices
        weight = max(1.0, yard_weight(incumbent.week.settings, root.model.cost_scale))
        # Where the prices are high already, they need less help against chance.
        self.annealer = Annealer(self.prices, incumbent.options.seed, workers, YardPrices(root.model, 1 / weight))
        first, fine = TEMPERATURE * weight**0.5, FINE * weight**0.5
        self.schedule = Schedule(first, 0, 0.95, holds_fleet=True, fine=fine, last_temperature=LAST_TEMPERATURE)

    def run(self, sweeps: float, budget: Budget) -> None:
        def show() -> bool:
            self.incumbent.show()
            return False

        schedule = replace(self.schedule, sweeps=sweeps, least_moves=LEAST_MOVES if sweeps == math.inf else 0)
        flows = self.annealer.run(self.rounded, schedule, budget.share(FLOWS_SHARE), done=show)
        self.cool_rotas(decode(flows), sweeps, budget)

    def cool_rotas(self, start: Plan, sweeps: float, budget: Budget) -> None:
        seed = int(self.annealer.rng.integers(2**31))
        cooling = Cooling(self.prices, start, seed, self.workers, self.incumbent.steering)

        def improved() -> None:
            self.incumbent.improved(cooling.cost, "yard", cooling.yard_cost, cooling.class_change_price)

        improved()
        try:
            cooling.run(sweeps, budget, improved)
        finally:
            if cooling.cost < self.incumbent.plan_objective:
                self.incumbent.offer(cooling.plan, by_engine=True)
