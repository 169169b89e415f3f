"""The rows of the consist formulation, and the entries and cost of each kind of column.

Rows, in order: flow out minus flow in for each class and node; then at most so many carried units on each
leg, and visits in each shop and day. Then come the soft rows, which can be broken at a price: the roles of locked
units, and the hp at each station's end of the week.

A route's unit is not in its class's flow. It adds one unit at the BOARDED node of each of its tasks and takes
one from the ARRIVED node, so the task's consist or deadheads must hold it, and it joins the flow on release.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csc_array

from railway.rules.cycle import back_in_service, finish
from railway.rules.prices import shop_cost
from solver.consists.lp.consist_pricing import Consists
from solver.consists.lp.rewards import Roles, change_rewards
from solver.network import ArcKind, Network, NodeKind
from solver.network.paths import step_start, visit_step
from solver.network.reach import units_in_reach
from solver.network.tables import Flags, Floats, Integers, change_costs, demands, shortfall_costs
from solver.network.ways import Way
from solver.steering import UNSTEERED, Steering


@dataclass(frozen=True)
class Route:
    """An individual unit's path until it can join its class at `release`.

    `entry` is the station node where it begins if it has not worked yet, and `steps` leaves out waiting.
    A PULL step only says that the unit is on the task. An idle unit is released to the outside.
    """

    unit: int
    entry: int
    steps: tuple[int, ...]
    release: int


@dataclass(frozen=True)
class RouteColumn:
    rows: list[int]
    entries: list[float]
    cost: float
    tasks: list[int]


class Model:
    """`rewards[unit]` holds what it earns by some steps: those of its own in the plan in force, and its locks.

    All of that is paid beforehand, in the `constant`.
    """

    def __init__(self, network: Network, steering: Steering = UNSTEERED) -> None:
        self.network, self.week, self.steering = network, network.week, steering
        self.reach = units_in_reach(network)
        steered = demands(self.week, network.tasks, steering) if steering.classes_before else network.demands
        self.demands = steered._replace(available=np.ascontiguousarray(self.reach[:, network.boarded].T))
        self.classes, self.arcs = network.cost.shape
        self.nodes, self.tasks = len(network.node_kind), len(network.tasks)
        self.carrying_row = self.classes * self.nodes
        self.shop_row = self.carrying_row + self.tasks
        self.role_row = self.shop_row + network.shop_room.size
        self.roles = Roles(network, self.role_row)
        self.end_hp_row = self.role_row + self.roles.size
        self.rows = self.end_hp_row + len(network.min_end_hp)
        self.hp_unit = max(1.0, float(self.demands.class_hp.max(initial=0)))
        self.most_units = max(1, int(self.demands.class_size.max(initial=0)))
        self.end_hp_stations = np.flatnonzero(network.min_end_hp > 0)
        self.cost, self.constant = network.cost, network.state.sunk_cost
        self.soft_rows = np.append(self.roles.rows, self.end_hp_row + self.end_hp_stations)
        rates = (network.lock_cost, network.end_hp_rate * self.hp_unit)
        self.soft_cost = np.repeat(np.array(rates, float), (len(self.roles.rows), len(self.end_hp_stations)))
        self.rewards: dict[int, dict[int, float]] = {}
        self.visit_cost = 0.0
        if steering.in_force is not None:
            self._charge_changes(steering)
        individual = network.is_individual.copy()
        individual[list(self.rewards)] = True
        self.individuals = np.flatnonzero(individual)
        self.ways = {index: Way(network, index) for index in self.individuals.tolist()}
        self._reward_locks()
        self.rhs = self._rhs(np.flatnonzero(~individual))
        self._route_columns: dict[Route, RouteColumn] = {}
        self._resting: dict[int, Route] = {}

    def _charge_changes(self, steering: Steering) -> None:
        # Changes = rows now + rows before - twice those that stay as they were.
        network, rate = self.network, steering.change_cost
        rows, light = np.isin(network.kind, (ArcKind.PULL, ArcKind.DEADHEAD)) * 1.0, network.kind == ArcKind.LIGHT
        rows[light] = np.array([len(chain.moves) for chain in network.chains])[network.item[light]]
        self.rewards, rows_before = change_rewards(network, steering)
        self.cost, self.visit_cost, self.constant = self.cost + rate * rows, rate, self.constant + rate * rows_before

    def _reward_locks(self) -> None:
        for index, way in self.ways.items():
            for arc in self.network.pull_arc[way.must].tolist():
                own = self.rewards.setdefault(index, {})
                own[arc] = own.get(arc, 0.0) + self.network.lock_cost
                self.constant += self.network.lock_cost

    def last_reward(self, unit: int) -> int:
        """The last node from which the unit can earn a reward; -1 if there is none."""
        return max((step_start(self.network, step) for step in self.rewards.get(unit, ())), default=-1)

    def _rhs(self, interchangeable: Integers) -> Floats:
        network = self.network
        supply = -network.handover_demand.astype(float)
        np.add.at(supply, (network.unit_class[interchangeable], network.unit_node[interchangeable]), 1)
        limits = (self.demands.most_carried, network.shop_room.ravel())
        return np.concatenate([supply.ravel(), *limits, np.zeros(self.roles.size), -network.min_end_hp / self.hp_unit])

    @property
    def is_small(self) -> bool:
        """Few enough tasks and classes for dives and MIPs to be worth their time."""
        return self.tasks * self.classes <= 4_000

    @cached_property
    def usable(self) -> Flags:
        """The arcs that are columns: all that a unit of the class can reach but PULL arcs, [class, arc]."""
        network = self.network
        usable = self.reach[:, network.origin] > 0
        usable[:, (network.node_kind[network.tail] >= NodeKind.HANDOVER) & (network.draw < 0)] = True
        usable[:, network.pull_arc] = False
        return usable & network.passable

    @cached_property
    def cost_scale(self) -> float:
        """What a unit typically pays for a task, to which tolerances and step sizes are tied."""
        if not self.tasks or not self.classes:
            return 1.0
        share_of_week = self.network.weekly_cost.mean() * len(self.network.state.units) / len(self.week.tasks) / 2
        return max(1.0, float(self.network.cost[:, self.network.pull_arc].mean() + share_of_week))

    def _matrix(self, columns: int, *blocks: tuple[ArrayLike, ArrayLike, ArrayLike]) -> csc_array:
        column, row, entry = (
            np.concatenate(part) for part in zip(*(np.broadcast_arrays(*b) for b in blocks), strict=True)
        )
        return csc_array((entry.astype(float), (row.astype(np.int64), column.astype(np.int64))), (self.rows, columns))

    def arc_columns(self, arcs: Integers) -> csc_array:
        """Arcs are given as class * number of arcs + arc, and PULL arcs are left to the consists."""
        network, column = self.network, np.arange(len(arcs))
        kind, arc = np.divmod(arcs, self.arcs)
        base, tail, head, draw = kind * self.nodes, network.tail[arc], network.head[arc], network.draw[arc]
        out, into, draws = tail != network.outside, head != network.outside, draw >= 0
        carried = network.kind[arc] == ArcKind.DEADHEAD
        role = self.roles.carried_row[kind[carried], network.item[arc[carried]]]
        station = network.finishes_at[arc]
        counts = np.isin(station, self.end_hp_stations)
        return self._matrix(
            len(arcs),
            (column[out], (base + tail)[out], 1),
            (column[into], (base + head)[into], -1),
            (column[draws], (base + draw)[draws], 1),
            (column[carried], self.carrying_row + network.item[arc[carried]], 1),
            (column[carried][role >= 0], role[role >= 0], -1),
            (column[counts], self.end_hp_row + station[counts], -self.demands.class_hp[kind[counts]] / self.hp_unit),
        )

    def soft_columns(self) -> tuple[csc_array, Floats]:
        count = len(self.soft_rows)
        return self._matrix(count, (np.arange(count), self.soft_rows, -1)), self.soft_cost

    def consist_columns(self, consists: Consists) -> tuple[csc_array, Floats]:
        network = self.network
        column, kind = np.nonzero(consists.counts)
        count, task = consists.counts[column, kind], consists.task[column]
        cost, uncovered = shortfall_costs(self.demands, consists.task, consists.counts)
        cost += np.bincount(column, count * self.cost[kind, network.pull_arc[task]], len(consists))
        cost += change_costs(self.demands, consists.task, consists.counts)
        role = self.roles.working_row[kind, task]
        # An uncovered leg takes up all its room for carried units.
        room = self.demands.most_carried[consists.task]
        full = np.flatnonzero(uncovered & (room > 0))
        matrix = self._matrix(
            len(consists),
            (column, kind * self.nodes + network.boarded[task], count),
            (column, kind * self.nodes + network.arrived[task], -count),
            (full, self.carrying_row + consists.task[full], room[full]),
            (column[role >= 0], role[role >= 0], -count[role >= 0]),
        )
        return matrix, cost

    def route_columns(self, routes: Sequence[Route]) -> tuple[csc_array, Floats]:
        columns = [self.route_column(route) for route in routes]
        rows = [row for column in columns for row in column.rows]
        entries = [entry for column in columns for entry in column.entries]
        index = np.repeat(np.arange(len(columns)), [len(column.rows) for column in columns])
        return self._matrix(len(columns), (index, rows, entries)), np.array([column.cost for column in columns], float)

    def resting_route(self, unit: int) -> Route:
        """The route on which a unit does nothing more, which is always possible."""
        network, state = self.network, self.network.state.units[unit]
        if not state.first:
            return Route(unit, -1, (), network.outside)
        alight = int(network.first_out[network.unit_node[unit]])
        if unit not in self._resting:
            heads, free = self.ways[unit].heads, self.ways[unit].may_join_class
            node = heads[alight]
            while not free[node]:
                node = heads[network.line_arc[node]]
            self._resting[unit] = Route(unit, -1, (alight,), int(node))
        return self._resting[unit]

    def route_column(self, route: Route) -> RouteColumn:
        if route not in self._route_columns:
            self._route_columns[route] = self._route_column(route)
        return self._route_columns[route]

    def _route_column(self, route: Route) -> RouteColumn:
        network, unit = self.network, self.network.state.units[route.unit]
        kind = int(network.unit_class[route.unit])
        base, rewards = kind * self.nodes, self.rewards.get(route.unit, {})
        entries: dict[int, float] = defaultdict(float)
        cost, visit, tasks = 0.0, None, []
        if route.entry >= 0:
            entries[base + int(network.handover_of[route.entry])] += 1
            cost += network.weekly_cost[kind]
        for step in route.steps:
            cost -= rewards.get(step, 0.0)
            if step < 0:
                cost += self.visit_cost
                entries[self.shop_row + int(network.shop_slot[visit_step(step)])] += 1
                visit = int(network.node_time[visit_step(step)])
            elif network.kinds[step] == ArcKind.PULL:
                tasks.append(int(network.item[step]))
                entries[base + int(network.tail[step])] -= 1
                entries[base + int(network.head[step])] += 1
                if (role := self.roles.row_of.get((route.unit, tasks[-1]))) is not None:
                    entries[role] += 1
            else:
                cost += self.cost[kind, step]
        if route.release != network.outside:
            entries[base + route.release] -= 1
        if (station := self.finishes_at(route)) in self.end_hp_stations:
            entries[self.end_hp_row + station] -= self.demands.class_hp[kind] / self.hp_unit
        cost += shop_cost(self.week, unit.locomotive, visit) if unit.visit_due else 0
        return RouteColumn(list(entries), list(entries.values()), float(cost), tasks)

    def finishes_at(self, route: Route) -> int:
        """The station whose end-of-week power the route itself adds to, if any."""
        network, unit = self.network, self.network.state.units[route.unit]
        if route.release == network.outside:
            idle = finish(self.week, unit.locomotive, ())
            return network.station_index[idle.station] if idle.station is not None and idle.in_service else -1
        counts = int(network.node_kind[route.release]) == NodeKind.HANDOVER
        in_service = back_in_service(self.week, unit.locomotive) <= self.week.end
        return int(network.node_station[route.release]) if counts and in_service else -1
