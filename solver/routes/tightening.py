"""Stronger right-hand sides and 2-consist cuts (1.3.1), in forms that allow a shortfall at its price.

The thesis raises a right-hand side to the least that a consist can supply. Alone, that would overcharge a consist that
falls short and pays for it, so each right-hand side here is exact for every whole consist.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from solver.network.tables import Demands, Floats, shortfall_costs

# Classes that add up to more totals than this leave no gap worth closing.
MOST_TOTALS = 20_000


def reachable_totals(supplies: Floats, most_units: int, ceiling: float) -> Floats | None:
    """What up to that many units can supply together, sorted, as far as the first totals above `ceiling`."""
    totals, supplies = np.zeros(1), np.unique(supplies)
    for _ in range(most_units):
        more = np.union1d(totals, np.add.outer(totals[totals < ceiling], supplies))
        if len(more) > MOST_TOTALS:
            return None
        if len(more) == len(totals):
            break
        totals = more
    return totals


def neighbours(totals: Floats | None, demand: float) -> tuple[float, float]:
    """The greatest total that falls short of a positive demand and the least that meets it, or the demand twice.

    Between the two no consist exists, so the shortfall's cost may be the straight line that joins them.
    """
    position = 0 if totals is None else int(np.searchsorted(totals, demand))
    if totals is None or not 0 < position < len(totals):
        return demand, demand
    return float(totals[position - 1]), float(totals[position])


def fewest_units(demands: Demands, task: int) -> tuple[int, float] | None:
    """The fewest units that can leave a task short of nothing, and the least that each unit fewer costs."""
    allowed = demands.allowed[task]
    strongest = demands._replace(
        class_hp=np.array([demands.class_hp[allowed].max(initial=0)]),
        class_tons=np.array([demands.class_tons[allowed].max(initial=0)]),
    )
    counts = np.arange(demands.most_units[task] + 1)
    costs, _ = shortfall_costs(strongest, np.full_like(counts, task), counts[:, None])
    enough = int(np.argmax(costs <= 0))
    return (enough, float((costs[:enough] / (enough - counts[:enough])).min())) if enough else None


def two_consist_cuts(demands: Demands, task: int, flow: Floats) -> Iterator[tuple[Floats, float]]:
    """For the two classes with most `flow` on a task, each facet of the consists that they can make.

    Each is `weights @ flow + shortfall cost / price >= 1`. It is heuristic: any other class is weighted by
    its power, as if it were the stronger of the two.
    """
    pair, most = np.argsort(-flow, kind="stable")[:2], int(demands.most_units[task])
    if len(pair) < 2 or not demands.allowed[task, pair].all():
        return
    grid = np.indices((most + 1, most + 1)).reshape(2, -1).T
    counts = np.zeros((len(grid), len(flow)), np.int64)
    counts[:, pair] = grid
    costs, _ = shortfall_costs(demands, np.full(len(grid), task), counts)
    stronger = pair[np.argmax(demands.class_hp[pair])]
    for (first, second), (next_first, next_second) in pairwise(_lower_hull(grid[costs <= 0].tolist())):
        normal = np.array([second - next_second, next_first - first], float)
        if normal[0] <= 0:
            break
        normal /= normal @ (first, second)
        weights = demands.class_hp / (demands.class_hp[stronger] or 1) * normal[pair == stronger]
        weights[pair] = normal
        lacking = 1 - grid @ normal
        if (price := float((costs[lacking > 1e-9] / lacking[lacking > 1e-9]).min())) > 0:
            yield weights, price


def _lower_hull(points: list[list[int]]) -> list[tuple[int, int]]:
    """Of points in sorted order."""
    hull: list[tuple[int, int]] = []
    for x, y in points:
        if hull and hull[-1][0] == x:
            continue
        while len(hull) > 1 and (
            (hull[-1][0] - hull[-2][0]) * (y - hull[-2][1]) <= (hull[-1][1] - hull[-2][1]) * (x - hull[-2][0])
        ):
            hull.pop()
        hull.append((x, y))
    return hull
