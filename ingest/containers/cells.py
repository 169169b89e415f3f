"""Every cell as text, so that one set of readers serves every container."""

from __future__ import annotations

import re
from datetime import date, datetime, time, timedelta
from decimal import Decimal

# A spreadsheet would run a cell that starts with one of these, or (the quote) drop its first character.
FORMULA_STARTS = ("=", "+", "-", "@", "'", "\t", "\r")
# Stands for a workbook's formula whose result was not saved with it.
NO_STORED_VALUE = "#FORMULA!"
INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\u2060\u00ad]")


class StoredNumber(str):
    """A cell that was stored as a number, so that its point is surely a decimal point."""

    __slots__ = ()


class ScientificNumber(StoredNumber):
    """One that is shown with an exponent, which is what a spreadsheet does to a typed 4E02."""

    __slots__ = ()


class NumberFrom1904(StoredNumber):
    """One that counts days from 1904, if it is a date."""

    __slots__ = ()


class Escaped(str):
    """A cell that was marked as text, so that its dash is no blank."""

    __slots__ = ()


def cell_text(value: object) -> str:
    """A value from a workbook or a Parquet file."""
    if isinstance(value, str):
        return value
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        return StoredNumber(str(value).removesuffix(".0"))
    if isinstance(value, Decimal):
        return StoredNumber(f"{value:f}")
    if isinstance(value, datetime):
        return _stored_moment(value)
    if isinstance(value, date):
        # A workbook does not tell a date from that date's midnight.
        return _stored_moment(datetime.combine(value, time()))
    if isinstance(value, time):
        return _duration(datetime.combine(date.min, value, tzinfo=None) - datetime.min)
    if isinstance(value, timedelta):
        return _duration(value)
    if isinstance(value, list):
        return "|".join(cell_text(item) for item in value)
    return value.decode() if isinstance(value, bytes) else str(value)


def cell_text_from_1904(value: object) -> str:
    """A value from a workbook whose days count from 1904, as those of older Macs do."""
    if isinstance(value, date) and value.year == 1904:
        moment = value if isinstance(value, datetime) else datetime.combine(value, time())
        return _duration(moment - datetime(1904, 1, 1))
    text = cell_text(value)
    could_be_date = not isinstance(text, ScientificNumber) and re.fullmatch(r"[1-9]\d{4}(\.\d+)?", text)
    return NumberFrom1904(text) if could_be_date else text


def _stored_moment(moment: datetime) -> str:
    if moment.year <= 1900 and moment.tzinfo is None:
        # This is how a workbook stores 25:35 in a cell that is formatted as a time of day.
        return _duration(moment - datetime(1899, 12, 31))
    if moment.microsecond >= 500_000 and moment.year < 9999:
        moment += timedelta(seconds=1)
    return moment.isoformat(" ", "seconds")


def _duration(length: timedelta) -> str:
    total = round(length.total_seconds())
    minutes, seconds = divmod(abs(total), 60)
    return "-" * (total < 0) + f"{minutes // 60:02d}:{minutes % 60:02d}" + (f":{seconds:02d}" if seconds else "")


def trimmed(cell: str) -> str:
    if isinstance(cell, StoredNumber):
        return cell
    return (cell if cell.isascii() else INVISIBLE.sub("", cell)).strip()


def escaped(text: str) -> str:
    return f"'{text}" if text.startswith(FORMULA_STARTS) else text


def unescaped(cell: str) -> str:
    if cell.startswith("'") and cell.startswith(FORMULA_STARTS, 1):
        return Escaped(cell[1:])
    # Exporters write ="0012" to keep a spreadsheet from dropping the zeros.
    return cell[2:-1] if cell.startswith('="') and cell.endswith('"') else cell
