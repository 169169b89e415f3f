import random
from dataclasses import replace

import pytest

from railway import (
    Activity,
    ActivityKind,
    LightMove,
    Lock,
    LockRule,
    Locomotive,
    LocomotiveClass,
    Outage,
    Plan,
    Position,
    Settings,
    Station,
    Task,
    check_plan,
)
from railway.rules.locks import contradictions, describe, lock_obstacles, why_broken
from railway.rules.warnings import MOST_LOCKS, week_warnings
from tests.saying import Saying
from tests.shuttle import JOB, L1, L2, LEGS, PLAN, WEEK
from tests.weeks import MONDAY, at, leg, random_week

BIG, SMALL = LocomotiveClass("big", 4000, 5000, 6, group="AC"), LocomotiveClass("small", 2000, group="DC")


def must(unit, train, departure=None, origin=""):
    return Lock(unit, LockRule.MUST, train, departure, origin)


def never(unit, train, departure=None, origin=""):
    return Lock(unit, LockRule.NEVER, train, departure, origin)


def locked(*locks, **changes):
    return replace(WEEK, locks=locks, **changes)


def reasons(*locks, **changes):
    return list(lock_obstacles(locked(*locks, **changes)).values())


def settings(**changes):
    return Settings(week_start=MONDAY, **changes)


def test_a_locked_task_in_words():
    week = locked(must("L1", "T2", at(1, 21)), never("L2", "J"))
    assert [describe(week, task) for task in week.locked_tasks] == [
        "L2 must never work job J at B from 2027-01-05 09:00",
        "L1 must work T2 from D at 2027-01-05 21:00",
    ]


def test_must_and_never_contradict_each_other_once():
    (pair,) = contradictions(locked(must("L1", "T1"), never("L1", "T1", origin="B"), never("L2", "T1")))
    assert (pair.first, pair.second) == (must("L1", "T1"), never("L1", "T1", origin="B"))
    assert pair.reason == Saying("L1", "must and must never", "T1", "B", "2027-01-04 12:30")


def test_two_tasks_at_a_time_contradict_each_other():
    (pair,) = contradictions(locked(must("L1", "T1"), must("L1", "J")))
    assert (pair.first.train, pair.second.train) == ("T1", "J") and "overlap in time" in pair.reason


def test_locks_that_repeat_or_only_touch_do_not():
    touching = leg("T3", "B", "A", 0, 12, 0.5)
    week = locked(must("L1", "T1"), must("L1", "T1", at(0, 8)), must("L1", "T3"), tasks=(*LEGS, touching))
    assert contradictions(week) == []


def test_a_row_whose_own_legs_overlap_is_an_obstacle_and_no_contradiction():
    week = locked(must("L4", "X"), tasks=(leg("X", "A", "B", 0, 8, 30), leg("X", "A", "B", 1, 8, 30)))
    assert contradictions(week) == []
    assert list(lock_obstacles(week).values()) == [Saying("L4", "also", "X", "A", "2027-01-04 08:00", "overlap")]


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        (
            {"tasks": (replace(LEGS[0], classes=("small",)),)},
            Saying("L1", "big", "T1", "only small"),
        ),
        (
            {"outages": (Outage("L1", at(0), at(0, 9)),)},
            Saying("L1", "out of service", "2027-01-04 00:00", "2027-01-04 09:00"),
        ),
        ({"outages": (Outage("L1", at(0, 9)),)}, Saying("L1", "out of service", "2027-01-04 09:00", "before T1")),
        ({"locomotives": (replace(L1, available_from=at(0, 9)),)}, Saying("L1", "not available", "2027-01-04 09:00")),
        ({"locomotives": (L2,)}, Saying("L1", "not in the fleet")),
        (
            {"locomotives": (replace(L1, station="D"),)},
            Saying("L1", "starts at D", "ready at A", "2027-01-05 04:00"),
        ),
        (
            {"positions": (Position("L1", "Z", at(0, 8)),)},
            Saying("L1", "found at Z", "2027-01-04 08:00", "no train", "A"),
        ),
        (
            {"settings": settings(max_axles=3)},
            Saying("consist", "T1", "L1", "4 axles", "max_axles", "3"),
        ),
        (
            {"tasks": (replace(LEGS[0], lead=("small",)),)},
            Saying("consist", "T1", "L1", "small", "lead", "fleet"),
        ),
    ],
)
def test_what_keeps_a_unit_from_its_first_leg(changes, reason):
    assert reasons(must("L1", "T1", at(0, 8)), **changes) == [reason]


