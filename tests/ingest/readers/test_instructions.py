from dataclasses import replace

import pytest

import ingest
from railway import Lock, LockRule, Position
from tests.saying import one_says
from tests.weeks import at

MUST, NEVER = LockRule.MUST, LockRule.NEVER
LOCKS, POSITIONS = "locomotive,rule,train,departure,origin\n", "locomotive,station,at\n"
TABLES = {
    "trains": "train,origin,destination,days,departure,arrival\n"
    "T1,A,B,Mon-Tue,10:00,13:00\nT1,B,A,Mon-Tue,15:00,20:00\nT2,A,B,Mon,11:00,14:00\n"
    "Xmas,A,B,,2026-12-25 10:00,2026-12-25 13:00",
    "locals": "job,station,start,end\nJ,B,2027-01-06 08:00,2027-01-06 12:00",
    "stations": "station,timezone\nA,America/New_York\nB,America/Chicago",
    "settings": "week_start = 2027-01-04\nlock_cost = 5000",
}


def test_locks_and_positions_are_on_their_stations_clocks(read):
    week = read(
        **TABLES,
        locks=LOCKS + "2001,must,T1,2027-01-04 15:00,\n2001,must,J,Wed 08:00,\n2001,never,T2,,\n2001,never,T1,,A",
        positions=POSITIONS + "2001,B,2027-01-05 06:00\n2001,A,2027-01-07 06:00Z\n2001,b,2027-01-05 06:00",
    )
    assert set(week.locks) == {
        Lock("2001", MUST, "T1", at(0, 21)),
        Lock("2001", MUST, "J", at(2, 14)),
        Lock("2001", NEVER, "T2"),
        Lock("2001", NEVER, "T1", origin="A"),
    }
    assert week.positions == (Position("2001", "B", at(1, 12)), Position("2001", "A", at(3, 6)))
    assert week.settings.lock_cost == 5000


def test_a_planners_own_headers_and_words(read):
    week = read(
        **TABLES | {"settings": TABLES["settings"] + '\n[columns.locks]\nRegel = "rule"'},
        locks="Our locks\nLoco No.;Regel;Train or job;Date;Dep;From\n2001.0;Must not;t1;05/01/2027;10:00 AM;a",
        positions="Unit;Location;Date;Time\n2001;b;5.1.2027;06:00",
    )
    assert week.locks == (Lock("2001", NEVER, "T1", at(1, 15), "A"),)
    assert week.positions == (Position("2001", "B", at(1, 12)),)


@pytest.mark.parametrize(
    ("row", "column", "words"),
    [
        ("2002,must,T1,,", "locomotive", "Did you mean 2001?"),
        ("2001,mast,T1,,", "rule", "Did you mean must?"),
        ("2001,must,T11,,", "train", "Did you mean T1?"),
        ("2001,must,T11,2027-01-04 10:00,", "train", "Did you mean T1?"),
        ("2001,must,,,", "train", "empty"),
        ("2001,must,T2,,B", "origin", "Give A"),
        ("2001,must,T1,2027-01-05 10:05,", "departure", "nearest is from A at 2027-01-05 10:00-05:00"),
        ("2001,must,T1,2027-01-05 10:00,B", "departure", "nearest is from B at 2027-01-05 15:00-06:00"),
        ("2001,must,T1,2027-01-05,", "departure", "no departure at '2027-01-05'"),
        ("2001,must,T1,10:00,", "departure", "has no date"),
    ],
)
def test_a_bad_lock(refusal, row, column, words):
    (problem,) = refusal(**TABLES, locks=LOCKS + row).problems
    assert (problem.file, problem.row, problem.column) == ("locks.csv", 2, column) and words in str(problem)


@pytest.mark.parametrize(
    ("row", "words"), [("2001,never,T1,Tue 10:00,", "both must and must never"), ("2001,must,T2,,", "overlap")]
)
def test_a_contradiction_names_both_rows(refusal, row, words):
    (problem,) = refusal(**TABLES, locks=f"{LOCKS}2001,must,T1,,\n2001,must,J,,\n{row}").problems
    assert problem.row == 4 and "Rows 2 and 4" in problem.message and words in problem.message


