"""Gives units that are locked or due at the shop other routes through the same flows.

To the flow a visit is just a unit waiting at the shop, so any path along arcs in use that ends in a long
enough wait will do, as will any from one locked task to the next. The exchanges cannot touch the arcs that a route
holds, so routes keep changing, and shun arcs with a high reduced cost, which the exchanges should be free to empty.
"""

from __future__ import annotations

import heapq
from typing import NamedTuple

import numpy as np

from railway.rules.prices import shop_cost
from solver.consists.lp.model import Route
from solver.consists.lp.prices import Prices
from solver.consists.plans.assignment import Assignment, Flow
from solver.jit import compiled, inner
from solver.network import ArcKind, NodeKind
from solver.network.paths import step_start, visit_step
from solver.network.tables import Flags, Floats, Integers

# In units of the cost scale, the most that chance adds to the length of a task.
NOISE = 0.05


class _Paths(NamedTuple):
    """The network with each ENTER arc leading from its idle node."""

    first: Integers  # the arcs out of a node are `arcs[first[node] : first[node + 1]]`
    arcs: Integers
    kind: Integers
    tail: Integers
    head: Integers
    line_arc: Integers
    node_time: Integers
    shop_slot: Integers


class Rerouter:
    def __init__(self, prices: Prices) -> None:
        model, network = prices.model, prices.model.network
        self.regret = np.maximum(0, np.nan_to_num(prices.arc_reduced_cost, posinf=0))
        self.model, self.network = model, network
        tail = network.origin
        arcs = np.flatnonzero((network.kind != ArcKind.DEADHEAD) & (network.node_kind[tail] < NodeKind.HANDOVER))
        arcs = arcs[np.argsort(tail[arcs], kind="stable")]
        first = np.searchsorted(tail[arcs], np.arange(model.nodes + 1))
        self.paths = _Paths(
            first, arcs, network.kind, tail, network.head, network.line_arc, network.node_time, network.shop_slot
        )
        self.may_owe = (network.kind == ArcKind.WAIT) & (network.node_kind[tail] == NodeKind.STATION)
        in_force = model.steering.in_force
        free = {
            index: way.unit
            for index, way in model.ways.items()
            if not (way.unit.outages or way.unit.positions or (in_force and index in model.rewards))
        }
        self.locked = [index for index, unit in free.items() if unit.must or unit.never]
        self.units = [index for index, unit in free.items() if not (unit.must or unit.never)]

    def rerouted(self, assignment: Assignment, rng: np.random.Generator, fines: Floats | None = None) -> Assignment:
        """The same flows with new routes, none dearer than before.

        With `fines` for each arc, a unit may wait for its visit where the flow has none to spare, and leaves a debt.
        """
        network, flow, routes = self.network, assignment.flow.copy(), dict(assignment.routes)
        fines = np.where(self.may_owe, np.inf if fines is None else fines, np.inf)
        room = network.shop_room.ravel().copy()
        for route in routes.values():
            room[[network.shop_slot[visit_step(step)] for step in route.steps if step < 0]] -= 1
        for index in rng.permutation(self.units).tolist():
            routes[index] = self._reroute(routes[index], flow, room, fines, int(rng.integers(2**31)))
        # Debts are set aside, so that a locked unit always finds its own way open.
        debts = np.minimum(0, flow)
        flow -= debts
        for index in rng.permutation(self.locked).tolist():
            routes[index] = self._relink(routes[index], flow, int(rng.integers(2**31)))
        return Assignment(self.model, flow + debts, routes)

    def arcs_held(self, route: Route) -> Integers:
        """The arcs that a route would be on if it were part of the flow, but for its tasks."""
        start, steps = self.network.unit_node[route.unit], np.array(route.steps, np.int64)
        return _arcs_held(self.paths, start, route.entry, steps, route.release)

    def _reroute(self, old: Route, flow: Flow, room: Integers, fines: Floats, seed: int) -> Route:
        network, week, locomotive = self.network, self.model.week, self.network.state.units[old.unit].locomotive
        units, start = flow[network.unit_class[old.unit]], network.unit_node[old.unit]
        heads = network.visit_heads(locomotive.shop_minutes)
        visit = next((visit_step(step) for step in old.steps if step < 0), None)
        held = self.arcs_held(old)
        slots = [] if visit is None else [network.shop_slot[visit]]
        units[held] += 1
        room[slots] += 1
        due, late_rate = locomotive.shop_due or 0, network.late_rate
        owes = bool(units[held].min(initial=1) <= 0)
        latest = week.end if visit is None or owes else max(due, int(network.node_time[visit]))
        regret, noise = self.regret[network.unit_class[old.unit]], NOISE * self.model.cost_scale
        timing = (start, due, latest, late_rate, shop_cost(week, locomotive, None))
        path, node = _find_visit(self.paths, units, room, heads, regret, fines, *timing, noise, seed)
        new = old
        if node >= 0:
            new = self._along(old.unit, np.append(path, visit_step(node)), heads[node])
            waiting = _arcs_held(self.paths, node, -1, path[:0], new.release)
            held, slots = np.append(path[network.kind[path] != ArcKind.PULL], waiting), [network.shop_slot[node]]
        elif owes and np.isfinite(fines[held]).any():
            new, held, slots = Route(old.unit, -1, (), int(start)), held[:0], []
        units[held] -= 1
        room[slots] -= 1
        return new

    def _along(self, unit: int, path: Integers, release: int) -> Route:
        kinds = np.where(path < 0, -1, self.network.kind[np.maximum(0, path)])
        entry = int(self.network.head[path[kinds == ArcKind.ENTER]].max(initial=-1))
        return Route(
            unit, entry, tuple(path[(kinds != ArcKind.WAIT) & (kinds != ArcKind.ENTER)].tolist()), int(release)
        )

    def _relink(self, old: Route, flow: Flow, seed: int) -> Route:
        """Keep the route's locked tasks and its visit, and find new ways to each."""
        network, way, kind = self.network, self.model.ways[old.unit], self.network.unit_class[old.unit]
        if old.release == network.outside:
            return old
        units, node, parts = flow[kind], int(network.unit_node[old.unit]), []
        units[self.arcs_held(old)] += 1
        locked = network.pull_arc[np.append(way.must, way.never)]
        search = (self.paths, units, self.regret[kind], locked, NOISE * self.model.cost_scale, seed)
        kept = set(locked.tolist())
        for step in (step for step in old.steps if step < 0 or step in kept):
            goal = step_start(network, step)
            parts += [_find_way(*search, node, np.arange(self.model.nodes) == goal)[0], np.array([step])]
            node = int(way.visit_heads[goal] if step < 0 else network.head[step])
        path, node = _find_way(*search, node, self._releases(old.unit))
        new = self._along(old.unit, np.concatenate([*parts, path]), node)
        units[self.arcs_held(new)] -= 1
        return new

    def _releases(self, unit: int) -> Flags:
        """Where a route that has entered may end."""
        kinds = self.network.node_kind
        entered = (kinds > NodeKind.IDLE) & (kinds < NodeKind.OUTSIDE)
        return self.model.ways[unit].may_join_class & entered


