"""The stops that the week's trips call at, and which of their positions can be believed."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from ingest.findings import BadValue, counted, quoted
from ingest.gtfs.feed import Feed, FeedRow
from ingest.gtfs.trips import Trip
from ingest.values.names import FULL_WIDTH, read_name
from railway import Problem, listed
from railway.rules.geography import Point, km_between
from railway.rules.plausibility import FASTEST_KMH

MOST_MISSING = 100
# Exports put a stop whose place is unknown at 0, 0, give or take their rounding.
NOWHERE_DEGREES = 0.01
# No jump shorter than this is held against a position, since feeds give several stops the same minute.
LEAST_JUMP_KM = 100
# At a trip's end a shorter jump may as well be a wrong time, which `check` will show.
LEAST_JUMP_AT_END_KM = 1000
REGION_DEGREES = 5


@dataclass(eq=False)
class Stop:
    id: str
    name: str
    row: FeedRow
    point: Point | None
    parent: Stop | None = None

    @property
    def is_station(self) -> bool:
        return self.row.text("location_type") in ("1", "1.0")


class Visit(NamedTuple):
    """A call at a stop with a position. The train is there no earlier and no later than these seconds."""

    stop: Stop
    point: Point
    earliest: int
    latest: int


def read_stops(feed: Feed, trips: Sequence[Trip]) -> dict[str, Stop]:
    """The stops of these trips. Other rows are not judged."""
    uses = Counter(call.stop for trip in trips for call in trip.calls)
    rows: dict[str, FeedRow] = {}
    regions, twice = Counter[tuple[float, float]](), []
    optional = "stop_code stop_name stop_lat stop_lon parent_station location_type stop_timezone"
    for row in feed.rows("stops", "stop_id", optional):
        key = row.text("stop_id")
        if key in uses and key in rows and any(rows[key].text(at) != row.text(at) for at in row.positions):
            twice.append(key)
        rows[key] = row
        if point := _point(row, []):
            regions[_region(point)] += 1
        feed.kept("stops", len(rows))
    feed.notice("Listed twice in stops.txt, and read from the last row", twice)
    _report_missing(feed, trips, {key: count for key, count in uses.items() if key not in rows})
    parents = {key: rows[key].text("parent_station") for key in uses if key in rows}
    stops = {key: _stop(feed, rows[key]) for key in (*parents, *filter(None, parents.values())) if key in rows}
    for key, parent in parents.items():
        stops[key].parent = stops.get(parent) if parent else None
    feed.raise_faults()
    _drop_positions(feed, trips, stops, regions)
    return {key: stops[key] for key in uses}


def trip_km(trip: Trip, stops: Mapping[str, Stop]) -> float:
    points = [point for call in trip.calls if (point := stops[call.stop].point)]
    return round(sum(km_between(a, b) for a, b in pairwise(points)), 1)


def _report_missing(feed: Feed, trips: Sequence[Trip], missing: Mapping[str, int]) -> None:
    first_rows: dict[str, int] = {}
    for call in (call for trip in trips for call in trip.calls if call.stop in missing):
        first_rows[call.stop] = min(call.row, first_rows.get(call.stop, call.row))
    keys = sorted(missing, key=first_rows.__getitem__)
    lines = [
        (key, f"{quoted(key)} is not in stops.txt, and is used in {counted(missing[key], 'row')}.", "Add it.")
        for key in keys[:MOST_MISSING]
    ]
    if rest := keys[MOST_MISSING:]:
        message = f"Also not in stops.txt: {counted(len(rest), 'stop')}, {listed(map(quoted, rest), 5)}."
        lines.append((rest[0], message, "Is stops.txt whole, and of this feed?"))
    feed.findings.problems += [Problem("stop_times.txt", first_rows[key], "stop_id", *said) for key, *said in lines]


def _stop(feed: Feed, row: FeedRow) -> Stop:
    faults = row.damage()
    stop = Stop(row.text("stop_id"), read_name(row.text("stop_name")), row, _point(row, faults))
    feed.faults.update(faults)
    return stop


def _point(row: FeedRow, faults: list[Problem]) -> Point | None:
    lat, lon = row.read("stop_lat", _degrees, faults), row.read("stop_lon", _degrees, faults)
    if lat is None or lon is None or abs(lat) > 90 or abs(lon) > 180 or max(abs(lat), abs(lon)) < NOWHERE_DEGREES:
        return None
    return lat, lon


def _degrees(text: str) -> float | None:
    if not text:
        return None
    with suppress(ValueError):
        if math.isfinite(degrees := float(text.translate(FULL_WIDTH).replace(",", ".").replace("\u2212", "-"))):
            return degrees
    raise BadValue(f"{quoted(text)} is not a coordinate.", "Give degrees, such as 52.23, or leave it blank.")


def _region(point: Point) -> tuple[float, float]:
    return point[0] // REGION_DEGREES, point[1] // REGION_DEGREES


def _drop_positions(
    feed: Feed, trips: Sequence[Trip], stops: Mapping[str, Stop], regions: Mapping[tuple[float, float], int]
) -> None:
    """A platform with no position is at its station, and a station with none at its platform."""
    called = {stops[call.stop]: None for trip in trips for call in trip.calls}
    for stop in called:
        stop.point = stop.point or (stop.parent.point if stop.parent else None)
    unplaced = [stop for stop in called if not stop.point]
    astray = {stop: None for trip in trips for stop in _astray(_visits(trip, stops), regions)}
    for stop in astray:
        stop.point = None
    for stop in called:
        if (parent := stop.parent) and parent not in called:
            far = stop.point and parent.point and km_between(stop.point, parent.point) > LEAST_JUMP_KM
            if far or not parent.point or (stop in astray and parent.point == _point(stop.row, [])):
                parent.point = stop.point
    advice = (
        "The km of their trips leave them out, and may be too low. Correct stop_lat and stop_lon, or the week's km."
    )
    for found, why in (
        (unplaced, "with no position (blank, 0, 0 or out of range)"),
        (list(astray), "too far from the rest of a trip for its times (are latitude and longitude swapped?)"),
    ):
        feed.notice(f"{counted(len(found), 'stop')} {why}", (stop.name or stop.id for stop in found), advice)


def _visits(trip: Trip, stops: Mapping[str, Stop]) -> list[Visit]:
    latest, bound = [], trip.arrives
    for call in reversed(trip.calls):
        latest.append(bound := bound if call.arrives is None else call.arrives)
    visits, bound = [], trip.leaves
    for call, before in zip(trip.calls, reversed(latest), strict=True):
        bound = bound if call.leaves is None else call.leaves
        if point := stops[call.stop].point:
            visits.append(Visit(stops[call.stop], point, bound, before))
    return visits


def _astray(visits: list[Visit], regions: Mapping[tuple[float, float], int]) -> Iterator[Stop]:
    """Parts a trip into stretches that a train could run. The true one lies where the feed has most stops."""
    stretches: list[list[int]] = []
    for at, visit in enumerate(visits):
        near = next((own for own in reversed(stretches[-5:]) if _in_reach(visits[own[-1]], visit)), None)
        if near is None:
            stretches.append([at])
        else:
            near.append(at)
    if len(stretches) < 2:
        return
    weights = [(sum(regions[r] for r in {_region(visits[at].point) for at in own}), len(own)) for own in stretches]
    main = stretches[weights.index(max(weights))]
    for own, weight in zip(stretches, weights, strict=True):
        if own is not main:
            ends = (main[-1], own[0]) if own[0] > main[-1] else (own[-1], main[0])
            within = main[0] < own[0] and own[-1] < main[-1]
            half_given = all(0 in visits[at].point for at in own)
            if within or half_given or km_between(*(visits[at].point for at in ends)) > LEAST_JUMP_AT_END_KM:
                # Of two that are equally likely, neither is believed.
                yield from (visits[at].stop for at in (own + main if weight == max(weights) else own))


def _in_reach(before: Visit, after: Visit) -> bool:
    hours = max(0, after.latest - before.earliest) / 3600
    return km_between(before.point, after.point) <= LEAST_JUMP_KM + FASTEST_KMH * hours
