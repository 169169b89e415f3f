"""From a legal plan to flows and routes."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from railway import Activity, ActivityKind, Plan
from solver.consists.lp.model import Model, Route
from solver.consists.plans.assignment import Assignment
from solver.network import ArcKind, Network
from solver.network.paths import arcs_from, light_arcs, station_node, step_start, visit_step
from solver.network.tables import Integers
from solver.network.ways import Way


def encode(model: Model, plan: Plan) -> Assignment:
    """The plan must keep the state's fixed activities, and the network must have been built to include it."""
    network = model.network
    flow, routes = np.zeros((model.classes, model.arcs), np.int32), {}
    individuals, entries = set(model.individuals.tolist()), np.flatnonzero(network.kind == ArcKind.ENTER)
    for index, unit in enumerate(network.state.units):
        rows = [row for row in plan.rotas.get(unit.locomotive.name, ()) if row.start >= network.state.time]
        if not (rows or unit.first):
            if index in individuals:
                routes[index] = model.resting_route(index)
            continue
        entry = -1 if unit.first else station_node(network, rows[0].origin, rows[0].start)
        steps = _steps(network, index, rows)
        own = 0
        if index in individuals:
            own, routes[index] = _route(model, index, entry, steps)
        elif entry >= 0:
            steps.append(_entry_arc(network, entries, entry, placed=unit.station is None))
        for position, step in enumerate(steps):
            if step >= 0 and (position >= own or network.kinds[step] in (ArcKind.PULL, ArcKind.DEADHEAD)):
                flow[network.unit_class[index], step] += 1
    return Assignment.settled(model, flow, routes)


def _route(model: Model, index: int, entry: int, steps: Sequence[int]) -> tuple[int, Route]:
    """Cut a unit's steps where it can join its class, and say how many come before that."""
    network, way, rewards = model.network, model.ways[index], model.rewards.get(index, {})
    heads, free = way.heads, way.may_join_class
    on_route = [
        int(network.pull_arc[network.item[step]]) if step >= 0 and network.kinds[step] == ArcKind.DEADHEAD else step
        for step in steps
    ]
    nodes = [entry if entry >= 0 else int(network.unit_node[index])]
    nodes += [way.visit_heads[visit_step(step)] if step < 0 else heads[step] for step in steps]
    count = max((after for after, step in enumerate(on_route, 1) if step < 0 or step in rewards), default=0)
    node = nodes[count]
    while not free[node]:
        if count < len(steps) and node == step_start(network, steps[count]):
            count += 1
            node = nodes[count]
        else:
            node = heads[network.line_arc[node]]
    return count, Route(index, entry, tuple(on_route[:count]), int(node))


def _entry_arc(network: Network, entries: Integers, node: int, *, placed: bool) -> int:
    """The last of the ENTER arcs that leads to the node in time."""
    heads = network.head[entries]
    fits = (network.node_station[heads] == network.node_station[node]) & (heads <= node)
    fits &= (network.node_station[network.draw[entries]] < 0) == placed
    return int(entries[fits][np.argmax(heads[fits])])


def _steps(network: Network, index: int, rows: Sequence[Activity]) -> list[int]:
    """Every step of a unit but waiting."""
    way, steps = Way(network, index), []
    aboard = int(network.unit_node[index]) if network.state.units[index].first else -1
    for row in rows:
        task = network.task_index.get(row.task_key, -1) if row.task_key else -1
        stays = arcs_from(network, aboard, ArcKind.STAY) if aboard >= 0 else []
        stays = [arc for arc in stays if network.item[arc] == task and arc not in way.cut]
        steps += stays or (arcs_from(network, aboard, ArcKind.ALIGHT) if aboard >= 0 else [])
        aboard = int(network.arrived[task]) if task >= 0 else -1
        if task >= 0:
            steps += [] if stays else [int(network.board_arc[task])]
            arcs = network.deadhead_arc if row.kind == ActivityKind.DEADHEAD else network.pull_arc
            steps.append(int(arcs[task]))
        elif row.kind == ActivityKind.SHOP:
            steps.append(visit_step(station_node(network, row.origin, row.start)))
        elif row.kind == ActivityKind.LIGHT:
            steps.append(min(light_arcs(network, row), key=lambda arc: network.head[arc]))
    return steps + (arcs_from(network, aboard, ArcKind.ALIGHT) if aboard >= 0 else [])
