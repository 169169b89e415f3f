"""The acyclic graph of each commodity's routes, (1.20) to (1.25), all in one set of arrays."""

from __future__ import annotations

import math
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from railway.rules.cycle import back_in_service
from railway.rules.prices import shop_cost
from solver.network import ArcKind, NodeKind
from solver.network.graph import NEVER
from solver.network.tables import Flags, Floats, Integers
from solver.network.ways import Way
from solver.routes.horizon import Horizon
from solver.routes.scope import Scope, Source
from solver.state import UnitState

Indices = NDArray[np.int32]

SINK = 0
# An individual unit has a copy of the network for each thing that it may still owe: a visit, or some work because
# it has entered and may not be a spare. These are bits of the layer's number.
OWES_VISIT, OWES_WORK, LAYERS = 1, 2, 4
VISIT = -1
# An edge's features, with 0 for none: its own (to pull, be carried, begin or visit), and two for the end of a route.
FEATURES = np.dtype([("own", "i4"), ("finish", "i4"), ("hand_over", "i4")])


class Graph(NamedTuple):
    """Edges are sorted by tail and lead to a later node or the sink.

    Commodity `k` has the nodes from `first_node[k]` and the sources from `first_source[k]`.
    """

    first_out: Indices
    head: Indices
    cost: Floats  # with the horizon's prices
    work: Floats  # without them
    step: Indices  # as in solver.network.paths
    pulls: Flags
    features: NDArray[Any]  # of FEATURES
    first_node: Indices
    first_source: Indices
    source_node: Indices


class _Edges(NamedTuple):
    tail: Integers
    head: Integers
    kind: Integers
    step: Integers
    cost: Floats
    work: Floats
    features: NDArray[Any]

    def where(self, chosen: Flags | Integers) -> _Edges:
        return _Edges._make(part[chosen] for part in self)


def _joined(parts: list[_Edges]) -> _Edges:
    return _Edges._make(np.concatenate(field) for field in zip(*parts, strict=True))


def build_graph(scope: Scope, horizon: Horizon) -> Graph:
    """There must be at least one unit."""
    builder, parts = _Builder(scope, horizon), []
    first_node, first_source, source_node = [SINK + 1], [0], []
    for _, members in groupby(scope.sources, lambda source: (source.kind, source.individual and source.units)):
        sources = list(members)
        edges, layer = builder.commodity(sources[0])
        starts = np.array([source.node * LAYERS + layer for source in sources])
        nodes = np.unique(np.concatenate([edges.tail, edges.head[edges.head >= 0], starts]))
        tail, head, starts = (first_node[-1] + np.searchsorted(nodes, old) for old in (edges.tail, edges.head, starts))
        edges = edges._replace(tail=tail, head=np.where(edges.head < 0, SINK, head))
        parts.append(edges.where(np.argsort(tail, kind="stable")))
        source_node += starts.tolist()
        first_node.append(first_node[-1] + len(nodes))
        first_source.append(len(source_node))
    edges = _joined(parts)
    return Graph(
        first_out=np.searchsorted(edges.tail, np.arange(first_node[-1] + 1)).astype(np.int32),
        head=edges.head.astype(np.int32),
        cost=edges.cost,
        work=edges.work,
        step=edges.step.astype(np.int32),
        pulls=edges.kind == ArcKind.PULL,
        features=edges.features,
        first_node=np.array(first_node, np.int32),
        first_source=np.array(first_source, np.int32),
        source_node=np.array(source_node, np.int32),
    )


