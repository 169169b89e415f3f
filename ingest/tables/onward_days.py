"""Whether the days of a leg that leaves after midnight are its own, or those on which its train sets out."""

from __future__ import annotations

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import NamedTuple

from ingest.tables.spans import Spans
from ingest.tables.times import instant
from ingest.values.timestamps import DAY
from railway import listed

# In minutes. A train that comes back to where it began rests at least this long before it sets out again.
REST = 6 * 60
# A leg that would wait longer, where an earlier one takes the train on, is a working of its own.
LONGEST_WAIT = 12 * 60


class _Leg(NamedTuple):
    """A repeating row. Its times count from the UTC midnight of each of its days."""

    row: int
    days: frozenset[int]
    leaves: int
    arrives: int
    marked: bool


def settle_onward_days(
    spans: Spans,
    trains: Sequence[str],
    origins: Sequence[str],
    destinations: Sequence[str],
    zone_of: Callable[[str], str],
    lengths: Sequence[int] = (),
) -> None:
    """Move such legs to the right days if the settings say so, and otherwise say that they are not moved.

    `lengths` are the minutes of the rows that give no end.
    """
    table, meaning = spans.table, spans.table.conventions.days_of
    if meaning == "leg":
        return
    legs = [
        leg
        for index, days in enumerate(spans.days)
        if days and trains[index] and origins[index] != destinations[index] and index not in table.bad
        if (leg := _leg(spans, index, zone_of(origins[index]), zone_of(destinations[index]), lengths))
    ]
    places = [((trains[leg.row], origins[leg.row]), (trains[leg.row], destinations[leg.row])) for leg in legs]
    later = {leg: days for leg, days in _days_later(_legs_before(legs, places)).items() if days % 7}
    if not (moved := sorted((leg for leg in later if len(leg.days) < 7), key=lambda leg: leg.row)):
        return
    names = listed(dict.fromkeys(trains[leg.row] for leg in moved))
    which = f"{names} ({table.rows_named(leg.row for leg in moved)})"
    if meaning == "train":
        for leg in moved:
            spans.days[leg.row] = frozenset((day + later[leg]) % 7 for day in leg.days)
        table.notice(
            f"days are read as those on which a train sets out, so the onward legs of {which} run on the days "
            "after (setting: days_of)."
        )
    else:
        start = spans.starts[moved[0].row]
        assert start is not None and start.minutes is not None
        hour, minute = divmod(start.minutes, 60)
        table.notice(
            f"days are read as each leg's own, so on its first day an onward leg of {which} leaves before its train "
            'arrives. If they are the days on which the train sets out, put days_of = "train" in the settings, or '
            f"mark each such {spans.start}, as {hour:02d}:{minute:02d}+{later[moved[0]]}. If they are the leg's own, "
            'put days_of = "leg".'
        )


def _leg(spans: Spans, index: int, origin_zone: str, destination_zone: str, lengths: Sequence[int]) -> _Leg | None:
    start, end, days, first_day = spans.starts[index], spans.ends[index], spans.days[index], spans.times.first_day
    if not (start and days and first_day) or start.minutes is None:
        return None
    length = lengths[index] if lengths else 0
    if end and end.minutes is not None and not end.dates:
        day = spans.service_days(index, first_day)[0]
        leaves = instant(day, start.minutes, origin_zone, start.utc_offset)
        arrives = spans.arrival(index, day, leaves, destination_zone)
        length = arrives.usual - leaves.usual if arrives else 0
    # On one day for all, since the clocks may change between the days of two rows.
    begins = instant(first_day, start.minutes, origin_zone, start.utc_offset).usual - instant(first_day, 0, "UTC").usual
    return _Leg(index, days, begins, begins + length, start.minutes >= DAY) if length > 0 else None


def _wait(before: _Leg, leg: _Leg) -> int:
    return (leg.leaves - before.arrives) % DAY


def _legs_before(legs: Sequence[_Leg], places: Sequence[tuple[object, object]]) -> dict[_Leg, _Leg]:
    """For each leg, the last to bring its train in on the same days. One with other days has surely its own."""
    arriving: dict[object, dict[frozenset[int], list[_Leg]]] = defaultdict(lambda: defaultdict(list))
    for leg, (_, end) in sorted(zip(legs, places, strict=True), key=lambda pair: pair[0].arrives % DAY):
        arriving[end][leg.days].append(leg)
    before: dict[_Leg, _Leg] = {}
    for leg, (start, _) in zip(legs, places, strict=True):
        patterns = [days for days in arriving[start] if days >= leg.days]
        parts = [days for days in arriving[start] if days < leg.days]
        if not patterns and frozenset[int]().union(*parts) == leg.days:
            patterns = parts
        nearest = [
            others[bisect_right(others, leg.leaves % DAY, key=lambda other: other.arrives % DAY) - 1]
            for others in (arriving[start][days] for days in patterns)
        ]
        if nearest and not leg.marked:
            before[leg] = min(nearest, key=lambda other: _wait(other, leg))
    taken_on = {other for leg, other in before.items() if _wait(other, leg) <= LONGEST_WAIT}
    return {leg: other for leg, other in before.items() if _wait(other, leg) <= LONGEST_WAIT or other not in taken_on}


def _days_later(before: dict[_Leg, _Leg]) -> dict[_Leg, int]:
    """How many days after its train has set out each leg leaves."""
    later: dict[_Leg, int] = {}
    for last in before:
        path: dict[_Leg, None] = {}
        leg = last
        while leg in before and leg not in later and leg not in path:
            path[leg], leg = None, before[leg]
        chain = list(path)
        if leg in path:
            # A round trip sets out with its first row, unless that follows closely on its last.
            circle = chain[chain.index(leg) :]
            first = min(circle, key=lambda leg: leg.row)
            if _wait(before[first], first) < REST:
                first = max(circle, key=lambda leg: (_wait(before[leg], leg), -leg.leaves))
            later[first], at = 0, chain.index(first)
            chain = [*chain[at + 1 :], *circle[: circle.index(first)]][::-1] + chain[: chain.index(leg)][::-1]
        else:
            chain.reverse()
        for leg in chain:
            arrives = before[leg].arrives + later.get(before[leg], 0) * DAY
            later[leg] = max(0, -((leg.leaves - arrives) // DAY))
    return later
