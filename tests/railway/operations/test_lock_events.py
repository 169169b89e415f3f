import random
from dataclasses import replace

import pytest

import ingest
from railway import InputError, Lock, LockRule, check_plan
from railway.operations.disruption import apply_events
from railway.operations.events import Event, EventKind
from railway.rules.locks import contradictions
from solver.state import State
from solver.steps.constructive import constructive_plan
from tests.saying import says
from tests.shuttle import PLAN, WEEK, event
from tests.weeks import at, leg, random_week

MUST, NEVER = LockRule.MUST, LockRule.NEVER
NOW = at(2, 10)


def apply(*events, locks=(), now=NOW):
    return apply_events(replace(WEEK, locks=tuple(locks)), PLAN, events, now)


def refusal(*events, **details):
    with pytest.raises(InputError) as refused:
        apply(*events, **details)
    (problem,) = refused.value.problems
    return problem


def l2(kind, *when, **details):
    return event(kind, *when, locomotive="L2", **details)


def t2(rule, *days):
    return {Lock("L2", rule, "T2", at(day, 21), "D") for day in days}


def test_a_lock_names_one_task_or_all_that_have_yet_to_leave():
    after = apply(l2("must", "J", 1, 9), l2("never", "T2"), now=at(1, 9))
    assert set(after.week.locks) == {Lock("L2", MUST, "J", at(1, 9), "B"), *t2(NEVER, 1, 2, 3, 4, 5, 6)}
    must, never = after.descriptions
    assert says(must, "L2", "must work", "job J", "at B", "2027-01-05 09:00") and "more" not in must
    assert says(never, "L2", "never", "T2", "from D", "2027-01-05 21:00", "5 more")


def test_a_lock_names_a_leg_as_last_planned_or_as_added():
    rerouted = event("add", leg=leg("T2", "D", "B", 4, 21, 2))
    events = [l2("must", "T2", 3, 21), event("delay", "T2", 3, 21, minutes=60)]
    events += [l2("must", "T2", 4, 21), rerouted, event("cancel", "T2", 4, 21)]
    for order in (events, events[::-1]):
        assert set(apply(*order).week.locks) == {Lock("L2", MUST, "T2", at(3, 22), "D"), *t2(MUST, 4)}


def test_unlock_splits_a_lock_and_makes_room_for_another():
    every, other = Lock("L2", NEVER, "T2"), Lock("L3", NEVER, "T2")
    after = apply(l2("must", "T2", 4, 21), l2("unlock", "T2", 4, 21), locks=[every, other])
    assert set(after.week.locks) == {other, *t2(NEVER, 0, 1, 2, 3, 5, 6), *t2(MUST, 4)}
    assert says(after.descriptions[1], "L2", "no longer", "T2", "from D", "2027-01-08 21:00")
    assert "more" not in after.descriptions[1]
    assert set(apply(l2("unlock", "T2"), locks=[every]).week.locks) == t2(NEVER, 0, 1)
    assert apply(l2("unlock", "T2", 0, 21), locks=t2(MUST, 0)).week.locks == ()


def test_locks_follow_delayed_and_held_up_legs_and_go_with_cancelled_ones():
    locks = [Lock("L2", MUST, "T1", at(3, 12.5)), Lock("L3", NEVER, "T2"), *t2(MUST, 4)]
    events = [event("delay", "T1", 3, 8, minutes=60), event("cancel", "T2", 4, 21)]
    after = apply(*events, event("add", leg=leg("T2", "D", "B", 4, 21, 2)), locks=locks)
    assert after.week.locks == (Lock("L2", MUST, "T1", at(3, 13)), locks[1])
    assert says(after.descriptions[1], "cancelled", "must lock", "L2", "goes")


def test_a_lock_that_is_left_with_no_leg_goes():
    week = replace(WEEK, tasks=(*WEEK.tasks, leg("X", "A", "B", 4, 6, 3)), locks=(Lock("L2", MUST, "X"),))
    assert apply_events(week, PLAN, [event("cancel", "X", 4, 6)], NOW).week.locks == ()


def test_a_dated_lock_does_not_spread_to_a_leg_that_comes_to_leave_at_its_time():
    after = apply(event("add", leg=leg("T2", "B", "C", 4, 21, 1)), locks=[Lock("L2", MUST, "T2", at(4, 21))])
    assert set(after.week.locks) == t2(MUST, 4)


def test_a_lock_stays_with_a_leg_that_is_pushed_out_and_can_still_be_lifted():
    first = apply(event("delay", "T2", 6, 21, minutes=300), locks=[Lock("L2", MUST, "T2")])
    assert first.week.locks == (Lock("L2", MUST, "T2"), Lock("L2", MUST, "T2", at(7, 2), "D"))

    def then(*events):
        return apply_events(first.week, first.revision.plan, events, at(3), first.carried_over).week.locks[1:]

    assert then(event("delay", "T2", 7, 2, minutes=60)) == (Lock("L2", MUST, "T2", at(7, 3), "D"),)
    assert then(l2("unlock", "T2", 7, 2)) == ()
    with pytest.raises(InputError, match="both must and must never work"):
        then(l2("never", "T2", 7, 2))


