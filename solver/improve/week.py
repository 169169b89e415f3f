"""Improves the stitched week until the time is up."""

from __future__ import annotations

import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace

from solver.budget import Budget
from solver.consists.assignment import Assignment
from solver.consists.exact import is_small, search_exactly
from solver.consists.prices import Prices
from solver.improve.annealing import Annealer, Schedule

# Each cooling is this many times as long as the one before, so that an easy week ends soon.
FIRST_SWEEPS, GROWTH = 300, 5
TEMPERATURE = 0.2


def improve_week(
    start: Assignment,
    prices: Prices,
    budget: Budget,
    seed: int,
    workers: int,
    offer: Callable[[Assignment, str], bool],
    prove: Callable[[float], None],
) -> bool:
    """Returns whether nothing is left to try.

    `offer` takes each better assignment with the name of its move, and returns true once it is good enough.
    `prove` takes a bound on every assignment of the model.
    """
    workers = 1 if budget.counted else workers
    annealer, best, sweeps = Annealer(prices, seed, workers), start, budget.nodes or FIRST_SWEEPS
    finished = threading.Event()
    beside = replace(budget, stop=finished)
    exact: Future[tuple[Assignment, float]] | None = None

    def report(assignment: Assignment) -> bool:
        if offer(assignment, "exchanges"):
            finished.set()
        return finished.is_set()

    def conclude(found: Assignment, bound: float) -> bool:
        offer(found, "exact search")
        prove(bound)
        return bound >= found.cost

    with ThreadPoolExecutor(1) as pool:
        try:
            while not (budget.spent or finished.is_set()):
                before = budget.seconds_left
                best = annealer.run(
                    best, Schedule(TEMPERATURE, sweeps), budget, report, lambda: bool(exact and exact.done())
                )
                if budget.counted:
                    return (
                        is_small(start.model)
                        and not finished.is_set()
                        and conclude(*search_exactly(best, budget, seed))
                    )
                # The last cooling takes all the time left rather than leave a remnant too short to be of use.
                last = (before - budget.seconds_left) * GROWTH * (1 + GROWTH / 2) > budget.seconds_left
                sweeps = 10**9 if last else sweeps * GROWTH
                if exact is None and is_small(start.model) and not finished.is_set():
                    exact = pool.submit(search_exactly, best, beside, seed)
                    annealer.workers = max(1, workers - 1)
                if exact and exact.done():
                    break
        finally:
            finished.set()
    return exact is not None and conclude(*exact.result())
