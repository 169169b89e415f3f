from dataclasses import replace

import ingest
from railway import Lock, LockRule, Plan, Position
from railway.operations import variants
from railway.operations.comparison import compare
from railway.operations.disruption import apply_events
from tests.shuttle import LEGS, PLAN, WEEK, event, run_of, weeks_later
from tests.weeks import at, leg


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


def test_the_yards_rules_and_prices_are_compared_and_kept_by_variants():
    week = ingest.synthetic_week("small", yard=True, rules=True)
    found = compare(run_of(ingest.synthetic_week("small"), Plan()), run_of(week, Plan()))
    assert [new for _, new in found.altered] == [task for task in week.tasks if task.lead] != []
    assert {"Setting pattern_cost: 0 -> 500.", "Classes altered: B30, C38."} <= set(found.inputs)
    varied = variants.with_fleet(variants.with_heavier_trains(week, 10), 90)
    assert [task.lead for task in varied.tasks] == [task.lead for task in week.tasks]
    assert (varied.classes, varied.settings) == (week.classes, week.settings)


def test_locks_and_positions_are_compared():
    first = replace(WEEK, locks=(Lock("L1", LockRule.MUST, "T2"),), positions=(Position("L2", "B", at(1)),))
    second = replace(
        WEEK,
        locks=(Lock("L2", LockRule.NEVER, "T1", at(3, 8), "A"),),
        positions=(Position("L2", "C", at(1)), Position("L4", "C", at(2))),
    )
    assert compare(run_of(first), run_of(second)).inputs == (
        "Locks removed: L1 must work T2.",
        "Locks added: L2 must never work T1 from A at 2027-01-07 08:00.",
        "Positions added: L4 at 2027-01-06 00:00.",
        "Positions altered: L2 at 2027-01-05 00:00.",
    )
