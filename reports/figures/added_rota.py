"""The best rota for one more unit on top of a plan that stays as it is: a longest path through the week.

Its values only guide the choice. Whoever shows a figure has the plan checked first.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from heapq import heappop, heappush
from itertools import count
from typing import NamedTuple

from railway import (
    Activity,
    ActivityKind,
    Coverage,
    LightMove,
    LockRule,
    Locomotive,
    LocomotiveClass,
    Plan,
    Status,
    Task,
    TaskKey,
    Verdict,
    Week,
)
from railway.rules import prices
from railway.rules.consists import carrying_faults, consist_faults, shortfall
from railway.rules.reach import first_free
from railway.rules.rota import minutes_until_ready, ready_after
from reports.movements import Transfer


class Ride(NamedTuple):
    """What a unit of some class gains by being on a task, and what it pays to join without having stayed on."""

    task: Task
    carried: bool
    gain: float
    joining: float
    key: TaskKey
    onward: TaskKey | None
    ready: int


class Path(NamedTuple):
    """A rota that began at `home` with a row at `first`, and has the unit `ready` at `station`."""

    value: float
    home: str
    first: int | None
    station: str
    ready: int
    last: Ride | Transfer | None = None
    before: Path | None = None

    def rota(self, week: Week, unit: Locomotive) -> tuple[Activity, ...]:
        """With nothing to do, the unit is a spare."""
        rows: list[Activity] = []
        path: Path | None = self
        while path and (last := path.last):
            if isinstance(last, Ride):
                rows.append(Activity.on_task(unit, last.task, carried=last.carried))
            else:
                rows.append(last.activity(unit))
            path = path.before
        spare = Activity(unit.name, unit.class_name, ActivityKind.SPARE, "", self.home, self.home, week.end, week.end)
        return tuple(reversed(rows)) or (spare,)


class AddedRotas:
    """Nothing starts before `now`. Each row costs `per_row` on top of its price, and the `barred` are not worked."""

    def __init__(
        self, week: Week, plan: Plan, verdict: Verdict, now: int, per_row: float, barred: Collection[TaskKey]
    ) -> None:
        self.week, self.verdict, self.now, self.per_row, self.barred = week, verdict, now, per_row, barred
        self._kinds = {unit.name: week.class_by_name[unit.class_name] for unit in week.locomotives}
        self._rides: dict[str, list[Ride]] = {}
        self._moves: dict[str, list[tuple[LightMove, float, int]]] = defaultdict(list)
        for move in week.light_moves:
            cost = prices.light_cost(week.settings, move.km) + per_row
            self._moves[move.origin].append((move, cost, minutes_until_ready(week, move)))
        # By class and station: when an open rota last needs a unit, and when one is first left over.
        self._needed: dict[tuple[str, str | None], float] = defaultdict(lambda: -math.inf)
        self._left_over: dict[tuple[str, str | None], float] = defaultdict(lambda: math.inf)
        for first in (plan.rotas[name][0] for name in verdict.open_rotas):
            place = first.class_name, first.origin
            self._needed[place] = max(self._needed[place], week.clock.next_week(first.start))
        for name in plan.rotas.keys() - verdict.next_week_as.keys():
            pool = self._kinds[name].name, verdict.finishes[name].station
            self._left_over[pool] = min(self._left_over[pool], verdict.finishes[name].ready)

    def promising(self, kind: LocomotiveClass, starts: Mapping[str, int]) -> list[tuple[float, str]]:
        """Of the stations where a unit could start, and when, the best first. Any rota is hopefully taken to close."""
        unit, open_rota = Locomotive("", kind.name), prices.open_rota_cost(self.week.settings)
        homes = [
            Path(open_rota * (self._left_over[kind.name, code] < math.inf), code, None, code, max(ready, self.now))
            for code, ready in starts.items()
        ]
        hopes: dict[str, float] = {}
        for path in self._paths(unit, homes):
            value = path.value + self._end_power(kind, path)
            value += open_rota * (self._needed[kind.name, path.station] >= path.ready)
            # A rota that closes must end where it starts, so its end is as good a guess as its start.
            for station, hope in ((path.home, value), (path.station, value - 1)):
                hopes[station] = max(hope, hopes.get(station, -math.inf))
        return sorted(((hopes[code], code) for code in starts), key=lambda pair: (-pair[0], pair[1]))

    def best(self, unit: Locomotive, station: str, ready: int) -> tuple[float, tuple[Activity, ...]]:
        """A rota from there, and what it should take off the cost before the unit's weekly cost."""
        kind = self.week.class_by_name[unit.class_name]
        paths = self._paths(unit, [Path(0, station, None, station, max(ready, self.now))])
        ends = ((path.value + self._cycle(kind, path) + self._end_power(kind, path), path) for path in paths)
        value, path = max(ends, key=lambda end: end[0])
        return value, path.rota(self.week, unit)

    def _cycle(self, kind: LocomotiveClass, path: Path) -> float:
        needed = self.week.clock.next_week(self.week.end if path.first is None else path.first)
        taken_over = self._left_over[kind.name, path.home] <= needed
        takes_over = self._needed[kind.name, path.station] >= path.ready
        closes = path.station == path.home and path.ready <= needed
        return prices.open_rota_cost(self.week.settings) * (max(taken_over + takes_over, closes) - 1)

    def _end_power(self, kind: LocomotiveClass, path: Path) -> float:
        return prices.end_power_cost(self.week.settings, min(kind.hp, self.verdict.missing_end_hp.get(path.station, 0)))

    def _paths(self, unit: Locomotive, homes: list[Path]) -> Iterator[Path]:
        """Each path that is better than all that were ready at its station before it, in order of time."""
        week, outages, order = self.week, self.week.outages_of(unit.name), count()
        never = {key for key, name, rule in week.locked_tasks if name == unit.name and rule == LockRule.NEVER}
        arrivals = sorted((path.ready, next(order), path) for path in homes)
        standing: dict[str, Path] = {}
        staying_on: dict[TaskKey | None, Path] = {}

        def offer(before: Path, value: float, start: int, station: str, ready: int, last: Ride | Transfer) -> Path:
            path = Path(
                value, before.home, start if before.first is None else before.first, station, ready, last, before
            )
            if station not in standing or value > standing[station].value:
                heappush(arrivals, (ready, next(order), path))
            return path

        def arrive_by(minute: float) -> Iterator[Path]:
            while arrivals and arrivals[0][0] <= minute:
                path = heappop(arrivals)[2]
                if path.station not in standing or path.value > standing[path.station].value:
                    standing[path.station] = path
                    yield path
                    for move, cost, minutes in self._moves[path.station]:
                        to, value = move.destination, path.value - cost
                        if (to not in standing or value > standing[to].value) and move.allows(unit.class_name):
                            start = first_free(outages, path.ready, move.minutes, -math.inf)
                            if start is not None and start < week.end:
                                light = Transfer(move.origin, to, start, start + move.minutes, None)
                                offer(path, value, start, to, start + minutes, light)

        for ride in self._rides_of(week.class_by_name[unit.class_name]):
            task = ride.task
            if arrivals and arrivals[0][0] <= task.start:
                yield from arrive_by(task.start)
            before, waiting = staying_on.pop(ride.key, None), standing.get(task.origin)
            value = before.value if before else -math.inf
            if waiting and waiting.value - ride.joining > value:
                before, value = waiting, waiting.value - ride.joining
            barred = (ride.key in never and not ride.carried) or any(o.rules_out(task.start, task.end) for o in outages)
            if before and not barred:
                path = offer(before, value + ride.gain, task.start, task.destination, ride.ready, ride)
                if ride.onward not in staying_on or path.value > staying_on[ride.onward].value:
                    staying_on[ride.onward] = path
        yield from arrive_by(math.inf)

    def _rides_of(self, kind: LocomotiveClass) -> list[Ride]:
        if kind.name not in self._rides:
            rides = (self._ride(kind, c) for c in self.verdict.coverage if c.task.start >= self.now)
            self._rides[kind.name] = list(filter(None, rides))
        return self._rides[kind.name]

    def _ride(self, kind: LocomotiveClass, coverage: Coverage) -> Ride | None:
        week, settings, task = self.week, self.week.settings, coverage.task
        key, gain, carried = task.key, -math.inf, True
        if not carrying_faults(task, len(coverage.carried) + 1, coverage.status, settings):
            gain = -prices.deadhead_cost(task, kind)
        lacking = coverage.status != Status.COVERED
        if (lacking or gain == -math.inf) and task.allows(kind.name) and key not in self.barred:
            consist = [*(self._kinds[name] for name in coverage.working), kind]
            if not consist_faults(task, consist, settings):
                pulls = coverage.missing.cost - shortfall(task, consist, settings).cost
                pulls -= prices.pulling_cost(task, kind) + prices.pattern_cost(settings, not task.local)
                gain, carried = max((gain, carried), (pulls, False))
        if gain == -math.inf:
            return None
        joining = prices.handling_cost(settings, task) + prices.coupling_cost(settings, bool(coverage.working))
        return Ride(task, carried, gain - self.per_row, joining, key, week.onward.get(key), ready_after(week, task))
