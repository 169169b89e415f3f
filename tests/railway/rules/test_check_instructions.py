"""Locks and positions in the check, against values worked by hand."""

from dataclasses import replace

import pytest

from railway import Activity, ActivityKind, Lock, LockRule, Outage, Plan, Position, Station, check_plan
from tests.shuttle import L1, L2, LEGS, PLAN, WEEK
from tests.weeks import at

MUST, NEVER = LockRule.MUST, LockRule.NEVER
FIRST_TWO = Plan(tuple(Activity.on_task(unit, task) for unit in (L1, L2) for task in LEGS[:2]))


def found(*positions, plan=PLAN, **changes):
    return check_plan(replace(WEEK, positions=tuple(Position(*at) for at in positions), **changes), plan)


@pytest.mark.parametrize(
    ("locks", "broken"),
    [
        ([Lock("L1", MUST, "T1"), Lock("L3", MUST, "J"), Lock("L2", NEVER, "T2")], 0),
        ([Lock("L2", MUST, "T1")], 21),
        ([Lock("L1", NEVER, "T1", origin="B")], 7),
        ([Lock("L1", NEVER, "T2"), Lock("L1", NEVER, "T2", at(3, 21))], 7),
        ([Lock("L3", NEVER, "J", at(1, 9), "B")], 1),
        ([Lock("L2", MUST, "T1", at(0, 8), "B")], 0),
    ],
)
def test_each_task_of_a_broken_lock_is_priced_once(locks, broken):
    verdict = check_plan(replace(WEEK, locks=tuple(locks)), PLAN)
    assert verdict.legal and len(verdict.broken_locks) == broken
    assert verdict.cost - check_plan(WEEK, PLAN).cost == verdict.cost_parts["locks"] == 200_000 * broken


@pytest.mark.parametrize(("rule", "cost"), [(MUST, 7), (NEVER, 0)])
def test_being_carried_is_not_working(rule, cost):
    week = replace(WEEK, locks=(Lock("L2", rule, "T1", at(0, 8)),), settings=replace(WEEK.settings, lock_cost=7))
    plan = Plan((*PLAN.activities, Activity.on_task(L2, LEGS[0], carried=True)))
    assert check_plan(week, plan).cost_parts["locks"] == cost


@pytest.mark.parametrize(("hour", "legal"), [(-30, True), (21, True), (21.5, False)])
def test_the_first_row_from_then_on_begins_where_the_unit_is_found(hour, legal):
    assert found(("L1", "D", at(0, hour)), plan=Plan((Activity.on_task(L1, LEGS[3]),))).legal == legal


def test_the_last_of_two_positions_holds():
    plan = Plan((Activity.on_task(L1, LEGS[3]),))
    assert found(("L1", "C", at(0, 1)), ("L1", "D", at(0, 2)), plan=plan).legal
    assert "the locomotive is at C" in found(("L1", "D", at(0, 1)), ("L1", "C", at(0, 2)), plan=plan).errors[0]


def test_a_unit_that_is_found_does_not_stay_on():
    (error,) = found(("L1", "B", at(0, 12.25)), plan=FIRST_TWO).errors
    assert "90 minutes before the locomotive is ready" in error
    verdict = found(("L1", "B", at(0, 12.25)), plan=FIRST_TWO, stations=(Station("B", 30),))
    assert verdict.legal and verdict.cost_parts["handling"] == 300
    assert found(plan=FIRST_TWO).cost_parts["handling"] == 200


@pytest.mark.parametrize(
    ("positions", "couplings"),
    [
        ([], 0),
        ([("L1", "A", at(0, 1))], 0),
        ([("L1", "B", at(0, 12))], 1),
        ([("L1", "B", at(0, 12)), ("L2", "B", at(0, 12))], 1),
    ],
    ids=["together", "before its first row", "one", "each by itself"],
)
def test_a_unit_that_is_found_is_a_source_by_itself(positions, couplings):
    verdict = found(*positions, plan=FIRST_TWO, stations=(Station("B", 0),))
    assert verdict.legal and verdict.yard.couplings == couplings


def test_a_spare_rests_where_it_was_found():
    def spare(station):
        return Plan((Activity("L2", "big", ActivityKind.SPARE, "", station, station, WEEK.end, WEEK.end),))

    verdict = found(("L2", "C", at(3)), plan=spare("C"))
    assert verdict.legal and verdict.next_week_as == {"L2": "L2"}
    assert not found(("L2", "C", at(3)), plan=spare("A")).legal


def test_an_idle_unit_counts_where_it_was_found():
    changes = {"stations": (Station("A", min_end_hp=8000), Station("C", min_end_hp=5000))}
    assert found(**changes).missing_end_hp == {"C": 5000}
    verdict = found(("L2", "C", at(3)), ("L4", "C", at(4)), **changes)
    assert verdict.missing_end_hp == {"A": 4000} and verdict.cost_parts["cycle"] == 40_000
    assert found(("L2", "C", at(3)), outages=(Outage("L2", at(2)),), **changes).missing_end_hp["C"] == 5000


@pytest.mark.parametrize(("station", "hour", "open_rotas"), [("A", 8, ()), ("A", 8.5, ("L1",)), ("C", 3, ("L1",))])
def test_a_position_after_the_week_says_where_and_when_the_unit_ends(station, hour, open_rotas):
    verdict = found(("L1", station, at(7, hour)))
    assert verdict.legal and verdict.open_rotas == open_rotas
    assert (verdict.finishes["L1"].station, verdict.finishes["L1"].ready) == (station, max(at(7, 4), at(7, hour)))
