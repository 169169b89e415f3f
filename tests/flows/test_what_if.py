from dataclasses import replace
from pathlib import Path

import pytest

from flows.inputs.what_if import WhatIf
from railway import InputError, Outage
from tests.shuttle import JOB, WEEK
from tests.weeks import at


def test_each_variant_changes_one_thing():
    week = replace(WEEK, outages=(Outage("L2", at(1)),))
    base, retired, hired, heavier = WhatIf((100,), ("big",), (("big", 2),), (10,)).weeks(week, Path("week")).values()
    assert base == week
    assert retired == replace(week, locomotives=(), outages=())
    assert [(unit.name, unit.station) for unit in hired.locomotives[4:]] == [("hired-1", None), ("hired-2", None)]
    assert {(task.hp, task.tons) for task in heavier.tasks} == {(3300, 0), (0, 2200), (0, 0)}


def test_each_pair_of_yard_prices_that_the_week_lacks_is_a_variant():
    weeks = WhatIf(yard_prices=((0, 0), (1000, 500))).weeks(WEEK, Path("week"))
    priced = replace(WEEK, settings=replace(WEEK.settings, coupling_cost=1000, pattern_cost=500))
    assert weeks == {"As it is": WEEK, "Yard prices 1,000/500": priced}


def test_with_no_variant_named_the_fleet_size_is_studied():
    assert list(WhatIf().weeks(WEEK, Path("week"))) == ["As it is", *(f"Fleet at {n}%" for n in (85, 90, 95, 105))]


def test_variants_that_make_no_sense_are_refused_together():
    with pytest.raises(InputError) as refusal:
        WhatIf(retire=("bog",), heavier=(5,)).weeks(replace(WEEK, tasks=(JOB,)), Path("week"))
    assert [problem.file for problem in refusal.value.problems] == ["--retire", "--heavier"]
    assert "Its classes are big" in str(refusal.value)


def test_a_value_that_gives_no_variant_is_named():
    notices = WhatIf((90, 100), heavier=(0,), yard_prices=((0, 0),)).left_out(WEEK)
    assert [notice.split(" is ")[0] for notice in notices] == ["--fleet 100", "--heavier 0", "--yard-prices 0/0"]
    assert WhatIf().left_out(WEEK) == []
