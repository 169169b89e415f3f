"""Raises what a unit pays to be on a task, as far as the task does not mind.

Where no unit of a class's flow can come, nothing holds that price from below. The relaxation's value is the same, but
an individual unit would seem to earn a fortune there, which wastes its pricing and weakens the bound.
"""

from __future__ import annotations

import numpy as np

from solver.consists.lp.consist_pricing import price_consists
from solver.consists.lp.model import Model
from solver.network.tables import Demands, Floats, Integers


def room_to_rise(model: Model, working: Floats, carried: Floats) -> Floats:
    """[class, task]: how much less a task could pay for a unit in either role, and still choose as it does.

    `working` is what it pays for a working unit, [task, class], and `carried` for a carried one, [class, task].
    """
    demands, tasks = model.demands, np.arange(model.tasks)
    if not len(model.individuals):
        return np.zeros(carried.shape)
    best = price_consists(demands, tasks, working, np.zeros(len(tasks)), 1)[2]
    lowered = working.copy()
    # One class after another, since two that each fall as far as they can may together make a cheaper consist.
    for kind in range(model.classes):
        possible = demands.allowed[:, kind] & (demands.available[:, kind] > 0)
        dear = np.flatnonzero(possible & (working[:, kind] > model.cost_scale))
        least = _least_price(demands, dear, kind, lowered[dear], best[dear])
        lowered[dear, kind] = np.clip(least, model.cost_scale, working[dear, kind])
    with np.errstate(invalid="ignore"):  # a class that cannot be there has no price
        room = np.where(demands.allowed, working - lowered, np.inf).T
    room = np.minimum(room, np.where(demands.most_carried > 0, np.maximum(0, carried), np.inf))
    return np.nan_to_num(room, posinf=0)


def _least_price(demands: Demands, tasks: Integers, kind: int, prices: Floats, best: Floats) -> Floats:
    """For each task, the price of the class below which some consist with it would beat the `best`."""
    least = np.full(len(tasks), -np.inf)
    most = np.minimum(demands.most_units[tasks], demands.available[tasks, kind])
    for count in range(1, most.max(initial=0) + 1):
        some = np.flatnonzero(most >= count)
        base = np.zeros((len(some), prices.shape[1]), np.int16)
        base[:, kind] = count
        others = price_consists(demands, tasks[some], prices[some], np.zeros(len(some)), 1, base=base)[2]
        least[some] = np.maximum(least[some], (best[some] - others) / count)
    return least
