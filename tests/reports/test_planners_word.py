"""Locks, positions and adopted plans, in every output."""

import re
from dataclasses import replace

import pytest

import ingest
from railway import Activity, Disruption, Ending, LightMove, Lock, LockRule, Locomotive, Outage, Position
from reports import closing_summary, summary, tables, write_outputs, write_study
from reports.figures import Findings
from reports.figures.attention import actions
from reports.figures.cycle import open_rotas
from reports.figures.fleet import stock_changes
from reports.orders import work_orders
from reports.reasons import Cause, Rule, explain
from tests.reports.runs import read_csv, run_of, sheets, showcase, week_of, yard_run
from tests.reports.test_orders import told
from tests.saying import Saying
from tests.weeks import at, leg

ONE, TWO = Locomotive("1", "big", "A"), Locomotive("2", "big", "A")
TASK = leg("T", "A", "B", 1, 6, 5)
MUST, NEVER = LockRule


def run_with(tasks, units, rows=(), locks=(), positions=(), **settings):
    week = replace(week_of(tasks, units, **settings), locks=tuple(locks), positions=tuple(positions))
    return run_of(week, [Activity.on_task(*row) for row in rows])


def test_a_broken_lock_comes_first_with_its_reason(tmp_path):
    locks = Lock("1", MUST, "T"), Lock("2", MUST, "T")
    run = run_with([TASK], [ONE, TWO], [(ONE, TASK)], locks, outages=(Outage("2", at(0)),))
    why = "2 is out of service from 2027-01-04 00:00, with no date for its return."
    assert closing_summary(run)[1:3] == [
        "Locks kept: 1 of 2.",
        f"Lock not kept: 2 must work T (A to B, Tue 06:00). {why}",
    ]
    assert (summary(run)["locks"], summary(run)["broken_locks"], summary(yard_run())["broken_locks"]) == (2, 1, 0)
    assert (actions(Findings(run))[0].section, actions(Findings(run))[0].cost) == ("locks", 200_000)
    write_outputs(run, tmp_path)
    assert [(row[0], *row[-2:]) for row in sheets(tmp_path)["Locks"][1:]] == [("2", "not kept", why), ("1", "kept", "")]
    replan = replace(run, disruption=Disruption("run-0", at(2), (), 0, (), plan_before=run.result.plan))
    assert "had already left at the time of the replan" in closing_summary(replan)[2]
    write_study([("base", run)], tmp_path)
    (row,) = read_csv(tmp_path / "study.csv")
    assert list(row.items())[34:37] == [("pattern_cost", "0"), ("cost_locks", "200000"), ("broken_locks", "1")]


EARLIER, LATER = leg("U", "A", "C", 0, 6, 5), leg("U", "A", "C", 2, 6, 5)


@pytest.mark.parametrize(
    ("other", "lock", "words"),
    [
        (None, Lock("1", NEVER, "T"), Saying("locks", "1 must never", "1 could cover")),
        (EARLIER, Lock("1", MUST, "U"), Saying("locks", "1 must work U", "A to C", "Mon 06:00")),
        (LATER, Lock("1", MUST, "U"), Saying("locks", "1 must work U", "A to C", "Wed 06:00")),
    ],
)
def test_a_unit_that_a_lock_keeps_from_a_leg_is_not_offered(other, lock, words):
    run = run_with(filter(None, (TASK, other)), [ONE], [(ONE, other)] if other else [], [lock])
    reason = explain(run)[TASK.key]
    assert (reason.cause, reason.rules) == (Cause.OUT_OF_REACH, (Rule.LOCK,))
    assert reason.why == words
    assert reason.remedy_text.startswith("Provide 1 more")


def test_a_locked_unit_is_offered_if_it_can_be_back_in_time():
    home = (LightMove("B", "A", 60, 50),)
    run = run_with([TASK, LATER], [ONE], [(ONE, LATER)], [Lock("1", MUST, "U")], light_moves=home)
    assert explain(run)[TASK.key].remedy_text == "Add 1 (back running light, Tue 13:00)."


@pytest.mark.parametrize(
    ("station", "position", "remedy"),
    [
        ("A", Position("1", "C", at(1, 6)), "Provide 1 more"),
        ("C", Position("1", "A", at(1, 6)), "Add 1."),
        ("C", Position("1", "A", at(1, 7)), "Provide 1 more"),
        ("A", Position("1", "C", at(3)), "Add 1."),
    ],
)
def test_a_unit_is_offered_only_where_it_is_at_the_time(station, position, remedy):
    reason = explain(run_with([TASK], [replace(ONE, station=station)], positions=[position]))[TASK.key]
    assert reason.remedy_text.startswith(remedy)
    assert (reason.cause == Cause.OUT_OF_REACH) == (remedy != "Add 1.")


