import zipfile
from datetime import date

import pytest

import ingest
import solver
from ingest import limits
from ingest.gtfs import import_feed
from railway import InputError, Status, check_plan
from tests.saying import one_says
from tests.weeks import MONDAY

CALLS = "trip_id,arrival_time,departure_time,stop_id,stop_sequence\n"
FEED = {
    "agency": "\ufeffagency_name,agency_timezone\nInvented Rail,America/Chicago\n",
    "routes": "route_id,route_long_name,route_type\nr,Lake Line,2\nn,Night Line,105\nb,Bus,3\n",
    "calendar": "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date\n"
    "work,1,1,1,1,1,0,0,20260101,20271231\nsun,0,0,0,0,0,0,1,20260101,20271231\n",
    "trips": "route_id,service_id,trip_id,trip_short_name\nr,work,out,1\nr,work,back,2\nb,work,bus,\nn,sun,night,\n",
    "stops": "stop_id,stop_name,stop_lat,stop_lon,parent_station,location_type\n"
    "P,Port,41,-87,,1\np1,Port 1,41.0001,-87,P,\np2,Port 2,41.01,-87,P,\n"
    "h1,Hill north,42,-87,,\nh2,Hill south,42.0005,-87,,\nm,Middle,41.5,-87,,\n",
    "stop_times": CALLS + "out,07:00:00,07:00:00,h1,10\nout,,,m,9\nout,5:55:00,6:00:00,p1,2\n"
    "back,08:00:00,08:00:00,h2,1\nback,09:00:00,09:00:00,p2,2\nbus,08:00:00,08:00:00,m,1\nbus,09:00:00,09:00:00,h1,2\n"
    "night,25:30:00,25:30:00,p1,1\nnight,110:00:00,110:00:00,p2,2\n",
}


@pytest.fixture
def feed(tmp_path):
    def write(**files):
        with zipfile.ZipFile(tmp_path / "feed.zip", "w", zipfile.ZIP_DEFLATED) as archive:
            for name, text in (FEED | files).items():
                if text is not None:
                    archive.writestr(f"export/{name}.txt", text)
        return tmp_path / "feed.zip"

    return write


def times(week, train):
    return [(week.clock.text(leg.start)[5:], leg.end - leg.start) for leg in week.tasks if leg.name == train]


def test_a_leg_for_each_rail_trip(feed, tmp_path):
    week = import_feed(feed(), MONDAY).week
    assert times(week, "1") == [(f"01-0{day} 06:00-06:00", 60) for day in range(4, 9)]
    # Last Sunday's train leaves in this week, and this Sunday's in the next.
    assert times(week, "night") == [("01-04 01:30-06:00", 84 * 60 + 30)]
    assert len(week.tasks) == 11 and week.tasks[1].km == pytest.approx(111.2)
    assert [(station.code, station.lat) for station in week.stations] == [("Hill north", 42), ("Port", 41)]
    assert (week.settings.turn_minutes, week.settings.cycle) == (15, "class")
    assert len(week.locomotives) >= 2 and not any(unit.station for unit in week.locomotives)
    ingest.write_week(week, tmp_path / "week")
    assert ingest.read_week(tmp_path / "week") == week
    zipfile.ZipFile(feed()).extractall(tmp_path)
    assert import_feed(tmp_path / "export", MONDAY).week == week


def test_the_week_plans_as_it_is(feed):
    week = import_feed(feed(), MONDAY).week
    verdict = check_plan(week, solver.solve(week, solver.Options(workers=1, node_limit=5)).plan)
    assert verdict.legal and verdict.count(Status.COVERED) == 11 and not verdict.open_rotas


def test_calendar_dates(feed):
    changes = "service_id,date,exception_type\nwork,20270105,2\nwork,20270109,1\n"
    days = [text[:5] for text, _ in times(import_feed(feed(calendar_dates=changes), MONDAY).week, "1")]
    assert days == ["01-04", "01-06", "01-07", "01-08", "01-09"]
    loaded = import_feed(feed(calendar=None, calendar_dates=changes), MONDAY)
    assert len(loaded.week.tasks) == 2 and one_says(loaded.notices, "1 rail trip", "no calendar", "left out")


