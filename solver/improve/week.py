"""Improves the stitched week until the time is up: exchanges on every core, and beside them MIPs where they can help."""

from __future__ import annotations

import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

from solver.budget import Budget
from solver.consists.assignment import Assignment
from solver.consists.exact import is_small, search_exactly
from solver.consists.master import Relaxation
from solver.improve.annealing import Annealer, Schedule
from solver.improve.core import best_within, promising_columns

# Each cooling is this many times as long as the one before, so that an easy week ends soon.
FIRST_SWEEPS, GROWTH = 200, 6
TEMPERATURE = 0.5
# The relaxation's own columns are searched as a MIP if tasks * classes is no more than this, for a share of the time.
MOST_CORE, CORE_SHARE = 4_000, 0.3


class Improvement:
    """`offer` takes each better assignment with the name of its move, and returns true once it is good enough.

    After `run`, `bound` holds for every assignment of the model, and `exhausted` says that it meets the best cost.
    """

    def __init__(
        self, start: Assignment, relaxation: Relaxation, seed: int, offer: Callable[[Assignment, str], bool]
    ) -> None:
        self.best, self.relaxation, self.seed, self.offer = start, relaxation, seed, offer
        self.bound: float | None = None
        self._finished, self._lock = threading.Event(), threading.Lock()

    @property
    def exhausted(self) -> bool:
        return self.bound is not None and self.bound >= self.best.cost - 0.01

    def _take(self, assignment: Assignment, move: str) -> None:
        with self._lock:
            if assignment.cost < self.best.cost - 1e-6:
                self.best = assignment
                if self.offer(assignment, move):
                    self._finished.set()

    def run(self, budget: Budget, workers: int) -> None:
        annealer = Annealer(self.relaxation.prices, self.seed, 1 if budget.counted else workers)
        seconds = self._cool(
            annealer, budget.nodes or FIRST_SWEEPS, budget.share(0.2 if budget.seconds_left > 20 else 1)
        )
        if budget.counted or workers == 1:
            self._search(budget.share(0.5))
        if budget.counted:
            return
        with ThreadPoolExecutor(1) as pool:
            searching = pool.submit(self._search, replace(budget, stop=self._finished)) if workers > 1 else None
            try:
                sweeps: float = FIRST_SWEEPS
                while not (budget.spent or self._finished.is_set()):
                    # The last cooling takes all the time left rather than leave a remnant too short to be of use.
                    sweeps = sweeps * GROWTH if seconds * GROWTH * GROWTH < budget.seconds_left else float("inf")
                    annealer.busy_cores = lambda: int(searching is not None and searching.running())
                    seconds = self._cool(annealer, sweeps, budget)
            finally:
                self._finished.set()
        if searching:
            searching.result()

    def _cool(self, annealer: Annealer, sweeps: float, budget: Budget) -> float:
        before = budget.seconds_left
        schedule = Schedule(TEMPERATURE, sweeps)
        annealer.run(self.best, schedule, budget, lambda found: self._take(found, "exchanges"), self._finished.is_set)
        return before - budget.seconds_left

    def _search(self, budget: Budget) -> None:
        model = self.best.model
        if model.tasks * model.classes <= MOST_CORE and not self._finished.is_set():
            self._take(
                best_within(self.best, promising_columns(self.relaxation), budget.share(CORE_SHARE))[0], "core search"
            )
        if is_small(model) and not (self._finished.is_set() or budget.spent):
            found, self.bound = search_exactly(self.best, budget, self.seed)
            self._take(found, "exact search")
            if self.exhausted:
                self._finished.set()
