import os
import signal
import subprocess
import sys
from dataclasses import replace
from datetime import date
from pathlib import Path

import duckdb
import psutil
import pytest

from flows.inputs.run_input import Replan
from railway import (
    Activity,
    ActivityKind,
    Baseline,
    Checkpoint,
    Ending,
    InputError,
    Lock,
    LockRule,
    Outage,
    Plan,
    Position,
    Shop,
    SolverSettings,
    Station,
    TracePoint,
    UnitValue,
    WindowResult,
)
from railway.operations.carry_over import GivenFleet
from solver.state import State
from solver.steps.constructive import constructive_plan
from storage import Database, Request, RunKind, RunState, StorageError, waiting
from storage.connection import reading, writing
from tests.shuttle import L1, L2, L3, L4, PLAN, WEEK, event, result_of
from tests.sweeps import sweep
from tests.weeks import MONDAY, at, leg, random_week

REQUEST = Request(RunKind.PLAN, Path("week"), Path("out"), {"method": "ziarati", "time_limit": 5})
WINDOW = WindowResult(at(0), at(3), at(2), 10.5, None, 0.25, 7, "why", (TracePoint(0.1, None, 9.0),))
CHECKPOINT = Checkpoint((WINDOW,), PLAN.before(at(2)), 0.5)
EVENTS = (
    event("fail", locomotive="L2", until=at(5)),
    event("delay", "T2", 6, 21, minutes=300),
    event("change", "T1", 4, 8, hp=9000.5, classes=()),
    event("add", leg=leg("X", "A", "B", 4, 6, 3, classes=("big",))),
)


@pytest.fixture
def database(tmp_path):
    database = Database(tmp_path / "runs.duckdb")
    database.add_run(WEEK, REQUEST, result_of())
    return database


def query(database, text):
    with duckdb.connect(database.path) as analyst:
        return analyst.execute(text).fetchall()


def store_replan(database, events=EVENTS, parent_id=1):
    replan = Replan.of(database.run(parent_id), events, at(2))
    week, result = replan.disrupted.week, result_of(replan.disrupted.week, replan.disrupted.revision.plan)
    request = replace(REQUEST, kind=RunKind.REPLAN, parent_id=parent_id, replan_at=at(2))
    run_id = database.begin_run(week, request, list(zip(events, replan.disrupted.descriptions, strict=True)))
    database.finish_run(run_id, week, result, replan.disruption(result))
    return run_id, replace(replan.disruption(result), plan_before=database.run(parent_id).result.plan)


@sweep(range(6))
def test_any_week_and_plan_come_back_as_they_went_in(tmp_path, seed):
    database, week = Database(tmp_path / "runs.duckdb"), random_week(seed)
    result = result_of(week, constructive_plan(State.initial(week)))
    run = database.run(database.add_run(week, REQUEST, result))
    assert (run.week, run.result, run.method, run.disruption) == (week, result, "ziarati", None)


def test_every_field_and_any_name_is_kept(database):
    name = "Łódź'); DROP TABLE runs; --"
    week = replace(
        WEEK,
        stations=(Station(name, 0, 1.5, name, "Europe/Warsaw", 51.75, 19.45),),
        shops=(Shop(name, 2, MONDAY), Shop(name, 1)),
        settings=replace(WEEK.settings, timezone="America/St_Johns", solver=SolverSettings(formulation="routes")),
    )
    details = {"windows": (WINDOW,), "trace": WINDOW.trace, "unit_values": (UnitValue(name, "big", -1.5),)}
    result = replace(result_of(week, Plan(), gains={name: 2.0}, fallback=True, **details), lower_bound=3.0)
    run = database.run(database.add_run(week, replace(REQUEST, variant=name), result))
    assert (run.week, run.result) == (week, result)
    assert database.records()[-1].request == replace(REQUEST, variant=name)


def test_a_replan_keeps_its_events_and_changes(database):
    run_id, disruption = store_replan(database)
    assert disruption.changes and disruption.carried_over
    assert (database.run(run_id).disruption, database.events(run_id)) == (disruption, EVENTS)


