"""Simulated annealing over exchange moves, on every core: many sweeps at soft prices, then a few at the true ones."""

from __future__ import annotations

import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from solver.budget import Budget
from solver.columns import Records
from solver.consists.lp.master import Relaxation
from solver.consists.lp.prices import Prices
from solver.consists.plans.assignment import Assignment
from solver.consists.plans.rounding import rounded
from solver.flow_search.cycle_search import Workspace
from solver.flow_search.exchange import anneal
from solver.flow_search.exchange_graph import Exchanges, exchanges
from solver.flow_search.ledger import Ledger
from solver.flow_search.rerouting import Rerouter
from solver.flow_search.softening import Softening
from solver.flow_search.yard_prices import YardPrices
from solver.network import ArcKind

MOVES_A_TASK = 10  # in one sweep
SWEEPS_A_ROUTING, SWEEPS_WITHOUT_ROUTES = 10, 60
# The sweeps that a cooling may run over its end, to pay its debts.
SWEEPS_OF_GRACE = 5
# Temperatures are in units of the model's cost scale.
LAST_TEMPERATURE = 0.025
FREEZING = 0.1  # what the sweeps at the true prices take the temperature down to, as a share of the last soft one


@dataclass(frozen=True)
class Schedule:
    """Cool from `temperature` over that many sweeps, or over the budget if sooner. From `hard` on, prices are true."""

    temperature: float
    sweeps: float
    hard: float = 0.9
    holds_fleet: bool = False  # until then, place no more units than at the start
    fine: float = 0.05  # at first, for a unit that a station owes, in cost scales
    last_temperature: float = LAST_TEMPERATURE
    least_moves: int = 0  # in a sweep. Threads wait for Python between two sweeps, so a long cooling wants long ones


QUENCH = Schedule(0.05, 60, 0.7)


class Annealer:
    """`busy_cores` may be set to say how many of the workers' cores are doing something else."""

    def __init__(self, prices: Prices, seed: int, workers: int, yard: YardPrices | None = None) -> None:
        self.prices, self.model, self.workers, self.yard = prices, prices.model, workers, yard
        model, network = self.model, self.model.network
        self.busy_cores: Callable[[], int] = int
        self.rng, self.rerouter, self.softening = np.random.default_rng(seed), Rerouter(prices), Softening(prices)
        self.offered = np.zeros(model.arcs, bool)
        self.offered[prices.cheapest_light_arcs(4 * model.tasks + 100)] = True
        from_nowhere = network.node_station[network.tail] < 0
        self.unplaced = np.flatnonzero((network.kind == ArcKind.LEAVE) & from_nowhere)

    def run(
        self,
        start: Assignment,
        schedule: Schedule,
        budget: Budget,
        report: Callable[[Assignment], None] | None = None,
        done: Callable[[], bool] = bool,
    ) -> Assignment:
        """The best assignment met, `start` included. `report` sees each new best, and `done` can end it early."""
        self.softening.forget()
        began, seconds = time.monotonic(), budget.seconds_left
        current = best = start
        least, progress, sweeps = self._cost(start), 0.0, 0
        has_routes = self.rerouter.units or self.rerouter.locked
        sweeps_a_stage = SWEEPS_A_ROUTING if has_routes else SWEEPS_WITHOUT_ROUTES
        with ThreadPoolExecutor(self.workers) as pool:
            while progress < 1 and not (budget.spent or done()):
                current = self.rerouter.rerouted(current, self.rng, self.softening.fines)
                state = exchanges(current, self.prices, self.offered)
                if schedule.holds_fleet and progress < schedule.hard:
                    state.flow[:-1, state.position[self.unplaced]] -= start.flow[:, self.unplaced]
                stage = _Stage(self, state, schedule, pool)
                for _ in range(sweeps_a_stage):
                    stage.sweep(progress)
                    sweeps += 1
                    by_clock = 0.0 if budget.counted else (time.monotonic() - began) / seconds
                    progress = max(sweeps / schedule.sweeps, by_clock)
                    if progress >= 1 or budget.spent or done():
                        break
                last = (progress >= 1 or budget.spent) and not (budget.stop.is_set() or done())
                current = stage.finish() if last else state.assignment()
                if not current.owes and (cost := self._cost(current)) < least - 1e-6:
                    best, least = current, cost
                    if report:
                        report(best)
        return best

    def _cost(self, assignment: Assignment) -> float:
        return assignment.cost + (self.yard.cost(assignment) if self.yard else 0)


class _Stage:
    """The sweeps between two changes of routes."""

    def __init__(self, annealer: Annealer, state: Exchanges, schedule: Schedule, pool: ThreadPoolExecutor) -> None:
        self.annealer, self.state, self.schedule, self.pool = annealer, state, schedule, pool
        self.ledger = annealer.yard.ledger(state) if annealer.yard else Ledger.of(state)
        threads = max(1, annealer.workers - annealer.busy_cores())
        self.spaces = [Workspace.of(state.graph, int(annealer.rng.integers(2**31))) for _ in range(threads)]
        self.moves = max(schedule.least_moves, MOVES_A_TASK * max(100, len(state.graph.pull_arc))) // threads

    def sweep(self, progress: float) -> None:
        annealer, schedule = self.annealer, self.schedule
        if annealer.yard:
            annealer.yard.adjust(self.ledger.yard, progress)
        if progress < schedule.hard:
            debts = annealer.softening.soften(self.state, self.ledger, progress / schedule.hard, schedule.fine)
        else:
            debts = annealer.softening.harden(self.state, self.ledger)
        self._anneal(_temperature(schedule, progress), debts)

    def finish(self) -> Assignment:
        """An assignment that owes nothing. What a few more sweeps cannot pay is left short."""
        annealer = self.annealer
        for _ in range(SWEEPS_OF_GRACE):
            if len(debts := annealer.softening.harden(self.state, self.ledger)):
                self._anneal(_temperature(self.schedule, 1), debts)
        found = self.state.assignment()
        return rounded(Relaxation(found.columns, annealer.prices, found.cost)) if found.owes else found

    def _anneal(self, temperature: float, debts: Records) -> None:
        graph, sweep = self.state.graph, (self.moves, temperature * self.annealer.model.cost_scale, debts)
        others = [self.pool.submit(anneal, graph, self.ledger, space, *sweep) for space in self.spaces[1:]]
        anneal(graph, self.ledger, self.spaces[0], *sweep)
        for other in others:
            other.result()


def _temperature(schedule: Schedule, progress: float) -> float:
    first, last, hard = schedule.temperature, schedule.last_temperature, schedule.hard
    if progress < hard:
        return float(first * (last / first) ** (progress / hard))
    return float(last * FREEZING ** ((progress - hard) / (1 - hard)))
