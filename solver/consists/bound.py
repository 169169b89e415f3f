"""A Lagrangian bound on the cost of every legal plan, valid for any prices however inexact.

Priced instead of enforced: that a task's consist and deadheads equal the units on it, shop capacity, the cycle
and end-of-week power. What is left falls apart into a knapsack for each task and a shortest path for each unit.
The paths run on a grid of whole minutes, not on the search's network, so they include every light move and
every shop visit at every time.
"""

from __future__ import annotations

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from railway import Outage
from railway.rules.cycle import back_in_service
from railway.rules.prices import light_cost, shop_cost
from solver.budget import Budget
from solver.consists.lp.consist_pricing import price_consists
from solver.consists.lp.model import Model
from solver.consists.lp.prices import Prices
from solver.jit import kernel
from solver.network import NodeKind
from solver.network.graph import NEVER, free_until
from solver.network.tables import Floats, Integers


class _Grid(NamedTuple):
    """Minutes count from the state's time, and `end` is the week's."""

    end: int
    # By task, in order of start. `ready` includes the turn, and `onward` is the leg to stay on for, or -1.
    origin: Integers
    destination: Integers
    start: Integers
    arrival: Integers
    ready: Integers
    onward: Integers
    handling: Floats
    # By light move. Its minutes include the turn.
    light_origin: Integers
    light_destination: Integers
    light_minutes: Integers
    turn: Integers  # by station
    day: Integers  # by minute: the day of the week
    deadline: Integers  # by minute: seven days on
    # A station's handovers are `first_handover[station]` up to the next station's, in order of time.
    first_handover: Integers
    handover_time: Integers


class _Ending(NamedTuple):
    """What a unit earns by finishing: from the rota it takes over, and for its power. `back` ends its outages."""

    handover: Floats
    power: Floats
    back: int


