"""How soon one locomotive could be at each station, if all else gave way to it. What it cannot reach, no plan can."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Sequence
from heapq import heappop, heappush
from itertools import islice
from operator import attrgetter

from railway.model.grouping import grouped
from railway.model.week import Outage, Task, Week
from railway.rules.rota import Standing, minutes_until_ready, ready_after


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
        self._class_name, self._usable, self._carried = class_name, usable, week.settings.max_deadhead > 0
        moves = (move for move in week.light_moves if any_light_move or move.allows(class_name))
        self.moves = grouped(moves, lambda move: move.origin)

    def takes(self, leg: Task) -> bool:
        return (self._carried or leg.allows(self._class_name)) and (self._usable is None or self._usable(leg))


class Reach:
    """Dijkstra's search through the stations, taken only as far as it is asked. It knows nothing of positions.

    Riding into an outage is legal, and a replanned week may hold such a ride. So the unit keeps clear only of those
    that begin after `known_after`. `outages` stand in for its own.
    """

    def __init__(
        self,
        week: Week,
        ways: Ways,
        start: Standing,
        *,
        outages: Sequence[Outage] | None = None,
        known_after: float = math.inf,
    ) -> None:
        self.week, self.ways, self.start, self.known_after = week, ways, start, known_after
        self.outages = week.outages_of(start.unit.name) if outages is None else outages
        self._ready: dict[str, int] = {}
        self._soonest_yet: dict[str, float] = defaultdict(lambda: math.inf)
        self._arrivals: list[tuple[int, str]] = []
        self._stays_on = {start.onward}
        if start.station is not None:
            self._arrive(start.station, start.ready)
        if start.onward:
            self._ride(week.task_by_key[start.onward])

    def in_time_for(self, task: Task) -> bool:
        return self.ready_at(task.origin, task.start) <= task.start or task.key in self._stays_on

    def ready_at(self, station: str, until: float = math.inf) -> float:
        """The first minute at which it can be ready there, or infinity if that is never, or perhaps after `until`."""
        if self.start.station is None:
            return self.start.ready
        while station not in self._ready and self._arrivals and self._arrivals[0][0] <= until:
            ready, reached = heappop(self._arrivals)
            if reached not in self._ready:
                self._ready[reached] = ready
                self._set_out(reached, ready)
        return self._ready.get(station, math.inf)

    def _set_out(self, station: str, ready: int) -> None:
        for move in self.ways.moves.get(station, ()):
            leaves = first_free(self.outages, ready, move.minutes, self.known_after)
            if leaves is not None and leaves < self.week.end:
                self._arrive(move.destination, leaves + minutes_until_ready(self.week, move))
        for destination, legs in self.week.legs_between.get(station, {}).items():
            for leg in islice(legs, bisect_left(legs, ready, key=attrgetter("start")), None):
                if leg.start >= self._soonest_yet[destination]:
                    break
                self._ride(leg)

    def _ride(self, leg: Task) -> None:
        """Take the leg, and stay on for as far as its train goes."""
        week, outages = self.week, self.outages
        while (
            self.ways.takes(leg) and first_free(outages, leg.start, leg.end - leg.start, self.known_after) == leg.start
        ):
            self._arrive(leg.destination, ready_after(week, leg))
            if (onward := week.onward.get(leg.key)) in self._stays_on or onward is None:
                return
            self._stays_on.add(onward)
            leg = week.task_by_key[onward]

    def _arrive(self, station: str, ready: int) -> None:
        if ready < self._soonest_yet[station]:
            self._soonest_yet[station] = ready
            heappush(self._arrivals, (ready, station))
