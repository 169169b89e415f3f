"""Dates and times as people type them, taken apart but not yet placed in a week or a zone."""

from __future__ import annotations

import re
import unicodedata
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date, timedelta

from ingest.containers.cells import NumberFrom1904
from ingest.conventions import DateOrder
from ingest.findings import BadValue, quoted
from ingest.values.weekdays import NAMES as WEEKDAY_NAMES

DAY = 24 * 60
ORDERS: tuple[DateOrder, ...] = ("day-first", "month-first")
YEARS = range(1971, 2200)
SERIAL_EPOCH = date(1899, 12, 30)
MONTH_NAMES = "january february march april may june july august september october november december"
MONTHS = {name[:length]: month for month, name in enumerate(MONTH_NAMES.split(), 1) for length in (3, 4, 9)}

WEEKDAY = re.compile(rf"({'|'.join(WEEKDAY_NAMES)})\b[.,]* ?")
_YEAR, _DAY, _MONTH = r"(?P<year>\d{4}|\d\d)", r"(?P<day>\d\d?)(?:st|nd|rd|th)?", rf"(?P<month>{'|'.join(MONTHS)})\.?"
DATES = [
    re.compile(pattern + r"(?:$|(?:\.?,? (?:at )?|t)(?=\d))")
    for pattern in (
        r"(?P<year>\d{4})(?P<gap>[-/.])(?P<month>\d\d?)(?P=gap)(?P<day>\d\d?)",
        rf"(?P<first>\d\d?)(?P<gap>[-/.]) ?(?P<second>\d\d?)(?P=gap) ?{_YEAR}",
        r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)",
        rf"{_DAY}[-/. ]*{_MONTH}[-/, ]*{_YEAR}",
        rf"{_MONTH}[-/ ]?{_DAY}[-/, ]+{_YEAR}",
    )
]
CLOCK = re.compile(
    r"(?:(?P<hour>\d{1,3})[:.h](?P<minute>[0-5]\d)(?:[:.](?P<second>[0-5]\d(?:[.,]\d+)?))?"
    r"|(?P<packed>\d{1,2}[0-5]\d)(?P<packed_second>[0-5]\d(?<=\d{6}))?|(?P<bare>\d\d?)(?= ?[ap]))"
    r"(?: ?(?P<half>[ap])\.?(?:m\.?)?| ?h(?:rs)?)?"
    r" ?(?P<zone>z|utc|gmt)?(?: ?\(?(?P<sign>[+-]) ?(?P<shift>\d{1,2}:\d\d|\d{4}|\d\d?)(?P<days> ?d(?:ays?)?)?\)?)?"
)
DECIMAL = re.compile(r"\d{1,5}(?:[.,]\d+)?")


@dataclass(frozen=True)
class Stamp:
    """`dates` holds the date under each order that makes sense of it. `minutes` may run past midnight."""

    dates: tuple[tuple[DateOrder, date], ...] = ()
    weekday: int | None = None
    minutes: int | None = None
    utc_offset: int | None = None
    dotted: bool = False
    rounded: bool = False

    @property
    def ambiguous(self) -> bool:
        return len({day for _, day in self.dates}) > 1


@dataclass(frozen=True)
class BareNumbers:
    """What a table means by a small number for a time: 0.25 is 06:00 among fractions, 25 is 00:25 beside 630."""

    fractions: bool = False
    packed: bool = False

    @classmethod
    def among(cls, texts: set[str]) -> BareNumbers:
        return cls(
            fractions=any(re.fullmatch(r"\d[.,]\d{3,}", text) for text in texts),
            packed=any(re.fullmatch(r"\d{3,4}", text) for text in texts),
        )


def read_stamp(text: str, bare: BareNumbers = BareNumbers()) -> Stamp:
    plain = " ".join(unicodedata.normalize("NFKC", text[:100]).casefold().replace("−", "-").split())
    if DECIMAL.fullmatch(plain):
        value = float(plain.replace(",", "."))
        if value >= 10_000 or (bare.fractions and value < 30):
            return _serial(text, value)
        if bare.packed and plain.isdecimal():
            plain = plain.zfill(4)
    # How pandas and databases print 27:35.
    plain = re.sub(r"^(\d\d?) days?,? (\d\d?:\d\d(?::\d\d)?)$", r"\2+\1", plain)
    stamp = Stamp()
    if named := WEEKDAY.match(plain):
        stamp, plain = Stamp(weekday=WEEKDAY_NAMES[named[1]]), plain[named.end() :]
    for pattern in DATES:
        if found := pattern.match(plain):
            stamp, plain = _dated(text, found.groupdict(), stamp.weekday), plain[found.end() :]
            break
    if clock := CLOCK.fullmatch(plain):
        return _timed(text, stamp, clock)
    if plain or stamp == Stamp():
        raise _not_a_time(text)
    return stamp


