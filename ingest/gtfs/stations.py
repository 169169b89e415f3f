"""From a feed's stops and platforms to stations."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import partial

from ingest import limits
from ingest.findings import BadValue, quoted
from ingest.gtfs.feed import Feed
from ingest.readers.settings import read_zone
from ingest.values.names import code_key, read_code, read_name
from railway import Station

EARTH_KM = 6371
SAME_PLACE_KM = 0.25
SAME_NAME_KM = 1.0
# A band of latitude this wide is more than SAME_NAME_KM across.
BAND_DEGREES = 0.01


@dataclass(frozen=True)
class Stop:
    id: str
    code: str
    name: str
    parent: str
    is_station: bool
    timezone: str | None
    lat: float | None
    lon: float | None


def read_stops(feed: Feed) -> dict[str, Stop]:
    stops = {}
    optional = "stop_code stop_name stop_lat stop_lon parent_station location_type stop_timezone"
    for row in feed.rows("stops", "stop_id", optional):
        stops[row["stop_id"]] = Stop(
            row["stop_id"],
            row["stop_code"],
            read_name(row["stop_name"]),
            row["parent_station"],
            row["location_type"] == "1",
            row.read("stop_timezone", read_zone) if row["stop_timezone"] else None,
            row.read("stop_lat", partial(_degrees, most=90)),
            row.read("stop_lon", partial(_degrees, most=180)),
        )
        feed.kept("stops", len(stops))
    return stops


def _degrees(text: str, most: int) -> float | None:
    try:
        if not text or abs(float(text)) <= most:
            return float(text) if text else None
    except ValueError:
        pass
    raise BadValue(f"{quoted(text)} is not a coordinate.", f"Give degrees from -{most} to {most}.")


def km_between(a: Stop, b: Stop) -> float | None:
    """Along the great circle."""
    if a.lat is None or a.lon is None or b.lat is None or b.lon is None:
        return None
    north, east = math.radians(b.lat - a.lat), math.radians(b.lon - a.lon)
    half_chord = (
        math.sin(north / 2) ** 2
        + math.cos(math.radians(a.lat)) * math.cos(math.radians(b.lat)) * math.sin(east / 2) ** 2
    )
    return 2 * EARTH_KM * math.asin(min(1, math.sqrt(half_chord)))


def safe_code(text: str) -> str:
    """A name that reads back from the week's files as it was written."""
    text = "".join(char if char.isprintable() else " " for char in text)[: limits.CODE_CHARACTERS // 3].strip(" #-–—")
    try:
        return read_code(text) or "unnamed"
    except BadValue:
        return f"no. {text}"


def merge_platforms(used: Iterable[str], stops: Mapping[str, Stop], zone: str) -> dict[str, Station]:
    """The station of each stop: its parent, or else the nearest that is close by. Two parents are never merged."""
    tops = {stop: stops.get(stops[stop].parent, stops[stop]) for stop in used}
    bands: dict[int, list[Stop]] = defaultdict(list)
    stations: dict[str, Station] = {}
    taken: set[str] = set()
    for top in sorted(set(tops.values()), key=lambda stop: (not stop.is_station, stop.id)):
        band = round((top.lat or 0) / BAND_DEGREES)
        others = [] if top.is_station else [other for near in (band - 1, band, band + 1) for other in bands[near]]
        if close := [(km, other.id) for other in others if (km := _km_if_one_station(top, other)) is not None]:
            stations[top.id] = stations[min(close)[1]]
            continue
        bands[band].append(top)
        # Planners would rather read TRTO, or a name, than 70011.
        code = safe_code(top.code if top.code.isalpha() else top.name or top.id)
        if code_key(code) in taken:
            code = f"{code} ({safe_code(top.id)})"
        while code_key(code) in taken:
            code += "+"
        taken.add(code_key(code))
        own_zone = None if top.timezone == zone else top.timezone
        stations[top.id] = Station(code, name=top.name, timezone=own_zone, lat=top.lat, lon=top.lon)
    return {stop: stations[top.id] for stop, top in tops.items()}


def _km_if_one_station(a: Stop, b: Stop) -> float | None:
    same_name = bool(a.name) and code_key(a.name) == code_key(b.name)
    # Feeds put a stop whose place is unknown at 0, 0.
    km = km_between(a, b) if a.lat or a.lon else None
    if km is None:
        return 0 if same_name else None
    return km if km <= (SAME_NAME_KM if same_name else SAME_PLACE_KM) else None
