"""The days on which each of a feed's services runs."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field
from datetime import date, timedelta
from functools import partial

from ingest import limits
from ingest.gtfs.feed import Feed, read_date, read_whole
from ingest.values.weekdays import WEEKDAYS
from railway import Problem

ADDED, REMOVED = 1, 2


@dataclass
class Service:
    """`days` are those that a departure in the week could belong to. `doubts` are faults, by the days in question."""

    days: set[date] = field(default_factory=set)
    doubts: dict[frozenset[date], list[Problem]] = field(default_factory=dict)
    begins: date = date.max
    ends: date = date.min

    def doubt(self, days: set[date], faults: list[Problem]) -> None:
        if days and faults:
            self.doubts.setdefault(frozenset(days), []).extend(faults)

    def spans(self, first: date, last: date) -> None:
        self.begins, self.ends = min(self.begins, first), max(self.ends, last)

    @property
    def possible_days(self) -> set[date]:
        return self.days.union(*self.doubts)


def read_services(feed: Feed, first_day: date) -> dict[str, Service]:
    near = {first_day + timedelta(days=later) for later in range(-limits.LONGEST_DAYS - 1, 8)}
    services: dict[str, Service] = defaultdict(Service)
    for row in feed.rows("calendar", f"service_id start_date end_date {' '.join(WEEKDAYS)}"):
        service, faults = services[row.text("service_id")], row.damage()
        first, last = row.read("start_date", read_date, faults), row.read("end_date", read_date, faults)
        runs = [row.read(weekday, partial(read_whole, most=1), faults) for weekday in WEEKDAYS]
        days = {day for day in near if (first or day) <= day <= (last or day) and runs[day.weekday()] != 0}
        service.days |= days
        service.doubt(days, faults)
        if first and last:
            service.spans(first, last)
        limits.check_count(row.file, row.number, limits.ROWS, "services")
    for row in feed.rows("calendar_dates", "service_id date exception_type"):
        service, faults = services[row.text("service_id")], row.damage()
        day = row.read("date", read_date, faults)
        change = row.read("exception_type", partial(read_whole, least=ADDED, most=REMOVED), faults)
        if day and change == ADDED:
            service.spans(day, day)
        if faults:
            service.doubt(near & {day} if day else service.days if change == REMOVED else near, faults)
        elif day and day in near:
            (service.days.add if change == ADDED else service.days.discard)(day)
        limits.check_count(row.file, len(services), limits.ROWS, "services")
    return dict(services)
