"""Prices the routes of individual units by shortest path, in two layers: before the shop visit and after it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterable
from typing import NamedTuple

import numpy as np
from numba import njit

from railway.rules.cycle import back_in_service
from railway.rules.prices import shop_cost
from solver.consists.lp.model import Model, Route
from solver.consists.lp.prices import Prices
from solver.network import ArcKind, NodeKind
from solver.network.tables import Flags, Floats, Integers
from solver.state import UnitState

RELEASE, VISIT = -1, -2
WAIT = int(ArcKind.WAIT)


class _Graph(NamedTuple):
    first_out: Integers
    head: Integers
    kind: Integers
    node_time: Integers


class RoutePricer:
    def __init__(self, model: Model) -> None:
        self.model, self.network = model, model.network
        network = model.network
        self.graph = _Graph(network.first_out, network.head, network.kind, network.node_time)
        self.stations = np.flatnonzero(network.node_kind == NodeKind.STATION)
        by_station = self.stations[np.argsort(network.node_station[self.stations], kind="stable")]
        self.nodes_of = np.split(by_station, np.flatnonzero(np.diff(network.node_station[by_station])) + 1)
        self.barred = np.isin(network.kind, (ArcKind.DEADHEAD, ArcKind.ENTER, ArcKind.OPEN, ArcKind.LEAVE))
        self.finishes = np.flatnonzero((network.finishes_at >= 0) & ~self.barred)

    def cheapest(
        self, prices: Prices, units: Iterable[int], noise: float = 0.0, rng: np.random.Generator | None = None
    ) -> list[Route]:
        """The route of least reduced cost for each unit. With `rng`, tasks and visits cost up to `noise` more."""
        alike: dict[int, dict[Hashable, list[int]]] = defaultdict(lambda: defaultdict(list))
        for index in map(int, units):
            unit = self.network.state.units[index]
            visit = (unit.visit_due, unit.locomotive.shop_due, unit.locomotive.shop_minutes)
            needs = index if unit.outages or index in self.model.own_tasks else visit
            alike[int(self.network.unit_class[index])][needs].append(index)
        routes = []
        for kind, groups in alike.items():
            cost, release = self._arc_cost(prices, kind), np.nan_to_num(prices.cost_to_go[kind], nan=np.inf)
            release[self.network.boarded] = np.inf
            for indices in groups.values():
                labels = self._labels(prices, indices[0], cost.copy(), release, noise, rng)
                routes += [route for index in indices if (route := self._route(prices, index, *labels))]
        return routes

    def _arc_cost(self, prices: Prices, kind: int) -> Floats:
        network, demands = self.network, self.model.demands
        cost = np.where(self.barred | ~network.passable[kind], np.inf, self.model.cost[kind])
        may_ride = (demands.allowed[:, kind] | (demands.most_carried > 0)) & ~np.isnan(prices.passage[kind])
        cost[network.pull_arc] = np.where(may_ride, prices.passage[kind], np.inf)
        return cost

    def _labels(
        self, prices: Prices, index: int, cost: Floats, release: Floats, noise: float, rng: np.random.Generator | None
    ) -> tuple[Floats, Integers, Integers]:
        """For a unit and all with the same needs: the cost to go, the way to go, and where visits end."""
        model, network, week = self.model, self.network, self.model.week
        unit, kind = network.state.units[index], network.unit_class[index]
        back, own = back_in_service(week, unit.locomotive), model.own_tasks.get(index, [])
        if back <= week.end and len(model.end_hp_stations):
            cost[self.finishes] -= model.demands.class_hp[kind] * prices.end_hp[network.finishes_at[self.finishes]]
        if unit.outages:
            cost[~self.open_arcs(index)] = np.inf
        cost[network.pull_arc[own]] -= 2 * model.change_cost
        visit_cost = self._visit_cost(prices, unit)
        if rng is not None:
            cost[network.pull_arc] += noise * rng.random(model.tasks)
            visit_cost[network.shop_nodes] += noise * rng.random(len(network.shop_nodes))
        if unit.outages:
            # It joins its class after its last outage. A unit under way may leave before its node's time.
            early = (network.node_time < network.joins_class_from(unit)) | (network.node_kind == NodeKind.UNDER_WAY)
            release = np.where(early, np.inf, release)
        heads = network.visit_heads(unit.locomotive.shop_minutes) if unit.visit_due else network.shop_slot
        last_own = int(network.arrived[own].max(initial=-1))
        return *_cost_to_go(self.graph, cost, release, visit_cost, heads, last_own, unit.visit_due), heads

    def _route(self, prices: Prices, index: int, value: Floats, choice: Integers, heads: Integers) -> Route | None:
        model, network = self.model, self.network
        unit, kind = network.state.units[index], network.unit_class[index]
        missed = shop_cost(model.week, unit.locomotive, None) if unit.visit_due else 0.0
        starts, entering = self.starts(index), np.zeros(1)
        if not unit.first:
            successor = -prices.cost_to_go[kind, network.handover_of[starts]]
            entering = network.weekly_cost[kind] + np.nan_to_num(successor, nan=np.inf)
        totals = value[:, starts] + entering + np.array([[0.0], [missed]])
        best = totals.min(initial=np.inf)
        if not unit.first:
            idle = Route(index, -1, (), network.outside)
            station = model.finishes_at(idle)
            if missed - (model.demands.class_hp[kind] * prices.end_hp[station] if station >= 0 else 0) <= best:
                return idle
        if not np.isfinite(best):
            return None
        layer, position = np.argwhere(totals <= best + 1e-6)[-1]
        steps, end = _follow(self.graph, choice, heads, layer, starts[position])
        return Route(index, -1 if unit.first else int(starts[position]), tuple(steps.tolist()), int(end))

    def _visit_cost(self, prices: Prices, unit: UnitState) -> Floats:
        network, cost = self.network, np.full(self.model.nodes, np.inf)
        if unit.visit_due and unit.locomotive.shop_due is not None:
            late = np.where(network.visits_ruled_out(unit), np.inf, network.lateness(unit.locomotive))
            cost[network.shop_nodes] = late + prices.shop[network.shop_slot[network.shop_nodes]]
        return cost

    def starts(self, index: int) -> Integers:
        """The nodes where a unit can begin."""
        network, unit = self.network, self.network.state.units[index]
        if unit.first:
            return network.unit_node[index : index + 1]
        starts = self.stations if unit.station is None else self.nodes_of[network.station_index[unit.station]]
        return starts[network.node_time[starts] >= unit.ready]

    def open_arcs(self, index: int) -> Flags:
        """The arcs that a unit's route may take."""
        network = self.network
        is_open = network.passable[network.unit_class[index]] & ~self.barred
        is_open[network.pull_arc] = True  # on a route, that arc stands for being carried too
        is_open[network.arcs_ruled_out(network.state.units[index])] = False
        return is_open


