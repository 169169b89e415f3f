"""The events file of a replan, and the time at which they are known."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace
from pathlib import Path
from typing import Any

from ingest.containers.sources import single_file
from ingest.conventions import Conventions
from ingest.findings import BadValue, Findings, quoted, refusal
from ingest.readers.network import Network
from ingest.schema import EVENTS
from ingest.tables.class_lists import class_lists
from ingest.tables.date_order import plausible_order, settle_orders
from ingest.tables.extract import read_table
from ingest.tables.spans import Spans
from ingest.tables.table import Table
from ingest.tables.times import Times, clock_change, instant, stamp_day
from ingest.values.names import Codes, keywords, read_keyword
from ingest.values.timestamps import read_stamp
from railway import Task, Week
from railway.operations.disruption import DEMANDS
from railway.operations.events import Event, EventKind

KINDS = keywords(
    EventKind,
    cancel="cancelled canceled cancellation",
    delay="delayed late",
    add="added new extra",
    change="changed",
    fail="failed failure breakdown",
    found="",
    repair="repaired",
    hire="hired",
    shop="",
    must="",
    never="",
    unlock="",
)
NEEDED = {
    EventKind.CANCEL: ("train", "departure"),
    EventKind.DELAY: ("train", "departure", "minutes"),
    EventKind.ADD: ("train", "origin", "destination", "departure", "arrival"),
    EventKind.CHANGE: ("train", "departure"),
    EventKind.FAIL: ("locomotive",),
}


def parse_time(text: str, week: Week) -> int:
    """A time typed on the command line, on the week's clock. `Wed 08:00` is that day of the week."""
    zone = week.settings.timezone
    try:
        stamp = read_stamp(text)
        day = stamp_day(text, stamp, plausible_order([stamp], week.first_day), week.first_day)
    except BadValue as error:
        raise refusal("--at", error.message, "Write it as 2027-01-06 08:00, or as Wed 08:00.") from None
    if day is None:
        raise refusal("--at", f"{quoted(text)} has no date.", "Write it as 2027-01-06 08:00, or as Wed 08:00.")
    when = instant(day, stamp.minutes or 0, zone, stamp.utc_offset)
    if when.usual != when.other:
        raise refusal(
            "--at", clock_change(text, when, zone), f"Write {' or '.join(map(week.clock.text, sorted(when)))}."
        )
    return when.usual


def time_has_date(text: str) -> bool:
    """False for `Fri 15:00`, which could be in any week, and for what `parse_time` cannot read."""
    try:
        return bool(read_stamp(text).dates)
    except BadValue:
        return False


def read_events(path: Path, week: Week) -> tuple[Event, ...]:
    """Well-formed events, with names spelled as the week has them. Raises `InputError` with every problem."""
    findings = Findings()
    table = read_table(single_file(Path(path)), EVENTS, Conventions(), findings)
    reader = _EventReader(table, week)
    events = [reader.event(index) for index in table.good()]
    findings.raise_problems()
    return tuple(event for event in events if event)