def test_frequencies(feed):
    loaded = import_feed(
        feed(frequencies="trip_id,start_time,end_time,headway_secs\nout,10:00:00,11:00:00,1800\n"), MONDAY
    )
    for time in ("10:00", "10:30"):
        assert times(loaded.week, f"1 {time}") == [(f"01-0{day} {time}-06:00", 60) for day in range(4, 9)]
    assert len(loaded.week.tasks) == 16
    assert loaded.week.settings.cycle == "off" and len(loaded.week.locomotives) >= 5


def test_times_count_from_noon_minus_twelve_hours(feed):
    calls = CALLS + "night,00:30:00,00:30:00,p1,1\nnight,08:00:00,08:00:00,h1,2\n"
    assert times(import_feed(feed(stop_times=calls), date(2027, 3, 8)).week, "night") == [("03-13 23:30-06:00", 450)]
    assert times(import_feed(feed(stop_times=calls), date(2027, 11, 1)).week, "night") == [("11-07 01:30-05:00", 450)]


def test_no_leg_is_shorter_than_a_minute(feed):
    trips = "route_id,service_id,trip_id,trip_short_name\nr,sun,a,7\n"
    calls = CALLS + "a,08:00:00,08:00:00,p1,0\na,08:00:00,08:00:00,m,1\n"
    legs = import_feed(feed(trips=trips, stop_times=calls), MONDAY).week.tasks
    assert [(leg.name, leg.end - leg.start) for leg in legs] == [("7", 1)]


def test_a_choice_of_routes(feed):
    assert {leg.name for leg in import_feed(feed(), MONDAY, ["night line"]).week.tasks} == {"night"}
    with pytest.raises(InputError, match=r"Choose from r \(Lake Line\), n \(Night Line\)"):
        import_feed(feed(), MONDAY, ["b"])


@pytest.mark.parametrize(
    ("files", "words"),
    [
        ({"stops": None}, "no stops.txt"),
        ({"routes": "route_id,route_type\nr,3\n"}, "No route is a railway"),
        ({"trips": "route_id,trip_id\nr,out\n"}, "no column service_id"),
        ({"calendar": FEED["calendar"].replace("2027", "2026")}, "runs from 2026-01-01 to 2026-12-31"),
        ({"stop_times": FEED["stop_times"].replace("07:00:00", "7 o'clock")}, "row 2, column arrival_time"),
        ({"stop_times": FEED["stop_times"].replace("07:00:00", "05:00:00")}, "arrives before it leaves"),
        ({"stop_times": FEED["stop_times"].replace(",m,", ",q,")}, "'q' is not in stops.txt"),
        ({"stops": FEED["stops"].replace("41.5", "nan")}, "not a coordinate"),
        ({"frequencies": "trip_id,start_time,end_time,headway_secs\nout,0:00:00,9:00:00,0\n"}, "headway_secs"),
        ({"frequencies": "trip_id,start_time,end_time,headway_secs\nout,0:00:00,99:00:00,1\n"}, "200,000 rail trips"),
    ],
)
def test_a_bad_feed(feed, files, words):
    with pytest.raises(InputError, match=words):
        import_feed(feed(**files), MONDAY)


def test_a_bad_zip(feed, monkeypatch):
    path = feed(stops="\n" * 2_000_000)
    monkeypatch.setattr(limits, "FEED_UNPACKED_BYTES", 1_000_000)
    with pytest.raises(InputError, match="1 MB when unpacked"):
        import_feed(path, MONDAY)
    path.write_bytes(path.read_bytes()[:300])
    with pytest.raises(InputError, match="damaged"):
        import_feed(path, MONDAY)
