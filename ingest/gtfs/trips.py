"""Which rail trips run, and when."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from functools import partial
from typing import NamedTuple

from ingest import limits
from ingest.findings import counted, listed, quoted, refusal
from ingest.gtfs.feed import Feed, Record, read_date, read_seconds, read_whole
from ingest.tables.times import instant
from ingest.values.names import code_key
from ingest.values.weekdays import WEEKDAYS
from railway import Problem

RAIL = (2, *range(100, 118))


class Call(NamedTuple):
    sequence: int
    stop: str
    row: int


@dataclass
class Trip:
    """`leaves` and `arrives` are in seconds of the service day; `starts` replaces `leaves` if it has frequencies."""

    id: str
    name: str
    days: set[date]
    calls: list[Call] = field(default_factory=list)
    first: tuple[int, Record] | None = None
    last: tuple[int, Record] | None = None
    leaves: int = 0
    arrives: int = 0
    starts: list[range] = field(default_factory=list)

    def runs(self, zone: str, opens: int, closes: int) -> Iterator[tuple[int, int]]:
        """Departure and arrival in whole minutes, rounded outwards and at least one apart."""
        for day in sorted(self.days):
            # Not midnight on the days when clocks change.
            zero = 60 * (instant(day, 12 * 60, zone).usual - 12 * 60)
            for period in self.starts or [range(self.leaves, self.leaves + 1)]:
                skipped = max(0, -((zero + period.start - 60 * opens) // period.step))
                for second in period[skipped:]:
                    if (start := (zero + second) // 60) >= closes:
                        break
                    yield start, max(start + 1, -(-(zero + second + self.arrives - self.leaves) // 60))


def rail_routes(feed: Feed, chosen: Sequence[str]) -> set[str]:
    names: dict[str, list[str]] = {}
    for row in feed.rows("routes", "route_id route_type", "route_short_name route_long_name"):
        if row.read("route_type", read_whole) in RAIL:
            names[row["route_id"]] = [row["route_id"], row["route_short_name"], row["route_long_name"]]
            feed.kept("routes", len(names))
    feed.findings.raise_problems()
    if not names:
        raise refusal("routes.txt", "No route is a railway (type 2, or 100 to 117).", "Name a feed that has trains.")
    routes = set() if chosen else set(names)
    for choice in chosen:
        matches = {route for route, known in names.items() if code_key(choice) in map(code_key, filter(None, known))}
        if not matches:
            offer = listed((f"{route} ({long or short})" for route, short, long in names.values()), 40)
            feed.findings.add(
                Problem("--route", None, None, f"No rail route is called {quoted(choice)}.", f"Choose from {offer}.")
            )
        routes |= matches
    feed.findings.raise_problems()
    return routes


def service_days(feed: Feed, first_day: date) -> tuple[dict[str, set[date]], list[date]]:
    """The days of each service that a departure in the week could belong to; and the feed's first and last day."""
    near = {first_day + timedelta(days=later) for later in range(-limits.LONGEST_DAYS - 1, 8)}
    days: dict[str, set[date]] = defaultdict(set)
    bounds: set[date] = set()
    for row in feed.rows("calendar", f"service_id start_date end_date {' '.join(WEEKDAYS)}"):
        first, last = row.read("start_date", read_date), row.read("end_date", read_date)
        runs = [row.read(weekday, partial(read_whole, most=1)) for weekday in WEEKDAYS]
        if first and last:
            days[row["service_id"]] |= {day for day in near if first <= day <= last and runs[day.weekday()]}
            bounds |= {first, last}
        if row.number > limits.ROWS:
            raise limits.too_large(row.file, limits.ROWS, "services")
    for row in feed.rows("calendar_dates", "service_id date exception_type"):
        day, change = row.read("date", read_date), row.read("exception_type", partial(read_whole, least=1, most=2))
        if day and change == 1:
            bounds.add(day)
        service = days[row["service_id"]]
        if day and day in near:
            (service.add if change == 1 else service.discard)(day)
        if len(days) > limits.ROWS:
            raise limits.too_large(row.file, limits.ROWS, "services")
    return days, [min(bounds), max(bounds)] if bounds else []


def read_trips(feed: Feed, routes: set[str], days: dict[str, set[date]]) -> list[Trip]:
    trips: dict[str, Trip] = {}
    undated = 0
    for row in feed.rows("trips", "route_id service_id trip_id", "trip_short_name"):
        undated += row["route_id"] in routes and row["service_id"] not in days
        if row["route_id"] in routes and days.get(row["service_id"]):
            if row["trip_id"] in trips:
                feed.findings.add(
                    Problem(row.file, row.number, "trip_id", f"{quoted(row['trip_id'])} is listed twice.", "Keep one.")
                )
            trips[row["trip_id"]] = Trip(
                row["trip_id"], row["trip_short_name"] or row["trip_id"], days[row["service_id"]]
            )
            if len(trips) > limits.ROWS:
                raise limits.too_large(row.file, limits.ROWS, "rail trips", "Choose routes with --route.")
    if undated:
        feed.findings.notices.append(f"{counted(undated, 'rail trip')} with a service_id in no calendar left out.")
    _add_calls(feed, trips)
    for row in feed.rows("frequencies", "trip_id start_time end_time headway_secs"):
        if trip := trips.get(row["trip_id"]):
            first, last = row.read("start_time", read_seconds), row.read("end_time", read_seconds)
            headway = row.read("headway_secs", partial(read_whole, least=1))
            trip.starts.append(range(first or 0, last or 0, headway or 1))
            feed.kept("frequencies", row.number)
    if stubs := [trip.id for trip in trips.values() if len(trip.calls) < 2]:
        feed.findings.notices.append(
            f"{counted(len(stubs), 'trip')} with fewer than two stops left out: {listed(stubs, 5)}."
        )
    return [_timed(feed, trip) for _, trip in sorted(trips.items()) if len(trip.calls) > 1]


def _add_calls(feed: Feed, trips: dict[str, Trip]) -> None:
    """The rows come in any order, and only a trip's first and last need times."""
    count, stops = 0, dict[str, str]()
    for row in feed.rows("stop_times", "trip_id stop_id stop_sequence arrival_time departure_time"):
        if (trip := trips.get(row["trip_id"])) and (sequence := row.read("stop_sequence", read_whole)) is not None:
            trip.calls.append(Call(sequence, stops.setdefault(row["stop_id"], row["stop_id"]), row.number))
            if trip.first is None or sequence < trip.first[0]:
                trip.first = sequence, row
            if trip.last is None or sequence >= trip.last[0]:
                trip.last = sequence, row
            feed.kept("stop_times", count := count + 1)


def _timed(feed: Feed, trip: Trip) -> Trip:
    assert trip.first and trip.last
    first, last = trip.first[1], trip.last[1]
    leaves = first.read(
        "departure_time" if first["departure_time"] or not first["arrival_time"] else "arrival_time", read_seconds
    )
    arrives = last.read(
        "arrival_time" if last["arrival_time"] or not last["departure_time"] else "departure_time", read_seconds
    )
    if leaves is not None and arrives is not None:
        trip.leaves, trip.arrives = leaves, arrives
        if arrives < leaves:
            message = f"Trip {quoted(trip.id)} arrives before it leaves."
            feed.findings.add(
                Problem(last.file, last.number, "arrival_time", message, "Write 01:35 the next day as 25:35:00.")
            )
    trip.calls.sort()
    return trip
