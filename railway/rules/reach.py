"""How soon one locomotive could be at each station, if all else gave way to it. What it cannot reach, no plan can."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Sequence
from heapq import heappop, heappush
from typing import NamedTuple

from railway.model.week import LightMove, Locomotive, Outage, Task, TaskKey, Week


class Start(NamedTuple):
    """Where a unit stands (None: the plan places it), when it is ready, and the leg that it may stay on for."""

    station: str | None
    ready: int
    onward: TaskKey | None = None


def first_free(outages: Sequence[Outage], start: int, minutes: int, known_after: float) -> int | None:
    """When, from `start` on, a row can first begin outside the outages. They are in order of time.

    It may not run into one that begins after `known_after`.
    """
    for outage in outages:
        if outage.covers(start) or (outage.start > known_after and outage.interrupts(start, start + minutes)):
            if outage.until is None:
                return None
            start = outage.until
    return start


class Ways:
    """The legs and light moves that a unit of one class may take, of the legs that are `usable`."""

    def __init__(
        self, week: Week, class_name: str, usable: Callable[[Task], bool] | None = None, *, any_light_move: bool = False
    ) -> None:
        carried = week.settings.max_deadhead > 0
        legs = [task for task in week.tasks if not task.local and (carried or task.allows(class_name))]
        legs = list(filter(usable, legs))
        self.legs = [(leg, leg.key, leg.end + week.turn(leg.destination)) for leg in legs]
        self.starts = [leg.start for leg in legs]
        self.moves: dict[str, list[LightMove]] = defaultdict(list)
        for move in week.light_moves:
            if any_light_move or move.allows(class_name):
                self.moves[move.origin].append(move)


class Reach:
    """Goes through the legs in order of departure, only as far as it is asked. It knows nothing of positions.

    Riding into an outage is legal, and a replanned week may hold such a ride. So the unit keeps clear only of those
    that begin after `known_after`. `outages` stand in for its own.
    """

    def __init__(
        self,
        week: Week,
        ways: Ways,
        unit: Locomotive,
        start: Start,
        *,
        outages: Sequence[Outage] | None = None,
        known_after: float = math.inf,
    ) -> None:
        self.week, self.ways, self.start, self.known_after = week, ways, start, known_after
        self.outages = week.outages_of(unit.name) if outages is None else outages
        self._ready: dict[str, float] = defaultdict(lambda: math.inf)
        self._stays_on = {start.onward}
        self._arrivals = [] if start.station is None else [(start.ready, start.station)]
        self._next_leg = bisect_left(ways.starts, min(start.ready, start.onward.start if start.onward else math.inf))

    def in_time_for(self, task: Task) -> bool:
        return self.ready_at(task.origin, task.start) <= task.start or task.key in self._stays_on

    def ready_at(self, station: str, until: float = math.inf) -> float:
        """The first minute at which it can be ready there, or infinity if that is never, or perhaps after `until`."""
        if self.start.station is None:
            return self.start.ready
        legs, ready = self.ways.legs, self._ready
        while ready[station] == math.inf and self._next_leg < len(legs) and legs[self._next_leg][0].start < until:
            leg, key, ready_after = legs[self._next_leg]
            self._next_leg += 1
            self._arrive_by(leg.start)
            there = ready[leg.origin] <= leg.start or key in self._stays_on
            if there and first_free(self.outages, leg.start, leg.end - leg.start, self.known_after) == leg.start:
                self._stays_on.add(self.week.onward.get(key))
                if ready[leg.destination] == math.inf:
                    heappush(self._arrivals, (ready_after, leg.destination))
        if ready[station] == math.inf:
            self._arrive_by(until)
        return ready[station]

    def _arrive_by(self, minute: float) -> None:
        while self._arrivals and self._arrivals[0][0] <= minute:
            ready, station = heappop(self._arrivals)
            if ready < self._ready[station]:
                self._ready[station] = ready
                for move in self.ways.moves.get(station, ()):
                    leaves = first_free(self.outages, ready, move.minutes, self.known_after)
                    if leaves is not None and leaves < self.week.end:
                        arrives = leaves + move.minutes + self.week.turn(move.destination)
                        heappush(self._arrivals, (arrives, move.destination))