@njit(cache=True, nogil=True)
def _cost_to_go(
    graph: _Graph, cost: Floats, release: Floats, visit_cost: Floats, visit_head: Integers, last_own: int, due: bool
) -> tuple[Floats, Integers]:
    """Layer 0 has the visit still to make. Layer 1 is released as soon as it has nothing of its own left to do.

    Returns, by layer and node, the least cost to go and the way to go: an arc, VISIT or RELEASE.
    """
    first_out, head = graph.first_out, graph.head
    nodes = len(release)
    value, choice = np.full((2, nodes), np.inf), np.full((2, nodes), RELEASE)
    for node in range(nodes - 2, -1, -1):
        best, way = release[node], RELEASE
        if node < last_own or best > 1e300:
            for arc in range(first_out[node], first_out[node + 1]):
                if cost[arc] + value[1, head[arc]] < best - 1e-6:
                    best, way = cost[arc] + value[1, head[arc]], arc
        value[1, node], choice[1, node] = best, way
        if due:
            best, way = visit_cost[node] + value[1, visit_head[node]], VISIT
            for arc in range(first_out[node], first_out[node + 1]):
                if cost[arc] + value[0, head[arc]] < best - 1e-6:
                    best, way = cost[arc] + value[0, head[arc]], arc
            value[0, node], choice[0, node] = best, way
    return value, choice


@njit(cache=True, nogil=True)
def _follow(graph: _Graph, choice: Integers, visit_head: Integers, layer: int, node: int) -> tuple[Integers, int]:
    """The steps that the choices lead along from a node, without waiting, and the node of release."""
    steps, count = np.empty(choice.shape[1], np.int64), 0
    while choice[layer, node] != RELEASE:
        way = choice[layer, node]
        if way == VISIT:
            steps[count], node, layer = -1 - node, visit_head[node], 1
            count += 1
        else:
            steps[count], node = way, graph.head[way]
            count += graph.kind[way] != WAIT
    return steps[:count], node
