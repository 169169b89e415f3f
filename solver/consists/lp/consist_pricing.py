"""Consist columns, and the knapsack that prices them over every legal consist."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from solver.jit import inner, kernel
from solver.network.tables import Demands, Flags, Floats, Integers, are_legal, change_costs, shortfall_costs

Counts = NDArray[np.int16]

# A task whose knapsack needs more nodes than this keeps its best consists so far, and a weaker bound.
KNAPSACK_NODES = 200_000
# A class that a task may use. The last three are the least that a missing hp, a missing ton and a leader can cost
# with this class and the dearer ones, whether bought or left short.
OFFER = np.dtype([("kind", "i8"), ("price", "f8"), ("per_hp", "f8"), ("per_ton", "f8"), ("per_leader", "f8")])
# A consist that the knapsack has reached. `hp` and `tons` are what it lacks, and `axles` how many more it may take.
# `group` is 0 until a unit has one, and `offer` is the next to be tried on it.
PARTIAL = np.dtype(
    [(name, "f8") for name in ("hp", "tons", "spent")]
    + [(name, "i8") for name in ("units", "axles", "leaders", "group", "offer")]
)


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
    empty = Consists(np.arange(len(demands.hp)), np.zeros(demands.allowed.shape, np.int16))
    return empty + seeds[~shortfall_costs(demands, tasks, counts)[1]] + before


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
    # Sorting and allocating here spares numba the compiling of both.
    orders, offers = np.argsort(prices, axis=1, kind="stable"), np.zeros(prices.shape[1], OFFER)
    stack = np.zeros(demands.most_units[tasks].max(initial=0) + 1, PARTIAL)
    limits, scratch = (float(within), KNAPSACK_NODES), (offers, stack)
    _knapsacks(demands, tasks, prices, orders, carrying_price, held.copy(), *limits, *scratch, counts, values, bounds)
    held_change = change_costs(demands, tasks, held)
    values, bounds = values + held_change[:, None], bounds + held_change
    rows, ranks = np.nonzero(np.isfinite(values) & (values <= values[:, :1] + within))
    return Consists(tasks[rows], counts[rows, ranks]), values[rows, ranks], bounds


@kernel
def _knapsacks(
    demands: Demands, tasks: Integers, prices: Floats, orders: Integers, carrying: Floats, held: Counts, within: float,
    nodes: int, offers: np.ndarray, stack: np.ndarray, counts: Counts, values: Floats, bounds: Floats,
) -> None:  # fmt: skip
    for row, task in enumerate(tasks):
        offered = offers[: _list_offers(demands, task, prices[row], orders[row], offers)]
        _start(demands, task, held[row], stack[0])
        bounds[row] = _knapsack(
            demands, task, offered, stack, carrying[row], held[row], within, nodes, counts[row], values[row]
        )


@inner
def _knapsack(
    demands: Demands, task: int, offers: np.ndarray, stack: np.ndarray, carrying: float, count: Counts,
    within: float, nodes: int, best_counts: Counts, best_values: Floats,
) -> float:  # fmt: skip
    """Search depth-first, put the cheapest consists in order, and return a lower bound on the least price.

    `stack[depth]` is the consist so far, and `count` its units by class. Each level of depth adds one unit, of the
    same offer as the last or a later one.
    """
    depth, bound = 0, np.inf
    _keep_if_cheap(demands, task, stack[0], carrying, count, best_counts, best_values)
    while True:
        consist, least = stack[depth], np.inf
        room = demands.most_units[task] - consist.units
        if room > 0 and consist.offer < len(offers):
            least, nodes = _least_price(demands, task, consist, offers[consist.offer], room, carrying), nodes - 1
        promising = least < min(best_values[-1], best_values[0] + within)
        if not promising or nodes < 0:
            bound = min(bound, least) if promising else bound
            if depth == 0:
                return min(bound, best_values[0])
            depth -= 1
            count[offers[stack[depth].offer].kind] -= 1
            stack[depth].offer += 1
        elif _add_unit(demands, task, consist, offers[consist.offer], count, stack[depth + 1]):
            depth += 1
            _keep_if_cheap(demands, task, stack[depth], carrying, count, best_counts, best_values)
        else:
            consist.offer += 1


@inner
def _list_offers(demands: Demands, task: int, price: Floats, order: Integers, offers: np.ndarray) -> int:
    """List the classes that are not barred, cheapest first, and return how many they are."""
    size, priority = 0, demands.priority[task]
    while size < len(order) and price[order[size]] < np.inf:
        size += 1
    per_hp, per_ton, per_leader = priority * demands.hp_rate, priority * demands.ton_rate, np.inf
    for position in range(size - 1, -1, -1):
        kind, offer = order[position], offers[position]
        paid, hp, tons = max(0.0, price[kind]), demands.class_hp[kind], demands.class_tons[kind]
        offer.kind, offer.price = kind, price[kind]
        offer.per_hp = per_hp = min(per_hp, paid / hp if hp > 0 else np.inf)
        offer.per_ton = per_ton = min(per_ton, paid / tons if tons > 0 else np.inf)
        offer.per_leader = per_leader = paid if demands.leads[task, kind] else per_leader
    return size


@inner
def _start(demands: Demands, task: int, count: Counts, consist: Any) -> None:
    """Fill in the consist of the units that the task holds for free."""
    consist.hp, consist.tons, consist.axles = demands.hp[task], demands.tons[task], demands.most_axles[task]
    consist.spent = consist.units = consist.leaders = consist.group = consist.offer = 0
    for kind in range(len(count)):
        consist.hp -= count[kind] * demands.class_hp[kind]
        consist.tons -= count[kind] * demands.class_tons[kind]
        consist.axles -= count[kind] * demands.class_axles[kind]
        consist.units += count[kind]
        consist.leaders += count[kind] * demands.leads[task, kind]
        consist.group = max(consist.group, demands.class_group[kind] * (count[kind] > 0))


@inner
def _add_unit(demands: Demands, task: int, consist: Any, offer: Any, count: Counts, longer: Any) -> bool:
    """Whether the consist may take a unit of the offer. If so, that is counted, and `longer` is the consist with it."""
    kind, group, axles = offer.kind, demands.class_group[offer.kind], demands.class_axles[offer.kind]
    couples = consist.group == 0 or group == 0 or group == consist.group
    if count[kind] >= demands.available[task, kind] or axles > consist.axles or not couples:
        return False
    # The offer's price assumes that the unit mends a change. One beyond the earlier week's count makes a change.
    change = 2 * demands.change_rate[task] * (0 < demands.before[task, kind] <= count[kind])
    longer.spent, longer.offer = consist.spent + offer.price + change, consist.offer
    longer.hp, longer.tons = consist.hp - demands.class_hp[kind], consist.tons - demands.class_tons[kind]
    longer.units, longer.axles = consist.units + 1, consist.axles - axles
    longer.leaders, longer.group = consist.leaders + demands.leads[task, kind], max(consist.group, group)
    count[kind] += 1
    return True


@inner
def _least_price(demands: Demands, task: int, consist: Any, offer: Any, room: int, carrying: float) -> float:
    """A lower bound on the price of any consist that adds up to `room` units from this offer on."""
    paid, units = max(0.0, offer.price), max(0, demands.units[task] - consist.units)
    per_unit = min(paid, demands.priority[task] * demands.unit_rate)
    need = max(paid, consist.hp * offer.per_hp, consist.tons * offer.per_ton, units * per_unit)
    need = need if consist.leaders else max(need, offer.per_leader)
    return consist.spent + min(0.0, carrying) + room * min(0.0, offer.price) + need


@inner
def _keep_if_cheap(
    demands: Demands, task: int, consist: Any, carrying: float, count: Counts, best_counts: Counts, best_values: Floats
) -> None:
    """Price the consist, and insert it among the best if it is empty or has a leader."""
    hp, tons, units = consist.hp, consist.tons, max(0, demands.units[task] - consist.units)
    priority, tolerance, rank = demands.priority[task], demands.tolerance, len(best_values) - 1
    uncovered = units > 0 or hp > tolerance * demands.hp[task] or tons > tolerance * demands.tons[task]
    missing = units * demands.unit_rate + max(0.0, hp) * demands.hp_rate + max(0.0, tons) * demands.ton_rate
    value = consist.spent + priority * missing + (priority * demands.uncovered_cost if uncovered else carrying)
    if value < best_values[rank] and (consist.leaders > 0 or consist.units == 0):
        while rank > 0 and best_values[rank - 1] > value:
            best_values[rank] = best_values[rank - 1]
            for kind in range(len(count)):
                best_counts[rank, kind] = best_counts[rank - 1, kind]
            rank -= 1
        best_values[rank] = value
        for kind in range(len(count)):
            best_counts[rank, kind] = count[kind]
