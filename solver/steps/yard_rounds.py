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
from solver.improve.annealing import Annealer, Schedule
from solver.improve.yard_prices import YardPrices
from solver.record import Record
from solver.yard.cooling import LEAST_MOVES, Cooling, yard_weight

FIRST_SWEEPS, GROWTH = 100, 4
# A round that would take more than this share of the time left is the last, and takes all of it; but unless the gap
# asked for is 0, no more than the time of that many sweeps.
SHORT_ROUND, MOST_SWEEPS = 0.05, 20_000
FLOWS_SHARE = 0.5  # of a round's time
TEMPERATURE, LAST_TEMPERATURE, FINE = 0.6, 0.08, 0.25  # of the exchanges, in cost scales
# The search has stalled after this many rounds in a row that gain less than that share of the gap asked for.
STALLED_ROUNDS, LEAST_GAIN = 2, 0.2


def improve_for_the_yard(record: Record, root: Root, budget: Budget, workers: int) -> Ending | None:
    """Improve the record's plan. Returns why it ended, if that is because longer rounds no longer gain."""
    rounds = _Rounds(record, root, 1 if budget.counted else workers)
    sweeps, stalled = budget.nodes or FIRST_SWEEPS, 0
    share = 0.25 if record.options.until_stalled else SHORT_ROUND
    rounds.cool_rotas(record.plan, sweeps, budget.share(SHORT_ROUND / 4))
    while not (budget.spent or record.good_enough):
        before, began = record.objective, record.seconds
        rounds.run(sweeps, budget)
        if budget.counted:
            break
        stalled = stalled + 1 if before - record.objective < LEAST_GAIN * record.options.gap / 100 * record.cost else 0
        if stalled == STALLED_ROUNDS or (record.options.until_stalled and record.has_stalled(began)):
            return Ending.STALLED
        seconds = record.seconds - began
        if GROWTH * seconds > share * budget.seconds_left and not (budget.spent or record.good_enough):
            rounds.run(math.inf, budget.at_most(seconds * MOST_SWEEPS / sweeps) if record.options.gap else budget)
            return None if budget.spent else Ending.STALLED
        sweeps *= GROWTH
    return None


class _Rounds:
    def __init__(self, record: Record, root: Root, workers: int) -> None:
        self.record, self.workers, self.rounded = record, workers, rounded(root.relaxation)
        self.prices: Prices = root.relaxation.prices
        weight = max(1.0, yard_weight(record.week.settings, root.model.cost_scale))
        # Where the prices are high already, they need less help against chance.
        self.annealer = Annealer(self.prices, record.options.seed, workers, YardPrices(root.model, 1 / weight))
        first, fine = TEMPERATURE * weight**0.5, FINE * weight**0.5
        self.schedule = Schedule(first, 0, 0.95, holds_fleet=True, fine=fine, last_temperature=LAST_TEMPERATURE)

    def run(self, sweeps: float, budget: Budget) -> None:
        def show() -> bool:
            self.record.show()
            return False

        schedule = replace(self.schedule, sweeps=sweeps, least_moves=LEAST_MOVES if sweeps == math.inf else 0)
        flows = self.annealer.run(self.rounded, schedule, budget.share(FLOWS_SHARE), done=show)
        self.cool_rotas(decode(flows), sweeps, budget)

    def cool_rotas(self, start: Plan, sweeps: float, budget: Budget) -> None:
        seed = int(self.annealer.rng.integers(2**31))
        cooling = Cooling(self.prices, start, seed, self.workers, self.record.steering)

        def improved() -> None:
            self.record.improved(cooling.cost, "yard", cooling.yard_cost, cooling.class_change_price)

        improved()
        try:
            cooling.run(sweeps, budget, improved)
        finally:
            if cooling.cost < self.record.plan_objective:
                self.record.offer(cooling.plan, by_engine=True)