class _EventReader:
    def __init__(self, table: Table, week: Week) -> None:
        self.table, self.network = table, Network.of(week.stations, week.settings.timezone)
        self.times = Times(table, settle_orders([table], week.first_day)[0], week.first_day)
        self.spans = Spans(self.times, "departure", "arrival", week.settings.timezone)
        self.legs: dict[str, list[Task]] = defaultdict(list)
        for task in week.tasks:
            if not task.local:
                self.legs[task.name].append(task)
        trains, units, typed = Codes(self.legs), Codes(week.locomotive_by_name), table.codes("train")
        new_trains = Codes(typed)
        self.kinds = table.values("event", lambda text: read_keyword(text, KINDS, "an event"))
        self.trains = [trains.spell(new_trains.find(code) or code) for code in typed]
        self.locomotives = [units.spell(code) for code in table.codes("locomotive")]
        self.origins, self.destinations = (self.network.stations(table, end) for end in ("origin", "destination"))
        self.untils = self.times.stamps("until")
        self.values = {name: table.numbers(name) for name in ("km", "minutes", "units", "hp", "tons", "priority")}
        for name in ("classes", "lead"):
            lists = zip(class_lists(table, name, Codes(week.class_by_name)), table.texts(name), strict=True)
            self.values[name] = [classes if text else None for classes, text in lists]

    def event(self, index: int) -> Event | None:
        table, kind = self.table, self.kinds[index]
        for column in NEEDED[kind]:
            if column not in table.cells or not table.cells[column][index]:
                table.fault(index, column, f"The event {kind} needs its {column}.", "Fill it in.")
        if index in table.bad:
            return None
        event = Event(kind, table.file, table.row_numbers[index])
        if kind == EventKind.FAIL:
            until = self.times.minute(index, "until", self.untils[index], self.network.zone)
            return replace(event, locomotive=self.locomotives[index], until=until)
        if not self.spans.complete(index):
            return None
        event = replace(event, train=self.trains[index], origin=self.origins[index])
        demands = {name: self.values[name][index] for name in DEMANDS if self.values[name][index] is not None}
        if kind == EventKind.ADD:
            return self._added(index, event, demands)
        leg = self._leg(index)
        zone = self.network.zone_of(event.origin)
        departure = leg.start if leg else self.times.minute(index, "departure", self.spans.starts[index], zone)
        event = replace(event, departure=departure)
        if kind == EventKind.CHANGE:
            self._check_change(index, leg, bool(demands))
            return replace(event, **demands)
        return replace(event, minutes=self.values["minutes"][index]) if kind == EventKind.DELAY else event

    def _leg(self, index: int) -> Task | None:
        """The leg that the row names, each candidate being tried on the clock of its own origin."""
        stamp = self.spans.starts[index]
        if stamp is None or (day := self.times.day(index, "departure", stamp)) is None:
            return None
        legs = [
            leg
            for leg in self.legs[self.trains[index]]
            if self.origins[index] in ("", leg.origin)
            if leg.start in instant(day, stamp.minutes or 0, self.network.zone_of(leg.origin), stamp.utc_offset)
        ]
        if len({leg.start for leg in legs}) > 1:
            message = f"Train {self.trains[index]} leaves more than once at that clock time."
            self.table.fault(index, "departure", message, "Give the origin, or the time's offset from UTC.")
        return legs[0] if legs else None

    def _added(self, index: int, event: Event, demands: dict[str, Any]) -> Event | None:
        origin, destination, outside = self.origins[index], self.destinations[index], self.spans.outside
        for start, end in self.spans.of(index, self.network.zone_of(origin), self.network.zone_of(destination)):
            leg = Task(event.train, origin, destination, start, end, self.values["km"][index] or 0)
            leg = replace(leg, **demands)
            self.legs[leg.name].append(leg)
            return replace(event, departure=start, leg=leg)
        if self.spans.outside > outside:
            self.table.fault(index, "departure", "The new leg departs outside the week.", "Correct the date.")
        return None

    def _check_change(self, index: int, leg: Task | None, has_demands: bool) -> None:
        """A row copied from the timetable may hold every column, but only the demands can differ."""
        if not has_demands:
            self.table.fault(index, None, "The change gives no new value.", f"Fill in one of {', '.join(DEMANDS)}.")
        if leg is None:
            return
        same = {
            "destination": self.destinations[index] in ("", leg.destination),
            "km": self.values["km"][index] in (None, leg.km),
        }
        if self.spans.ends[index] is not None and self.times.first_day is not None:
            runs = self.spans.of(index, self.network.zone_of(leg.origin), self.network.zone_of(leg.destination))
            same["arrival"] = all(end == leg.end for _, end in runs)
        for column in (column for column, unchanged in same.items() if not unchanged):
            self.table.fault(index, column, f"A change cannot alter a leg's {column}.", "Cancel it and add a new leg.")
