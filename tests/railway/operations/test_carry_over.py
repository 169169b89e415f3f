from dataclasses import replace

import pytest

from railway import (
    Activity,
    ActivityKind,
    Disruption,
    Lock,
    LockRule,
    Locomotive,
    LocomotiveClass,
    Outage,
    Plan,
    Position,
    Shop,
)
from railway.operations.carry_over import GivenFleet, carry_over, hired_units
from railway.operations.disruption import apply_events
from tests.saying import Saying
from tests.shuttle import L1, L2, L3, L4, PLAN, WEEK, event, run_of, weeks_later
from tests.weeks import at, leg

MUST, NEVER = LockRule.MUST, LockRule.NEVER
HIRE = event("hire", locomotive="H1", class_name="big", station="C")


def replanned(files, *events, rows=()):
    """The run that those events make of the shuttle's plan on Wednesday at 10:00, with nothing solved."""
    after = apply_events(files, PLAN, events, at(2, 10))
    disruption = Disruption("0", at(2, 10), after.descriptions, 0, (), after.carried_over)
    return run_of(after.week, Plan((*after.revision.plan.activities, *rows)), disruption)


def next_week(last, files, count=1, **edits):
    """Carry over into the same files, `count` weeks on, with those edits."""
    return carry_over(weeks_later(count, files, **edits), last, given=GivenFleet.of(files))


def idle(week):
    return run_of(week, Plan())


def start(week, name):
    unit = week.locomotive_by_name[name]
    return unit.station, unit.available_from


def with_l2(**changes):
    return (L1, replace(L2, **changes), L3, L4)


def visit(day):
    return Activity("L2", "big", ActivityKind.SHOP, "", "A", "A", at(day), at(day, 8))


def test_units_start_where_and_when_they_finished_and_the_files_say_which_there_are():
    stale = (replace(L1, station="C"), replace(L2, station="D"), L3, Locomotive("new", "big", "C"))
    week, notices = carry_over(weeks_later(1, locomotives=stale), run_of())
    assert [(unit.name, unit.station, unit.available_from) for unit in week.locomotives] == [
        ("L1", "A", at(7, 2 + 2)),
        ("L2", "A", None),
        ("L3", "B", None),
        ("new", "C", None),
    ]
    assert notices[1:] == [
        Saying(
            "locomotives.csv",
            "edited",
            "run 1",
            "plan's",
            "L1 starts at A, not C",
            "L2 starts at A, not D",
            "positions.csv",
        )
    ]


def test_an_outage_runs_on_until_it_ends_or_the_files_give_a_time_of_return():
    outages = (Outage("L2", at(2)), Outage("L3", at(3), at(9)), Outage("L4", at(3), at(4)))
    last = run_of(replace(WEEK, outages=outages))
    week, notices = carry_over(weeks_later(1), last)
    assert week.outages == outages[:2]
    assert notices[-1].endswith("time of return: L2.")

    repaired, unrelated = Outage("L2", at(2), at(8)), Outage("L3", at(12), at(13))
    week, _ = carry_over(weeks_later(1, outages=(repaired, unrelated)), last)
    assert week.outages == (repaired, outages[1], unrelated)


def test_legs_pushed_out_of_the_last_week_join_this_one():
    late, much_later = leg("T2", "D", "A", 7, 1, 5, lead=("big",)), leg("T2", "D", "A", 15, 1, 5)
    unled = replace(late, name="T3", lead=("gone",))
    week, notices = carry_over(
        weeks_later(1), run_of(disruption=Disruption("0", at(6), (), 0, (), (late, unled, much_later)))
    )
    assert set(week.tasks) == {*weeks_later(1).tasks, late}
    assert "2027-01-19 01:00 was pushed out" in notices[-1]


def test_a_gap_between_the_weeks_is_pointed_out():
    assert "does not end where this one starts" in carry_over(weeks_later(2), run_of())[1][-1]


def test_unedited_stations_are_counted_and_edited_ones_named_up_to_a_cap():
    files = replace(WEEK, locomotives=tuple(Locomotive(f"U{n:03}", "big", "A") for n in range(205)))
    last = idle(replace(files, locomotives=tuple(replace(unit, station="B") for unit in files.locomotives)))
    assert next_week(last, files)[1][1:] == [Saying("205 units", "plan ended", "unchanged", "locomotives.csv")]
    edited = tuple(replace(unit, station="B" if unit.name == "U000" else "C") for unit in files.locomotives)
    (notice,) = next_week(last, files, locomotives=edited)[1][1:]
    assert "taken: U001 starts at B, not C;" in notice and "U200 starts at B, not C; and 4 more." in notice


def test_a_unit_starts_where_it_was_found_and_an_outage_is_not_its_ready_time():
    found = (event("found", locomotive="L2", station="D"), event("found", locomotive="L3", station="C", time=at(7, 3)))
    week, notices = next_week(replanned(WEEK, *found, event("fail", locomotive="L2")), WEEK)
    assert (start(week, "L2"), start(week, "L3"), week.positions) == (("D", None), ("C", at(7, 3)), ())
    assert Saying("Not available", "run 1", "found", "L3 at C at 2027-01-11 03:00") in notices


