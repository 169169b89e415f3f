"""Databases as each format stored them. The files here must never be made anew."""

import gzip
import shlex
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import duckdb
import pytest

from railway import (
    Activity,
    Baseline,
    Ending,
    LightMove,
    Lock,
    LockRule,
    Locomotive,
    LocomotiveClass,
    Outage,
    Plan,
    Position,
)
from railway.operations.carry_over import GivenFleet
from storage import Database, Decision, connection
from tests.shuttle import LEGS, PLAN, WEEK, event, result_of
from tests.storage.test_database import CHECKPOINT, EVENTS, query, store_replan
from tests.weeks import MONDAY, at, leg

# Each file holds a plan, a replan, and a run that was killed after one window. In format 2 they are of this week.
HELPER = Locomotive("L5", "small", "A")
YARD_WEEK = replace(
    WEEK,
    tasks=tuple(task if task.local else replace(task, lead=("big",)) for task in WEEK.tasks),
    locomotives=(*WEEK.locomotives, HELPER),
    classes=(replace(WEEK.classes[0], group="AC"), LocomotiveClass("small")),
    light_moves=(LightMove("A", "B", 60, 50, ("small",)), LightMove("B", "A", 60, 50)),
    settings=replace(WEEK.settings, coupling_cost=1000, pattern_cost=500),
)
# The helper joins Tuesday's first leg, stays for the second and is left at C.
YARD_PLAN = Plan((*PLAN.activities, *(Activity.on_task(HELPER, task) for task in LEGS[4:6])))
YARD_EVENTS = (
    event("delay", "T2", 6, 21, minutes=300),
    event("change", "T1", 4, 8, hp=9000, lead=("big", "small")),
    event("add", leg=leg("X", "A", "B", 4, 6, 3, lead=("small",))),
)

# In format 3 the plan has a baseline, so has the killed run, and a fourth run is adopted. The files lacked L4.
LOCKED_WEEK = replace(
    WEEK,
    outages=(Outage("L2", at(1)),),
    locks=(Lock("L1", LockRule.MUST, "T2"), Lock("L1", LockRule.NEVER, "T1", at(5, 8), "A")),
    positions=(Position("L2", "B", at(1)),),
)
GIVEN = replace(GivenFleet.of(LOCKED_WEEK), locomotives=WEEK.locomotives[:3])
STRANGER = replace(PLAN.activities[0], locomotive="nobody")
BASELINES = (Baseline(Plan((STRANGER, STRANGER, *PLAN.activities)), False, "ours.csv"), Baseline(PLAN, True, "run 0"))
WORD_EVENTS = (
    event("found", locomotive="L2", station="C"),
    event("repair", locomotive="L2", time=at(3)),
    event("hire", locomotive="H1", class_name="big", station="B", time=at(4)),
    event("shop", locomotive="L3", time=at(9), minutes=90),
    event("must", "T1", 4, 12.5, locomotive="H1"),
    event("never", "T2", locomotive="L2"),
    event("unlock", "T1", 5, 8, locomotive="L1"),
    event("delay", "T2", 6, 21, minutes=300),
)


def unpacked(folder, version):
    path = folder / "the planner's.duckdb"
    path.write_bytes(gzip.decompress(Path(__file__).with_name(f"format_{version}.duckdb.gz").read_bytes()))
    return Database(path)


@pytest.fixture
def first_release(tmp_path):
    return unpacked(tmp_path, 1)


def contents(database):
    """The columns and rows of every table and view."""
    with duckdb.connect(database.path, read_only=True) as analyst:
        found = {name: analyst.table(name) for (name,) in analyst.execute("SHOW TABLES").fetchall()}
        return {name: (rows.columns, rows.fetchall()) for name, rows in found.items() if name != "locoplan_format"}


def test_a_database_of_the_first_release_is_read_and_written(first_release):
    assert [record.state for record in first_release.records()] == ["finished", "finished", "killed"]
    assert (first_release.run(1).week, first_release.run(1).result) == (WEEK, result_of())
    assert (first_release.events(2), first_release.checkpoint(3)) == (EVENTS, CHECKPOINT)
    assert [(r.running_cost, r.yard_cost, r.couplings) for r in first_release.records()[::2]] == [
        (result_of().cost, 0, None),
        (None, None, None),
    ]
    run_id, disruption = store_replan(first_release)
    assert run_id == 4
    assert first_release.run(2).disruption.changes == disruption.changes