@compiled()
def _arcs_held(paths: _Paths, node: int, entry: int, steps: Integers, release: int) -> Integers:
    arcs = [0][:0]  # an empty list whose type numba can tell
    if entry >= 0:
        # The unit takes the latest ENTER arc that leads to its entry, and waits on its idle line until then.
        entering = -1
        while node != len(paths.line_arc) - 1:
            for arc in paths.arcs[paths.first[node] : paths.first[node + 1]]:
                if paths.kind[arc] == ArcKind.ENTER and _leads_to(paths, paths.head[arc], entry):
                    entering = arc if entering < 0 or paths.head[arc] > paths.head[entering] else entering
            arcs.append(paths.line_arc[node])
            node = paths.head[arcs[-1]]
        while len(arcs) and paths.tail[arcs[-1]] >= paths.tail[entering]:
            arcs.pop()
        arcs.append(entering)
        node = paths.head[entering]
    # A route leaves out its waiting, so fill that in before each step and before the release.
    for index in range(len(steps) + 1):
        step = steps[index] if index < len(steps) else -1
        if step < 0 and index < len(steps):
            continue
        while node != (paths.tail[step] if step >= 0 else release):
            arcs.append(paths.line_arc[node])
            node = paths.head[arcs[-1]]
        if step >= 0:
            node = paths.head[step]
            if paths.kind[step] != ArcKind.PULL:
                arcs.append(step)
    return np.array(arcs, np.int64)


