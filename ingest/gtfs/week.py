"""The week that a feed's trips make, with a fleet that can run it."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from itertools import islice, pairwise
from pathlib import Path

from ingest import limits
from ingest.findings import Findings, counted, listed, quoted, refusal
from ingest.gtfs.feed import Feed, open_feed
from ingest.gtfs.stations import Stop, km_between, merge_platforms, read_stops, safe_code
from ingest.gtfs.trips import Trip, rail_routes, read_trips, service_days
from ingest.readers.settings import read_zone
from ingest.readers.week import Loaded
from ingest.values.names import Codes
from railway import Clock, Locomotive, LocomotiveClass, Problem, Settings, Station, Task, TaskKey, Week

TURN_MINUTES = 15
CLASS = LocomotiveClass("Passenger")
# Units cost nothing until the plan uses them, and some to spare make the search easier.
SPARE_SHARE = 0.25


def import_feed(path: Path, first_day: date, routes: Sequence[str] = (), turn_minutes: int = TURN_MINUTES) -> Loaded:
    """A leg for each rail trip that departs in the seven days from `first_day`, on the agency's clock."""
    findings = Findings()
    with open_feed(Path(path), findings) as feed:
        zone, chosen = _agency_zone(feed), rail_routes(feed, routes)
        days, bounds = service_days(feed, first_day)
        trips, stops = read_trips(feed, chosen, days), read_stops(feed)
        for call in (call for trip in trips for call in trip.calls if call.stop not in stops):
            feed.findings.add(
                Problem("stop_times.txt", call.row, "stop_id", f"{quoted(call.stop)} is not in stops.txt.", "Add it.")
            )
    findings.raise_problems()
    opens, closes = (Clock(zone).midnight(first_day, later) for later in (0, 7))
    runs = list(islice(((trip, *run) for trip in trips for run in trip.runs(zone, opens, closes)), limits.LEGS + 1))
    if len(runs) > limits.LEGS:
        raise limits.too_large(str(path), limits.LEGS, "rail trips in the week", "Choose routes with --route.")
    if not runs:
        covers = f"The feed's calendar runs from {bounds[0]} to {bounds[1]}." if bounds else "Its calendar is empty."
        raise refusal(path, f"No rail trip departs in the week of {first_day}.", f"{covers} Choose another --week.")
    stations = merge_platforms({trip.calls[end].stop for trip, _, _ in runs for end in (0, -1)}, stops, zone)
    legs = _legs(runs, stops, stations)
    settings = _settings(legs, Settings(first_day, zone, turn_minutes), findings)
    count = min(limits.LOCOMOTIVES, math.ceil((1 + SPARE_SHARE) * _units_needed(legs, turn_minutes, closes)))
    fleet = tuple(Locomotive(f"P{number:0{len(str(count))}d}", CLASS.name) for number in range(1, count + 1))
    week = Week(tuple(legs), fleet, (CLASS,), tuple(set(stations.values())), settings=settings)
    if merged := len(stations) - len(week.stations):
        findings.notices.append(f"{counted(merged, 'platform')} joined to another of the same station.")
    return Loaded(week, tuple(findings.notices))


def _agency_zone(feed: Feed) -> str:
    zones = {row.read("agency_timezone", read_zone) for row in feed.rows("agency", "agency_timezone")}
    feed.findings.raise_problems()
    if len(zones) != 1:
        message = f"Its agencies have {counted(len(zones), 'time zone')}."
        raise refusal("agency.txt", message, "GTFS requires one agency_timezone, the same for all.")
    return str(zones.pop())


def _legs(runs: list[tuple[Trip, int, int]], stops: Mapping[str, Stop], stations: Mapping[str, Station]) -> list[Task]:
    trips = {trip.id: trip for trip, _, _ in runs}
    spellings = Codes(safe_code(trip.name) for trip in trips.values())
    names = {trip.id: spellings.find(safe_code(trip.name)) or "" for trip in trips.values()}
    km = {
        trip.id: round(sum(km_between(stops[a.stop], stops[b.stop]) or 0 for a, b in pairwise(trip.calls)), 1)
        for trip in trips.values()
    }
    legs, seen = [], Counter[TaskKey]()
    for trip, start, end in runs:
        origin, destination = (stations[trip.calls[at].stop].code for at in (0, -1))
        leg = Task(names[trip.id], origin, destination, start, end, km[trip.id])
        seen[leg.key] += 1
        # The portions of a train that divides leave together under one number.
        legs.append(leg if seen[leg.key] == 1 else replace(leg, name=f"{leg.name} (portion {seen[leg.key]})"))
    return legs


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
