from dataclasses import replace

from railway import Activity, Lock, LockRule, Locomotive
from reports import study_lines, write_study
from reports.study_wording import Borrowed
from tests.reports.runs import read_csv, run_of, week_of
from tests.saying import Saying
from tests.weeks import at, leg

TRAIN = leg("T", "A", "B", 0, 6, 5)
BIG, SMALL, SPARE = Locomotive("1", "big", "A"), Locomotive("2", "small", "A"), Locomotive("<3>", "big", "C")


def run(fleet, pulling=None, locks=(), **result):
    week = replace(week_of([TRAIN], fleet), locks=locks)
    return run_of(week, [Activity.on_task(pulling, TRAIN)] if pulling else [], **result)


def test_paying_less_by_covering_less_is_no_saving(tmp_path):
    runs = [("base", run([BIG, SPARE], BIG)), ("none", run([]))]
    assert study_lines(runs) == [
        Saying("base", "run-1", "pays 8,300", "penalties 0", "1 locomotive", "1 covered", "0 short", "0 uncovered"),
        Saying(
            "none", "run-1", "0 (-8,300)", "50,000 (+50,000)", "0 locomotives", "0 covered", "0 short", "1 uncovered"
        ),
        Saying("away 2 units", "2 × big", "1 and <3>", "0", "0.0%", "2"),
        Saying("8,300 less", "50,000 more", "penalties", "no saving"),
        Saying("No variant", "better"),
    ]
    write_study(runs, tmp_path)
    figures = {"money": "0", "money_change": "-8300", "penalties": "50000", "penalties_change": "50000"}
    fleet = {"fleet_share": "0", "units_taken_away": "1|<3>", "units_added": ""}
    assert read_csv(tmp_path / "study.csv")[1].items() >= (figures | fleet).items()
    assert "&lt;3&gt;: big, at C, idle in the base" in (tmp_path / "study.html").read_text(encoding="utf-8")


def test_lower_penalties_are_not_passed_off_as_money():
    lines = study_lines([("base", run([], lower_bound=50_000)), ("more", run([BIG], BIG))])
    assert lines[-1] == Saying("“more”", "best", "8,300 more", "50,000 less", "penalties")


def test_a_saving_that_the_bound_does_not_prove_is_given_with_that_doubt():
    def last_line(bound):
        return study_lines([("base", run([BIG], BIG, lower_bound=bound)), ("hire", run([BIG, SMALL], SMALL))])[-1]

    assert last_line(8300) == Saying("3,100 less", "same", "penalties")
    assert last_line(5000).endswith("A longer search might undo that.")


def test_a_smaller_fleet_below_the_bases_bound_is_put_down_to_the_duties_that_left():
    base = run([BIG, replace(SPARE, shop_due=at(6))], BIG, lower_bound=70_000)
    *_, below, checked, headline = study_lines([("base", base), ("fewer", run([BIG], BIG))])
    assert "61,700 below what any plan of the base can, as it is rid of the shop visits of <3>" in below
    assert "the same plan would have 62,000 in penalties in place of 0" in checked
    assert headline.startswith("“fewer” comes out below the base, but is rid of")
    base = run([BIG, SPARE], BIG, locks=(Lock("<3>", LockRule.MUST, "T"),))
    below = study_lines([("base", base), ("fewer", run([BIG], BIG))])[3]
    assert "200,000 below the base, as it is rid of the locks of <3>" in below


def test_a_variant_says_if_it_is_the_base_or_has_anothers_plan():
    lines = study_lines([("base", run([BIG], BIG)), ("same", run([BIG], BIG))], {"same": Borrowed("base", 2, 9000)})
    assert lines[2] == "  It does not differ from “base”."
    assert "plan found for “base”, which is legal here too and beats its own (run 2) by 700" in lines[3]
