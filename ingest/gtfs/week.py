"""The week that a feed's trips make, with a fleet that can run it."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path

from ingest import limits
from ingest.findings import Findings, counted
from ingest.gtfs.archive import feed_files
from ingest.gtfs.duplicates import without_duplicates
from ingest.gtfs.feed import Feed
from ingest.gtfs.lines import Decoder
from ingest.gtfs.names import Namer
from ingest.gtfs.routes import agency_zone, read_routes
from ingest.gtfs.services import read_services
from ingest.gtfs.stations import make_stations, merge_platforms
from ingest.gtfs.stops import read_stops, trip_km
from ingest.gtfs.trips import Run, read_trips, runs_in_week
from ingest.readers.week import Loaded
from railway import Clock, Locomotive, LocomotiveClass, Settings, Station, Task, Week, listed, refusal
from railway.messages import joined, mention, option

TURN_MINUTES = 15
CLASS = LocomotiveClass("Passenger")
# Units cost nothing until the plan uses them, and some to spare make the search easier.
SPARE_SHARE = 0.25


def import_feed(
    path: Path,
    first_day: date,
    routes: Sequence[str] = (),
    turn_minutes: int = TURN_MINUTES,
    encoding: str | None = None,
) -> Loaded:
    """A leg for each rail trip that departs in the seven days from `first_day`, on the agency's clock."""
    findings, decoder = Findings(), Decoder(encoding)
    with feed_files(Path(path), findings) as files:
        feed = Feed(files, decoder, findings)
        runs, zone = _runs(feed, path, first_day, routes)
        legs, stations = _legs(feed, runs, zone)
    settings = _settings(legs, Settings(first_day, zone, turn_minutes), findings)
    needed = _units_needed(legs, turn_minutes, Clock(zone).midnight(first_day, 7))
    count = min(limits.LOCOMOTIVES, math.ceil((1 + SPARE_SHARE) * needed))
    fleet = tuple(Locomotive(f"P{number:0{len(str(count))}d}", CLASS.name) for number in range(1, count + 1))
    week = Week(tuple(legs), fleet, (CLASS,), tuple(set(stations)), settings=settings)
    if merged := len(stations) - len(week.stations):
        findings.notices.append(f"{counted(merged, 'platform')} joined to another of the same station.")
    return Loaded(week, (*decoder.notices([station.name for station in week.stations]), *findings.notices))


def _runs(feed: Feed, path: Path, first_day: date, chosen: Sequence[str]) -> tuple[list[Run], str]:
    """The week's runs, and the time zone of those who run them."""
    routes, services = read_routes(feed), read_services(feed, first_day)
    trips = read_trips(feed, routes, services, chosen, first_day)
    current = [trip for trip in trips if max(trip.service.possible_days) >= first_day] or trips
    zone = agency_zone(feed, (trip.route for trip in current)) if trips else "UTC"
    if runs := runs_in_week(feed, trips, first_day, zone):
        return runs, zone
    feed.raise_faults()
    begins = min((service.begins for service in services.values()), default=date.max)
    ends = max((service.ends for service in services.values()), default=date.min)
    covers = f"The feed's calendar runs from {begins} to {ends}." if begins <= ends else "Its calendar is empty."
    message = joined((f"No rail trip departs in the week of {first_day}.", *feed.findings.notices))
    also = ", or check trips.txt and stop_times.txt" if begins <= first_day <= ends else ""
    raise refusal(
        path, message, f"{covers} Choose " + mention("other first day", f"another {option('week')}") + f"{also}."
    )


def _legs(feed: Feed, runs: list[Run], zone: str) -> tuple[list[Task], list[Station]]:
    """The legs, and the station of each stop at which one starts or ends."""
    trips = list(dict.fromkeys(run.trip for run in runs))
    stops = read_stops(feed, trips)
    stations = make_stations(feed, (stops[trip.calls[end].stop] for trip in trips for end in (0, -1)), zone)
    tops = merge_platforms(stops.values())
    codes = {tops[stop]: station.code for stop, station in stations.items()}
    # No code starts with a line end, so a station on the way is never taken for one of the week's.
    places = {stop: codes.get(top, f"\n{top.id}") for stop, top in tops.items()}
    places |= {stop: station.code for stop, station in stations.items()}
    ways = {trip: tuple(places[call.stop] for call in trip.calls) for trip in trips}
    km = {trip: trip_km(trip, stops) for trip in trips}
    trains = Namer(ways, stations, Clock(zone)).trains(feed, without_duplicates(feed, runs, ways))
    legs = [
        Task(train.name, ways[run.trip][0], ways[run.trip][-1], run.start, run.end, km[run.trip])
        for train in trains
        for run in train.runs
    ]
    return legs, list(stations.values())


def _settings(legs: Sequence[Task], settings: Settings, findings: Findings) -> Settings:
    # A unit of its own must be cheaper than leaving even the longest leg uncovered.
    own_unit = CLASS.weekly_cost + settings.open_rota_cost + CLASS.cost_per_km * max(leg.km for leg in legs)
    settings = replace(settings, short_unit_cost=max(settings.short_unit_cost, round(1.25 * own_unit, -3)))
    balance = Counter(leg.destination for leg in legs)
    balance.subtract(leg.origin for leg in legs)
    if uneven := sorted(station for station, surplus in balance.items() if surplus):
        findings.notices.append(
            f"Arrivals and departures differ in number at {listed(uneven, 5)}, and a feed has no empty runs, so "
            'cycle is "off". Add light moves and set it to "class" for a plan that repeats.'
        )
        return replace(settings, cycle="off")
    return settings


def _units_needed(legs: Sequence[Task], turn_minutes: int, closes: int) -> int:
    """Each station's deepest shortage, and a stand-in for each unit that is still out when the next week opens."""
    changes = [(leg.start, True, leg.origin) for leg in legs]
    changes += [(leg.end + turn_minutes, False, leg.destination) for leg in legs]
    stock: Counter[str] = Counter()
    needed = sum(leg.end + turn_minutes > closes for leg in legs)
    for _, leaves, station in sorted(changes):
        if leaves and not stock[station]:
            needed += 1
        else:
            stock[station] += -1 if leaves else 1
    return needed
