"""Which rail trips run in the week, and when."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date, timedelta
from functools import lru_cache, partial
from itertools import islice, pairwise
from typing import NamedTuple

from ingest import limits
from ingest.findings import BadValue, counted, quoted
from ingest.gtfs.feed import CHOOSE_ROUTES, Feed, FeedRow, read_seconds, read_whole
from ingest.gtfs.routes import RAIL, REPLACEMENT, URBAN, Route, check_choice
from ingest.gtfs.services import Service
from ingest.tables.times import instant
from railway import Clock, Problem
from railway.messages import option

NEXT_DAY = "Write 01:35 the next day as 25:35:00."
# Why trips of the week are left out, and what to do.
NO_ROUTE = "with a route_id that is not in routes.txt", "If they are trains, add their routes."
NO_TYPE = "whose route type is not a number", "If they are trains, give them type 2."
NOT_RAIL = "on rail routes whose trip_route_type is not rail", ""
MAYBE_METRO = "of urban railways (type 400, 403 or 404)", "If they are trains and no metro, give their routes type 2."


class Call(NamedTuple):
    """Its times are in seconds of the service day, and None if it gives none."""

    sequence: int
    row: int
    stop: str
    arrives: int | None
    leaves: int | None


@dataclass(eq=False)
class Trip:
    """`leaves` and `arrives` are in seconds of the service day; `starts` replaces `leaves` if it has frequencies."""

    id: str
    short_name: str
    route: Route
    service: Service
    block: str
    faults: list[Problem]
    calls: list[Call] = field(default_factory=list)
    first: tuple[int, FeedRow] | None = None
    last: tuple[int, FeedRow] | None = None
    leaves: int = 0
    arrives: int = 0
    starts: list[range] = field(default_factory=list)
    # False if a fault hides when it leaves.
    timed: bool = True


class Run(NamedTuple):
    """A trip on one day. Its times are in whole minutes, rounded outwards and at least one apart."""

    trip: Trip
    day: date
    start: int
    end: int


def read_trips(
    feed: Feed, routes: Mapping[str, Route], services: Mapping[str, Service], chosen: Sequence[str], first_day: date
) -> list[Trip]:
    """The rail trips that may depart in the week, each with its faults, which are not reported yet."""
    week = _days(first_day)
    wanted = {key for key, route in routes.items() if not chosen or any(map(route.is_called, chosen))}
    this_week = {key for key, service in services.items() if service.possible_days & week}
    trips: dict[str, Trip] = {}
    left_out: dict[tuple[str, str], list[str]] = defaultdict(list)
    with_trains, undated = set[str](), 0
    for row in feed.rows("trips", "route_id service_id trip_id", "trip_short_name trip_route_type block_id"):
        route, service, faults = routes.get(row.text("route_id")), services.get(row.text("service_id")), row.damage()
        kind = route.kind if route else None
        if row.text("trip_route_type"):
            kind = row.read("trip_route_type", read_whole, faults)
        if route and kind in RAIL:
            with_trains.add(route.id)
        if chosen and row.text("route_id") not in wanted:
            continue
        if not route or not (kind in RAIL or (kind is None and route.kind in RAIL)):
            if row.text("service_id") in this_week and (reason := _reason(route, kind)):
                left_out[reason].append(row.text("trip_id"))
                feed.kept("trips", len(left_out[reason]))
        elif not service:
            undated += 1
        elif service.days or service.doubts:
            faults += route.faults if route.kind in RAIL else ()
            trip = Trip(row.text("trip_id"), row.text("trip_short_name"), route, service, row.text("block_id"), faults)
            _add_trip(trips, trip, row, week)
    check_choice(feed, routes, with_trains, chosen)
    if undated:
        feed.findings.notices.append(f"{counted(undated, 'rail trip')} with a service_id in no calendar left out.")
    for (why, advice), names in left_out.items():
        feed.notice(f"{counted(len(names), 'trip')} {why} left out", names, advice)
    _add_calls(feed, trips)
    _add_frequencies(feed, trips)
    stubs = [key for key, trip in trips.items() if _is_stub(trip) and trip.service.days & week]
    feed.notice(f"{counted(len(stubs), 'trip')} with fewer than two stops left out", stubs)
    return [_timed(trip) for _, trip in sorted(trips.items()) if not _is_stub(trip)]


def runs_in_week(feed: Feed, trips: Iterable[Trip], first_day: date, zone: str) -> list[Run]:
    """Reports the faults of the trips that depart in the week, and of those that a fault may keep from doing so."""
    week, runs = _days(first_day), list[Run]()
    opens, closes = (Clock(zone).midnight(first_day, later) for later in (0, 7))
    for trip in trips:
        own = list(islice(_runs(trip, trip.service.days, zone, opens, closes), limits.LEGS + 1 - len(runs)))
        if own or (not trip.timed and trip.service.days & week):
            feed.faults.update(trip.faults)
        for days, faults in trip.service.doubts.items():
            if any(_runs(trip, days, zone, opens, closes)) or (not trip.timed and days & week):
                feed.faults.update(faults)
        runs += own
        limits.check_count("trips.txt", len(runs), limits.LEGS, "rail trips in the week", CHOOSE_ROUTES)
    running = list(dict.fromkeys(run.trip for run in runs))
    repeats = [trip.id for trip in running if any(a.sequence == b.sequence for a, b in pairwise(trip.calls))]
    feed.notice(f"{counted(len(repeats), 'trip')} with a stop_sequence used twice, read in the file's order", repeats)
    doubtful = [trip.route.id for trip in running if trip.route.kind == REPLACEMENT]
    advice = "If they are buses, choose the other routes with " + option("route") + "."
    feed.notice(f"Replacement services (route type {REPLACEMENT}) are read as trains", doubtful, advice)
    return runs


def _days(first_day: date) -> set[date]:
    return {first_day + timedelta(days=later) for later in range(7)}


def _reason(route: Route | None, kind: int | None) -> tuple[str, str] | None:
    """None for an ordinary bus, tram or ferry, which nobody expects to be read."""
    if not route:
        return NO_ROUTE
    return NO_TYPE if kind is None else NOT_RAIL if route.kind in RAIL else MAYBE_METRO if kind in URBAN else None


def _add_trip(trips: dict[str, Trip], trip: Trip, row: FeedRow, week: set[date]) -> None:
    other = trips.setdefault(trip.id, trip)
    limits.check_count(row.file, len(trips), limits.ROWS, "rail trips", CHOOSE_ROUTES)
    if (other.service is trip.service and other.short_name == trip.short_name) or not trip.service.possible_days & week:
        return
    if other.service.possible_days & week:
        other.faults.append(row.fault("trip_id", f"{quoted(trip.id)} is listed twice.", "Keep one."))
    else:
        trips[trip.id] = trip


def _add_calls(feed: Feed, trips: Mapping[str, Trip]) -> None:
    """The rows come in any order, and only a trip's first and last need times."""
    count, stops = 0, dict[str, str]()
    for row in feed.rows("stop_times", "trip_id stop_id stop_sequence arrival_time departure_time"):
        if not (trip := trips.get(row.text("trip_id"))):
            continue
        feed.kept("stop_times", count := count + 1)
        trip.faults += row.damage()
        if (sequence := row.read("stop_sequence", read_whole, trip.faults)) is None:
            trip.timed = False
            continue
        stop, arrives, leaves = row.text("stop_id"), _time(row, "arrival_time"), _time(row, "departure_time")
        times = (leaves if arrives is None else arrives, arrives if leaves is None else leaves)
        trip.calls.append(Call(sequence, row.number, stops.setdefault(stop, stop), *times))
        if trip.first is None or sequence < trip.first[0]:
            trip.first = sequence, row
        if trip.last is None or sequence >= trip.last[0]:
            trip.last = sequence, row
    for trip in trips.values():
        # A row that is there twice is one call.
        trip.calls = sorted({(call.sequence, *call[2:]): call for call in reversed(trip.calls)}.values())


