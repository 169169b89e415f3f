"""A Lagrangian bound on the cost of every legal plan, valid for any prices however inexact.

Priced instead of enforced: that a task's consist and deadheads equal the units on it, the roles of locked units,
shop capacity, the cycle and end-of-week power. What is left falls apart into a knapsack for each task and a shortest
path for each unit. The paths run on a grid of whole minutes, not on the search's network, so they include every light
move and every shop visit at every time.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterator
from typing import NamedTuple

import numpy as np

from railway.rules.cycle import back_in_service
from railway.rules.prices import light_cost, shop_cost
from railway.rules.rota import minutes_until_ready
from solver.budget import Budget
from solver.consists.lp.consist_pricing import price_consists
from solver.consists.lp.fares import room_to_rise
from solver.consists.lp.model import Model
from solver.consists.lp.prices import Prices
from solver.jit import inner, kernel
from solver.linear.shortest_paths import relax_backwards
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
    """What a unit earns by finishing: from the rota it takes over, and for its power. `back` ends its outages.

    Unless `found_station` is -1 the unit finishes there, whatever it does, and not before `found_at`.
    """

    handover: Floats
    power: Floats
    back: int
    found_station: int = -1
    found_at: int = 0


class _Phase(NamedTuple):
    """The minutes from `first` up to `last`, before which the unit was last known to be at `station`."""

    first: int
    last: int
    station: int


class LagrangianBound:
    def __init__(self, model: Model) -> None:
        network = model.network
        self.demands, self.ways = model.demands, model.ways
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
            light_minutes=np.array([minutes_until_ready(week, move) for move in moves], np.int64),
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
            ],
            float,
        )
        self.alike: dict[Hashable, dict[tuple[int, int] | None, list[int]]] = {}
        for index, unit in enumerate(network.state.units):
            due = unit.locomotive.shop_due if unit.visit_due else None
            visit = None if due is None else (due - origin, unit.locomotive.shop_minutes)
            key = index if unit.is_singled_out else (unit.locomotive.class_name, week.outages_of(unit.locomotive.name))
            self.alike.setdefault(key, defaultdict(list))[visit].append(index)

    def at(self, prices: Prices, budget: Budget) -> float | None:
        """The bound for those prices, or None if the time ran out."""
        network = self.network
        handover = self._handover_prices(prices)
        passage = self._passage(prices, handover)
        total = network.state.sunk_cost + self._tasks(passage, prices)
        total += float(prices.end_hp @ network.min_end_hp - prices.shop @ network.shop_room.ravel())
        shop = np.where(network.shop_room > 0, prices.shop.reshape(-1, 7), np.inf)
        before, after = (np.empty((self.grid.end + 1, len(network.turns))) for _ in range(2))
        for visits in self.alike.values():
            if budget.spent:
                return None
            some = next(iter(visits.values()))[0]
            unit, kind = network.state.units[some], network.unit_class[some]
            own_passage = passage[kind]
            if unit.must or unit.never:
                way, own_passage = self.ways[some], own_passage.copy()
                own_passage[way.must] += prices.roles.working[kind, way.must] - network.lock_cost
                may_ride = self.demands.most_carried[way.never] > 0
                own_passage[way.never] += np.where(may_ride, prices.roles.carried[kind, way.never], network.lock_cost)
                total += network.lock_cost * len(way.must)
            back = int(np.clip(back_in_service(network.week, unit.locomotive) - network.state.time, -1, NEVER))
            ending = _Ending(handover[kind], prices.end_hp * network.demands.class_hp[kind], back)
            total += self._units(some, visits, np.ascontiguousarray(own_passage), ending, shop, (before, after))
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
        between = np.flatnonzero(np.isin(network.node_kind[network.tail], (NodeKind.STATION, NodeKind.ARRIVED)))
        for kind in range(len(cost)):
            relax_backwards(network.tail[between], network.head[between], cost[kind, between], cost_to_go[kind])
        passage = cost_to_go[:, network.boarded] - cost_to_go[:, network.arrived]
        return passage + room_to_rise(prices.model, *self._role_costs(passage, prices))

    def _role_costs(self, passage: Floats, prices: Prices) -> tuple[Floats, Floats]:
        """What a task pays for a working unit, [task, class], and for a carried one, [class, task]."""
        network = self.network
        working = network.cost[:, network.pull_arc] - passage - prices.roles.working
        return working.T, network.cost[:, network.deadhead_arc] - passage - prices.roles.carried

    def _tasks(self, passage: Floats, prices: Prices) -> float:
        """The least that each task can pay for its consist and its carried units, in all."""
        network, demands = self.network, self.demands
        working, carried = self._role_costs(passage, prices)
        carried = carried.min(axis=0, initial=0, where=demands.available.T > 0)
        tasks = np.arange(len(network.tasks))
        return float(price_consists(demands, tasks, working, carried * demands.most_carried, keep=1)[2].sum())

    def _units(
        self,
        some: int,
        visits: dict[tuple[int, int] | None, list[int]],
        passage: Floats,
        ending: _Ending,
        shop: Floats,
        tables: tuple[Floats, Floats],
    ) -> float:
        """The cheapest path of `some` unit and each like it, in all. `visits` groups them by visit.

        A unit with positions is alone here. Its phases are priced last first, each on the tables of the one after.
        """
        network, week, grid, origin = self.network, self.network.week, self.grid, self.network.state.time
        like, kind, (before, after) = network.state.units[some], network.unit_class[some], tables
        free = free_until(week.outages_of(like.locomotive.name), np.arange(origin, week.end)) - origin
        shops, aboard_before, aboard_after = np.flatnonzero(network.shop_room.any(axis=1)), *np.empty((2, len(passage)))
        found = [(network.station_index[at.station], min(at.at - origin, NEVER - 1)) for at in like.positions]
        last_found = ending._replace(found_station=found[-1][0], found_at=found[-1][1]) if found else ending
        least: dict[int, float] = {}
        last = grid.end + 1
        for station, first in reversed([(-1, 0), *found]):
            if first >= last:
                continue
            phase = _Phase(first, last, station)
            end = ending if not found or (station, first) == found[-1] else last_found
            walk = (grid, phase, passage, self.light_cost[kind], end, free)
            _paths(*walk, after, after, aboard_after, shop, shops[:0], 0, 0, network.late_rate, 0.0)
            for visit, indices in visits.items():
                value, aboard, missed = after, aboard_after, 0.0
                if visit is not None:
                    value, aboard = before, aboard_before
                    missed = shop_cost(week, network.state.units[indices[0]].locomotive, None)
                    _paths(*walk, before, after, aboard, shop, shops, *visit, network.late_rate, missed)
                for index, cost in self._beginnings(indices, phase, last_found, value, aboard, missed):
                    least[index] = min(cost, least.get(index, np.inf))
            if station >= 0:
                # To an earlier row, every station from here on is the one where the unit is found.
                for table in tables:
                    table[first:] = table[first:, station, None]
            last = first
        return sum(least.values())

    def _beginnings(
        self, indices: list[int], phase: _Phase, ending: _Ending, value: Floats, aboard: Floats, missed: float
    ) -> Iterator[tuple[int, float]]:
        """What each unit costs if it goes on, or begins its rota, in that phase; or if it stays idle."""
        network, grid, origin = self.network, self.grid, self.network.state.time
        entering: dict[tuple[int, int], float] = {}
        for index in indices:
            unit, station = network.state.units[index], phase.station
            if station < 0 and unit.station is not None:
                station = network.station_index[unit.station]
            ready = max(unit.ready - origin, phase.first)
            if not unit.first:
                if (station, ready) not in entering:
                    entering[station, ready] = _enter(grid, ending.handover, value, station, ready)
                rests_at = ending.found_station if ending.found_station >= 0 else station
                counts = rests_at >= 0 and ending.back <= max(ready, ending.found_at, grid.end)
                idle = missed - (ending.power[rests_at] if counts else 0)
                yield index, min(idle, network.weekly_cost[network.unit_class[index]] + entering[station, ready])
            elif phase.station < 0:
                least = _from(grid, ending, value, station, ready, missed)
                least = min(least, aboard[network.task_index[unit.onward]]) if unit.onward else least
                deadline = network.deadlines[unit.first.start - network.week.start] - origin
                yield index, least + _price(grid, ending.handover, network.station_index[unit.first.origin], deadline)


@kernel
def _price(grid: _Grid, handover: Floats, station: int, minute: int) -> float:
    """The price of the station's first handover at or after that minute, by bisection."""
    first, last = grid.first_handover[station], grid.first_handover[station + 1]
    while first < last - 1:
        middle = (first + last - 1) // 2
        first, last = (middle + 1, last) if grid.handover_time[middle] < minute else (first, middle + 1)
    return handover[first]


