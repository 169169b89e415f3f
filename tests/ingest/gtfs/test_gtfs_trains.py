"""Which trips are one train, and what each is called."""

import random

import pytest

from railway.rules.plausibility import timetable_warnings
from tests.ingest.gtfs.feeds import BACK, OUT, files, load, names, said, trip

WAY = "A 08:00, M 08:30, B 09:00"
DATES = "service_id,date,exception_type\n"
FREQUENCIES = "trip_id,start_time,end_time,headway_secs\n"


def test_a_clean_feed_has_no_notice(tmp_path):
    loaded = load(tmp_path, files())
    assert names(loaded) == ["101", "102"] and loaded.notices == ()


@pytest.mark.parametrize(
    ("copy", "more"),
    [
        (trip(WAY, "101", "also"), {}),
        (trip(WAY, "101", route="q"), {}),
        (trip(WAY), {}),
        (trip(WAY, "R"), {}),
        (trip("A2 08:00, M2 08:30, B 09:00", "101"), {}),
        (trip("A 08:00, M, B 09:00", "101"), {}),
        (trip("A 08:00:20, M 08:30:30, B 08:59:40", "101"), {}),
        (trip("A 32:00, M 32:30, B 33:00", "101", "x"), {"calendar_dates": DATES + "x,20270103,1"}),
        (trip("A 00:00, M 00:30, B 01:00", "101"), {"frequencies": FREQUENCIES + "t1,08:00,08:10,600"}),
    ],
)  # fmt: skip
def test_the_same_stations_at_the_same_times_are_one_train(tmp_path, copy, more):
    loaded = load(tmp_path, files(copy, OUT, BACK, **more))
    assert names(loaded) == ["101", "102"] and "1 departure left out as duplicates" in said(loaded)


def test_a_duplicate_is_left_out_only_on_the_days_that_it_doubles(tmp_path):
    assert names(load(tmp_path, files(OUT, trip(WAY, "101", "all")))) == ["101"] * 7


def test_overlapping_frequencies(tmp_path):
    loaded = load(tmp_path, files(OUT, frequencies=FREQUENCIES + "t1,08:00,09:01,1800\nt1,09:00,09:30,1800"))
    assert names(loaded) == ["101 08:00", "101 08:30", "101 09:00"]


def test_a_duplicate_with_another_number_is_named(tmp_path):
    loaded = load(tmp_path, files(OUT, trip(WAY, "201")))
    assert names(loaded) == ["101"] and "'201 as 101'" in said(loaded)


def test_of_two_versions_of_a_train_the_later_holds(tmp_path):
    loaded = load(tmp_path, files(OUT, trip("A 08:03, M 08:34, B 09:05", "101", "new")))
    assert [(leg.name, leg.end - leg.start) for leg in loaded.week.tasks] == [("101", 62)]
    assert "a timetable that begins later" in said(loaded)
    undecided = load(tmp_path, files(OUT, trip("A 08:03, M 08:34, B 09:05", "101", "also")))
    assert len(undecided.week.tasks) == 2 and "two versions of one train" in said(undecided)
    line = files(trip(WAY, "S5"), trip("A 08:10, M 08:40, B 09:10", "S5", "new"))
    assert names(load(tmp_path, line)) == ["S5 08:00", "S5 08:10"]


@pytest.mark.parametrize(
    "calls",
    ["A 08:00, M 08:30, D 09:00", "A 08:00, D 08:30, B 09:00", "A 08:00, M 08:40, B 09:00", "D 08:10, B 09:00"],
)  # fmt: skip
def test_portions_stay(tmp_path, calls):
    loaded = load(tmp_path, files(OUT, trip(calls, "101")))
    assert names(loaded) == ["101", "101 (portion 2)"] and not list(timetable_warnings(loaded.week))


@pytest.mark.parametrize(
    ("name", "onward", "options"),
    [
        *((name, "B 09:01, A 10:00", {}) for name in ("R", "RE1", "101", "ICE 512")),
        *((name, "B 09:01, C 10:00", {}) for name in ("R", "RE1", "S5", "IC 2", "S1/S11", "0", "0000")),
        ("5", "B 09:01, C 10:00", {"route": "q"}),
        ("101", "B 09:01, M 10:00", {}),
        ("101", "B 09:01, C 10:00", {"block": "other"}),
    ],
)
def test_no_unit_stays_on_between_different_trains(tmp_path, name, onward, options):
    loaded = load(tmp_path, files(trip("A 08:00, B 09:00", name, block="one"), trip(onward, name, **options)))
    assert names(loaded) == [f"{name} 08:00", f"{name} 09:01"] and not loaded.week.onward
    assert "1 name shared by different trains" in said(loaded)


def test_a_number_that_is_used_all_day_is_a_line(tmp_path):
    trips = [trip(calls, "7") for calls in ("A 08:00, B 09:00", "B 09:01, C 10:00", "A 12:00, B 13:00")]
    assert not load(tmp_path, files(*trips)).week.onward


def test_names_that_would_join_the_trains_of_different_days(tmp_path):
    both_ways = files(trip("A 22:00, B 23:59", "7"), trip("B 00:01, A 02:00", "7", "tue"))
    assert names(load(tmp_path, both_ways)) == ["7 Mon", "7 Tue"]
    assert not load(tmp_path, files(trip("A 08:00, B 20:00, A 31:59", service="all"))).week.onward


def test_a_train_in_two_trips_keeps_its_unit(tmp_path):
    week = load(tmp_path, files(trip("A 22:00, B 23:50", "7", "all"), trip("B 00:05, C 01:00", "7", "all"))).week
    assert {leg.name for leg in week.tasks} == {"7"} and len(week.onward) == 6


@pytest.mark.parametrize("seed", range(25))
def test_any_names_give_legs_that_are_distinct_and_plausible(tmp_path, seed):
    draw, trips = random.Random(seed), []
    for _ in range(12):
        hour, stops = draw.choice([8, 9, 10, 23, 24]), draw.choices("AMBCD", k=draw.choice([2, 3]))
        calls = ", ".join(f"{stop} {hour}:{29 * n:02d}" for n, stop in enumerate(stops))
        name = draw.choice(["7", "7", "R", "r", "R 08:00", "7 (portion 2)", "7 Mon", ""])
        trips.append(trip(calls, name, draw.choice(["mon", "tue", "all", "new"])))
    week = load(tmp_path, files(*trips)).week
    assert len(week.task_by_key) == len(week.tasks) and not list(timetable_warnings(week))
    for key, onward in week.onward.items():
        assert key.name.startswith("7") and onward.start - week.task_by_key[key].end <= 180
        assert week.task_by_key[onward].destination != key.origin


def test_the_trips_own_type_decides(tmp_path):
    others = [
        trip("A 12:00, B 13:00", "bus", kind="3"),
        trip("A 13:00, B 14:00", "coach", kind="714"),
        trip("A 14:00, B 15:00", "train", route="bus", kind="2"),
        trip("A 15:00, B 16:00", "suburban", route="s"),
        trip("A 16:00, B 17:00", "urban", route="u"),
        trip("A 17:00, B 18:00", "taxi", route="t"),
        trip("A 18:00, B 19:00", "lost", route="none"),
    ]
    contents = files(OUT, *others, routes="s,V,S,300\nu,V,U,400\nt,V,T,1503\n")
    loaded = load(tmp_path, contents)
    assert names(loaded) == ["101", "train", "suburban"]
    for words in ("2 trips on rail routes whose trip_route_type", "1 trip of urban", "1 trip with a route_id"):
        assert words in said(loaded)
    assert names(load(tmp_path, contents, routes=["bus"])) == ["train"]
