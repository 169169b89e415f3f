"""Shop visits against their due times, and shops against their capacity."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from railway import Activity, ActivityKind, Locomotive, Run, Week
from railway.rules.prices import shop_cost

MISSED, LATE, ON_TIME, NOT_DUE = "missed", "late", "on time", "due later"


@dataclass(frozen=True)
class Visit:
    """A locomotive with a due time, and its row in the plan if it has one."""

    unit: Locomotive
    due: int
    row: Activity | None
    status: str
    minutes_late: int
    cost: float


def shop_visits(run: Run) -> list[Visit]:
    """The missed first, then the late, then the rest by due time."""
    week, visits = run.week, []
    rows = {row.locomotive: row for row in run.result.plan.activities if row.kind == ActivityKind.SHOP}
    for unit in week.locomotives:
        if unit.shop_due is not None:
            row = rows.get(unit.name)
            late = max(0, (row.start if row else week.end) - unit.shop_due)
            status = (LATE if late else ON_TIME) if row else (MISSED if late else NOT_DUE)
            cost = shop_cost(week, unit, row.start if row else None)
            visits.append(Visit(unit, unit.shop_due, row, status, late, cost))
    return sorted(visits, key=lambda v: ((MISSED, LATE, ON_TIME, NOT_DUE).index(v.status), -v.minutes_late, v.due))


def shop_loads(week: Week, visits: Sequence[Visit]) -> dict[str, list[tuple[int, int]]]:
    """For each shop and day, the visits that start and the capacity."""
    starts = Counter((visit.row.origin, week.clock.day(visit.row.start)) for visit in visits if visit.row)
    days = [week.clock.day(midnight) for midnight in week.midnights[:7]]
    return {
        station: [(starts[station, day], week.shop_capacity(station, day)) for day in days]
        for station in dict.fromkeys(shop.station for shop in week.shops)
    }
