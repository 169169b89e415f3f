from dataclasses import replace
from itertools import permutations

import pytest

from railway import Activity, ActivityKind, InputError, Locomotive, Outage, Plan, Position, Shop, check_plan
from railway.operations.disruption import apply_events
from tests.saying import says
from tests.shuttle import L1, L2, L3, L4, PLAN, WEEK, event
from tests.weeks import at, leg

NOW = at(2, 10)


def apply(*events, plan=PLAN, now=NOW, **changes):
    return apply_events(replace(WEEK, **changes), plan, events, now)


def refusal(*events, **changes):
    with pytest.raises(InputError) as refused:
        apply(*events, **changes)
    (problem,) = refused.value.problems
    return problem


def found(name, station, time=None, row=2):
    return event("found", locomotive=name, station=station, time=time, row=row)


def repair(time=None, name="L2", row=2):
    return event("repair", locomotive=name, time=time, row=row)


def hire(name="H1", class_name="big", **details):
    return event("hire", locomotive=name, class_name=class_name, **details)


def out(start, until=None):
    return Outage("L2", at(start), until and at(until))


def test_found_is_a_position_that_a_newer_word_corrects():
    first = apply(found("L2", "C"))
    assert first.week.positions == (Position("L2", "C", NOW),)
    (said,) = first.descriptions
    assert says(said, "L2", "found", "at C", "2027-01-06 10:00") and "before" not in said
    second = apply(found("L2", "D", NOW), positions=first.week.positions, now=at(3))
    assert second.week.positions == (Position("L2", "D", NOW),)
    assert says(second.descriptions[0], "at D", "not at C", "before")


@pytest.mark.parametrize(
    ("events", "words"),
    [
        ([found("L1", "D")], ["not free", "T1", "from A", "2027-01-06 08:00"]),
        ([found("L1", "A", at(2, 5))], ["worked since", "at B"]),
        ([found("L1", "C", at(2, 3)), found("L1", "A", at(2, 5))], ["worked since"]),
        ([found("L2", "C", at(1)), found("L2", "D")], ["later position", "D", "2027-01-06 10:00"]),
    ],
)
def test_a_position_that_the_past_allows_says_what_comes_of_it(events, words):
    after = apply(*events)
    assert says(after.descriptions[0], *words)
    assert check_plan(after.week, PLAN.before(NOW)).legal


def test_a_unit_can_be_found_where_only_an_added_leg_goes():
    after = apply(found("L2", "E"), event("add", leg=leg("X", "E", "A", 4, 6, 3)))
    assert after.week.positions == (Position("L2", "E", NOW),)


@pytest.mark.parametrize(
    ("outages", "time", "expected", "words"),
    [
        ([out(1)], None, [Outage("L2", at(1), NOW)], ["2027-01-06 10:00", "from 2027-01-05 00:00", "no end"]),
        ([out(1, 5)], at(3), [out(1, 3)], ["was to end at 2027-01-09 00:00."]),
        ([out(1, 3)], at(5), [out(1, 5)], ["was to end at 2027-01-07 00:00."]),
        ([out(0, 1), out(4, 6)], at(5), [out(0, 1), out(4, 5)], ["from 2027-01-08"]),
        ([out(0, 1), out(3, 4)], at(5), [out(0, 1), out(3, 5)], ["from 2027-01-07"]),
        ([out(4, 6)], at(4), [], ["from 2027-01-08"]),
        ([out(1, 5), out(2)], at(3), [out(1, 3), out(2, 3)], ["ends", "1 overlapping"]),
        ([out(1), out(3, 6)], at(4), [out(1, 4), out(3, 6)], ["keeps it out", "2027-01-07 00:00", "until"]),
        ([out(1, 5), out(4)], at(3), [out(1, 3), out(4)], ["from 2027-01-08 00:00 with no end."]),
    ],
)
def test_a_repair_ends_an_outage_sooner_or_later(outages, time, expected, words):
    after = apply(repair(time), outages=tuple(outages))
    assert list(after.week.outages) == expected
    assert says(after.descriptions[0], *words)


def test_a_hired_unit_can_be_named_by_any_row_of_the_file():
    events = [
        hire(station="B", time=at(3)),
        event("fail", locomotive="H1"),
        repair(at(4), "H1"),
        found("H1", "C", at(4)),
        event("shop", locomotive="H1", time=at(6)),
    ]
    (week,) = {apply(*order).week for order in permutations(events)}
    assert week.locomotive_by_name["H1"] == Locomotive("H1", "big", "B", at(3), at(6), 480)
    assert (week.outages, week.positions) == ((Outage("H1", NOW, at(4)),), (Position("H1", "C", at(4)),))


def test_a_hire_needs_no_station_or_time():
    after = apply(hire())
    assert after.week.locomotive_by_name["H1"] == Locomotive("H1", "big", None, NOW)
    (said,) = after.descriptions
    assert says(said, "H1", "class big", "hired", "wherever", "2027-01-06 10:00")


def test_shop_says_what_it_replaces_and_is_refused_after_the_visit_began():
    week = {"locomotives": (L1, replace(L2, shop_due=at(5)), L3, L4), "shops": (Shop("A", 1),)}
    plan = Plan((*PLAN.activities, Activity("L2", "big", ActivityKind.SHOP, "", "A", "A", NOW, NOW + 480)))
    due = event("shop", locomotive="L2", time=at(4), minutes=90)
    after = apply(due, plan=plan, **week)
    assert after.week.locomotive_by_name["L2"] == replace(L2, shop_due=at(4), shop_minutes=90)
    (said,) = after.descriptions
    assert says(said, "L2", "shop", "2027-01-08 00:00", "90 minutes", "replaces", "480 minutes", "2027-01-09 00:00")
    assert "no shop" not in said
    assert "next week's locomotives.csv" in refusal(due, plan=plan, now=NOW + 1, **week).remedy
    assert "no shop" in apply(due).descriptions[0]


@pytest.mark.parametrize(
    ("events", "column", "words"),
    [
        ([found("L9", "A")], "locomotive", ["no locomotive L9"]),
        ([found("L2", "b2")], "station", ["nearest", "B."]),
        ([found("L1", "C", at(2, 8))], "time", ["somewhere else", "--at", "past", "Give"]),
        ([found("L1", "B", at(1, 12))], "time", ["stayed on from the leg before"]),
        ([found("L2", "C", row=1), found("L2", "D", NOW)], "station", ["in row 1 too, for the same time"]),
        ([repair(name="L4")], "locomotive", ["has no outage to end"]),
        ([repair(at(0))], "time", ["before its outage begins at 2027-01-05 00:00"]),
        ([repair(name="L3")], "time", ["was back from its outage of 2027-01-04 00:00 for local J"]),
        ([repair(at(3), row=1), repair(at(4))], "locomotive", ["in row 1 too"]),
        ([hire("l 2")], "locomotive", ["L2 is in the fleet already"]),
        ([hire(row=1), hire()], "locomotive", ["is hired in row 1 too"]),
        ([hire(class_name="bog")], "class", ["nearest", "big"]),
        ([hire(station="E")], "station", ["no station E"]),
        ([event("shop", locomotive="L2", row=1), event("shop", locomotive="L2")], "locomotive", ["in row 1 too"]),
    ],
)
def test_a_bad_event_is_refused_with_its_row_and_a_remedy(events, column, words):
    problem = refusal(*events, outages=(out(1), Outage("L3", at(0), at(1))))
    assert (problem.file, problem.row, problem.column) == ("events.csv", 2, column)
    assert says(problem, *words) and problem.remedy