def test_a_new_position_beats_the_plan_and_its_ready_time_once():
    files = replace(WEEK, positions=(Position("L1", "C", at(7)), Position("L2", "D", at(8))))
    week, notices = carry_over(weeks_later(1, files), run_of())
    assert (start(week, "L1"), start(week, "L2"), week.positions) == (("C", None), ("A", None), files.positions)
    assert notices[1:] == [Saying("positions.csv", "moves", "L1 from A to C; L2 from A to D at 2027-01-12 00:00.")]
    onward = Activity.on_task(L1, week.task_by_key[leg("T1", "C", "D", 7, 17, 1).key])
    week, notices = next_week(run_of(week, Plan((onward,))), files, 2)
    assert (start(week, "L1"), start(week, "L2"), week.positions) == (("D", None), ("D", None), ())
    assert notices[-1].endswith("move nothing: L1 at C at 2027-01-11 00:00; L2 at D at 2027-01-12 00:00.")


def test_a_position_older_than_the_last_week_moves_only_a_unit_that_is_new():
    positions = (Position("L2", "C", at(-1)), Position("new", "C", at(-1)))
    week, _ = next_week(run_of(), WEEK, positions=positions, locomotives=(L2, Locomotive("new", "big")))
    assert (start(week, "L2"), week.positions) == (("A", None), positions[1:])


def test_a_position_that_is_still_ahead_does_not_hold_the_unit_until_then():
    files = replace(WEEK, positions=(Position("L2", "C", at(11)),))
    week, _ = next_week(run_of(files), files)
    assert (start(week, "L2"), week.positions) == (("A", None), files.positions)


def test_the_files_available_from_holds_and_is_named():
    fleet = (replace(L1, station="D", available_from=at(7, 1)), replace(L2, available_from=at(9)))
    week, notices = next_week(run_of(), WEEK, locomotives=fleet, positions=(Position("L1", "C", at(6, 23)),))
    assert (start(week, "L1"), start(week, "L2")) == (("C", at(7, 1)), ("A", at(9)))
    assert notices[2:] == [
        Saying("locomotives.csv", "edited", "run 1", "positions.csv wins", "L1 starts at C, not D"),
        Saying("available_from", "back", "L1 until 2027-01-11 01:00", "L2 until 2027-01-13 00:00"),
    ]
    week, notices = next_week(run_of(), WEEK, locomotives=(replace(L1, available_from=at(7, 1)),))
    assert (start(week, "L1"), len(notices)) == (("A", at(7, 4)), 1)


def test_the_file_that_held_a_unit_back_can_let_it_go_sooner():
    files = replace(WEEK, locomotives=with_l2(available_from=at(12)))
    assert start(next_week(run_of(files), files, locomotives=with_l2(available_from=at(8)))[0], "L2") == ("A", at(8))
    week, notices = next_week(run_of(files), files, locomotives=with_l2())
    assert start(week, "L2") == ("A", at(12)) and "L2 until 2027-01-16 00:00" in notices[1]


def test_a_hired_unit_stays_week_after_week_with_its_outage_and_its_visit():
    due = event("shop", locomotive="H1", time=at(16), minutes=90)
    last = replanned(WEEK, HIRE, due, event("fail", locomotive="H1", until=at(15)))
    assert hired_units(last, GivenFleet.of(WEEK)) == (Locomotive("H1", "big", "C", at(2, 10), at(16), 90),)
    for count in (1, 2):
        week, notices = next_week(last, WEEK, count)
        assert week.locomotive_by_name["H1"] == Locomotive("H1", "big", "C", None, at(16), 90)
        assert week.outages == (Outage("H1", at(2, 10), at(15)),)
        assert notices[1] == Saying("on hire", "locomotives.csv", "H1")
        last = idle(week)


def test_a_hired_unit_that_the_files_list_is_theirs_to_remove():
    files = replace(WEEK, locomotives=(*WEEK.locomotives, Locomotive("H1", "big")))
    week, notices = next_week(replanned(WEEK, HIRE), WEEK, locomotives=files.locomotives)
    assert (len(week.locomotives), start(week, "H1"), len(notices)) == (5, ("C", None), 1)
    assert "H1" not in next_week(idle(week), files, 2, locomotives=WEEK.locomotives)[0].locomotive_by_name
    week, notices = next_week(replanned(WEEK, HIRE), WEEK, locomotives=(Locomotive("h 1", "big"),))
    assert list(week.locomotive_by_name) == ["h 1"] and "gives way to h 1" in notices[1]


def test_the_files_may_name_a_hired_unit_unless_its_class_is_gone():
    last = replanned(WEEK, HIRE)
    word = {
        "locks": (Lock("H1", MUST, "J"),),
        "outages": (Outage("H1", at(12)),),
        "positions": (Position("H1", "B", at(7)),),
    }
    week, _ = next_week(last, WEEK, **word)
    assert {name: getattr(week, name) for name in word} == word and start(week, "H1") == ("B", None)
    week, notices = next_week(last, WEEK, classes=(LocomotiveClass("new"),), locomotives=(), **word)
    assert (week.locomotives, week.locks, week.outages, week.positions) == ((), (), (), ())
    assert "H1 is left out" in notices[1]


