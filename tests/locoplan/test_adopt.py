"""A planner's own plan, adopted or started from, through the command."""

import json
from dataclasses import replace
from pathlib import Path

import pytest

from flows.outputs.folder import publish
from flows.runs import steps as run_steps
from flows.runs.steps import RunSteps
from railway import Baseline, Plan
from tests.locoplan.conftest import QUICK, contents
from tests.locoplan.test_plan import replan, written
from tests.shuttle import PLAN, run_of

pytestmark = pytest.mark.usefixtures("prefect_url")

# L2 rests at A, so it cannot take over at B.
ILLEGAL = Plan(tuple(replace(row, locomotive="L2") if row == PLAN.activities[5] else row for row in PLAN.activities))


@pytest.fixture(autouse=True)
def _plans(_desk):
    publish(run_of(), Path("ours"))
    text = Path("ours/plan.csv").read_text()
    Path("illegal.csv").write_text(text.replace("L1,big,pull,T1,B,C,2027-01-05", "L2,big,pull,T1,B,C,2027-01-05"))
    Path("unreadable.csv").write_text(text.replace("2027-01-05 12:30", "noonish"))


def test_an_adopted_plan_is_a_run_like_any_other(locoplan, database, monkeypatch):
    def full_disk(*_, **__):
        raise OSError("No space left.")

    with monkeypatch.context() as patch:
        patch.setattr(run_steps, "publish", full_disk)
        assert "stored as run 1" in locoplan("adopt", "shuttle", "ours/plan.xlsx", "--out", "out", status=1).err
    locoplan("resume")
    _, plan, summary = written("out")
    assert plan == PLAN and (summary["lower_bound"], summary["ending"], summary["windows"]) == (None, "adopted", [])

    replan(locoplan, "", "2027-01-06 10:00", "out")
    assert written("out")[1] == PLAN
    assert "adopt   finished" in locoplan("runs").out
    assert "Lower bound" in locoplan("compare", "1", "2").out
    locoplan("report", "1")
    assert json.loads(Path("run-1/summary.json").read_text()) == summary


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        ("adopt shuttle illegal.csv --out out", 1, ("Broken rules: 2", "L2", "--from illegal.csv")),
        ("adopt ours/week illegal.csv --out ours", 1, ("not adopted",)),
        ("adopt shuttle unreadable.csv --out out", 2, ("unreadable.csv, row 7",)),
        ("adopt shuttle missing.csv --out out", 2, ("missing.csv",)),
        ("plan shuttle --from unreadable.csv --out out", 2, ("unreadable.csv, row 7",)),
        ("plan shuttle --from illegal.csv --change-cost -1 --out out", 2, ("--change-cost",)),
    ],
)
def test_a_plan_that_is_refused_leaves_nothing(locoplan, tmp_path, arguments, status, words):
    before = contents(tmp_path)
    said = locoplan(*arguments.split(), status=status).err
    assert [word for word in words if word not in said] == []
    assert contents(tmp_path) == before


def test_an_illegal_plan_is_mended_by_the_default_engine_even_after_a_failure(locoplan, database, monkeypatch):
    def broken(steps):
        raise OSError("The network drive went away.")

    arguments = ("plan", "shuttle", "--from", "illegal.csv", "--change-cost", "2000", "--method", "ziarati")
    with monkeypatch.context() as patch:
        patch.setattr(RunSteps, "bound", broken)
        printed = locoplan(*arguments, "--out", "out", *QUICK, status=1).out
    assert "Broken rules: 2" in printed and "default engine, in place of --method ziarati" in printed

    Path("illegal.csv").unlink()
    locoplan("resume")
    week, plan, summary = written("out")
    assert database.run(1).baseline == Baseline(ILLEGAL, False, "illegal.csv")
    assert (summary["method"], week.settings.change_cost) == ("default", 2000)
    assert plan.rotas["L1"] == PLAN.rotas["L1"] and "L2" not in plan.rotas
    assert len(Path("out/rota_changes.csv").read_text().splitlines()) == 3
