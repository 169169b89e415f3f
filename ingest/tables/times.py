"""From what a table says of dates and clocks to minutes since the epoch."""

from __future__ import annotations

import re
from dataclasses import replace
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from typing import NamedTuple
from zoneinfo import ZoneInfo

from ingest.conventions import DateOrder
from ingest.findings import BadValue, quoted
from ingest.tables.table import Table
from ingest.values.timestamps import DAY, Stamp
from railway import Clock
from railway.messages import mention, option

EPOCH = date(1970, 1, 1)
# How a database writes a clock time's offset from UTC.
LIKE_AN_OFFSET = re.compile(r"[\d:.]+\+0[1-9]")
NO_WEEK = mention("give first day", f"Put week_start in the settings, or give {option('week')}.")


class Instant(NamedTuple):
    """A clock time's two readings. They differ only where clocks change: `usual` is on the clock before the change."""

    usual: int
    other: int


@lru_cache(maxsize=1 << 16)
def instant(day: date, minutes: int, zone: str, utc_offset: int | None = None) -> Instant:
    wall = (day - EPOCH).days * DAY + minutes
    if utc_offset is not None:
        return Instant(wall - utc_offset, wall - utc_offset)
    moment, clock = datetime.combine(day, time(), ZoneInfo(zone)) + timedelta(minutes=minutes), Clock(zone)
    return Instant(clock.minute(moment), clock.minute(moment.replace(fold=1)))


def clock_change(text: str, when: Instant, zone: str) -> str:
    happens = "happens twice" if when.usual < when.other else "does not exist"
    return f"{quoted(text)} {happens} on {Clock(zone).day(when.usual)} in {zone}, because the clocks change."


def stamp_day(text: str, stamp: Stamp, order: DateOrder | None, first_day: date | None) -> date | None:
    """Its date, or for a day of the week the first such day from `first_day`. None if it is only a clock time."""
    days = dict(stamp.dates)
    if stamp.ambiguous and order is None:
        message = f"{quoted(text)} could be {' or '.join(f'{day.day} {day:%B}' for day in days.values())}."
        remedy = 'Write it as 2027-01-04, or put date_order = "day-first" or "month-first" in the settings.'
        raise BadValue(message, remedy)
    if days and order is not None and order not in days:
        raise BadValue(f"{quoted(text)} is not a {order} date, as the others are.", "Write all dates one way.")
    if days:
        return days[order] if order else stamp.dates[0][1]
    if stamp.weekday is None:
        return None
    if first_day is None:
        raise BadValue(f"{quoted(text)} does not say which week it is in.", NO_WEEK)
    return first_day + timedelta(days=(stamp.weekday - first_day.weekday()) % 7)


class Times:
    """The times of one table. `first_day` is None until the week's start is known."""

    def __init__(self, table: Table, order: DateOrder | None, first_day: date | None) -> None:
        self.table, self.order, self.first_day = table, order, first_day

    def stamps(self, column: str) -> list[Stamp | None]:
        """The column's times, joined with the dates beside them."""
        table = self.table
        stamps = table.stamps(column)
        if rounded := [index for index, stamp in enumerate(stamps) if stamp and stamp.rounded]:
            table.notice(f"{column} is rounded to whole minutes in {table.rows_named(rounded)}.")
        texts = table.texts(column)
        if shifted := [index for index, text in enumerate(texts) if LIKE_AN_OFFSET.fullmatch(text)]:
            text = texts[shifted[0]]
            table.notice(
                f"in {column}, the {text[-3:]} of {quoted(text)} is read as days ({table.rows_named(shifted)}). "
                f"If it is an offset from UTC, write {text[-3:]}:00."
            )
        if f"{column}_date" not in table.headers:
            return stamps
        for index, (stamp, day) in enumerate(zip(stamps, table.stamps(f"{column}_date"), strict=True)):
            if day is not None and not day.dates and day.weekday is None:
                text = quoted(table.texts(f"{column}_date")[index])
                table.fault(index, f"{column}_date", f"{text} is not a date.", "Write it as 2027-01-04.")
            elif day is not None and (stamp is None or not stamp.dates):
                stamps[index] = replace(stamp, dates=day.dates, weekday=day.weekday) if stamp else day
        return stamps

    def text(self, index: int, column: str) -> str:
        cells = self.table.cells
        return " ".join(cells[name][index] for name in (f"{column}_date", column) if name in cells).strip()

    def day(self, index: int, column: str, stamp: Stamp, first_day: date | None = None) -> date | None:
        try:
            return stamp_day(self.text(index, column), stamp, self.order, first_day or self.first_day)
        except BadValue as error:
            self.table.fault(index, column, error.message, error.remedy)
            return None

    def choose(self, when: Instant) -> int:
        choice = self.table.conventions.clock_change
        return when.usual if choice is None else min(when) if choice == "earlier" else max(when)

    def report_change(self, index: int, column: str, when: Instant, zone: str, *, repeating: bool = False) -> None:
        """A repeating timetable cannot give one night's offset, and must not fail twice a year, so it gets a notice."""
        if when.usual == when.other:
            return
        message = clock_change(self.text(index, column), when, zone)
        if repeating or self.table.conventions.clock_change:
            taken = Clock(zone).text(self.choose(when))
            self.table.notice(
                f"{self.table.rows_named([index])}: {message} It is read as {taken} (setting: clock_change)."
            )
        else:
            earlier, later = (Clock(zone).text(minute) for minute in sorted(when))
            remedy = f'Write {earlier} or {later}, or put clock_change = "earlier" or "later" in the settings.'
            self.table.fault(index, column, message, remedy)

    def minute(self, index: int, column: str, stamp: Stamp | None, zone: str) -> int | None:
        """A time that stands alone. A bare date means its first minute."""
        if stamp is None:
            return None
        if not stamp.dates and stamp.weekday is None:
            self.table.fault(
                index, column, f"{quoted(self.text(index, column))} has no date.", "Write it as 2027-01-04 06:30."
            )
        if (day := self.day(index, column, stamp)) is None:
            return None
        when = instant(day, stamp.minutes or 0, zone, stamp.utc_offset)
        if stamp.minutes is not None:
            self.report_change(index, column, when, zone)
        return self.choose(when)
