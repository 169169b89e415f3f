"""The events file of a replan, and the time at which they are known."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from ingest.containers.sources import single_file
from ingest.findings import BadValue, Findings, quoted, refusal
from ingest.readers.departures import leaving_then
from ingest.readers.event_columns import (
    ABOUT_LOCKS,
    ABOUT_UNITS,
    KINDS,
    kinds_of,
    notice_failures,
    share_columns,
    share_ends,
)
from ingest.readers.lone_files import conventions_for
from ingest.readers.network import Network
from ingest.schema import ALL_EVENTS, EVENTS
from ingest.tables.class_lists import class_lists
from ingest.tables.date_order import plausible_order, settle_orders
from ingest.tables.extract import read_table
from ingest.tables.spans import Spans
from ingest.tables.table import Table
from ingest.tables.times import Times, clock_change, instant, stamp_day
from ingest.values.names import Codes, read_code, read_keyword
from ingest.values.timestamps import read_stamp
from railway import Task, Week
from railway.messages import mention, option
from railway.operations.disruption import DEMANDS
from railway.operations.events import Event, EventKind

NEEDED = {
    EventKind.CANCEL: ("train", "departure"),
    EventKind.DELAY: ("train", "departure", "minutes"),
    EventKind.ADD: ("train", "origin", "destination", "departure", "arrival"),
    EventKind.CHANGE: ("train", "departure"),
    EventKind.FAIL: ("locomotive",),
    EventKind.FOUND: ("locomotive", "station"),
    EventKind.REPAIR: ("locomotive",),
    EventKind.HIRE: ("locomotive", "class"),
    EventKind.SHOP: ("locomotive",),
    **dict.fromkeys(ABOUT_LOCKS, ("locomotive", "train")),
}


def parse_time(text: str, week: Week) -> int:
    """A time typed on the command line, on the week's clock. `Wed 08:00` is that day of the week."""
    zone = week.settings.timezone
    try:
        stamp = read_stamp(text)
        day = stamp_day(text, stamp, plausible_order([stamp], week.first_day), week.first_day)
    except BadValue as error:
        raise refusal(option("at"), error.message, "Write it as 2027-01-06 08:00, or as Wed 08:00.") from None
    if day is None:
        raise refusal(option("at"), f"{quoted(text)} has no date.", "Write it as 2027-01-06 08:00, or as Wed 08:00.")
    when = instant(day, stamp.minutes or 0, zone, stamp.utc_offset)
    if when.usual != when.other:
        raise refusal(
            option("at"), clock_change(text, when, zone), f"Write {' or '.join(map(week.clock.text, sorted(when)))}."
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
    return load_events(path, week)[0]


def load_events(path: Path, week: Week, weeks: Sequence[Path] = ()) -> tuple[tuple[Event, ...], tuple[str, ...]]:
    """The events, and notices that say how they were read. `weeks` are where the week's settings may be."""
    source, findings = single_file(Path(path)), Findings()
    with conventions_for(source.path, weeks, findings) as conventions:
        table = read_table(source, EVENTS, conventions, Findings())
        if not table.sound or any(kind in (*ABOUT_UNITS, *ABOUT_LOCKS) for kind in kinds_of(table)):
            table = read_table(source, ALL_EVENTS, conventions, Findings())
            share_columns(table)
        share_ends(table)
        reader = _EventReader(table, week)
        # Added legs first, so that the rows above them can name them too.
        order = sorted(table.good(), key=lambda index: reader.kinds[index] != EventKind.ADD)
        events = {index: reader.event(index) for index in order}
        reader.spans.add_notices()
        notice_failures(table)
        table.findings.raise_problems()
    notices = dict.fromkeys((*findings.notices, *table.findings.notices))
    return tuple(event for _, event in sorted(events.items()) if event), tuple(notices)


class _EventReader:
    def __init__(self, table: Table, week: Week) -> None:
        self.table, self.network = table, Network.of(week.stations, week.settings.timezone)
        self.times = Times(table, settle_orders([table], week.first_day)[0], week.first_day)
        self.spans = Spans(self.times, "departure", "arrival", week.settings.timezone)
        self.legs: dict[str, list[Task]] = defaultdict(list)
        self.jobs: dict[str, list[Task]] = defaultdict(list)
        for task in week.tasks:
            (self.jobs if task.local else self.legs)[task.name].append(task)
        self.kinds = table.values("event", lambda text: read_keyword(text, KINDS, "an event"))
        typed = self._names("train", [*self.legs, *self.jobs], EventKind.ADD)
        trains, units = Codes(self.legs), Codes(week.locomotive_by_name)
        new_trains, tasks = Codes(typed), Codes([*self.legs, *self.jobs])
        self.trains = [
            (tasks if kind in ABOUT_LOCKS else trains).spell(new_trains.find(code) or code)
            for code, kind in zip(typed, self.kinds, strict=True)
        ]
        names = self._names("locomotive", week.locomotive_by_name, EventKind.HIRE)
        hired = Codes(name for name, kind in zip(names, self.kinds, strict=True) if kind == EventKind.HIRE)
        self.locomotives = [units.spell(name) if units.find(name) else hired.find(name) or name for name in names]
        if table.layout is ALL_EVENTS:
            self.stations, self.moments = self.network.stations(table, "station"), self.times.stamps("time")
            self.classes = table.references("class", Codes(week.class_by_name), "Class", "classes")
        self.origins, self.destinations = (self.network.stations(table, end) for end in ("origin", "destination"))
        self.untils = self.times.stamps("until")
        self.values = {name: table.numbers(name) for name in ("km", "minutes", "units", "hp", "tons", "priority")}
        for name in ("classes", "lead"):
            lists = zip(class_lists(table, name, Codes(week.class_by_name)), table.texts(name), strict=True)
            self.values[name] = [classes if text else None for classes, text in lists]

    def _names(self, column: str, known: Collection[str], brought_by: EventKind) -> list[str]:
        """A name that an event brings in stays as it is, though it be like a known one."""
        table = self.table
        typed = zip(table.values(column, read_code, ""), self.kinds, strict=True)
        table.mend_numbers(column, Codes([*known, *(name for name, kind in typed if kind == brought_by)]))
        return table.codes(column, Codes(known))

    def event(self, index: int) -> Event | None:
        table, kind = self.table, self.kinds[index]
        for column in NEEDED[kind]:
            if column not in table.cells or not table.cells[column][index]:
                lack = mention("needed", f"The event {kind} needs its {column}.")
                table.fault(index, column, lack, "Fill it in.")
        if index in table.bad:
            return None
        event = Event(kind, table.file, table.row_numbers[index])
        if kind == EventKind.FAIL:
            until = self.times.minute(index, "until", self.untils[index], self.network.zone)
            return replace(event, locomotive=self.locomotives[index], until=until)
        if kind in (*ABOUT_UNITS, *ABOUT_LOCKS):
            self._refuse_misplaced_time(index, "time" if kind in ABOUT_UNITS else "departure")
            event = replace(event, locomotive=self.locomotives[index])
        if kind in ABOUT_UNITS:
            return self._about_unit(index, event)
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

    def _refuse_misplaced_time(self, index: int, wanted: str) -> None:
        """The event may go without its time, so one in the wrong column would be lost in silence."""
        given = {"time": self.moments[index], "departure": self.spans.starts[index], "until": self.untils[index]}
        for column in ("until",) if given[wanted] else given:
            if given[column]:
                column = column if self.table.texts(column)[index] else f"{column}_date"
                message = f"The event {self.kinds[index]} does not read this column."
                self.table.fault(index, column, message, f"Give its time in the column {wanted}, and leave this empty.")

    def _about_unit(self, index: int, event: Event) -> Event:
        station = self.stations[index]
        if event.kind == EventKind.HIRE and self.origins[index] and not station:
            self.table.fault(index, "origin", "The event hire does not read this column.", "Put it in station.")
        time = self.times.minute(index, "time", self.moments[index], self.network.zone_of(station))
        minutes = self.values["minutes"][index] if event.kind == EventKind.SHOP else None
        return replace(event, station=station, class_name=self.classes[index], time=time, minutes=minutes or 0)

    def _leg(self, index: int) -> Task | None:
        """The leg that the row names, or for a lock the leg or job."""
        train, stamp = self.trains[index], self.spans.starts[index]
        if stamp is None:
            return None
        tasks = self.legs[train] + (self.jobs[train] if self.kinds[index] in ABOUT_LOCKS else [])
        tasks = [task for task in tasks if self.origins[index] in ("", task.origin)]
        legs = leaving_then(self.times, index, stamp, tasks, self.network)
        if len({leg.start for leg in legs}) > 1:
            message = f"Train {self.trains[index]} leaves more than once at that clock time."
            self.table.fault(index, "departure", message, "Give the origin, or the time's offset from UTC.")
        return legs[0] if legs else None

    def _added(self, index: int, event: Event, demands: dict[str, Any]) -> Event | None:
        origin, destination, zone_of = self.origins[index], self.destinations[index], self.network.zone_of
        for start, end in self.spans.of(index, zone_of(origin), zone_of(destination), any_week=True):
            leg = Task(event.train, origin, destination, start, end, self.values["km"][index] or 0)
            leg = replace(leg, **demands)
            self.legs[leg.name].append(leg)
            return replace(event, departure=start, leg=leg)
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
