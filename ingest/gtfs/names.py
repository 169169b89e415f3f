"""A name for each train. A unit stays on between legs of one name, so trips share one only if they are one train."""

from __future__ import annotations

import re
from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import pairwise

from ingest.findings import counted
from ingest.gtfs.feed import Feed
from ingest.gtfs.stations import safe_code
from ingest.gtfs.trips import Run, Trip
from ingest.values.names import Codes, code_key
from ingest.values.weekdays import WEEKDAYS
from railway import Clock, Station, grouped
from railway.rules.geography import doubles_back
from railway.rules.plausibility import SAME_DAY

# The stations that each trip calls at.
Ways = Mapping[Trip, tuple[str, ...]]

LONGEST_STOP_MINUTES = 3 * 60
# Lines are called RE1, S1/S11 or IC 2. Trains are called 7, ICE 512 or 1A23.
TRAIN_NUMBER = re.compile(r"\d{3}|^\d[A-Z]\d\d$")
MOST_WAITING = 20


@dataclass(eq=False)
class Train:
    """One journey: a run, and the runs that continue it."""

    name: str
    runs: list[Run]


def is_train_number(trip: Trip) -> bool:
    name = trip.short_name
    # Exports write zeros where they have no number.
    if not name.strip("0"):
        return False
    # A short number may be the line's. A long one that is also the route's name has a route to itself.
    return bool(TRAIN_NUMBER.search(name)) or (name.isdecimal() and name != trip.route.short_name)


