"""One cooling of the rota search, from a legal plan to the best that it meets.

At a high temperature, random moves tend to mix consists, since there are many ways to do that and few to keep them
whole. A unit once added is also hard to remove. So the yard's prices and a new unit's start above their true values and
fall to them. Shortfall, open rotas and missed visits start below theirs, and grow dearer for as long as they last.
"""

from __future__ import annotations

import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from railway import Plan, Settings
from railway.rules import prices
from solver.budget import Budget
from solver.consists.lp.prices import Prices
from solver.network.tables import Floats, unserved_costs
from solver.rota_search.board import PADDED, Board, Tariff, Trial
from solver.rota_search.build_terms import RotaProblem
from solver.rota_search.frontier import Search
from solver.rota_search.guidance import Guidance, promising_lights
from solver.rota_search.plan_conversion import to_board, to_plan
from solver.rota_search.sweep import Log, sweep
from solver.steering import UNSTEERED, Steering

# In one sweep. Threads wait for Python between two sweeps, so a cooling that the clock ends has longer ones.
MOVES_A_TASK, LEAST_MOVES = 20, 50_000
# Temperatures and soft prices are in units of the cost scale times the yard's weight.
FIRST_TEMPERATURE, LAST_TEMPERATURE, HOPE = 0.2, 0.045, 0.25
SOFT_SHORTFALL, SOFT_OPEN_ROTA, SOFT_VISIT, STIFFENING = 15.0, 4.0, 5.0, 15.0
PRESSURE_UP, PRESSURE_DOWN = 1.05, 0.995  # in each sweep
# At the start: how much dearer a coupling and an odd unit are, and a new unit's surcharge in cost scales.
DEARER_COUPLING, DEARER_PATTERN, NEW_UNIT = 0.5, 0.5, 2.0
# Of a cooling: when those three are true again, when every price is, and when only improvements are made.
TRUE_YARD, HARDENING, FREEZING = 0.85, 0.95, 0.98


def yard_weight(settings: Settings, cost_scale: float) -> float:
    """How much the yard's prices count beside a unit's work: about 1 for 1,000 and 500 on a long-haul railway."""
    return max(0.2, (prices.coupling_cost(settings, 1) + prices.pattern_cost(settings, 2)) / (0.65 * cost_scale))


