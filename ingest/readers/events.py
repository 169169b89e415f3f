"""The events file of a replan, and the time at which they are known."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from ingest.containers.sources import single_file
from ingest.findings import BadValue, Findings, quoted
from ingest.readers.event_columns import KIND_WORDS, needs_all_columns, notice_failures, share_columns, share_ends
from ingest.readers.lone_files import conventions_for
from ingest.readers.network import STATION_COLUMNS, Network
from ingest.schema import ALL_EVENTS, EVENTS
from ingest.tables.class_lists import class_lists
from ingest.tables.date_order import plausible_order, settle_orders
from ingest.tables.extract import read_table
from ingest.tables.spans import Spans
from ingest.tables.table import Table
from ingest.tables.times import Times, clock_change, instant, stamp_day
from ingest.values.names import Codes, read_code, read_keyword
from ingest.values.timestamps import read_stamp
from railway import Task, Week, grouped, refusal
from railway.messages import mention, option
from railway.operations.events import DEMANDS, KINDS, Event, EventKind, Field, Subject, kinds_about, kinds_reading

Row = dict[str, Any]

NEW_TRAINS, NEW_UNITS = kinds_reading("train", "new train"), kinds_reading("locomotive", "new unit")
WITH_JOBS = kinds_reading("train", "task")
# Notices, and the problems of one row, come in this order of columns. Those of any other column follow.
READ_FIRST = "station time class origin destination until km minutes units hp tons priority classes lead"
COLUMNS = dict.fromkeys((*READ_FIRST.split(), *(field.column for kind in KINDS.values() for field in kind.fields)))


def parse_time(text: str, week: Week) -> int:
    """A time typed on the command line, on the week's clock. `Wed 08:00` is that day of the week."""
    zone, remedy = week.settings.timezone, "Write it as 2027-01-06 08:00, or as Wed 08:00."
    try:
        stamp = read_stamp(text)
        day = stamp_day(text, stamp, plausible_order([stamp], week.first_day), week.first_day)
    except BadValue as error:
        raise refusal(option("at"), error.message, remedy) from None
    if day is None:
        raise refusal(option("at"), f"{quoted(text)} has no date.", remedy)
    when = instant(day, stamp.minutes or 0, zone, stamp.utc_offset)
    if when.usual != when.other:
        remedy = f"Write {' or '.join(map(week.clock.text, sorted(when)))}."
        raise refusal(option("at"), clock_change(text, when, zone), remedy)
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
        if not table.sound or needs_all_columns(table):
            table = read_table(source, ALL_EVENTS, conventions, Findings())
            share_columns(table)
        share_ends(table)
        reader = _EventReader(table, week)
        # Added legs first, so that the rows above them can name them too.
        order = sorted(table.good(), key=lambda index: reader.kinds[index] not in NEW_TRAINS)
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
        self.legs = grouped((task for task in week.tasks if not task.local), lambda leg: leg.name)
        self.jobs = grouped((task for task in week.tasks if task.local), lambda job: job.name)
        self.kinds = table.values("event", lambda text: read_keyword(text, KIND_WORDS, "an event"))
        # Each column's value for each row. A time is still a stamp, since its clock depends on the event.
        self.values: dict[str, list[Any]] = {
            "departure": self.spans.starts,
            "arrival": self.spans.ends,
            "train": self._trains(),
            "locomotive": self._locomotives(week.locomotive_by_name),
        }
        classes = Codes(week.class_by_name)
        self.values |= {column: self._read(column, classes) for column in COLUMNS if column not in self.values}

    def _trains(self) -> list[str]:
        typed = self._names("train", [*self.legs, *self.jobs], NEW_TRAINS)
        new, trains, tasks = Codes(typed), Codes(self.legs), Codes([*self.legs, *self.jobs])
        rows = zip(typed, self.kinds, strict=True)
        return [(tasks if kind in WITH_JOBS else trains).spell(new.find(name) or name) for name, kind in rows]

    def _locomotives(self, known: Collection[str]) -> list[str]:
        typed, units = self._names("locomotive", known, NEW_UNITS), Codes(known)
        new = Codes(name for name, kind in zip(typed, self.kinds, strict=True) if kind in NEW_UNITS)
        return [units.spell(name) if units.find(name) else new.find(name) or name for name in typed]

    def _names(self, column: str, known: Collection[str], brought_by: Collection[EventKind]) -> list[str]:
        """A name that an event brings in stays as it is typed, even if it looks like a known one."""
        table = self.table
        typed = zip(table.values(column, read_code, ""), self.kinds, strict=True)
        table.mend_numbers(column, Codes([*known, *(name for name, kind in typed if kind in brought_by)]))
        return table.codes(column, Codes(known))

    def _read(self, column: str, classes: Codes) -> list[Any]:
        table = self.table
        if column not in table.layout.columns:
            return [None] * len(table)
        match table.layout.columns[column].kind:
            case "time":
                return self.times.stamps(column)
            case "number" | "whole":
                return table.numbers(column)
            case "classes":
                lists = zip(class_lists(table, column, classes), table.texts(column), strict=True)
                return [names if text else None for names, text in lists]
            case "code" if column in STATION_COLUMNS:
                return self.network.stations(table, column)
            case "code" if column == "class":
                return table.references(column, classes, "Class", "classes")
        raise NotImplementedError(f"The column {column} of events has no reader.")

    def event(self, index: int) -> Event | None:
        table, kind = self.table, self.kinds[index]
        for field in KINDS[kind].fields:
            if not field.blank and not (field.column in table.cells and table.cells[field.column][index]):
                lack = mention("needed", f"The event {kind} needs its {field.column}.")
                table.fault(index, field.column, lack, "Fill it in.")
        if index in table.bad:
            return None
        row = {column: values[index] for column, values in self.values.items()}
        self._refuse_misplaced(index, kind, row)
        if kind in kinds_reading("departure") and not self.spans.complete(index):
            return None
        event = Event(kind, table.file, table.row_numbers[index])
        if kind in NEW_TRAINS:
            return self._with_new_leg(index, event, row)
        leg = self._leg(index, row) if kind in kinds_reading("departure") else None
        given = {field.attribute: self._value(index, field, row, leg) for field in KINDS[kind].fields}
        if kind == EventKind.CHANGE:
            self._check_change(index, row, leg)
        return replace(event, **{name: value for name, value in given.items() if value is not None})

    def _value(self, index: int, field: Field, row: Row, leg: Task | None) -> Any:
        """A departure is on the clock of its origin, and any other time on that of the event's station, if any."""
        if field.holds == "leg" and leg:
            return leg.start
        if field.holds in ("leg", "time"):
            zone = self.network.zone_of(row["origin" if field.holds == "leg" else "station"])
            return self.times.minute(index, field.column, row[field.column], zone)
        return row[field.column]

    def _refuse_misplaced(self, index: int, kind: EventKind, row: Row) -> None:
        """An event may go without its time or its station, so one in the wrong column would be lost in silence."""
        table, unread = self.table, f"The event {kind} does not read this column."
        if kind in (*kinds_reading("time"), *kinds_about(Subject.LOCK)):
            wanted = "time" if kind in kinds_reading("time") else "departure"
            for column in ("until",) if row[wanted] else ("time", "departure", "until"):
                if row[column] and kind not in kinds_reading(column):
                    column = column if table.texts(column)[index] else f"{column}_date"
                    table.fault(index, column, unread, f"Give its time in the column {wanted}, and leave this empty.")
        if kind in NEW_UNITS and row["origin"] and not row["station"]:
            table.fault(index, "origin", unread, "Put it in station.")

    def _leg(self, index: int, row: Row) -> Task | None:
        """The leg that the row names, or for a lock the leg or job."""
        train, stamp = row["train"], row["departure"]
        if stamp is None:
            return None
        tasks = self.legs[train] + (self.jobs[train] if self.kinds[index] in WITH_JOBS else [])
        tasks = [task for task in tasks if row["origin"] in ("", task.origin)]
        legs = self.network.leaving_then(self.times, index, stamp, tasks)
        if len({leg.start for leg in legs}) > 1:
            message = f"Train {train} leaves more than once at that clock time."
            self.table.fault(index, "departure", message, "Give the origin, or the time's offset from UTC.")
        return legs[0] if legs else None

    def _with_new_leg(self, index: int, event: Event, row: Row) -> Event | None:
        train, origin, destination, zone_of = row["train"], row["origin"], row["destination"], self.network.zone_of
        demands = {name: row[name] for name in DEMANDS if row[name] is not None}
        for start, end in self.spans.of(index, zone_of(origin), zone_of(destination), any_week=True):
            leg = Task(train, origin, destination, start, end, row["km"] or 0, **demands)
            self.legs[train].append(leg)
            return replace(event, train=train, origin=origin, departure=start, leg=leg)
        return None

    def _check_change(self, index: int, row: Row, leg: Task | None) -> None:
        """A row copied from the timetable may hold every column, but only the demands can differ."""
        if all(row[name] is None for name in DEMANDS):
            self.table.fault(index, None, "The change gives no new value.", f"Fill in one of {', '.join(DEMANDS)}.")
        if leg is None:
            return
        same = {"destination": row["destination"] in ("", leg.destination), "km": row["km"] in (None, leg.km)}
        if row["arrival"] is not None:
            runs = self.spans.of(index, self.network.zone_of(leg.origin), self.network.zone_of(leg.destination))
            same["arrival"] = all(end == leg.end for _, end in runs)
        for column in (column for column, unchanged in same.items() if not unchanged):
            self.table.fault(index, column, f"A change cannot alter a leg's {column}.", "Cancel it and add a new leg.")
