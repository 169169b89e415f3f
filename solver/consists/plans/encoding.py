"""From a legal plan to flows and routes."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from railway import Activity, ActivityKind, Plan
from solver.consists.lp.model import Model, Route
from solver.consists.plans.assignment import Assignment
from solver.network import ArcKind, Network, NodeKind
from solver.network.paths import visit_step


def encode(model: Model, plan: Plan) -> Assignment:
    """The plan must keep the state's fixed activities, and the network must have been built to include it."""
    network = model.network
    flow, routes = np.zeros((model.classes, model.arcs), np.int32), {}
    individuals, finder = set(model.individuals.tolist()), _Finder(network)
    for index, unit in enumerate(network.state.units):
        rows = [row for row in plan.rotas.get(unit.locomotive.name, ()) if row.start >= network.state.time]
        if not (rows or unit.first):
            if index in individuals:
                routes[index] = Route(index, -1, (), network.outside)
            continue
        entry = -1 if unit.first else finder.station_node(rows[0].origin, rows[0].start)
        steps = finder.steps(index, rows)
        own = 0
        if index in individuals:
            own, routes[index] = _route(model, index, entry, steps)
        elif entry >= 0:
            steps.append(finder.entry_arc(entry, placed=unit.station is None))
        for position, step in enumerate(steps):
            if step >= 0 and (position >= own or network.kinds[step] in (ArcKind.PULL, ArcKind.DEADHEAD)):
                flow[network.unit_class[index], step] += 1
    return Assignment.settled(model, flow, routes)


def _route(model: Model, index: int, entry: int, steps: Sequence[int]) -> tuple[int, Route]:
    """Cut a unit's steps where it can join its class, and say how many come before that."""
    network, unit = model.network, model.network.state.units[index]
    own_tasks = set(model.own_tasks.get(index, ()))
    back = network.joins_class_from(unit)
    node, count = entry if entry >= 0 else int(network.unit_node[index]), 0
    heads, on_task = [node], (ArcKind.PULL, ArcKind.DEADHEAD)
    for position, step in enumerate(steps):
        visits = step < 0
        heads.append(
            network.visit_heads(unit.locomotive.shop_minutes)[visit_step(step)] if visits else network.head[step]
        )
        if visits or (network.kinds[step] in on_task and network.item[step] in own_tasks):
            count = position + 1

    def too_early(node: int) -> bool:
        aboard = network.node_kind[node] == NodeKind.UNDER_WAY and bool(unit.outages)
        return bool(aboard or network.node_time[node] < back or network.node_kind[node] == NodeKind.BOARDED)

    node = heads[count]
    while too_early(node):
        if count < len(steps) and node == (
            visit_step(steps[count]) if steps[count] < 0 else network.tail[steps[count]]
        ):
            count += 1
            node = heads[count]
        else:
            node = network.head[network.line_arc[node]]
    kept = [
        s if s < 0 or network.kinds[s] != ArcKind.DEADHEAD else network.pull_arc[network.item[s]] for s in steps[:count]
    ]
    return count, Route(index, entry, tuple(int(step) for step in kept), int(node))


class _Finder:
    """Finds the arcs that stand for a plan's rows."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self.entries = np.flatnonzero(network.kind == ArcKind.ENTER)

    def station_node(self, station: str, minute: int) -> int:
        index = np.array([self.network.station_index[station]])
        return int(self.network.lines.first_from(NodeKind.STATION, index, np.array([minute]))[0])

    def entry_arc(self, node: int, *, placed: bool) -> int:
        network, heads = self.network, self.network.head[self.entries]
        fits = (network.node_station[heads] == network.node_station[node]) & (heads <= node)
        fits &= (network.node_station[network.draw[self.entries]] < 0) == placed
        return int(self.entries[fits][np.argmax(heads[fits])])

    def _out(self, node: int, kind: ArcKind) -> list[int]:
        network = self.network
        return [
            arc for arc in range(network.first_out[node], network.first_out[node + 1]) if network.kinds[arc] == kind
        ]

    def steps(self, index: int, rows: Sequence[Activity]) -> list[int]:
        """Every step of a unit but waiting."""
        network, steps = self.network, []
        aboard = int(network.unit_node[index]) if network.state.units[index].first else -1
        for row in rows:
            task = network.task_index.get(row.task_key, -1) if row.task_key else -1
            stays = [arc for arc in self._out(aboard, ArcKind.STAY) if network.item[arc] == task] if aboard >= 0 else []
            steps += stays or (self._out(aboard, ArcKind.ALIGHT) if aboard >= 0 else [])
            aboard = int(network.arrived[task]) if task >= 0 else -1
            if task >= 0:
                steps += [] if stays else [int(network.board_arc[task])]
                steps.append(
                    int((network.deadhead_arc if row.kind == ActivityKind.DEADHEAD else network.pull_arc)[task])
                )
            elif row.kind == ActivityKind.SHOP:
                steps.append(visit_step(self.station_node(row.origin, row.start)))
            elif row.kind == ActivityKind.LIGHT:
                move = (network.week.light_move_between[row.origin, row.destination],)
                arcs = self._out(self.station_node(row.origin, row.start), ArcKind.LIGHT)
                same = [arc for arc in arcs if network.chains[network.item[arc]].moves == move]
                steps.append(min(same, key=lambda arc: network.head[arc]))
        return steps + (self._out(aboard, ArcKind.ALIGHT) if aboard >= 0 else [])
