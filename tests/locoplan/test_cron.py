"""Our reading of random schedules, held against that of Prefect's scheduler. It is here for the Prefect home."""

import random
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

from flows.schedule.cron import Schedule
from railway import InputError

# Each with a moment at which its clocks change.
CHANGES = [
    ("Europe/Berlin", "2027-03-28 01:00"),
    ("Europe/Berlin", "2027-10-31 01:00"),
    ("America/Santiago", "2027-09-05 04:00"),
    ("America/Santiago", "2027-04-04 03:00"),
    ("Australia/Lord_Howe", "2027-10-02 15:30"),
]


def field(draw, low, high, *special):
    def term():
        first, last = sorted(draw.choice((low, high, draw.randint(low, high))) for _ in range(2))
        step = draw.randint(1, 5)
        forms = (first, f"{first}-{last}", f"{first}-{last}/{step}", f"{first}/{step}", f"*/{step}", *special)
        return str(draw.choice(forms))

    return "*" if draw.random() < 0.5 else ",".join(term() for _ in range(draw.choice((1, 1, 2))))


def compare(seed):
    """Whether the schedule that this seed draws was accepted."""
    from prefect.server.schemas.schedules import CronSchedule

    draw = random.Random(seed)
    (zone, change), weekdays = draw.choice(CHANGES), ("5L", "7L", "0#1", "fri#5", "sun", "mon-fri")
    fields = ((0, 59), (0, 23, 2, "1-3"), (1, 31, "L", "LW"), (1, 12, "mar-oct"), (0, 7, *weekdays))
    try:
        schedule = Schedule.read(" ".join(field(draw, *each) for each in fields), ZoneInfo(zone))
    except InputError:
        return False
    now = datetime.fromisoformat(change).replace(tzinfo=UTC) + timedelta(minutes=draw.randint(-100, 100), seconds=1)
    dates = CronSchedule(cron=schedule.plain, timezone=zone)._get_dates_generator(n=80, start=now)
    for due in sorted(datetime.fromtimestamp(each.timestamp(), UTC) for each in dates)[:6]:
        assert schedule.next_due(now).astimezone(UTC) == due, (schedule, now)
        assert schedule.last_due(due + timedelta(seconds=30)).astimezone(UTC) == due, (schedule, now)
        now = due
    return True


def test_prefect_runs_a_schedule_just_when_we_say_that_it_is_due():
    assert sum(map(compare, range(80))) > 40
