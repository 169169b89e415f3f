from dataclasses import replace

import pytest

import ingest
from railway import ActivityKind, InputError, Task, check_plan
from railway.operations.events import Event, EventKind
from tests.weeks import at

PLAN = """locomotive,class,activity,train,origin,destination,start,end
2001,Big,pull,T1,A,B,2027-01-04 15:00,2027-01-04 19:00
2001,Big,light,,B,A,2027-01-05 15:00,2027-01-05 16:00
2001,Big,shop,,A,A,2027-01-06 15:00,2027-01-06 23:00
"""
EVENTS = "event,train,origin,destination,departure,arrival,hp,classes,locomotive,minutes,until\n"


@pytest.fixture
def week(read):
    return read(
        trains="train,origin,destination,departure,arrival\nT1,A,B,2027-01-04 10:00,2027-01-04 13:00",
        stations="station,timezone\nA,America/New_York\nB,America/Chicago",
        locomotives="locomotive,class,station,shop_due\n2001,Big,A,2027-01-09",
        light_moves="origin,destination,minutes,km\nB,A,60,50",
        shops="station,capacity\nA,1",
    )


@pytest.fixture
def file(tmp_path):
    def write(text):
        (tmp_path / "file.csv").write_text(text, encoding="utf-16")
        return tmp_path / "file.csv"

    return write


def test_a_clean_plan(week, file):
    plan = ingest.read_plan(file(PLAN), week)
    assert [(row.kind, row.start) for row in plan.activities] == [
        ("pull", at(0, 15)),
        ("light", at(1, 15)),
        ("shop", at(2, 15)),
    ]
    assert check_plan(week, plan).cost == 7700 + 100 + 50 * 6


@pytest.mark.parametrize(
    "text",
    [
        "Our plan\nLoco No.;Activity;Train;From;To;Dep\n2001.0;;t1;a;;04/01/2027 3:00 PM\n"
        "2001;Light engine;;B;A;05/01/2027 3:00 PM\n2001;Workshop;;A;;06/01/2027 3:00 PM",
        "unit,activity,train,from,to,days,dep,arr\n2001,pull,T1,A,B,Mon,10:00,13:00\n"
        "2001,light,,B,A,Tue,09:00,11:00\n2001,shop,,A,A,Wed,10:00,18:00",
    ],
    ids=["short form", "repeating, on local clocks"],
)
def test_a_planners_own_plan(week, file, text):
    assert ingest.read_plan(file(text), week) == ingest.read_plan(file(PLAN), week)


def test_a_spare(week, file):
    plan = ingest.read_plan(
        file(PLAN.splitlines()[0] + "\n2001,Big,spare,,A,A,2027-01-11 00:00,2027-01-11 00:00"), week
    )
    assert plan.activities[0].kind == ActivityKind.SPARE and check_plan(week, plan).legal


@pytest.mark.parametrize(("old", "new"), [("2001", "9"), ("T1", "T9"), ("19:00", "19:05"), ("Big", "Small")])
def test_a_broken_rule_is_left_for_the_check(week, file, old, new):
    assert not check_plan(week, ingest.read_plan(file(PLAN.replace(old, new)), week)).legal


def test_an_unreadable_plan(week, file):
    with pytest.raises(InputError) as caught:
        ingest.read_plan(file(PLAN.replace("pull", "pul").replace("2027-01-05 15:00", "noon")), week)
    assert [(problem.row, problem.column) for problem in caught.value.problems] == [(2, "activity"), (3, "start")]


def test_every_kind_of_event(week, file):
    rows = [
        "Cancel,t1,,,2027-01-04 10:00,,,,,,",
        "delay,T1,A,,2027-01-04 15:00Z,,,,,1:30,",
        "add,X,B,A,Tue 09:00,12:00,3000,big,,,",
        "change,X,,,2027-01-05 09:00,,0,any,,,",
        "fail,,,,,,,,2001.0,,2027-01-08 06:00",
    ]
    added = Task("X", "B", "A", at(1, 15), at(1, 17), hp=3000, classes=("Big",))
    expected = [
        Event(EventKind.CANCEL, train="T1", departure=at(0, 15)),
        Event(EventKind.DELAY, train="T1", origin="A", departure=at(0, 15), minutes=90),
        Event(EventKind.ADD, train="X", origin="B", departure=at(1, 15), leg=added),
        Event(EventKind.CHANGE, train="X", departure=at(1, 15), hp=0, classes=()),
        Event(EventKind.FAIL, locomotive="2001", until=at(4, 6)),
    ]
    events = ingest.read_events(file(EVENTS + "\n".join(rows)), week)
    assert list(events) == [replace(event, file="file.csv", row=row) for row, event in enumerate(expected, 2)]


@pytest.mark.parametrize("text", ["", EVENTS])
def test_no_events(week, file, text):
    assert ingest.read_events(file(text), week) == ()


def test_every_bad_event_is_listed(week, file):
    rows = {
        "cancle,T1,,,2027-01-04 10:00": "event",
        "delay,T1,,,2027-01-04 10:00": "minutes",
        "delay,T1,,,2027-01-04 10:00,,,,,-5": "minutes",
        "add,X,B,Z,2027-01-05 09:00,12:00": "destination",
        "add,X,B,A,09:00,12:00": "departure",
        "change,T1,,,2027-01-04 10:00": None,
        "change,T1,,,2027-01-04 10:00,14:00,500": "arrival",
        "fail": "locomotive",
    }
    with pytest.raises(InputError) as caught:
        ingest.read_events(file(EVENTS + "\n".join(rows)), week)
    assert [(problem.row, problem.column) for problem in caught.value.problems] == list(enumerate(rows.values(), 2))
