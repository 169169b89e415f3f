from dataclasses import replace

import pytest

import ingest
from flows import inputs
from flows.inputs import Replan
from railway import Activity, ActivityKind, Ending, InputError, Plan, Shop
from storage import Database, Request, RunKind
from tests.shuttle import L1, L2, L3, L4, PLAN, WEEK, result_of, run_of, weeks_later
from tests.weeks import at


def test_a_pending_shop_visit_is_carried_and_one_that_was_made_never_comes_back(tmp_path):
    fleet = (replace(L1, shop_due=at(5), shop_minutes=300), replace(L2, shop_due=at(16)), L3, L4)
    first = replace(WEEK, locomotives=fleet, shops=(Shop("A", 1),))
    visit = Activity("L2", "big", ActivityKind.SHOP, "", "A", "A", at(0), at(0, 8))
    database, request = Database(tmp_path / "runs.duckdb"), Request(RunKind.PLAN, tmp_path / "week", tmp_path / "out")
    database.add_run(first, request, result_of(first, Plan((*PLAN.activities, visit))))

    # The files go on saying that L2 is due, and have forgotten L1.
    for count in (1, 2):
        ingest.write_week(weeks_later(count, first, locomotives=(L1, *fleet[1:])), request.source)
        week = inputs.for_plan(database, request.source, request.out, None, carry=True).week
        assert [(unit.shop_due, unit.shop_minutes) for unit in week.locomotives[:2]] == [(at(5), 300), (None, 480)]
        database.add_run(week, request, result_of(week, Plan()))


def test_the_first_week_starts_from_its_files(tmp_path):
    ingest.write_week(WEEK, tmp_path / "week")
    read = inputs.for_plan(Database(tmp_path / "runs.duckdb"), tmp_path / "week", tmp_path / "out", None, carry=True)
    assert read.week == WEEK
    assert any("No earlier week" in notice for notice in read.notices)


def test_a_replan_cannot_start_before_its_parent():
    first = Replan.of(run_of(), (), at(2, 10))
    parent = run_of(first.disrupted.week, disruption=first.disruption(result_of()))
    with pytest.raises(InputError, match="2027-01-06 09:00 is in its past"):
        Replan.of(parent, (), at(2, 9))


def test_a_served_replan_starts_from_the_plan_in_force_at_its_time(tmp_path):
    database, request = Database(tmp_path / "runs.duckdb"), Request(RunKind.PLAN, tmp_path, tmp_path)
    for week, ending in ((WEEK, Ending.EXHAUSTED), (weeks_later(1), Ending.EXHAUSTED), (WEEK, Ending.INTERRUPTED)):
        database.add_run(week, request, result_of(week, Plan(), ending))
    chosen = [inputs.plan_in_force(database, f"2027-01-{day} 08:00").run_id for day in ("01", "09", "11")]
    assert chosen == [1, 1, 2]