class LagrangianBound:
    def __init__(self, model: Model) -> None:
        network = model.network
        self.demands = model.demands
        self.network, week, origin = network, network.week, network.state.time
        station, moves, tasks = network.station_index, week.light_moves, network.tasks
        handovers = np.flatnonzero((network.node_kind == NodeKind.HANDOVER) & (network.node_time < NEVER))
        self.handovers = handovers[np.argsort(network.node_station[handovers], kind="stable")]
        destination = network.node_station[network.arrived]
        self.grid = _Grid(
            end=week.end - origin,
            origin=network.node_station[network.boarded],
            destination=destination,
            start=network.task_start - origin,
            arrival=network.node_time[network.arrived] - origin,
            ready=network.node_time[network.arrived] + network.turns[destination] - origin,
            onward=np.array(
                [network.task_index[week.onward[t.key]] if t.key in week.onward else -1 for t in tasks], int
            ),
            handling=network.handling,
            light_origin=np.array([station[move.origin] for move in moves], np.int64),
            light_destination=np.array([station[move.destination] for move in moves], np.int64),
            light_minutes=np.array([move.minutes + week.turn(move.destination) for move in moves], np.int64),
            turn=network.turns,
            day=np.searchsorted(week.midnights, np.arange(origin, week.end), side="right") - 1,
            deadline=network.deadlines[origin - week.start :] - origin,
            first_handover=np.searchsorted(network.node_station[self.handovers], np.arange(len(station) + 1)),
            handover_time=network.node_time[self.handovers] - origin,
        )
        self.light_cost = np.array(
            [
                [light_cost(week.settings, m.km) if m.allows(kind.name) else np.inf for m in moves]
                for kind in week.classes
            ]
        )
        self.alike: dict[tuple[int, tuple[Outage, ...]], dict[tuple[int, int] | None, list[int]]] = {}
        for index, unit in enumerate(network.state.units):
            due = unit.locomotive.shop_due if unit.visit_due else None
            visit = None if due is None else (due - origin, unit.locomotive.shop_minutes)
            key = (int(network.unit_class[index]), week.outages_of(unit.locomotive.name))
            self.alike.setdefault(key, defaultdict(list))[visit].append(index)

    def at(self, prices: Prices, budget: Budget) -> float | None:
        """The bound for those prices, or None if the time ran out."""
        network = self.network
        handover = self._handover_prices(prices)
        passage = self._passage(prices, handover)
        total = network.state.sunk_cost + self._tasks(passage)
        total += float(prices.end_hp @ network.min_end_hp - prices.shop @ network.shop_room.ravel())
        shop = np.where(network.shop_room > 0, prices.shop.reshape(-1, 7), np.inf)
        before, after = (np.empty((self.grid.end + 1, len(network.turns))) for _ in range(2))
        for (kind, outages), visits in self.alike.items():
            if budget.spent:
                return None
            some_unit = network.state.units[next(iter(visits.values()))[0]].locomotive
            back = int(np.clip(back_in_service(network.week, some_unit) - network.state.time, -1, NEVER))
            ending = _Ending(handover[kind], prices.end_hp * network.demands.class_hp[kind], back)
            total += self._units(kind, outages, visits, passage[kind], ending, shop, (before, after))
        return float(total)

    def _handover_prices(self, prices: Prices) -> Floats:
        """Valid if between nothing and the price of an open rota, and never higher for a later time."""
        handover = np.clip(-np.nan_to_num(prices.cost_to_go[:, self.handovers]), 0, self.network.open_rota_cost)
        for first, last in zip(self.grid.first_handover[:-1], self.grid.first_handover[1:], strict=True):
            handover[:, first:last] = np.minimum.accumulate(handover[:, first:last], axis=1)
        return np.ascontiguousarray(handover)

    def _passage(self, prices: Prices, handover: Floats) -> Floats:
        """Task prices under which no path is cheaper than its duals say.

        An error left on a path would count once for each unit of the class; moved onto a task it counts once.
        """
        network, cost_to_go = self.network, np.nan_to_num(prices.cost_to_go)
        cost_to_go[:, self.handovers] = -handover
        cost = np.where(network.passable, network.cost, np.inf)
        finishes = np.flatnonzero(network.finishes_at >= 0)
        cost[:, finishes] -= np.outer(network.demands.class_hp, prices.end_hp[network.finishes_at[finishes]])
        between_tasks = np.flatnonzero(np.isin(network.node_kind[network.tail], (NodeKind.STATION, NodeKind.ARRIVED)))
        _relax(cost_to_go, cost, network.tail, network.head, between_tasks)
        return cost_to_go[:, network.boarded] - cost_to_go[:, network.arrived]

    def _tasks(self, passage: Floats) -> float:
        """The least that each task can pay for its consist and its carried units, in all."""
        network, demands = self.network, self.demands
        carried = (network.cost[:, network.deadhead_arc] - passage).min(
            axis=0, initial=0, where=demands.available.T > 0
        )
        working = (network.cost[:, network.pull_arc] - passage).T
        tasks = np.arange(len(network.tasks))
        return float(price_consists(demands, tasks, working, carried * demands.most_carried, keep=1)[2].sum())

    def _units(
        self,
        kind: int,
        outages: tuple[Outage, ...],
        visits: dict[tuple[int, int] | None, list[int]],
        passage: Floats,
        ending: _Ending,
        shop: Floats,
        tables: tuple[Floats, Floats],
    ) -> float:
        """The cheapest path of each unit of one class and set of outages, in all. `visits` groups them by visit."""
        network, week, grid, origin = self.network, self.network.week, self.grid, self.network.state.time
        free = free_until(outages, np.arange(origin, week.end)) - origin
        passage, light = np.ascontiguousarray(passage), self.light_cost[kind]
        before, after = tables
        late_rate = network.late_rate
        shops, aboard_before, aboard_after = np.flatnonzero(network.shop_room.any(axis=1)), *np.empty((2, len(passage)))
        _paths(grid, passage, light, ending, free, after, after, aboard_after, shop, shops[:0], 0, 0, late_rate, 0.0)
        total = 0.0
        for visit, indices in visits.items():
            value, aboard, missed = after, aboard_after, 0.0
            if visit is not None:
                value, aboard = before, aboard_before
                missed = shop_cost(week, network.state.units[indices[0]].locomotive, None)
                _paths(
                    grid, passage, light, ending, free, before, after, aboard, shop, shops, *visit, late_rate, missed
                )
            entering: dict[tuple[int, int], float] = {}
            for unit in (network.state.units[index] for index in indices):
                station = -1 if unit.station is None else network.station_index[unit.station]
                ready = unit.ready - origin
                if unit.first:
                    least = _from(grid, ending, value, station, ready, missed)
                    least = min(least, aboard[network.task_index[unit.onward]]) if unit.onward else least
                    deadline = network.deadlines[unit.first.start - week.start] - origin
                    total += least + _price(grid, ending.handover, network.station_index[unit.first.origin], deadline)
                else:
                    if (station, ready) not in entering:
                        entering[station, ready] = _enter(grid, ending.handover, value, station, ready)
                    counts = station >= 0 and ending.back <= max(ready, grid.end)
                    idle = missed - (ending.power[station] if counts else 0)
                    total += min(idle, network.weekly_cost[kind] + entering[station, ready])
        return total


