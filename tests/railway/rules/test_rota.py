"""A unit's way through its rota, on a week whose turns take two hours, but half an hour at C."""

from dataclasses import replace

import pytest

from railway import (
    Activity,
    ActivityKind,
    LightMove,
    Locomotive,
    LocomotiveClass,
    Plan,
    Position,
    Settings,
    Station,
    Week,
    check_plan,
)
from railway.model.plan import light_run, shop_visit
from railway.rules import rota
from tests.saying import Saying
from tests.weeks import MONDAY, at, leg

UNIT = Locomotive("1", "big", "A", available_from=at(0, 5), shop_due=at(3))
OUT, ON = leg("T", "A", "B", 0, 8, 4, km=100), leg("T", "B", "C", 0, 13, 3, km=70)
HOME = LightMove("C", "A", 60, 40)
WEEK = Week(
    (OUT, ON),
    (UNIT,),
    (LocomotiveClass("big"),),
    stations=(Station("C", turn_minutes=30),),
    light_moves=(HOME,),
    settings=Settings(week_start=MONDAY),
)
ROWS = (
    Activity.on_task(UNIT, OUT),
    Activity.on_task(UNIT, ON, carried=True),
    light_run(UNIT, HOME, at(0, 17)),
    shop_visit(UNIT, "A", at(1)),
)


def found(*places):
    return replace(WEEK, positions=tuple(Position("1", station, minute) for station, minute in places))


def test_each_step_tells_where_the_unit_comes_from_its_slack_and_its_km():
    steps = rota.walk_rota(WEEK, UNIT, ROWS)
    assert [step.before.last_row for step in steps] == [None, *ROWS[:-1]]
    assert [(s.before.station, s.before.ready, s.slack, s.stays_on, s.km, s.after.km) for s in steps] == [
        ("A", at(0, 5), 3 * 60, False, 100, 100),
        ("B", at(0, 12 + 2), -60, True, 70, 170),
        ("C", at(0, 16.5), 30, False, 40, 210),
        ("A", at(0, 18 + 2), 4 * 60, False, 0, 210),
    ]


def test_the_turn_is_that_of_the_station_where_a_journey_ends():
    assert (rota.ready_after(WEEK, OUT), rota.ready_after(WEEK, ON)) == (OUT.end + 120, ON.end + 30)
    assert rota.minutes_until_ready(WEEK, HOME) == 60 + 120
    assert rota.latest_arrival(WEEK, "C", at(1)) == at(1) - 30


@pytest.mark.parametrize(
    ("minute", "is_found"), [(OUT.start, False), (OUT.start + 1, True), (ON.start, True), (ON.start + 1, False)]
)
def test_a_position_after_one_start_and_by_the_next_takes_the_unit_off_its_train(minute, is_found):
    step = rota.walk_rota(found(("Z", minute)), UNIT, ROWS)[1]
    assert (bool(step.before.found), step.stays_on, step.is_in_place) == (is_found, not is_found, not is_found)
    assert step.before.ready == OUT.end + 120


def test_the_last_position_counts_and_needs_no_turn():
    step = rota.walk_rota(found(("Z", at(0, 21)), ("A", at(0, 23))), UNIT, ROWS)[3]
    assert (step.before.station, step.slack, step.after.found, step.after.km) == ("A", 60, None, 210)


def test_a_unit_with_no_station_is_in_place_anywhere():
    assert rota.walk_rota(WEEK, replace(UNIT, station=None), ROWS[1:])[0].is_in_place
    assert not rota.walk_rota(WEEK, UNIT, ROWS[1:])[0].is_in_place


def test_a_row_that_the_week_does_not_hold_has_no_km_but_still_moves_the_unit():
    rows = replace(ROWS[0], train="X"), replace(ROWS[2], origin="B")
    steps = rota.walk_rota(WEEK, UNIT, rows)
    assert [(step.task, step.km, step.after.station) for step in steps] == [(None, 0, "B"), (None, 0, "A")]


@pytest.mark.parametrize("wrong", [0, 1])
def test_the_check_lets_nobody_stay_on_from_or_for_a_leg_with_a_wrong_end(wrong):
    rows = [replace(row, end=row.end + (index == wrong)) for index, row in enumerate(ROWS[:2])]
    assert Saying("T from B", "before the locomotive is ready") in check_plan(WEEK, Plan(tuple(rows))).errors


@pytest.mark.parametrize(
    ("minute", "station", "km"),
    [(OUT.start - 1, "A", 0), (OUT.start, "B", 100), (at(2) - 1, "A", 210), (at(2), "Z", 210)],
)
def test_where_a_unit_stands_at_a_given_minute(minute, station, km):
    standing = rota.standing_at(found(("Z", at(2))), UNIT, ROWS, minute)
    assert (standing.station, standing.km) == (station, km)


def test_a_replan_keeps_the_rows_before_it_and_leaves_positions_to_come():
    week = found(("A", at(0, 6)), ("Z", at(0, 9)))
    start = rota.replanned_from(week, UNIT, ROWS, ON.start)
    assert (start.station, start.ready, start.onward) == ("B", OUT.end + 120, ON.key)
    assert start.positions_ahead(week) == [week.positions[1]]
    later = rota.replanned_from(week, UNIT, ROWS[:1], at(1))
    assert (later.ready, later.onward) == (at(1), None)


def test_a_spare_ends_the_week_rested_and_a_position_after_the_week_counts():
    spare = Activity("1", "big", ActivityKind.SPARE, "", "A", "A", WEEK.end, WEEK.end)

    def end(week, rows):
        standing = rota.at_the_end(week, rota.after_rows(week, UNIT, rows))
        return standing.station, standing.ready

    assert end(WEEK, ()) == ("A", at(0, 5))
    assert end(WEEK, ROWS) == ("A", at(1, 8 + 2))
    assert end(WEEK, [spare]) == ("A", WEEK.start)
    assert end(found(("Z", at(8))), [spare]) == ("Z", at(8))
