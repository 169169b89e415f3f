"""Improves the stitched week until the time is up: exchanges on every core, and beside them MIPs where they help."""

from __future__ import annotations

import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace
from functools import partial

from solver.budget import Budget
from solver.consists.branching.exact import is_small, search_exactly
from solver.consists.lp.master import Relaxation
from solver.consists.lp.model import Model
from solver.consists.lp.transfer import transfer
from solver.consists.plans.assignment import Assignment
from solver.consists.plans.decoding import decode
from solver.consists.plans.encoding import encode
from solver.consists.plans.rounding import rounded
from solver.consists.root import Root
from solver.improve.annealing import Annealer, Schedule
from solver.improve.core import best_within, promising_columns
from solver.improve.regions import Regions
from solver.network import build_network
from solver.network.tables import Flags
from solver.record import Record
from solver.steering import UNSTEERED

# Each fresh start is this many times as long as the one before, so that an easy week ends soon.
FIRST_SWEEPS, GROWTH = 200, 3
TEMPERATURE = 0.4
REHEAT, EARLY_REGIONS = Schedule(0.25, 240, 0.85), 60
# Shares of the time left: at most for a short cooling, and for the core search.
FIRST_SHARE, CORE_SHARE = 0.1, 0.2
# The long cooling's share. Regions, which get the rest, gain more on a light week.
LIGHT_LONG_SHARE, HEAVY_LONG_SHARE = 0.65, 0.92


def improve_week(record: Record, root: Root, budget: Budget, workers: int) -> bool:
    """Improve the record's plan. Returns whether the network holds no better one."""
    model = Model(build_network(root.model.network.state, record.plan), root.model.steering)
    start = encode(model, record.plan)
    improvement = _Improvement(record, start, transfer(root.relaxation, model), 1 if budget.counted else workers)
    try:
        (improvement.run_counted if budget.counted else improvement.run)(budget)
    finally:
        if improvement.best is not start:
            record.offer(decode(improvement.best), by_engine=True)
    return improvement.exhausted


class _Improvement:
    def __init__(self, record: Record, start: Assignment, relaxation: Relaxation, workers: int) -> None:
        self.record, self.best, self.relaxation, self.workers = record, start, relaxation, workers
        self.annealer = Annealer(relaxation.prices, record.options.seed, workers)
        self.regions = Regions(relaxation.prices, self.annealer.rng)
        self.rounded = rounded(relaxation)
        self.exhausted = False
        self._finished, self._lock = threading.Event(), threading.Lock()

    def run(self, budget: Budget) -> None:
        seconds = self._start_afresh(FIRST_SWEEPS, budget.share(FIRST_SHARE))
        with self._searching(budget):
            self._start_afresh_for_longer(seconds, budget)
            self._mend_shop_routes(budget)
            self._cool(float("inf"), budget.share(LIGHT_LONG_SHARE if self.best.model.is_light else HEAVY_LONG_SHARE))
            self._reheat_until_the_end(budget)

    def run_counted(self, budget: Budget) -> None:
        """Each move once and on one thread, so that the clock steers nothing."""
        assert budget.nodes is not None
        self._start_afresh(budget.nodes, budget)
        self._search(budget)
        self._cool(budget.nodes, budget)
        self._reheat(budget)

    def _start_afresh(self, sweeps: float, budget: Budget) -> float:
        """Cool the rounded relaxation, which knows the fleet that the week needs. Returns the seconds that it took."""
        before = self.record.seconds
        # A unit once added is hard to shed, so none is added early.
        self._anneal(self.rounded, Schedule(TEMPERATURE, sweeps, holds_fleet=True), budget, "fresh start")
        return self.record.seconds - before

    def _start_afresh_for_longer(self, seconds: float, budget: Budget) -> None:
        sweeps = FIRST_SWEEPS
        while seconds * GROWTH < FIRST_SHARE * budget.seconds_left and not self._finished.is_set():
            sweeps *= GROWTH
            seconds = self._start_afresh(sweeps, budget.share(2 * FIRST_SHARE))

    def _mend_shop_routes(self, budget: Budget) -> None:
        """Regions mend badly chosen shop routes, which the long cooling would have to live with."""
        early, tries = budget.share(FIRST_SHARE / 2), EARLY_REGIONS
        while self.annealer.rerouter.units and tries and not (early.spent or self._finished.is_set()):
            self._reheat(budget)
            tries -= 1

    def _cool(self, sweeps: float, budget: Budget) -> None:
        self._anneal(self.best, Schedule(TEMPERATURE, sweeps), budget, "exchanges")

    def _reheat_until_the_end(self, budget: Budget) -> None:
        while not (budget.spent or self._finished.is_set()):
            self._reheat(budget)
            # No region can shed a unit that the plan placed, but a fresh start may do without it.
            if len(self.annealer.unplaced) and self.best.model.is_light:
                self._start_afresh(FIRST_SWEEPS, budget)

    def _reheat(self, budget: Budget) -> None:
        """A cooling leaves a few regions stuck, each by its own bad luck; alone, one can be tried again and again."""
        schedule = replace(REHEAT, sweeps=budget.nodes or REHEAT.sweeps)
        self._anneal(self.best, schedule, budget, "regions", self.regions.pick(self.best))

    def _anneal(
        self, start: Assignment, schedule: Schedule, budget: Budget, move: str, region: Flags | None = None
    ) -> None:
        self.annealer.run(start, schedule, budget, partial(self._take, move=move), self._finished.is_set, region)

    @contextmanager
    def _searching(self, budget: Budget) -> Iterator[None]:
        """Run the MIPs beside the block on a core of their own, or before it if there is only one."""
        if self.workers == 1:
            self._search(budget.share(0.5))
            yield
            return
        with ThreadPoolExecutor(1) as pool:
            searching = pool.submit(self._search, replace(budget, stop=self._finished))
            self.annealer.busy_cores = lambda: int(searching.running())
            try:
                yield
            finally:
                self._finished.set()
        searching.result()

    def _search(self, budget: Budget) -> None:
        model = self.best.model
        if model.is_light and not (self._finished.is_set() or budget.spent):
            offered = promising_columns(self.relaxation)
            self._take(best_within(self.best, offered, budget.share(CORE_SHARE))[0], "core search")
        if is_small(model) and not (self._finished.is_set() or budget.spent):
            found, bound = search_exactly(self.best, budget, self.record.options.seed)
            self._take(found, "exact search")
            self.record.proved(bound if model.network.is_exact and model.steering is UNSTEERED else None)
            self.exhausted = bound >= self.best.cost - 0.01
            if self.exhausted:
                self._finished.set()

    def _take(self, assignment: Assignment, move: str) -> None:
        """`move` is the name under which the gain is reported."""
        with self._lock:
            self.best = min(self.best, assignment, key=lambda candidate: candidate.cost)
            self.record.improved(self.best.cost, move, change_price=float(self.best.change_costs.sum()))
            if self.record.good_enough:
                self._finished.set()
