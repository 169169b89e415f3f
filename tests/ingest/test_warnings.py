import random
from dataclasses import replace
from itertools import combinations

import pytest

from railway import LightMove, Locomotive, LocomotiveClass, Settings, Shop, Status, Week
from railway.rules.consists import consist_faults, shortfall
from railway.rules.warnings import week_warnings
from tests.weeks import at, leg

OUT, BACK = leg("T1", "A", "B", 0, 6, 4), leg("T2", "B", "A", 1, 6, 4)
FLEET = tuple(Locomotive(f"L{number}", "big", "A") for number in range(6))
WEEK = Week((OUT, BACK), FLEET, (LocomotiveClass("big", 4000, 5000, 6),))
DUE = tuple(replace(unit, shop_due=at(1, 12)) for unit in FLEET)


@pytest.mark.parametrize(
    "changes",
    [{}, {"tasks": (replace(OUT, hp=17_700), BACK)}, {"tasks": (OUT,), "light_moves": (LightMove("B", "A", 60, 50),)},
     {"locomotives": DUE, "shops": (Shop("A", 3),)}],
)  # fmt: skip
def test_a_sound_week_has_none(changes):
    assert week_warnings(replace(WEEK, **changes)) == []


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        # 24 axles allow four units: 16,000 hp, which is less than 90% of this.
        ({"tasks": (replace(OUT, hp=17_800), BACK)}, "1 leg or job, which stays uncovered: T1 from A"),
        ({"tasks": (OUT,)}, "enter B and never leave"),
        ({"tasks": (OUT,)}, "leave A and never come back"),
        ({"tasks": (OUT, BACK, leg("T3", "C", "A", 0, 6, 4))}, "can reach C"),
        ({"locomotives": (*FLEET, Locomotive("X", "big", "Z"))}, "stand at Z"),
        ({"locomotives": DUE}, "at least 6 will be missed"),
        ({"locomotives": DUE, "shops": (Shop("A", 1),)}, "at least 4 will be late"),
        (
            {"tasks": (BACK, *(replace(OUT, name=name, hp=9000) for name in "abc"))},
            "need 9 locomotives, and the fleet has 6",
        ),
        ({"locomotives": ()}, "the fleet has 0"),
    ],
)
def test_what_will_hurt(changes, words):
    assert words in "\n".join(week_warnings(replace(WEEK, **changes)))


@pytest.mark.parametrize(
    ("demand", "rule"),
    [({"hp": 9000, "lead": ("free",)}, None), ({"lead": ("none",)}, "is lead"),
     ({"classes": ("ac",), "lead": ("dc",)}, "is lead"), ({"hp": 12_000}, "is group"),
     ({"hp": 9000, "lead": ("dc",)}, "are lead and group"), ({"hp": 20_000, "lead": ("none",)}, "max_axles")],
)  # fmt: skip
def test_the_rule_that_leaves_no_consist_is_named(demand, rule):
    # The group AC gives 9,000 hp with the free unit, and DC 5,000.
    figures = {"ac": (4000, "AC"), "dc": (4000, "DC"), "free": (1000, ""), "none": (4000, "")}
    classes = tuple(LocomotiveClass(name, hp, group=group) for name, (hp, group) in figures.items())
    fleet = tuple(Locomotive(str(number), name) for number, name in enumerate(("ac", "ac", "dc", "free")))
    found = [text for text in week_warnings(Week((replace(OUT, **demand), BACK), fleet, classes)) if "consist" in text]
    assert [rule in text for text in found] == [True] * (rule is not None)


@pytest.mark.parametrize(
    ("task", "words"),
    [(OUT, "Only light moves leave B (big)"), (BACK, "Only light moves reach B")],
)
def test_a_light_move_that_is_closed_to_the_class_is_no_way(task, words):
    def warnings(*classes):
        move = LightMove(task.destination, task.origin, 60, 50, classes)
        return "\n".join(week_warnings(replace(WEEK, tasks=(task,), light_moves=(move,))))

    assert words in warnings("other") and not warnings("big", "other")


def test_the_consist_warning_agrees_with_trying_every_consist():
    rng, warned = random.Random(3), 0
    for _ in range(300):
        classes = [LocomotiveClass(name, rng.randint(1, 5), rng.randint(1, 5), rng.choice([4, 6])) for name in "abcd"]
        classes = [replace(kind, group=rng.choice(["", "", "x", "y"])) for kind in classes]
        fleet = rng.choices(classes, k=6)
        task = replace(OUT, units=rng.randint(1, 3), hp=rng.randint(0, 14), tons=rng.randint(0, 14))
        task = replace(task, lead=tuple(rng.sample("abcd", rng.randint(0, 2))))
        settings = Settings(max_active=rng.randint(2, 5), max_axles=rng.choice([14, 24]))
        units = tuple(Locomotive(str(number), kind.name) for number, kind in enumerate(fleet))
        possible = any(
            not consist_faults(task, consist, settings)
            and shortfall(task, consist, settings).status != Status.UNCOVERED
            for size in range(6)
            for consist in combinations(fleet, size)
        )
        warnings = week_warnings(Week((task,), units, tuple(classes), settings=settings))
        assert any("No legal consist" in warning for warning in warnings) != possible
        warned += not possible
    assert 50 < warned < 250


def test_a_hundred_classes_that_trade_power_for_haulage():
    classes = tuple(LocomotiveClass(f"C{n}", 1000 + 40 * n, 5000 - 40 * n, 4 + n % 3) for n in range(100))
    fleet = tuple(Locomotive(f"{kind.name}-{n}", kind.name) for kind in classes for n in range(5))
    tasks = (replace(OUT, hp=17_000, tons=17_000), replace(BACK, hp=16_000, tons=16_000))
    (warning,) = week_warnings(Week(tasks, fleet, classes))
    assert "1 leg or job, which stays uncovered: T1 " in warning
