"""Which week a scheduled run plans, and whether it still needs to."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

import ingest
from flows.in_force import reason_to_skip
from flows.schedule.cron import Schedule
from railway import InputError, Week
from storage import RunRecord

# Any Monday will do: it only lets a timetable without dates be read.
SOME_MONDAY = date(2024, 1, 1)


@dataclass(frozen=True)
class Calendar:
    """The weeks of a folder. `own` is the week that it gives when none is asked for, if it gives one."""

    folder: Path
    zone: ZoneInfo
    own: Week | None

    @classmethod
    def read(cls, folder: Path) -> Calendar:
        try:
            own = ingest.read_week(folder)
        except InputError as error:
            try:
                pattern = ingest.read_week(folder, week_start=SOME_MONDAY)
            except InputError:
                raise error from None
            return cls(folder, ZoneInfo(pattern.settings.timezone), None)
        return cls(folder, ZoneInfo(own.settings.timezone), own)

    def day(self, moment: datetime) -> date:
        return moment.astimezone(self.zone).date()

    def coming_week(self, moment: datetime) -> date:
        """The first week to start after that day, or the folder's own if its timetable begins later still.

        Weeks start on the weekday of the folder's own, or else on Monday.
        """
        today, anchor = self.day(moment), self.own.first_day if self.own else SOME_MONDAY
        coming = today + timedelta(days=(anchor - today).days % 7 or 7)
        return anchor if anchor > coming and not self.has_trains(coming) else coming

    def has_trains(self, week_start: date) -> bool:
        try:
            return any(not task.local for task in ingest.read_week(self.folder, week_start=week_start).tasks)
        except InputError:
            # The files were sound a moment ago, so the reader has refused a week that they do not reach.
            return False


def missed_run(
    calendar: Calendar,
    schedule: Schedule,
    now: datetime,
    in_force: Mapping[date, RunRecord],
    away_since: datetime | None = None,
) -> datetime | None:
    """When the last run was due, if its week is not over, has trains and still has no plan.

    A run that fell due since Prefect's server went away is owed even if its week has an older plan.
    """
    due = schedule.last_due(now)
    if due is None:
        return None
    week_start = calendar.coming_week(due)
    owed = away_since is not None and due >= away_since
    planned = not owed and week_start in in_force and in_force[week_start].published
    if planned or reason_to_skip(week_start, due, calendar.day(now), in_force) or not calendar.has_trains(week_start):
        return None
    return due
