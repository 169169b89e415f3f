"""Where the plan leaves units standing, and how one could be moved without disturbing anything else."""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from railway import Activity, ActivityKind, Locomotive, Outage, Position, Run, Status, Task, TaskKey, Week
from railway.rules.consists import limits
from railway.rules.rota import Standing, Step, at_the_start, latest_arrival, walk
from reports.shortfalls import first_open_minute


class Stay(NamedTuple):
    """A unit standing between two activities. It has no `station` if it is unused and the plan may place it.

    A position cuts that time in two stays, with the same `before` and `after`: it is the first one's `lost`, and the
    second one's `found`. The unit could stay on for the `onward` leg, and it `stays_on` if it does so for `after`.
    """

    unit: Locomotive
    station: str | None
    since: int
    ready: int
    before: Activity | None
    after: Activity | None
    onward: TaskKey | None
    stays_on: bool
    found: Position | None = None
    lost: Position | None = None

    @property
    def until(self) -> float:
        if self.lost:
            return max(self.since, self.lost.at)
        return math.inf if self.after is None else self.after.start


def stays(run: Run) -> Iterator[Stay]:
    """By unit, and in order of time."""
    return (stay for unit in run.week.locomotives for stay in stays_of(run, unit))


def stays_of(run: Run, unit: Locomotive) -> Iterator[Stay]:
    week, rota = run.week, run.result.plan.rotas.get(unit.name, ())
    standing = at_the_start(week, unit)
    # A unit that the plan places has stood all along where its rota begins.
    if rota and not standing.found_by(week, rota[0].start).found:
        standing = standing._replace(station=rota[0].origin)
    for step in walk(week, standing, (row for row in rota if row.kind != ActivityKind.SPARE)):
        yield from _stays_until(week, standing, step)
        standing = step.after
    yield from _stays_until(week, standing, None)


def _stays_until(week: Week, standing: Standing, step: Step | None) -> Iterator[Stay]:
    before = standing.last_row
    after, stays_on = (step.row, step.stays_on) if step else (None, False)
    since = before.end if before else standing.ready
    stay = Stay(standing.unit, standing.station, since, standing.ready, before, after, standing.onward, stays_on)
    # A unit that is found while under way, or before it is available, stands there only once it is free.
    own = {max(since, at.at): at for at in standing.positions_ahead(week) if at.at <= stay.until}
    for since, position in own.items():
        if before or since > stay.since:
            yield stay._replace(lost=position)
        moved = standing.found_at(position)
        stay = stay._replace(station=moved.station, since=since, ready=moved.ready, onward=moved.onward, found=position)
    yield stay


def yard_stays(run: Run) -> list[Stay]:
    """As a yard sees them: a unit that is found where it stood has not come or gone."""
    whole: list[Stay] = []
    for stay in stays(run):
        if whole and whole[-1].lost and whole[-1].station == stay.station:
            whole[-1] = whole[-1]._replace(ready=stay.ready, lost=stay.lost)
        else:
            whole.append(stay)
    return whole


def outage_in_the_way(week: Week, row: Activity) -> Outage | None:
    """The outage, if any, in which a new row would start or into which it would run."""
    outages = week.outages_of(row.locomotive)
    return next((out for out in outages if out.rules_out(row.start, row.end)), None)


def free_for(week: Week, unit: Locomotive, work: Activity | Task | Transfer) -> bool:
    """Whether the unit's outages let it do that work."""
    return not any(outage.rules_out(work.start, work.end) for outage in week.outages_of(unit.name))


class Transfer(NamedTuple):
    """A ride on `leg`, or with no leg a light move."""

    origin: str
    destination: str
    start: int
    end: int
    leg: Task | None

    def activity(self, unit: Locomotive) -> Activity:
        if self.leg:
            return Activity.on_task(unit, self.leg, carried=True)
        return Activity(
            unit.name, unit.class_name, ActivityKind.LIGHT, "", self.origin, self.destination, self.start, self.end
        )


class Transfers:
    """Direct ways between stations: the light moves, and the legs with room to carry another unit."""

    def __init__(self, run: Run) -> None:
        self.week = week = run.week
        self.now = first_open_minute(run)
        self.room: Counter[TaskKey] = Counter()
        self._by_departure: dict[tuple[str, str], list[Task]] = defaultdict(list)
        for coverage in run.verdict.coverage:
            leg = coverage.task
            if not leg.local and leg.start >= self.now:
                self.room[leg.key] = limits(leg, week.settings).carried - len(coverage.carried)
                if self.room[leg.key] > 0 and coverage.status != Status.UNCOVERED:
                    self._by_departure[leg.origin, leg.destination].append(leg)
        self._by_arrival = {pair: sorted(legs, key=lambda leg: leg.end) for pair, legs in self._by_departure.items()}
        self.sources: dict[str, set[str]] = defaultdict(set)
        for origin, destination in (*self._by_departure, *week.light_move_between):
            self.sources[destination].add(origin)

    def open_to(self, unit: Locomotive, way: Transfer) -> bool:
        """Whether the unit's class and its outages let it go that way."""
        if not way.leg and not self.week.light_move_between[way.origin, way.destination].allows(unit.class_name):
            return False
        return free_for(self.week, unit, way)

    def latest(self, origin: str, destination: str, ready_by: int) -> Iterator[Transfer]:
        """The last ride, then the last light move, after which a unit is ready at `destination` in time."""
        arrival = latest_arrival(self.week, destination, ready_by)
        legs = self._by_arrival.get((origin, destination), [])
        if position := bisect_right(legs, arrival, key=lambda leg: leg.end):
            yield _ride(legs[position - 1])
        move = self.week.light_move_between.get((origin, destination))
        if move and arrival - move.minutes >= self.now:
            yield Transfer(origin, destination, arrival - move.minutes, arrival, None)

    def earliest(self, origin: str, destination: str, ready: int) -> Iterator[Transfer]:
        """The first ride, then the first light move, for a unit that is ready at `origin` then."""
        start = max(ready, self.now)
        legs = self._by_departure.get((origin, destination), [])
        for leg in legs[bisect_left(legs, start, key=lambda leg: leg.start) :]:
            if self.room[leg.key] > 0:
                yield _ride(leg)
                break
        move = self.week.light_move_between.get((origin, destination))
        if move and start < self.week.end:
            yield Transfer(origin, destination, start, start + move.minutes, None)


class RunningTimes:
    """The least minutes between stations, at the pace of the week's fastest trains and light moves, without a stop."""

    def __init__(self, week: Week) -> None:
        from scipy.sparse.csgraph import shortest_path  # slow to import, and only open rotas need it

        self._number = {station.code: number for number, station in enumerate(week.stations)}
        minutes = np.full((len(week.stations),) * 2, np.inf)
        links = [(leg.origin, leg.destination, leg.end - leg.start) for leg in week.tasks]
        links += [(move.origin, move.destination, move.minutes) for move in week.light_moves]
        for origin, destination, taken in links:
            link = self._number[origin], self._number[destination]
            minutes[link] = min(minutes[link], taken)
        self._minutes = shortest_path(minutes, method="D", directed=False)

    def between(self, origin: str, destination: str) -> float:
        """Zero where nothing links the two, since the week then says nothing of the distance."""
        minutes = self._minutes[self._number[origin], self._number[destination]]
        return float(minutes) if math.isfinite(minutes) else 0


def _ride(leg: Task) -> Transfer:
    return Transfer(leg.origin, leg.destination, leg.start, leg.end, leg)
