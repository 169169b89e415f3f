from collections import Counter
from dataclasses import replace
from itertools import pairwise, permutations

import ingest
from railway import Lock, LockRule, LocomotiveClass, Position
from railway.operations import variants
from tests.shuttle import L1, L2, WEEK
from tests.weeks import at


def test_fleets_have_the_asked_size_keep_the_mix_of_classes_and_contain_the_smaller_ones():
    week = ingest.synthetic_week("regional")
    whole = Counter(unit.class_name for unit in week.locomotives)
    fleets = {share: variants.with_fleet(week, share).locomotives for share in (85, 90, 100, 105)}
    assert fleets[100] == week.locomotives
    assert all(set(smaller) < set(larger) for smaller, larger in pairwise(fleets.values()))
    for share, fleet in fleets.items():
        assert len(fleet) == round(len(week.locomotives) * share / 100)
        mix = Counter(unit.class_name for unit in fleet)
        assert all(abs(mix[name] - units * share / 100) < 2 for name, units in whole.items())


def test_a_unit_that_is_removed_takes_its_locks_and_positions_along():
    week = replace(
        WEEK,
        locomotives=(L1, replace(L2, class_name="old")),
        classes=(*WEEK.classes, LocomotiveClass("old")),
        locks=(Lock("L1", LockRule.MUST, "T2"), Lock("L2", LockRule.MUST, "J")),
        positions=(Position("L1", "A", at(0)), Position("L2", "B", at(0))),
    )
    retired = variants.without_class(week, "old")
    assert (retired.locks, retired.positions) == (week.locks[:1], week.positions[:1])


def test_any_other_share_changes_even_a_small_fleet():
    assert [len(variants.with_fleet(WEEK, share).locomotives) for share in (95, 100, 105)] == [3, 4, 5]


def test_units_with_a_shop_visit_due_or_a_leg_that_they_must_work_are_the_last_to_go():
    for due, locked in permutations(WEEK.locomotives, 2):
        fleet = tuple(replace(unit, shop_due=at(2 if unit is due else 9)) for unit in WEEK.locomotives)
        never = tuple(Lock(unit.name, LockRule.NEVER, "J") for unit in fleet)
        week = replace(WEEK, locomotives=fleet, locks=(Lock(locked.name, LockRule.MUST, "T2"), *never))
        assert set(variants.with_fleet(week, 50).locomotive_by_name) == {due.name, locked.name}