@dataclass
class Namer:
    """`stations` are those of the stops at which trips start and end."""

    ways: Ways
    stations: Mapping[str, Station]
    clock: Clock

    def trains(self, feed: Feed, runs: Sequence[Run]) -> list[Train]:
        given = {trip: safe_code(trip.short_name or trip.id) for trip in {run.trip for run in runs}}
        spellings = Codes(given.values())
        given = {trip: spellings.find(name) or name for trip, name in given.items()}
        by_name = grouped(sorted(runs, key=lambda run: (run.start, run.trip.id)), lambda run: given[run.trip])
        trains, shared, divided = [], [], []
        for name, own in by_name.items():
            journeys = self._journeys(name, own)
            if not self._one_a_day(journeys):
                shared.append(name)
                # It is no train's number, so it does not show that one trip continues another.
                journeys = [Train(name, [run]) for run in own]
                self._add_times(journeys)
            elif self._number_portions(journeys):
                divided.append(name)
            trains += journeys
        dated = self._tell_apart(trains, lambda train: WEEKDAYS[self._day(train).weekday()][:3].title())
        serials = {train: str(number) for number, train in enumerate(trains, 1)}
        while self._tell_apart(trains, lambda train: f"({serials[train]})"):
            pass
        text = "shared by different trains of one day, so each train's name has its departure time added"
        feed.notice(f"{counted(len(shared), 'name')} {text}", shared)
        text = "shared by different trains on different days, so each train's name has its weekday added"
        feed.notice(f"{counted(len(dated), 'name')} {text}", dated)
        feed.notice(f"{counted(len(divided), 'train')} with portions, each of which gets a unit", divided)
        return trains

    def _day(self, train: Train) -> date:
        return self.clock.day(train.runs[0].start)

    def _ends(self, run: Run) -> tuple[Station, Station]:
        return self.stations[run.trip.calls[0].stop], self.stations[run.trip.calls[-1].stop]

    def _journeys(self, name: str, runs: list[Run]) -> list[Train]:
        trains: list[Train] = []
        bound_for: dict[str, list[Train]] = defaultdict(list)
        for run in runs:
            way = self.ways[run.trip]
            waiting = bound_for[way[0]][-MOST_WAITING:]
            if train := next((train for train in waiting if self._continues(train.runs, run)), None):
                bound_for[way[0]].remove(train)
                train.runs.append(run)
            else:
                trains.append(train := Train(name, [run]))
            bound_for[way[-1]].append(train)
        return trains

    def _continues(self, before: Sequence[Run], run: Run) -> bool:
        """Whether a train goes on under its number from where it stopped, and not back the way that it came."""
        last, way = before[-1], self.ways[run.trip]
        if not 0 <= run.start - last.end <= LONGEST_STOP_MINUTES or self.ways[last.trip][-1] != way[0]:
            return False
        trips = (last.trip, run.trip)
        return (
            all(is_train_number(trip) and not trip.starts for trip in trips)
            and last.trip.route.agency == run.trip.route.agency
            and len({trip.block for trip in trips if trip.block}) < 2
            and way[-1] != way[0]
            and all(set(self.ways[earlier.trip]).isdisjoint(set(way) - {way[0]}) for earlier in before)
            and not doubles_back(self._ends(last)[0], *self._ends(run))
        )

    def _by_day(self, trains: list[Train]) -> Iterable[list[Train]]:
        """Without the tail of a train that set out before the week, which is no second train of its day."""
        onward = {self.ways[run.trip] for train in trains for run in train.runs[1:]}
        whole = (train for train in trains if train is not trains[0] or self.ways[train.runs[0].trip] not in onward)
        return grouped(whole, lambda train: train.runs[0].day).values()

    def _one_a_day(self, trains: list[Train]) -> bool:
        return all(self._is_portion(train, first) for first, *others in self._by_day(trains) for train in others)

    def _is_portion(self, train: Train, main: Train) -> bool:
        """Portions leave together, arrive together, or meet where one of them starts or ends."""
        first, last = train.runs[0], train.runs[-1]
        return any(map(str.isdecimal, first.trip.short_name)) and any(
            (run.start, self.ways[run.trip][0]) == (first.start, self.ways[first.trip][0])
            or (run.end, self.ways[run.trip][-1]) == (last.end, self.ways[last.trip][-1])
            or self._continues([run], first)
            or self._continues([last], run)
            for run in main.runs
        )

    def _number_portions(self, trains: list[Train]) -> bool:
        portions = [pair for _, *others in self._by_day(trains) for pair in enumerate(others, 2)]
        for number, train in portions:
            train.name += f" (portion {number})"
        return bool(portions)

    def _add_times(self, trains: list[Train]) -> None:
        """And the origin, where trains leave several stations at one time; and a number, where they leave one."""
        origins: dict[str, set[str]] = defaultdict(set)
        for train in trains:
            train.name += f" {self.clock.moment(train.runs[0].start):%H:%M}"
            origins[train.name].add(self.ways[train.runs[0].trip][0])
        seen = Counter[tuple[str, int]]()
        for train in trains:
            if len(origins[train.name]) > 1:
                train.name += f" {safe_code(self.ways[train.runs[0].trip][0])}"
            seen[key := (train.name, train.runs[0].start)] += 1
            train.name += f" ({seen[key]})" if seen[key] > 1 else ""

    def _tell_apart(self, trains: list[Train], mark: Callable[[Train], str]) -> list[str]:
        """Marks the trains of each name that would still be taken for one another, and gives those names."""
        by_name = grouped(trains, lambda train: code_key(train.name))
        groups = [group for group in by_name.values() if len(group) > 1 and self._confused(group)]
        names = [group[0].name for group in groups]
        for train in (train for group in groups for train in group):
            train.name += f" {mark(train)}"
        return names

    def _confused(self, trains: list[Train]) -> bool:
        """Whether they are spelled two ways, are under way together on one day, or one leads on to another."""
        trains = sorted(trains, key=lambda train: train.runs[0].start)
        if len({train.name for train in trains}) > 1 or any(
            later.runs[0].start < min(train.runs[-1].end, train.runs[0].start + SAME_DAY)
            for train, later in pairwise(trains)
        ):
            return True
        ends = {self.ways[train.runs[-1].trip][-1] for train in trains}
        if any(self.ways[train.runs[0].trip][0] in ends for own in self._by_day(trains) for train in own):
            return True
        runs = sorted(((run, train) for train in trains for run in train.runs), key=lambda pair: pair[0].start)
        departures: dict[str, list[tuple[int, Train]]] = defaultdict(list)
        for run, train in runs:
            own = departures[self.ways[run.trip][0]]
            if own and own[-1][0] == run.start:
                return True
            own.append((run.start, train))
        for run, train in runs:
            own = departures[self.ways[run.trip][-1]]
            following = bisect_left(own, run.end, key=lambda pair: pair[0])
            if following < len(own) and own[following][1] is not train:
                return True
        return False
