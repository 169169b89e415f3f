import random
from dataclasses import replace
from datetime import date

import pytest

from railway import Activity, InputError, Outage, Plan, Status, check_plan
from railway.operations.changes import find_changes
from railway.operations.disruption import apply_events
from railway.operations.events import Event, EventKind
from solver.state import State
from solver.steps.constructive import constructive_plan
from tests.saying import says
from tests.shuttle import L2, LEGS, PLAN, WEEK, event
from tests.weeks import at, leg, random_week

WEDNESDAY_TEN = at(2, 10)


def apply(*events, now=WEDNESDAY_TEN, week=WEEK):
    return apply_events(week, PLAN, events, now)


def times(week, day, train="T1"):
    """The hours at which the train's legs leave and arrive, for those that leave on that day."""
    legs = (task for task in week.tasks if task.name == train and at(day) <= task.start < at(day + 1))
    return [((task.start - at(day)) / 60, (task.end - at(day)) / 60) for task in legs]


def test_no_events_change_nothing_but_pin_the_units_that_the_plan_placed():
    after = apply()
    assert (after.week.tasks, after.revision.plan, after.revision.at) == (WEEK.tasks, PLAN, WEDNESDAY_TEN)
    assert [unit.station for unit in after.week.locomotives] == ["A", "A", "B", None]
    assert check_plan(after.week, PLAN).cost == check_plan(WEEK, PLAN).cost


def test_a_cancelled_leg_leaves_the_week_and_the_plan():
    after = apply(event("cancel", "T1", 3, 12.5))
    assert times(after.week, 3) == [(8, 12), (17, 18)]
    assert len(after.revision.plan.activities) == len(PLAN.activities) - 1


@pytest.mark.parametrize(
    ("minutes", "expected"),
    [
        (30, [(8.5, 12.5), (12.5, 16), (17, 18)]),
        (60, [(9, 13), (13, 16.5), (17, 18)]),
        (180, [(11, 15), (15, 18.5), (18.5, 19.5)]),
    ],
)
def test_onward_legs_move_only_as_far_as_they_must(minutes, expected):
    after = apply(event("delay", "T1", 3, 8, minutes=minutes))
    assert times(after.week, 3) == expected
    assert times(after.week, 3, "T2") == [(21, 26)]
    assert all(row.end == after.week.task_by_key[row.task_key].end for row in after.revision.plan.activities)


def test_a_leg_under_way_only_arrives_later():
    after = apply(event("delay", "T1", 2, 8, minutes=60))
    assert times(after.week, 2) == [(8, 13), (13, 16.5), (17, 18)]
    (said,) = after.descriptions
    assert says(said, "T1", "from A", "2027-01-06 08:00", "under way", "60 minutes", "1 onward leg")


def test_a_leg_that_leaves_at_the_very_minute_has_not_left():
    assert times(apply(event("delay", "T1", 2, 8, minutes=15), now=at(2, 8)).week, 2)[0] == (8.25, 12.25)


def test_the_order_of_events_does_not_matter():
    events = [event("delay", "T1", 3, 8, minutes=120), event("delay", "T1", 3, 12.5, minutes=30, row=3)]
    assert apply(*events).week == apply(*reversed(events)).week
    assert times(apply(*events).week, 3) == [(10, 14), (14, 17.5), (17.5, 18.5)]


def test_a_cancelled_leg_passes_on_no_delay():
    after = apply(event("delay", "T1", 3, 8, minutes=480), event("cancel", "T1", 3, 12.5, row=3))
    assert times(after.week, 3) == [(16, 20), (17, 18)]


def test_legs_pushed_past_the_end_are_carried_over_and_still_follow_their_train():
    first = apply(event("delay", "T1", 6, 8, minutes=13 * 60))
    assert [(task.origin, task.start) for task in first.carried_over] == [("B", at(7, 1)), ("C", at(7, 4.5))]
    assert check_plan(first.week, first.revision.plan.before(at(6, 21))).legal
    assert max(row.start for row in first.revision.plan.activities) < WEEK.end

    later = [event("delay", "T1", 6, 21, minutes=60)]
    second = apply_events(first.week, first.revision.plan, later, at(3), first.carried_over)
    assert [task.start for task in second.carried_over] == [at(7, 2), at(7, 5.5)]