def test_a_baseline_is_kept_however_illegal(database):
    junk = Activity("nobody", "", ActivityKind.LIGHT, "", "X", "", at(900), at(-900))
    for baseline in (Baseline(Plan((junk, junk, *PLAN.activities)), False, "ours.csv"), Baseline(Plan(), True)):
        run_id = database.begin_run(WEEK, REQUEST, baseline=baseline)
        assert database.baseline(run_id) == baseline
        database.finish_run(run_id, WEEK, result_of())
        assert database.run(run_id).baseline == baseline
    assert (database.baseline(1), database.run(1).baseline) == (None, None)


def test_replans_inherit_what_the_files_gave(database):
    given = GivenFleet((L2,), (Outage("L2", at(1)),), (Position("L2", "B", at(0)),), (Lock("L2", LockRule.NEVER, "J"),))
    run_id = database.add_run(WEEK, REQUEST, result_of(), given=given)
    for _ in range(2):
        run_id, _ = store_replan(database, EVENTS[:1], run_id)
        assert database.given(run_id) == given
    assert database.given(1) == GivenFleet(WEEK.locomotives)
    with pytest.raises(InputError, match="There is no run 9"):
        database.given(9)


def test_an_adopted_plan_is_in_force_and_its_broken_locks_are_counted(database):
    locks = (Lock("L1", LockRule.NEVER, "T2"), Lock("L3", LockRule.MUST, "J", at(1, 9), "B"))
    week = replace(WEEK, locks=locks, positions=(Position("L2", "C", at(3)),))
    run_id = database.add_run(week, replace(REQUEST, kind=RunKind.ADOPT), result_of(week, ending=Ending.ADOPTED))
    assert database.run(run_id).week == week
    assert (database.plans_in_force()[MONDAY].run_id, database.record(run_id).broken_locks) == (2, 7)
    assert query(database, "SELECT kind, broken_locks FROM plans_in_force") == [("adopt", 7)]


def test_a_due_time_is_done_with_once_it_is_met_or_a_shop_event_replaces_it(database):
    fleet = (L1, replace(L2, shop_due=at(1)), replace(L3, shop_due=at(20)), L4)
    week = replace(WEEK, locomotives=fleet, shops=(Shop("A", 1),))
    plan = Plan((*PLAN.activities, Activity("L2", "big", ActivityKind.SHOP, "", "A", "A", at(0), at(0, 8))))
    run_id = database.add_run(week, REQUEST, result_of(week, plan))
    assert database.shop_visits_made(date(2027, 1, 11)) == {("L2", at(1))}
    run_id, _ = store_replan(database, [event("shop", locomotive=name, time=at(5)) for name in ("L3", "L4")], run_id)
    store_replan(database, EVENTS[:1], run_id)
    assert database.shop_visits_made(date(2027, 1, 11)) == {("L2", at(1)), ("L3", at(20))}
    assert database.shop_visits_made(MONDAY) == set()


def test_a_setting_that_is_missing_from_a_stored_run_takes_its_default(database):
    query(database, """UPDATE runs SET settings = '{"week_start": "2027-01-04", "solver": {}}'""")
    assert database.week(1) == WEEK


def test_an_illegal_plan_is_not_stored(database):
    elsewhere = replace(WEEK, locomotives=(replace(L1, station="C"), *WEEK.locomotives[1:]))
    with pytest.raises(ValueError, match="the locomotive is at C"):
        database.add_run(elsewhere, REQUEST, result_of())
    assert query(database, "SELECT DISTINCT run_id FROM tasks UNION SELECT run_id FROM runs") == [(1,)]


@pytest.mark.parametrize(("ending", "kept"), [(Ending.TIME_LIMIT, None), (Ending.INTERRUPTED, CHECKPOINT)])
def test_the_last_checkpoint_is_kept_until_the_run_finishes(database, ending, kept):
    run_id = database.begin_run(WEEK, REQUEST, checkpoint=replace(CHECKPOINT, fixed=PLAN))
    database.save_checkpoint(run_id, CHECKPOINT)
    assert database.checkpoint(run_id) == CHECKPOINT
    database.finish_run(run_id, WEEK, result_of(ending=ending))
    assert database.checkpoint(run_id) == kept