@inner
def _finish(grid: _Grid, ending: _Ending, station: int, ready: int) -> float:
    """The cost, never positive, of ending the week at that station and time."""
    ready = max(ready, grid.end, ending.found_at)
    station = station if ending.found_station < 0 else ending.found_station
    power = ending.power[station] if ending.back <= ready else 0.0
    ready = max(ready, ending.back)
    return -power - (_price(grid, ending.handover, station, ready) if ready < NEVER else 0.0)


@kernel
def _from(grid: _Grid, ending: _Ending, value: Floats, station: int, ready: int, missed: float) -> float:
    """The cost to go of a unit that is ready there and then, in the week or after it."""
    return value[ready, station] if ready <= grid.end else missed + _finish(grid, ending, station, ready)


@kernel
def _paths(
    grid: _Grid, phase: _Phase, passage: Floats, light: Floats, ending: _Ending, free: Integers, value: Floats,
    visited: Floats, aboard: Floats, shop: Floats, shops: Integers, due: int, visit_minutes: int, late_rate: float,
    missed: float,
) -> None:  # fmt: skip
    """Fill `value[minute, station]` with the least cost to go, and `aboard` with the same from on each task.

    It goes back through the phase. At each minute a unit may wait, board a task, run light or, at one of the
    `shops`, begin its visit, after which its cost to go is in `visited`. What it starts at a minute must end
    by `free[minute]`, and `light` is infinite for the moves that it may not make.
    """
    end, stations = grid.end, value.shape[1]
    origin, destination, minutes = grid.light_origin, grid.light_destination, grid.light_minutes
    for task in range(len(aboard)):
        aboard[task] = np.inf
    for station in range(stations if phase.last > end else 0):
        value[end, station] = missed + _finish(grid, ending, station, end)
    task = len(passage) - 1
    while task >= 0 and grid.start[task] >= phase.last:
        task -= 1
    for minute in range(min(end, phase.last) - 1, phase.first - 1, -1):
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
