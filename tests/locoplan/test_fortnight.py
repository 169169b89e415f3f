"""Two weeks at a planner's desk, by the command."""

import csv
import shlex
from datetime import UTC, datetime
from pathlib import Path

import pytest

from flows.runs import history
from railway import ActivityKind, Outage, Position
from tests.locoplan.conftest import QUICK
from tests.locoplan.test_plan import written
from tests.weeks import at

pytestmark = pytest.mark.usefixtures("prefect_url")

FILES = {
    "trains.csv": """train,origin,destination,days,departure,arrival,km,hp
T1,A,B,daily,08:00,12:00,100,4000
T2,B,A,daily,16:00,20:00,100,4000
T3,A,C,daily,09:00,11:00,50,2000
T4,C,A,daily,21:00,23:00,50,2000
""",
    "classes.csv": "class,hp,weekly_cost\nbig,4000,8000\nsmall,2000,5000\n",
    "locomotives.csv": "locomotive,class,station\nL1,big,A\nL2,big,A\nS1,small,A\n",
    "light_moves.csv": "origin,destination,minutes,km\nA,B,180,100\nB,A,180,100\nA,C,90,50\nC,A,90,50\n",
    "shops.csv": "station,capacity\nA,1\n",
}
EVENTS = ("event", "locomotive", "train", "departure", "minutes", "station", "class", "time")


def rows(path):
    with Path(path).open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def pulling(plan, train, minute):
    on_it = (row for row in plan.activities if (row.train, row.start) == (train, minute))
    return [row.locomotive for row in on_it if row.kind == ActivityKind.PULL]


