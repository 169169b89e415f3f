"""Shops against their capacity."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from railway import Week
from reports.visits import Visit


def shop_loads(week: Week, visits: Sequence[Visit]) -> dict[str, list[tuple[int, int]]]:
    """For each shop and day, the visits that start and the capacity."""
    starts = Counter((visit.row.origin, week.clock.day(visit.row.start)) for visit in visits if visit.row)
    days = [week.clock.day(midnight) for midnight in week.midnights[:7]]
    return {
        station: [(starts[station, day], week.shop_capacity(station, day)) for day in days]
        for station in dict.fromkeys(shop.station for shop in week.shops)
    }
