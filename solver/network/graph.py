"""The time-space network of the rest of a week, shared by all classes.

    idle --ENTER--> station --BOARD--> boarded --PULL or DEADHEAD--> arrived --ALIGHT--> station ... handover
                       |                  ^-------------- STAY ---------'
                       '-- WAIT, LIGHT --> station

A rota ends on its station's handover line, at the time the unit is ready. A rota begins with an ENTER arc,
which takes an idle unit (`draw`) and also one from the handover line (`tail`), no later than seven days
on: that is the cycle. An OPEN arc buys a missing handover at the price of an open rota.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from functools import cached_property

import numpy as np

from railway import Locomotive, Outage, Task, TaskKey, Week
from railway.rules import prices
from railway.rules.cycle import back_in_service
from railway.rules.rota import latest_arrival, ready_at
from solver.network.chains import Chain
from solver.network.tables import Demands, Flags, Floats, Integers
from solver.state import State, UnitState

NEVER = 2**31


class NodeKind(IntEnum):
    IDLE = 0  # units yet to work, available from `time`; with no station, those that the plan places
    UNDER_WAY = 1  # units on a fixed leg that may stay on for `task`
    ARRIVED = 2
    STATION = 3
    BOARDED = 4
    HANDOVER = 5
    OUTSIDE = 6  # the one source and sink, which has no flow balance


class ArcKind(IntEnum):
    WAIT = 0  # along an idle, station or handover line, and from a station's last node to its handover line
    BOARD = 1
    PULL = 2
    DEADHEAD = 3
    ALIGHT = 4
    STAY = 5
    LIGHT = 6
    ENTER = 7
    OPEN = 8
    LEAVE = 9  # from the end of an idle or handover line


@dataclass(frozen=True, eq=False)
class Network:
    """Nodes are in topological order, but for ENTER and OPEN arcs; arcs are sorted by tail. Absent indices are -1.

    `tasks` start at or after the state's time. `deadlines[m]` is seven days after minute `m` of the week.
    """

    state: State
    tasks: tuple[Task, ...]
    task_index: Mapping[TaskKey, int]
    station_index: Mapping[str, int]
    demands: Demands
    chains: tuple[Chain, ...]
    has_every_chain: bool
    is_exact: bool  # some best plan of the week, with its moves at any minute, lies in the network
    deadlines: Integers
    node_kind: Integers
    node_station: Integers
    node_time: Integers
    node_task: Integers
    lines: Lines
    handover_of: Integers  # for a station node, the handover node that a rota starting there draws on
    kind: Integers
    tail: Integers
    head: Integers
    draw: Integers
    item: Integers  # the task, or for a LIGHT arc the chain
    unit_node: Integers  # where each unit of the state starts: an idle node if it has not worked
    _visit_heads: dict[int, Integers] = field(default_factory=dict, repr=False)

    @property
    def week(self) -> Week:
        return self.state.week

    @property
    def outside(self) -> int:
        return len(self.node_kind) - 1

    @cached_property
    def unit_class(self) -> Integers:
        index = {kind.name: position for position, kind in enumerate(self.week.classes)}
        return np.array([index[unit.locomotive.class_name] for unit in self.state.units], np.int64)

    @cached_property
    def turns(self) -> Integers:
        """For each station, the minutes from an arrival until the unit is ready."""
        return np.array([ready_at(self.week, station.code, 0) for station in self.week.stations], np.int64)

    @cached_property
    def kinds(self) -> list[int]:
        """`kind` for loops in Python, where comparing a numpy number with an enum is very slow."""
        return self.kind.tolist()

    @cached_property
    def origin(self) -> Integers:
        """For each arc, the node that its unit comes from: the tail, or for an ENTER arc the idle node."""
        return np.where(self.kind == ArcKind.ENTER, self.draw, self.tail)

    @cached_property
    def first_out(self) -> Integers:
        """The arcs out of node `n` are `first_out[n]` up to `first_out[n + 1]`."""
        return np.searchsorted(self.tail, np.arange(len(self.node_kind) + 1))

    @cached_property
    def line_arc(self) -> Integers:
        """For each node of an idle, station or handover line, the WAIT or LEAVE arc that goes on from it."""
        arcs = np.full(len(self.node_kind), -1)
        found = np.flatnonzero(np.isin(self.kind, (ArcKind.WAIT, ArcKind.LEAVE)))
        arcs[self.tail[found]] = found
        return arcs

    def _arc_of_each_task(self, kind: ArcKind) -> Integers:
        arcs, found = np.full(len(self.tasks), -1), np.flatnonzero(self.kind == kind)
        arcs[self.item[found]] = found
        return arcs

    @cached_property
    def pull_arc(self) -> Integers:
        return self._arc_of_each_task(ArcKind.PULL)

    @cached_property
    def deadhead_arc(self) -> Integers:
        return self._arc_of_each_task(ArcKind.DEADHEAD)

    @cached_property
    def board_arc(self) -> Integers:
        return self._arc_of_each_task(ArcKind.BOARD)

    @cached_property
    def boarded(self) -> Integers:
        return self.tail[self.pull_arc]

    @cached_property
    def arrived(self) -> Integers:
        return self.head[self.pull_arc]

    @cached_property
    def task_start(self) -> Integers:
        return self.node_time[self.boarded]

    @cached_property
    def weekly_cost(self) -> Floats:
        return np.array([prices.fleet_cost(kind) for kind in self.week.classes], float)

    @cached_property
    def handling(self) -> Floats:
        """For each task, what a unit pays to join it without having stayed on."""
        return np.array([prices.handling_cost(self.week.settings, task) for task in self.tasks], float)

    @cached_property
    def cost(self) -> Floats:
        """What one unit pays on each arc, [class, arc]. Shortfall is the consist's, not the unit's."""
        settings, classes = self.week.settings, self.week.classes
        cost, tasks = np.zeros((len(classes), len(self.kind))), self.tasks
        carrying, light = np.flatnonzero(self.deadhead_arc >= 0), self.kind == ArcKind.LIGHT
        cost[:, self.board_arc] = self.handling
        for row, kind in zip(cost, classes, strict=True):
            row[self.pull_arc] = [prices.pulling_cost(task, kind) for task in tasks]
            row[self.deadhead_arc[carrying]] = [prices.deadhead_cost(tasks[task], kind) for task in carrying.tolist()]
        cost[:, light] = np.array([prices.light_cost(settings, chain.km) for chain in self.chains])[self.item[light]]
        cost[:, self.kind == ArcKind.ENTER] = self.weekly_cost[:, None]
        cost[:, self.kind == ArcKind.OPEN] = self.open_rota_cost
        return cost

    @cached_property
    def passable(self) -> Flags:
        """[class, arc]: all but the tasks that a class may not work and the chains that it may not run."""
        passable, light = np.ones(self.cost.shape, bool), self.kind == ArcKind.LIGHT
        passable[:, self.pull_arc] = self.demands.allowed.T
        if any(move.classes for move in self.week.light_moves):
            for row, kind in zip(passable, self.week.classes, strict=True):
                row[light] = np.array([chain.allows(kind.name) for chain in self.chains], bool)[self.item[light]]
        return passable

    @cached_property
    def station_nodes(self) -> Integers:
        return np.flatnonzero(self.node_kind == NodeKind.STATION)

    @cached_property
    def decided_at(self) -> Integers:
        """For each node, the start of the row that a unit is on there, or else the earliest start of its next."""
        time = np.where(self.node_kind < NodeKind.ARRIVED, -NEVER, self.node_time)
        time[self.arrived], time[self.node_kind >= NodeKind.HANDOVER] = self.task_start, NEVER
        return time

    @cached_property
    def ready_after(self) -> Integers:
        """For a WAIT, ALIGHT or LIGHT arc, when the unit is ready. Its head may be later."""
        ready, light = self.node_time[self.tail], self.kind == ArcKind.LIGHT
        arrives = self.node_kind[self.tail] == NodeKind.ARRIVED
        ready[arrives] += self.turns[self.node_station[self.tail[arrives]]]
        ready[light] += np.array([chain.minutes for chain in self.chains], np.int64)[self.item[light]]
        return ready

    @cached_property
    def _activities(self) -> tuple[Integers, Integers, Integers]:
        """The arcs on which a unit is at work, and when that starts and ends. A chain counts as one activity."""
        arcs = np.flatnonzero(np.isin(self.kind, (ArcKind.PULL, ArcKind.DEADHEAD, ArcKind.LIGHT)))
        start, end = self.node_time[self.tail[arcs]], self.node_time[self.head[arcs]]
        light = self.kind[arcs] == ArcKind.LIGHT
        minutes = [latest_arrival(self.week, chain.destination, chain.minutes) for chain in self.chains]
        end[light] = start[light] + np.array(minutes, np.int64)[self.item[arcs[light]]]
        return arcs, start, end

    def arcs_ruled_out(self, unit: UnitState) -> Integers:
        """The arcs that the unit's outages keep it off."""
        arcs, start, end = self._activities
        return arcs[end > free_until(unit.outages, start)]

    def visits_ruled_out(self, unit: UnitState) -> Flags:
        """For each of the `shop_nodes`, whether the unit's outages keep it from a visit that starts there."""
        start = self.node_time[self.shop_nodes]
        return start + unit.locomotive.shop_minutes > free_until(unit.outages, start)

    def joins_class_from(self, unit: UnitState) -> int:
        """From this time on the unit's outages no longer tell it from the rest of its class."""
        if not unit.outages:
            return -NEVER
        after_the_week = any(outage.start >= self.week.end for outage in unit.outages)
        return int(min(NEVER, max(back_in_service(self.week, unit.locomotive), self.week.end * after_the_week)))

    @property
    def open_rota_cost(self) -> float:
        return prices.open_rota_cost(self.week.settings)

    @property
    def end_hp_rate(self) -> float:
        return prices.end_power_cost(self.week.settings, 1)

    @property
    def lock_cost(self) -> float:
        return prices.lock_cost(self.week.settings, 1)

    @property
    def late_rate(self) -> float:
        """For each minute that a shop visit is late."""
        return prices.lateness_cost(self.week.settings, 1)

    def lateness(self, unit: Locomotive) -> Floats:
        """What the unit pays for a visit that starts at each of the `shop_nodes`."""
        assert unit.shop_due is not None
        hours = np.maximum(0, self.node_time[self.shop_nodes] - unit.shop_due) / 60
        return hours * prices.lateness_cost(self.week.settings, 60)

    @cached_property
    def finishes_at(self) -> Integers:
        """For each arc, the station towards whose `min_end_hp` a unit on it counts."""
        from_kind = self.node_kind[self.tail]
        ends_rota = (self.node_kind[self.head] == NodeKind.HANDOVER) & (from_kind < NodeKind.HANDOVER)
        stays_idle = (self.kind == ArcKind.LEAVE) & (from_kind == NodeKind.IDLE)
        return np.where(ends_rota, self.node_station[self.head], np.where(stays_idle, self.node_station[self.tail], -1))

    @cached_property
    def min_end_hp(self) -> Floats:
        return np.array([station.min_end_hp for station in self.week.stations], float)

    @cached_property
    def shop_room(self) -> Integers:
        """Visits that may still start, [station, day of the week]."""
        week, room = self.week, np.zeros((len(self.week.stations), 7), np.int64)
        for code in {shop.station for shop in week.shops}:
            room[self.station_index[code]] = [self.state.shop_room(code, week.clock.day(m)) for m in week.midnights[:7]]
        return room

    @cached_property
    def shop_slot(self) -> Integers:
        """For each node where a visit may start, its index in the flattened `shop_room`."""
        nodes = np.flatnonzero((self.node_kind == NodeKind.STATION) & (self.node_time < self.week.end))
        days = np.searchsorted(self.week.midnights, self.node_time[nodes], side="right") - 1
        slot, candidates = np.full(len(self.node_kind), -1), self.node_station[nodes] * 7 + days
        slot[nodes] = np.where(self.shop_room.ravel()[candidates] > 0, candidates, -1)
        return slot

    @cached_property
    def shop_nodes(self) -> Integers:
        return np.flatnonzero(self.shop_slot >= 0)

    def ready_after_visit(self, nodes: Integers, minutes: int) -> Integers:
        return self.node_time[nodes] + minutes + self.turns[self.node_station[nodes]]

    def visit_heads(self, minutes: int) -> Integers:
        """For each node where a visit of that length may start, the node where the unit is ready again."""
        if minutes not in self._visit_heads:
            heads, nodes = np.full(len(self.node_kind), -1), self.shop_nodes
            heads[nodes] = self.lines.ready_node(self.node_station[nodes], self.ready_after_visit(nodes, minutes))
            self._visit_heads[minutes] = heads
        return self._visit_heads[minutes]

    @cached_property
    def handover_demand(self) -> Integers:
        """Rotas begun before the state's time, each at the last handover node that can serve it, [class, node]."""
        demand = np.zeros((len(self.week.classes), len(self.node_kind)), np.int64)
        begun = [(index, unit.first) for index, unit in enumerate(self.state.units) if unit.first]
        stations = np.array([self.station_index[first.origin] for _, first in begun], np.int64)
        deadlines = self.deadlines[[first.start - self.week.start for _, first in begun]]
        nodes = self.lines.last_by(NodeKind.HANDOVER, stations, np.maximum(deadlines, self.week.end))
        np.add.at(demand, (self.unit_class[[index for index, _ in begun]], nodes), 1)
        return demand

    @cached_property
    def is_individual(self) -> Flags:
        """The units that cannot be told from their class yet: those due at the shop, and those singled out."""
        return np.array([unit.visit_due or unit.is_singled_out for unit in self.state.units], bool)


