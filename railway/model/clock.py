"""Between minutes since the epoch and the wall clock of one time zone."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from functools import lru_cache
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
        return _next_week(self.timezone, minute)

    def text(self, minute: int) -> str:
        """The clean form of a time: with its offset, unless the zone is UTC."""
        return _text(self.timezone, minute)


# A week has some ten thousand minutes, and checking and writing a plan ask for each of them many times.
@lru_cache(maxsize=1 << 15)
def _next_week(timezone: str, minute: int) -> int:
    clock = Clock(timezone)
    return clock.minute(clock.moment(minute) + timedelta(days=7))


@lru_cache(maxsize=1 << 15)
def _text(timezone: str, minute: int) -> str:
    moment = Clock(timezone).moment(minute)
    return (moment.replace(tzinfo=None) if timezone == "UTC" else moment).isoformat(" ", "minutes")
