from dataclasses import replace

import pytest

from flows.runs.next_week import misfits
from railway import Activity, Outage, Plan, Position
from tests.shuttle import L1, L2, LEGS, PLAN, WEEK, run_of, weeks_later
from tests.weeks import at

# L1 is back at A and turned by Monday 04:00, and leaves at 08:00.
STOPS_AT_D = Plan(tuple(row for row in PLAN.activities if row.start != LEGS[-1].start))
FAILED = Outage("L1", at(6, 22))


@pytest.mark.parametrize(
    ("plan", "outages", "next_weeks", "expected"),
    [
        (PLAN, (), {}, []),
        (STOPS_AT_D, (), {}, ["L1 ends at D but starts at A"]),
        (STOPS_AT_D, (), {"positions": (Position("L1", "A", at(7)),)}, []),
        (PLAN, (FAILED,), {}, ["L1 is still out of service at 2027-01-11 08:00"]),
        (Plan((replace(PLAN.rotas["L1"][-1], end=at(7, 7)),)), (), {}, ["L1 is not ready by 2027-01-11 08:00"]),
        (PLAN, (Outage("L2", at(3)),), {}, ["L2 is still out of service at 2027-01-18 00:00"]),
        (PLAN, (), {"locomotives": (L1, replace(L2, station="B"))}, ["L2 ends at A but starts at B"]),
        (PLAN, (FAILED,), {"outages": (replace(FAILED, until=at(7, 6)),)}, []),
    ],
)
def test_a_unit_that_is_not_where_or_when_next_week_has_it_is_named(plan, outages, next_weeks, expected):
    later = weeks_later(1, **next_weeks)
    later_run = run_of(later, Plan((Activity.on_task(L1, later.tasks[0]),)))
    assert list(misfits(run_of(replace(WEEK, outages=outages), plan), later_run)) == expected