def test_add_and_change():
    extra = leg("X", "A", "B", 4, 6, 3)
    after = apply(event("add", leg=extra), event("change", "T1", 4, 8, units=2, classes=("big",), row=3))
    assert extra in after.week.tasks
    changed = after.week.task_by_key[LEGS[16].key]
    assert (changed.units, changed.classes, changed.hp) == (2, ("big",), 3000)


def test_a_lead_is_changed_and_outlasts_other_events():
    after = apply(
        event("change", "T1", 4, 8, lead=("big",)),
        event("change", "T1", 4, 8, classes=("other",), row=3),
        event("delay", "T1", 4, 8, minutes=5, row=4),
    )
    assert after.became[LEGS[16].key].lead == ("big",)
    assert ["nothing can pull it" in text for text in after.descriptions] == [False, True, False]


def test_a_leg_is_rerouted_by_cancelling_it_and_adding_another_at_the_same_time():
    rerouted = leg("T2", "D", "B", 4, 21, 2)
    after = apply(event("add", leg=rerouted), event("cancel", "T2", 4, 21, row=3))
    assert after.week.task_by_key[rerouted.key] == rerouted
    assert rerouted.key not in {row.task_key for row in after.revision.plan.activities}


def test_a_failure_is_an_outage_from_now_and_later_replans_remember_it():
    first = apply(event("fail", locomotive="L1"))
    second = apply(event("fail", locomotive="L2", until=at(5)), now=at(3), week=first.week)
    assert second.week.outages == (Outage("L1", WEDNESDAY_TEN), Outage("L2", at(3), at(5)))
    again = apply(event("fail", locomotive="L1", until=at(5)), now=at(3), week=first.week)
    assert says(again.descriptions[0], "L1", "not back", "earlier outage")


@pytest.mark.parametrize(
    ("bad", "column", "words"),
    [
        (event("cancel", "T11", 3, 8), "train", "nearest match is train T1 from A at 2027-01-07 08:00"),
        (event("cancel", "T1", 3, 12), "departure", "nearest match is train T1 from B at 2027-01-07 12:30"),
        (event("cancel", "T1", 3, 8, origin="B"), "origin", "nearest match is train T1 from A at 2027-01-07 08:00"),
        (event("cancel", "T1", 2, 8), "departure", "still to leave is train T1 from A at 2027-01-07 08:00"),
        (event("change", "T1", 2, 8, units=2), "departure", "left before --at"),
        (event("delay", "T1", 1, 8, minutes=5), "departure", "arrived at 2027-01-05 12:00"),
        (event("delay", "T2", 3, 21, minutes=24 * 60), "minutes", "two legs would be train T2"),
        (event("add", leg=leg("X", "A", "B", 1, 6, 3)), "departure", "what is left of the week"),
        (event("add", leg=LEGS[-1]), "train", "in the timetable already"),
        (event("fail", locomotive="l 3"), "locomotive", "nearest match is L3"),
        (event("fail", locomotive="L3", until=WEDNESDAY_TEN), "until", "Give a time after 2027-01-06 10:00"),
    ],
)
def test_a_bad_event_is_refused_with_its_row_and_the_nearest_match(bad, column, words):
    with pytest.raises(InputError) as refusal:
        apply(replace(bad, row=7), event("fail", locomotive="nobody", row=9))
    first, second = refusal.value.problems
    assert (first.file, first.row, first.column, second.row) == ("events.csv", 7, column, 9)
    assert words in str(first)


