"""Whether 04/01 is in January or April, settled by the whole week."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import date

from ingest.conventions import DateOrder
from ingest.tables.table import Table
from ingest.values.timestamps import ORDERS, Stamp

# Legs end after the week, and units are ready before it.
NEAR_THE_WEEK = range(-3, 12)


def settle_orders(tables: Sequence[Table], first_day: date | None) -> list[DateOrder | None]:
    """The order of each table's dates; None where nothing settles it. The first table is the timetable.

    The timetable must lie in the week, so its own dates speak before any other table's. The others may well hold
    dates months away, so for them the rest of the week speaks first.
    """
    if chosen := tables[0].conventions.date_order:
        return [chosen] * len(tables)
    stamps = [[stamp for stamp in table.distinct_stamps() if stamp.dates] for table in tables]
    orders = [_proven(own) or _dotted(own) for own in stamps]
    orders[0] = orders[0] or plausible_order(stamps[0], first_day)
    shared = _only(set(filter(None, orders)))
    if first_day is None:
        first_day = min(
            (day for stamp in stamps[0] if (day := dict(stamp.dates).get(orders[0] or ORDERS[0]))), default=None
        )
    for index, (table, own) in enumerate(zip(tables, stamps, strict=True)):
        if any(stamp.ambiguous for stamp in own):
            orders[index] = orders[index] or shared or (plausible_order(own, first_day) if index else None)
            if orders[index]:
                table.notice(f"dates are read {orders[index]} (setting: date_order).")
    return orders


def _only(orders: set[DateOrder]) -> DateOrder | None:
    return next(iter(orders)) if len(orders) == 1 else None


def _proven(stamps: Sequence[Stamp]) -> DateOrder | None:
    """By dates such as 13/01. If they disagree, the majority wins and the others are refused as no dates."""
    proofs = [stamp.dates[0][0] for stamp in stamps if len(stamp.dates) == 1]
    return max(ORDERS, key=proofs.count) if proofs else None


def plausible_order(stamps: Sequence[Stamp], first_day: date | None) -> DateOrder | None:
    """The one order that puts the dates close together, or else mostly in the week.

    Closeness comes first: of last month's 01/02 to 07/02, one would fall in this week if read the other way.
    """
    if not any(stamp.ambiguous for stamp in stamps):
        return None
    days = {order: {dict(stamp.dates)[order] for stamp in stamps if len(stamp.dates) == 2} for order in ORDERS}
    close = _only({order for order in ORDERS if (max(days[order]) - min(days[order])).days < len(NEAR_THE_WEEK)})
    if close or first_day is None:
        return close
    near = {order: sum((day - first_day).days in NEAR_THE_WEEK for day in days[order]) for order in ORDERS}
    return _only({order for order in ORDERS if 2 * near[order] >= len(days[order])})


def _dotted(stamps: Sequence[Stamp]) -> DateOrder | None:
    """Those who write 04.01.2027 put the day first."""
    unsure = [stamp for stamp in stamps if stamp.ambiguous]
    return "day-first" if unsure and all(stamp.dotted for stamp in unsure) else None
