"""Simulated annealing over exchange moves, on every core.

A tight consist leaves no room to exchange anything, so for most of the run shortfall and open rotas are cheap:
each costs little more than the power that would mend it, and grows dearer for as long as it lasts.
"""

from __future__ import annotations

import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from solver.budget import Budget
from solver.consists.assignment import Assignment
from solver.consists.generation import best_consists
from solver.consists.prices import Prices
from solver.improve.exchange import Workspace, anneal
from solver.improve.exchange_graph import Exchanges, exchanges
from solver.improve.ledger import PENALTY, Ledger, reweigh
from solver.improve.rerouting import Rerouter
from solver.network import ArcKind
from solver.network.tables import shortfall_costs

TUNE = dict(
    T1=0.015,
    LIM=400,
    RT=0.05,
    RR=0.4,
    AM=0.05,
    AP=0.05,
    RMIN=0.1,
    REP=1,
    B=3,
    UP=1.1,
    DN=0.99,
    BAT=10,
    RE=60,
    OS=1.0,
    OUP=1.1,
    ODN=0.99,
    HARD=0.95,
    PW=1,
    B1=3,
    NB=0,
    OC=1,
    WC=1,
    SEAM=0,
)


@dataclass(frozen=True)
class Schedule:
    """Cool from `temperature` (in units of the cost scale) over that many sweeps, or over the budget if sooner."""

    temperature: float
    sweeps: float


QUENCH = Schedule(0.05, 60)


class Annealer:
    def __init__(self, prices: Prices, seed: int, workers: int) -> None:
        self.prices, self.model, self.workers = prices, prices.model, workers
        model, network = self.model, self.model.network
        self.rng = np.random.default_rng(seed)
        self.busy_cores: Callable[[], int] = int
        self.rerouter = Rerouter(model)
        light = np.flatnonzero(network.kind == ArcKind.LIGHT)
        reduced = np.nan_to_num(prices.arc_reduced_cost[:, light], nan=np.inf).min(axis=0, initial=np.inf)
        self.offered = np.zeros(model.arcs, bool)
        self.offered[light[np.argsort(reduced, kind="stable")[: 4 * model.tasks + 100]]] = True
        tasks = np.arange(model.tasks)
        unserved = shortfall_costs(model.demands, tasks, np.zeros((model.tasks, model.classes), np.int64))[0]
        self.softness = np.maximum(best_consists(prices, 1, 0)[2], model.cost_scale) / np.maximum(unserved, 1e-9)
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
    ) -> Assignment:
        """The best assignment met, `start` included. `report` sees each new best."""
        began, seconds = time.monotonic(), budget.seconds_left
        current = best = start
        sweeps, progress = 0, 0.0
        with ThreadPoolExecutor(max(1, self.workers - 1)) as pool:
            while progress < 1 and not (budget.spent or done()):
                state = exchanges(self.rerouter.rerouted(current, self.rng), self.prices, self.offered)
                ledger = Ledger.of(state)
                spaces = [
                    Workspace.of(state.graph, int(self.rng.integers(2**31)))
                    for _ in range(max(1, self.workers - self.busy_cores()))
                ]
                for _ in range(TUNE["RE"]):
                    self._sweep(state, ledger, spaces, pool, schedule, progress)
                    sweeps += 1
                    by_clock = 0.0 if budget.counted else (time.monotonic() - began) / seconds
                    progress = max(sweeps / schedule.sweeps, by_clock)
                    if progress >= 1 or budget.spent:
                        break
                current = state.assignment()
                self.stats = (sweeps, progress, current, spaces[0].counts)
                if TUNE.get("V"):
                    TUNE["V"](self)
                if current.cost < best.cost - 1e-6:
                    best = current
                    if report:
                        report(best)
        return best

    def _sweep(
        self,
        state: Exchanges,
        ledger: Ledger,
        spaces: list[Workspace],
        pool: ThreadPoolExecutor,
        schedule: Schedule,
        progress: float,
    ) -> None:
        model, graph, t = self.model, state.graph, TUNE
        opening = np.searchsorted(state.arcs, self.opening)
        short, opened = ledger.tasks[:, PENALTY] > 0, ledger.flow[:-1, opening] > 0
        self.pressure = np.clip(self.pressure * np.where(short, t["UP"], t["DN"]), 1, 1000)
        self.open_pressure = np.clip(self.open_pressure * np.where(opened, t["OUP"], t["ODN"]), 1, 1000)
        soft = progress < (t["HARD"] if schedule.sweeps > 100 else 0.75)
        beta = t["B"] * (t["B1"] / t["B"]) ** progress
        reweigh(
            ledger,
            model.demands.priority * (np.minimum(t["WC"], beta * self.pressure * self.softness) if soft else 1.0),
        )
        price = np.minimum(
            model.network.open_rota_cost * (t["OC"] if soft else 1),
            self.successor_price + t["OS"] * model.cost_scale * self.open_pressure if soft else np.inf,
        )
        graph.reduced[:-1, opening] += price - graph.cost[:-1, opening]
        graph.cost[:-1, opening] = price
        temperature = (
            model.cost_scale * schedule.temperature * (t["T1"] / schedule.temperature) ** (progress ** t["PW"])
        )
        tune = np.array([t[k] for k in ("RT", "RR", "AM", "AP", "RMIN", "REP", "LIM")], float)
        moves = int(t["BAT"] * max(100, model.tasks) / len(spaces))
        others = [pool.submit(anneal, graph, ledger, space, moves, temperature, tune) for space in spaces[1:]]
        anneal(graph, ledger, spaces[0], moves, temperature, tune)
        for other in others:
            other.result()