def test_the_later_lock_is_lifted_when_a_delay_or_an_added_leg_makes_two_overlap():
    # Five hours late, T1 leaves C at 21:30, when T2 is half an hour out of D.
    locks = [Lock("L2", MUST, "T1", at(3, 17)), Lock("L2", MUST, "T2")]
    after = apply(event("fail", locomotive="L4"), event("delay", "T1", 3, 17, minutes=270), locks=locks)
    assert set(after.week.locks) == t2(MUST, *range(7))
    assert says(after.descriptions[1], "L2 must", "T1", "from C", "2027-01-07 21:30", "lifted")

    after = apply(event("add", leg=leg("T2", "A", "B", 3, 16, 2)), locks=locks)
    assert set(after.week.locks) == {Lock("L2", MUST, "T2", at(3, 16), "A"), *t2(MUST, *range(7))}
    assert says(after.descriptions[0], "L2 must", "T1", "from C", "2027-01-07 17:00", "lifted")


@pytest.mark.parametrize(
    ("events", "column", "words"),
    [
        ([l2("must", "T1", 2, 8)], "departure", ["left before --at"]),
        ([l2("never", "J")], "departure", ["Job J", "at B", "2027-01-05 09:00", "before --at"]),
        ([l2("must", "J", 1, 10)], "departure", ["nearest", "job J at B"]),
        ([l2("must", "T11")], "train", ["no train or job T11", "nearest", "T1."]),
        ([l2("must", "T2", origin="A")], "origin", ["Give one of D"]),
        ([event("must", "T2", locomotive="L9")], "locomotive", ["no locomotive L9"]),
        ([l2("must", "T1", 3, 8), event("cancel", "T1", 3, 8, row=5)], "train", ["is cancelled in row 5"]),
        ([l2("must", "T1", 3, 8), l2("never", "T1", row=1)], "train", ["contradicts", "row 1"]),
        ([l2("must", "T2")], "train", ["L2 must never work T2", "week/locks.csv", "Lift", "unlock"]),
        ([l2("unlock", "T1")], "train", ["no lock", "L2 must never work T2"]),
        ([event("unlock", "T2", locomotive="L1")], "locomotive", ["L1 has no lock on train T2"]),
        ([l2("must", "T1", 8, 8)], "departure", ["belongs to the week of 2027-01-11"]),
    ],
)
def test_a_bad_lock_is_refused_with_its_row_and_a_remedy(events, column, words):
    problem = refusal(*events, locks=[Lock("L2", NEVER, "T2")])
    assert (problem.file, problem.row, problem.column) == ("events.csv", 2, column)
    assert says(problem, *words) and problem.remedy


def random_event(rng, week, now):
    task, name = rng.choice(week.tasks), rng.choice([*week.locomotive_by_name, "H1"])
    kind, time = rng.choice(list(EventKind)), rng.choice([None, now + rng.randrange(-3000, 3000, 30)])
    about_locks = kind in (EventKind.MUST, EventKind.NEVER, EventKind.UNLOCK)
    shift = rng.choice([0, 30, 600])
    return Event(
        kind,
        train=task.name,
        departure=None if about_locks and rng.random() < 0.4 else task.start,
        origin=task.origin,
        minutes=rng.choice([30, 600, 3000]),
        units=1,
        leg=replace(task, start=task.start + shift, end=task.end + shift, local=False, destination="A", origin="B"),
        locomotive=name,
        station=rng.choice(week.stations).code,
        class_name=week.classes[0].name,
        time=time,
    )


@pytest.mark.parametrize("seed", range(25))
def test_whatever_is_accepted_keeps_the_past_and_leaves_a_week_that_can_be_read(tmp_path, seed):
    rng, week = random.Random(seed), random_week(seed)
    plan, now, events = constructive_plan(State.initial(week)), at(rng.randrange(4), rng.randrange(24)), []
    for _ in range(30):
        lock = Lock(rng.choice(week.locomotives).name, rng.choice([MUST, MUST, NEVER]), rng.choice(week.tasks).name)
        lock = replace(lock, departure=rng.choice([None, *(task.start for task in week.tasks_named(lock))]))
        if not contradictions(more := replace(week, locks=(*week.locks, lock))):
            week = more
    for row in range(40):
        try:
            apply_events(week, plan, more := [*events, replace(random_event(rng, week, now), row=row)], now)
            events = more
        except InputError:
            continue
    after = apply_events(week, plan, events, now)
    assert after.week == apply_events(week, plan, events[::-1], now).week
    assert all(after.descriptions) and check_plan(after.week, after.revision.plan.before(now)).errors == ()
    late = {(task.name, task.start) for task in after.carried_over}
    inside = tuple(lock for lock in after.week.locks if (lock.train, lock.departure) not in late)
    assert all(after.week.tasks_named(lock) for lock in inside)
    ingest.write_week(after.week, tmp_path / "week")
    read = ingest.read_week(tmp_path / "week")
    assert (read.locks, read.positions, read.outages) == (inside, after.week.positions, after.week.outages)