def free_until(outages: Sequence[Outage], starts: Integers) -> Integers:
    """`Outage.rules_out` for arrays: the latest end of an activity with each start, which is too soon in an outage."""
    latest = np.full(len(starts), NEVER)
    for outage in outages:
        ahead = starts < (NEVER if outage.until is None else outage.until)
        latest[ahead] = np.minimum(latest[ahead], np.where(starts[ahead] < outage.start, outage.start, -NEVER))
    return latest


class Lines:
    """Finds nodes by station and time on the idle, station and handover lines."""

    def __init__(self, kind: Integers, station: Integers, time: Integers, week: Week) -> None:
        keys = self._key(kind, station, time)
        self._order = np.argsort(keys, kind="stable")
        self._keys, self._week = keys[self._order], week

    @staticmethod
    def _key(kind: Integers | int, station: Integers, time: Integers) -> Integers:
        return ((np.asarray(kind, np.int64) * 2**22 + station + 1) << 34) + 2**32 + np.minimum(time, NEVER)

    def first_from(self, kind: Integers | int, station: Integers, time: Integers) -> Integers:
        found = np.searchsorted(self._keys, self._key(kind, station, time))
        return self._order[np.minimum(found, len(self._order) - 1)]

    def last_by(self, kind: Integers | int, station: Integers, time: Integers) -> Integers:
        return self._order[np.searchsorted(self._keys, self._key(kind, station, time), side="right") - 1]

    def ready_node(self, station: Integers, ready: Integers) -> Integers:
        """The first node at which a unit ready at that time can be used, this week or next."""
        in_week = ready < self._week.end
        if self._week.settings.cycle == "off":
            ready = np.minimum(ready, self._week.end)
        return self.first_from(np.where(in_week, NodeKind.STATION, NodeKind.HANDOVER), station, ready)
