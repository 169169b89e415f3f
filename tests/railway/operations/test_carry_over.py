from dataclasses import replace

from railway import Disruption, Locomotive, Outage
from railway.operations.carry_over import carry_over
from tests.shuttle import L1, L2, L3, WEEK, run_of, weeks_later
from tests.weeks import at, leg


def test_units_start_where_and_when_they_finished_and_the_files_say_which_there_are():
    stale = (replace(L1, station="C"), replace(L2, station="D"), L3, Locomotive("new", "big", "C"))
    week, notices = carry_over(weeks_later(1, locomotives=stale), run_of())
    assert [(unit.name, unit.station, unit.available_from) for unit in week.locomotives] == [
        ("L1", "A", at(7, 2 + 2)),
        ("L2", "A", None),
        ("L3", "B", None),
        ("new", "C", None),
    ]
    assert len(notices) == 1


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
