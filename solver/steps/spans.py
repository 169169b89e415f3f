"""Cuts the rest of a week into overlapping windows."""

from __future__ import annotations

from dataclasses import dataclass

from railway import Week


@dataclass(frozen=True)
class Span:
    """A window decides what starts from `start` to `end`, and what starts before `fixed_until` is kept."""

    start: int
    end: int
    fixed_until: int


def spans(week: Week, start: int) -> list[Span]:
    """Windows end at midnight. The one that reaches the week's end is kept whole."""
    days, kept = week.settings.window_days, max(1, week.settings.window_days - week.settings.overlap_days)
    found = []
    while start < week.end:
        later = [minute for minute in week.midnights if minute > start]
        found.append(Span(start, later[:days][-1], later[kept - 1] if len(later) > days else week.end))
        start = found[-1].fixed_until
    return found
