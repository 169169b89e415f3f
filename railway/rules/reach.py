"""How soon one locomotive could be at each station, if all else gave way to it. What it cannot reach, no plan can."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections import defaultdict
from heapq import heappop, heappush
from typing import NamedTuple

from railway.model.week import LightMove, Locomotive, Task, TaskKey, Week


class Start(NamedTuple):
    """Where a unit stands (None: the plan places it), when it is ready, and the leg that it may stay on for."""

    station: str | None
    ready: int
    onward: TaskKey | None = None


class Ways:
    """The legs and light moves that a unit of one class may take."""

    def __init__(self, week: Week, class_name: str) -> None:
        carried = week.settings.max_deadhead > 0
        legs = [task for task in week.tasks if not task.local and (carried or task.allows(class_name))]
        self.legs = [(leg, leg.key, leg.end + week.turn(leg.destination)) for leg in legs]
        self.starts = [leg.start for leg in legs]
        self.moves: dict[str, list[LightMove]] = defaultdict(list)
        for move in week.light_moves:
            if move.allows(class_name):
                self.moves[move.origin].append(move)


class Reach:
    """Goes through the legs in order of departure, only as far as it is asked. It knows nothing of positions."""

    def __init__(self, week: Week, ways: Ways, unit: Locomotive, start: Start) -> None:
        self.week, self.ways, self.start, self.outages = week, ways, start, week.outages_of(unit.name)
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
            # Riding into an outage is legal, and a replanned week may hold such a ride.
            if (ready[leg.origin] <= leg.start or key in self._stays_on) and self._in_service(leg.start) == leg.start:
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
                if (leaves := self._in_service(ready)) is not None and leaves < self.week.end:
                    for move in self.ways.moves.get(station, ()):
                        arrives = leaves + move.minutes + self.week.turn(move.destination)
                        heappush(self._arrivals, (arrives, move.destination))

    def _in_service(self, minute: int) -> int | None:
        """The first minute from then on that no outage covers."""
        for outage in self.outages:
            if outage.covers(minute):
                if outage.until is None:
                    return None
                minute = outage.until
        return minute
