"""Simulated annealing over exchange moves, on every core.

A tight consist leaves no room to exchange anything, so most sweeps run on soft prices: shortfall and open rotas
cost little more than the power that would mend them, and grow dearer for as long as they last. Each stage ends
with a few sweeps at the true prices, which give a plan worth keeping.
"""

from __future__ import annotations

import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from solver.budget import Budget
from solver.consists.lp.generation import best_consists
from solver.consists.lp.prices import Prices
from solver.consists.plans.assignment import Assignment
from solver.improve.exchange import Workspace, anneal
from solver.improve.exchange_graph import Exchanges, exchanges
from solver.improve.ledger import PENALTY, Ledger, reweigh
from solver.improve.rerouting import Rerouter
from solver.improve.yard_prices import YardPrices
from solver.network import ArcKind
from solver.network.tables import Flags, shortfall_costs

MOVES_A_TASK = 10  # in one sweep
SWEEPS_A_STAGE, HARD_SWEEPS, SWEEPS_A_ROUTING = 60, 10, 10
# Temperatures are in units of the model's cost scale.
LAST_TEMPERATURE = 0.025
# At first an unserved task costs this many times its consist, and an open rota its dual plus this much.
SOFT_SHORTFALL, SOFT_OPEN_ROTA = 2.0, 0.5
STIFFENING = 15.0  # how much dearer both are by the end of a cooling
PRESSURE_UP, PRESSURE_DOWN = 1.05, 0.995  # in each sweep
# Of a cooling: when only improvements are made.
FREEZING = 0.97


@dataclass(frozen=True)
class Schedule:
    """Cool from `temperature` over that many sweeps, or over the budget if sooner. From `hard` on, prices are true."""

    temperature: float
    sweeps: float
    hard: float = 0.95
    holds_fleet: bool = False  # until then, place no more units than at the start
    hardening: float = 0.3  # from here on, each stage ends on true prices
    last_temperature: float = LAST_TEMPERATURE
    least_moves: int = 0  # in a sweep. Threads wait for Python between two sweeps, so a long cooling wants long ones


QUENCH = Schedule(0.05, 60, 0.7)


