"""Each rule and each cost, on plans written by hand."""

from dataclasses import replace
from datetime import date

import pytest

from railway import (
    Activity,
    ActivityKind,
    Clock,
    LightMove,
    Locomotive,
    LocomotiveClass,
    Outage,
    Plan,
    Settings,
    Shop,
    Station,
    Status,
    Week,
    check_plan,
)  # fmt: skip
from tests.weeks import MONDAY, at, leg

BIG = LocomotiveClass("big", 4000, 5000, 6, 8000, 2, 0.5)
ONE, TWO = Locomotive("1", "big", "A"), Locomotive("2", "big", "A")
OUT, BACK = leg("T", "A", "B", 0, 8, 4, hp=4000), leg("U", "B", "A", 0, 16, 4)
WEEK = Week((OUT, BACK), (ONE, TWO), (BIG,), settings=Settings(week_start=MONDAY))
ROUND_TRIP = (Activity.on_task(ONE, OUT), Activity.on_task(ONE, BACK))


def row(unit, kind, origin, destination, start, end):
    return Activity(unit.name, unit.class_name, ActivityKind(kind), "", origin, destination, start, end)


def verdict(rows=ROUND_TRIP, settings=None, **tables):
    return check_plan(replace(WEEK, settings=replace(WEEK.settings, **settings or {}), **tables), Plan(tuple(rows)))


def parts(found):
    assert found.errors == ()
    return {part: amount for part, amount in found.cost_parts.items() if amount}


def test_a_round_trip_costs_its_unit_its_kilometres_and_two_handlings():
    found = verdict()
    assert parts(found) == {"fleet": 8000, "pulling": 2 * 100 * 2, "handling": 2 * 100}
    assert (found.locomotives_used, found.open_rotas, found.next_week_as) == (1, (), {"1": "1"})


@pytest.mark.parametrize(
    ("demand", "status", "cost"),
    [
        ({"hp": 4400}, Status.SHORT, 400 * 10),
        ({"hp": 4000 / 0.9}, Status.SHORT, (4000 / 0.9 - 4000) * 10),
        ({"hp": 4500, "priority": 2}, Status.UNCOVERED, 2 * (500 * 10 + 10_000)),
        ({"tons": 5100}, Status.SHORT, 100 * 10),
        ({"units": 2}, Status.UNCOVERED, 40_000 + 10_000),
    ],
)
def test_shortfall(demand, status, cost):
    found = verdict(tasks=(replace(OUT, **demand), BACK))
    assert (found.coverage[0].status, found.cost_parts["shortfall"]) == (status, pytest.approx(cost))


def test_staying_on_needs_no_turn_and_no_handling():
    onward = leg("T", "B", "A", 0, 12.5, 4)
    rows = (ROUND_TRIP[0], Activity.on_task(ONE, onward))
    assert parts(verdict(rows, tasks=(OUT, onward)))["handling"] == 100
    other = replace(onward, name="U")
    assert "90 minutes before" in verdict((rows[0], Activity.on_task(ONE, other)), tasks=(OUT, other)).errors[0]


BOTH_PULL = (*ROUND_TRIP, Activity.on_task(TWO, OUT))
ONE_CARRIED = (*ROUND_TRIP, Activity.on_task(TWO, OUT, carried=True))
VISIT = row(TWO, "shop", "A", "A", at(1), at(1, 8))
DUE = (ONE, replace(TWO, shop_due=at(0, 20)))


@pytest.mark.parametrize(
    ("rows", "changes", "message"),
    [
        (ROUND_TRIP[1:], {}, "the locomotive is at A"),
        (ROUND_TRIP, {"locomotives": (replace(ONE, available_from=at(0, 9)),)}, "60 minutes before"),
        (ROUND_TRIP, {"stations": (Station("B", 300),)}, "60 minutes before"),
        (ROUND_TRIP, {"outages": (Outage("1", at(0, 16), at(0, 17)),)}, "out of service"),
        (ROUND_TRIP, {"tasks": (replace(OUT, classes=("other",)), BACK)}, "not allowed"),
        (ROUND_TRIP, {"tasks": (OUT,)}, "no such leg"),
        (ROUND_TRIP, {"locomotives": (TWO,)}, "not in the fleet"),
        (BOTH_PULL, {"settings": {"max_active": 1}}, "max_active"),
        (BOTH_PULL, {"settings": {"max_axles": 11}}, "12 axles"),
        (ONE_CARRIED, {"settings": {"max_deadhead": 0}}, "max_deadhead"),
        (ONE_CARRIED, {"tasks": (replace(OUT, hp=9000), BACK)}, "uncovered"),
        ((VISIT,), {"locomotives": DUE}, "but it takes 0"),
        ((VISIT,), {"shops": (Shop("A", 1),)}, "shop_due"),
        ((VISIT,), {"locomotives": DUE, "shops": (Shop("A", 1), Shop("A", 0, date(2027, 1, 5)))}, "but it takes 0"),
        ((row(TWO, "light", "A", "B", at(1), at(1, 2)),), {"light_moves": (LightMove("A", "B", 60, 9),)}, "no move"),
        ((row(TWO, "spare", "A", "A", at(6), at(6)),), {}, "a spare has one row"),
    ],
)
def test_a_broken_rule_is_named(rows, changes, message):
    assert any(message in error for error in verdict(rows, **changes).errors)


def test_a_carried_unit_pays_its_rate_and_leaves_its_rota_open():
    found = verdict(ONE_CARRIED)
    assert (parts(found)["deadhead"], parts(found)["cycle"], len(found.open_rotas)) == (100 * 0.5, 20_000, 1)
    assert "cycle" not in parts(verdict(ONE_CARRIED, settings={"cycle": "off"}))


def test_a_late_visit_and_a_missed_one():
    shop = {"locomotives": DUE, "shops": (Shop("A", 1),)}
    assert parts(verdict((*ROUND_TRIP, VISIT), **shop))["shop"] == 4 * 500
    assert parts(verdict(**shop))["shop"] == (7 * 24 - 20) * 500 + 50_000


def test_idle_units_count_towards_end_power_unless_out_of_service():
    stations = (Station("A", min_end_hp=9000),)
    assert parts(verdict(stations=stations))["cycle"] == 1000 * 10
    assert parts(verdict(stations=stations, outages=(Outage("2", at(3)),)))["cycle"] == 5000 * 10


def test_a_spare_takes_over_from_a_unit_that_is_back_too_late():
    late = leg("U", "B", "A", 6, 23, 10)
    rows = (ROUND_TRIP[0], Activity.on_task(ONE, late))
    assert verdict(rows, tasks=(OUT, late)).open_rotas == ("1",)
    found = verdict((*rows, row(TWO, "spare", "A", "A", at(7), at(7))), tasks=(OUT, late))
    assert (found.errors, found.next_week_as) == ((), {"2": "1", "1": "2"})


def test_the_week_in_which_clocks_go_forward_is_an_hour_short():
    week = replace(WEEK, settings=Settings(week_start=date(2027, 3, 22), timezone="Europe/Warsaw"))
    assert week.end - week.start == 167 * 60
    assert Clock("Europe/Warsaw").text(week.end) == "2027-03-29 00:00+02:00"
