"""Which of a feed's routes are railways, and whose clock they run on."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from ingest.findings import counted, quoted
from ingest.gtfs.feed import Feed, read_whole
from ingest.readers.settings import read_zone
from ingest.values.names import code_key
from railway import Problem, listed, refusal
from railway.messages import option

# Rail; the extended types of railway service; and suburban railway.
RAIL = frozenset((2, *range(100, 118), 300))
RAIL_TYPES = "2, 100 to 117, or 300"
# Feeds use these both for trains and for metros.
URBAN = frozenset((400, 403, 404))
# Feeds use this both for trains and for the buses that replace them.
REPLACEMENT = 110


@dataclass(frozen=True)
class Route:
    """`kind` is None if its route_type cannot be read."""

    id: str
    short_name: str
    long_name: str
    agency: str
    kind: int | None
    faults: tuple[Problem, ...]

    def is_called(self, name: str) -> bool:
        return code_key(name) in map(code_key, filter(None, (self.id, self.short_name, self.long_name)))


def read_routes(feed: Feed) -> dict[str, Route]:
    routes: dict[str, Route] = {}
    for row in feed.rows("routes", "route_id route_type", "route_short_name route_long_name agency_id"):
        faults = row.damage()
        names = map(row.text, ("route_id", "route_short_name", "route_long_name", "agency_id"))
        route_id, short_name, long_name, agency = names
        kind = row.read("route_type", read_whole, faults)
        if route_id not in routes or kind in RAIL:
            routes[route_id] = Route(route_id, short_name, long_name, agency, kind, tuple(faults))
        feed.kept("routes", len(routes))
    return routes


def check_choice(feed: Feed, routes: Mapping[str, Route], with_trains: set[str], chosen: Sequence[str]) -> None:
    """`with_trains` are the routes on which trip_route_type makes a trip a train."""
    rail = [route for route in routes.values() if route.kind in RAIL or route.id in with_trains]
    if not rail:
        feed.raise_faults(fault for route in routes.values() for fault in route.faults)
        kinds = listed(map(str, sorted({route.kind or 0 for route in routes.values()})))
        message = f"No route is a railway (type {RAIL_TYPES})." + (f" Its types are {kinds}." if kinds else "")
        raise refusal("routes.txt", message, "Name a feed that has trains, or give their routes type 2.")
    if unknown := [name for name in dict.fromkeys(chosen) if not any(route.is_called(name) for route in rail)]:
        offer = listed((f"{route.id} ({route.long_name or route.short_name})" for route in rail), 40)
        offer = "".join(char if char.isprintable() else "?" for char in offer)
        raise refusal(
            option("route"), f"No rail route is called {listed(map(quoted, unknown))}.", f"Choose from {offer}."
        )


def agency_zone(feed: Feed, routes: Iterable[Route]) -> str:
    """That of the agencies which run these routes, or of all agencies if the routes name none."""
    rows = []
    for row in feed.rows("agency", "agency_timezone", "agency_id"):
        rows.append(row)
        feed.kept("agency", len(rows))
    agencies = {route.agency for route in routes}
    own = [row for row in rows if row.text("agency_id") in agencies]
    faults = [fault for row in own for fault in row.damage()]
    zones = {zone for row in own or rows if (zone := row.read("agency_timezone", read_zone, faults))}
    if own or not zones:
        feed.raise_faults(faults)
    if len(zones) != 1:
        remedy = "GTFS requires one agency_timezone, the same for all."
        choice = " Correct it, or choose one agency's routes with " + option("route") + "." if own else ""
        raise refusal("agency.txt", f"Its agencies have {counted(len(zones), 'time zone')}.", remedy + choice)
    return zones.pop()
