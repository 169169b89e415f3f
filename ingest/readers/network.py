"""Stations, shops and light moves."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta

from ingest import limits
from ingest.findings import BadValue, counted, quoted
from ingest.readers.settings import read_zone
from ingest.tables.class_lists import class_lists
from ingest.tables.table import Table
from ingest.tables.times import Times, instant, stamp_day
from ingest.values.names import Codes, code_key, read_name
from ingest.values.timestamps import Stamp, read_stamp
from ingest.values.weekdays import read_days
from railway import LightMove, Shop, Station, Task

STATION_COLUMNS = ("origin", "destination", "station")


@dataclass(frozen=True)
class Network:
    """The station codes and their clocks. With a stations table, it is `closed` to any other code."""

    codes: Codes
    closed: bool
    zones: dict[str, str]
    zone: str

    @classmethod
    def of(cls, stations: Sequence[Station], zone: str) -> Network:
        zones = {station.code: station.timezone for station in stations if station.timezone}
        return cls(Codes(station.code for station in stations), True, zones, zone)

    def stations(self, table: Table, column: str) -> list[str]:
        if self.closed:
            return table.references(column, self.codes, "Station", "stations")
        return one_spelling(table, column, self.codes)

    def zone_of(self, station: str) -> str:
        return self.zones.get(station, self.zone)

    def leaving_then(self, times: Times, index: int, stamp: Stamp, tasks: Sequence[Task]) -> list[Task]:
        """Those of `tasks` that start at the row's departure, each being tried on the clock of its own origin."""
        if (day := times.day(index, "departure", stamp)) is None:
            return []
        # On a station's own clock, the week may begin on the evening before its first day, or end after its last.
        days = [day] if stamp.dates else [day + timedelta(weeks=weeks) for weeks in (-1, 0, 1)]
        return [
            task
            for task in tasks
            for day in days
            if task.start in instant(day, stamp.minutes or 0, self.zone_of(task.origin), stamp.utc_offset)
        ]


def one_spelling(table: Table, column: str, codes: Codes | None = None) -> list[str]:
    """Names that no table defines, each in its commonest spelling."""
    typed = table.codes(column)
    codes = codes or Codes(typed)
    spelling = {code: codes.find(code) or code for code in set(typed)}
    if merged := sorted(code for code, common in spelling.items() if code != common):
        more = f", and likewise {counted(len(merged) - 1, 'other name')}" if merged[1:] else ""
        table.notice(f"in {column}, {quoted(merged[0])} is read as {quoted(spelling[merged[0]])}{more}.")
    return [spelling[code] for code in typed]


def read_network(table: Table, users: Sequence[Table], zone: str) -> tuple[tuple[Station, ...], Network]:
    codes = table.codes("station")
    names, zones = table.values("name", read_name, ""), table.values("timezone", read_zone)
    turns, end_hp, lats, lons = map(table.numbers, ("turn_minutes", "min_end_hp", "lat", "lon"))
    keys = ((index, code_key(code)) for index, code in enumerate(codes) if code)
    table.refuse_repeats(keys, "station", lambda index: f"Station {codes[index]}")
    # Bad rows too, so that the rows which name their stations are not refused as well.
    stations = tuple(map(Station, codes, turns, end_hp, names, zones, lats, lons))
    if stations:
        return stations, Network.of(stations, zone)
    used = [
        code for user in users for column in STATION_COLUMNS if column in user.headers for code in user.codes(column)
    ]
    limits.check_count(users[0].file, len(set(used)), limits.STATIONS, "stations")
    known = Codes(used)
    if pairs := [(code, other) for code in sorted(set(used)) if (other := known.same_number(code))]:
        users[0].findings.notices.append(
            f"{' and '.join(map(quoted, pairs[0]))} are read as two stations. If a spreadsheet changed one of them, "
            "format its column as text and type it again."
        )
    return (), Network(known, False, {}, zone)


def read_shops(times: Times, network: Network) -> tuple[Shop, ...]:
    table, first_day = times.table, times.first_day

    def read_dates(text: str) -> list[date | None]:
        try:
            weekdays = read_days(text)
        except BadValue:
            stamp = read_stamp(text)
            if not stamp.dates or stamp.minutes:
                raise BadValue(f"{quoted(text)} is not a date.", "Write it as 2027-01-04, or as Sat-Sun.") from None
            return [stamp_day(text, stamp, times.order, first_day)]
        week = [first_day + timedelta(days=later) for later in range(7)] if first_day else []
        return [None] if len(weekdays) == 7 else [day for day in week if day.weekday() in weekdays]

    stations, capacities = network.stations(table, "station"), table.numbers("capacity")
    days = table.values("day", read_dates, [None])
    shops = [(index, Shop(stations[index], capacities[index], day)) for index in table.good() for day in days[index]]
    keys = ((index, (shop.station, shop.day)) for index, shop in shops)
    table.refuse_repeats(keys, "station", lambda index: f"The capacity of {stations[index]} for that day")
    return tuple(shop for _, shop in shops)


def read_light_moves(table: Table, classes: Codes | None, network: Network) -> tuple[LightMove, ...]:
    origins, destinations = network.stations(table, "origin"), network.stations(table, "destination")
    allowed = class_lists(table, "classes", classes)
    moves = list(map(LightMove, origins, destinations, table.numbers("minutes"), table.numbers("km"), allowed))
    if closed := sum(map(bool, allowed)):
        table.notice(f"classes limits which may run light on {counted(closed, 'move')}. {table.way_out('classes')}")
    for index in list(table.good()):
        if origins[index] == destinations[index]:
            table.fault(index, "destination", f"The move starts and ends at {origins[index]}.", "Delete the row.")
    keys = ((index, (origins[index], destinations[index])) for index in table.good())
    table.refuse_repeats(keys, "origin", lambda index: f"The move from {origins[index]} to {destinations[index]}")
    return tuple(moves[index] for index in table.good())