def test_an_older_format_is_migrated_in_one_transaction(first_release, monkeypatch):
    scripts = [*connection.MIGRATIONS, "ALTER TABLE runs ADD COLUMN note VARCHAR DEFAULT 'new'"]
    monkeypatch.setattr(connection, "MIGRATIONS", [*scripts, "SELECT * FROM nowhere"])
    with pytest.raises(duckdb.CatalogException):
        first_release.records()
    assert query(first_release, "FROM locoplan_format") == [(1,)]
    monkeypatch.setattr(connection, "MIGRATIONS", scripts)
    assert first_release.run(1).week == WEEK
    assert query(first_release, "SELECT DISTINCT version, note FROM locoplan_format, runs") == [(len(scripts), "new")]


@pytest.mark.parametrize("version", [1, 2, 3])
def test_a_migration_keeps_every_row_and_the_order_of_the_columns(tmp_path, version):
    database = unpacked(tmp_path, version)
    before = contents(database)
    database.records()
    after = contents(database)
    for name, (columns, rows) in before.items():
        assert after[name][0][: len(columns)] == columns
        assert sorted(repr(row[: len(columns)]) for row in after[name][1]) == sorted(map(repr, rows))


@pytest.mark.parametrize("moment", ["commit", "CHECKPOINT"])
@pytest.mark.parametrize(("version", "week"), [(1, WEEK), (2, YARD_WEEK)])
def test_a_kill_during_a_migration_loses_nothing(tmp_path, version, week, moment):
    program = """
import duckdb, os, sys
path, moment, *scripts = sys.argv[1:]
connection = duckdb.connect(path)
connection.begin()
for script in scripts:
    connection.execute(script + "; UPDATE locoplan_format SET version = version + 1")
if moment == "CHECKPOINT":
    connection.commit()
os._exit(0)
"""
    database, scripts = unpacked(tmp_path, version), connection.MIGRATIONS[version:]
    subprocess.run([sys.executable, "-c", program, database.path, moment, *scripts], check=True)
    assert (database.run(1).week, database.checkpoint(3), database.given(2)) == (week, CHECKPOINT, GivenFleet.of(week))
    assert query(database, "FROM locoplan_format") == [(len(connection.MIGRATIONS),)]


