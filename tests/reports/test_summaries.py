from dataclasses import replace

import pytest

from railway import Activity, Ending, Locomotive, Station, WindowResult
from reports import closing_summary, summary, tables
from reports.wording import percent, power_text
from tests.reports.runs import run_of, showcase, week_of
from tests.saying import Saying
from tests.weeks import at, leg


def round_trip(**result):
    """It costs 8,000 for the week, 2 x 100 km at 2, and twice 100 for handling: 8,600."""
    unit, tasks = Locomotive("1", "big", "A"), [leg("T", "A", "B", 0, 6, 5), leg("U", "B", "A", 1, 6, 5)]
    week = week_of(tasks, [unit, Locomotive("2", "big", "A")], cycle="class")
    return run_of(week, [Activity.on_task(unit, task) for task in tasks], **result)


def test_a_good_plan_is_summed_up_without_cautions():
    assert closing_summary(round_trip(lower_bound=8590, ending=Ending.WITHIN_GAP)) == [
        Saying("Mon 4 Jan", "Sun 10 Jan 2027"),
        Saying("Fully covered", "2 legs"),
        Saying("used", "1 of 2"),
        Saying("plan repeats"),
        Saying("Money", "8,600"),
        # 0.116% is rounded up, or "at most" would be false.
        Saying("Cost", "8,600", "at most 0.2%"),
        Saying("12 s", "close enough"),
    ]


@pytest.mark.parametrize(
    ("result", "words"),
    [
        ({"fallback": True}, "This is the fallback plan"),
        ({"ending": Ending.INTERRUPTED}, "The run was interrupted"),
        (
            {"windows": (WindowResult(at(0), at(3), at(2), 1, None, 1, fallback="out of memory"),)},
            "Window 1 (Mon 4 Jan to Wed 6 Jan) fell back on quick rules: out of memory.",
        ),
    ],
)
def test_a_caution_comes_before_the_figures(result, words):
    assert words in closing_summary(round_trip(**result))[1]


def test_a_replan_names_what_changed_what_lost_cover_and_the_cost():
    run = showcase()
    text = "\n".join(closing_summary(run))
    assert f"The disruption costs {run.verdict.cost - 300_000:,.0f}" in text
    assert "The plan changed for 3 legs" in text
    assert "1 leg lost cover: <script>alert(1)</script> (O'Hare & Sons to Łódź, Tue 06:00)." in text
    assert summary(run)["replan"]["lost_cover"] == 1


def test_the_summary_holds_the_promised_figures():
    window = WindowResult(at(0), at(3), at(2), 9000, 8000, 1.5)
    figures = summary(round_trip(lower_bound=8000, windows=(window,), gains={"seam": 400}))
    expected = {
        "run_id": "run-1", "cost": 8600, "lower_bound": 8000, "gap": 7.5, "locomotives_used": 1, "legs": 2,
        "covered": 2, "short": 0, "uncovered": 0, "open_rotas": 0, "solve_seconds": 12, "ending": "time_limit",
        "fallback": False, "method": "default", "gains": {"seam": 400}, "replan": None,
    }  # fmt: skip
    assert {key: figures[key] for key in expected} == expected
    assert sum(figures["cost_parts"].values()) == 8600
    expected = {
        "start": "2027-01-04 00:00",
        "end": "2027-01-07 00:00",
        "cost": 9000,
        "lower_bound": 8000,
        "seconds": 1.5,
    }
    assert {key: figures["windows"][0][key] for key in expected} == expected


def test_a_share_is_never_rounded_to_all_or_nothing():
    assert [percent(part, 10_000) for part in (0, 1, 2500, 9999, 10_000)] == ["0%", "0.1%", "25%", "99.9%", "100%"]


def test_money_leads_and_every_penalty_is_named():
    unit, task = Locomotive("1", "big", "A"), leg("T", "A", "B", 0, 6, 5, hp=4097.76)
    week = replace(week_of([task], [unit], cycle="class"), stations=(Station("B", min_end_hp=4000.2),))
    run = run_of(week, [Activity.on_task(unit, task)], lower_bound=29_000)
    assert closing_summary(run)[2:-1] == [
        Saying("Short", "T", "A to B", "Mon 06:00"),
        Saying("used", "1 of 1"),
        Saying("not repeat", "1 rota"),
        Saying("Open rotas", "1", "A"),
        Saying("power", "week’s end", "B", "1 hp"),
        Saying("Money", "8,300"),
        Saying("Penalties", "20,980", "not money", "missing power 978", "next week 20,002"),
        Saying("Cost", "29,280", "at most 1.0%", "money and penalties"),
    ]
    assert [summary(run)[key] for key in ("cost", "money", "penalties")] == [29_279.6, 8300, 20_979.6]
    assert tables.end_power(run).rows == [("B", 1)]


def test_power_is_whole_and_a_lack_never_reads_as_none():
    assert power_text(0, 3097.76, 0.001) == "3,098 hp and 1 ton"
    assert power_text(0, 200.00000000001, 0) == "200 hp"
