from dataclasses import replace

import pytest

import ingest
from railway import InputError
from railway.operations.events import Event, EventKind
from tests.weeks import at

HEADER = "event,locomotive,station,class,time,minutes,train,departure,origin,destination,arrival,until\n"


@pytest.fixture
def events(read, tmp_path):
    week = read(
        trains="train,origin,destination,departure,arrival\nT1,A,B,2027-01-04 10:00,2027-01-04 13:00",
        locals="job,station,start,end\nJ,B,2027-01-06 08:00,2027-01-06 12:00",
        stations="station,timezone\nA,America/New_York\nB,America/Chicago",
    )

    def read_rows(*rows, header=HEADER):
        (tmp_path / "events.csv").write_text(header + "\n".join(rows))
        return [replace(event, file="events", row=None) for event in ingest.read_events(tmp_path / "events.csv", week)]

    return read_rows


def test_every_kind(events):
    rows = {
        "found,2001,b,,2027-01-05 06:00": Event(EventKind.FOUND, locomotive="2001", station="B", time=at(1, 12)),
        "repaired,2001,,,Tue 06:00": Event(EventKind.REPAIR, locomotive="2001", time=at(1, 6)),
        "must,h 1,,,,,j,Wed 08:00": Event(EventKind.MUST, locomotive="H1", train="J", departure=at(2, 14)),
        "hire,H1,A,big": Event(EventKind.HIRE, locomotive="H1", station="A", class_name="Big"),
        "shop,2001,,,2027-01-08,4:30": Event(EventKind.SHOP, locomotive="2001", time=at(4), minutes=270),
        "shop,H1": Event(EventKind.SHOP, locomotive="H1"),
        "never,2001,,,,,t1": Event(EventKind.NEVER, locomotive="2001", train="T1"),
        "unlock,2001,,,,,T1,Mon 10:00,A": Event(
            EventKind.UNLOCK, locomotive="2001", train="T1", departure=at(0, 15), origin="A"
        ),
    }
    assert events(*rows) == list(rows.values())


@pytest.mark.parametrize("header", ["class", "classes", "Loco class"])
def test_one_class_column_serves_a_hire_and_a_new_leg(events, header):
    hire, add = events(
        "hire,H1,,Big", "add,,,Big|Small,,,X,Tue 09:00,A,B,12:00", header=HEADER.replace("class", header)
    )
    assert (hire.class_name, add.leg.classes) == ("Big", ("Big", "Small"))


def test_a_file_of_the_first_five_events_may_use_the_new_headers_for_its_own_ends(events):
    header = "event,train,departure,class,station,Yard,Location,Time (min)\n"
    (change,) = events("change,T1,Mon 10:00,Small,by the bridge,1,2,soon", header=header)
    assert change == Event(EventKind.CHANGE, train="T1", departure=at(0, 15), classes=("Small",))


def test_one_date_column_serves_a_time_and_a_departure(events):
    header = "event,locomotive,train,date,time,departure\n"
    repair, cancel = events("repair,2001,,2027-01-05,06:00,", "cancel,,T1,2027-01-04,about nine,10:00", header=header)
    assert (repair.time, cancel.departure) == (at(1, 6), at(0, 15))


def test_a_lock_may_name_a_leg_that_is_added_below_it(events):
    lock, add = events("must,2001,,,,,X,Tue 09:00", "add,,,,,,X,Tue 09:00,B,A,12:00")
    assert lock.departure == add.leg.start == at(1, 15)


def test_events_of_another_week_are_passed_on(events):
    rows = ("add,,,,,,X,2027-01-12 09:00Z,A,B,2027-01-12 12:00Z", "must,2001,,,,,T1,2027-01-12 09:00Z")
    assert [event.departure for event in events(*rows)] == [at(8, 9)] * 2


def test_every_bad_row_is_listed(events):
    rows = {
        "found,2001": "station",
        "found,2001,BB": "station",
        "found,2001,B,,06:00": "time",
        "hire,H1,A": "class",
        "hire,H1,A,Bog": "class",
        "hire,H1,,Big,,,,,A": "origin",
        "repair": "locomotive",
        "repair,2001,,,,,,,,,,Tue 06:00": "until",
        "shop,2001,,,,,,Tue 06:00": "departure",
        "must,2001": "train",
        "must,2001,,,Mon 10:00,,T1": "time",
        "never,2001,,,,,T1,2027-01-04": "departure",
    }
    with pytest.raises(InputError) as caught:
        events(*rows)
    assert [(problem.row, problem.column) for problem in caught.value.problems] == list(enumerate(rows.values(), 2))


@pytest.mark.parametrize(
    ("text", "dated"), [("Fri 15:00", False), ("15:00", False), ("?", False), ("Fri 2027-01-08 15:00", True)]
)
def test_whether_a_time_has_a_date(text, dated):
    assert ingest.time_has_date(text) == dated
