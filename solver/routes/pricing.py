"""Shortest paths on the commodities' graphs (1.41), with forbidden paths by the deviation method (3.2.1)."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from solver.jit import compiled
from solver.network.tables import Floats, Integers
from solver.routes.graph import SINK, Graph, Indices

# A flow is followed down to this much, by at most so many paths.
TRICKLE, SEEDS_FOR_EACH_UNIT = 0.005, 10


class Labels(NamedTuple):
    """Each edge's reduced cost, and each node's distance to the sink with the edge that starts that path."""

    costs: Floats
    distance: Floats
    choice: Indices

    @classmethod
    def empty(cls, graph: Graph) -> Labels:
        nodes = len(graph.first_out) - 1
        return cls(np.zeros(len(graph.head)), np.zeros(nodes), np.zeros(nodes, np.int32))


class Forbidden(NamedTuple):
    """Paths from one source as a tree of prefixes: entry `i` extends entry `parent[i]` by `edge[i]`.

    Entry 0 is the empty prefix. The entries that extend entry `i` are `child[i]` and then each one's `sibling`.
    """

    parent: Indices
    edge: Indices
    child: Indices
    sibling: Indices

    @classmethod
    def of(cls, paths: Iterable[Indices]) -> Forbidden:
        entries, child, known = [(-1, -1, -1)], [-1], dict[tuple[int, int], int]()
        for path in paths:
            prefix = 0
            for edge in path.tolist():
                if (prefix, edge) not in known:
                    known[prefix, edge] = len(entries)
                    entries.append((prefix, edge, child[prefix]))
                    child.append(-1)
                    child[prefix] = known[prefix, edge]
                prefix = known[prefix, edge]
        parent, edges, sibling = np.array(entries, np.int32).T.copy()
        return cls(parent, edges, np.array(child, np.int32), sibling)


@compiled()
def set_labels(graph: Graph, prices: Floats, labels: Labels, first: int, last: int) -> None:
    """Label the commodities from `first` up to `last` at those prices of the features."""
    for edge in range(graph.first_out[graph.first_node[first]], graph.first_out[graph.first_node[last]]):
        has = graph.features[edge]
        labels.costs[edge] = graph.cost[edge] - (prices[has.own] + prices[has.finish] + prices[has.hand_over])
    _relabel(graph, labels, graph.first_node[first], graph.first_node[last])


@compiled()
def _relabel(graph: Graph, labels: Labels, first: int, last: int) -> None:
    costs, distance, choice = labels
    first_out, head = graph.first_out, graph.head
    for node in range(last - 1, first - 1, -1):
        best, chosen = np.inf, -1
        for edge in range(first_out[node], first_out[node + 1]):
            length = costs[edge] + distance[head[edge]]
            if length < best:
                best, chosen = length, edge
        distance[node], choice[node] = best, chosen


@compiled()
def shortest_path(graph: Graph, labels: Labels, start: int) -> Indices:
    """The edges from a node that has a finite distance."""
    node, count = start, 0
    while node != SINK:
        node, count = graph.head[labels.choice[node]], count + 1
    path, node = np.empty(count, np.int32), start
    for position in range(count):
        path[position] = labels.choice[node]
        node = graph.head[path[position]]
    return path


@compiled()
def shortest_allowed_path(graph: Graph, labels: Labels, start: int, forbidden: Forbidden) -> tuple[float, Indices]:
    """The length and edges of the shortest path that is not forbidden (3.2.1); an infinite length if there is none.

    Every such path follows some forbidden prefix, deviates from all that extend it, and is free from there on.
    """
    parent, edges, child, sibling = forbidden
    length = np.zeros(len(parent))
    best, best_prefix, best_edge = np.inf, -1, -1
    for prefix in range(len(parent)):
        node = start
        if prefix:
            node, length[prefix] = graph.head[edges[prefix]], length[parent[prefix]] + labels.costs[edges[prefix]]
        for edge in range(graph.first_out[node], graph.first_out[node + 1]):
            extension = child[prefix]
            while extension >= 0 and edges[extension] != edge:
                extension = sibling[extension]
            total = length[prefix] + labels.costs[edge] + labels.distance[graph.head[edge]]
            if extension < 0 and total < best:
                best, best_prefix, best_edge = total, prefix, edge
    if best_prefix < 0:
        return np.inf, np.empty(0, np.int32)
    backwards = [np.int32(best_edge)]
    while best_prefix:
        backwards.append(edges[best_prefix])
        best_prefix = parent[best_prefix]
    return best, np.concatenate((np.array(backwards[::-1]), shortest_path(graph, labels, graph.head[best_edge])))


@compiled()
def complementary_paths(
    graph: Graph, labels: Labels, damped: Labels, worth: Floats, wanted: Integers, damping: float
) -> list[tuple[int, Indices]]:
    """Up to `wanted` paths from each source that are shorter than its `worth`, and that seek different legs.

    After each path, its legs lose the share `damping` of what they earn, and the commodity is priced again.
    """
    found, wanted = [], wanted.copy()
    for commodity in range(len(graph.first_node) - 1):
        first, last = graph.first_node[commodity], graph.first_node[commodity + 1]
        sources = range(graph.first_source[commodity], graph.first_source[commodity + 1])
        current, stale = labels, False
        while True:
            chosen, least = -1, np.inf
            for source in sources:
                node = graph.source_node[source]
                if wanted[source] > 0 and labels.distance[node] < worth[source]:
                    if stale:
                        _relabel(graph, damped, first, last)
                        current, stale = damped, False
                    if current.distance[node] - worth[source] < least:
                        chosen, least = source, current.distance[node] - worth[source]
            if chosen < 0:
                break
            path = shortest_path(graph, current, graph.source_node[chosen])
            if labels.costs[path].sum() >= worth[chosen]:
                wanted[chosen] = 0
                continue
            if current.distance is labels.distance:
                edges = slice(graph.first_out[first], graph.first_out[last])
                damped.costs[edges] = labels.costs[edges]
            for edge in path:
                if graph.pulls[edge]:
                    damped.costs[edge] += damping * max(0.0, graph.cost[edge] - damped.costs[edge])
            found.append((chosen, path))
            wanted[chosen] -= 1
            stale = True
    return found


@compiled()
def paths_along(graph: Graph, labels: Labels, source: int, units: int, flow: Floats) -> list[Indices]:
    """Take paths for that many units out of `flow`, which is indexed by step. Where it runs dry, follow the labels."""
    found: list[Indices] = []
    left = float(units)
    while left > TRICKLE and len(found) < SEEDS_FOR_EACH_UNIT * units:
        node, amount, edges = graph.source_node[source], left, []
        while node != SINK:
            chosen, most = int(labels.choice[node]), 0.0
            for edge in range(graph.first_out[node], graph.first_out[node + 1]):
                step = graph.step[edge]
                weight = flow[step] + (1e6 if step < 0 else 0.0)  # a unit that is due takes the first visit
                if flow[step] > TRICKLE and weight > most and labels.distance[graph.head[edge]] < np.inf:
                    chosen, most = edge, weight
            if most:
                amount = min(amount, flow[graph.step[chosen]])
            edges.append(np.int32(chosen))
            node = graph.head[chosen]
        for taken in edges:
            flow[graph.step[taken]] -= amount
        found.append(np.array(edges))
        left -= amount
    return found
