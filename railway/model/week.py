"""A week to plan: timetable, fleet and network. Every time is in whole minutes since the epoch."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from itertools import groupby
from typing import NamedTuple

from railway.model.clock import Clock
from railway.model.grouping import grouped
from railway.model.instructions import Lock, LockRule, Position
from railway.model.settings import Settings


class TaskKey(NamedTuple):
    """What identifies a leg or a local job."""

    start: int
    name: str
    origin: str
    local: bool


@dataclass(frozen=True)
class Task:
    """A leg of a train, or a local job (which ends where it starts). It ends after it starts."""

    name: str
    origin: str
    destination: str
    start: int
    end: int
    km: float = 0
    units: int = 1
    hp: float = 0
    tons: float = 0
    classes: tuple[str, ...] = ()
    priority: float = 1
    local: bool = False
    lead: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "classes", tuple(sorted(set(self.classes))))
        object.__setattr__(self, "lead", tuple(sorted(set(self.lead))))

    @cached_property
    def key(self) -> TaskKey:
        return TaskKey(self.start, self.name, self.origin, self.local)

    def allows(self, class_name: str) -> bool:
        return not self.classes or class_name in self.classes

    def may_be_led_by(self, class_name: str) -> bool:
        return not self.lead or class_name in self.lead

    @property
    def can_be_led(self) -> bool:
        """False if `lead` and `classes` have no class in common, so that no consist is legal."""
        return not self.lead or any(map(self.allows, self.lead))


class LockedTask(NamedTuple):
    """One leg or job that a lock names."""

    task: TaskKey
    locomotive: str
    rule: LockRule


@dataclass(frozen=True)
class LocomotiveClass:
    """Classes of different groups cannot work together. One with no `group` works with any."""

    name: str
    hp: float = 0
    tons: float = 0
    axles: int = 4
    weekly_cost: float = 7_700
    cost_per_km: float = 2.5
    deadhead_cost_per_km: float = 0.6
    group: str = ""


@dataclass(frozen=True)
class Locomotive:
    """One unit. With no `station` the plan places it."""

    name: str
    class_name: str
    station: str | None = None
    available_from: int | None = None
    shop_due: int | None = None
    shop_minutes: int = 8 * 60


@dataclass(frozen=True)
class Station:
    code: str
    turn_minutes: int | None = None
    min_end_hp: float = 0
    name: str = ""
    timezone: str | None = None
    lat: float | None = None
    lon: float | None = None


@dataclass(frozen=True)
class Shop:
    """Visits that may start at a station on `day`, or on each day without an entry of its own."""

    station: str
    capacity: int
    day: date | None = None


@dataclass(frozen=True)
class Outage:
    """A locomotive starts nothing from `start` to `until`; None means not back this week or next."""

    locomotive: str
    start: int
    until: int | None = None

    def covers(self, minute: int) -> bool:
        return self.start <= minute and (self.until is None or minute < self.until)

    def interrupts(self, start: int, end: int) -> bool:
        """Whether an activity would run into it. That is legal, since a unit can fail under way, but never planned."""
        return start < self.start < end

    def rules_out(self, start: int, end: int) -> bool:
        """Whether a planner who knows of it must keep the unit off that activity."""
        return self.covers(start) or self.interrupts(start, end)


@dataclass(frozen=True)
class LightMove:
    origin: str
    destination: str
    minutes: int
    km: float
    classes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "classes", tuple(sorted(set(self.classes))))

    def allows(self, class_name: str) -> bool:
        return not self.classes or class_name in self.classes


@dataclass(frozen=True)
class Week:
    """A planning week in one canonical form, so that the order of the input rows never matters.

    On construction the tables are sorted, tasks that start outside the week are dropped, and every
    station that is mentioned anywhere gets an entry in `stations`.
    """

    tasks: tuple[Task, ...]
    locomotives: tuple[Locomotive, ...]
    classes: tuple[LocomotiveClass, ...]
    stations: tuple[Station, ...] = ()
    shops: tuple[Shop, ...] = ()
    outages: tuple[Outage, ...] = ()
    light_moves: tuple[LightMove, ...] = ()
    settings: Settings = Settings()  # noqa: RUF009 - frozen, so safe to share
    locks: tuple[Lock, ...] = ()
    positions: tuple[Position, ...] = ()

    def __post_init__(self) -> None:
        def keep(name: str, value: object) -> None:
            object.__setattr__(self, name, value)

        if self.settings.week_start is None:
            departures = [task.start for task in self.tasks if not task.local] or [task.start for task in self.tasks]
            if not departures:
                raise ValueError("A week with no trains needs the setting week_start.")
            keep("settings", replace(self.settings, week_start=self.clock.day(min(departures))))
        inside = (task for task in self.tasks if self.start <= task.start < self.end)
        keep("tasks", tuple(sorted(inside, key=lambda task: task.key)))
        keep("locomotives", tuple(sorted(self.locomotives, key=lambda unit: unit.name)))
        keep("classes", tuple(sorted(self.classes, key=lambda kind: kind.name)))
        keep("shops", tuple(sorted(self.shops, key=lambda shop: (shop.station, shop.day or date.min))))
        keep("outages", tuple(sorted(self.outages, key=lambda out: (out.locomotive, out.start, out.until or 0))))
        keep("light_moves", tuple(sorted(self.light_moves, key=lambda move: (move.origin, move.destination))))
        keep("locks", tuple(sorted(set(self.locks), key=_lock_order)))
        keep("positions", tuple(sorted(set(self.positions), key=lambda at: (at.locomotive, at.at, at.station))))
        stations = {code: Station(code) for code in self._mentioned_stations()} | {s.code: s for s in self.stations}
        keep("stations", tuple(stations[code] for code in sorted(stations)))

    def _mentioned_stations(self) -> set[str]:
        codes = {unit.station for unit in self.locomotives if unit.station} | {shop.station for shop in self.shops}
        codes.update(code for task in self.tasks for code in (task.origin, task.destination))
        codes.update(code for move in self.light_moves for code in (move.origin, move.destination))
        return codes | {position.station for position in self.positions}

    @cached_property
    def clock(self) -> Clock:
        return Clock(self.settings.timezone)

    @cached_property
    def first_day(self) -> date:
        assert self.settings.week_start is not None
        return self.settings.week_start

    @cached_property
    def midnights(self) -> tuple[int, ...]:
        """The start of each of the seven days, then the week's end."""
        return tuple(self.clock.midnight(self.first_day, days_later) for days_later in range(8))

    @cached_property
    def start(self) -> int:
        return self.midnights[0]

    @cached_property
    def end(self) -> int:
        return self.midnights[7]

    @cached_property
    def legs_between(self) -> Mapping[str, Mapping[str, list[Task]]]:
        """By origin and then destination, in order of departure."""
        legs: dict[str, dict[str, list[Task]]] = {}
        for task in self.tasks:
            if not task.local:
                legs.setdefault(task.origin, {}).setdefault(task.destination, []).append(task)
        return legs

    @cached_property
    def task_by_key(self) -> Mapping[TaskKey, Task]:
        return {task.key: task for task in self.tasks}

    @cached_property
    def class_by_name(self) -> Mapping[str, LocomotiveClass]:
        return {kind.name: kind for kind in self.classes}

    @cached_property
    def locomotive_by_name(self) -> Mapping[str, Locomotive]:
        return {unit.name: unit for unit in self.locomotives}

    @cached_property
    def station_by_code(self) -> Mapping[str, Station]:
        return {station.code: station for station in self.stations}

    @cached_property
    def light_move_between(self) -> Mapping[tuple[str, str], LightMove]:
        return {(move.origin, move.destination): move for move in self.light_moves}

    @cached_property
    def onward(self) -> Mapping[TaskKey, TaskKey]:
        """For each leg that has one, the leg a unit may stay on for: its train's next departure from there."""
        legs = [task for task in self.tasks if not task.local]
        departures = grouped((leg.key for leg in legs), lambda key: (key.name, key.origin))
        onward = {}
        for leg in legs:
            candidates = departures.get((leg.name, leg.destination), [])
            position = bisect_left(candidates, leg.end, key=lambda key: key.start)
            if position < len(candidates):
                onward[leg.key] = candidates[position]
        return onward

    @cached_property
    def _outages_by_locomotive(self) -> Mapping[str, list[Outage]]:
        return grouped(self.outages, lambda outage: outage.locomotive)

    @cached_property
    def _positions_by_locomotive(self) -> Mapping[str, tuple[Position, ...]]:
        return {name: tuple(own) for name, own in groupby(self.positions, lambda position: position.locomotive)}

    @cached_property
    def _tasks_by_name(self) -> Mapping[str, list[Task]]:
        return grouped(self.tasks, lambda task: task.name)

    @cached_property
    def locked_tasks(self) -> tuple[LockedTask, ...]:
        """In order of time, and each once however many locks name it."""
        named = ((task, lock) for lock in self.locks for task in self.tasks_named(lock))
        return tuple(sorted({LockedTask(task.key, lock.locomotive, lock.rule) for task, lock in named}))

    @cached_property
    def _own_turns(self) -> Mapping[str, int]:
        return {station.code: station.turn_minutes for station in self.stations if station.turn_minutes is not None}

    @cached_property
    def _shop_capacities(self) -> Mapping[tuple[str, date | None], int]:
        return {(shop.station, shop.day): shop.capacity for shop in self.shops}

    @cached_property
    def last_end(self) -> int:
        """No activity of the week can end later than this."""
        lengths = [move.minutes for move in self.light_moves] + [unit.shop_minutes for unit in self.locomotives]
        return max(self.end + max(lengths, default=0), max((task.end for task in self.tasks), default=0))

    def outages_of(self, locomotive: str) -> tuple[Outage, ...]:
        return tuple(self._outages_by_locomotive.get(locomotive, ()))

    def positions_of(self, locomotive: str) -> tuple[Position, ...]:
        """In order of time."""
        return self._positions_by_locomotive.get(locomotive, ())

    def found(self, locomotive: str, after: float, until: float) -> Position | None:
        """Where the unit was last found between the starts of two rows: later than `after`, and by `until`."""
        return next((at for at in reversed(self.positions_of(locomotive)) if after < at.at <= until), None)

    def tasks_named(self, lock: Lock) -> list[Task]:
        tasks = self._tasks_by_name.get(lock.train, ())
        return [task for task in tasks if lock.departure in (None, task.start) and lock.origin in ("", task.origin)]

    def turn(self, station: str) -> int:
        return self._own_turns.get(station, self.settings.turn_minutes)

    def shop_capacity(self, station: str, day: date) -> int:
        return self._shop_capacities.get((station, day), self._shop_capacities.get((station, None), 0))

    def available_from(self, unit: Locomotive) -> int:
        return self.start if unit.available_from is None else max(self.start, unit.available_from)


def _lock_order(lock: Lock) -> tuple[str, str, int, str, str]:
    return lock.locomotive, lock.train, lock.departure or 0, lock.origin, lock.rule
