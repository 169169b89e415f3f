import pytest

from railway import LightMove, Locomotive, LocomotiveClass, Settings, Station, Task, Week
from railway.rules.plausibility import timetable_warnings
from railway.rules.warnings import week_warnings
from tests.weeks import MONDAY, at

DAILY, WEEKDAYS = range(-7, 7), range(5)
ON_A_LINE = tuple(Station(code, lat=lat, lon=8) for code, lat in zip("AMBC", (50, 50.5, 51, 52), strict=True))


def runs(way, leaves, arrives, days=(2,), name="T1", **more):
    """Times are hours from the midnight before the train's first leg."""
    return [Task(name, *way, at(day, 0) + round(60 * leaves), at(day, 0) + round(60 * arrives), **more) for day in days]


def week_of(tasks, **more):
    return Week(tuple(tasks), (Locomotive("L1", "D"),), (LocomotiveClass("D"),), settings=Settings(MONDAY), **more)


def warnings(tasks, **more):
    return list(timetable_warnings(week_of(tasks, **more)))


@pytest.mark.parametrize(
    "tasks",
    [
        runs("AB", 8, 10, km=600),
        runs("AB", 8, 8 + 1 / 60, km=9),
        runs("AB", 8, 11.5, km=10),
        runs("AB", 8, 40),
        runs("AA", 8, 20, km=5),
        # Daily, and under way for days.
        runs("AB", 8, 80, DAILY),
        runs("AB", 8, 38, DAILY) + runs("BC", 40, 75, DAILY) + runs("CD", 75, 100, DAILY),
        runs("AB", 8, 38, (-7, -5, -3, 0, 2, 4)) + runs("BC", 40, 75, (-7, -5, -3, 0, 2, 4)),
        runs("AB", 6, 20, DAILY) + runs("BC", 34, 40, DAILY),
        # Past midnight, with Monday's leg from last Sunday's train.
        runs("AB", 22, 23.8, WEEKDAYS) + runs("BC", 24.3, 27, WEEKDAYS),
        runs("AB", 22, 23.8, (-1, 0, 6)) + runs("BC", 24.3, 27, (-1, 0, 6)),
        # It starts at B on Mondays; it ends there on Fridays.
        runs("AB", 22, 23.8, range(4)) + runs("BC", 24.3, 27, range(-1, 4)),
        runs("AB", 8, 10, WEEKDAYS) + runs("BC", 11, 12, range(4)),
        # Round trips, with time to turn or no need to.
        runs("AB", 6, 9, WEEKDAYS) + runs("BA", 11, 14, WEEKDAYS),
        runs("AB", 6, 7, WEEKDAYS) + runs("BC", 7, 8, WEEKDAYS) + runs("CA", 8, 9, WEEKDAYS),
        runs("AB", 8, 9) + runs("BA", 9, 10, name="T2"),
        runs("AB", 8, 9) + runs("AB", 9, 10),
        runs("AB", 8, 9) + runs("AA", 8, 12, local=True) + runs("AA", 9, 13, local=True),
    ],
)
def test_what_may_be_true_passes(tasks):
    assert warnings(tasks) == []


@pytest.mark.parametrize(
    ("tasks", "words"),
    [
        (runs("AB", 8, 9, km=450), "1 leg would be faster than any such train runs: T1 from A to B at 2027-01-06"),
        (runs("AB", 8, 10, km=600, tons=2000), "600 km in 2 h 00 min"),
        (runs("AB", 8, 9, DAILY, km=45_000), "; and 4 more. Check"),
        (runs("AB", 8, 35, km=180), "1 leg would run at a crawl"),
        (runs("AB", 8, 12, km=0.26), "0.26 km in 4 h 00 min"),
        (runs("AB", 8, 12) + runs("BC", 11.5, 14), "T1 leaves B at 2027-01-06 11:30 but arrives there from A at"),
        (runs("AB", 8, 12, DAILY) + runs("BC", 11.5, 14, DAILY), "In 1 train, a leg leaves before its own"),
        (runs("AB", 8, 12) + runs("BA", 11, 15), "a leg leaves before its own"),
        (runs("AB", 8, 12) + runs("BC", 5, 7), "a leg leaves before its own"),
        (runs("AB", 6, 20, DAILY) + runs("BC", 21, 23, (0, 1, 3, 4, 5, 6)) + runs("BC", 9, 11), "01-06 09:00 but"),
        (runs("AB", 22, 23.8) + runs("BC", 0.5, 3), "dated a day too early"),
        (runs("AB", 22, 25) + runs("BC", 1.5, 3), "dated a day too early"),
        (runs("AB", 22, 23.8, WEEKDAYS) + runs("BC", 0.5, 3, WEEKDAYS), "T1 leaves B at 2027-01-04 00:30"),
        (runs("AB", 22, 23.8, range(6)) + runs("BC", 0.5, 3, range(6)), "dated a day too early"),
        (runs("AB", 22, 23.8, (0, 2, 4)) + runs("BC", 0.5, 3, (0, 2, 4)), "dated a day too early"),
        (runs("AB", 8, 9, WEEKDAYS) + runs("BA", 9.1, 10, WEEKDAYS), "On 5 legs, a train doubles back without a turn"),
        (runs("AB", 8, 12, DAILY) + runs("AB", 8.1, 12, DAILY), "1 train would be under way twice at once"),
        (runs("AB", 8, 12) + runs("AC", 9, 10), "twice at once"),
        (runs("AB", 8, 12) + runs("CB", 8, 11), "twice at once"),
        (runs("AB", 8, 12) + runs("CD", 9, 13), "T1 from A to B at 2027-01-06 08:00 and T1 from C to D"),
    ],
)  # fmt: skip
def test_what_cannot_be_true_is_said_once(tasks, words):
    (warning,) = warnings(tasks)
    assert words in warning


def test_coordinates_show_a_speed_and_a_way_back():
    assert "222 km in 0 h 15 min by the stations' lat" in warnings(runs("AC", 8, 8.25), stations=ON_A_LINE)[0]
    assert "doubles back" in warnings(runs("AB", 8, 9) + runs("BM", 9, 10), stations=ON_A_LINE)[0]
    assert warnings(runs("AB", 8, 9) + runs("BC", 9, 10), stations=ON_A_LINE) == []
    assert warnings(runs("AB", 8, 9), stations=(ON_A_LINE[0], Station("B", lat=0, lon=0))) == []


def test_the_turn_is_the_stations_own():
    assert warnings(runs("AB", 8, 9) + runs("BA", 9.1, 10), stations=(Station("B", 5),)) == []


def test_light_moves():
    moves = (LightMove("A", "B", 2, 120), LightMove("B", "A", 7200, 120), LightMove("A", "C", 120, 120))
    fast, slow = warnings(runs("AB", 8, 9), light_moves=moves)
    assert fast.startswith("1 light move would be faster") and "A to B, 120 km in 0 h 02 min" in fast
    assert slow.startswith("1 light move would run at a crawl: B to A")


@pytest.mark.parametrize("tasks", [[], runs("AA", 8, 12, local=True)])
def test_an_empty_timetable(tasks):
    (warning,) = (text for text in week_warnings(week_of(tasks)) if "The timetable is empty" in text)
    assert ("only local jobs" in warning) == bool(tasks)