class Cooling:
    """`cost` is the best plan's, with the price of the changes that the `steering` charges for."""

    def __init__(self, guide: Prices, start: Plan, seed: int, workers: int, steering: Steering = UNSTEERED) -> None:
        state = guide.model.network.state
        self.problem = problem = RotaProblem(state, start, promising_lights(guide), steering)
        self.guidance, self.best = Guidance(problem, guide), to_board(problem)
        self.coupling = prices.coupling_cost(state.week.settings, 1)
        self.open_rota = prices.open_rota_cost(state.week.settings)
        self.weight = yard_weight(state.week.settings, self.guidance.cost_scale)
        self.sunk_cost = state.sunk_cost + prices.coupling_cost(state.week.settings, state.couplings)
        self.cost, self.yard_cost = self._costs(self.best)
        rng, trips = np.random.default_rng(seed), len(problem.terms.trips)
        self.threads = [
            (self.best.copy(), Trial.of(self.best, int(rng.integers(2**31))), Search.of(self.best, trips))
            for _ in range(workers)
        ]
        self.moves = MOVES_A_TASK * max(100, problem.terms.tasks)
        self.log = Log(np.zeros(30 * max(self.moves, LEAST_MOVES), np.int32), np.zeros(PADDED, np.int64))
        self.unserved = np.maximum(1e-9, unserved_costs(problem.demands))
        self.pressure = [np.ones(len(table)) for table in (self.best.seats, self.best.open_rotas, self.best.units)]

    @property
    def plan(self) -> Plan:
        return to_plan(self.problem, self.best)

    @property
    def class_change_price(self) -> float:
        return float(self.best.task_costs.changes.sum())

    def run(self, sweeps: float, budget: Budget, report: Callable[[], None] | None = None) -> None:
        """Cool over that many sweeps, or over the budget if sooner. `report` is called at each new best."""
        began, seconds, board = time.monotonic(), budget.seconds_left, self.threads[0][0]
        done, progress, moves = 0, 0.0, max(self.moves, LEAST_MOVES if sweeps == np.inf else 0)
        with ThreadPoolExecutor(len(self.threads)) as pool:
            while progress < 1 and not budget.spent:
                self._sweep(pool, self._tariff(board, progress), self._temperature(progress), moves)
                if (costs := self._costs(board))[0] < self.cost - 1e-6:
                    self.best, (self.cost, self.yard_cost) = board.copy(), costs
                    if report:
                        report()
                done += 1
                progress = max(done / sweeps, 0.0 if budget.counted else (time.monotonic() - began) / seconds)

    def _sweep(self, pool: ThreadPoolExecutor, tariff: Tariff, temperature: float, moves: int) -> None:
        terms, log, moves = self.problem.terms, self.log, moves // len(self.threads)
        log.end[0] = 0
        others = [pool.submit(sweep, terms, tariff, *own, log, 0, moves, temperature) for own in self.threads[1:]]
        read = [sweep(terms, tariff, *self.threads[0], log, 0, moves, temperature)]
        read += [other.result() for other in others]
        # Whoever finished first has the others' last moves to catch up with, before the prices change.
        for own, position in zip(self.threads, read, strict=True):
            if position < log.end[0]:
                sweep(terms, tariff, *own, log, position, 0, temperature)

    def _temperature(self, progress: float) -> float:
        cooled = FIRST_TEMPERATURE * (LAST_TEMPERATURE / FIRST_TEMPERATURE) ** progress
        return self.weight * self.guidance.cost_scale * (cooled if progress < FREEZING else LAST_TEMPERATURE / 20)

    def _tariff(self, board: Board, progress: float) -> Tariff:
        problem, guidance, patterns = self.problem, self.guidance, self.problem.patterns
        faults: tuple[np.ndarray, ...] = (board.task_costs.shortfall, board.open_rotas, board.units.shop_cost)
        self.pressure = [
            np.clip(pressure * np.where(fault > 0, PRESSURE_UP, PRESSURE_DOWN), 1, 1000)
            for pressure, fault in zip(self.pressure, faults, strict=True)
        ]
        stiffness = max(1.0, self.weight) * STIFFENING**progress if progress < HARDENING else np.inf
        on_tasks, on_places, on_units = (stiffness * pressure for pressure in self.pressure)
        early, scale = max(0.0, 1 - progress / TRUE_YARD), guidance.cost_scale
        return Tariff(
            coupling=float(self.coupling * (1 + DEARER_COUPLING * early)),
            new_unit=float(NEW_UNIT * scale * early),
            hope=float(HOPE * self.weight * scale),
            pattern=(1 + DEARER_PATTERN * early) * patterns.steps(smoothness=min(1.0, 5 * early)),
            pattern_of=patterns.first_step.astype(np.int32),
            shortfall=problem.demands.priority
            * _share(on_tasks * SOFT_SHORTFALL * guidance.consist_price, self.unserved),
            shop=_share(on_units * SOFT_VISIT * scale, np.maximum(1, problem.terms.units.miss_cost)),
            open_rota=np.minimum(self.open_rota, guidance.successor_price + on_places * SOFT_OPEN_ROTA * scale),
            worth=guidance.worth,
        )

    def _costs(self, board: Board) -> tuple[float, float]:
        """The whole week's cost at the true prices, and the yard's part of it."""
        problem, tasks = self.problem, board.task_costs
        odd_units = problem.patterns.odd_units(board.having)
        yard = self.coupling * tasks.couplings.sum() + problem.patterns.rate * odd_units
        units = np.column_stack([board.units.travel_cost, board.units.shop_cost])
        running = units.sum() + tasks.running.sum() + problem.demands.priority @ tasks.shortfall
        running += self.open_rota * board.open_rotas.sum() + tasks.changes.sum() + tasks.locks.sum()
        running += prices.end_power_cost(problem.week.settings, np.maximum(0, board.end_hp).sum())
        return float(self.sunk_cost + running + yard), float(self.sunk_cost - problem.state.sunk_cost + yard)


def _share(soft: Floats, true: Floats) -> Floats:
    return np.minimum(1, soft / true)