def test_origin_is_needed_only_where_two_legs_match():
    week = replace(WEEK, tasks=(*WEEK.tasks, leg("T1", "D", "C", 3, 8, 1)))
    with pytest.raises(InputError, match="leaves both A and D"):
        apply(event("cancel", "T1", 3, 8), week=week)
    assert apply(event("cancel", "T1", 3, 8, origin="D"), week=week).week.tasks == WEEK.tasks


def test_a_replan_cannot_start_after_the_week():
    with pytest.raises(InputError, match="after the planned week"):
        apply(now=WEEK.end)


def test_changes_are_the_legs_with_other_units_or_less_cover():
    extra = leg("X", "A", "B", 4, 6, 3)
    after = apply(
        event("delay", "T1", 3, 8, minutes=10),
        event("add", leg=extra),
        event("change", "T1", 5, 8, hp=9000),
        event("cancel", "T2", 6, 21),
    )
    plan = Plan((*after.revision.plan.activities, Activity.on_task(L2, extra)))
    changes = find_changes(check_plan(WEEK, PLAN), check_plan(after.week, plan), after.became)
    assert [(c.task.name, c.working_before, c.working_after, c.status_before, c.status_after) for c in changes] == [
        ("X", (), ("L2",), None, Status.COVERED),
        ("T1", ("L1",), ("L1",), Status.COVERED, Status.UNCOVERED),
        ("T2", ("L1",), (), Status.COVERED, None),
    ]


@pytest.mark.parametrize("seed", range(60))
def test_whatever_happens_the_past_stays_as_it_was_and_stays_legal(seed):
    rng, week = random.Random(seed), random_week(seed)
    plan, now = constructive_plan(State.initial(week)), at(rng.randrange(7), rng.randrange(24))
    events = [Event(EventKind.FAIL, locomotive=rng.choice(week.locomotives).name)]
    for task in (task for task in week.tasks if not task.local and task.end > now and rng.random() < 0.6):
        kind = rng.choice([EventKind.DELAY, EventKind.CANCEL]) if task.start >= now else EventKind.DELAY
        minutes = rng.choice([7, 211, 3001])
        events.append(Event(kind, train=task.name, departure=task.start, origin=task.origin, minutes=minutes))
    after = apply_events(week, plan, events, now)
    past = after.revision.plan.before(now)
    assert check_plan(after.week, past).errors == ()
    assert [replace(row, end=0) for row in past.activities] == [replace(r, end=0) for r in plan.before(now).activities]
    for key, onward in week.onward.items():
        if after.became[key] and after.became[onward]:
            assert after.became[key].end <= after.became[onward].start


@pytest.mark.parametrize(
    ("bad", "other_weeks", "first_day", "remedy"),
    [
        (event("cancel", "T1", 9, 8), {date(2027, 1, 11): 4}, "2027-01-11", ("--at", "--run 4")),
        (event("delay", "T9", -1, 8, minutes=5), {}, "2026-12-28", ("--at", "its run", "--run")),
        (event("add", leg=leg("X", "A", "B", 15, 6, 3)), {date(2027, 1, 13): "7"}, "2027-01-13", ("--run 7",)),
    ],
)
def test_a_train_of_another_week_is_refused_naming_that_week(bad, other_weeks, first_day, remedy):
    with pytest.raises(InputError) as refusal:
        apply_events(WEEK, PLAN, [bad], WEDNESDAY_TEN, (), other_weeks)
    (problem,) = refusal.value.problems
    assert (problem.row, problem.column) == (2, "departure")
    assert says(problem.message, f"week of {first_day}", "replanned", "2027-01-04")
    assert says(problem.remedy, *remedy)


def test_a_leg_that_was_pushed_out_is_offered_for_a_time_in_the_next_week():
    first = apply(event("delay", "T2", 6, 21, minutes=300))
    with pytest.raises(InputError, match="pushed out of this week is train T2 from D at 2027-01-11 02:00"):
        apply_events(first.week, first.revision.plan, [event("cancel", "T2", 7, 3)], at(3), first.carried_over)
