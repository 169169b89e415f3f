"""Faults refuse a feed only where the week needs the row, and each is said once."""

import random

import pytest

import ingest
from railway import InputError
from tests.ingest.gtfs.feeds import BACK, OUT, edited, files, load, names, said, trip, zipped
from tests.saying import one_says, says

DATES = "service_id,date,exception_type\n"
UNUSED = (trip("X 08:00, Y 09:00", route="bus", service="other"), trip("X 08:00, Y 09:00", "9", "past"))


def problems(tmp_path, contents):
    with pytest.raises(InputError) as caught:
        load(tmp_path, contents)
    return [str(problem) for problem in caught.value.problems]


@pytest.mark.parametrize("position", ["0,0", "0.0001,-0.0", ",", "50.2,", "8.0,50.2", "95,8", "50.2,800", "50.2,-8"])
def test_a_stop_with_no_true_position_is_passed_over(tmp_path, position):
    loaded = load(tmp_path, edited(files(), "stops", "50.2,8.0", position))
    assert [leg.km for leg in loaded.week.tasks] == [44.5, 44.5]
    (notice,) = loaded.notices
    assert notice.startswith("1 stop") and "'Midway'" in notice


@pytest.mark.parametrize("position", ["0,0", "8.0,50.4", "50.4,0"])
@pytest.mark.parametrize(("trips", "km"), [((OUT, BACK), 22.2), ((trip("B 08:00, A 09:00"),), 0)])
def test_a_station_with_no_true_position_has_none(tmp_path, position, trips, km):
    loaded = load(tmp_path, edited(files(*trips), "stops", "50.4,8.0", position))
    assert [station.lat for station in loaded.week.stations] == [50, None] and loaded.week.tasks[0].km == km
    assert "'Burley'" in said(loaded)


def test_a_platform_with_no_position_is_at_its_station(tmp_path):
    loaded = load(tmp_path, edited(files(stops="P,Burley,50.4,8.0\n"), "stops", "B,Burley,50.4,8.0", "B,Track 1,0,0,P"))
    assert loaded.week.tasks[0].km == 44.5 and loaded.notices == ()


def test_a_wrong_time_is_not_held_against_a_position(tmp_path):
    loaded = load(tmp_path, files(trip("A 08:00, M 08:30, F 08:31"), stops="F,Far,53,8\n"))
    assert loaded.week.tasks[0].km == 333.6


@pytest.mark.parametrize(
    "more",
    [
        {"stops": "X,Bus stop,north,999,,Mars/Olympus\n"},
        {"stops": 'X,"Bus" stop,50,8\nY,"Open,50,8\nZ,"Two\nlines",50,8,,\n'},
        {"agency": "X,Nowhere\nY,Europe/London\n"},
        {"routes": "x,V,Ferry,boat\n"},
        {"calendar": "other,1,yes,0,0,0,0,0,soon,later\nmon,x,0,0,0,0,0,0,20200101,20201231\n"},
        {"calendar_dates": DATES + "other,soon,1\nmon,20270301,7\npast,20261229,7\n"},
        {"stop_times": "t3,late,late,Q,x\nt4,07:00,07:00,Q,7\nt4,,,Q,x\nnone,,,,\n"},
        {"trips": "t3,bus,other\nt4,r,past,10\nt1,r,past,11\n"},
        {"frequencies": "trip_id,start_time\nt3,noon\nt4,noon\n"},
        {"frequencies": "no,such,columns\n"},
    ],
)
def test_a_fault_in_a_row_that_the_week_does_not_use(tmp_path, more):
    loaded = load(tmp_path, files(OUT, BACK, *UNUSED, **more))
    assert loaded == load(tmp_path, files())


def test_rows_after_a_stray_quotation_mark_are_read(tmp_path):
    contents = edited(files(), "stops", "M,Midway", 'X,"Open,1,1\nM,"Mid\nway",50.2,8.0,,\nY,Y')
    assert load(tmp_path, contents) == load(tmp_path, files())