class _Builder:
    def __init__(self, scope: Scope, horizon: Horizon) -> None:
        self.scope, self.horizon, self.network, self.week = scope, horizon, scope.network, scope.network.week

    def commodity(self, source: Source) -> tuple[_Edges, int]:
        """Its edges between layered nodes, with -1 for the sink, and the layer that it starts in."""
        way = Way(self.network, source.units[0])
        unit, edges = way.unit, self._arcs(source.kind)
        if unit.positions:
            edges = self._displaced(edges, source, way)
        if source.individual and unit.visit_due:
            edges = _joined([edges, self._visits(way)])
        if source.individual:
            edges = edges.where(self._within_reach(edges, way))
        self._end_routes(edges, source.kind, way)
        self._price_locks(edges, source.kind, way)
        no_spare = self.scope.is_last and not unit.may_work(self.week.end, self.week.end)
        first = OWES_VISIT * unit.visit_due + OWES_WORK * (unit.first is None and (no_spare or bool(unit.positions)))
        layers = [self._layer(edges, layer, source.kind, way) for layer in range(LAYERS) if layer & first == layer]
        return _joined(layers), first

    def _arcs(self, kind: int) -> _Edges:
        scope, network = self.scope, self.network
        arcs = scope.arcs[network.passable[kind, scope.arcs]]
        # Of equal paths the first is taken, and the latest entry gives a rota the latest deadline.
        arcs = np.concatenate(
            [arcs[network.kind[arcs] != ArcKind.ENTER], arcs[network.kind[arcs] == ArcKind.ENTER][::-1]]
        )
        kinds, work, features = network.kind[arcs], network.cost[kind, arcs], np.zeros(len(arcs), FEATURES)
        for arc_kind, numbers in ((ArcKind.PULL, scope.pull), (ArcKind.DEADHEAD, scope.carry)):
            features["own"][kinds == arc_kind] = numbers[kind, network.item[arcs[kinds == arc_kind]]]
        edges = _Edges(network.origin[arcs], network.head[arcs], kinds, arcs, work.copy(), work, features)
        self._draw_successors(edges, kind)
        return edges

    def _draw_successors(self, edges: _Edges, kind: int) -> None:
        enters = edges.kind == ArcKind.ENTER
        successors = self.network.handover_of[edges.head[enters]]
        edges.features["own"][enters] = self.scope.begin[kind, np.searchsorted(self.scope.handovers, successors)]
        edges.cost[enters] = edges.work[enters] - self.horizon.to_go[kind, successors]

    def _displaced(self, edges: _Edges, source: Source, way: Way) -> _Edges:
        """A unit with positions follows its own heads, and may enter wherever it is found."""
        edges, enters = edges._replace(head=way.heads[edges.step]), edges.kind == ArcKind.ENTER
        if way.unit.first or not enters.any():
            return edges
        starts = way.starts[self.scope.inside[way.starts]][::-1]
        entries = edges.where(np.full(len(starts), np.argmax(enters)))
        entries = entries._replace(tail=np.full_like(starts, source.node), head=starts)
        self._draw_successors(entries, source.kind)
        return _joined([edges.where(~enters), entries])

    def _price_locks(self, edges: _Edges, kind: int, way: Way) -> None:
        """The horizon's constant has paid for every `must` lock."""
        network, scope = self.network, self.scope
        for tasks, sign in ((way.must, -1), (way.never, 1)):
            edges.cost[np.isin(edges.step, network.pull_arc[tasks])] += sign * network.lock_cost
        if (way.must >= scope.tasks).any():
            to_go, last = self.horizon.locks_to_go(kind, way), ~scope.inside[edges.head]
            to_go[network.outside] = (
                0 if way.unit.first else to_go[way.starts[~scope.inside[way.starts]]].min(initial=0)
            )
            edges.cost[last] += to_go[edges.head[last]]

    def _visits(self, way: Way) -> _Edges:
        network, unit = self.network, way.unit
        inside = self.scope.inside[network.shop_nodes]
        nodes = network.shop_nodes[inside]
        features = np.zeros(len(nodes), FEATURES)
        features["own"] = self.scope.visit[network.shop_slot[nodes]]
        cost = network.lateness(unit.locomotive)[inside]
        return _Edges(nodes, way.visit_heads[nodes], np.full(len(nodes), VISIT), -1 - nodes, cost, cost, features)

    def _within_reach(self, edges: _Edges, way: Way) -> Flags:
        """The edges that none of the unit's outages and positions rules out."""
        network = self.network
        visits = network.shop_nodes[network.visits_ruled_out(way.unit)]
        return ~np.isin(edges.step, np.append(way.closed, -1 - visits))

    def _end_routes(self, edges: _Edges, kind: int, way: Way) -> None:
        """Give the edges that leave the scope their prices and features."""
        scope, network, unit = self.scope, self.network, way.unit
        last = np.flatnonzero(~scope.inside[edges.head])
        heads, idle = edges.head[last], edges.kind[last] == ArcKind.LEAVE
        stations = network.node_station[np.where(idle, edges.tail[last], heads)]
        if unit.positions:
            stations[idle] = way.last_station
        edges.cost[last] += self.horizon.to_go[kind, heads]
        if not scope.is_last:
            edges.features["finish"][last[~idle]] = scope.finish[kind, stations[~idle]]
            return
        counts = stations >= 0
        back = back_in_service(self.week, unit.locomotive) if unit.outages else -math.inf
        if back > self.week.end:
            counts &= self._ready_times(edges.where(last), unit) >= back
            returns = np.full_like(stations, min(back, NEVER))
            heads = np.maximum(heads, network.lines.first_from(NodeKind.HANDOVER, stations, returns))
        edges.features["finish"][last[counts]] = scope.finish[kind, stations[counts]]
        edges.features["hand_over"][last[~idle]] = scope.hand_over[kind, np.searchsorted(scope.handovers, heads[~idle])]

    def _ready_times(self, edges: _Edges, unit: UnitState) -> Integers:
        """When the unit is ready after each of those last edges, where that can be after the week's end."""
        network, ready = self.network, np.full(len(edges.step), unit.ready)
        moves = (network.node_kind[edges.tail] == NodeKind.ARRIVED) | (edges.kind == ArcKind.LIGHT)
        ready[moves] = network.ready_after[edges.step[moves]]
        visits = edges.kind == VISIT
        ready[visits] = network.ready_after_visit(edges.tail[visits], unit.locomotive.shop_minutes)
        return np.maximum(ready, unit.positions[-1].at) if unit.positions else ready

    def _layer(self, edges: _Edges, layer: int, kind: int, way: Way) -> _Edges:
        unit, visits, last = way.unit, edges.kind == VISIT, ~self.scope.inside[edges.head]
        works = np.isin(edges.kind, (ArcKind.PULL, ArcKind.DEADHEAD, ArcKind.LIGHT))
        owed = np.where(visits, 0, np.where(works, layer & ~OWES_WORK, layer))
        cost = edges.cost.copy()
        if layer & OWES_VISIT:
            to_go = self.horizon.visit_to_go(kind, unit.locomotive, shop_cost(self.week, unit.locomotive, None))
            cost[last & ~visits] += to_go[edges.head[last & ~visits]]
        idle_spare = last & (owed & OWES_WORK > 0) & (edges.kind != ArcKind.LEAVE)
        if unit.positions:
            # A rota begins where its first row does, so the unit may not enter and wait to be found elsewhere.
            idle_spare |= (owed & OWES_WORK > 0) & np.isin(edges.step, way.diverted[0])
        second_visit = visits & (not layer & OWES_VISIT)
        heads = np.where(last, -1, edges.head * LAYERS + owed)
        return edges._replace(tail=edges.tail * LAYERS + layer, head=heads, cost=cost).where(
            ~idle_spare & ~second_visit & np.isfinite(cost)
        )
