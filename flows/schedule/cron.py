"""A schedule in cron's five fields. Only cronsim reads what the user wrote, and Prefect gets plain numbers.

Prefect's own reader differs on much else: it takes 5-5 for every day, for one.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from itertools import takewhile
from zoneinfo import ZoneInfo

from cronsim import CronSim, CronSimError

from railway import refusal

# No clock is put forward or back by more.
CLOCK_CHANGE = timedelta(hours=2)


@dataclass(frozen=True)
class Schedule:
    """`text` is what the user wrote, and `plain` is the same for Prefect."""

    text: str
    plain: str
    zone: ZoneInfo

    @classmethod
    def read(cls, text: str, zone: ZoneInfo) -> Schedule:
        """Raises InputError if it is no schedule, or one that Prefect cannot keep."""
        try:
            cron = CronSim(text, datetime.now(UTC)) if len(text.split()) == 5 else None
        except (CronSimError, ValueError):
            cron = None
        if cron is None or next(cron, None) is None:
            remedy = 'Give minute, hour, day, month and weekday: "0 6 * * 5" is Friday at 06:00.'
            raise refusal("--cron", f"'{text}' is not a schedule.", remedy)
        if objection := _objection(cron):
            raise refusal("--cron", f"'{text}' {objection[0]}", objection[1])
        return cls(text, _plain(cron), zone)

    def next_due(self, now: datetime) -> datetime:
        due = self._nearest(now, backwards=False)
        assert due is not None, "`read` refuses a schedule that is never due"
        return due

    def last_due(self, now: datetime) -> datetime | None:
        return self._nearest(now, backwards=True)

    def _nearest(self, now: datetime, backwards: bool) -> datetime | None:
        """A change of the clocks can put times out of order, so this looks that far to either side."""
        margin = -CLOCK_CHANGE if backwards else CLOCK_CHANGE
        start = now.astimezone(self.zone).replace(tzinfo=None) - margin
        moments = (moment for moment in self._moments(start, backwards) if (moment <= now) == backwards)
        if (first := next(moments, None)) is None:
            return None
        close = [first, *takewhile(lambda moment: abs(moment - first) <= CLOCK_CHANGE, moments)]
        return (max if backwards else min)(close).astimezone(self.zone)

    def _moments(self, start: datetime, backwards: bool) -> Iterator[datetime]:
        """As Prefect has it: a time that comes twice is due the first time, and one that is skipped an hour later."""
        for wall_time in CronSim(self.text, start, reverse=backwards):
            yield wall_time.replace(tzinfo=self.zone, fold=0).astimezone(UTC)


def _objection(cron: CronSim) -> tuple[str, str] | None:
    """What is wrong with it, and the remedy."""
    day, weekday = cron.parts[3], cron.parts[5]
    nth = [item for item in cron.weekdays if isinstance(item, tuple)]
    if CronSim.LAST_WEEKDAY in cron.days:
        remedy = 'Give L for its last day, or a weekday: "0 6 * * 5L" is its last Friday.'
        return "asks for the last working day of the month, which Prefect cannot schedule.", remedy
    if "*" not in (day, weekday) and "*" in day + weekday:
        remedy = "Put * for one of them, or write the step as a range such as 1-31/2 to run when either holds."
        return "can mean that both its day and its weekday must hold, or either.", remedy
    if nth and (day != "*" or len(nth) < len(cron.weekdays)):
        return "sets a weekday with # or L beside other days, which Prefect cannot schedule.", "Give it alone."
    if any("/" in term and not {"*", "-"} & set(term) for term in weekday.split(",")):
        return "steps through the weekdays with no last one, so may or may not reach Sunday.", "List them: 1,3,5."
    return None


def _plain(cron: CronSim) -> str:
    days = {"L" if day == CronSim.LAST else day for day in cron.days}
    weekdays = {_weekday(item) for item in cron.weekdays}
    fields = [
        "*" if len(values) == size and values <= set(range(60)) else ",".join(map(str, sorted(values, key=_order)))
        for values, size in ((cron.minutes, 60), (cron.hours, 24), (days, 31), (cron.months, 12), (weekdays, 7))
    ]
    # With both a day and a weekday either will do, so if one of them takes in every day, every day is due.
    if not cron.day_and and (days >= set(range(1, 32)) or fields[4] == "*"):
        fields[2] = fields[4] = "*"
    return " ".join(fields)


def _weekday(item: int | tuple[int, int]) -> int | str:
    if isinstance(item, int):
        return item % 7
    weekday, nth = item
    return f"L{weekday % 7}" if nth == CronSim.LAST else f"{weekday % 7}#{nth}"


def _order(value: object) -> str:
    return f"{value:>3}"
