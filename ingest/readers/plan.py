"""A plan: our own `plan.csv` or workbook, edited or not, or a planner's in any form that a week may have."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path

from ingest import limits
from ingest.containers.sources import single_file
from ingest.findings import Findings, accessing
from ingest.readers.lone_files import conventions_for
from ingest.schema import PLAN
from ingest.tables.date_order import settle_orders
from ingest.tables.extract import read_table
from ingest.tables.onward_days import settle_onward_days
from ingest.tables.spans import Spans
from ingest.tables.table import Table
from ingest.tables.times import Instant, Times, instant
from ingest.values.names import Codes, keywords, read_keyword
from railway import Activity, ActivityKind, Plan, Task, TaskKey, Week, grouped, refusal
from railway.rules.rota import ready_after
from railway.rules.steadiness import same_weekday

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
CLASS_REMEDY = "Where you gave a row another locomotive, correct its class too, or empty that cell."


def read_plan(path: Path, week: Week) -> Plan:
    """Raises `InputError` only for what cannot be read. A row that breaks a rule is kept, for the check to find."""
    return load_plan(path, week)[0]


def load_plan(path: Path, week: Week, weeks: Sequence[Path] = ()) -> tuple[Plan, tuple[str, ...]]:
    """The plan, and notices that say how it was read. `weeks` are where the week's settings may be.

    It may be of another week, and `path` a folder of results.
    """
    findings = Findings()
    source = single_file(_plan_file(Path(path), findings))
    with conventions_for(source.path, weeks, findings) as conventions:
        table = read_table(source, PLAN, conventions, findings)
        if table.file.endswith(f", sheet {PLAN.our_sheet}"):
            table.notice("only this sheet is read, so a change on another has no effect.")
        activities = tuple(_PlanReader(table, week).activities())
        findings.raise_problems()
    return Plan(activities), tuple(dict.fromkeys(findings.notices))


def _plan_file(path: Path, findings: Findings) -> Path:
    with accessing(path):
        if not path.is_dir():
            return path
        if not (path / "plan.csv").is_file():
            raise refusal(path, "The folder has no plan.csv.", "Name the plan's file, or a folder of results.")
        if (path / "plan.xlsx").is_file():
            findings.notices.append(f"{path}: its plan.csv is read. If you edited plan.xlsx, name that file.")
    return path / "plan.csv"


class _PlanReader:
    """What a row leaves out (class, activity, destination, end) is taken from the week.

    A row of another week keeps its dates, and takes the rest from the task of the same weekday and time.
    """

    def __init__(self, table: Table, week: Week) -> None:
        self.table, self.week = table, week
        self.times = Times(table, settle_orders([table], week.first_day)[0], week.first_day)
        self.spans = Spans(self.times, "start", "end", week.settings.timezone)
        self.units = table.spelled("locomotive", Codes(week.locomotive_by_name))
        self.classes = table.spelled("class", Codes(week.class_by_name))
        self.trains = table.spelled("train", Codes(task.name for task in week.tasks))
        self.origins, self.destinations = (
            table.spelled(end, Codes(week.station_by_code)) for end in ("origin", "destination")
        )
        self.kinds = table.values("activity", lambda text: read_keyword(text, ACTIVITIES, "an activity"))
        self.zones: dict[str, str] = {}
        self._choose_clocks({station.code: station.timezone for station in week.stations if station.timezone})
        if any(self.spans.days):
            self._settle_days()

    def _choose_clocks(self, local: dict[str, str]) -> None:
        """A plan is on the week's clock, unless it fits the timetable better on the stations' own."""
        if local:
            on_the_weeks = self._matches()
            self.zones = local
            if self._matches() > on_the_weeks:
                self.table.notice("its times are read on each station's own clock.")
            else:
                self.zones = {}

    def _settle_days(self) -> None:
        legs = {(task.name, task.origin): task for task in self.week.tasks}
        like = [legs.get(key) for key in zip(self.trains, self.origins, strict=True)]
        ends = [typed or (leg.destination if leg else "") for typed, leg in zip(self.destinations, like, strict=True)]
        lengths = [leg.end - leg.start if leg else 0 for leg in like]
        settle_onward_days(self.spans, self.trains, self.origins, ends, self._zone, lengths)

    def _matches(self) -> int:
        rows = ((index, *start) for index in self.table.good() for start in self._starts(index))
        return sum(bool(self._task(index, when) or self._twin(index, day, when)) for index, day, when in rows)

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

    def _twin(self, index: int, day: date, when: Instant) -> Task | None:
        """For a row of another week, this week's task on the same weekday at the same time."""
        stamp, week = self.spans.starts[index], self.week
        if stamp is None or not (weeks := (week.clock.day(when.usual) - week.first_day).days // 7):
            return None
        day -= timedelta(weeks=weeks)
        if stamp.utc_offset is None:
            return self._task(index, instant(day, stamp.minutes or 0, self._zone(self.origins[index])))
        return self._task(index, Instant(*[same_weekday(week, when.usual)] * 2))

    def activities(self) -> Iterator[Activity]:
        rows: list[tuple[int, list[Activity]]] = []
        for index in self.table.good():
            if not self.trains[index] and self.kinds[index] not in ALONE:
                self.table.fault(index, "train", "The row names no train or job.", "Fill it in, or give the activity.")
            for day, when in self._starts(index):
                if readings := self._readings(index, day, when):
                    rows.append((index, readings))
                limits.check_count(self.table.file, len(rows), limits.ROWS, "activities in the week")
        self.spans.add_notices()
        self._notice_classes([(index, readings[0]) for index, readings in rows])
        rotas = grouped((readings[0] for _, readings in rows), lambda row: row.locomotive)
        for index, readings in rows:
            yield self._fitting(index, readings, rotas[readings[0].locomotive]) if readings[1:] else readings[0]

    def _readings(self, index: int, day: date, when: Instant) -> list[Activity]:
        """One, unless the whole row lies in the hour that a change of clocks repeats."""
        week, origin, kind = self.week, self.origins[index], self.kinds[index]
        unit = week.locomotive_by_name.get(self.units[index])
        alone = kind in ALONE
        task = None if alone else self._task(index, when)
        like = task or (None if alone else self._twin(index, day, when))
        kind = kind or (ActivityKind.LOCAL if like and like.local else ActivityKind.PULL)
        destination = self.destinations[index] or (like.destination if like else origin)
        move = week.light_move_between.get((origin, destination)) if kind == ActivityKind.LIGHT else None
        visit = unit.shop_minutes if unit and kind == ActivityKind.SHOP else 0
        length = like.end - like.start if like else move.minutes if move else visit
        has_end = self.spans.ends[index] is not None
        ends = self.spans.arrival(index, day, when, self._zone(destination)) if has_end else None
        if has_end and ends is None:
            return []
        # A workbook's times have no offset, but mostly the row's length tells which of two readings is meant.
        starts = sorted({start for start in when if ends and start + length in ends})
        if task or (kind == ActivityKind.SPARE and week.end in when):
            starts = [task.start if task else week.end]
        # Only in this week's light moves and shop visits can the choice turn a legal plan into another.
        matters = alone and week.start <= when.usual < week.end
        if len(starts) != 1 and (not starts or when.usual > when.other or self.table.conventions.clock_change):
            starts = [self._minute(index, "start", when, origin, matters=matters)]
        end = starts[0] + length
        if ends and end not in ends:
            end = self._minute(index, "end", ends, destination, matters=matters)
        class_name = self.classes[index] or (unit.class_name if unit else "")
        train = "" if alone else self.trains[index]
        row = Activity(self.units[index], class_name, kind, train, origin, destination, starts[0], end)
        return [row, *(replace(row, start=start, end=start + length) for start in starts[1:])]

    def _fitting(self, index: int, readings: list[Activity], rota: list[Activity]) -> Activity:
        """The earlier reading, unless the locomotive is not yet ready then."""
        week, (earlier, later) = self.week, readings
        unit = week.locomotive_by_name.get(earlier.locomotive)
        ready = [ready_after(week, row) for row in rota if row.start < earlier.start]
        ready += [week.available_from(unit)] if unit else []
        ready += [at.at for at in week.positions_of(earlier.locomotive) if at.at <= later.start]
        out = any(outage.covers(earlier.start) for outage in week.outages_of(earlier.locomotive))
        row = later if out or max(ready, default=0) > earlier.start else earlier
        self.table.notice(
            f"{self.table.rows_named([index])} lies in the hour that the change of clocks repeats, and is read as "
            f"starting at {week.clock.text(row.start)} (setting: clock_change)."
        )
        return row

    def _minute(self, index: int, column: str, when: Instant, station: str, *, matters: bool) -> int:
        lenient = bool(self.spans.days[index]) or not matters
        self.times.report_change(index, column, when, self._zone(station), repeating=lenient)
        return self.times.choose(when)

    def _notice_classes(self, rows: list[tuple[int, Activity]]) -> None:
        week, fleet = self.week, self.week.locomotive_by_name
        stale = [
            (index, row)
            for index, row in rows
            if row.start >= week.start and row.locomotive in fleet
            if row.class_name != fleet[row.locomotive].class_name
        ]
        if stale:
            row = stale[0][1]
            self.table.notice(
                f"in {self.table.rows_named(index for index, _ in stale)} the class is not the locomotive's: "
                f"{row.locomotive} is {fleet[row.locomotive].class_name}, not {row.class_name}. {CLASS_REMEDY}"
            )
