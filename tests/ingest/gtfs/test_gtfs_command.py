"""Feeds with faults that people report, from the command to the units that a plan needs."""

import sys

import pytest

import ingest
import solver
from locoplan.cli import main
from railway import check_plan
from railway.rules.plausibility import timetable_warnings
from tests.ingest.gtfs.feeds import BACK, OUT, edited, files, trip, zipped

AGAIN = (trip("A 08:00, M 08:30, B 09:00", "101", "also"), trip("B 10:00, M 10:30, A 11:00", "102", "also"))


@pytest.fixture
def imported(tmp_path, monkeypatch, capsys):
    def command(contents, *options):
        (tmp_path / "feed.zip").write_bytes(zipped(contents))
        arguments = ["import-gtfs", tmp_path / "feed.zip", "--week", "2027-01-04", "--out", tmp_path / "week", *options]
        monkeypatch.setattr(sys, "argv", ["locoplan", *map(str, arguments)])
        with pytest.raises(SystemExit) as ended:
            main()
        return ended.value.code, "".join(capsys.readouterr())

    return command


@pytest.mark.parametrize(
    ("contents", "units", "words"),
    [
        (files(OUT, BACK, *AGAIN), 1, "2 departures left out as duplicates"),
        (files(trip("A 08:00, B 09:00", "R"), trip("B 09:01, A 10:00", "R")), 2, "shared by different trains"),
        (edited(files(), "stops", "50.2,8.0", "0.000000,0.000000"), 1, "1 stop with no position"),
        (files(OUT, BACK, trip("A 08:30, B 10:30", "B103", kind="3")), 1, "trip_route_type is not rail"),
        ({"google_rail.zip": zipped(files())}, 1, "Read the one feed inside"),
    ],
    ids=["duplicate trips", "category as name", "stop at 0, 0", "bus on a rail route", "nested"],
)
def test_an_out_and_back_is_two_legs(imported, tmp_path, contents, units, words):
    status, said = imported(contents)
    assert status == 0 and words in said
    week = ingest.read_week(tmp_path / "week")
    assert [leg.km for leg in week.tasks] == [44.5, 44.5] and not list(timetable_warnings(week))
    verdict = check_plan(week, solver.solve(week, solver.Options(workers=1, node_limit=5)).plan)
    assert verdict.legal and units == verdict.locomotives_used


def test_a_missing_stop_is_one_line(imported):
    status, said = imported(edited(files(), "stops", "M,Midway,50.2,8.0\n", ""))
    (line,) = said.splitlines()
    assert status == 2 and "'M' is not in stops.txt, and is used in 2 rows" in line


def test_a_named_code_page(imported, tmp_path):
    contents = {name: text.encode("cp1250") for name, text in edited(files(), "stops", "Burley", "Łódź").items()}
    assert imported(contents, "--encoding", "cp1250")[0] == 0
    assert "Łódź" in ingest.read_week(tmp_path / "week").station_by_code
