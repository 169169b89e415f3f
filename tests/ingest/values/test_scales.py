"""Units, and numbers that may count something other than their header says."""

import pytest

import ingest

TRAINS = "train;origin;destination;departure;arrival;{}\nT;A;B;2027-01-04 06:00;2027-01-04 09:00;{}"


@pytest.mark.parametrize(
    ("header", "cell", "field", "value"),
    [
        *((header, "45000", "km", 45) for header in ("distance [m]", "distance_m", "Metres", "Distance (meter)")),
        ("Distance (m)", "45,000", "km", 45),
        ("Distance", "45000 m", "km", 45),
        ("Distance (metres)", "800", "km", 0.8),
        ("Distance (yd)", "1760", "km", 1.609344),
        ("Power (PS)", "1000", "hp", 986.32),
        ("Power [MW]", "3.000", "hp", 4023.07),
        ("Weight (lbs)", "4000000", "tons", 2000),
    ],
)
def test_units(read, header, cell, field, value):
    assert getattr(read(trains=TRAINS.format(header, cell)).tasks[0], field) == pytest.approx(value, rel=1e-5)


def test_a_short_distance_in_m_could_be_miles(refusal):
    assert "'45' could be metres or miles" in str(refusal(trains=TRAINS.format("Distance (m)", 45)))


def moves(header, *cells):
    return f"origin;destination;km;{header}\n" + "\n".join(f"A;S{at};9;{cell}" for at, cell in enumerate(cells))


@pytest.mark.parametrize(
    ("header", "cells", "minutes", "words"),
    [
        ("duration", ["0.193738426"], [279], "fractions of a day"),
        ("minutes", ["0,125", "0,5", "1,0625", "90 min"], [180, 720, 1530, 90], "fractions of a day"),
        ("duration (days)", ["0.25"], [360], ""),
        ("duration (s)", ["5400"], [90], ""),
        ("duration", ["04:38:59", "1 days 01:30:00", "45m"], [279, 1530, 45], ""),
        ("hours", ["0.5", "0.75"], [30, 45], ""),
        ("hours", ["0.333333"], [20], "read as hours"),
    ],
)
def test_running_times(folder, header, cells, minutes, words):
    loaded = ingest.load_week(folder(light_moves=moves(header, *cells)))
    assert [move.minutes for move in loaded.week.light_moves] == minutes
    said = [notice for notice in loaded.notices if "of a day" in notice]
    assert len(said) == bool(words) and words in "".join(said)


@pytest.mark.parametrize("cells", [["0.25"], ["1.5"], ["0.19375", "2"], ["0.19375", "90"]])
def test_where_minutes_and_days_are_both_plausible_it_asks(refusal, cells):
    assert f"'{cells[0]}' could be {cells[0]} minutes, or" in str(refusal(light_moves=moves("duration", *cells)))


@pytest.mark.parametrize("header", ["duration", "hours", "duration (days)"])
def test_a_huge_duration_is_too_large(refusal, header):
    assert "'1e308' is too large" in str(refusal(light_moves=moves(header, "1e308")))


def test_every_other_duration_may_be_a_fraction_of_a_day(read, refusal, notices, tmp_path):
    fleet = "locomotive,class,shop_due,{}\n2001,Big,2027-01-06,{}"
    week = read(
        stations="station,turn\nA,0.083333\nB,0",
        settings="turn_minutes = 0.0625",
        locomotives=fleet.format("Shop time", 0.193738426),
    )
    assert [station.turn_minutes for station in week.stations] == [120, 0]
    assert (week.settings.turn_minutes, week.locomotives[0].shop_minutes) == (90, 279)
    (tmp_path / "events.csv").write_text("event,train,departure,delay\ndelay,T1,Mon 06:30,0.03125")
    (event,), said = ingest.load_events(tmp_path / "events.csv", week)
    assert event.minutes == 45 and "fractions of a day" in said[-1]
    assert "could be 20 minutes, or" in str(refusal(locomotives=fleet.format("Shop time", 0.333333)))
    assert "read as hours: 30 minutes" in notices(locomotives=fleet.format("shop_hours", 0.5))
    assert read(locomotives=fleet.format("shop_hours (days)", 0.5)).locomotives[0].shop_minutes == 720