def test_a_unit_gets_there_by_staying_on_but_not_once_it_is_found():
    assert reasons(must("L1", "T1"), must("L1", "T2")) == []
    (reason,) = reasons(must("L1", "T1", at(0, 17)), positions=(Position("L1", "A", at(0, 8.5)),))
    assert reason == Saying("L1", "found at A", "2027-01-04 08:30", "ready at C", "2027-01-05 18:00")


def test_a_light_move_helps_only_its_classes_and_only_in_service():
    lock, move = must("L1", "T2", at(0, 21)), LightMove("A", "D", 60, 50)
    changes = {"tasks": LEGS[3:4], "classes": (BIG, SMALL)}
    assert reasons(lock, light_moves=(move,), outages=(Outage("L1", at(0), at(0, 18)),), **changes) == []
    assert reasons(lock, light_moves=(move,), outages=(Outage("L1", at(0), at(0, 18.5)),), **changes)
    assert reasons(lock, light_moves=(replace(move, classes=("small",)),), **changes)


def test_of_two_locks_too_far_apart_the_later_names_the_earlier():
    assert reasons(must("L1", "J"), must("L1", "T2", at(1, 21))) == [
        Saying(
            "L1", "also", "J", "B", "2027-01-05 09:00", "ends J", "2027-01-05 15:00", "ready at D", "2027-01-06 20:00"
        )
    ]
    assert reasons(must("L1", "J"), must("L1", "T2", at(1, 21)), positions=(Position("L1", "D", at(1, 16)),)) == []


def test_staying_on_before_being_found_can_shorten_a_turn():
    tasks = (leg("X", "A", "B", 0, 1, 1), leg("X", "B", "C", 0, 2, 1), leg("Y", "D", "A", 0, 5, 1))
    changes = {"stations": (Station("B", 600), Station("C", 0)), "positions": (Position("L1", "D", at(0, 4)),)}
    week = locked(must("L1", "X", at(0, 1)), must("L1", "Y"), tasks=tasks, **changes)
    assert check_plan(week, Plan(tuple(Activity.on_task(L1, task) for task in tasks))).legal
    assert lock_obstacles(week) == {}


@pytest.mark.parametrize(
    ("task", "changes", "fault"),
    [
        (LEGS[0], {"settings": settings(max_active=1)}, "max_active is 1"),
        (LEGS[0], {"settings": settings(max_axles=7)}, "8 axles"),
        (Task("T1", "A", "A", at(0), at(1), local=True), {}, "it takes 1"),
        (LEGS[0], {"classes": (BIG, SMALL), "locomotives": (L1, replace(L2, class_name="small"))}, "AC and DC"),
    ],
)
def test_units_that_cannot_work_together(task, changes, fault):
    (reason,) = reasons(must("L1", "T1"), must("L2", "T1"), tasks=(task,), **changes)
    assert reason == Saying("L1", "also", "consist", "L2") and fault in reason


def test_locked_units_must_leave_room_for_a_leader():
    changes = {
        "tasks": (replace(LEGS[0], lead=("small",)),),
        "classes": (BIG, replace(SMALL, group="")),
        "locomotives": (L1, L2, Locomotive("S", "small", "A")),
        "settings": settings(max_active=2),
    }
    assert reasons(must("L1", "T1"), must("S", "T1"), **changes) == []
    assert "only small may lead it" in reasons(must("L1", "T1"), must("L2", "T1"), **changes)[0]


def workable(week, unit):
    """Every task that some legal rota of the unit holds, by trying them all with the check."""
    alone, found, seen = replace(week, locomotives=(unit,)), set(), set()

    def extend(rota):
        ready = rota[-1].end + week.turn(rota[-1].destination) if rota else week.start
        times = {ready, week.available_from(unit), *(p.at for p in week.positions), *(o.until for o in week.outages)}
        rows = [Activity.on_task(unit, task) for task in week.tasks] + [
            Activity(unit.name, unit.class_name, ActivityKind.LIGHT, "", m.origin, m.destination, t, t + m.minutes)
            for m in week.light_moves
            for t in times - {None}
            if sum(row.kind == ActivityKind.LIGHT for row in rota[-2:]) < 2
        ]
        for row in rows:
            state = (row, len(rota) > 0 and rota[-1].kind)
            is_new = state not in seen and (not rota or row.start > rota[-1].start)
            if is_new and check_plan(alone, Plan((*rota, row))).legal:
                seen.add(state)
                if not any(out.rules_out(row.start, row.end) for out in week.outages_of(unit.name)):
                    found.add(row.task_key)
                extend((*rota, row))

    extend(())
    return found - {None}


