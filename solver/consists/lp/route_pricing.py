"""Prices the routes of individual units by shortest path, in two layers: before the shop visit and after it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import NamedTuple

import numpy as np

from railway.rules.cycle import back_in_service
from railway.rules.prices import shop_cost
from solver.consists.lp.model import Model, Route
from solver.consists.lp.prices import Prices
from solver.jit import compiled
from solver.network import ArcKind
from solver.network.paths import visit_step
from solver.network.tables import Flags, Floats, Integers
from solver.state import UnitState

RELEASE, VISIT = -1, -2
# The layers: a unit still has its visit to make, or has none left to make.
DUE, VISITED = 0, 1


class _Graph(NamedTuple):
    first_out: Integers
    head: Integers
    kind: Integers


class _Labels(NamedTuple):
    """As `_cost_to_go` gives them, on the unit's own graph."""

    graph: _Graph
    value: Floats
    choice: Integers
    visit_heads: Integers


class RoutePricer:
    def __init__(self, model: Model) -> None:
        self.model, self.network = model, model.network
        network = model.network
        self.graph = _Graph(network.first_out, network.head, network.kind)
        self.barred = np.isin(network.kind, (ArcKind.DEADHEAD, ArcKind.ENTER, ArcKind.OPEN, ArcKind.LEAVE))
        self.finishes = np.flatnonzero((network.finishes_at >= 0) & ~self.barred)

    def cheapest(
        self,
        prices: Prices,
        units: Iterable[int],
        noise: float = 0.0,
        rng: np.random.Generator | None = None,
        shunned: Callable[[int], Mapping[int, float]] | None = None,
    ) -> list[Route]:
        """The route of least reduced cost for each unit, which pays more on the tasks that are `shunned` for it.

        With `rng`, tasks and visits cost up to `noise` more.
        """
        alike: dict[int, dict[Hashable, list[int]]] = defaultdict(lambda: defaultdict(list))
        for index in map(int, units):
            unit = self.network.state.units[index]
            visit = (unit.visit_due, unit.locomotive.shop_due, unit.locomotive.shop_minutes)
            needs = index if unit.is_singled_out or index in self.model.rewards else visit
            alike[int(self.network.unit_class[index])][needs].append(index)
        routes = []
        for kind, groups in alike.items():
            cost, release = self._arc_cost(prices, kind), np.nan_to_num(prices.cost_to_go[kind], nan=np.inf)
            release[self.network.boarded] = np.inf
            for indices in groups.values():
                own_cost, tolls = cost.copy(), shunned(indices[0]) if shunned else {}
                own_cost[self.network.pull_arc[list(tolls)]] += list(tolls.values())
                labels = self._labels(prices, indices[0], own_cost, release, noise, rng)
                routes += [route for index in indices if (route := self._route(prices, index, labels))]
        return routes

    def _arc_cost(self, prices: Prices, kind: int) -> Floats:
        network, demands = self.network, self.model.demands
        cost = np.where(self.barred | ~network.passable[kind], np.inf, self.model.cost[kind])
        may_ride = (demands.allowed[:, kind] | (demands.most_carried > 0)) & ~np.isnan(prices.passage[kind])
        cost[network.pull_arc] = np.where(may_ride, prices.fares[kind], np.inf)
        return cost

    def _labels(
        self, prices: Prices, index: int, cost: Floats, release: Floats, noise: float, rng: np.random.Generator | None
    ) -> _Labels:
        """For a unit and all with the same needs."""
        model, network, week = self.model, self.network, self.model.week
        way, unit, kind = model.ways[index], network.state.units[index], network.unit_class[index]
        if back_in_service(week, unit.locomotive) <= week.end and len(model.end_hp_stations):
            cost[self.finishes] -= model.demands.class_hp[kind] * prices.end_hp[network.finishes_at[self.finishes]]
        visit_cost = self._visit_cost(prices, unit)
        for step, reward in model.rewards.get(index, {}).items():
            if step < 0:
                visit_cost[visit_step(step)] -= reward
            else:
                cost[step] -= reward
        if rng is not None:
            cost[network.pull_arc] += noise * rng.random(model.tasks)
            visit_cost[network.shop_nodes] += noise * rng.random(len(network.shop_nodes))
        if unit.is_singled_out:
            cost[way.closed] = np.inf
            for tasks, role_price in zip((way.must, way.never), prices.roles, strict=True):
                cost[network.pull_arc[tasks]] += role_price[kind, tasks]
            release = np.where(way.may_join_class, release, np.inf)
        graph, heads = self.graph._replace(head=way.heads), way.visit_heads if unit.visit_due else network.shop_slot
        value, choice = _cost_to_go(graph, cost, release, visit_cost, heads, model.last_reward(index), unit.visit_due)
        return _Labels(graph, value, choice, heads)

    def _route(self, prices: Prices, index: int, labels: _Labels) -> Route | None:
        model, network = self.model, self.network
        way, unit, kind = model.ways[index], network.state.units[index], network.unit_class[index]
        missed = shop_cost(model.week, unit.locomotive, None) if unit.visit_due else 0.0
        starts, entering = way.starts, np.zeros(1)
        if not unit.first:
            successor = -prices.cost_to_go[kind, network.handover_of[starts]]
            entering = network.weekly_cost[kind] + np.nan_to_num(successor, nan=np.inf)
        totals = labels.value[:, starts] + entering + np.array([[0.0], [missed]])
        if unit.positions and not unit.first:
            # A rota begins where its first row does, so the unit may not enter and wait to be found elsewhere.
            totals[(labels.choice[:, starts] == network.line_arc[starts]) & ~way.is_settled(starts)] = np.inf
        best = totals.min(initial=np.inf)
        if not unit.first:
            idle = Route(index, -1, (), network.outside)
            station = model.finishes_at(idle)
            if missed - (model.demands.class_hp[kind] * prices.end_hp[station] if station >= 0 else 0) <= best:
                return idle
        if not np.isfinite(best):
            return None
        layer, position = np.argwhere(totals <= best + 1e-6)[-1]
        steps, end = _follow(labels.graph, labels.choice, labels.visit_heads, layer, starts[position])
        return Route(index, -1 if unit.first else int(starts[position]), tuple(steps.tolist()), int(end))

    def _visit_cost(self, prices: Prices, unit: UnitState) -> Floats:
        network, cost = self.network, np.full(self.model.nodes, np.inf)
        if unit.visit_due and unit.locomotive.shop_due is not None:
            late = np.where(network.visits_ruled_out(unit), np.inf, network.lateness(unit.locomotive))
            cost[network.shop_nodes] = late + self.model.visit_cost + prices.shop[network.shop_slot[network.shop_nodes]]
        return cost

    def open_arcs(self, index: int) -> Flags:
        """The arcs that a unit's route may take."""
        network = self.network
        is_open = network.passable[network.unit_class[index]] & ~self.barred
        is_open[network.pull_arc] = True  # on a route, that arc stands for being carried too
        is_open[self.model.ways[index].closed] = False
        return is_open