class Annealer:
    """`busy_cores` may be set to say how many of the workers' cores are doing something else."""

    def __init__(self, prices: Prices, seed: int, workers: int, yard: YardPrices | None = None) -> None:
        self.prices, self.model, self.workers, self.yard = prices, prices.model, workers, yard
        model, network = self.model, self.model.network
        self.busy_cores: Callable[[], int] = int
        self.rng, self.rerouter = np.random.default_rng(seed), Rerouter(prices)
        self.offered = np.zeros(model.arcs, bool)
        self.offered[prices.cheapest_light_arcs(4 * model.tasks + 100)] = True
        nothing = np.zeros((model.tasks, model.classes), np.int64)
        unserved = shortfall_costs(model.demands, np.arange(model.tasks), nothing)[0]
        consist_price = np.maximum(best_consists(prices, 1, 0)[2], model.cost_scale)
        self.softness = SOFT_SHORTFALL * consist_price / np.maximum(unserved, 1e-9)
        from_nowhere = network.node_station[network.tail] < 0
        self.unplaced = np.flatnonzero((network.kind == ArcKind.LEAVE) & from_nowhere)
        self.opening = np.flatnonzero(network.kind == ArcKind.OPEN)
        self.successor_price = -np.nan_to_num(prices.cost_to_go[:, network.head[self.opening]])
        self.pressure, self.open_pressure = np.ones(model.tasks), np.ones(self.successor_price.shape)

    def run(
        self,
        start: Assignment,
        schedule: Schedule,
        budget: Budget,
        report: Callable[[Assignment], None] | None = None,
        done: Callable[[], bool] = bool,
        region: Flags | None = None,
    ) -> Assignment:
        """The best assignment met, `start` included. `report` sees each new best, and `done` can end the run early.

        With a `region`, only its arcs change.
        """
        self.pressure[:] = self.open_pressure[:] = 1
        began, seconds = time.monotonic(), budget.seconds_left
        current = best = start
        least = self._cost(start)
        sweeps, progress = 0, 0.0
        with ThreadPoolExecutor(self.workers) as pool:
            while progress < 1 and not (budget.spent or done()):
                current = self.rerouter.rerouted(current, self.rng)
                if region is not None and sweeps == 0:
                    current = self.rerouter.loosened(current, region, self.rng)
                state = exchanges(current, self.prices, self.offered, region)
                if schedule.holds_fleet and progress < schedule.hard:
                    state.flow[:-1, np.searchsorted(state.arcs, self.unplaced)] -= start.flow[:, self.unplaced]
                ledger = self.yard.ledger(state) if self.yard else Ledger.of(state)
                threads = max(1, self.workers - self.busy_cores())
                spaces = [Workspace.of(state.graph, int(self.rng.integers(2**31))) for _ in range(threads)]
                for _ in range(SWEEPS_A_ROUTING if self.rerouter.has_routes and region is None else SWEEPS_A_STAGE):
                    left = SWEEPS_A_STAGE - sweeps % SWEEPS_A_STAGE
                    hard = progress >= schedule.hard or (progress >= schedule.hardening and left <= HARD_SWEEPS)
                    self._set_prices(state, ledger, STIFFENING**progress, hard=hard)
                    if self.yard:
                        self.yard.adjust(ledger.yard, progress)
                    self._sweep(state, ledger, spaces, pool, schedule, progress)
                    sweeps += 1
                    by_clock = 0.0 if budget.counted else (time.monotonic() - began) / seconds
                    progress = max(sweeps / schedule.sweeps, by_clock)
                    if progress >= 1 or budget.spent or done():
                        break
                current = state.assignment()
                if (cost := self._cost(current)) < least - 1e-6:
                    best, least = current, cost
                    if report:
                        report(best)
        return best

    def _cost(self, assignment: Assignment) -> float:
        return assignment.cost + (self.yard.cost(assignment) if self.yard else 0)

    def _set_prices(self, state: Exchanges, ledger: Ledger, stiffness: float, *, hard: bool) -> None:
        model, graph, opening = self.model, state.graph, np.searchsorted(state.arcs, self.opening)
        short, opened = ledger.tasks[:, PENALTY] > 0, ledger.flow[:-1, opening] > 0
        self.pressure = np.clip(self.pressure * np.where(short, PRESSURE_UP, PRESSURE_DOWN), 1, 1000)
        self.open_pressure = np.clip(self.open_pressure * np.where(opened, PRESSURE_UP, PRESSURE_DOWN), 1, 1000)
        reweigh(
            ledger, model.demands.priority * (1.0 if hard else np.minimum(1, stiffness * self.softness * self.pressure))
        )
        soft = self.successor_price + stiffness * SOFT_OPEN_ROTA * model.cost_scale * self.open_pressure
        price = np.clip(np.inf if hard else soft, 0, model.network.open_rota_cost)
        graph.reduced[:-1, opening] += price - graph.cost[:-1, opening]
        graph.cost[:-1, opening] = price

    def _sweep(
        self,
        state: Exchanges,
        ledger: Ledger,
        spaces: list[Workspace],
        pool: ThreadPoolExecutor,
        schedule: Schedule,
        progress: float,
    ) -> None:
        moves = max(schedule.least_moves, MOVES_A_TASK * max(100, len(state.graph.pull_arc))) // len(spaces)
        temperature = _temperature(schedule, progress) * self.model.cost_scale
        others = [pool.submit(anneal, state.graph, ledger, space, moves, temperature) for space in spaces[1:]]
        anneal(state.graph, ledger, spaces[0], moves, temperature)
        for other in others:
            other.result()


def _temperature(schedule: Schedule, progress: float) -> float:
    if progress >= FREEZING:
        return LAST_TEMPERATURE / 20
    return schedule.temperature * (schedule.last_temperature / schedule.temperature) ** progress
