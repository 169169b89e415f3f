from datetime import UTC, date, datetime
from types import SimpleNamespace
from zoneinfo import ZoneInfo

import pytest

import ingest
from flows.in_force import reason_to_skip
from flows.schedule.cron import Schedule
from flows.schedule.due_weeks import Calendar, missed_run
from railway import InputError
from tests.shuttle import WEEK

BERLIN = ZoneInfo("Europe/Berlin")


def fridays(calendar):
    return Schedule.read("0 6 * * 5", calendar.zone)


def utc(text):
    return datetime.fromisoformat(text).replace(tzinfo=UTC)


def planned(created, published=True):
    return SimpleNamespace(run_id=4, created=utc(created), published=published)


@pytest.fixture
def repeating(tmp_path):
    """A timetable without dates, on a railway thirteen hours ahead of UTC."""
    (tmp_path / "trains.csv").write_text("train,origin,destination,departure,arrival,days\nT,A,B,08:00,12:00,daily\n")
    (tmp_path / "locomotives.csv").write_text("locomotive,class\nL,big\n")
    (tmp_path / "classes.csv").write_text("class\nbig\n")
    (tmp_path / "settings.toml").write_text('timezone = "Pacific/Auckland"\n')
    return Calendar.read(tmp_path)


def test_the_schedule_and_the_coming_week_follow_the_railway_clock(repeating):
    assert fridays(repeating).next_due(utc("2027-01-04 00:00")) == utc("2027-01-07 17:00")
    assert repeating.coming_week(utc("2027-01-10 10:59")) == date(2027, 1, 11)
    assert repeating.coming_week(utc("2027-01-10 11:00")) == date(2027, 1, 18)


def test_weeks_start_on_the_weekday_of_the_folder(repeating):
    (repeating.folder / "settings.toml").write_text("week_start = 2020-02-01\n")
    assert Calendar.read(repeating.folder).coming_week(utc("2027-01-08 06:00")) == date(2027, 1, 9)


def test_a_dated_folder_gives_its_own_week_until_that_has_begun(tmp_path):
    ingest.write_week(WEEK, tmp_path)
    calendar = Calendar.read(tmp_path)
    assert calendar.coming_week(utc("2026-12-04 06:00")) == date(2027, 1, 4)
    assert calendar.coming_week(utc("2027-01-08 06:00")) == date(2027, 1, 11)
    assert missed_run(calendar, fridays(calendar), utc("2027-01-09 00:00"), {}) is None


@pytest.mark.parametrize("cron", ["friday", "0 6 * *", "61 6 * * 5", "0 0 6 * * 5", "0 6 30 2 *"])
def test_a_bad_schedule_is_refused(cron):
    with pytest.raises(InputError, match="is not a schedule"):
        Schedule.read(cron, BERLIN)


@pytest.mark.parametrize(
    ("cron", "remedy"),
    [
        ("0 6 LW * *", "5L"),
        ("0 6 */2 * 5", "1-31/2"),
        ("0 6 13 * */2", "1-31/2"),
        ("0 6 13 * 5#2", "Give it alone"),
        ("0 6 * * 5L,1", "Give it alone"),
        ("0 6 * * mon/2", "1,3,5"),
    ],
)
def test_a_schedule_with_two_readings_or_that_prefect_cannot_keep_is_refused(cron, remedy):
    with pytest.raises(InputError, match=remedy):
        Schedule.read(cron, BERLIN)


@pytest.mark.parametrize(
    ("cron", "now", "due"),
    [
        ("0 6 * * 5L", "2027-01-04 00:00", "2027-01-29 05:00"),
        ("0 6 * * 5-5", "2027-01-04 00:00", "2027-01-08 05:00"),
        ("0 6 1-31/2 * 1", "2027-01-04 00:00", "2027-01-04 05:00"),
        # The clocks skip 02:30 on the first of these days, and show it twice on the second.
        ("30 2 * * 0", "2027-03-28 01:10", "2027-03-28 01:30"),
        ("30 2 * * 0", "2027-10-31 00:45", "2027-11-07 01:30"),
    ],
)
def test_when_a_schedule_is_next_due(cron, now, due):
    assert Schedule.read(cron, BERLIN).next_due(utc(now)).astimezone(UTC) == utc(due)


def test_a_run_that_fell_due_while_the_server_was_away_is_owed_even_if_its_week_has_an_older_plan(repeating):
    now, due = utc("2027-01-28 18:00"), utc("2027-01-28 17:00")
    older, newer = ({date(2027, 2, 1): planned(time)} for time in ("2027-01-20 00:00", "2027-01-28 17:30"))
    assert missed_run(repeating, fridays(repeating), now, older, utc("2027-01-28 16:00")) == due
    assert missed_run(repeating, fridays(repeating), now, older, utc("2027-01-28 17:10")) is None
    assert missed_run(repeating, fridays(repeating), now, newer, utc("2027-01-28 16:00")) is None


def test_after_weeks_of_downtime_only_the_last_missed_run_is_made_up(repeating):
    schedule = fridays(repeating)
    now, old = utc("2027-02-02 00:00"), {date(2027, 1, 4): planned("2026-12-31 17:00")}
    assert missed_run(repeating, schedule, now, old) == utc("2027-01-28 17:00")
    assert missed_run(repeating, schedule, now, old | {date(2027, 2, 1): planned("2027-01-20 00:00")}) is None
    unwritten = old | {date(2027, 2, 1): planned("2027-01-28 17:00", published=False)}
    assert missed_run(repeating, schedule, now, unwritten) is not None


def test_late_runs_plan_a_week_once_and_never_one_that_is_in_use_or_over():
    week, due = date(2027, 1, 11), utc("2027-01-08 06:00")
    earlier, later = {week: planned("2027-01-07 06:00")}, {week: planned("2027-01-09 12:00")}
    assert reason_to_skip(week, due, date(2027, 1, 9), earlier) is None
    assert reason_to_skip(week, due, date(2027, 1, 17), {}) is None
    assert "planned by run 4" in reason_to_skip(week, due, date(2027, 1, 9), later)
    assert "planned by run 4" in reason_to_skip(week, due, date(2027, 1, 11), earlier)
    assert "is over" in reason_to_skip(week, due, date(2027, 1, 18), {})