@pytest.mark.parametrize("seed", range(40))
def test_a_single_lock_has_an_obstacle_just_when_no_rota_keeps_it(seed):
    rng, week = random.Random(seed), random_week(seed)
    unit = week.locomotives[0]
    week = replace(
        week,
        tasks=tuple(replace(task, classes=()) for task in week.tasks),
        light_moves=week.light_moves[:2],
        outages=(Outage(unit.name, start := at(rng.randrange(7)), start + 900),),
        positions=(Position(unit.name, rng.choice("AB"), at(rng.randrange(7), 7)),) * (seed % 2),
    )
    free = {t.key for t in week.tasks if not lock_obstacles(replace(week, locks=(must(unit.name, t.name, t.start),)))}
    assert free == workable(week, unit)


def why(*locks, plan=PLAN, since=None, **changes):
    week = locked(*locks, **changes)
    found = why_broken(week, plan, since)
    assert tuple(found) == check_plan(week, plan).broken_locks
    return list(found.values())


def test_a_kept_lock_needs_no_reason():
    assert why(must("L1", "T1"), never("L2", "T1")) == []


def test_with_no_obstacle_the_reason_is_what_the_plan_does():
    carried = Plan((*PLAN.activities, Activity.on_task(L2, LEGS[0], carried=True)))
    assert why(must("L2", "T1", at(0, 8))) == [Saying("L2", "at A", "no work this week")]
    assert why(must("L2", "T1", at(0, 8)), plan=carried) == [Saying("L2", "carried")]
    assert why(must("L1", "J")) == [Saying("L1", "pulling T1", "A", "B", "2027-01-05 12:00")]
    assert why(must("L3", "T1", at(0, 8))) == [Saying("L3 is next", "J", "B", "2027-01-05 09:00")]
    assert why(never("L3", "J")) == [Saying("L3", "working", "J", "uncovered")]


def test_the_reason_names_the_lock_that_the_plan_kept_instead():
    (reason,) = why(must("L1", "J"), must("L1", "T2", at(1, 21)))
    assert reason == Saying("L1", "also", "T2", "D", "2027-01-05 21:00", "both")


def test_a_replan_starts_from_where_the_past_left_the_unit():
    assert why(must("L2", "T2", at(2, 21)), since=at(2, 9)) == [
        Saying("replan", "2027-01-06 09:00", "L2", "at A", "ready at D", "2027-01-07 20:00")
    ]
    assert why(must("L2", "T2", at(2, 21)), since=at(2, 8))[0].startswith("In the plan")
    assert "L1 was pulling T1 from A to B until 2027-01-05 12:00" in why(must("L1", "J"), since=JOB.start)[0]
    for lock in (must("L2", "T1", at(0, 8)), never("L1", "T1", at(0, 8))):
        assert why(lock, since=at(1))[0] == Saying("T1", "already left", "replan", "2027-01-05 00:00")


def test_each_obstacle_is_a_warning_up_to_a_limit():
    fleet = tuple(Locomotive(f"U{number}", "big", "A", at(8)) for number in range(6))
    warnings = week_warnings(locked(*(must(unit.name, "T1") for unit in fleet), locomotives=fleet))
    assert warnings[0] == (
        Saying("cannot be kept", "U0", "T1", "A", "2027-01-04 08:00", "not available", "2027-01-12 00:00")
    )
    assert sum(line.startswith("A lock") for line in warnings) == MOST_LOCKS
    assert f"on {6 * 21 - MOST_LOCKS} more legs" in warnings[MOST_LOCKS]


def test_other_warnings_allow_for_positions():
    fleet, job = (replace(L1, station="Y"),), Task("J", "Z", "Z", at(1), at(2), local=True)
    week = replace(WEEK, tasks=(job,), locomotives=fleet)
    no_legs, *others = week_warnings(week)
    assert "only local jobs" in no_legs
    assert [line[:24] for line in others] == ["No locomotive starts at ", "Locomotives stand at Y, "]
    assert week_warnings(replace(week, positions=(Position("L1", "Z", at(0, 5)),))) == [no_legs]
