"""Consist columns, and the knapsack that prices them over every legal consist."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from solver.jit import compiled
from solver.network.tables import Demands, Flags, Floats, Integers, are_legal, change_costs, shortfall_costs

Counts = NDArray[np.int16]

# A task whose knapsack needs more nodes than this keeps its best consists so far, and a weaker bound.
KNAPSACK_NODES = 200_000


@dataclass(frozen=True)
class Consists:
    """Row `i` puts `counts[i, class]` working units on `task[i]`."""

    task: Integers
    counts: Counts

    def __len__(self) -> int:
        return len(self.task)

    def __getitem__(self, chosen: Flags | Integers) -> Consists:
        return Consists(self.task[chosen], self.counts[chosen])

    def __add__(self, other: Consists) -> Consists:
        return Consists(np.concatenate([self.task, other.task]), np.concatenate([self.counts, other.counts]))

    @property
    def keys(self) -> Integers:
        """Equal for equal consists, and in the order of the tasks."""
        salt = np.random.default_rng(0).integers(1, 2**44, self.counts.shape[1])
        return (self.task << 44) + ((self.counts @ salt) & (2**44 - 1))

    def distinct(self) -> Integers:
        """The first of each distinct consist, in the order of the tasks."""
        return np.unique(self.keys, return_index=True)[1]


def seed_consists(demands: Demands) -> Consists:
    """For each task the empty consist, and for each class the fewest units of it that cover the task."""
    tasks, classes = np.nonzero(demands.allowed & demands.leads)
    needed = demands.units[tasks].astype(float)
    for demand, supply in ((demands.hp, demands.class_hp), (demands.tons, demands.class_tons)):
        needed = np.maximum(needed, np.ceil(demand[tasks] / np.maximum(supply[classes], 1e-9)))
    by_axles = demands.most_axles[tasks] // np.maximum(1, demands.class_axles[classes])
    counts = np.zeros((len(tasks), len(demands.class_hp)), np.int16)
    counts[np.arange(len(tasks)), classes] = np.minimum.reduce(
        [needed, demands.most_units[tasks], by_axles, demands.available[tasks, classes]]
    )
    seeds = Consists(tasks, counts)
    before = Consists(np.arange(len(demands.hp)), np.minimum(demands.before, demands.available).astype(np.int16))
    before = before[are_legal(demands, before.task, before.counts) & before.counts.any(axis=1)]
    return empty_consists(demands) + seeds[~shortfall_costs(demands, tasks, counts)[1]] + before


def empty_consists(demands: Demands) -> Consists:
    return Consists(np.arange(len(demands.hp)), np.zeros(demands.allowed.shape, np.int16))


def price_consists(
    demands: Demands,
    tasks: Integers,
    unit_price: Floats,
    carrying_price: Floats,
    keep: int,
    within: float = np.inf,
    base: Counts | None = None,
) -> tuple[Consists, Floats, Floats]:
    """Each task's `keep` cheapest consists `within` its cheapest, their prices, and a bound on each task's price.

    A consist pays `unit_price[row, class]` a unit (infinity bars the class), its shortfall, its change from an
    earlier week, and unless it is uncovered `carrying_price[row]`. With `base`, it holds those units for free and adds
    to them; a task that has no legal way to do so gets no consist.
    """
    prices = np.where(demands.allowed[tasks] & (demands.available[tasks] > 0), unit_price, np.inf)
    held = np.zeros(prices.shape, np.int16) if base is None else np.ascontiguousarray(base, np.int16)
    # A unit mends a change until its class has as many as before. The kernel charges for those beyond.
    prices += demands.change_rate[tasks, None] * np.where(demands.before[tasks] > 0, -1, 1)
    prices, counts = np.ascontiguousarray(prices), np.zeros((len(tasks), keep, prices.shape[1]), np.int16)
    values, bounds = np.full((len(tasks), keep), np.inf), np.empty(len(tasks))
    # Sorting here spares numba the compiling of a sort.
    orders, within, nodes = np.argsort(prices, axis=1, kind="stable"), float(within), KNAPSACK_NODES
    _knapsacks(demands, tasks, prices, orders, carrying_price, held.copy(), within, nodes, counts, values, bounds)
    held_change = change_costs(demands, tasks, held)
    values, bounds = values + held_change[:, None], bounds + held_change
    rows, ranks = np.nonzero(np.isfinite(values) & (values <= values[:, :1] + within))
    return Consists(tasks[rows], counts[rows, ranks]), values[rows, ranks], bounds


@compiled(error_model="numpy")
def _knapsacks(
    demands: Demands, tasks: Integers, prices: Floats, orders: Integers, carrying: Floats, held: Counts, within: float,
    nodes: int, counts: Counts, values: Floats, bounds: Floats,
) -> None:  # fmt: skip
    for row in range(len(tasks)):
        price, order, best = prices[row], orders[row], counts[row]
        bounds[row] = _knapsack(
            demands, tasks[row], price, order, carrying[row], held[row], within, nodes, best, values[row]
        )


@compiled(error_model="numpy", no_cpython_wrapper=True)
def _knapsack(
    demands: Demands, task: int, price: Floats, order: Integers, carrying: float, count: Counts, within: float,
    nodes: int, best_counts: Counts, best_values: Floats,
) -> float:  # fmt: skip
    """Depth-first over the classes, cheapest first. Returns a lower bound on the least price.

    `count` is the consist so far, and `hp` and `tons` what it lacks. Of its units, `leaders` may lead and `grouped`
    belong to `group`. Each level of depth adds one unit, of the class at `position` in the order or a later one.
    `best_counts` and `best_values` receive the cheapest consists, in order.
    """
    class_hp, class_tons, class_axles = demands.class_hp, demands.class_tons, demands.class_axles
    available, priority, classes = demands.available[task], demands.priority[task], 0
    while classes < len(order) and price[order[classes]] < np.inf:
        classes += 1
    # From each position on: the least that a missing hp, ton or unit can cost, bought or left short.
    per_hp, per_ton = (
        np.full(classes + 1, priority * demands.hp_rate),
        np.full(classes + 1, priority * demands.ton_rate),
    )
    # And the least that a leader costs.
    leads, class_group, per_leader = demands.leads[task], demands.class_group, np.full(classes + 1, np.inf)
    for position in range(classes - 1, -1, -1):
        kind, paid = order[position], max(0.0, price[order[position]])
        per_hp[position] = min(per_hp[position + 1], paid / class_hp[kind] if class_hp[kind] > 0 else np.inf)
        per_ton[position] = min(per_ton[position + 1], paid / class_tons[kind] if class_tons[kind] > 0 else np.inf)
        per_leader[position] = paid if leads[kind] else per_leader[position + 1]
    leaders = grouped = group = 0
    hp, tons, axles, size = demands.hp[task], demands.tons[task], demands.most_axles[task], 0
    hp_margin, ton_margin = demands.tolerance * hp, demands.tolerance * tons
    for kind in range(len(count)):
        hp, tons = hp - count[kind] * class_hp[kind], tons - count[kind] * class_tons[kind]
        axles, size = axles - count[kind] * class_axles[kind], size + count[kind]
        leaders, grouped = leaders + count[kind] * leads[kind], grouped + count[kind] * (class_group[kind] > 0)
        group = max(group, class_group[kind] * (count[kind] > 0))
    slots, wanted = demands.most_units[task] - size, demands.units[task] - size
    # For each unit added: its position, and the hp, tons and price to return to when it is taken off.
    stack, lacking = np.empty(max(0, slots) + 1, np.int64), np.empty((max(0, slots) + 1, 3))
    depth, position, spent, fresh, bound = 0, 0, 0.0, True, np.inf
    last = len(best_values) - 1
    while True:
        units = max(0, wanted - depth)
        if fresh:
            # A consist not seen before: price it, and insert it among the best.
            uncovered = units > 0 or hp > hp_margin or tons > ton_margin
            missing = units * demands.unit_rate + max(0.0, hp) * demands.hp_rate + max(0.0, tons) * demands.ton_rate
            value = spent + priority * missing + (priority * demands.uncovered_cost if uncovered else carrying)
            if value < best_values[last] and (leaders > 0 or size + depth == 0):
                rank = last
                while rank > 0 and best_values[rank - 1] > value:
                    best_values[rank] = best_values[rank - 1]
                    for kind in range(len(count)):
                        best_counts[rank, kind] = best_counts[rank - 1, kind]
                    rank -= 1
                best_values[rank] = value
                for kind in range(len(count)):
                    best_counts[rank, kind] = count[kind]
            fresh = False
        if depth < slots and position < classes:
            # Go deeper only if the least that any longer consist can cost would still be kept.
            kind = order[position]
            paid = max(0.0, price[kind])
            need = max(
                paid, hp * per_hp[position], tons * per_ton[position], units * min(paid, priority * demands.unit_rate)
            )
            need = need if leaders else max(need, per_leader[position])
            least = spent + min(0.0, carrying) + (slots - depth) * min(0.0, price[kind]) + need
            nodes -= 1
            if least < min(best_values[last], best_values[0] + within):
                if nodes < 0:
                    bound = min(bound, least)
                else:
                    couples = grouped == 0 or class_group[kind] == 0 or class_group[kind] == group
                    if count[kind] < available[kind] and class_axles[kind] <= axles and couples:
                        stack[depth] = position
                        lacking[depth, 0], lacking[depth, 1], lacking[depth, 2] = hp, tons, spent
                        hp, tons, spent = hp - class_hp[kind], tons - class_tons[kind], spent + price[kind]
                        spent += 2 * demands.change_rate[task] * (0 < demands.before[task, kind] <= count[kind])
                        axles, depth, fresh = axles - class_axles[kind], depth + 1, True
                        count[kind] += 1
                        leaders += leads[kind]
                        if class_group[kind]:
                            grouped, group = grouped + 1, class_group[kind]
                    else:
                        position += 1
                    continue
        if depth == 0:
            return min(bound, best_values[0])
        depth -= 1
        kind, position = order[stack[depth]], stack[depth] + 1
        hp, tons, spent = lacking[depth, 0], lacking[depth, 1], lacking[depth, 2]
        axles += class_axles[kind]
        count[kind] -= 1
        leaders, grouped = leaders - leads[kind], grouped - (class_group[kind] > 0)
