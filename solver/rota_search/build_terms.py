"""Fills in the rota search's `Terms` from a state of the week."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from railway import Activity, ActivityKind, Plan, Week
from railway.rules import prices
from railway.rules.cycle import back_in_service
from railway.rules.rota import latest_arrival, ready_at
from railway.rules.yard import company, services
from solver.columns import RowsOf, from_columns, from_rows
from solver.network.chains import Chain
from solver.network.events import week_deadlines
from solver.network.patterns import Patterns
from solver.network.tables import Floats, demands
from solver.rota_search.positions import Relocation, relocations
from solver.rota_search.terms import (
    FAR_FUTURE,
    MAY_LEAD,
    MAY_PULL,
    MAY_RIDE,
    ClassRow,
    LockRow,
    NeedRow,
    OutageRow,
    Rates,
    Small,
    StationRow,
    Terms,
    TripRow,
    UnitRow,
)
from solver.state import State, UnitState
from solver.steering import Steering

Departure = tuple[Chain, int]  # a chain of light moves, and the minute at which it leaves


class RotaProblem:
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
        # A relocation before any row is part of the unit's start, and each later one is a trip.
        later = [(unit, each) for unit, own in enumerate(self.relocations) for each in own if each.rows]
        first_relocation = len(self.tasks) + len(self.lights)
        self.relocation_trip = {(unit, each.rows): trip for trip, (unit, each) in enumerate(later, first_relocation)}
        self.demands = demands(week, self.tasks, steering)
        self.patterns = Patterns(state, int(self.demands.most_units.max(initial=1)))
        first_spare = first_relocation + len(later)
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
        """The row must be on a task or a light move."""
        return self.task_index[row.task_key] if row.task_key else self._light_trip[_departure(self.week, row)]

    def _trips(self, later_relocations: Sequence[tuple[int, Relocation]]) -> RowsOf[TripRow]:
        week, station, zero = self.week, self.station, self.week.start
        companies: dict[Hashable, int] = defaultdict(lambda: len(companies))
        rows = []

        def add(origin: str, to: str, start: int, end: int, together: Hashable, **columns: int) -> None:
            times = (start - zero, end - zero, ready_at(week, to, end) - zero)
            rows.append(TripRow(station[origin], station[to], *times, companies[together], **columns))

        for task, service in zip(self.tasks, self.patterns.service.tolist(), strict=True):
            onward = self.task_index[week.onward[task.key]] if task.key in week.onward else -1
            add(
                task.origin,
                task.destination,
                task.start,
                task.end,
                task.key,
                onward=onward,
                service=service,
                plan_rows=1,
            )
        for chain, start in self.lights:
            end, last = latest_arrival(week, chain.destination, start + chain.minutes), chain.moves[-1]
            row = Activity("", "", ActivityKind.LIGHT, "", last.origin, last.destination, end - last.minutes, end)
            add(chain.origin, chain.destination, start, end, company(row), plan_rows=len(chain.moves))
        for index, relocation in later_relocations:
            alone, ready = companies[week.locomotives[index].name], min(relocation.ready - zero, FAR_FUTURE)
            rows.append(TripRow(station[relocation.origin], station[relocation.station], ready, ready, ready, alone))
        end = week.end - zero
        rows += [TripRow(index, index, end, end, end, company=-1) for index in station.values()]
        for unit, own in zip(self.state.units, self.relocations, strict=True):
            if own and not own[0].rows:
                unit = replace(unit, station=own[0].station, ready=own[0].ready, onward=None, found=True)
            done = self.state.fixed.rotas.get(unit.locomotive.name, ())
            where = -1 if unit.station is None else station[unit.station]
            onward = -1 if unit.onward is None else self.task_index[unit.onward]
            together = companies[unit.locomotive.name if done and unit.found else company(done[-1] if done else None)]
            rows.append(TripRow(where, where, -1, -1, min(unit.ready - zero, FAR_FUTURE), together, onward))
        trips = from_rows(TripRow, rows)
        feeders = np.flatnonzero(trips.onward[: len(self.tasks)] >= 0)
        trips.feeder[trips.onward[feeders]] = feeders
        return trips

    def _locks(self, trips: RowsOf[TripRow]) -> RowsOf[LockRow]:
        """Also fills in each task's range in them."""
        rules = (
            (index, sign, keys)
            for index, unit in enumerate(self.state.units)
            for sign, keys in ((-1, unit.must), (1, unit.never))
        )
        locks = sorted((self.task_index[key], LockRow(unit, sign)) for unit, sign, keys in rules for key in keys)
        firsts = np.searchsorted([task for task, _ in locks], np.arange(len(trips) + 1))
        trips.first_lock[:], trips.last_lock[:] = firsts[:-1], firsts[1:]
        return from_rows(LockRow, (lock for _, lock in locks))

    def _timetables(self, trips: RowsOf[TripRow], first_spare: int) -> tuple[Small, Small, RowsOf[StationRow]]:
        """Also fills in each trip's place in them."""

        def keys(station: Small, minute: Small) -> NDArray[np.int64]:
            return station.astype(np.int64) * 4 * FAR_FUTURE + minute

        week, count = self.week, len(self.station)
        leaving, reaching = keys(trips.origin, trips.start), keys(trips.destination, trips.ready)
        departures = np.argsort(leaving[:first_spare], kind="stable")
        arrivals = np.delete(np.arange(len(trips)), slice(first_spare, first_spare + count))
        arrivals = arrivals[np.argsort(reaching[arrivals], kind="stable")]
        trips.next_departure[:] = np.searchsorted(leaving[departures], reaching)
        trips.last_arrival[:] = np.searchsorted(reaching[arrivals], leaving, side="right") - 1
        shops, stations = {shop.station for shop in week.shops}, np.arange(count + 1)
        table = from_columns(
            StationRow,
            first_departure=np.searchsorted(trips.origin[departures], stations),
            first_arrival=np.searchsorted(trips.destination[arrivals], stations),
            first_start=np.searchsorted(trips.destination[arrivals[arrivals >= first_spare]], stations),
            turn=[*map(week.turn, self.station), 0],
            has_shop=[*(code in shops for code in self.station), False],
        )
        return _small(departures), _small(arrivals), table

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
        open_to = {chain: [chain.allows(name) for name in self.class_index] for chain in dict(self.lights)}
        for trip, (chain, _) in enumerate(self.lights, tasks):
            access[trip] = open_to[chain]
        access[list(self.relocation_trip.values())] = 0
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

    def _needs(self) -> RowsOf[NeedRow]:
        table = self.demands
        musts = [self.task_index[key] for unit in self.state.units for key in unit.must]
        return from_columns(
            NeedRow,
            **table._asdict(),  # most columns are those of the same name there
            hp_margin=table.tolerance * table.hp,
            ton_margin=table.tolerance * table.tons,
            units_before=table.before.sum(axis=1),
            musts=np.bincount(musts, minlength=len(self.tasks)),
        )

    def _classes(self) -> RowsOf[ClassRow]:
        table = self.demands
        return from_columns(
            ClassRow, hp=table.class_hp, tons=table.class_tons, axles=table.class_axles, group=table.class_group
        )

    def _units(self) -> tuple[RowsOf[UnitRow], RowsOf[OutageRow], Small]:
        week, zero = self.week, self.week.start
        rows, outages, own = [], list[tuple[int, int]](), list[int]()
        for unit, rota, relocated in zip(self.state.units, self.rotas, self.relocations, strict=True):
            locomotive, first, first_outage, first_own = unit.locomotive, unit.first, len(outages), len(own)
            outages += [
                (out.start - zero, FAR_FUTURE if out.until is None else out.until - zero) for out in unit.outages
            ]
            before = self._ahead(self.in_force, unit)
            own += [self.trip_of(row) for row in before if row.task_key or row.kind == ActivityKind.LIGHT]
            visit = next((row for row in before if row.kind == ActivityKind.SHOP), None)
            frozen = sum(row.kind != ActivityKind.SHOP for row in rota[: relocated[-1].rows if relocated else 0])
            row = UnitRow(
                kind=self.class_index[locomotive.class_name],
                due=locomotive.shop_due - zero if unit.visit_due and locomotive.shop_due is not None else FAR_FUTURE,
                visit_minutes=locomotive.shop_minutes,
                back=np.clip(back_in_service(week, locomotive) - zero, 0, FAR_FUTURE),
                began_at=self.station[first.origin] if first else -1,
                began=first.start - zero if first else -1,
                first_outage=first_outage,
                last_outage=len(outages),
                first_own=first_own,
                last_own=len(own),
                planned_visit=visit.start - zero if visit else -1,
                planned_shop=self.station[visit.origin] if visit else -1,
                frozen=frozen + sum(relocation.rows > 0 for relocation in relocated),
                use_cost=0 if first else prices.fleet_cost(week.class_by_name[locomotive.class_name]),
                miss_cost=prices.shop_cost(week, locomotive, None) * unit.visit_due,
            )
            rows.append(row)
        clipped = map(tuple, np.clip(outages, -FAR_FUTURE, FAR_FUTURE))
        return from_rows(UnitRow, rows), from_rows(OutageRow, clipped), _small(own)

    def _rates(self) -> Rates:
        table, settings = self.demands, self.week.settings
        rates = Rates(
            hp=table.hp_rate,
            ton=table.ton_rate,
            unit=table.unit_rate,
            uncovered=table.uncovered_cost,
            end_hp=prices.end_power_cost(settings, 1),
            late=prices.lateness_cost(settings, 1),
            change=self.steering.change_cost * (self.steering.in_force is not None),
            lock=prices.lock_cost(settings, 1),
        )
        return Rates._make(map(float, rates))  # for an integer among them, numba would compile the kernels again


def _departure(week: Week, row: Activity) -> Departure:
    return Chain.of(week, week.light_move_between[row.origin, row.destination]), row.start


def _small(values: Sequence[object] | NDArray[np.generic]) -> Small:
    return np.ascontiguousarray(values, np.int32)