@pytest.mark.parametrize(("time", "second_week"), [(at(3), ()), (at(9), (Outage("L2", at(1), at(9)),))])
def test_a_repair_holds_against_the_unchanged_row_until_that_is_edited(time, second_week):
    files = replace(WEEK, outages=(Outage("L2", at(1)),))
    last = replanned(files, event("repair", locomotive="L2", time=time))
    week, notices = next_week(last, files)
    assert week.outages == second_week
    assert notices[-1] == Saying("repair", "outages.csv: L2.")
    assert next_week(idle(week), files, 2)[0].outages == ()
    edited = (Outage("L2", at(1), at(20)),)
    assert next_week(last, files, outages=edited)[0].outages == edited
    assert next_week(idle(week), files, 2, outages=edited)[0].outages == edited


def test_the_outage_of_a_unit_that_the_last_run_lacked_is_not_taken_for_repaired():
    files = replace(WEEK, outages=(Outage("L2", at(1)),))
    assert next_week(run_of(replace(WEEK, locomotives=(L1, L3))), files)[0].outages == files.outages


def test_a_shop_event_holds_against_the_unchanged_due_time_and_after_its_visit():
    files = replace(WEEK, locomotives=with_l2(shop_due=at(4)), shops=(Shop("A", 1),))
    last = replanned(files, event("shop", locomotive="L2", time=at(10), minutes=480))
    week, notices = next_week(last, files)
    assert week.locomotive_by_name["L2"].shop_due == at(10)
    assert notices[1] == Saying("shop", "run 1", "locomotives.csv", "L2 by 2027-01-14 00:00.")
    assert next_week(last, files, locomotives=with_l2(shop_due=at(8)))[0].locomotive_by_name["L2"].shop_due == at(8)
    last = run_of(week, Plan((visit(9),)))
    for count in (2, 3):
        week, _ = next_week(last, files, count)
        assert week.locomotive_by_name["L2"].shop_due is None
        last = idle(week)


def test_a_later_due_time_outlasts_an_earlier_visit_unless_it_is_done_with():
    files = replace(WEEK, locomotives=with_l2(shop_due=at(20)), shops=(Shop("A", 1),))
    last = run_of(replace(files, locomotives=with_l2(shop_due=at(4))), Plan((visit(3),)))
    for done, due in (((), at(20)), ({("L2", at(20))}, None)):
        week, _ = carry_over(weeks_later(1, files), last, done, GivenFleet.of(files))
        assert week.locomotive_by_name["L2"].shop_due == due


def test_a_lock_follows_its_late_leg_and_other_locks_of_events_end():
    events = (
        event("delay", "T2", 6, 21, minutes=300),
        event("must", "T2", 6, 21, locomotive="L1"),
        event("never", "T1", locomotive="L2"),
    )
    last = replanned(WEEK, *events)
    week, notices = next_week(last, WEEK)
    assert week.locks == (Lock("L1", MUST, "T2", at(7, 2), "D"),) and len(week.locked_tasks) == 1
    assert start(week, "L1") == ("D", None)
    assert notices[2:] == [
        Saying("late leg", "L1 must work T2 from D at 2027-01-11 02:00"),
        Saying("locks.csv", "end", "L2 must never work T1"),
    ]
    week, notices = next_week(last, WEEK, locomotives=(L2,))
    assert week.locks == () and "the leg or the unit is not in this week: L1 must work T2" in notices[1]


def test_a_lock_on_a_late_leg_gives_way_to_the_files():
    # The late T2 runs from 05:00 to 10:00 on Monday, and T1 leaves A at 08:00.
    files = replace(WEEK, locks=(Lock("L1", MUST, "T2"),))
    last, monday = replanned(files, event("delay", "T2", 6, 21, minutes=480)), Lock("L1", MUST, "T1", at(7, 8))
    week, notices = next_week(last, files, locks=(*files.locks, monday))
    assert set(week.locks) == {monday, *(Lock("L1", MUST, "T2", at(day, 21), "D") for day in range(7, 14))}
    assert notices[2] == Saying("L1 must work T2 from D at 2027-01-11 05:00", "lifted")


def test_a_dated_lock_does_not_spread_to_a_late_leg_that_leaves_at_its_time():
    last = run_of(disruption=Disruption("0", at(6), (), 0, (), (leg("T1", "C", "D", 7, 8, 1),)))
    week, _ = next_week(last, WEEK, locks=(Lock("L2", NEVER, "T1", at(7, 8)),))
    assert week.locks == (Lock("L2", NEVER, "T1", at(7, 8), "A"),)


def test_an_unlock_ends_with_its_week():
    files = replace(WEEK, locks=(Lock("L2", NEVER, "T2"),))
    week, notices = next_week(replanned(files, event("unlock", "T2", 4, 21, locomotive="L2")), files)
    assert week.locks == files.locks
    assert notices[1:] == [Saying("lifted", "hold again", "locks.csv", "L2 must never work T2")]
