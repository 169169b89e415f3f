"""Gives units due at the shop other routes through the same flows.

To the flow a visit is just a unit waiting at the shop, so any path along arcs in use that ends in a long
enough wait will do. Changing routes frees the arcs that the old ones held, and mends late or missed visits.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numba import njit

from railway.check import shop_cost
from solver.consists.assignment import Assignment, Flow
from solver.consists.model import Model, Route
from solver.network import ArcKind, NodeKind
from solver.network.paths import visit_step
from solver.network.tables import Integers

PULL, DEADHEAD, WAIT, ENTER = (int(kind) for kind in (ArcKind.PULL, ArcKind.DEADHEAD, ArcKind.WAIT, ArcKind.ENTER))
# How likely the search is to look further after finding a visit that is on time.
LOOK_FURTHER = 0.7


class _Paths(NamedTuple):
    """The network with each ENTER arc leading from its idle node."""

    first: Integers
    arcs: Integers
    kind: Integers
    tail: Integers
    head: Integers
    line_arc: Integers
    node_time: Integers
    shop_slot: Integers


class Rerouter:
    def __init__(self, model: Model) -> None:
        network = model.network
        self.model, self.network = model, network
        tail = np.where(network.kind == ArcKind.ENTER, network.draw, network.tail)
        arcs = np.flatnonzero((network.kind != ArcKind.DEADHEAD) & (network.node_kind[tail] < NodeKind.HANDOVER))
        arcs = arcs[np.argsort(tail[arcs], kind="stable")]
        first = np.searchsorted(tail[arcs], np.arange(model.nodes + 1))
        self.paths = _Paths(
            first, arcs, network.kind, tail, network.head, network.line_arc, network.node_time, network.shop_slot
        )
        self.units = [
            index
            for index, unit in enumerate(network.state.units)
            if unit.visit_due and not unit.outages and index not in model.own_tasks
        ]

    def rerouted(self, assignment: Assignment, rng: np.random.Generator) -> Assignment:
        """The same flows with new routes, none dearer than before."""
        network, flow, routes = self.network, assignment.flow.copy(), dict(assignment.routes)
        room = network.shop_room.ravel().copy()
        for route in routes.values():
            room[[network.shop_slot[visit_step(step)] for step in route.steps if step < 0]] -= 1
        for index in rng.permutation(self.units).tolist():
            routes[index] = self._reroute(routes[index], flow, room, int(rng.integers(2**31)))
        return Assignment(self.model, flow, routes)

    def arcs_held(self, route: Route) -> Integers:
        """The arcs that a route would be on if it were part of the flow, but for its tasks."""
        start, steps = self.network.unit_node[route.unit], np.array(route.steps, np.int64)
        return _arcs_held(self.paths, start, route.entry, steps, route.release)

    def _reroute(self, old: Route, flow: Flow, room: Integers, seed: int) -> Route:
        network, week, locomotive = self.network, self.model.week, self.network.state.units[old.unit].locomotive
        units, start = flow[network.unit_class[old.unit]], network.unit_node[old.unit]
        heads = network.visit_heads(locomotive.shop_minutes)
        visit = next((visit_step(step) for step in old.steps if step < 0), None)
        held = self.arcs_held(old)
        slots = [] if visit is None else [network.shop_slot[visit]]
        units[held] += 1
        room[slots] += 1
        path, node = _find_visit(self.paths, units, room, heads, start, locomotive.shop_due or 0, seed)
        new = old
        before = shop_cost(week, locomotive, None if visit is None else int(network.node_time[visit]))
        if node >= 0 and shop_cost(week, locomotive, int(network.node_time[node])) <= before:
            kinds = network.kind[path]
            entry = int(network.head[path[kinds == ENTER]].max(initial=-1))
            new_steps = (*path[(kinds != WAIT) & (kinds != ENTER)].tolist(), visit_step(int(node)))
            new, slots = Route(old.unit, entry, new_steps, int(heads[node])), [network.shop_slot[node]]
            held = np.append(path[kinds != PULL], _arcs_held(self.paths, node, -1, path[:0], new.release))
        units[held] -= 1
        room[slots] -= 1
        return new


@njit(cache=True, nogil=True)
def _arcs_held(paths: _Paths, node: int, entry: int, steps: Integers, release: int) -> Integers:
    arcs = [0][:0]
    if entry >= 0:
        entering = -1
        while node != len(paths.line_arc) - 1:
            for arc in paths.arcs[paths.first[node] : paths.first[node + 1]]:
                if paths.kind[arc] == ENTER and _leads_to(paths, paths.head[arc], entry):
                    entering = arc if entering < 0 or paths.head[arc] > paths.head[entering] else entering
            arcs.append(paths.line_arc[node])
            node = paths.head[arcs[-1]]
        while len(arcs) and paths.tail[arcs[-1]] >= paths.tail[entering]:
            arcs.pop()
        arcs.append(entering)
        node = paths.head[entering]
    for step in np.append(steps[steps >= 0], -1):
        while node != (paths.tail[step] if step >= 0 else release):
            arcs.append(paths.line_arc[node])
            node = paths.head[arcs[-1]]
        if step >= 0:
            node = paths.head[step]
            if paths.kind[step] != PULL:
                arcs.append(step)
    return np.array(arcs, np.int64)


@njit(cache=True, nogil=True)
def _leads_to(paths: _Paths, node: int, target: int) -> bool:
    while node < target:
        node = paths.head[paths.line_arc[node]]
    return node == target


@njit(cache=True, nogil=True)
def _find_visit(
    paths: _Paths, units: Flow, room: Integers, heads: Integers, start: int, due: int, seed: int
) -> tuple[Integers, int]:
    """A random depth-first search along arcs in use, for the least late visit. Returns the path and its end."""
    np.random.seed(seed)
    came_by, stack = {start: -1}, [start]
    best, least_late = -1, 2**62
    while stack:
        node = stack.pop()
        if heads[node] >= 0 and room[paths.shop_slot[node]] > 0:
            waits = node
            while waits != heads[node] and units[paths.line_arc[waits]] > 0:
                waits = paths.head[paths.line_arc[waits]]
            late = max(0, paths.node_time[node] - due)
            if waits == heads[node] and late <= least_late:
                best, least_late = node, late
                if late == 0 and np.random.random() > LOOK_FURTHER:
                    break
        if paths.node_time[node] - due > least_late and paths.line_arc[node] >= 0:
            continue
        height = len(stack)
        for arc in paths.arcs[paths.first[node] : paths.first[node + 1]]:
            if (units[arc] > 0 or paths.kind[arc] == PULL) and paths.head[arc] not in came_by:
                came_by[paths.head[arc]] = arc
                stack.append(paths.head[arc])
                other = np.random.randint(height, len(stack))
                stack[other], stack[-1] = stack[-1], stack[other]
    path, node = [0][:0], best
    while best >= 0 and came_by[node] >= 0:
        path.append(came_by[node])
        node = paths.tail[path[-1]]
    return np.array(path[::-1], np.int64), best