@inner
def _leads_to(paths: _Paths, node: int, target: int) -> bool:
    """Whether waiting at a node leads to the target."""
    while node < target:
        node = paths.head[paths.line_arc[node]]
    return node == target


@compiled()
def _find_visit(
    paths: _Paths, units: Flow, room: Integers, heads: Integers, regret: Floats, fines: Floats, start: int, due: int,
    latest: int, late_rate: float, missed: float, noise: float, seed: int,
) -> tuple[Integers, int]:  # fmt: skip
    """Dijkstra's method along arcs in use, to a visit that starts by `latest`. Returns the path and its end.

    A way whose fines and lateness come to more than a `missed` visit is not taken.
    """
    np.random.seed(seed)
    settled, came_by = np.zeros(len(heads), np.bool_), np.empty(len(heads), np.int64)
    heap = [(0.0, start, -1, 0.0)]
    best, least = -1, np.inf
    while heap and heap[0][0] < least:
        spent, node, by, fined = heapq.heappop(heap)
        if settled[node]:
            continue
        settled[node], came_by[node] = True, by
        if heads[node] >= 0 and room[paths.shop_slot[node]] > 0 and paths.node_time[node] <= latest:
            # A visit is possible if a unit of the flow waits here for all its length.
            waits, paid = node, late_rate * max(0, paths.node_time[node] - due)
            total = spent + 4 * noise * np.random.random()
            while waits != heads[node] and total + paid < least:
                arc = paths.line_arc[waits]
                total, paid, waits = total + regret[arc], paid + (fines[arc] if units[arc] <= 0 else 0), paths.head[arc]
            if total + paid < least and fined + paid <= missed:
                best, least = node, total + paid
        for arc in paths.arcs[paths.first[node] : paths.first[node + 1]]:
            if paths.kind[arc] == ArcKind.PULL:
                heapq.heappush(heap, (spent + noise * np.random.random(), paths.head[arc], arc, fined))
            elif fined + (fine := fines[arc] if units[arc] <= 0 else 0.0) <= missed:
                heapq.heappush(heap, (spent + regret[arc] + fine, paths.head[arc], arc, fined + fine))
    return _path_to(paths, came_by, best), best


@compiled()
def _find_way(
    paths: _Paths, units: Flow, regret: Floats, barred: Integers, noise: float, seed: int, start: int, goals: Flags
) -> tuple[Integers, int]:
    """The shortest path along arcs in use to any of the goals, one of which must be in reach, and its end."""
    np.random.seed(seed)
    spent, came_by = np.full(len(goals), np.inf), np.full(len(goals), -1)
    spent[start], best, furthest = 0.0, -1, start
    last = len(goals) - 1 - np.argmax(goals[::-1])
    for node in range(start, last + 1):
        if node > furthest:
            break
        if spent[node] == np.inf:
            continue
        if goals[node]:
            best = node if best < 0 or spent[node] < spent[best] else best
            continue
        for arc in paths.arcs[paths.first[node] : paths.first[node + 1]]:
            if paths.kind[arc] == ArcKind.PULL:
                length = np.inf if arc in barred else noise * np.random.random()
            else:
                length = regret[arc] if units[arc] > 0 else np.inf
            head = paths.head[arc]
            if spent[node] + length < spent[head]:
                spent[head], came_by[head], furthest = spent[node] + length, arc, max(furthest, head)
    return _path_to(paths, came_by, best), best


@compiled(no_cpython_wrapper=True)
def _path_to(paths: _Paths, came_by: Integers, node: int) -> Integers:
    """The arcs by which a search came from its start to the node; none if the node is -1."""
    path = [0][:0]
    while node >= 0 and came_by[node] >= 0:
        path.append(came_by[node])
        node = paths.tail[path[-1]]
    return np.array(path[::-1], np.int64)
