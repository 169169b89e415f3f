"""Solves one window by branch-and-price over consists."""

from __future__ import annotations

from concurrent.futures import ThreadPoolExecutor
from functools import partial

from solver.budget import Budget
from solver.consists.assignment import Assignment
from solver.consists.decoding import decode
from solver.consists.exact import ExactFormulation, is_small
from solver.consists.formulation import ConsistFormulation
from solver.consists.generation import Generation, Root
from solver.consists.master import Relaxation
from solver.consists.rounding import rounded
from solver.improve.annealing import QUENCH, Annealer
from solver.search import Outcome, Strategy, search
from solver.window import Window, WindowPlan

# Of a window's time, what the dive leaves for rounding the rest of the week and mending it.
MENDING_SHARE = 0.5


def solve_window(window: Window, root: Root, workers: int, overall: Budget) -> WindowPlan:
    """The plan runs to the week's end, and its cost is exact. Each worker dives with a seed of its own.

    A dive that is late still gets its time for mending, within the `overall` budget.
    """
    model, strategy = root.relaxation.prices.model, Strategy.of(window.method)
    mending_seconds = max(MENDING_SHARE * window.budget.seconds_left, overall.seconds_left / 100)

    def mend(relaxation: Relaxation, seed: int) -> Assignment:
        return Annealer(root.relaxation.prices, seed, 1).run(
            rounded(relaxation), QUENCH, overall.at_most(mending_seconds)
        )

    def dive(seed: int) -> Outcome[Assignment]:
        generation = Generation(model, seed, root.relaxation)
        formulation = ConsistFormulation(generation, window.end, root.bound, partial(mend, seed=seed))
        return search(formulation, strategy, window.budget.share(1 - MENDING_SHARE), gap=window.gap)

    if strategy.complete and model.tasks and is_small(model):
        exact = ExactFormulation(model, window.budget)
        outcomes = [search(exact, strategy, window.budget, gap=window.gap, report=window.report)]
    elif window.budget.spent:
        outcomes = []
    else:
        with ThreadPoolExecutor(workers) as pool:
            outcomes = list(pool.map(dive, range(window.seed, window.seed + workers)))
    found = [outcome.best.solution for outcome in outcomes if outcome.best] or [mend(root.relaxation, window.seed)]
    best = min(found, key=lambda assignment: assignment.cost)
    bound = (outcomes[0].lower_bound if outcomes and model.network.is_exact else None) or root.bound
    return WindowPlan(decode(best), best.cost, bound, sum(outcome.nodes for outcome in outcomes))