def test_an_old_file_that_cannot_be_written_is_read_as_it_is(first_release):
    program = "import duckdb, sys; held = duckdb.connect(sys.argv[1], read_only=True); print(flush=True); input()"
    before, pipes = first_release.path.read_bytes(), {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", program, first_release.path], **pipes) as analyst:
        analyst.stdout.readline()
        replan, in_force = first_release.run(2), first_release.plans_in_force()
        analyst.communicate(b"\n")
    assert first_release.path.read_bytes() == before
    assert (replan, in_force) == (first_release.run(2), first_release.plans_in_force())


def storage_version(path):
    with duckdb.connect(path, read_only=True) as analyst:
        (tags,) = analyst.execute("SELECT tags FROM duckdb_databases() WHERE path IS NOT NULL").fetchall()[0]
    return tags["storage_version"]


def test_a_new_file_a_migrated_one_and_the_backup_in_the_docs_all_open_in_duckdb_1_4(first_release, monkeypatch):
    monkeypatch.chdir(first_release.path.parent)
    live, backup = Database(Path("locoplan.duckdb")), Database(Path("backup.duckdb"))
    live.add_run(WEEK, first_release.record(1).request, result_of())
    page = (Path(__file__).parents[2] / "docs" / "operations.md").read_text(encoding="utf-8")
    (recipe,) = [shlex.split(line)[2] for line in page.splitlines() if line.startswith("    duckdb -c ")]
    with duckdb.connect() as shell:
        shell.execute(recipe)
    assert [storage_version(database.path) for database in (live, first_release, backup)] == ["v1.4.0+"] * 3
    copied = contents(backup)
    for name, (columns, rows) in contents(live).items():
        assert (copied[name][0], sorted(copied[name][1], key=repr)) == (columns, sorted(rows, key=repr))
    assert backup.run(1) == live.run(1)


def test_format_2_holds_the_yards_rules_and_figures(tmp_path):
    database = unpacked(tmp_path, 2)
    assert (database.run(1).week, database.run(1).result.plan, database.week(3)) == (YARD_WEEK, YARD_PLAN, YARD_WEEK)
    assert (database.events(2), database.checkpoint(3)) == (YARD_EVENTS, CHECKPOINT)
    disruption = database.run(2).disruption
    assert [task.lead for task in disruption.carried_over] == [("big",)]
    assert {change.task.lead for change in disruption.changes} == {("big",), ("big", "small")}
    # The same run stored today has the same figures.
    database.add_run(YARD_WEEK, database.record(1).request, result_of(YARD_WEEK, YARD_PLAN))
    for record in (database.record(1), database.record(4)):
        assert (record.couplings, record.odd_units, record.whole_share, record.usual_share) == (1, 2, 1 / 2, 26 / 28)
        assert (record.yard_cost, record.running_cost) == (2000, record.cost - 2000)
    parts = "SELECT part, amount FROM costs WHERE run_id = 1 AND part IN ('coupling', 'pattern') ORDER BY part"
    assert query(database, parts) == [("coupling", 1000), ("pattern", 1000)]


@pytest.mark.parametrize(("version", "week", "plan"), [(1, WEEK, PLAN), (2, YARD_WEEK, YARD_PLAN)])
def test_an_older_run_takes_what_the_files_gave_from_the_root_of_its_chain(tmp_path, version, week, plan):
    database = unpacked(tmp_path, version)
    query(database, "UPDATE runs SET parent_id = 2 WHERE run_id = 3; DELETE FROM locomotives WHERE run_id = 3")
    assert database.week(2).locomotives != week.locomotives
    assert [database.given(run_id) for run_id in (1, 2, 3)] == [GivenFleet.of(week)] * 3
    assert (database.run(2).disruption.plan_before, database.run(1).baseline) == (plan, None)
    assert [record.broken_locks for record in database.records()] == [0, 0, None]


def test_format_3_holds_the_planners_word(tmp_path):
    database = unpacked(tmp_path, 3)
    assert [(r.request.kind, r.state, r.broken_locks) for r in database.records()] == [
        ("plan", "finished", 1),
        ("replan", "finished", 1),
        ("plan", "killed", None),
        ("adopt", "finished", 1),
    ]
    assert (database.run(1).week, database.run(1).baseline, database.baseline(3)) == (LOCKED_WEEK, *BASELINES)
    assert [database.given(run_id) for run_id in (1, 2, 4)] == [GIVEN, GIVEN, GivenFleet.of(LOCKED_WEEK)]
    assert (database.events(2), database.checkpoint(3)) == (WORD_EVENTS, CHECKPOINT)
    replan = database.run(2)
    assert replan.week.positions == (Position("L2", "B", at(1)), Position("L2", "C", at(2)))
    assert replan.week.outages == (Outage("L2", at(1), at(3)),)
    assert replan.week.locomotive_by_name["H1"] == Locomotive("H1", "big", "B", at(4))
    assert Lock("L1", LockRule.MUST, "T2", at(7, 2), "D") in replan.week.locks
    assert replan.plan_before == PLAN
    assert (database.plans_in_force()[MONDAY].run_id, database.run(4).result.ending) == (4, Ending.ADOPTED)


def test_format_4_holds_proposals_and_what_was_decided(tmp_path):
    database = unpacked(tmp_path, 4)
    overview = database.overview()
    records, in_force = overview.by_id.values(), overview.in_force
    assert [(r.request.kind, r.state, overview.note(r)) for r in records] == [
        ("plan", "finished", ""),
        ("replan", "interrupted", "accepted"),
        ("proposal", "finished", "dropped"),
        ("proposal", "finished", "out of date"),
        ("proposal", "finished", "undecided"),
        ("proposal", "killed", ""),
    ]
    assert query(database, "SELECT run_id FROM runs WHERE decided >= created ORDER BY 1") == [(2,), (3,)]
    assert (in_force[MONDAY].run_id, database.events(5), database.run(5).plan_before) == (2, EVENTS[1:2], PLAN)
    database.decide(5, Decision.ACCEPTED)
    assert database.plans_in_force()[MONDAY].run_id == 5