def test_a_unit_that_is_found_elsewhere_leaves_one_yard_and_appears_in_the_other():
    back = leg("U", "C", "A", 1, 20, 5)
    run = run_with([TASK, back], [ONE], [(ONE, TASK), (ONE, back)], positions=[Position("1", "C", at(1, 15))])
    orders = work_orders(run)
    assert told(orders["B"][1])[1:] == [
        ("11:00 Arrives T from A", "1 leads To ground. Found at C, Tue 15:00"),
        ("15:00 No longer here", "1 Found at C, Tue 15:00"),
    ]
    assert told(orders["C"][1])[1:] == [
        ("15:00 Found here", "1 To train U for A, Tue 20:00"),
        ("20:00 Departs U to A", "1 leads From ground: found here Tue 15:00"),
    ]
    assert stock_changes(run)["B"] == {(at(1, 11), "big"): 1, (at(1, 15), "big"): -1}
    assert stock_changes(run)["C"] == {(at(1, 15), "big"): 1, (at(1, 20), "big"): -1}
    assert tables.departures(run)["C"].rows[0][-2] == "found here"
    assert tables.positions(run).rows == [
        ("1", "big", "C", tables.Time(at(1, 15)), "B", "Pulling U", tables.Time(at(1, 20)))
    ]


def test_a_unit_that_is_found_on_its_train_does_not_stay_on():
    onward = leg("T", "B", "C", 1, 14, 5)
    run = run_with([TASK, onward], [ONE], [(ONE, TASK), (ONE, onward)], positions=[Position("1", "B", at(1, 12))])
    assert [entry[1] for entry in told(work_orders(run)["B"][1])[1:]] == [
        "1 leads To train T for C, Tue 14:00",
        "1 leads Off train T from A, Tue 11:00",
    ]


def test_units_found_before_their_first_row_after_their_last_or_with_none_end_the_week_there():
    positions = Position("1", "A", at(0)), Position("1", "C", at(3)), Position("2", "C", at(4))
    units, home = [replace(ONE, station="B"), TWO], (LightMove("C", "A", 60, 50),)
    run = run_with([TASK], units, [(ONE, TASK)], positions=positions, light_moves=home, cycle="class")
    orders = work_orders(run)

    def stock(day, entry):
        return {code: [line.locomotive for line in days[day].entries[entry].lines] for code, days in orders.items()}

    assert (stock(0, 0), stock(6, -1)) == ({"A": ["1", "2"], "B": [], "C": []}, {"A": [], "B": [], "C": ["1", "2"]})
    assert [rota.advice for rota in open_rotas(run)] == [Saying("1 light", "C to A", "Thu 00:00")]


def test_an_adopted_plan_is_never_said_to_come_from_a_search(tmp_path):
    run = yard_run(coupling_cost=1000)
    spare, bare = Locomotive("4", "big", "A"), leg("Bare", "A", "B", 5, 6, 5)
    week = replace(run.week, tasks=(*run.week.tasks, bare), locomotives=(*run.week.locomotives, spare))
    week = replace(week, outages=(Outage("3", at(2, 16)),))
    run = replace(run_of(week, run.result.plan.activities, ending=Ending.ADOPTED, solve_seconds=0), method="adopted")
    write_outputs(run, tmp_path)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    shown = re.sub("<[^>]*>", "", page[page.index("<body>") : page.index("<script")])
    book = " ".join(str(cell) for rows in sheets(tmp_path).values() for row in rows for cell in row)
    for text in (shown, book, " ".join(closing_summary(run))):
        assert "the planner’s own plan" in text
        assert not re.search("search|solver|window|method|out of time|fallback", text, re.IGNORECASE)
    assert "3 is out of service from Wed 16:00, but is busy until Wed 20:00." in shown
    assert [row["cause"] for row in read_csv(tmp_path / "coverage.csv") if row["cause"]] == ["cover_pays"]


def test_the_workbook_says_which_sheet_to_edit_and_that_sheet_reads_back(showcase_folder):
    book, run = sheets(showcase_folder), showcase()
    advice = " ".join(str(row[0]) for row in book["Summary"])
    assert "Edit the sheet “Locomotive rotas”" in advice and "retype its Class too, or clear it" in advice
    assert ingest.read_plan(showcase_folder / "plan.xlsx", run.week) == run.result.plan
