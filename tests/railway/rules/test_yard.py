"""The yard's rules, counts and prices, with values worked on paper."""

from dataclasses import replace

import pytest

from railway import (
    Activity,
    ActivityKind,
    LightMove,
    Locomotive,
    LocomotiveClass,
    Outage,
    Plan,
    Settings,
    Shop,
    Task,
    Week,
    check_plan,
)
from tests.weeks import MONDAY, at, leg

CLASSES = (LocomotiveClass("A44", group="AC"), LocomotiveClass("B30"), LocomotiveClass("C38", group="DC"))
FLEET = tuple(Locomotive(f"{kind.name[0]}{n}", kind.name, shop_due=at(9)) for kind in CLASSES for n in (1, 2, 3))
SETTINGS = Settings(week_start=MONDAY, coupling_cost=1000, pattern_cost=500)
MOVE = LightMove("X", "Y", 60, 50)
IN, ALSO_IN = leg("IN", "X", "Y", 0, 0, 4), leg("ALSO", "Z", "Y", 0, 0, 4)
OUT, ALSO_OUT = leg("OUT", "Y", "X", 1, 0, 4), leg("OFF", "Y", "Z", 1, 0, 4)
JOB = Task("J", "Y", "Y", at(0, 8), at(0, 16), units=3, local=True)


def units(names):
    return [unit for unit in FLEET if unit.name in names.split()]


def on(task, names, carried=False):
    return [Activity.on_task(unit, task, carried=carried) for unit in units(names)]


def light(names, hour=0):
    times = at(0, hour), at(0, hour + 1)
    return [Activity(unit.name, unit.class_name, ActivityKind.LIGHT, "", "X", "Y", *times) for unit in units(names)]


def shop(names):
    times = at(0, 8), at(0, 16)
    return [Activity(unit.name, unit.class_name, ActivityKind.SHOP, "", "Y", "Y", *times) for unit in units(names)]


def verdict(rows, tasks=(IN, ALSO_IN, OUT, ALSO_OUT, JOB), move=MOVE, outages=()):
    week = Week(tuple(tasks), FLEET, CLASSES, (), (Shop("Y", 3),), outages, (move,), SETTINGS)
    return check_plan(week, Plan(tuple(rows)))


@pytest.mark.parametrize(
    ("rows", "fault"),
    [
        (on(IN, "A1 B1"), None),
        ([], None),
        (on(IN, "B1 B2"), "may lead"),
        (on(IN, "B1") + on(IN, "A1", carried=True), "may lead"),
        (on(IN, "A1 B1 C1"), "groups AC and DC"),
        (on(IN, "A1") + on(IN, "C1", carried=True), None),
        (on(JOB, "A1 C1"), "groups AC and DC"),
        (light("B1"), None),
        (light("A1"), "A44 may not run light to Y"),
    ],
)
def test_the_three_rules(rows, fault):
    errors = verdict(rows, (replace(IN, lead=("A44",)), JOB), replace(MOVE, classes=("B30",))).errors
    assert [fault in error for error in errors] == [True] * (fault is not None)


@pytest.mark.parametrize(
    ("rows", "couplings", "consists", "split"),
    [
        pytest.param(on(IN, "A1 A2") + on(OUT, "A1 A2"), 0, 1, 0, id="whole"),
        pytest.param(on(OUT, "A1 A2 B1"), 0, 0, 0, id="first rows are one source"),
        pytest.param(on(IN, "A1") + on(OUT, "A1 A2 B1"), 1, 0, 0, id="first rows join an arrival"),
        pytest.param(on(IN, "A1") + on(ALSO_IN, "A2") + on(OUT, "A1 A2 B1"), 2, 0, 0, id="three sources"),
        pytest.param(on(IN, "A1 A2") + on(OUT, "A1") + on(ALSO_OUT, "A2"), 0, 1, 1, id="parting couples nothing"),
        pytest.param(on(IN, "A1 A2") + on(OUT, "A1"), 0, 1, 1, id="one is left behind"),
        pytest.param(on(IN, "A1") + on(OUT, "A1") + on(OUT, "C1", carried=True), 1, 0, 0, id="carried"),
        pytest.param(on(IN, "A1") + on(IN, "A2", carried=True) + on(OUT, "A1 A2"), 0, 1, 0, id="carried, then pulls"),
        pytest.param(light("A1 A2") + on(OUT, "A1 A2"), 0, 0, 0, id="one light move"),
        pytest.param(light("A1") + light("A2", 1) + on(OUT, "A1 A2"), 1, 0, 0, id="two light moves"),
        pytest.param(on(IN, "A1 A2") + shop("A1 A2") + on(OUT, "A1 A2"), 1, 1, 1, id="each from the shop"),
        pytest.param(on(IN, "A1") + on(JOB, "A1 A2") + on(OUT, "A1 A2"), 1, 1, 0, id="a job"),
    ],
)
def test_couplings(rows, couplings, consists, split):
    found = verdict(rows)
    assert found.legal and (found.yard.couplings, found.yard.consists, found.yard.split) == (couplings, consists, split)
    assert found.cost_parts["coupling"] == 1000 * couplings


@pytest.mark.parametrize(
    ("days", "usual", "odd", "share"),
    [
        (["A1 A2"] * 6 + ["A1 B1"], {"A44": 2}, 2, 6 / 7),
        (["A1", "A1 A2 A3"], {"A44": 1}, 2, 1 / 2),
        (["A1", "B1"], {}, 2, 0),
        (["A1 A2", "A1 A2", ""], {"A44": 2}, 2, 2 / 3),
        (["A1", "A2", "A3"], {"A44": 1}, 0, 1),
    ],
)
def test_odd_units_are_counted_from_the_lower_median(days, usual, odd, share):
    legs = [leg("T", "X", "X", day, 0, 4) for day in range(len(days))]
    rows = [row for task, names in zip(legs, days, strict=True) for row in on(task, names)]
    found = verdict(rows + on(legs[0], "C1", carried=True) + on(JOB, "B3"), (*legs, JOB))
    (service,) = found.yard.services
    assert found.legal and (service.usual, found.yard.odd_units, found.yard.usual_share) == (usual, odd, share)
    assert found.cost_parts["pattern"] == 500 * odd


def test_the_cost_is_running_cost_and_yard_cost():
    legs = [leg("T", "X", "X", day, 0, 4) for day in range(2)]
    found = verdict(on(legs[0], "A1") + on(legs[1], "A1 B1"), legs)
    # Two units, three pulls of 100 km and two handlings, since A1 stays on; B1 is coupled on, and is odd.
    assert (found.running_cost, found.yard_cost) == (2 * 7700 + 3 * 250 + 2 * 100, 1000 + 500)
    assert (found.cost, found.yard.whole_share) == (17_850, None)


@pytest.mark.parametrize(("hour", "warnings"), [(2, 1), (4, 0)])
def test_work_that_runs_into_an_outage_is_legal_with_a_warning(hour, warnings):
    found = verdict(on(IN, "A1"), outages=(Outage("A1", at(0, hour), at(1)),))
    assert found.legal and len(found.warnings) == warnings
