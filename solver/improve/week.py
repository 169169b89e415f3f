"""Improves the stitched week until the time is up: exchanges on every core, and beside them MIPs where they help."""

from __future__ import annotations

import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial

from solver.budget import Budget
from solver.consists.assignment import Assignment
from solver.consists.decoding import decode
from solver.consists.encoding import encode
from solver.consists.exact import is_small, search_exactly
from solver.consists.generation import Root
from solver.consists.master import Relaxation
from solver.consists.model import Model
from solver.consists.rounding import rounded
from solver.consists.transfer import transfer
from solver.improve.annealing import Annealer, Schedule
from solver.improve.core import best_within, promising_columns
from solver.improve.regions import Regions
from solver.network import build_network
from solver.record import Record

# Each cooling is this many times as long as the one before, so that an easy week ends soon.
FIRST_SWEEPS, GROWTH = 200, 3
TEMPERATURE = 0.4
REHEAT, EARLY_REGIONS = Schedule(0.25, 240, 0.85), 60
# Shares of the time left: at most for a short cooling, and for the core search.
FIRST_SHARE, CORE_SHARE = 0.1, 0.2
# The long cooling's share. Regions, which get the rest, gain more on a light week.
LIGHT_LONG_SHARE, HEAVY_LONG_SHARE = 0.65, 0.92


def improve_week(record: Record, root: Root, budget: Budget, workers: int) -> bool:
    """Improve the record's plan. Returns whether the network holds no better one."""
    model = Model(build_network(root.relaxation.prices.model.network.state, record.plan))
    start = encode(model, record.plan)
    improvement = _Improvement(record, start, transfer(root.relaxation, model), 1 if budget.counted else workers)
    try:
        improvement.run(budget)
    finally:
        if improvement.best is not start:
            record.offer(decode(improvement.best), by_engine=True)
    return improvement.exhausted


class _Improvement:
    def __init__(self, record: Record, start: Assignment, relaxation: Relaxation, workers: int) -> None:
        self.record, self.best, self.relaxation, self.workers = record, start, relaxation, workers
        self.annealer = Annealer(relaxation.prices, record.options.seed, workers)
        self.regions = Regions(relaxation.prices, self.annealer.rng)
        self.exhausted = False
        self._finished, self._lock = threading.Event(), threading.Lock()

    def _take(self, assignment: Assignment, move: str) -> None:
        with self._lock:
            self.best = min(self.best, assignment, key=lambda candidate: candidate.cost)
            self.record.improved(self.best.cost, move)
            if self.record.good_enough:
                self._finished.set()

    def _cool(self, start: Assignment, sweeps: float, budget: Budget, move: str) -> float:
        """Returns the seconds that it took. A unit once added is hard to shed, so a fresh start adds none early."""
        before, schedule = self.record.seconds, Schedule(TEMPERATURE, sweeps, holds_fleet=move == "fresh start")
        self.annealer.run(start, schedule, budget, lambda found: self._take(found, move), self._finished.is_set)
        return self.record.seconds - before

    def _reheat(self, budget: Budget) -> None:
        """A cooling leaves a few regions stuck, each by its own bad luck; alone, one can be tried again and again."""
        schedule = replace(REHEAT, sweeps=budget.nodes or REHEAT.sweeps)
        region, take = self.regions.pick(self.best), partial(self._take, move="regions")
        self.annealer.run(self.best, schedule, budget, take, self._finished.is_set, region)

    def run(self, budget: Budget) -> None:
        """Short coolings start afresh from the relaxation, which knows the fleet that the week needs.

        A long one goes on from the best plan so far, and the time left goes to single regions.
        """
        fresh, sweeps = rounded(self.relaxation), budget.nodes or FIRST_SWEEPS
        seconds = self._cool(fresh, sweeps, budget.share(FIRST_SHARE), "fresh start")
        if self.workers == 1:
            self._search(budget.share(0.5))
        if budget.counted:
            self._cool(self.best, sweeps, budget, "exchanges")
            self._reheat(budget)
            return
        with ThreadPoolExecutor(1) as pool:
            searching = pool.submit(self._search, replace(budget, stop=self._finished)) if self.workers > 1 else None
            self.annealer.busy_cores = lambda: int(searching is not None and searching.running())
            try:
                while seconds * GROWTH < FIRST_SHARE * budget.seconds_left and not self._finished.is_set():
                    sweeps *= GROWTH
                    seconds = self._cool(fresh, sweeps, budget.share(2 * FIRST_SHARE), "fresh start")
                # Regions mend badly chosen shop routes, which the long cooling would have to live with.
                early, tries = budget.share(FIRST_SHARE / 2), EARLY_REGIONS
                while self.annealer.rerouter.units and tries and not (early.spent or self._finished.is_set()):
                    self._reheat(budget)
                    tries -= 1
                share = LIGHT_LONG_SHARE if self.best.model.is_light else HEAVY_LONG_SHARE
                self._cool(self.best, float("inf"), budget.share(share), "exchanges")
                while not (budget.spent or self._finished.is_set()):
                    self._reheat(budget)
                    if len(self.annealer.unplaced) and self.best.model.is_light:
                        self._cool(fresh, FIRST_SWEEPS, budget, "fresh start")
            finally:
                self._finished.set()
        if searching:
            searching.result()

    def _search(self, budget: Budget) -> None:
        model = self.best.model
        if model.is_light and not (self._finished.is_set() or budget.spent):
            offered = promising_columns(self.relaxation)
            self._take(best_within(self.best, offered, budget.share(CORE_SHARE))[0], "core search")
        if is_small(model) and not (self._finished.is_set() or budget.spent):
            found, bound = search_exactly(self.best, budget, self.record.options.seed)
            self._take(found, "exact search")
            self.record.proved(bound if model.network.is_exact else None)
            self.exhausted = bound >= self.best.cost - 0.01
            if self.exhausted:
                self._finished.set()
