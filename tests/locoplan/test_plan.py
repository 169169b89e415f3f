"""Plan, replan and the history, through the command and a real Prefect server."""

import csv
import json
import logging
import socket
from dataclasses import replace
from pathlib import Path

import pytest

import ingest
from flows.runs.steps import RunSteps
from railway import Outage, check_plan
from tests.locoplan.conftest import QUICK, contents
from tests.shuttle import WEEK
from tests.weeks import at

pytestmark = pytest.mark.usefixtures("prefect_url")

HEADER = "event,train,departure,locomotive,minutes,until\n"


def written(folder):
    """A folder's week, plan and summary, after checking the three against one another."""
    week = ingest.read_week(Path(folder, "week"))
    plan, summary = (
        ingest.read_plan(Path(folder, "plan.csv"), week),
        json.loads(Path(folder, "summary.json").read_text()),
    )
    verdict = check_plan(week, plan)
    assert verdict.errors == ()
    assert summary["cost"] == pytest.approx(verdict.cost, abs=0.01)
    return week, plan, summary


def replan(locoplan, rows, time, out, *more, status=0):
    Path("events.csv").write_text(HEADER + rows)
    return locoplan("replan", "--events", "events.csv", "--at", time, "--out", out, *QUICK, *more, status=status)


def test_a_plan_is_stored_and_written(locoplan, database):
    ingest.write_week(replace(WEEK, outages=(Outage("L1", at(1), at(3)),)), Path("shuttle"))
    printed = locoplan("plan", "shuttle", "--out", "out", "--week", "2027-01-04", *QUICK)
    week, plan, summary = written("out")
    assert (week, plan) == (database.run(1).week, database.run(1).result.plan)
    assert week.outages and summary["uncovered"] == 0
    assert "trains.csv: 28 rows" in printed.out and "Run 1 is in" in printed.out
    assert "Window" in printed.err and "best cost" in printed.err and " left" in printed.err

    locoplan("report", "1")
    for name in ("plan.csv", "coverage.csv", "rotations.csv", "summary.json", "report.html", "week/trains.csv"):
        assert Path("run-1", name).read_bytes() == Path("out", name).read_bytes()


def test_a_replan_keeps_the_past_and_a_second_one_remembers_the_first(locoplan):
    locoplan("plan", "shuttle", "--out", "first", *QUICK)
    _, before, first = written("first")
    failed = next(row.locomotive for row in before.activities if row.start == at(2, 8))
    events = f"fail,,,{failed},,\ndelay,T2,2027-01-10 21:00,,240,\n"
    printed = replan(locoplan, events, "2027-01-06 10:00", "second")
    _, after, second = written("second")
    assert after.before(at(2, 10)) == before.before(at(2, 10))
    assert (second["replan"]["parent_id"], second["replan"]["cost_before"]) == ("1", first["cost"])
    assert "The disruption" in printed.out and "Pushed into next week: T2" in printed.out
    with Path("second/changes.csv").open(encoding="utf-8-sig") as file:
        assert len(list(csv.DictReader(file))) == second["replan"]["changed"] > 0

    replan(locoplan, "cancel,T1,2027-01-09 17:00,,,\n", "2027-01-08 00:00", "third", "--change-cost", "50")
    week, last, third = written("third")
    assert (week.outages, week.settings.change_cost) == ((Outage(failed, at(2, 10)),), 50)
    assert last.rotas[failed][-1].start == at(2, 8)
    assert (third["replan"]["parent_id"], third["replan"]["carried_over"], third["legs"]) == ("2", 1, 26)

    listed = locoplan("runs").out.splitlines()
    assert len(listed) == 4 and "replan  finished" in listed[3] and "from run 2" in listed[3]
    compared = locoplan("compare", "1", "3").out
    assert f"Outages added: {failed}" in compared and "Only in run 1 (2):" in compared
    assert "same input, and the same locomotives" in locoplan("compare", "2", "2").out


