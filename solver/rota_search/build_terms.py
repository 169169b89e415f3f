"""Fills in the rota search's `Terms` from a state of the week."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from railway import Activity, ActivityKind, Plan, Week
from railway.rules import prices
from railway.rules.cycle import back_in_service
from railway.rules.yard import company, services
from solver.network.chains import Chain
from solver.network.events import week_deadlines
from solver.network.patterns import Patterns
from solver.network.tables import Floats, demands
from solver.rota_search.positions import Relocation, relocations
from solver.rota_search.terms import (
    DESTINATION,
    FEEDER,
    FIRST_LOCK,
    LAST_ARRIVAL,
    LAST_LOCK,
    MAY_LEAD,
    MAY_PULL,
    MAY_RIDE,
    NEVER,
    NEXT_DEPARTURE,
    ONWARD,
    ORIGIN,
    READY,
    ROWS,
    START,
    Small,
    Terms,
)
from solver.state import State, UnitState
from solver.steering import Steering

Departure = tuple[Chain, int]  # a chain of light moves, and the minute at which it leaves


class Setting:
    """The `terms` of the rest of a week, with what it takes to turn a plan into trips and back.

    The light moves on offer are `lights`, and those of the `start` and of a plan in force.
    """

    def __init__(self, state: State, start: Plan, lights: Iterable[Departure], steering: Steering) -> None:
        self.state, self.week, self.steering, self.in_force = state, state.week, steering, steering.in_force or Plan()
        week = self.week
        self.tasks = tuple(task for task in week.tasks if task.start >= state.time)
        self.task_index = {task.key: index for index, task in enumerate(self.tasks)}
        self.station = {station.code: index for index, station in enumerate(week.stations)}
        self.class_index = {kind.name: index for index, kind in enumerate(week.classes)}
        rows = [row for plan in (start, self.in_force) for row in plan.activities if row.start >= state.time]
        planned = (_departure(week, row) for row in rows if row.kind == ActivityKind.LIGHT)
        self.lights = list(dict.fromkeys([*planned, *lights]))
        self._light_trip = {light: trip for trip, light in enumerate(self.lights, len(self.tasks))}
        self.rotas = [self._ahead(start, unit) for unit in state.units]
        self.relocations = [
            list(relocations(week, unit, rota)) for unit, rota in zip(state.units, self.rotas, strict=True)
        ]
        # One before any row is part of the unit's start.
        later = [(unit, find) for unit, own in enumerate(self.relocations) for find in own if find.rows]
        self.find_trip = {
            (unit, find.rows): trip for trip, (unit, find) in enumerate(later, len(self._light_trip) + len(self.tasks))
        }
        self.demands = demands(week, self.tasks, steering)
        self.patterns = Patterns(state, int(self.demands.most_units.max(initial=1)))
        first_spare = len(self.tasks) + len(self.lights) + len(later)
        trips = self._trips(later)
        locks = self._locks(trips)
        departures, arrivals, stations = self._timetables(trips, first_spare)
        units, outages, own = self._units()
        self.terms = Terms(
            tasks=len(self.tasks),
            first_spare=first_spare,
            first_start=first_spare + len(week.stations),
            trips=trips,
            access=self._access(len(trips)),
            joining=self._joining(len(trips)),
            running=self._running(),
            needs=self._needs(),
            classes=self._classes(),
            units=units,
            unit_costs=self._unit_costs(),
            outages=outages,
            own=own,
            locks=locks,
            before=_small(self.demands.before),
            rates=self._rates(),
            departures=departures,
            arrivals=arrivals,
            stations=stations,
            midnights=_small(week.midnights) - week.start,
            starts=_small([*(arrivals[arrivals >= first_spare]), -1]),
            siblings=self._siblings(),
            deadlines=_small(week_deadlines(week) - week.start),
        )

    def _ahead(self, plan: Plan, unit: UnitState) -> list[Activity]:
        return [row for row in plan.rotas.get(unit.locomotive.name, ()) if row.start >= self.state.time]

    def trip_of(self, row: Activity) -> int:
        """Of a row on a task or a light move."""
        return self.task_index[row.task_key] if row.task_key else self._light_trip[_departure(self.week, row)]

    def _trips(self, later_relocations: Sequence[tuple[int, Relocation]]) -> Small:
        week, station, zero = self.week, self.station, self.week.start
        companies: dict[Hashable, int] = defaultdict(lambda: len(companies))
        rows = []

        def add(origin: str, to: str, start: int, end: int, onward: int, together: Hashable, service: int) -> None:
            times = (start - zero, end - zero, end + week.turn(to) - zero)
            rows.append((station[origin], station[to], *times, onward, companies[together], service))

        for task, service in zip(self.tasks, self.patterns.service.tolist(), strict=True):
            onward = self.task_index[week.onward[task.key]] if task.key in week.onward else -1
            add(task.origin, task.destination, task.start, task.end, onward, task.key, service)
        for chain, start in self.lights:
            end, last = start + chain.minutes - week.turn(chain.destination), chain.moves[-1]
            row = Activity("", "", ActivityKind.LIGHT, "", last.origin, last.destination, end - last.minutes, end)
            add(chain.origin, chain.destination, start, end, -1, company(row), -1)
        for index, find in later_relocations:
            alone, ready = companies[week.locomotives[index].name], min(find.ready - zero, NEVER)
            rows.append((station[find.origin], station[find.station], ready, ready, ready, -1, alone, -1))
        end = week.end - zero
        rows += [(index, index, end, end, end, -1, -1, -1) for index in station.values()]
        for unit, own in zip(self.state.units, self.relocations, strict=True):
            if own and not own[0].rows:
                unit = replace(unit, station=own[0].station, ready=own[0].ready, onward=None, found=True)
            done = self.state.fixed.rotas.get(unit.locomotive.name, ())
            where = -1 if unit.station is None else station[unit.station]
            onward = -1 if unit.onward is None else self.task_index[unit.onward]
            together = companies[unit.locomotive.name if done and unit.found else company(done[-1] if done else None)]
            rows.append((where, where, -1, -1, min(unit.ready - zero, NEVER), onward, together, -1))
        trips = np.pad(_small(rows).reshape(-1, 8), ((0, 0), (0, 6)), constant_values=-1)
        lengths = [1] * len(self.tasks) + [len(chain.moves) for chain, _ in self.lights]
        trips[:, ROWS] = np.pad(lengths, (0, len(trips) - len(lengths)))
        feeders = np.flatnonzero(trips[: len(self.tasks), ONWARD] >= 0)
        trips[trips[feeders, ONWARD], FEEDER] = feeders
        return _small(trips)

    def _locks(self, trips: Small) -> Small:
        """Also fills in each task's range in them."""
        rules = (
            (index, sign, keys)
            for index, unit in enumerate(self.state.units)
            for sign, keys in ((-1, unit.must), (1, unit.never))
        )
        locks = _small(
            sorted((self.task_index[key], unit, sign) for unit, sign, keys in rules for key in keys)
        ).reshape(-1, 3)
        for column, side in ((FIRST_LOCK, 0), (LAST_LOCK, 1)):
            trips[:, column] = np.searchsorted(locks[:, 0], np.arange(len(trips)) + side)
        return _small(locks[:, 1:])

    def _timetables(self, trips: Small, first_spare: int) -> tuple[Small, Small, Small]:
        """Also fills in each trip's place in them."""

        def keys(station: Small, minute: Small) -> NDArray[np.int64]:
            return station.astype(np.int64) * 4 * NEVER + minute

        week, count = self.week, len(self.station)
        leaving, reaching = keys(trips[:, ORIGIN], trips[:, START]), keys(trips[:, DESTINATION], trips[:, READY])
        departures = np.argsort(leaving[:first_spare], kind="stable")
        arrivals = np.delete(np.arange(len(trips)), slice(first_spare, first_spare + count))
        arrivals = arrivals[np.argsort(reaching[arrivals], kind="stable")]
        trips[:, NEXT_DEPARTURE] = np.searchsorted(leaving[departures], reaching)
        trips[:, LAST_ARRIVAL] = np.searchsorted(reaching[arrivals], leaving, side="right") - 1
        shops = {shop.station for shop in week.shops}
        columns: list[ArrayLike] = [
            np.searchsorted(trips[departures, ORIGIN], np.arange(count + 1)),
            np.searchsorted(trips[arrivals, DESTINATION], np.arange(count + 1)),
            [*(week.turn(code) for code in self.station), 0],
            [*(code in shops for code in self.station), 0],
            np.searchsorted(trips[arrivals[arrivals >= first_spare], DESTINATION], np.arange(count + 1)),
        ]
        return _small(departures), _small(arrivals), _small(np.column_stack(columns))

    def _siblings(self) -> Small:
        siblings = np.full((len(self.tasks), 6), -1, np.int32)
        for legs in services(self.week):
            ahead = [self.task_index[leg.key] for leg in legs if leg.key in self.task_index]
            for position, task in enumerate(ahead if len(ahead) > 1 else ()):
                siblings[task] = [ahead[(position + 1 + n % (len(ahead) - 1)) % len(ahead)] for n in range(6)]
        return siblings

    def _access(self, trips: int) -> NDArray[np.uint8]:
        table, tasks = self.demands, len(self.tasks)
        access = np.full((trips, len(self.week.classes)), MAY_RIDE, np.uint8)
        rides = table.allowed | (table.most_carried > 0)[:, None]
        access[:tasks] = MAY_RIDE * rides + MAY_PULL * table.allowed + MAY_LEAD * table.leads
        open_to = {chain: [chain.allows(name) for name in self.class_index] for chain, _ in dict(self.lights).items()}
        for trip, (chain, _) in enumerate(self.lights, tasks):
            access[trip] = open_to[chain]
        access[list(self.find_trip.values())] = 0
        return access

    def _joining(self, trips: int) -> Floats:
        settings = self.week.settings
        costs = [prices.handling_cost(settings, task) for task in self.tasks]
        costs += [prices.light_cost(settings, chain.km) for chain, _ in self.lights]
        return np.pad(np.array(costs, float), (0, trips - len(costs)))

    def _running(self) -> Floats:
        classes = self.week.classes
        costs = [(prices.deadhead_cost(t, kind), prices.pulling_cost(t, kind)) for t in self.tasks for kind in classes]
        return np.array(costs, float).reshape(len(self.tasks), len(classes), 2)

    def _needs(self) -> Floats:
        table = self.demands
        margins = (table.tolerance * table.hp, table.tolerance * table.tons)
        musts = [self.task_index[key] for unit in self.state.units for key in unit.must]
        return _columns(
            table.hp, table.tons, table.units, table.most_axles, *margins, table.most_units, table.most_carried,
            table.change_rate, table.before.sum(axis=1), np.bincount(musts, minlength=len(self.tasks)),
        )  # fmt: skip

    def _classes(self) -> Floats:
        table = self.demands
        return _columns(
            table.class_hp, table.class_tons, np.ones(len(table.class_hp)), table.class_axles, table.class_group
        )

    def _units(self) -> tuple[Small, Small, Small]:
        week, zero = self.week, self.week.start
        rows, outages, own = [], list[tuple[int, int]](), list[int]()
        for unit, rota, found in zip(self.state.units, self.rotas, self.relocations, strict=True):
            locomotive, first = unit.locomotive, unit.first
            due = locomotive.shop_due - zero if unit.visit_due and locomotive.shop_due is not None else NEVER
            back = np.clip(back_in_service(week, locomotive) - zero, 0, NEVER)
            began = (self.station[first.origin], first.start - zero) if first else (-1, -1)
            first_outage, first_own = len(outages), len(own)
            outages += [(out.start - zero, NEVER if out.until is None else out.until - zero) for out in unit.outages]
            before = self._ahead(self.in_force, unit)
            own += [self.trip_of(row) for row in before if row.task_key or row.kind == ActivityKind.LIGHT]
            visits = ((row.start - zero, self.station[row.origin]) for row in before if row.kind == ActivityKind.SHOP)
            frozen = sum(row.kind != ActivityKind.SHOP for row in rota[: found[-1].rows if found else 0])
            frozen += sum(find.rows > 0 for find in found)
            visit = (self.class_index[locomotive.class_name], due, locomotive.shop_minutes, back)
            rows.append(
                (*visit, *began, first_outage, len(outages), first_own, len(own), *next(visits, (-1, -1)), frozen)
            )
        return _small(rows).reshape(-1, 13), _small(np.clip(outages, -NEVER, NEVER)).reshape(-1, 2), _small(own)

    def _unit_costs(self) -> Floats:
        week, units = self.week, self.state.units
        kinds = (week.class_by_name[unit.locomotive.class_name] for unit in units)
        used = [0 if unit.first else prices.fleet_cost(kind) for unit, kind in zip(units, kinds, strict=True)]
        return _columns(used, [prices.shop_cost(week, unit.locomotive, None) * unit.visit_due for unit in units])

    def _rates(self) -> Floats:
        table, settings = self.demands, self.week.settings
        shortfall = (table.hp_rate, table.ton_rate, table.unit_rate, table.uncovered_cost)
        others = (prices.end_power_cost(settings, 1), prices.lateness_cost(settings, 1))
        change_cost = self.steering.change_cost * (self.steering.in_force is not None)
        return np.array([*shortfall, *others, change_cost, prices.lock_cost(settings, 1)], float)


def _departure(week: Week, row: Activity) -> Departure:
    move = week.light_move_between[row.origin, row.destination]
    return Chain((move,), move.minutes + week.turn(move.destination), move.km), row.start


def _small(values: Sequence[object] | NDArray[np.generic]) -> Small:
    return np.ascontiguousarray(values, np.int32)


def _columns(*columns: Sequence[float] | NDArray[np.generic]) -> Floats:
    return np.ascontiguousarray(np.column_stack(columns), float)
