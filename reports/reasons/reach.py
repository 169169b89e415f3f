"""Which locomotives any plan at all could bring to a leg's origin in time."""

from __future__ import annotations

import heapq
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Collection
from typing import Any

from railway import LightMove, Locomotive, Run, Task, TaskKey
from railway.rules.rota import minutes_until_ready, ready_after, replanned_from
from reports.shortfalls import first_open_minute


class UnitsInReach:
    """One sweep through the week, with a set of units held as the bits of an integer.

    It lets every unit ride every leg and ignores outages on the way, so a unit that it rules out is truly out of reach.
    """

    def __init__(self, run: Run, wanted: Collection[TaskKey]) -> None:
        self.week = week = run.week
        self._of_class: dict[str, int] = defaultdict(int)
        for bit, unit in enumerate(week.locomotives):
            self._of_class[unit.class_name] |= 1 << bit
        self._light_moves: dict[str, list[tuple[LightMove, int]]] = defaultdict(list)
        for move in week.light_moves:
            allowed = sum(units for class_name, units in self._of_class.items() if move.allows(class_name))
            self._light_moves[move.origin].append((move, allowed))
        self._ready: dict[str, int] = defaultdict(int)
        self._staying_on: dict[TaskKey, int] = defaultdict(int)
        self._arrivals: dict[tuple[int, str], int] = {}
        self._queue: list[tuple[int, str]] = []
        self._units: dict[TaskKey, int] = {}
        # When a unit is found, when it is ready at the soonest, where and which: the last to come is first.
        self._positions: list[tuple[int, int, str, int]] = []
        now = first_open_minute(run)
        self._set_out(run, now)
        for task in week.tasks:
            if task.start >= now:
                units = self._depart(task)
                if task.key in wanted:
                    self._units[task.key] = units

    def units(self, task: Task, most_of_a_class: int, may_work: Callable[[Locomotive, Task], bool]) -> list[Locomotive]:
        """Allowed units that could be there, and may work the task."""
        found: list[Locomotive] = []
        for class_name, members in self._of_class.items():
            bits, enough = self._units[task.key] & members * task.allows(class_name), len(found) + most_of_a_class
            while bits and len(found) < enough:
                unit = self.week.locomotives[(bits & -bits).bit_length() - 1]
                bits &= bits - 1
                if may_work(unit, task):
                    found.append(unit)
        return found

    def gets_there(self, task: Task, locomotive: str) -> bool:
        bit = bisect_left(self.week.locomotives, locomotive, key=lambda unit: unit.name)
        return bool(self._units[task.key] >> bit & 1)

    def _set_out(self, run: Run, now: int) -> None:
        week, rotas = self.week, run.result.plan.rotas
        unplaced: dict[int, int] = defaultdict(int)
        for bit, unit in enumerate(week.locomotives):
            start = replanned_from(week, unit, rotas.get(unit.name, ()), now)
            for position in start.positions_ahead(week):
                self._positions.append((position.at, start.found_at(position).ready, position.station, 1 << bit))
            if start.onward:
                self._staying_on[start.onward] |= 1 << bit
            if start.station:
                self._arrive(start.ready, start.station, 1 << bit)
            else:
                unplaced[start.ready] |= 1 << bit
        self._positions.sort(reverse=True)
        for ready, units in unplaced.items():
            for station in week.stations:
                self._arrive(ready, station.code, units)

    def _arrive(self, ready: int, station: str, units: int) -> None:
        if units & ~self._ready[station]:
            if (ready, station) not in self._arrivals:
                heapq.heappush(self._queue, (ready, station))
            self._arrivals[ready, station] = self._arrivals.get((ready, station), 0) | units

    def _find(self, ready: int, station: str, unit: int) -> None:
        """Wherever else the unit might have been by now, it is not."""
        everywhere: tuple[dict[Any, int], ...] = self._ready, self._staying_on, self._arrivals
        for places in everywhere:
            for place in places:
                places[place] &= ~unit
        self._arrive(ready, station, unit)

    def _depart(self, task: Task) -> int:
        week = self.week
        while self._positions and self._positions[-1][0] <= task.start:
            self._find(*self._positions.pop()[1:])
        while self._queue and self._queue[0][0] <= task.start:
            ready, station = heapq.heappop(self._queue)
            if newcomers := self._arrivals.pop((ready, station)) & ~self._ready[station]:
                self._ready[station] |= newcomers
                for move, allowed in self._light_moves[station]:
                    self._arrive(ready + minutes_until_ready(week, move), move.destination, newcomers & allowed)
        units = self._ready[task.origin] | self._staying_on.pop(task.key, 0)
        if not task.local:
            self._arrive(ready_after(week, task), task.destination, units)
            if task.key in week.onward:
                self._staying_on[week.onward[task.key]] |= units
        return units