@pytest.mark.parametrize(
    ("name", "old", "new", "words"),
    [
        ("stops", "M,Midway", 'M,"Midway', "stops.txt, row 3: A quotation mark"),
        ("stops", "50.0,8.0", "50.0,8.0,,Mars", "row 2, column stop_timezone"),
        ("agency", "Europe/Berlin", "Mars", "row 2, column agency_timezone"),
        ("calendar", "mon,1", "mon,x", "row 2, column monday"),
        ("calendar", "mon,1,0,0,0,0,0,0,20260101", "mon,1,0,0,0,0,0,0,soon", "row 2, column start_date"),
        ("calendar_dates", "x,20270104,1", "mon,soon,2", "row 2, column date"),
        ("calendar_dates", "x,20270104,1", "mon,20270105,3", "row 2, column exception_type"),
        ("trips", "101,", "101,train", "row 2, column trip_route_type"),
        ("trips", "t2,", "t1,", "'t1' is listed twice"),
        ("stop_times", "A,0", "A,first", "row 2, column stop_sequence"),
        ("stop_times", "08:00,08:00", ",", "row 2, column departure_time"),
    ],
)
def test_a_fault_in_a_row_that_the_week_uses(tmp_path, name, old, new, words):
    (line,) = problems(tmp_path, edited(files(calendar_dates=DATES + "x,20270104,1\n"), name, old, new))
    assert words in line


def test_a_route_of_no_known_type_is_left_out_aloud(tmp_path):
    loaded = load(tmp_path, files(OUT, trip("A 12:00, B 13:00", route="x"), routes="x,V,X,\n"))
    assert names(loaded) == ["101"] and one_says(loaded.notices, "1 trip", "route type", "left out", "'t2'")


def test_one_line_for_each_fault(tmp_path):
    trips = [trip(f"A {hour}:00, P, Q, P, B {hour}:50") for hour in range(20)]
    first, second = problems(tmp_path, files(*trips))
    assert says(first, "stop_times.txt", "row 3,", "stop_id", "'P'", "stops.txt", "40 rows", "Add")
    assert says(second, "stop_times.txt", "row 4,", "stop_id", "'Q'", "stops.txt", "20 rows", "Add")
    trips = [trip(calls) for hour in range(1, 21) for calls in (f"A {hour}h, B 23:00", f"A {hour}:00, B 00:10")]
    lines = problems(tmp_path, files(*trips))
    assert len(lines) == 2 and all("20 rows have such a fault" in line for line in lines)
    lines = problems(tmp_path, files(*(trip(f"A 08:00, S{number} 09:00") for number in range(150))))
    assert len(lines) == 101 and "50 stops" in lines[-1]


JUNK = [
    *',,;\t"\n\r\x00 -.:',
    "",
    "0",
    "99",
    "-1",
    "1e999",
    "nan",
    "25:61",
    "9" * 30,
    "é",
    "\u0663",
    "²",
    "t1",
    "A",
    "r",
]


def mutated(draw):
    more = {
        "calendar_dates": DATES + "mon,20270105,1\n",
        "frequencies": "trip_id,start_time,end_time,headway_secs\nt3,08:00,09:00,1800\n",
    }
    contents = files(OUT, BACK, trip("B 09:05, C 10:00", "101"), *UNUSED, **more)
    for _ in range(draw.randint(1, 4)):
        name = draw.choice(sorted(contents))
        rows = [line.split(",") for line in contents[name].split("\n")]
        row, change = draw.choice(rows), draw.randrange(5)
        at = draw.randrange(len(row))
        if change < 3:
            row[at] = [draw.choice(JUNK), row[at] + draw.choice(JUNK), draw.choice(draw.choice(rows))][change]
        else:
            rows.remove(row) if change == 3 else rows.append(row)
        contents[name] = "\n".join(map(",".join, rows))
    encoding = draw.choice(["utf-8", "utf-8", "utf-16", "cp1252"])
    data = zipped({name: text.encode(encoding, "replace") for name, text in contents.items()})
    if draw.random() < 0.3:
        data = bytearray(data)
        data[draw.randrange(len(data))] = draw.randrange(256)
    return zipped({"inner.zip": bytes(data)}) if draw.random() < 0.2 else bytes(data)


def test_any_feed_gives_a_week_that_reads_back_or_a_refusal(tmp_path):
    weeks = []
    for seed in range(150):
        try:
            loaded = load(tmp_path, mutated(random.Random(seed)))
        except InputError as error:
            assert all(str(problem).isprintable() and problem.remedy for problem in error.problems)
        else:
            assert "".join(loaded.notices).isprintable()
            weeks.append(loaded.week)
    assert 30 < len(weeks) < 140
    for number, week in enumerate(weeks[::10]):
        ingest.write_week(week, tmp_path / str(number))
        assert ingest.read_week(tmp_path / str(number)) == week
