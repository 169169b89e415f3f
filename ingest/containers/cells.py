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


def cell_text(value: object) -> str:
    """A value from a workbook or a Parquet file."""
    if isinstance(value, str):
        return value
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float | Decimal):
        return StoredNumber(str(value).removesuffix(".0"))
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
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def _stored_moment(moment: datetime) -> str:
    if moment.year <= 1900 and moment.tzinfo is None:
        # This is how a workbook stores 25:35 in a cell that is formatted as a time of day.
        return _duration(moment - datetime(1899, 12, 31))
    if moment.microsecond >= 500_000 and moment.year < 9999:
        moment += timedelta(seconds=1)
    return moment.isoformat(" ", "seconds")


def _duration(length: timedelta) -> str:
    minutes, seconds = divmod(round(length.total_seconds()), 60)
    return f"{minutes // 60:02d}:{minutes % 60:02d}" + (f":{seconds:02d}" if seconds else "")


def trimmed(cell: str) -> str:
    if isinstance(cell, StoredNumber):
        return cell
    return (cell if cell.isascii() else INVISIBLE.sub("", cell)).strip()


def escaped(text: str) -> str:
    return f"'{text}" if text.startswith(FORMULA_STARTS) else text


def unescaped(cell: str) -> str:
    if cell.startswith("'") and cell.startswith(FORMULA_STARTS, 1):
        return cell[1:]
    # Exporters write ="0012" to keep a spreadsheet from dropping the zeros.
    return cell[2:-1] if cell.startswith('="') and cell.endswith('"') else cell
