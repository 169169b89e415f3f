"""A week small enough to solve on paper, with a variant for each rule and each seam between windows.

Train T leaves A on Monday at 08:00 and U comes back from B at 16:00, each 100 km in four hours.
"""

from dataclasses import replace
from datetime import date

import pytest

from railway import (
    ActivityKind,
    Clock,
    LightMove,
    Locomotive,
    LocomotiveClass,
    Outage,
    Settings,
    Shop,
    Station,
    Task,
    Week,
    check_plan,
)  # fmt: skip
from solver import Options, solve
from tests.weeks import MONDAY, at, leg

BIG, SMALL = LocomotiveClass("big", 4000, 5000, 6, 8000, 2, 0.5), LocomotiveClass("small", 2000, 2500, 4, 5000, 1, 0.4)
B1, B2, S1, S2 = (Locomotive(name, kind, "A") for name, kind in zip("1234", ["big"] * 2 + ["small"] * 2, strict=True))
OUT, BACK = leg("T", "A", "B", 0, 8, 4), leg("U", "B", "A", 0, 16, 4)
WEEK = Week((OUT, BACK), (B1, B2, S1, S2), (BIG, SMALL), settings=Settings(week_start=MONDAY))
HANDLING, UNSERVED, OPEN = 100, 40_000 + 10_000, 20_000
BIG_LEG, SMALL_LEG = 100 * 2 + HANDLING, 100 * 1 + HANDLING
BIG_TRIP, SMALL_TRIP = 8000 + 2 * BIG_LEG, 5000 + 2 * SMALL_LEG
HOME_LIGHT = (LightMove("B", "A", 120, 150),)


def both(**demands):
    return {"tasks": (replace(OUT, **demands), replace(BACK, **demands))}


def due(day, hours=8):
    return {"locomotives": (replace(S1, shop_due=at(day), shop_minutes=60 * hours),)}


VARIANTS = {
    "the cheaper class": ({}, SMALL_TRIP),
    "hp": (both(hp=4000), BIG_TRIP),
    "tons": (both(tons=7500), BIG_TRIP + SMALL_TRIP),
    "units": (both(units=2), 2 * SMALL_TRIP),
    "short is cheaper than a bigger unit": (both(hp=2100), SMALL_TRIP + 2 * 100 * 10),
    "but not at a high priority": (both(hp=2100, priority=3), BIG_TRIP),
    "allowed classes": (both(classes=("big",)), BIG_TRIP),
    "max_active": (both(hp=4400) | {"settings": {"max_active": 1}}, BIG_TRIP + 2 * 400 * 10),
    "max_axles": (both(hp=4000) | {"settings": {"max_axles": 5}}, SMALL_TRIP + 2 * (2000 * 10 + 10_000)),
    "deadheading": ({"tasks": (OUT, replace(BACK, units=2))}, 2 * SMALL_TRIP - 100 * (1 - 0.4)),
    "no deadheading": ({"tasks": (OUT, replace(BACK, units=2)), "settings": {"max_deadhead": 0}}, 2 * SMALL_TRIP),
    "an open rota": ({"tasks": (OUT,)}, 5000 + SMALL_LEG + OPEN),
    "no cycle": ({"tasks": (OUT,), "settings": {"cycle": "off"}}, 5000 + SMALL_LEG),
    "a light move": ({"tasks": (OUT,), "light_moves": HOME_LIGHT}, 5000 + SMALL_LEG + 150 * 6),
    "light moves end to end": (
        {"tasks": (OUT,), "light_moves": tuple(LightMove(*ends, 60, 10) for ends in ("BC", "CD", "DA"))},
        5000 + SMALL_LEG + 30 * 6,
    ),
    "staying on": ({"tasks": (OUT, leg("T", "B", "A", 0, 12.5, 4))}, SMALL_TRIP - HANDLING),
    "turn time": ({"stations": (Station("B", 241),)}, 5000 + SMALL_LEG + OPEN + UNSERVED),
    "available_from": ({"locomotives": (B1, replace(S1, available_from=at(0, 9)))}, BIG_TRIP),
    "a local job": ({"tasks": (OUT, BACK, Task("J", "A", "A", at(0, 6), at(0, 14), local=True))}, SMALL_TRIP + 5000),
    "a shop visit in time": (due(1) | {"shops": (Shop("A", 1),)}, SMALL_TRIP),
    "a late visit": (due(0) | {"shops": (Shop("A", 1),)}, SMALL_TRIP + 22 * 500),
    "a missed visit": (due(6), SMALL_TRIP + 24 * 500 + 50_000),
    "shop capacity": (
        {"locomotives": tuple(replace(unit, shop_due=at(0, 22)) for unit in (S1, S2)), "shops": (Shop("A", 1),)},
        SMALL_TRIP + 5000 + 2 * 500,
    ),
    "a unit that the plan places": ({"locomotives": (replace(B1, station="B"), replace(S1, station=None))}, SMALL_TRIP),
    "min_end_hp": (
        {"stations": (Station("B", min_end_hp=2000),), "settings": {"cycle": "off"}},
        SMALL_TRIP + 5000 + 100 * 0.4 + HANDLING,
    ),
    "a spare": ({"tasks": (OUT, leg("U", "B", "A", 6, 23, 10))}, SMALL_TRIP + 5000),
    "an outage": ({"locomotives": (B1, S1), "outages": (Outage("3", at(0, 15), at(0, 17)),)}, BIG_TRIP),
    "an outage in the turn": ({"locomotives": (B1, S1), "outages": (Outage("3", at(0, 12), at(0, 16)),)}, SMALL_TRIP),
    "an outage booked under way": ({"locomotives": (B1, S1), "outages": (Outage("3", at(0, 9), at(0, 16)),)}, BIG_TRIP),
    "a unit that is not back next week": ({"locomotives": (B1, S1), "outages": (Outage("3", at(5)),)}, BIG_TRIP),
    "seam: an 80-hour leg": ({"tasks": (leg("T", "A", "B", 1, 8, 80), leg("U", "B", "A", 4, 18, 4))}, SMALL_TRIP),
    "seam: a four-day visit": (
        due(1, 96) | {"tasks": (OUT, leg("U", "B", "A", 4, 16, 4)), "shops": (Shop("B", 1),)},
        SMALL_TRIP,
    ),
    "seam: turning at the edge": ({"tasks": (leg("T", "A", "B", 1, 19, 4), leg("U", "B", "A", 2, 1, 4))}, SMALL_TRIP),
    "seam: not yet turned at the edge": (
        {"tasks": (leg("T", "A", "B", 1, 19, 4), leg("U", "B", "A", 2, 0.5, 4))},
        5000 + SMALL_LEG + OPEN + UNSERVED,
    ),
    "seam: staying on over the edge": (
        {"tasks": (leg("T", "A", "B", 1, 19, 4.5), leg("T", "B", "A", 2, 0, 4))},
        SMALL_TRIP - HANDLING,
    ),
    "seam: moved on Sunday for Monday's train": (
        {"tasks": (leg("T", "A", "B", 0, 1, 4), leg("V", "B", "C", 6, 2, 1), leg("W", "C", "B", 6, 18, 1))}
        | {"light_moves": HOME_LIGHT},
        5000 + 3 * SMALL_LEG + 150 * 6,
    ),
    "seam: windows of one day": ({"settings": {"window_days": 1, "overlap_days": 0}}, SMALL_TRIP),
    "no trains": ({"tasks": ()}, 0),
    "no locomotives": ({"locomotives": ()}, 2 * UNSERVED),
    "no classes either": ({"locomotives": (), "classes": ()}, 2 * UNSERVED),
}  # fmt: skip


