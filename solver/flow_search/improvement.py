"""Improves the stitched week: exchanges on every core, and beside them the rest of the bound and some MIPs."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace
from functools import partial

from railway import Ending
from solver.budget import Budget
from solver.consists.branching.exact import can_be_enumerated, search_exactly
from solver.consists.lp.master import Relaxation
from solver.consists.lp.model import Model
from solver.consists.lp.transfer import transfer
from solver.consists.plans.assignment import Assignment
from solver.consists.plans.decoding import decode
from solver.consists.plans.encoding import encode
from solver.consists.root import Root
from solver.flow_search.annealing import Annealer, Schedule
from solver.flow_search.core import best_within, promising_columns
from solver.incumbent import Incumbent
from solver.network import build_network
from solver.steering import UNSTEERED

# Each round is this many times as long as the one before, so that an easy week ends soon.
FIRST_SWEEPS, GROWTH = 400, 3
TEMPERATURE = 0.4
# Shares of the time left: at most for a round that is not the last, to finish the bound, and for the core search.
SHORT_ROUND, FINISHING_SHARE, CORE_SHARE = 0.15, 0.4, 0.2
# With one core, the MIPs' share of the time. It is a fifth of that for a user who set no limit.
ALONE_SHARE = 0.5
# Short rounds are for a plan that is within this many times the gap asked for, and so may end the solve.
WITHIN_REACH = 3


def improve_week(
    incumbent: Incumbent, root: Root, budget: Budget, workers: int, finish_bound: Callable[[Budget], None]
) -> Ending | None:
    """Improve the incumbent plan. Returns why it ended, if no better plan is in the network or progress has stalled."""
    model = Model(build_network(root.model.network.state, incumbent.plan), root.model.steering)
    start, relaxation = encode(model, incumbent.plan), transfer(root.relaxation, model)
    improvement = _Improvement(incumbent, start, relaxation, 1 if budget.counted else workers, finish_bound)
    try:
        (improvement.run_counted if budget.counted else improvement.run)(budget)
    finally:
        if improvement.best is not start:
            incumbent.offer(decode(improvement.best), by_engine=True)
    return improvement.ending


class _Improvement:
    def __init__(
        self,
        incumbent: Incumbent,
        start: Assignment,
        relaxation: Relaxation,
        workers: int,
        finish_bound: Callable[[Budget], None],
    ) -> None:
        self.incumbent, self.best, self.relaxation, self.workers = incumbent, start, relaxation, workers
        self.annealer = Annealer(relaxation.prices, incumbent.options.seed, workers)
        self.finish_bound = finish_bound
        self.ending: Ending | None = None
        self._finished, self._lock = threading.Event(), threading.Lock()

    def run(self, budget: Budget) -> None:
        with self._searching(budget):
            self._run_short_rounds(budget)
            self._cool(math.inf, budget)

    def run_counted(self, budget: Budget) -> None:
        """Each move once and on one thread, so that the clock steers nothing."""
        assert budget.nodes is not None
        self._search(budget)
        self._cool(budget.nodes, budget)

    def _run_short_rounds(self, budget: Budget) -> None:
        """One long cooling gains more than several short ones, but only these can tell that it is time to stop."""
        incumbent, sweeps, seconds = self.incumbent, FIRST_SWEEPS, 0.0
        share = 0.5 if incumbent.options.until_stalled else SHORT_ROUND
        while GROWTH * seconds < share * budget.seconds_left and not self._finished.is_set():
            if not (incumbent.options.until_stalled or self.best.model.is_small or incumbent.is_within(WITHIN_REACH)):
                return
            began = incumbent.seconds
            self._cool(sweeps, budget.share(share))
            # The first round is no longer than the windows' own coolings, so it says nothing of longer ones.
            if incumbent.options.until_stalled and sweeps > FIRST_SWEEPS and incumbent.has_stalled(began):
                self._end(Ending.STALLED)
            sweeps, seconds = GROWTH * sweeps, incumbent.seconds - began

    def _cool(self, sweeps: float, budget: Budget) -> None:
        take = partial(self._take, move="exchanges")
        self.annealer.run(self.best, Schedule(TEMPERATURE, sweeps), budget, take, self._finished.is_set)

    @contextmanager
    def _searching(self, budget: Budget) -> Iterator[None]:
        """Finish the bound and run the MIPs on a core beside the block. With only one, the MIPs come before it."""
        if self.workers == 1:
            self._search(budget.share(ALONE_SHARE / 5 if self.incumbent.options.until_stalled else ALONE_SHARE))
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
        if self.workers > 1:
            self.finish_bound(budget.share(FINISHING_SHARE))
            self._finish_if_good_enough()
        if model.is_small and not (self._finished.is_set() or budget.spent):
            offered = promising_columns(self.relaxation)
            self._take(best_within(self.best, offered, budget.share(CORE_SHARE)), "core search")
        if can_be_enumerated(model) and not (self._finished.is_set() or budget.spent):
            found, bound = search_exactly(self.best, budget, self.incumbent.options.seed)
            self._take(found, "exact search")
            self.incumbent.proved(bound if model.network.is_exact and model.steering is UNSTEERED else None)
            if bound >= self.best.cost - 0.01:
                self._end(Ending.EXHAUSTED)

    def _end(self, ending: Ending) -> None:
        self.ending = ending
        self._finished.set()

    def _take(self, assignment: Assignment, move: str) -> None:
        """`move` is the name under which the gain is reported."""
        with self._lock:
            self.best = min(self.best, assignment, key=lambda candidate: candidate.cost)
            self.incumbent.improved(self.best.cost, move, change_price=float(self.best.change_costs.sum()))
            self._finish_if_good_enough()

    def _finish_if_good_enough(self) -> None:
        if self.incumbent.good_enough:
            self._finished.set()
