"""The root of a search: column generation, for as long as the bound that its prices prove goes on rising."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from solver.budget import Budget
from solver.consists.bound import LagrangianBound
from solver.consists.lp.generation import LEAST_REACH, Generation
from solver.consists.lp.master import Relaxation
from solver.consists.lp.model import Model
from solver.consists.lp.prices import Prices
from solver.network.tables import Floats


@dataclass(frozen=True)
class Root:
    """The relaxation of the rest of the week, and the best bound that its prices proved."""

    relaxation: Relaxation
    bound: float | None
    converged: bool = True  # if not, its time ran out

    @property
    def model(self) -> Model:
        return self.relaxation.prices.model


def solve_root(
    generation: Generation, budget: Budget, tolerance: float, most_rounds: int, report: Callable[[float], None]
) -> Root:
    """Generate columns until the bound is within `tolerance` (a share) of the master's value, or stops rising."""
    model, lagrangian = generation.model, LagrangianBound(generation.model)
    best, stalled, converged = -np.inf, 0, False
    recent: deque[Floats] = deque(maxlen=3)
    for done in range(1, most_rounds + 1):
        left, relaxation = budget.seconds_left, generation.round(budget)
        if generation.floor > LEAST_REACH * model.cost_scale:
            recent.clear()
        recent.append(relaxation.prices.duals)
        settled = generation.floor < 0.2 * model.cost_scale
        # A round that is cut short is lost.
        hurried = not budget.counted and budget.seconds_left < (left - budget.seconds_left) / 2
        last = hurried or budget.spent or done == most_rounds
        if not (last or (settled and done % 3 == 0)):
            continue
        # The bound is worth a little overtime, but not after an interrupt.
        # It is concave in the prices, so averaging a few rounds cancels their errors, once those no longer shrink.
        bound = lagrangian.at(Prices(model, np.mean(recent, axis=0)), Budget(np.inf, budget.stop))
        margin = tolerance * abs(relaxation.objective)
        stalled = 0 if bound is not None and bound > best + margin / 4 else stalled + 1
        if bound is not None and bound > best:
            report(best := bound)
        converged = done == most_rounds or abs(relaxation.objective - best) <= margin or stalled >= 3
        if last or converged:
            break
    return Root(generation.relaxation, float(best) if np.isfinite(best) else None, converged)