def test_locks_of_other_weeks_are_left_out_with_a_notice(folder):
    rows = "2001,must,T1,2027-01-11 10:00,\nHired,must,Gone,2026-12-28 10:00,\n2001,must,Xmas,,"
    loaded = ingest.load_week(folder(**TABLES, locks=LOCKS + rows))
    assert loaded.week.locks == ()
    assert one_says(loaded.notices, "locks.csv", "2 locks", "outside", "2027-01-04", "left out", "rows 2, 3.")
    assert one_says(loaded.notices, "locks.csv", "1 lock", "not run", "2027-01-04", "left out", "row 4.")


def test_a_bad_timetable_is_not_held_against_the_locks(refusal):
    trains = "train,origin,destination,departure,arrival\nT1,A,B,noon,2027-01-04 18:15"
    error = refusal(trains=trains, locks=LOCKS + "2001,must,T1,2027-01-04 12:00,")
    assert {problem.file for problem in error.problems} == {"trains.csv"}


def test_a_lock_in_the_hour_that_is_repeated(read, refusal):
    trains = "train,origin,destination,departure,arrival\nT1,A,B,2027-10-31 02:30+01:00,2027-10-31 06:00"
    tables = {"settings": 'timezone = "Europe/Berlin"', "locks": LOCKS + "2001,must,T1,2027-10-31 02:30,"}
    week = read(trains=trains, **tables)
    assert week.locks[0].departure == week.tasks[0].start
    assert "happens twice" in str(refusal(trains=f"{trains}\nT1,A,B,2027-10-31 02:30+02:00,2027-10-31 05:00", **tables))


@pytest.mark.parametrize(
    ("rows", "row", "column", "words"),
    [
        ("2002,A,2027-01-05 06:00", 2, "locomotive", "Did you mean 2001?"),
        ("2001,BB,2027-01-05 06:00", 2, "station", "Did you mean B?"),
        ("2001,A,", 2, "at", "empty"),
        ("2001,A,06:00", 2, "at", "has no date"),
        ("2001,A,2027-01-05 06:00\n2001,B,Tue 06:00", 3, "station", "row 2 has it at A"),
    ],
)
def test_a_bad_position(refusal, rows, row, column, words):
    (problem,) = refusal(positions=POSITIONS + rows).problems
    assert (problem.file, problem.row, problem.column) == ("positions.csv", row, column) and words in str(problem)


def test_a_position_outside_the_week_holds_and_is_pointed_out(folder):
    loaded = ingest.load_week(folder(positions=POSITIONS + "2001,B,2026-12-30 06:00\n2001,A,2027-01-12 06:00"))
    assert len(loaded.week.positions) == 2
    assert "row 2 is before the week" in loaded.notices[-2] and "row 3 is after the week" in loaded.notices[-1]


def test_units_that_the_caller_will_add_may_be_named(folder):
    path = folder(
        locks=LOCKS + "h1,must,T1,,", positions=POSITIONS + "H1,A,Mon 01:00", outages="locomotive,from\nH1,2027-01-09"
    )
    week = ingest.load_week(path, also_known=["H1"]).week
    assert [named[0].locomotive for named in (week.locks, week.positions, week.outages)] == ["H1"] * 3
    assert len(week.locomotives) == 1


def test_files_that_were_ignored_still_are(notices):
    text = notices(blocks="block\n1", compositions="train\nT1")
    assert "blocks.csv may be the locks table, but is not read" in text


@pytest.mark.parametrize("name", ["clean", "clean.xlsx"])
@pytest.mark.parametrize("stations", [TABLES["stations"], None])
def test_what_is_written_reads_back_equal(read, tmp_path, name, stations):
    week = read(
        **TABLES | {"stations": stations},
        locomotives="locomotive,class\n=1,Big\n007,Big",
        locks=LOCKS + "=1,must,T1,2027-01-04 15:00,B\n007,never,J,,\n007,must,T2,Mon 11:00,",
        positions=POSITIONS + "007,B,2027-01-05 00:00\n=1,A,2027-01-20 06:00",
    )
    ingest.save_week(week, tmp_path / name, overwrite=True)
    assert len(week.locks) == 3 and ingest.read_week(tmp_path / name) == week


def test_nothing_stale_is_left_in_a_folder(read, tmp_path):
    week = read(locks=LOCKS + "2001,must,T1,,", positions=POSITIONS + "2001,A,Mon 01:00")
    ingest.write_week(week, tmp_path / "out")
    ingest.write_week(replace(week, locks=(Lock("2001", MUST, "Cancelled"),), positions=()), tmp_path / "out")
    assert [(tmp_path / "out" / name).read_text() for name in ("locks.csv", "positions.csv")] == [LOCKS, POSITIONS]
