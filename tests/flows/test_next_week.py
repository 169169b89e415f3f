from dataclasses import replace

import pytest

from flows.next_week import misfits
from railway import Activity, Outage, Plan, Position
from tests.shuttle import L1, LEGS, PLAN, WEEK, run_of, weeks_later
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
        (PLAN, (FAILED,), {}, ["L1 is not ready by 2027-01-11 08:00"]),
        (PLAN, (FAILED,), {"outages": (replace(FAILED, until=at(7, 6)),)}, []),
    ],
)
def test_a_unit_that_cannot_begin_next_weeks_rota_is_named(plan, outages, next_weeks, expected):
    later = weeks_later(1, **next_weeks)
    later_run = run_of(later, Plan((Activity.on_task(L1, later.tasks[0]),)))
    assert list(misfits(run_of(replace(WEEK, outages=outages), plan), later_run)) == expected
