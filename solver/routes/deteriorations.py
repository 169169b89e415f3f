"""Estimates of what it costs to round a route up or down, from small problems for each arc (5.1).

They make each node several times slower, and no preset uses them.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from scipy.sparse import coo_array

from solver.jit import compiled
from solver.linear.highs_process import SolverError
from solver.network.tables import Demands, Floats
from solver.routes.generation import Generation
from solver.routes.graph import SINK, Graph
from solver.routes.master import Column, Optimum
from solver.search.formulation import WHOLE


@compiled()
def detours(graph: Graph, costs: Floats, worth: Floats) -> Floats:
    """For each edge, how much dearer it is to reach its head some other way: (5.13) and (5.14).

    It is infinite for the only edge into a node, which (5.33) ignores.
    """
    nodes = len(graph.first_out) - 1
    best, second, through = np.full(nodes, np.inf), np.full(nodes, np.inf), np.full(len(costs), np.inf)
    for source, node in enumerate(graph.source_node):
        best[node] = -worth[source]
    for node in range(nodes):
        for edge in range(graph.first_out[node], graph.first_out[node + 1]):
            head, through[edge] = graph.head[edge], best[node] + costs[edge]
            second[head] = min(second[head], max(best[head], through[edge]))
            best[head] = min(best[head], through[edge])
    for edge, head in enumerate(graph.head):
        if head == SINK:
            through[edge] = np.inf
        else:
            through[edge] = second[head] - best[head] if through[edge] <= best[head] < np.inf else 0.0
    return through


def leg_deteriorations(
    demands: Demands, tasks: Sequence[int], flow: Floats, dearer: Floats, cheaper: Floats
) -> tuple[Floats, Floats]:
    """The cost of rounding each class's flow on each task up, and down: (5.15) to (5.26), all as one LP.

    The arrays are [class, task]. One more unit costs `dearer`, one fewer saves `cheaper`, and shortfall has its price.
    As printed, (5.15) is unbounded. So `dearer` is the leg's dual price, and `cheaper` that price less the detour.
    """
    supplies = np.array([np.ones(len(flow)), demands.class_hp, demands.class_tons])
    rates = [demands.unit_rate, demands.hp_rate, demands.ton_rate]
    cases, costs, bounds, entries, surplus = [], list[float](), [], [], list[float]()
    for task in tasks:
        used = np.flatnonzero(flow[:, task] > WHOLE).tolist()
        fractional = [kind for kind in used if abs(flow[kind, task] - round(flow[kind, task])) > WHOLE]
        # The first case rounds nothing: the others are measured from it.
        for rounded, up in [(-1, False), *((kind, up) for kind in fractional for up in (True, False))]:
            row = len(surplus)
            cases.append((task, rounded, up, len(costs)))
            surplus += list(supplies @ flow[:, task] - (demands.units[task], demands.hp[task], demands.tons[task]))
            for kind in used:
                fraction, more, fewer = flow[kind, task] % 1, (0.0, math.inf), (0.0, flow[kind, task])
                if kind == rounded:
                    more, fewer = ((1 - fraction, math.inf), (0.0, 0.0)) if up else ((0.0, 0.0), (fraction, fewer[1]))
                for sign, cost, limits in ((1, dearer[kind, task], more), (-1, -cheaper[kind, task], fewer)):
                    entries += [(-sign * supplies[need, kind], row + need, len(costs)) for need in range(3)]
                    costs.append(cost)
                    bounds.append(limits)
            entries += [(-1.0, row + need, len(costs) + need) for need in range(3)]
            costs += [demands.priority[task] * rate for rate in rates]
            bounds += [(0.0, math.inf)] * 3
    rounding_up, rounding_down = np.zeros(flow.shape), np.zeros(flow.shape)
    if not cases:
        return rounding_up, rounding_down
    from scipy.optimize import linprog  # slow to import, and only this formulation needs it

    values, rows, columns = zip(*entries, strict=True)
    answer = linprog(costs, coo_array((values, (rows, columns))), surplus, bounds=bounds)
    if not answer.success:
        raise SolverError(f"HiGHS could not price the roundings: {answer.message}")
    baseline = 0.0
    totals = np.add.reduceat(answer.x * costs, [first_column for *_, first_column in cases])
    for (task, rounded, up, _), total in zip(cases, totals, strict=True):
        if rounded < 0:
            baseline = total
        else:
            (rounding_up if up else rounding_down)[rounded, task] = max(0.0, total - baseline)
    return rounding_up, rounding_down


def route_deterioration(value: float, flows: Floats, up: Floats, down: Floats) -> tuple[float, float]:
    """From the flow and the deteriorations of each arc of a route to the route's own: (5.34) and (5.35)."""
    least = float(down.min(initial=math.inf))
    return float(up[math.ceil(value) > flows].sum()), least if math.isfinite(least) else 0.0


def estimate(
    generation: Generation, optimum: Optimum, columns: Sequence[Column], values: Floats
) -> tuple[Floats, Floats]:
    """For the columns that the search may branch on."""
    scope, graph = generation.scope, generation.graph
    generation.label(optimum.prices)
    detour = detours(graph, generation.labels.costs, optimum.prices[scope.start])
    on_edge: dict[int, float] = defaultdict(float)
    for column, value in zip(columns, values, strict=True):
        for edge in column.edges.tolist():
            on_edge[edge] += value
    edges = np.array(list(on_edge), np.int64)
    pulls = edges[graph.pulls[edges]]
    flow, up, down = np.zeros(len(detour)), np.zeros(len(detour)), np.zeros(len(detour))
    flow[edges] = list(on_edge.values())
    # An arc that serves no demand is only left by a detour: (5.27) to (5.32).
    fraction = (flow[edges] + WHOLE) % 1
    down[edges] = np.where(np.isinf(detour[edges]), np.inf, np.nan_to_num(detour[edges], posinf=0) * fraction)
    dearer, cheaper = np.maximum(0, optimum.prices), np.zeros(len(optimum.prices))
    features = graph.features["own"][pulls]
    cheaper[features] = np.maximum(0, dearer[features] - np.nan_to_num(detour[pulls], posinf=0))
    pulling = optimum.flow[scope.pull]
    tasks = np.flatnonzero((np.abs(pulling - pulling.round()) > WHOLE).any(axis=0)).tolist()
    legs = leg_deteriorations(scope.network.demands, tasks, pulling, dearer[scope.pull], cheaper[scope.pull])
    flow[pulls] = optimum.flow[features]
    up[pulls], down[pulls] = (part.ravel()[features - scope.pull.min(initial=len(dearer))] for part in legs)
    estimates = [
        route_deterioration(value, flow[column.edges], up[column.edges], down[column.edges])
        if column.source >= 0
        else (column.cost * (1 - value), column.cost * value)
        for column, value in zip(columns, values, strict=True)
    ]
    rounding_up, rounding_down = np.array(estimates).T
    return rounding_up, rounding_down
