"""Numbers, times and lists as a planner would write them."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from datetime import date, timedelta

from railway import Clock, Coverage, Task, Week

# Spelled out here because strftime follows the machine's locale, and the report is in English.
DAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
COST_LABELS = {
    "fleet": "Locomotives in use",
    "pulling": "Pulling trains",
    "deadhead": "Carrying units",
    "light": "Light moves",
    "handling": "Adding units to trains",
    "shortfall": "Missing power",
    "shop": "Late and missed shop visits",
    "cycle": "Not ready for next week",
    "coupling": "Couplings",
    "pattern": "Odd units",
    "locks": "Locks not kept",
}


def amount(value: float) -> str:
    """A whole number with separators. Costs carry no currency, because the input names none."""
    return f"{round(value):,}"


def signed(value: float) -> str:
    return f"{round(value):+,}".replace("-", "−") if round(value) else "0"


def count(number: int, noun: str, plural: str = "") -> str:
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def percent(part: float, whole: float) -> str:
    """A share that reads 0% or 100% only when it is exactly that."""
    if part <= 0 or part >= whole:
        return "0%" if part <= 0 else "100%"
    share = min(max(100 * part / whole, 0.1), 99.9)
    return f"{share:.0f}%" if 1 <= share <= 99 else f"{share:.1f}%"


def gap_text(gap: float) -> str:
    """Rounded up, so that "at most" stays true."""
    return f"{math.ceil(round(gap * 10, 6)) / 10:,.1f}%"


def duration(minutes: float) -> str:
    hours, rest = divmod(round(minutes), 60)
    return f"{hours} h {rest} min" if hours and rest else f"{hours} h" if hours else f"{rest} min"


def listed(names: Iterable[str], most: int = 4) -> str:
    """ "A, B and C", or the first few and how many more."""
    words = list(names)
    if len(words) > most + 1:
        words[most:] = [f"{len(words) - most:,} more"]
    return f"{', '.join(words[:-1])} and {words[-1]}" if len(words) > 1 else "".join(words)


def date_text(day: date) -> str:
    return f"{DAYS[day.weekday()]} {day.day} {MONTHS[day.month - 1]}"


def day_text(week: Week, minute: int) -> str:
    return date_text(week.clock.day(minute))


def time_text(clock: Clock, minute: int) -> str:
    """ "06:30", with the zone's name in the hour that comes twice when the clocks go back."""
    moment = clock.moment(minute)
    twice = moment.utcoffset() != moment.replace(fold=1 - moment.fold).utcoffset()
    return f"{moment.hour:02}:{moment.minute:02}" + f" {moment.tzname()}" * twice


def when(week: Week, minute: int) -> str:
    """ "Mon 06:30" within the week; outside it a weekday would be ambiguous, so the date is added."""
    moment = week.clock.moment(minute)
    day = DAYS[moment.weekday()] if week.start <= minute < week.end else day_text(week, minute)
    return f"{day} {moment:%H:%M}"


def yard_clock(week: Week, code: str | None) -> Clock:
    station = week.station_by_code.get(code or "")
    return Clock(station.timezone) if station and station.timezone else week.clock


def yard_when(week: Week, station: str | None, minute: int) -> str:
    """With its date if it lies outside the week, or if the yard's clock gives the week that weekday twice."""
    clock = yard_clock(week, station)
    day = clock.day(minute)
    plain = minute < week.end and 0 <= (day - week.first_day).days < 7
    return f"{date_text(day)[: 3 if plain else None]} {time_text(clock, minute)}"


def week_name(first_day: date) -> str:
    last = first_day + timedelta(days=6)
    return f"{date_text(first_day)} to {date_text(last)} {last.year}"


def week_text(week: Week) -> str:
    return week_name(week.first_day)


def task_text(week: Week, task: Task) -> str:
    route = f"at {task.origin}" if task.local else f"{task.origin} to {task.destination}"
    return f"{task.name} ({route}, {when(week, task.start)})"


def tasks_text(week: Week, tasks: Sequence[Task]) -> str:
    return listed((task_text(week, task) for task in tasks), 3)


def task_count(tasks: Sequence[Task]) -> str:
    jobs = sum(task.local for task in tasks)
    if 0 < jobs < len(tasks):
        return f"{len(tasks):,} legs and jobs"
    return count(len(tasks), "local job" if jobs else "leg")


def lack(missing: float) -> int:
    """Missing hp or tons as a whole number: rounded up, so that supplying it is enough and no lack reads as 0."""
    return max(math.ceil(round(missing, 6)), int(missing > 0))


def end_power_text(missing: Mapping[str, float]) -> str:
    return listed(f"{station} lacks {lack(hp):,} hp" for station, hp in missing.items())


def power_text(units: int, hp: float, tons: float) -> str:
    parts = (
        count(units, "unit") if units else "",
        f"{lack(hp):,} hp" if hp else "",
        count(lack(tons), "ton") if tons else "",
    )
    return listed(filter(None, parts))


def consist_text(units: Mapping[str, int]) -> str:
    """ "2 × A44 + B30", from the number of units of each class."""
    return " + ".join(name if number == 1 else f"{number} × {name}" for name, number in sorted(units.items()))


def units_text(working: Sequence[str], carried: Sequence[str]) -> str:
    return ", ".join((*working, *(f"{name} (carried)" for name in carried)))


def missing_text(coverage: Coverage) -> str:
    return power_text(coverage.missing.units, coverage.missing.hp, coverage.missing.tons)
