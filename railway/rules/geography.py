"""What the stations' coordinates say of a journey."""

from __future__ import annotations

import math

from railway.model.week import Station

Point = tuple[float, float]

EARTH_KM = 6371
# Two runs are along one line if their far ends miss it by less than this share of the shorter run.
SAME_LINE = 0.1


def point_of(station: Station) -> Point | None:
    """None at 0, 0 too, where exports put a place that they do not know."""
    if station.lat is None or station.lon is None or not (station.lat or station.lon):
        return None
    return station.lat, station.lon


def km_between(a: Point, b: Point) -> float:
    """Along the great circle."""
    north, east = math.radians(b[0] - a[0]), math.radians(b[1] - a[1])
    half_chord = (
        math.sin(north / 2) ** 2 + math.cos(math.radians(a[0])) * math.cos(math.radians(b[0])) * math.sin(east / 2) ** 2
    )
    return 2 * EARTH_KM * math.asin(min(1, math.sqrt(half_chord)))


def doubles_back(origin: Station, by: Station, destination: Station) -> bool:
    """Whether a train leaves `by` the way that it came."""
    if origin.code == destination.code:
        return origin.code != by.code
    first, middle, last = point_of(origin), point_of(by), point_of(destination)
    if not (first and middle and last):
        return False
    shorter, longer = sorted((km_between(first, middle), km_between(middle, last)))
    return km_between(first, last) - (longer - shorter) < SAME_LINE * shorter
