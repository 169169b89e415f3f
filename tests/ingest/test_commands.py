import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

import ingest
from locoplan.cli import main
from tests.saying import one_says, says

EXAMPLES = Path(__file__).parents[2] / "examples"
PLAN = "locomotive,train,origin,start\n2001,T1,A,2027-01-04 06:30\n"
OUTAGE = "locomotive,from\n2001,2027-01-04 12:00\n"


@pytest.fixture
def run(monkeypatch, capsys):
    def command(*arguments):
        monkeypatch.setattr(sys, "argv", ["locoplan", *map(str, arguments)])
        with pytest.raises(SystemExit) as ended:
            main()
        return ended.value.code, "".join(capsys.readouterr())

    return command


def test_check_says_how_it_read_and_warns(run, folder):
    status, said = run("check", folder())
    assert status == 0 and "trains.csv: 1 row; UTF-8" in said and "enter B and never leave" in said


def test_check_prices_a_plan(run, folder, tmp_path):
    plan = tmp_path / "ours.csv"
    plan.write_text(PLAN.replace("train", "Zug"))
    status, said = run("check", folder(settings='[columns]\nZug = "train"'), plan)
    assert status == 0 and "total 27,800.00" in " ".join(said.split())  # a unit, one handling and an open rota
    assert "pattern 0.00" in " ".join(said.split()) and "Couplings: 0. Odd units: 0." in said
    status, said = run("check", folder(settings='[columns]\nZug = "train"', outages=OUTAGE), plan)
    assert status == 0 and "it runs into the outage from 2027-01-04 12:00" in said
    plan.write_text(PLAN.replace("06:30", "06:31"))
    status, said = run("check", folder(), plan)
    assert status == 1 and "no such leg" in said


def test_check_names_the_locks_that_cannot_be_kept_and_those_that_are_not(run, folder, tmp_path):
    fleet = "locomotive,class,station\n2001,Big,A\n2002,Big,B\n2003,Small,A"
    week = folder(locomotives=fleet, locks="locomotive,rule,train\n2001,must,T1\n2002,must,T1")
    facts = ("2002 must", "T1", "from A", "2027-01-04 06:30", "starts at B", "no train", "to A")
    status, said = run("check", week)
    assert status == 0 and one_says(said.splitlines(), "cannot be kept", *facts)
    plan = tmp_path / "ours.csv"
    plan.write_text(PLAN)
    status, said = run("check", week, plan)
    assert says(said, "Broken locks", "1 of 2", *facts)
    assert status == 0 and "locks 200,000.00" in " ".join(said.split())


def test_check_says_how_to_mend_a_class_that_was_left_behind(run, folder, tmp_path):
    (tmp_path / "plan.csv").write_text(PLAN.replace("locomotive", "locomotive,class").replace("2001", "2001,Small"))
    status, said = run("check", folder(), tmp_path)
    assert status == 1 and "correct its class too" in said.partition("its class is Big, not Small")[2]


def test_bad_input_gives_status_2_and_writes_nothing(run, folder, tmp_path):
    status, said = run("check", folder(classes="class,hp\nBig,-1"), "--out", tmp_path / "clean")
    assert status == 2 and "classes.csv, row 2, column hp" in said and not (tmp_path / "clean").exists()


def test_check_writes_the_clean_form_but_never_over_its_input(run, folder, tmp_path):
    assert run("check", EXAMPLES / "harbour-line", "--out", tmp_path / "clean")[0] == 0
    assert ingest.read_week(tmp_path / "clean") == ingest.read_week(EXAMPLES / "harbour-line")
    assert run("check", folder(), "--out", folder() / ".." / "week")[0] == 2
    assert run("check", folder(), "--out", folder() / "trains.csv" / "below")[0] == 2


def test_the_example_reads_without_a_warning(run):
    status, said = run("check", EXAMPLES / "harbour-line")
    assert status == 0 and "Legs: 56" in said and "No warnings" in said
    assert "Week of 2027-01-11" in run("check", EXAMPLES / "harbour-line", "--week", "2027-01-11")[1]
    week = ingest.read_week(EXAMPLES / "harbour-line")
    assert len(ingest.read_events(EXAMPLES / "harbour-line-events.csv", week)) == 4


@pytest.mark.parametrize("name", ["week", "week.xlsx"])
def test_example_keeps_a_week_that_is_there(run, tmp_path, name):
    target = tmp_path / name
    assert [run("example", "tiny", target, *flags)[0] for flags in ([], [], ["--seed", 2])] == [0, 0, 2]
    assert ingest.read_week(target) == ingest.synthetic_week("tiny", yard=True, rules=True)
    assert run("example", "tiny", target, "--seed", 2, "--force", "--no-yard", "--no-rules")[0] == 0
    assert ingest.read_week(target) == ingest.synthetic_week("tiny", 2)
    assert run("example", "huge", target)[0] == 2


def test_synthetic_weeks_do_not_drift():
    week = ingest.synthetic_week("normal")
    assert (len(week.tasks), len(week.locomotives), len(week.classes)) == (2004 + 116, 882, 19)
    ruled = ingest.synthetic_week("normal", yard=True, rules=True)
    assert (ruled.locomotives, ruled.settings.coupling_cost, ruled.settings.pattern_cost) == (
        week.locomotives,
        1000,
        500,
    )
    assert [replace(task, lead=()) for task in ruled.tasks] == list(week.tasks)
    assert [kind.group for kind in ruled.classes[:4]] == ["", "AC", "DC", ""]


def test_import_gtfs_refuses_a_bad_date(run, tmp_path):
    status, said = run("import-gtfs", tmp_path, "--week", "04/01/2027", "--out", tmp_path / "week")
    assert status == 2 and "--week: '04/01/2027' could be" in said


def test_check_loads_neither_prefect_nor_the_engine(folder):
    command = [sys.executable, "-X", "importtime", "-m", "locoplan", "check", folder()]
    report = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert not {"prefect", "numba", "highspy", "duckdb"} & set(report.split())