def test_a_run_is_running_only_while_the_lock_is_held(database):
    with database.lock.held("plan", pytest.fail):
        database.begin_run(WEEK, REQUEST)
        assert database.records()[-1].state == RunState.RUNNING
    assert database.records()[-1].state == RunState.KILLED
    with pytest.raises(InputError, match="Run 2 has no plan"):
        database.run(2)


def test_the_views_and_the_queries_in_the_docs(tmp_path):
    database = Database(tmp_path / "runs.duckdb")
    database.add_run(replace(WEEK, locks=(Lock("L3", LockRule.MUST, "J"),)), REQUEST, result_of())
    store_replan(database)
    database.add_run(WEEK, replace(REQUEST, kind=RunKind.STUDY), result_of())
    assert query(database, "SELECT run_id FROM plans_in_force") == [(2,)]
    assert query(database, "SELECT train, working FROM consists WHERE run_id = 1 AND is_job") == [("J", ["L3"])]
    assert query(database, "SELECT day, uncovered FROM daily_coverage WHERE uncovered > 0") == [(date(2027, 1, 8), 2)]
    hours = query(database, "SELECT activity, hours FROM fleet_hours WHERE run_id = 1 ORDER BY hours")
    assert hours == [("local", 6), ("pull", 7 * (4 + 3.5 + 1 + 5))]
    page = (Path(__file__).parents[2] / "docs" / "database.md").read_text()
    examples = [block.split("```")[0] for block in page.split("```sql")[1:]]
    assert examples and all(query(database, example) for example in examples)
    for table, column in query(database, "SELECT table_name, column_name FROM information_schema.columns"):
        assert f"`{table}`" in page and f"`{column}`" in page


@pytest.mark.parametrize("kind", ["newer", "other duckdb", "csv"])
def test_a_file_that_is_not_ours_to_use_is_refused_untouched(database, kind):
    if kind == "csv":
        database.path.write_text("train,origin\nT1,A\n")
    else:
        query(database, "UPDATE locoplan_format SET version = 99" if kind == "newer" else "DROP TABLE locoplan_format")
    before = {path: path.read_bytes() for path in database.path.parent.iterdir()}
    for use in (database.records, database.check_usable, lambda: database.begin_run(WEEK, REQUEST)):
        with pytest.raises(InputError, match="has format 99" if kind == "newer" else "not a locoplan database"):
            use()
    assert {path: path.read_bytes() for path in database.path.parent.iterdir()} == before


def test_a_program_that_holds_the_file_is_named_and_its_death_loses_nothing(database, monkeypatch):
    program = """
import duckdb, sys
analyst = duckdb.connect(sys.argv[1])
analyst.execute("BEGIN; DELETE FROM activities; DELETE FROM runs")
print(flush=True)
sys.stdin.read()
"""
    monkeypatch.setattr(waiting, "QUIET_SECONDS", 0)
    monkeypatch.setattr(waiting, "UNWATCHED_SECONDS", 0)
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", program, database.path], **pipes) as holder:
        holder.stdout.readline()
        with pytest.raises(StorageError, match=rf"held open by .*PID {holder.pid}"):
            database.records()
        os.kill(holder.pid, signal.SIGKILL)
    assert database.run(1).result.plan == PLAN


def test_a_reader_lets_go_of_the_file_however_it_ends_and_cannot_write(tmp_path):
    path = tmp_path / "it's.duckdb"
    with writing(path):
        pass

    def is_open():
        return str(path) in [file.path for file in psutil.Process().open_files()]

    with pytest.raises(duckdb.InvalidInputException, match="read-only"), reading(path) as connection:
        connection.execute("DELETE FROM runs")
    assert not is_open()
    with reading(path) as connection:
        unfinished = connection.execute("FROM locoplan_format, range(10000)")
        assert unfinished.fetchone() and is_open()
    assert not is_open()
