"""Between minutes since the epoch and the wall clock of one time zone."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from zoneinfo import ZoneInfo


@dataclass(frozen=True)
class Clock:
    timezone: str = "UTC"

    def minute(self, moment: datetime) -> int:
        """A moment without an offset is read on this clock."""
        return int(moment.replace(tzinfo=moment.tzinfo or ZoneInfo(self.timezone)).timestamp() // 60)

    def moment(self, minute: int) -> datetime:
        return datetime.fromtimestamp(minute * 60, ZoneInfo(self.timezone))

    def day(self, minute: int) -> date:
        return self.moment(minute).date()

    def midnight(self, day: date, days_later: int = 0) -> int:
        return self.minute(datetime.combine(day + timedelta(days=days_later), time()))

    def next_week(self, minute: int) -> int:
        """The same wall-clock time seven days on, which is not 168 hours when clocks change."""
        return self.minute(self.moment(minute) + timedelta(days=7))

    def text(self, minute: int) -> str:
        """The clean form of a time: with its offset, unless the zone is UTC."""
        moment = self.moment(minute)
        return (moment.replace(tzinfo=None) if self.timezone == "UTC" else moment).isoformat(" ", "minutes")
