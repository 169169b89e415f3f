"""From a feed's stops and platforms to stations."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable

from ingest import limits
from ingest.findings import BadValue, quoted
from ingest.gtfs.feed import Feed
from ingest.gtfs.lines import ENCODING_REMEDY, UNDECODED
from ingest.gtfs.stops import Stop
from ingest.readers.settings import read_zone
from ingest.values.names import code_key, read_code
from railway import Problem, Station
from railway.rules.geography import km_between

SAME_PLACE_KM = 0.25
SAME_NAME_KM = 1.0
# A band of latitude this wide is more than SAME_NAME_KM across.
BAND_DEGREES = 0.01


def safe_code(text: str) -> str:
    """A name that reads back from the week's files as it was written."""
    text = "".join(char if char.isprintable() else " " for char in text)[: limits.CODE_CHARACTERS // 3].strip(" #-–—")
    try:
        return read_code(text) or "unnamed"
    except BadValue:
        return f"no. {text}"


def merge_platforms(stops: Iterable[Stop]) -> dict[str, Stop]:
    """The stop that stands for each one's station: its parent, or else the nearest that is close by.

    Two parents are never merged. Where a position is missing, the name decides.
    """
    tops = {stop.id: stop.parent or stop for stop in stops}
    bands: dict[int, list[Stop]] = defaultdict(list)
    by_name: dict[str, Stop] = {}
    merged: dict[Stop, Stop] = {}
    for top in sorted(set(tops.values()), key=lambda stop: (not stop.is_station, not stop.point, stop.id)):
        band = round(top.point[0] / BAND_DEGREES) if top.point else 0
        others = (other for near in (band - 1, band, band + 1) for other in bands[near])
        namesake = by_name.setdefault(code_key(top.name), top) if top.name else top
        if top.is_station:
            merged[top] = top
        elif close := [(km, other.id, other) for other in others if (km := _km_if_one_station(top, other)) is not None]:
            merged[top] = min(close)[2]
        else:
            merged[top] = top if top.point and namesake.point else merged.get(namesake, top)
        if merged[top] is top and top.point:
            bands[band].append(top)
    return {stop: merged[top] for stop, top in tops.items()}


def _km_if_one_station(a: Stop, b: Stop) -> float | None:
    if not (a.point and b.point) or (km := km_between(a.point, b.point)) > SAME_NAME_KM:
        return None
    return km if km <= SAME_PLACE_KM or (a.name and code_key(a.name) == code_key(b.name)) else None


def make_stations(feed: Feed, ends: Iterable[Stop], zone: str) -> dict[str, Station]:
    """The station of each stop at which a trip starts or ends."""
    tops = merge_platforms(ends)
    stations: dict[Stop, Station] = {}
    taken: set[str] = set()
    faults: list[Problem] = []
    for top in sorted(set(tops.values()), key=lambda stop: (not stop.is_station, stop.id)):
        # Planners would rather read TRTO, or a name, than 70011.
        code = safe_code(own if (own := top.row.text("stop_code")).isalpha() else top.name or top.id)
        if code_key(code) in taken:
            code = f"{code} ({safe_code(top.id)})"
        while code_key(code) in taken:
            code += "+"
        taken.add(code_key(code))
        if UNDECODED.search(top.name):
            message = f"{quoted(top.name)} is not valid {feed.decoder.taken.get(top.row.file)}."
            faults.append(top.row.fault("stop_name", message, ENCODING_REMEDY))
        own_zone = top.row.read("stop_timezone", read_zone, faults) if top.row.text("stop_timezone") else None
        lat, lon = top.point or (None, None)
        stations[top] = Station(code, name=top.name, timezone=None if own_zone == zone else own_zone, lat=lat, lon=lon)
    feed.raise_faults(faults)
    return {stop: stations[top] for stop, top in tops.items()}
