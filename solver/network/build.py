"""Builds the time-space network from a state."""

from __future__ import annotations

from collections import defaultdict

import numpy as np
from numpy.typing import ArrayLike

from railway import ActivityKind, Plan
from railway.rules.consists import limits
from railway.rules.rota import minutes_until_ready, ready_after
from solver.network.chains import Chain, light_chains
from solver.network.events import Events, week_deadlines
from solver.network.graph import NEVER, ArcKind, Lines, Network, NodeKind
from solver.network.tables import Integers, demands
from solver.state import State

# The search is offered the shortest chains of light moves, up to about this many arcs over all classes.
LIGHT_ARCS = 2_000_000


def build_network(state: State, include: Plan | None = None) -> Network:
    """The network from the state's time on. The light moves and visits of `include` are sure to be in it."""
    return _Builder(state, include or Plan()).network()


class _Builder:
    def __init__(self, state: State, include: Plan) -> None:
        self.state, self.week = state, state.week
        week = self.week
        self.tasks = tuple(task for task in week.tasks if task.start >= state.time)
        self.task_index = {task.key: index for index, task in enumerate(self.tasks)}
        self.station = {station.code: index for index, station in enumerate(week.stations)}
        self.included = [row for row in include.activities if row.start >= state.time]
        self.deadlines = week_deadlines(week)
        events = len(week.tasks) + len(week.stations)
        most_chains = max(4, LIGHT_ARCS // max(1, events * len(week.classes)))
        self.chains_from, self.has_every_chain = light_chains(week, most_chains)
        self.events = Events(state, self.tasks, self.chains_from, self.included, self.deadlines)
        self.chains: list[Chain] = []
        self.arcs: list[Integers] = []
        self._make_nodes()
        self.lines = Lines(self.node_kind, self.node_station, self.node_time, week)

    def _make_nodes(self) -> None:
        def block(*fields: ArrayLike) -> Integers:
            return np.array(np.broadcast_arrays(*fields), np.int64).reshape(4, -1)

        tasks, units, station, events = self.tasks, self.state.units, self.station, self.events
        starts = block(
            [NodeKind.UNDER_WAY if unit.first else NodeKind.IDLE for unit in units],
            [-1 if unit.station is None else station[unit.station] for unit in units],
            [unit.ready for unit in units],
            [-1 if unit.onward is None else self.task_index[unit.onward] for unit in units],
        )
        starts, start_of = np.unique(starts, axis=1, return_inverse=True)
        numbers = np.arange(len(tasks))
        blocks = [
            starts,
            block(NodeKind.BOARDED, [station[t.origin] for t in tasks], [t.start for t in tasks], numbers),
            block(NodeKind.ARRIVED, [station[t.destination] for t in tasks], [t.end for t in tasks], numbers),
            block(NodeKind.OUTSIDE, -1, NEVER, -1),
        ]
        for code, index in station.items():
            blocks.append(block(NodeKind.STATION, index, list(events.supply[code] | events.demand[code]), -1))
            blocks.append(block(NodeKind.HANDOVER, index, list(events.handover[code]), -1))
        kind, where, time, task = nodes = np.concatenate(blocks, axis=1)
        # Within the week the nodes go by time; the other kinds come wholly before or after.
        stage = np.where((kind >= NodeKind.ARRIVED) & (kind <= NodeKind.BOARDED), NodeKind.STATION, kind)
        order = np.lexsort((task, where, kind, time, stage))
        self.node_kind, self.node_station, self.node_time, self.node_task = np.ascontiguousarray(nodes[:, order])
        self.unit_node = np.argsort(order)[start_of.ravel()]

    def _add(self, kind: ArcKind, tail: ArrayLike, head: ArrayLike, item: ArrayLike = -1, draw: ArrayLike = -1) -> None:
        self.arcs.append(np.array(np.broadcast_arrays(int(kind), tail, head, item, draw), np.int64).reshape(5, -1))

    def _nodes(self, kind: NodeKind, by: Integers) -> Integers:
        nodes = np.flatnonzero(self.node_kind == kind)
        return nodes[np.argsort(by[nodes], kind="stable")]

    def network(self) -> Network:
        # When clocks go back a later start can have an earlier deadline, and a unit may start after it enters.
        safe = np.maximum(np.minimum.accumulate(self.deadlines[::-1])[::-1], self.week.end)
        stations = self._nodes(NodeKind.STATION, self.node_station)
        handover_of = np.full(len(self.node_kind), -1)
        handover_of[stations] = self.lines.last_by(
            NodeKind.HANDOVER, self.node_station[stations], safe[self.node_time[stations] - self.week.start]
        )
        self._add_lines()
        self._add_tasks()
        self._add_light_moves()
        self._add_entries(stations, handover_of)
        arcs = np.concatenate(self.arcs, axis=1)
        kind, tail, head, item, draw = arcs[:, np.lexsort((arcs[0], arcs[1]))].copy()
        return Network(
            state=self.state,
            tasks=self.tasks,
            task_index=self.task_index,
            station_index=self.station,
            demands=demands(self.week, self.tasks),
            chains=tuple(self.chains),
            has_every_chain=self.has_every_chain,
            is_exact=self.has_every_chain and self._times_are_exact(),
            deadlines=self.deadlines,
            node_kind=self.node_kind,
            node_station=self.node_station,
            node_time=self.node_time,
            node_task=self.node_task,
            lines=self.lines,
            handover_of=handover_of,
            kind=kind,
            tail=tail,
            head=head,
            draw=draw,
            item=item,
            unit_node=self.unit_node,
        )

    def _times_are_exact(self) -> bool:
        """Light moves are timed exactly unless they can meet a visit or the cycle; outages and positions never are."""
        week = self.week
        steady_clock = bool((np.diff(self.deadlines) == 1).all())
        plain_light = not week.light_moves or (week.settings.cycle == "off" and not self.events.shops)
        plain_units = not any(unit.outages or unit.positions for unit in self.state.units)
        return self.events.closed and steady_clock and plain_light and plain_units

    def _add_lines(self) -> None:
        outside = len(self.node_kind) - 1
        for kind in (NodeKind.IDLE, NodeKind.STATION, NodeKind.HANDOVER):
            nodes = self._nodes(kind, self.node_station)
            station = self.node_station[nodes]
            joined = station[1:] == station[:-1]
            self._add(ArcKind.WAIT, nodes[:-1][joined], nodes[1:][joined])
            last = nodes[np.diff(station, append=NEVER) != 0]
            if kind == NodeKind.STATION:
                self._add(ArcKind.WAIT, last, self.lines.ready_node(self.node_station[last], self.node_time[last]))
            else:
                self._add(ArcKind.LEAVE, last, outside)
            if kind == NodeKind.HANDOVER:
                self._add(ArcKind.OPEN, outside, nodes[np.diff(station, prepend=-NEVER) != 0])

    def _add_tasks(self) -> None:
        week, index = self.week, np.arange(len(self.tasks))
        boarded, arrived = self._nodes(NodeKind.BOARDED, self.node_task), self._nodes(NodeKind.ARRIVED, self.node_task)
        departs = self.lines.first_from(NodeKind.STATION, self.node_station[boarded], self.node_time[boarded])
        ready = np.array([ready_after(week, task) for task in self.tasks], np.int64)
        carrying = np.array([limits(task, week.settings).carried > 0 for task in self.tasks], bool)
        self._add(ArcKind.BOARD, departs, boarded, index)
        self._add(ArcKind.PULL, boarded, arrived, index)
        self._add(ArcKind.DEADHEAD, boarded[carrying], arrived[carrying], index[carrying])
        self._add(ArcKind.ALIGHT, arrived, self.lines.ready_node(self.node_station[arrived], ready), index)
        onward = np.array([self.task_index[week.onward.get(key, key)] for key in self.task_index], np.int64)
        stays = onward != index
        self._add(ArcKind.STAY, arrived[stays], boarded[onward[stays]], onward[stays])
        moving = np.flatnonzero(self.node_kind == NodeKind.UNDER_WAY)
        self._add(ArcKind.ALIGHT, moving, self.lines.ready_node(self.node_station[moving], self.node_time[moving]))
        moving = moving[self.node_task[moving] >= 0]
        self._add(ArcKind.STAY, moving, boarded[self.node_task[moving]], self.node_task[moving])

    def _add_light_moves(self) -> None:
        week, lines = self.week, self.lines
        demand = {code: np.array(sorted(times)) for code, times in self.events.demand.items()}
        for origin, chains in self.chains_from.items():
            leaves = np.array(sorted(self.events.supply[origin]), np.int64)
            tails = lines.first_from(NodeKind.STATION, np.full_like(leaves, self.station[origin]), leaves)
            for chain in chains:
                last_hop = minutes_until_ready(week, chain.moves[-1])
                ready = leaves[leaves + chain.minutes - last_hop < week.end] + chain.minutes
                wanted = demand[chain.destination]
                ready = np.maximum(ready, wanted[np.searchsorted(wanted, np.minimum(ready, week.end))])
                heads = lines.ready_node(np.full_like(ready, self.station[chain.destination]), ready)
                # Of the departures that reach the same node, the last one serves for all.
                latest = np.flatnonzero(np.diff(heads, append=-1))
                self._add(ArcKind.LIGHT, tails[latest], heads[latest], len(self.chains))
                self.chains.append(chain)
        starts = defaultdict(set)
        for row in self.included:
            if row.kind == ActivityKind.LIGHT:
                starts[row.origin, row.destination].add(row.start)
        for (origin, destination), times in starts.items():
            move, leaves = week.light_move_between[origin, destination], np.array(sorted(times))
            chain = Chain.of(week, move)
            tails = lines.first_from(NodeKind.STATION, np.full_like(leaves, self.station[origin]), leaves)
            heads = lines.ready_node(np.full_like(leaves, self.station[destination]), leaves + chain.minutes)
            self._add(ArcKind.LIGHT, tails, heads, len(self.chains))
            self.chains.append(chain)

    def _add_entries(self, stations: Integers, handover_of: Integers) -> None:
        """A unit enters where a new successor or a new idle unit comes within reach; later is the same as waiting."""
        station, time = self.node_station[stations], self.node_time[stations]
        for home in (station, np.full_like(station, -1)):
            draw = self.lines.last_by(NodeKind.IDLE, home, time)
            found = (self.node_kind[draw] == NodeKind.IDLE) & (self.node_station[draw] == home)
            nodes, draw = stations[found], draw[found]
            new = (np.diff(draw, prepend=-1) != 0) | (np.diff(handover_of[nodes], prepend=-1) != 0)
            self._add(ArcKind.ENTER, handover_of[nodes[new]], nodes[new], draw=draw[new])