def test_an_empty_events_file_changes_nothing_and_a_bad_one_stores_nothing(locoplan, database, monkeypatch):
    locoplan("plan", "shuttle", "--out", "first", *QUICK)
    monkeypatch.setattr(RunSteps, "bound", lambda steps: pytest.fail("it solved"))
    replan(locoplan, "", "2027-01-06 10:00", "second", "--run", "1")
    assert Path("second/plan.csv").read_bytes() == Path("first/plan.csv").read_bytes()
    assert written("second")[2]["replan"]["changed"] == 0

    refusal = replan(locoplan, "cancel,T1,2027-01-07 08:05,,,\n", "2027-01-06 10:00", "third", status=2).err
    assert "events.csv, row 2" in refusal and "nearest match is train T1 from A at 2027-01-07 08:00" in refusal
    assert len(database.records()) == 2 and not Path("third").exists()


def test_the_input_is_safe_from_a_replan_and_a_report_too(locoplan):
    locoplan("plan", "shuttle", "--out", "first", *QUICK)
    locoplan("plan", "first/week", "--out", "second", *QUICK)
    before = contents("first")
    assert "overwrite the input" in locoplan("report", "2", "--out", "first", status=2).err
    assert "overwrite the input" in replan(locoplan, "", "2027-01-06 10:00", "first", status=2).err
    assert contents("first") == before


def test_a_failed_run_says_why_and_can_be_resumed(locoplan, database, monkeypatch):
    def broken(steps):
        logging.getLogger("solver.steps.planner").warning("A part failed.")
        raise OSError("The network drive went away.")

    locoplan("plan", "shuttle", "--out", "out", *QUICK)
    with monkeypatch.context() as patch:
        patch.setattr(RunSteps, "stitch", broken)
        printed = replan(locoplan, "fail,,,L1,,\n", "2027-01-05 10:00", "out", status=1)
    assert "went away" in printed.err and "Warning: A part failed." in printed.out
    assert written("out")[2]["run_id"] == "1"
    assert "failed" in locoplan("runs").out and "went away" in locoplan("runs").out

    locoplan("plan", "shuttle", "--out", "out", *QUICK)
    assert "resume it with --run 2" in locoplan("resume").out
    locoplan("resume", "--run", "2", "--out", "elsewhere")
    assert written("elsewhere")[2]["replan"]["events"] == ["Locomotive L1 fails and is not back this week or next."]
    assert [record.state for record in database.records()] == ["finished"] * 3


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("plan nowhere --out out", "nowhere"),
        ("plan shuttle --out shuttle", "folder of the input week"),
        ("plan shuttle --out shuttle/trains.csv/out", "Nothing can be written there"),
        ("plan shuttle --out out --db shuttle/trains.csv", "not a locoplan database"),
        ("plan shuttle --out out --db shuttle/trains.csv/db", "cannot be written here"),
        ("plan shuttle --out out --time-limit nan", "seconds above 0"),
        ("plan shuttle --out out --week soon", "--week"),
        ("replan --events none.csv --at 2027-01-06 --out out", "no database here"),
        ("runs", "no database here"),
        ("study shuttle --out out --hire big", "A44=10"),
        ("study shuttle --out out --fleet 90,lots", "not a percentage"),
        ("study shuttle --out out --yard-prices 1,000/500", "1000/500"),
        ("study shuttle --out out --yard-prices nan/5", "from 0"),
        ("study shuttle --out out --retire small", "no class small"),
        ("serve shuttle --out out --cron weekly", "not a schedule"),
    ],
)
def test_bad_usage_is_refused_before_anything_is_solved_or_stored(locoplan, tmp_path, arguments, words):
    before = contents(tmp_path)
    assert words in locoplan(*arguments.split(), status=2).err
    assert contents(tmp_path) == before


def test_a_prefect_server_that_does_not_answer_is_a_clear_error(locoplan, monkeypatch):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        monkeypatch.setenv("PREFECT_API_URL", f"http://127.0.0.1:{deaf.getsockname()[1]}/api")
        assert "unset PREFECT_API_URL" in locoplan("plan", "shuttle", "--out", "out", status=1).err