def _not_a_time(text: str) -> BadValue:
    remedy = "Write it as 2027-01-04 06:30, with an offset such as +01:00 in place of any zone's name."
    return BadValue(f"{quoted(text)} is not a date or time that can be read.", remedy)


def _on(text: str, dates: list[tuple[DateOrder, date]]) -> Stamp:
    if not dates:
        raise BadValue(f"{quoted(text)} is not a day of the calendar.", "Correct the date.")
    if dates[0][1].year not in YEARS:
        raise BadValue(f"{quoted(text)} is not in the years {YEARS[0]} to {YEARS[-1]}.", "Correct the date.")
    return Stamp(tuple(dates))


def _serial(text: str, days: float) -> Stamp:
    minutes = round(days * DAY)
    rounded = abs(days * DAY - minutes) > 0.1
    if days < 10_000:
        return Stamp(minutes=minutes, rounded=rounded)
    epoch = date(1904, 1, 1) if isinstance(text, NumberFrom1904) else SERIAL_EPOCH
    day = epoch + timedelta(days=minutes // DAY)
    return replace(_on(text, [(order, day) for order in ORDERS]), minutes=minutes % DAY, rounded=rounded)


def _dated(text: str, parts: dict[str, str], weekday: int | None) -> Stamp:
    year = int(parts["year"]) + 2000 * (len(parts["year"]) == 2)
    if "first" in parts:
        first, second = int(parts["first"]), int(parts["second"])
        readings = [(second, first), (first, second)]
    else:
        readings = [(MONTHS.get(parts["month"]) or int(parts["month"]), int(parts["day"]))] * 2
    dates = []
    for order, (month, day) in zip(ORDERS, readings, strict=True):
        with suppress(ValueError):
            dates.append((order, date(year, month, day)))
    if dates and weekday is not None and not (dates := [entry for entry in dates if entry[1].weekday() == weekday]):
        raise BadValue(f"In {quoted(text)} the day of the week does not fit the date.", "Correct one of them.")
    return replace(_on(text, dates), dotted="first" in parts and parts["gap"] == ".")


def _timed(text: str, stamp: Stamp, clock: re.Match[str]) -> Stamp:
    hour, minute = (
        divmod(int(clock["packed"]), 100)
        if clock["packed"]
        else (int(clock["hour"] or clock["bare"]), int(clock["minute"] or 0))
    )
    if clock["half"]:
        if not 1 <= hour <= 12:
            raise _not_a_time(text)
        hour = hour % 12 + 12 * (clock["half"] == "p")
    seconds = float((clock["second"] or clock["packed_second"] or "0").replace(",", "."))
    minutes = 60 * hour + minute + (seconds >= 30)
    offset = 0 if clock["zone"] else None
    if stamp.dates and minutes > DAY:
        raise BadValue(f"{quoted(text)} has a date and an hour past 24.", "Give the later date and its clock time.")
    if shift := clock["shift"]:
        sign = -1 if clock["sign"] == "-" else 1
        if clock["days"] or (len(shift) <= 2 and not stamp.dates and not clock["zone"]):
            if len(shift) > 2 or sign < 0:
                raise _not_a_time(text)
            minutes += int(shift) * DAY
        elif len(shift) == 1 and not clock["zone"]:
            message = f"In {quoted(text)}, {clock['sign']}{shift} could count days or hours from UTC."
            raise BadValue(message, "Give the true date, or write the offset as +01:00.")
        else:
            hours, rest = (int(shift), 0) if len(shift) <= 2 else divmod(int(shift.replace(":", "")), 100)
            if hours > 14 or rest > 59:
                raise _not_a_time(text)
            offset = sign * (60 * hours + rest)
    return replace(stamp, minutes=minutes, utc_offset=offset, rounded=1 <= seconds <= 59)
