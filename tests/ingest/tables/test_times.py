import random
from datetime import UTC, date, datetime, timedelta

import pytest

import ingest
from ingest.findings import BadValue
from ingest.values.timestamps import read_stamp
from ingest.values.weekdays import read_days
from railway import InputError
from tests.weeks import at

HEADER = "train;origin;destination;departure;arrival"
WEEK = "week_start = 2027-01-04\n"
WARSAW = 'timezone = "Europe/Warsaw"\n'
ZONES = "station,timezone\nA,America/New_York\nB,America/Chicago\n"
FORMATS = [
    "%Y-%m-%d %H:%M", "%Y-%m-%dT%H:%M:%S.000Z", "%Y/%m/%d %H:%M", "%Y%m%d %H%M", "%d/%m/%Y %H:%M", "%m/%d/%Y %I:%M %p",
    "%d.%m.%y %H.%M", "%d-%b-%y %H:%M:%S", "%B %d, %Y %I:%M%p", "%a %d %b %Y %Hh%M", "serial",
]  # fmt: skip


def legs(*rows, more=""):
    return "\n".join([HEADER + more, *(f"T{number};A;B;{row}" for number, row in enumerate(rows))])


def spans(week):
    return [(task.start, task.end) for task in week.tasks]


def utc(*parts):
    return int(datetime(*parts, tzinfo=UTC).timestamp()) // 60


def spell(moment, pattern):
    serial = (moment - datetime(1899, 12, 30)) / timedelta(days=1)
    return f"{serial:.6f}" if pattern == "serial" else moment.strftime(pattern)


@pytest.mark.parametrize("pattern", FORMATS)
def test_any_week_in_any_format(read, pattern):
    rng = random.Random(pattern)
    for _ in range(12):
        first = datetime(rng.randint(2020, 2040), rng.randint(1, 12), rng.choice([1, 2, 4, 9, 27]))
        starts = sorted(first + timedelta(days=day, minutes=rng.randrange(1440)) for day in range(7))
        runs = [(start, start + timedelta(minutes=rng.randint(1, 3000))) for start in starts]
        week = read(trains=legs(*(f"{spell(start, pattern)};{spell(end, pattern)}" for start, end in runs)))
        assert spans(week) == [tuple(utc(*moment.timetuple()[:5]) for moment in run) for run in runs]


@pytest.mark.parametrize(
    ("text", "minutes"),
    [("6:30", 390), ("0630", 390), ("12:05 AM", 5), ("12:05 p.m.", 725), ("6 pm", 1080), ("24:00", 1440),
     ("02:15+1", 1575), ("02:15 (+2)", 3015), ("25:35", 1535),
     ("1 day, 1:35:00", 1535), ("102:45", 6165), ("06:29:59.9", 390)],
)  # fmt: skip
def test_clock_times(text, minutes):
    assert read_stamp(text).minutes == minutes


@pytest.mark.parametrize(
    "text",
    ["2027-02-30 06:00", "2027-01-04 06:61", "13:00 PM", "2027-01-04 25:00", "2027-01-04 02:15+1", "6.5", "soon",
     "2027-01-04 06:30 CST", "Tue 2027-01-04 06:30", "9999-12-31", "2027-01-04 06:30+25:00"],
)  # fmt: skip
def test_not_a_time(text):
    with pytest.raises(BadValue):
        read_stamp(text)


def test_date_order_is_asked_for_when_nothing_settles_it(read, refusal):
    trains = legs("04/01/2027 06:00;04/01/2027 09:00")
    assert "could be 4 January or 1 April" in str(refusal(trains=trains))
    assert read(trains=trains, locomotives="unit,class,due\n1,Big,25/01/2027").first_day == date(2027, 1, 4)
    assert read(trains=trains, settings='date_order = "month-first"').first_day == date(2027, 4, 1)
    assert spans(read(trains=trains, settings=WEEK)) == [(at(0, 6), at(0, 9))]


def test_the_timetable_settles_the_other_tables(read):
    week = read(trains=legs("01/02/2027 06:00;02/02/2027 09:00"), locomotives="unit,class,due\n1,Big,02/03/2027")
    assert week.locomotives[0].shop_due == utc(2027, 3, 2)


def test_last_months_timetable_is_not_read_backwards_into_this_week(refusal):
    trains = legs(*(f"0{day}/02/2027 06:00;0{day}/02/2027 09:00" for day in range(1, 8)))
    assert "No leg departs" in str(refusal(trains=trains, settings="week_start = 2027-03-01"))


def test_mixed_date_orders_are_refused(refusal):
    assert "is not a day-first date" in str(refusal(trains=legs("13/01/2027 06:00;01/13/2027 09:00")))


@pytest.mark.parametrize(
    ("more", "row"),
    [(";Dep date;Arr date", "10:00 PM;2:15 AM;2027-01-05;6 Jan 2027"), (";Date", "22:00;02:15;2027-01-05"),
     (";Day", "2200;215;2027-01-05"), (";Day", "22:00;02:15;Tue"), (";Date", "0.916667;0.09375;46392"),
     (";Departure time;Arrival time", "2027-01-05;2027-01-06;22:00;02:15"),
     ("", "Tue 22:00;Wed 02:15"), (";Day", "2027-01-05 22:00;02:15+1;Tuesday")],
)  # fmt: skip
def test_dates_apart_from_times(read, more, row):
    assert spans(read(trains=legs(row, more=more), settings=WEEK)) == [(at(1, 22), at(2, 2.25))]


