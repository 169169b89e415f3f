"""The days on which a repeating train runs."""

from __future__ import annotations

import re
import unicodedata
from functools import lru_cache

from ingest.findings import BadValue, quoted

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
EVERY_DAY = frozenset(range(7))
# T and S alone are left out: each could be two days.
NAMES = {name[:length]: day for day, name in enumerate(WEEKDAYS) for length in (2, 3, 9)}
NAMES |= {"tues": 1, "weds": 2, "thur": 3, "thurs": 3} | {f"{name}s": day for day, name in enumerate(WEEKDAYS)}
TOKENS = NAMES | {"m": 0, "w": 2, "f": 4} | {str(day + 1): day for day in range(7)}
TOKEN = "|".join(sorted(TOKENS, key=len, reverse=True))
STRETCH = re.compile(rf"({TOKEN})(?:\.? ?- ?({TOKEN}))?[ ,;/|&+._]*")
PHRASES = {
    "daily|every ?day|all|all days": "1-7",
    "weekdays?": "1-5",
    "weekends?": "6-7",
    "to|through|thru": "-",
    "and|only": " ",
}


@lru_cache(maxsize=1024)
def read_days(text: str) -> frozenset[int]:
    """Monday is 0. Reads `Mon-Fri`, `Mo We Fr`, `1234567`, `1.3.5..`, `1111100`, `MTWTF--`, `daily except Sun`."""
    plain = re.sub("[–—]", "-", unicodedata.normalize("NFKC", text[:200]).casefold())
    runs, *exceptions = re.split(r"\b(?:except|exc|ex|not)\b\.?", plain, maxsplit=1)
    days = EVERY_DAY if exceptions and not runs.strip() else _days(runs)
    left_out = _days(exceptions[0]) if exceptions else frozenset()
    if not days or left_out is None or not days - left_out:
        remedy = "Write them as Mon-Fri, Mo We Fr, 135 (1 is Monday) or daily."
        raise BadValue(f"{quoted(text)} names no days of the week that can be told for sure.", remedy)
    return days - left_out


def _days(text: str) -> frozenset[int] | None:
    text = text.strip()
    if len(text) == 7:
        for marks in ("1234567", "1111111", "mtwtfss", "yyyyyyy", "xxxxxxx"):
            if all(char == mark or char in "0n.-_ " for char, mark in zip(text, marks, strict=True)):
                return frozenset(day for day in range(7) if text[day] == marks[day])
    # 46375 is a spreadsheet's date, unless its days follow one another.
    if re.fullmatch(r"4[4-9]\d{3}", text) and text != "45671":
        return None
    for phrase, meaning in PHRASES.items():
        text = re.sub(rf"\b(?:{phrase})\b", meaning, text)
    days: list[int] = []
    text = text.strip(" ._")
    while stretch := STRETCH.match(text):
        first, last = TOKENS[stretch[1]], TOKENS[stretch[2] or stretch[1]]
        days += [(first + step) % 7 for step in range((last - first) % 7 + 1)]
        text = text[stretch.end() :]
    # A day named twice is more likely 0000011 that has lost its zeros.
    return None if text or not days or len(set(days)) < len(days) else frozenset(days)
