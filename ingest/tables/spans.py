"""The runs that a row of a timetable stands for."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from datetime import date, timedelta

from ingest import limits
from ingest.findings import BadValue, quoted
from ingest.tables.times import Instant, Times, instant
from ingest.values.names import refuse_spreadsheet_error
from ingest.values.timestamps import DAY, Stamp, read_stamp
from ingest.values.weekdays import read_days
from railway import Clock
from railway.messages import mention


class Spans:
    """When each row of a timetable starts and ends: once if it has a date, else on each of its `days`."""

    def __init__(self, times: Times, start: str, end: str, zone: str) -> None:
        self.times, self.table, self.start, self.end, self.clock = times, times.table, start, end, Clock(zone)
        self.starts, self.ends = times.stamps(start), times.stamps(end)
        self.days = self._days()
        # Where some rows mark the next day, an unmarked end before its start is a slip.
        self.marks_days = any(end and not end.dates and (end.minutes or 0) > DAY for end in self.ends)
        self.overnight: list[int] = []
        self.outside = 0

    def _days(self) -> list[frozenset[int] | None]:
        table = self.table
        patterns: list[frozenset[int] | None] = []
        for index, (text, start) in enumerate(zip(table.texts("days"), self.starts, strict=True)):
            patterns.append(None)
            if not text or start is None:
                continue
            dated = bool(start.dates) or start.weekday is not None
            try:
                refuse_spreadsheet_error(text)
                days = read_days(text)
            except BadValue as error:
                if not dated and not self._take_date(index, text, start):
                    table.fault(index, "days", error.message, error.remedy)
                continue
            if not dated:
                patterns[-1] = days
            elif len(days) > 1:
                remedy = 'Give only a clock time to repeat it, or add "days" = "ignore" under [columns] to run it once.'
                table.fault(index, "days", f"The row has both a date and the days {quoted(text)}.", remedy)
        return patterns

    def _take_date(self, index: int, text: str, start: Stamp) -> bool:
        try:
            dates = read_stamp(text).dates if self.table.days_may_be_dates else ()
        except BadValue:
            return False
        self.starts[index] = replace(start, dates=dates)
        return bool(dates)

    def first_start(self, zones: list[str]) -> date | None:
        """The day on the week's clock of the earliest row with a date."""
        minutes = [
            self.times.choose(instant(day, stamp.minutes or 0, zone, stamp.utc_offset))
            for index, (stamp, zone) in enumerate(zip(self.starts, zones, strict=True))
            if stamp and stamp.dates and (day := self.times.day(index, self.start, stamp))
        ]
        return self.clock.day(min(minutes)) if minutes else None

    def of(
        self, index: int, origin_zone: str, destination_zone: str, *, any_week: bool = False
    ) -> Iterator[tuple[int, int]]:
        """Start and end of each of the row's runs that start in the week, or in `any_week`."""
        start, end, first_day = self.starts[index], self.ends[index], self.times.first_day
        if start is None or end is None or not self.complete(index) or first_day is None:
            return
        opens, closes = (instant(first_day, days * DAY, self.clock.timezone).usual for days in (0, 7))
        for day in self.service_days(index, first_day):
            leaves = instant(day, start.minutes or 0, origin_zone, start.utc_offset)
            arrives = self.arrival(index, day, leaves, destination_zone)
            if arrives is None:
                return
            begins, ends, repeating = self.times.choose(leaves), self.times.choose(arrives), bool(self.days[index])
            if inside := any_week or opens <= begins < closes:
                self.times.report_change(index, self.start, leaves, origin_zone, repeating=repeating)
                self.times.report_change(index, self.end, arrives, destination_zone, repeating=repeating)
            if ends <= begins and min(leaves) < max(arrives):
                # The change of clocks has swallowed the run, so it keeps the length that it has on other days.
                ends = begins + max(arrives) - min(leaves)
            if not self._in_order(index, ends - begins):
                return
            if inside:
                yield begins, ends
            elif not repeating:
                self.outside += 1

    def complete(self, index: int) -> bool:
        """Whether the row says enough to be placed in time."""
        start, end, repeating = self.starts[index], self.ends[index], self.days[index] is not None
        faults = [
            (column, "has no time of day.", "Write it as 2027-01-04 06:30.")
            for column, stamp in ((self.start, start), (self.end, end))
            if stamp and stamp.minutes is None
        ]
        if start and not start.dates and start.weekday is None and not repeating:
            if index in self.table.bad:
                return False
            or_days = mention("add days", ", or add days such as Mon-Fri")
            faults.append((self.start, "has no date.", "Write it as 2027-01-04 06:30" + or_days + "."))
        if repeating and end and end.dates:
            faults.append((self.end, "has a date, but the row repeats.", "Write it as 02:15 or 02:15+1."))
        for column, fault, remedy in faults:
            self.table.fault(index, column, f"{quoted(self.times.text(index, column))} {fault}", remedy)
        return not faults

    def service_days(self, index: int, first_day: date) -> list[date]:
        """The days that the row's times count from. Those of a repeating row reach past both ends of the week."""
        start = self.starts[index]
        assert start is not None
        if (weekdays := self.days[index]) is None:
            day = self.times.day(index, self.start, start)
            return [] if day is None else [day]
        # Looking back to last week's trains is what wraps their onward legs to this week's start.
        earliest = first_day - timedelta(days=(start.minutes or 0) // DAY + 2)
        return [day for later in range(11) if (day := earliest + timedelta(days=later)).weekday() in weekdays]

    def arrival(self, index: int, day: date, leaves: Instant, zone: str) -> Instant | None:
        """The end of the run of that service day."""
        start, end = self.starts[index], self.ends[index]
        assert start is not None and start.minutes is not None and end is not None and end.minutes is not None
        if end.dates or end.weekday is not None:
            own_day = self.times.day(index, self.end, end, day)
            return None if own_day is None else instant(own_day, end.minutes, zone, end.utc_offset)
        minutes = end.minutes + (start.minutes // DAY * DAY if end.minutes < DAY else 0)
        arrives = instant(day, minutes, zone, end.utc_offset)
        if end.minutes < DAY and not self.marks_days and max(arrives) < min(leaves):
            self.overnight.append(index)
            return instant(day, minutes + DAY, zone, end.utc_offset)
        return arrives

    def _in_order(self, index: int, minutes: int) -> bool:
        if 0 < minutes <= limits.LONGEST_DAYS * DAY:
            return True
        start, end = (f"{column} {quoted(self.times.text(index, column))}" for column in (self.start, self.end))
        if minutes > 0:
            message = f"The {end} is more than {limits.LONGEST_DAYS} days after the {start}."
            remedy = "Correct the date."
        else:
            message = f"The {end} is {'before' if minutes else 'the same time as'} the {start}."
            remedy = "Make it at least a minute later, giving the next day if it runs overnight."
            remedy += " If these are local times, give each station its timezone." * (self.start == "departure")
        self.table.fault(index, self.end, message, remedy)
        return False

    def add_notices(self) -> None:
        if self.overnight:
            rows = self.table.rows_named(self.overnight)
            self.table.notice(f"the {self.end} is earlier than the {self.start}, so read as the next day, in {rows}.")
