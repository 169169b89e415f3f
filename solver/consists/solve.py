"""Solves one window by branch-and-price over consists."""

from __future__ import annotations

from concurrent.futures import ThreadPoolExecutor

from solver.consists.assignment import Assignment
from solver.consists.decoding import decode
from solver.consists.exact import ExactFormulation, is_small
from solver.consists.formulation import ConsistFormulation
from solver.consists.generation import Generation, Root
from solver.search import Outcome, Strategy, search
from solver.window import Window, WindowPlan

# Of a window's time, what the dive leaves for rounding the rest of the week and mending it.
MENDING_SHARE = 0.5


def solve_window(window: Window, root: Root, workers: int) -> WindowPlan | None:
    """The plan runs to the week's end, and its cost is exact. Each worker dives with a seed of its own."""
    model, strategy = root.relaxation.prices.model, Strategy.of(window.method)

    def dive(seed: int) -> Outcome[Assignment]:
        formulation = ConsistFormulation(
            Generation(model, seed, root.relaxation), window.end, root.bound, window.budget, seed
        )
        return search(formulation, strategy, window.budget.share(1 - MENDING_SHARE), gap=window.gap)

    if strategy.complete and model.tasks and is_small(model):
        outcomes = [
            search(
                ExactFormulation(model, window.budget), strategy, window.budget, gap=window.gap, report=window.report
            )
        ]
    else:
        with ThreadPoolExecutor(workers) as pool:
            outcomes = list(pool.map(dive, range(window.seed, window.seed + workers)))
    found = [outcome.best for outcome in outcomes if outcome.best]
    if not found:
        return None
    best = min(found, key=lambda candidate: candidate.cost)
    bound = outcomes[0].lower_bound if model.network.is_exact else root.bound
    return WindowPlan(decode(best.solution), best.cost, bound, sum(outcome.nodes for outcome in outcomes))