@kernel
def _relax(cost_to_go: Floats, cost: Floats, tail: Integers, head: Integers, arcs: Integers) -> None:
    """Lower the cost to go wherever one of those arcs beats it, latest first."""
    for kind in range(len(cost)):
        for position in range(len(arcs) - 1, -1, -1):
            arc = arcs[position]
            cost_to_go[kind, tail[arc]] = min(
                cost_to_go[kind, tail[arc]], cost[kind, arc] + cost_to_go[kind, head[arc]]
            )


@kernel
def _price(grid: _Grid, handover: Floats, station: int, minute: int) -> float:
    """The price of the station's first handover at or after that minute, by bisection."""
    first, last = grid.first_handover[station], grid.first_handover[station + 1]
    while first < last - 1:
        middle = (first + last - 1) // 2
        first, last = (middle + 1, last) if grid.handover_time[middle] < minute else (first, middle + 1)
    return handover[first]


@kernel
def _finish(grid: _Grid, ending: _Ending, station: int, ready: int) -> float:
    """The cost, never positive, of ending the week at that station and time."""
    ready = max(ready, grid.end)
    power = ending.power[station] if ending.back <= ready else 0.0
    ready = max(ready, ending.back)
    return -power - (_price(grid, ending.handover, station, ready) if ready < NEVER else 0.0)


@kernel
def _from(grid: _Grid, ending: _Ending, value: Floats, station: int, ready: int, missed: float) -> float:
    """The cost to go of a unit that is ready there and then, in the week or after it."""
    return value[ready, station] if ready <= grid.end else missed + _finish(grid, ending, station, ready)


@kernel
def _paths(
    grid: _Grid, passage: Floats, light: Floats, ending: _Ending, free: Integers, value: Floats, visited: Floats,
    aboard: Floats, shop: Floats, shops: Integers, due: int, visit_minutes: int, late_rate: float, missed: float,
) -> None:  # fmt: skip
    """Fill `value[minute, station]` with the least cost to go, and `aboard` with the same from on each task.

    It goes back from the week's end. At each minute a unit may wait, board a task, run light or, at one of the
    `shops`, begin its visit, after which its cost to go is in `visited`. What it starts at a minute must end
    by `free[minute]`, and `light` is infinite for the moves that it may not make.
    """
    end, stations = grid.end, value.shape[1]
    origin, destination, minutes = grid.light_origin, grid.light_destination, grid.light_minutes
    for task in range(len(aboard)):
        aboard[task] = np.inf
    for station in range(stations):
        value[end, station] = missed + _finish(grid, ending, station, end)
    task = len(passage) - 1
    for minute in range(end - 1, -1, -1):
        now, later = value[minute], value[minute + 1]
        for station in range(stations):
            now[station] = later[station]
        while task >= 0 and grid.start[task] == minute:
            if grid.arrival[task] <= free[minute]:
                onward = aboard[grid.onward[task]] if grid.onward[task] >= 0 else np.inf
                alighted = _from(grid, ending, value, grid.destination[task], grid.ready[task], missed)
                aboard[task] = passage[task] + min(onward, alighted)
                boards = grid.handling[task] + aboard[task]
                value[minute, grid.origin[task]] = min(value[minute, grid.origin[task]], boards)
            task -= 1
        for move in range(len(light)):
            ready, to = minute + minutes[move], destination[move]
            there = value[ready, to] if ready <= end else missed + _finish(grid, ending, to, ready)
            if ready - grid.turn[to] <= free[minute]:
                value[minute, origin[move]] = min(value[minute, origin[move]], light[move] + there)
        for index in range(len(shops) if minute + visit_minutes <= free[minute] else 0):
            station = shops[index]
            ready = minute + visit_minutes + grid.turn[station]
            there = visited[ready, station] if ready <= end else _finish(grid, ending, station, ready)
            visit = late_rate * max(0, minute - due) + shop[station, grid.day[minute]]
            value[minute, station] = min(value[minute, station], visit + there)


@kernel
def _enter(grid: _Grid, handover: Floats, value: Floats, home: int, ready: int) -> float:
    """The least cost of a rota that starts at `home` (anywhere if it is -1), with the price of its successor."""
    least = np.inf
    for station in range(value.shape[1]):
        if home < 0 or station == home:
            last = grid.handover_time[grid.first_handover[station + 1] - 1]
            for minute in range(ready, grid.end + 1):
                least = min(least, value[minute, station] + _price(grid, handover, station, grid.deadline[minute]))
                # From here on the price no longer falls, even if the clocks go back, and waiting is free.
                if grid.deadline[minute] >= last + 120:
                    break
    return least
