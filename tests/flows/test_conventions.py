"""The settings that say how a railway writes its files reach its events and plans."""

import shutil
from types import SimpleNamespace

import pytest

import ingest
import locoplan
from flows.in_force import Choice
from flows.inputs.run_input import for_plan, for_replan
from railway import InputError
from storage import Database, Request, RunKind
from tests.shuttle import WEEK, result_of

SETTINGS = """encoding = "cp1250"
decimal = ","
date_order = "day-first"
[columns]
"Pociąg" = "train"
"Opóźnienie (h)" = "minutes"
[columns.events]
Zdarzenie = "event"
Miejsce = "station"
"""
EVENTS = "Zdarzenie;Pociąg;departure;Opóźnienie (h);unit;Miejsce\ndelay;T2;10/01/2027 21:00;1,250;;\nfound;;;;L4;A"


@pytest.fixture
def railway(tmp_path):
    """A week with its own conventions and a stored run of it, and an events file elsewhere."""
    week, database = tmp_path / "own", Database(tmp_path / "runs.duckdb")
    ingest.write_week(WEEK, week)
    (week / "settings.toml").write_text((week / "settings.toml").read_text().split("[")[0] + SETTINGS, "utf-8")
    database.add_run(WEEK, Request(RunKind.PLAN, week, tmp_path / "out"), result_of())
    events = tmp_path / "events.csv"
    events.write_text(EVENTS, "cp1250")

    def replan(run=1):
        return for_replan(database, Choice(database.record(run)), events, "Sun 12:00", tmp_path / "new")

    return SimpleNamespace(week=week, database=database, events=events, replan=replan)


def test_a_replan_and_a_plan_follow_the_first_files_of_the_run(railway, tmp_path):
    clean, out = tmp_path / "out" / "week", tmp_path / "out"
    ingest.write_week(WEEK, clean)
    run = railway.database.add_run(WEEK, Request(RunKind.ADOPT, clean, out, parent_id=1), result_of())
    railway.database.mark_published(run, out)
    read = railway.replan(run)
    assert read.replan.events[0].minutes == 75
    assert f"events.csv: read by the settings in {railway.week / 'settings.toml'} (encoding," in "".join(read.notices)
    (tmp_path / "mine.csv").write_text("unit;Pociąg;origin;start\nL1;T2;B;10/01/2027 21:00", "cp1250")
    read = for_plan(railway.database, clean, tmp_path / "new", None, False, tmp_path / "mine.csv")
    assert read.baseline.plan.activities[0].train == "T2"


def test_files_that_are_gone_are_named_and_settings_beside_the_events_stand_in(railway, tmp_path):
    shutil.rmtree(railway.week)
    with pytest.raises(InputError, match=r"own cannot be opened.*settings.toml beside it"):
        railway.replan()
    (tmp_path / "settings.toml").write_text("colour = 1\n" + SETTINGS, "utf-8")
    read = railway.replan()
    assert read.replan.events[0].minutes == 75
    assert "cannot be opened" in "".join(read.notices) and "'colour'" in "".join(read.notices)


def test_the_api_takes_the_weeks_path_and_passes_on_notices(railway):
    said = []
    week = locoplan.read_week(railway.week, on_notice=said.append)
    assert locoplan.read_events(railway.events, week, week_path=railway.week, on_notice=said.append)[0].minutes == 75
    assert "settings.toml: " in said[0] and "'Pociąg' as train" in "".join(said)


def test_a_plain_events_file_gets_no_notice(tmp_path):
    ingest.write_week(WEEK, tmp_path)
    (tmp_path / "events.csv").write_text("event,locomotive\nfail,L1\n")
    assert ingest.load_events(tmp_path / "events.csv", WEEK, [tmp_path])[1] == ()
