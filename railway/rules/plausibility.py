"""What a timetable says that cannot be true, and so is most likely a slip in its file."""

from __future__ import annotations

from collections.abc import Iterator

from railway.model.week import Week


def timetable_warnings(week: Week) -> Iterator[str]:
    if not week.tasks:
        yield "The timetable is empty: no leg or job starts in this week."
