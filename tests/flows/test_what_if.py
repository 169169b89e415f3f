from collections import Counter
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import pytest

import ingest
from flows.what_if import WhatIf
from railway import InputError, Outage, Plan
from railway.operations import variants
from railway.operations.comparison import compare
from railway.operations.disruption import apply_events
from tests.flows.shuttle import JOB, LEGS, PLAN, WEEK, event, run_of
from tests.flows.test_carry_over import weeks_later
from tests.weeks import at, leg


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


def test_each_variant_changes_one_thing():
    week = replace(WEEK, outages=(Outage("L2", at(1)),))
    base, retired, hired, heavier = WhatIf((100,), ("big",), (("big", 2),), (10,)).weeks(week, Path("week")).values()
    assert base == week
    assert retired == replace(week, locomotives=(), outages=())
    assert [(unit.name, unit.station) for unit in hired.locomotives[4:]] == [("hired-1", None), ("hired-2", None)]
    assert {(task.hp, task.tons) for task in heavier.tasks} == {(3300, 0), (0, 2200), (0, 0)}


def test_with_no_variant_named_the_fleet_size_is_studied():
    assert list(WhatIf().weeks(WEEK, Path("week"))) == ["As it is", *(f"Fleet at {n}%" for n in (85, 90, 95, 105))]


def test_variants_that_make_no_sense_are_refused_together():
    with pytest.raises(InputError) as refusal:
        WhatIf(retire=("bog",), heavier=(5,)).weeks(replace(WEEK, tasks=(JOB,)), Path("week"))
    assert [problem.file for problem in refusal.value.problems] == ["--retire", "--heavier"]
    assert "Its classes are big" in str(refusal.value)


def test_a_comparison_follows_a_delayed_leg_and_lists_the_rest():
    extra = leg("X", "A", "B", 4, 6, 3)
    events = [event("delay", "T2", 3, 21, minutes=10), event("cancel", "T2", 6, 21), event("add", leg=extra)]
    after = apply_events(WEEK, PLAN, [*events, event("fail", locomotive="L2")], at(2))
    dearer = replace(after.week, settings=replace(WEEK.settings, handling_cost=150))
    found = compare(run_of(), run_of(dearer, after.revision.plan))
    assert (found.removed, found.added) == ((LEGS[-1],), (extra,))
    assert [(old.start, new.start) for old, new in found.altered] == [(at(3, 21), at(3, 21) + 10)]
    assert [change.task for change in found.changes] == [LEGS[-1]]
    assert found.inputs == (
        "Setting handling_cost: 100 -> 150.",
        "Locomotives altered: L3.",
        "Outages added: L2 from 2027-01-06 00:00.",
    )


def test_different_weeks_are_compared_day_on_day():
    found = compare(run_of(plan=Plan()), run_of(weeks_later(1), Plan()))
    assert (found.removed, found.added, found.altered, found.changes) == ((), (), (), ())
    assert found.inputs == ("Setting week_start: 2027-01-04 -> 2027-01-11.",)