def test_a_fortnight(locoplan, database, monkeypatch):
    def replan(time, out, *events, status=0):
        with Path("events.csv").open("w", newline="") as file:
            writer = csv.DictWriter(file, EVENTS)
            writer.writeheader()
            writer.writerows(events)
        return locoplan("replan", "--events", "events.csv", "--at", time, "--out", out, *QUICK, status=status)

    Path("ours").mkdir()
    for name, text in FILES.items():
        Path("ours", name).write_text(text)

    locoplan("plan", "ours", "--week", "2027-01-04", "--out", "first", *QUICK)
    _, plan, summary = written("first")
    assert (summary["uncovered"], summary["locomotives_used"]) == (0, 2)
    (failed,) = pulling(plan, "T1", at(1, 8))
    (relief,) = {"L1", "L2"} - {failed}

    # Tuesday: a unit fails, and the spare takes over.
    replan("2027-01-05 06:00", "first", {"event": "fail", "locomotive": failed})
    _, plan, summary = written("first")
    assert summary["uncovered"] == 0 and pulling(plan, "T1", at(1, 8)) == [relief]
    changes = {(row["change"], row["locomotive"], row["start"]) for row in rows("first/rota_changes.csv")}
    assert {("dropped", failed, "2027-01-05 08:00"), ("added", relief, "2027-01-05 08:00")} <= changes

    # Wednesday: it has been towed to B and mended there, and is wanted on Thursday's T2.
    replan(
        "2027-01-06 06:00",
        "first",
        {"event": "found", "locomotive": failed, "station": "B"},
        {"event": "repair", "locomotive": failed, "time": "2027-01-07 10:00"},
        {"event": "must", "locomotive": failed, "train": "T2", "departure": "2027-01-07 16:00"},
    )
    week, plan, _ = written("first")
    assert week.positions == (Position(failed, "B", at(2, 6)),)
    assert week.outages == (Outage(failed, at(1, 6), at(3, 10)),)
    assert failed in pulling(plan, "T2", at(3, 16))

    # Friday: S1 needs the shop, a unit is hired for Saturday's T3, and Sunday's will run on Monday.
    past = plan.before(at(4, 2))
    replan(
        "2027-01-08 02:00",
        "first",
        {"event": "shop", "locomotive": "S1", "time": "2027-01-09 12:00", "minutes": 600},
        {"event": "hire", "locomotive": "H1", "class": "small", "station": "A"},
        {"event": "must", "locomotive": "H1", "train": "T3", "departure": "2027-01-09 09:00"},
        {"event": "delay", "train": "T3", "departure": "2027-01-10 09:00", "minutes": 960},
    )
    _, plan, summary = written("first")
    assert plan.before(at(4, 2)) == past and "H1" in pulling(plan, "T3", at(5, 9))
    assert [row.end - row.start for row in plan.rotas["S1"] if row.kind == ActivityKind.SHOP] == [600]
    assert (summary["uncovered"], summary["cost_parts"]["locks"]) == (0, 0)
    assert any(row["activity"] == "shop" for row in rows("first/rota_changes.csv"))

    # The planner has other power for Sunday's T2, and strikes its row out where the file lies.
    (stays,) = pulling(plan, "T2", at(6, 16))
    lines = Path("first/plan.csv").read_text().splitlines(keepends=True)
    edit = "".join(line for line in lines if ",T2,B,A,2027-01-10 16:00" not in line)
    Path("first/plan.csv").write_text(edit)
    assert "replaces run 4" in locoplan("adopt", "first/week", "first/plan.csv", "--out", "first").out
    _, adopted, summary = written("first")
    assert Path("first/plan.csv").read_text() == Path("first/edited-1/plan.csv").read_text() == edit
    assert (summary["run_id"], summary["ending"], summary["uncovered"]) == ("5", "adopted", 1)
    told = [(row["change"], row["locomotive"], row["train"]) for row in rows("first/rota_changes.csv")]
    assert (told, summary["given_plan"]) == ([("dropped", stays, "T2")], None)
    assert "Against run 4, which this plan replaces." in Path("first/report.html").read_text()

    # Next week's files know nothing of all this, but may name the hired unit.
    Path("ours/locks.csv").write_text("locomotive,rule,train,departure\nH1,must,T3,2027-01-13 09:00\n")
    locoplan("plan", "ours", "--week", "2027-01-11", "--carry-over", "--out", "second", *QUICK)
    week, plan, summary = written("second")
    assert week.locomotive_by_name[stays].station == "B" and week.locomotive_by_name["S1"].shop_due is None
    assert not week.outages and "H1" in pulling(plan, "T3", at(9, 9))
    assert pulling(plan, "T3", at(7, 1)) and (summary["legs"], summary["uncovered"]) == (29, 0)
    assert database.baseline(6).plan == adopted and Path("second/class_changes.csv").exists()

    # It is still Sunday of the first week, and that unit will not get to B after all.
    monkeypatch.setattr(history, "now", lambda: datetime(2027, 1, 10, 5, tzinfo=UTC))
    wrong_week = replan(
        "Sun 06:00", "first", {"event": "cancel", "train": "T1", "departure": "2027-01-12 08:00"}, status=2
    )
    assert "2027-01-11" in wrong_week.err and "--run 6" in wrong_week.err
    cancelled = [{"event": "cancel", "train": t, "departure": d} for t, d in (("T1", "Sun 08:00"), ("T2", "Sun 16:00"))]
    printed = replan("Sun 06:00", "first", *cancelled).out
    _, _, summary = written("first")
    assert "Replanning run 5, the plan in force for the week of 2027-01-04" in printed
    assert (summary["replan"]["parent_id"], summary["replan"]["carried_over"]) == ("5", 1)
    assert f"{stays} ends at A but starts at B" in printed

    # The remedy that it gives works as it stands.
    remedy = next(line for line in printed.splitlines() if line.startswith("To plan it again"))
    locoplan(*shlex.split(remedy.partition(": locoplan ")[2]), *QUICK)
    week, plan, summary = written("second")
    assert week.locomotive_by_name[stays].station == "A" and summary["uncovered"] == 0
    assert Path("second/rota_changes.csv").exists() and not Path("second/class_changes.csv").exists()

    (barred,) = pulling(plan, "T1", at(11, 8))
    replan("2027-01-14 06:00", "second", {"event": "never", "locomotive": barred, "train": "T1"})
    _, plan, summary = written("second")
    assert summary["replan"]["parent_id"] == "8" and summary["uncovered"] == 0
    assert barred not in pulling(plan, "T1", at(11, 8))
    assert [record.run_id for record in database.plans_in_force().values()] == [7, 9]