def solved(week):
    result = solve(week, Options(gap=0, workers=1, node_limit=20))
    verdict = check_plan(week, result.plan)
    assert (verdict.errors, verdict.cost) == ((), result.cost)
    assert [window.fallback for window in result.windows if window.fallback] == []
    assert not result.fallback
    return result


@pytest.mark.parametrize("name", VARIANTS)
def test_the_cost_worked_out_on_paper(name):
    changes, cost = VARIANTS[name]
    result = solved(replace(WEEK, **changes | {"settings": replace(WEEK.settings, **changes.get("settings", {}))}))
    assert result.cost == pytest.approx(cost)
    assert 0.6 * cost <= result.lower_bound <= cost + 1e-6


def test_three_day_windows_keep_two_days_and_the_last_keeps_all():
    spans = [(window.start, window.end, window.fixed_until) for window in solved(WEEK).windows]
    assert spans == [(at(0), at(3), at(2)), (at(2), at(5), at(4)), (at(4), at(7), at(7))]


@pytest.mark.parametrize(("monday", "hours"), [(date(2027, 3, 22), 167), (date(2027, 10, 25), 169)])
@pytest.mark.parametrize("minutes_late", [0, 1])
def test_the_cycle_follows_the_wall_clock_when_clocks_change(monday, hours, minutes_late):
    start = Clock("Europe/Warsaw").midnight(monday)
    end = start + hours * 60
    # U is back and turned just as T leaves again at 08:00, or a minute after, which takes a spare.
    tasks = (
        Task("T", "A", "B", start + 480, start + 720, 100),
        Task("U", "B", "A", end - 60, end + 360 + minutes_late, 100),
    )
    result = solved(replace(WEEK, tasks=tasks, settings=Settings(week_start=monday, timezone="Europe/Warsaw")))
    assert result.cost == SMALL_TRIP + 5000 * minutes_late
    assert result.windows[-1].end == end


def test_units_that_arrive_together_leave_together():
    pairs = [leg(name, origin, "B", 0, hour, 2, units=2) for name, origin, hour in (("T", "A", 1), ("U", "C", 2))]
    pairs += [leg(name, "B", to, 0, hour, 2, units=2) for name, to, hour in (("V", "A", 10), ("W", "C", 11))]
    fleet = tuple(Locomotive(str(number), "small", "AC"[number % 2]) for number in range(4))
    plan = solved(replace(WEEK, tasks=tuple(pairs), locomotives=fleet)).plan
    on = {name: {row.locomotive for row in plan.activities if row.train == name} for name in "TUVW"}
    assert {row.kind for row in plan.activities} == {ActivityKind.PULL}
    assert sorted([on["T"], on["U"]], key=min) == sorted([on["V"], on["W"]], key=min)
