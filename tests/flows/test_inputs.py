from dataclasses import replace
from types import SimpleNamespace

import pytest

import ingest
from flows.in_force import Choice
from flows.inputs.run_input import Replan, for_adopt, for_plan, for_replan
from flows.outputs.folder import publish
from railway import Activity, ActivityKind, Baseline, InputError, Lock, LockRule, Plan, Shop
from railway.operations.carry_over import GivenFleet
from reports.csv_files import write_plan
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
        week = for_plan(database, request.source, request.out, None, carry=True).week
        assert [(unit.shop_due, unit.shop_minutes) for unit in week.locomotives[:2]] == [(at(5), 300), (None, 480)]
        database.add_run(week, request, result_of(week, Plan()))


def test_the_first_week_starts_from_its_files(tmp_path):
    ingest.write_week(WEEK, tmp_path / "week")
    read = for_plan(Database(tmp_path / "runs.duckdb"), tmp_path / "week", tmp_path / "out", None, carry=True)
    assert read.week == WEEK
    assert any("No earlier week" in notice for notice in read.notices)


def test_a_replan_cannot_start_before_its_parent():
    first = Replan.of(run_of(), (), at(2, 10))
    parent = run_of(first.disrupted.week, disruption=first.disruption(result_of()))
    with pytest.raises(InputError, match="2027-01-06 09:00 is in its past"):
        Replan.of(parent, (), at(2, 9))


@pytest.fixture
def desk(tmp_path):
    """The shuttle's files and an empty database, with a way to write a plan for them."""
    ingest.write_week(WEEK, tmp_path / "week")

    def plan_file(plan):
        write_plan(run_of(plan=plan), tmp_path / "ours.csv")
        return tmp_path / "ours.csv"

    return SimpleNamespace(
        database=Database(tmp_path / "runs.duckdb"), week=tmp_path / "week", out=tmp_path / "out", plan_file=plan_file
    )


def shifted(plan, weeks):
    minutes = at(7 * weeks) - at(0)
    return Plan(tuple(replace(row, start=row.start + minutes, end=row.end + minutes) for row in plan.activities))


@pytest.mark.parametrize(
    ("plan", "earlier", "steers", "words"),
    [
        (PLAN, False, True, "a plan of this week. Each change to it costs 50"),
        (shifted(PLAN, -2), True, True, "earlier week, that of 2026-12-21"),
        (Plan(PLAN.activities[::2]), False, True, "not legal, and will be mended. Broken rules: 13"),
        (Plan(), False, False, "has no rows"),
        (Plan(tuple(replace(row, train="X") for row in PLAN.activities)), False, False, "names none of this week's"),
    ],
)
def test_a_plan_to_start_from_is_told_how_it_was_taken(desk, plan, earlier, steers, words):
    read = for_plan(desk.database, desk.week, desk.out, None, False, desk.plan_file(plan), 50)
    assert read.baseline == Baseline(plan, earlier, "ours.csv")
    assert (read.steered_by is not None, read.revises) == (steers, steers and not earlier)
    assert words in "\n".join(read.notices)


def test_a_week_cannot_start_from_a_later_one(desk):
    with pytest.raises(InputError, match="week of 2027-01-11, not that of 2027-01-04"):
        for_plan(desk.database, desk.week, desk.out, None, False, desk.plan_file(shifted(PLAN, 1)))


def test_carry_over_stays_close_to_the_last_plan_unless_another_is_given(desk):
    desk.database.add_run(WEEK, Request(RunKind.PLAN, desk.week, desk.out), result_of())
    ingest.write_week(weeks_later(1), desk.week)
    assert for_plan(desk.database, desk.week, desk.out, None, True).baseline == Baseline(PLAN, True, "run 1")
    read = for_plan(desk.database, desk.week, desk.out, None, True, desk.plan_file(shifted(PLAN, 1)))
    assert read.baseline == Baseline(shifted(PLAN, 1), False, "ours.csv")


def test_a_runs_own_week_keeps_what_the_run_knew_and_other_files_are_warned_of(desk, tmp_path):
    database, given = desk.database, GivenFleet.of(WEEK)
    request = Request(RunKind.PLAN, desk.week, desk.out)
    database.add_run(WEEK, request, result_of())
    on_a_late_leg = Lock("L1", LockRule.MUST, "T2", at(7, 1))
    hired = replace(WEEK, locomotives=(*WEEK.locomotives, replace(L2, name="H1")), locks=(on_a_late_leg,))
    replan = replace(request, kind=RunKind.REPLAN, parent_id=1, replan_at=at(2))
    database.mark_published(database.add_run(hired, replan, result_of(hired)), desk.out)
    publish(database.run(2), desk.out)

    def adopted(folder, week):
        ingest.write_week(week, folder)
        return for_adopt(database, folder, desk.plan_file(PLAN), tmp_path / "new", None, False)

    edited_in_place = adopted(desk.out / "week", replace(hired, shops=(Shop("A", 1),)))
    copy_with_a_lock = adopted(tmp_path / "copy", replace(hired, locks=(Lock("L1", LockRule.MUST, "T2"),)))
    for read in (edited_in_place, copy_with_a_lock):
        assert (read.parent_id, read.given) == (2, given) and on_a_late_leg in read.week.locks
        assert "replaces run 2" in "".join(read.notices) and "hold only if" not in "".join(read.notices)
    afresh = adopted(desk.week, WEEK)
    assert afresh.parent_id is None and "the events of run 2 hold only if" in "".join(afresh.notices)


def test_a_replan_warns_of_a_lock_that_its_events_put_out_of_reach(desk, tmp_path):
    locked = replace(WEEK, locks=(Lock("L1", LockRule.MUST, "T2", at(4, 21)),))
    desk.database.add_run(locked, Request(RunKind.PLAN, desk.week, desk.out), result_of(locked))
    (tmp_path / "events.csv").write_text("event,locomotive\nfail,L1\n")
    choice = Choice(desk.database.record(1))
    notices = for_replan(desk.database, choice, tmp_path / "events.csv", "Wed 06:00", desk.out).notices
    assert notices[-1].startswith("Warning: A lock cannot be kept: L1 must work T2") and "out of service" in notices[-1]