@pytest.mark.parametrize(
    ("more", "row", "words"),
    [("", "2027-01-04;2027-01-05", "no time of day"), ("", "06:00;09:00", "has no date"),
     ("", "2027-01-04 06:00;2028-01-04 09:00", "more than 28 days"),
     (";days", "2027-01-04 06:00;09:00;Mon-Fri", "both a date and the days"),
     (";days", "06:00;09:00;2027-01-05", "names no days")],
)  # fmt: skip
def test_incomplete_times(refusal, more, row, words):
    assert words in str(refusal(trains=legs(row, more=more), settings=WEEK))


def test_a_westbound_train_arrives_before_it_leaves(read):
    expected = [(at(0, 15), at(0, 15.75))]
    assert spans(read(trains=legs("2027-01-04 10:00;2027-01-04 09:45"), stations=ZONES)) == expected
    assert spans(read(trains=legs("10:00;09:45;Mon", more=";days"), stations=ZONES, settings=WEEK)) == expected
    in_utc = legs("2027-01-04 15:00;2027-01-04 09:45").replace("departure", "Departure (UTC)")
    assert spans(read(trains=in_utc, stations=ZONES)) == expected
    mapped = {"trains": in_utc.replace("Departure", "Ab"), "settings": '[columns]\n"Ab (UTC)" = "departure"'}
    assert spans(read(**mapped, stations=ZONES)) == expected


def test_times_when_clocks_change(read, refusal):
    repeated = legs("2027-10-31 02:30;2027-10-31 09:00")
    assert "does not exist" in str(refusal(trains=legs("2027-03-28 02:30;2027-03-28 09:00"), settings=WARSAW))
    assert "happens twice" in str(refusal(trains=repeated, settings=WARSAW))
    assert read(trains=repeated, settings=WARSAW + 'clock_change = "later"').tasks[0].start == utc(2027, 10, 31, 1, 30)
    with_offset = repeated.replace("02:30", "02:30+02:00")
    assert read(trains=with_offset, settings=WARSAW).tasks[0].start == utc(2027, 10, 31, 0, 30)


def test_a_repeating_leg_survives_the_lost_hour(read, notices):
    tables = {"trains": legs("02:30;03:10;Sun", more=";days"), "settings": WARSAW + "week_start = 2027-03-22"}
    assert spans(read(**tables)) == [(utc(2027, 3, 28, 1, 30), utc(2027, 3, 28, 2, 10))]
    assert "does not exist" in notices(**tables)


@pytest.mark.parametrize(
    ("days", "texts"),
    [
        ("01234", ["Mon-Fri", "mo – fr", "Monday to Friday", "weekdays", "12345", "1-5", "1111100", "MTWTF--", "M-F"]),
        ("024", ["Mo We Fr", "MoWeFr", "Mon, Wed & Fri", "135", "1.3.5..", "1-3-5--", "MWF", "YNYNYNN", "1,3,5"]),
        ("0123456", ["daily", "1234567", "1111111", "Every day"]),
        ("4560", ["Fri-Mon", "daily except Tue-Thu", "Mon, Fri-Sun"]),
    ],
)
def test_days(days, texts):
    assert {read_days(text) for text in texts} == {frozenset(map(int, days))}


@pytest.mark.parametrize("text", ["T", "SS", "11", "0", "8", "0000000", "Mon-", "as required", "Mon except Mon"])
def test_not_days(text):
    with pytest.raises(BadValue):
        read_days(text)


def test_sundays_onward_legs_wrap_to_the_weeks_start(read):
    trains = f"{HEADER};days\nT;A;B;22:00;02:15+1;Sun\nT;B;C;27:00;102:45;Sun\nT;C;D;07:00+4;09:00;Sun"
    week = read(trains=trains, settings=WEEK)
    assert spans(week) == [(at(0, 3), at(3, 6.75)), (at(3, 7), at(3, 9)), (at(6, 22), at(7, 2.25))]


def test_a_pattern_is_expanded_for_any_week(folder):
    path = folder(trains=legs("06:00;09:00;Mo We Fr", more=";days"))
    with pytest.raises(InputError, match="week_start"):
        ingest.read_week(path)
    week = ingest.read_week(path, week_start=date(2027, 1, 6))
    assert [task.start for task in week.tasks] == [at(2, 6), at(4, 6), at(7, 6)]


def test_slips_in_a_pattern_are_pointed_out(refusal, notices):
    slip = legs("22:00;02:15+1;Mon", "10:00;09:50;Mon", more=";days")
    assert "row 3, column arrival" in str(refusal(trains=slip, settings=WEEK))
    unmarked = f"{HEADER};days\nT;A;B;22:00;02:15;Mon-Fri\nT;B;C;03:00;05:00;Mon-Fri"
    said = notices(trains=unmarked, settings=WEEK)
    assert "read as the next day, in row 2" in said and "an onward leg of T (row 3) leaves before" in said


def test_a_longer_timetable_is_cut(read, notices):
    trains = legs(*(f"2027-01-{day:02d} 06:00;2027-01-{day:02d} 09:00" for day in range(1, 21)))
    assert len(read(trains=trains, settings=WEEK).tasks) == 7
    assert "13 legs outside the week of 2027-01-04 left out" in notices(trains=trains, settings=WEEK)


def test_shop_days(read):
    week = read(shops="station,capacity,day\nA,2,\nA,0,Sat-Sun\nA,1,2027-01-05\n")
    assert [week.shop_capacity("A", date(2027, 1, day)) for day in range(4, 11)] == [2, 1, 2, 2, 2, 0, 0]


def test_a_time_on_the_command_line(read):
    week = read(settings=WARSAW)
    texts = ["2027-01-06 08:00", "Wed 8 am", "06/01/2027 08:00", "1/6/2027 08:00", "2027-01-06T07:00Z"]
    assert {ingest.parse_time(text, week) for text in texts} == {at(2, 7)}
    for text in ("08:00", "", "2027-10-31 02:30"):
        with pytest.raises(InputError, match="--at"):
            ingest.parse_time(text, week)