def _time(row: FeedRow, column: str) -> int | None:
    with suppress(BadValue):
        return read_seconds(text) if (text := row.text(column)) else None
    return None


def _add_frequencies(feed: Feed, trips: Mapping[str, Trip]) -> None:
    for row in feed.rows("frequencies", "trip_id", "start_time end_time headway_secs"):
        if trip := trips.get(row.text("trip_id")):
            faults = row.damage()
            first, last = row.read("start_time", read_seconds, faults), row.read("end_time", read_seconds, faults)
            headway = row.read("headway_secs", partial(read_whole, least=1), faults)
            if first is not None and last is not None and last < first:
                faults.append(row.fault("end_time", "It is before start_time.", NEXT_DAY))
            trip.starts.append(range(0) if faults else range(first or 0, last or 0, headway or 1))
            trip.faults += faults
            trip.timed &= not faults
            feed.kept("frequencies", row.number)


def _is_stub(trip: Trip) -> bool:
    return len(trip.calls) < 2 and trip.timed


def _timed(trip: Trip) -> Trip:
    if not (trip.first and trip.last):
        return trip
    first, last = trip.first[1], trip.last[1]
    column = "departure_time" if first.text("departure_time") or not first.text("arrival_time") else "arrival_time"
    leaves = first.read(column, read_seconds, trip.faults)
    column = "arrival_time" if last.text("arrival_time") or not last.text("departure_time") else "departure_time"
    arrives = last.read(column, read_seconds, trip.faults)
    trip.timed &= leaves is not None
    # Without a departure, the arrival still tells whether last week's trip could leave in this one.
    trip.leaves, trip.arrives = (arrives or 0) if leaves is None else leaves, arrives or 0
    if arrives is not None and arrives < trip.leaves:
        message = f"Trip {quoted(trip.id)} arrives before it leaves."
        trip.faults.append(last.fault("arrival_time", message, NEXT_DAY))
    return trip


def _runs(trip: Trip, days: Iterable[date], zone: str, opens: int, closes: int) -> Iterator[Run]:
    for day in sorted(days):
        zero = _zero(day, zone)
        for period in trip.starts or [range(trip.leaves, trip.leaves + 1)]:
            skipped = max(0, -((zero + period.start - 60 * opens) // period.step))
            for second in period[skipped:]:
                if (start := (zero + second) // 60) >= closes:
                    break
                yield Run(trip, day, start, max(start + 1, -(-(zero + second + trip.arrives - trip.leaves) // 60)))


@lru_cache
def _zero(day: date, zone: str) -> int:
    """The second from which a day's times count, which is not midnight when clocks change."""
    return 60 * (instant(day, 12 * 60, zone).usual - 12 * 60)
