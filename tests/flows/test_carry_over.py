from dataclasses import replace
from datetime import timedelta

import ingest
from flows import inputs
from railway import Activity, ActivityKind, Disruption, Locomotive, Outage, Plan, Shop
from railway.operations.carry_over import carry_over
from storage import Database, Request, RunKind
from tests.flows.shuttle import L1, L2, L3, L4, PLAN, WEEK, result_of, run_of
from tests.weeks import MONDAY, at, leg


def weeks_later(count, week=WEEK, **changes):
    shift = at(7 * count) - at(0)
    tasks = tuple(replace(task, start=task.start + shift, end=task.end + shift) for task in week.tasks)
    settings = replace(week.settings, week_start=MONDAY + timedelta(weeks=count))
    return replace(week, tasks=tasks, settings=settings, **changes)


def test_units_start_where_and_when_they_finished_and_the_files_say_which_there_are():
    stale = (replace(L1, station="C"), replace(L2, station="D"), L3, Locomotive("new", "big", "C"))
    week, notices = carry_over(weeks_later(1, locomotives=stale), run_of())
    assert [(unit.name, unit.station, unit.available_from) for unit in week.locomotives] == [
        ("L1", "A", at(7, 2 + 2)),
        ("L2", "A", None),
        ("L3", "B", None),
        ("new", "C", None),
    ]
    assert len(notices) == 1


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


def test_an_outage_runs_on_until_it_ends_or_the_files_give_a_time_of_return():
    outages = (Outage("L2", at(2)), Outage("L3", at(3), at(9)), Outage("L4", at(3), at(4)))
    last = run_of(replace(WEEK, outages=outages))
    week, notices = carry_over(weeks_later(1), last)
    assert week.outages == outages[:2]
    assert notices[-1].endswith("time of return: L2.")

    repaired, unrelated = Outage("L2", at(2), at(8)), Outage("L3", at(12), at(13))
    week, _ = carry_over(weeks_later(1, outages=(repaired, unrelated)), last)
    assert week.outages == (repaired, outages[1], unrelated)


def test_legs_pushed_out_of_the_last_week_join_this_one():
    late, much_later = leg("T2", "D", "A", 7, 1, 5), leg("T2", "D", "A", 15, 1, 5)
    week, notices = carry_over(weeks_later(1), run_of(disruption=Disruption("0", at(6), (), 0, (), (late, much_later))))
    assert set(week.tasks) == {*weeks_later(1).tasks, late}
    assert "2027-01-19 01:00 was pushed out" in notices[-1]


def test_a_gap_between_the_weeks_is_pointed_out():
    assert "does not end where this one starts" in carry_over(weeks_later(2), run_of())[1][-1]