@compiled()
def _cost_to_go(
    graph: _Graph, cost: Floats, release: Floats, visit_cost: Floats, visit_head: Integers, last_reward: int, due: bool
) -> tuple[Floats, Integers]:
    """A unit with no visit to make is released as soon as it has nothing of its own left to do.

    Returns, by layer and node, the least cost to go and the way to go: an arc, VISIT or RELEASE.
    """
    first_out, head = graph.first_out, graph.head
    nodes = len(release)
    value, choice = np.full((2, nodes), np.inf), np.full((2, nodes), RELEASE)
    for node in range(nodes - 2, -1, -1):
        best, way = release[node], RELEASE
        if node <= last_reward or best > 1e300:
            for arc in range(first_out[node], first_out[node + 1]):
                if cost[arc] + value[VISITED, head[arc]] < best - 1e-6:
                    best, way = cost[arc] + value[VISITED, head[arc]], arc
        value[VISITED, node], choice[VISITED, node] = best, way
        if due:
            best, way = visit_cost[node] + value[VISITED, visit_head[node]], VISIT
            for arc in range(first_out[node], first_out[node + 1]):
                if cost[arc] + value[DUE, head[arc]] < best - 1e-6:
                    best, way = cost[arc] + value[DUE, head[arc]], arc
            value[DUE, node], choice[DUE, node] = best, way
    return value, choice


@compiled()
def _follow(graph: _Graph, choice: Integers, visit_head: Integers, layer: int, node: int) -> tuple[Integers, int]:
    """The steps that the choices lead along from a node, without waiting, and the node of release."""
    steps, count = np.empty(choice.shape[1], np.int64), 0
    while choice[layer, node] != RELEASE:
        way = choice[layer, node]
        if way == VISIT:
            steps[count], node, layer = -1 - node, visit_head[node], VISITED
            count += 1
        else:
            steps[count], node = way, graph.head[way]
            count += graph.kind[way] != ArcKind.WAIT
    return steps[:count], node
