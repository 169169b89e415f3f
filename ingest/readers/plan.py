"""A plan: our own `plan.csv`, or a planner's in any form that a week may have."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import date
from pathlib import Path

from ingest import limits
from ingest.containers.sources import single_file
from ingest.conventions import Conventions
from ingest.findings import Findings
from ingest.schema import PLAN
from ingest.tables.date_order import settle_orders
from ingest.tables.extract import read_table
from ingest.tables.spans import Spans
from ingest.tables.table import Table
from ingest.tables.times import Instant, Times, instant
from ingest.values.names import Codes, keywords, read_keyword
from railway import Activity, ActivityKind, Plan, Task, TaskKey, Week

ALONE = (ActivityKind.LIGHT, ActivityKind.SHOP, ActivityKind.SPARE)
ACTIVITIES = keywords(
    ActivityKind,
    pull="pulls pulling haul hauling lead active",
    deadhead="deadheading dh dead deadintow deadintrain carried",
    light="lightmove lightengine lightrun lightrunning",
    local="localjob job shunting",
    shop="shopvisit workshop maintenance",
    spare="reserve",
)


def read_plan(path: Path, week: Week) -> Plan:
    """Raises `InputError` only for what cannot be read. A row that breaks a rule is kept, for the check to find."""
    return load_plan(path, week, Conventions())[0]


def load_plan(path: Path, week: Week, conventions: Conventions) -> tuple[Plan, tuple[str, ...]]:
    """The plan, and notices that say how it was read."""
    findings = Findings()
    table = read_table(single_file(Path(path)), PLAN, conventions, findings)
    activities = tuple(_PlanReader(table, week).activities())
    findings.raise_problems()
    return Plan(activities), tuple(dict.fromkeys(findings.notices))


class _PlanReader:
    """What a row leaves out (class, activity, destination, end) is taken from the week."""

    def __init__(self, table: Table, week: Week) -> None:
        def spelled(column: str, codes: Codes) -> list[str]:
            return [codes.spell(code) for code in table.codes(column)]

        self.table, self.week = table, week
        self.times = Times(table, settle_orders([table], week.first_day)[0], week.first_day)
        self.spans = Spans(self.times, "start", "end", week.settings.timezone)
        self.units = spelled("locomotive", Codes(week.locomotive_by_name))
        self.classes = spelled("class", Codes(week.class_by_name))
        self.trains = spelled("train", Codes(task.name for task in week.tasks))
        self.origins, self.destinations = (
            spelled(end, Codes(week.station_by_code)) for end in ("origin", "destination")
        )
        self.kinds = table.values("activity", lambda text: read_keyword(text, ACTIVITIES, "an activity"))
        self.zones: dict[str, str] = {}
        self._choose_clocks({station.code: station.timezone for station in week.stations if station.timezone})

    def _choose_clocks(self, local: dict[str, str]) -> None:
        """A plan is on the week's clock, unless it fits the timetable better on the stations' own."""
        if local:
            on_the_weeks = self._matches()
            self.zones = local
            if self._matches() > on_the_weeks:
                self.table.notice("its times are read on each station's own clock.")
            else:
                self.zones = {}

    def _matches(self) -> int:
        return sum(
            self._task(index, when) is not None for index in self.table.good() for _, when in self._starts(index)
        )

    def _zone(self, station: str) -> str:
        return self.zones.get(station, self.week.settings.timezone)

    def _starts(self, index: int) -> list[tuple[date, Instant]]:
        stamp, zone = self.spans.starts[index], self._zone(self.origins[index])
        if stamp is None or not self.spans.complete(index):
            return []
        days = self.spans.service_days(index, self.week.first_day)
        starts = [(day, instant(day, stamp.minutes or 0, zone, stamp.utc_offset)) for day in days]
        if self.spans.days[index] is None:
            return starts
        return [(day, when) for day, when in starts if self.week.start <= when.usual < self.week.end]

    def _task(self, index: int, when: Instant) -> Task | None:
        kind = self.kinds[index]
        as_job = (False, True) if kind is None else (kind == ActivityKind.LOCAL,)
        keys = (TaskKey(start, self.trains[index], self.origins[index], local) for local in as_job for start in when)
        return next((self.week.task_by_key[key] for key in keys if key in self.week.task_by_key), None)

    def activities(self) -> Iterator[Activity]:
        count = 0
        for index in self.table.good():
            if not self.trains[index] and self.kinds[index] not in ALONE:
                self.table.fault(index, "train", "The row names no train or job.", "Fill it in, or give the activity.")
            for day, when in self._starts(index):
                if activity := self._activity(index, day, when):
                    yield activity
                if (count := count + 1) > limits.ROWS:
                    raise limits.too_large(self.table.file, limits.ROWS, "activities in the week")
        self.spans.add_notices()

    def _activity(self, index: int, day: date, when: Instant) -> Activity | None:
        week, origin, kind = self.week, self.origins[index], self.kinds[index]
        unit = week.locomotive_by_name.get(self.units[index])
        alone = kind in ALONE
        task = None if alone else self._task(index, when)
        kind = kind or (ActivityKind.LOCAL if task and task.local else ActivityKind.PULL)
        destination = self.destinations[index] or (task.destination if task else origin)
        start = task.start if task else self._minute(index, "start", when, origin)
        move = week.light_move_between.get((origin, destination)) if kind == ActivityKind.LIGHT else None
        visit = unit.shop_minutes if unit and kind == ActivityKind.SHOP else 0
        end = task.end if task else start + (move.minutes if move else visit)
        if self.spans.ends[index] is not None:
            if (typed := self.spans.arrival(index, day, when, self._zone(destination))) is None:
                return None
            end = end if end in typed else self._minute(index, "end", typed, destination)
        class_name = self.classes[index] or (unit.class_name if unit else "")
        return Activity(
            self.units[index], class_name, kind, "" if alone else self.trains[index], origin, destination, start, end
        )

    def _minute(self, index: int, column: str, when: Instant, station: str) -> int:
        self.times.report_change(index, column, when, self._zone(station), repeating=bool(self.spans.days[index]))
        return self.times.choose(when)
