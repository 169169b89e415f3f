"""Numbers as people type them: 1,234.5, 1.234,5, 1 234,5, $8,560, 750 km."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass

from ingest.containers.cells import StoredNumber
from ingest.conventions import DecimalMark
from ingest.findings import BadValue, quoted
from ingest.schema import HOURS, MINUTES, MONEY, Column, unit_key

MARKS: tuple[DecimalMark, ...] = (".", ",")
FIGURE = re.compile(r"(?P<before>[^\d.,+(-]*)(?P<sign>[+-]?)(?P<digits>[\d.,' ]*\d[.,]?(?:e[+-]?\d+)?)(?P<after>\D*)")
# Lakhs and crores group by two.
GROUPED = r"[1-9]\d{{0,2}}(?P<gap>[{others}' ])(?:(?:\d{{3}}(?P=gap))*|(?:\d\d(?P=gap))*)\d{{3}}"
SPELLED = {
    mark: re.compile(rf"(?:\d*|{GROUPED.format(others=other)})(?:[{mark}]\d*)?(?:e[+-]?\d+)?")
    for mark, other in (MARKS, MARKS[::-1])
}
DURATION = re.compile(
    r"(?:(?P<days>\d{1,3}) days?,? )?(?P<hours>\d{1,5}) ?[:h] ?(?P<minutes>[0-5]\d)(?::(?P<seconds>[0-5]\d)| ?m| ?min)?"
)


@dataclass(frozen=True)
class Figure:
    """A typed number's value under each decimal mark that makes sense of it, and any unit beside it."""

    values: dict[DecimalMark, float]
    unit: str = ""

    @property
    def ambiguous(self) -> bool:
        return len(set(self.values.values())) > 1

    def under(self, mark: DecimalMark | None) -> float:
        return self.values[mark] if mark is not None and mark in self.values else next(iter(self.values.values()))


def is_duration(column: Column) -> bool:
    return column.units is MINUTES or column.units is HOURS


def read_figure(text: str, column: Column) -> Figure:
    plain = unicodedata.normalize("NFKC", text).casefold().replace("−", "-").replace("’", "'")
    if plain.startswith("(") and plain.endswith(")"):
        # An accountant's minus.
        plain = f"-{plain[1:-1]}"
    if is_duration(column) and (duration := DURATION.fullmatch(plain)):
        days, hours, minutes, seconds = map(int, duration.groups("0"))
        return Figure(dict.fromkeys(MARKS, 60 * (24 * days + hours) + minutes + (seconds >= 30)), "min")
    if len(plain) < 100 and (parts := FIGURE.fullmatch(plain)):
        before, after = unit_key(parts["before"]), unit_key(parts["after"])
        unit = before + after
        values = {
            mark: float(parts["sign"] + re.sub(rf"[^\de{mark}+-]", "", parts["digits"]).replace(",", "."))
            for mark in MARKS
            if SPELLED[mark].fullmatch(parts["digits"])
        }
        if values and (not unit or unit in column.units) and (not before or before in MONEY):
            if isinstance(text, StoredNumber):
                values = dict.fromkeys(MARKS, values["."])
            # A currency sign says nothing of the unit that the header may give.
            return Figure(values, "" if unit in MONEY else unit)
    blank = "" if column.required else ", or leave it empty"
    raise BadValue(f"{quoted(text)} is not a number.", f"Write one such as 12 or 2.5{blank}.")


def proven_marks(figures: Iterable[Figure]) -> set[DecimalMark]:
    """The decimal marks of the figures that can be read only one way."""
    return {mark for figure in figures if len(figure.values) == 1 for mark in figure.values}


def likely_marks(figures: dict[str, Figure], column: Column, factor: float = 1) -> set[DecimalMark]:
    """What one column suggests about its own figures of the form 1.250 or 1,250."""
    if proven := proven_marks(figures.values()):
        return proven
    unsure = {text: figure for text, figure in figures.items() if figure.ambiguous}
    low, high = column.usual
    sizes = [(figure.values, column.units.get(figure.unit, factor)) for figure in unsure.values()]
    usual = {mark for mark in MARKS if all(low <= abs(values[mark]) * scale <= high for values, scale in sizes)}
    if len(usual) == 1:
        return usual
    # Beside a bare 750, no format would write a decimal as 1.050.
    if any(text.isdecimal() for text in figures):
        return {"," if "." in text else "." for text in unsure if text.endswith("0")}
    return set()


def figure_value(text: str, figure: Figure, mark: DecimalMark | None, column: Column, factor: float = 1) -> float:
    """In the column's own unit, and within its bounds."""
    if figure.ambiguous and mark is None:
        small, large = sorted(figure.values.values(), key=abs)
        remedy = 'Write it without the separator, or put decimal = "." or decimal = "," in the settings.'
        raise BadValue(f"{quoted(text)} could be {small:g} or {large:g}.", remedy)
    value = figure.under(mark)
    if (factor := column.units.get(figure.unit, factor)) != 1 and abs(value) <= column.most * 1e6:
        value *= factor
        value = round(value) if column.kind == "whole" else round(value, 9) if "hp" not in column.units else value
    if value < column.least:
        fault = "is negative" if column.least == 0 else "is too small"
        raise BadValue(f"{quoted(text)} {fault}.", f"Give {column.least:g} or more.")
    if value > column.most:
        raise BadValue(f"{quoted(text)} is too large.", f"Give at most {column.most:,.0f}.")
    if column.kind == "whole" and value != int(value):
        raise BadValue(f"{quoted(text)} is not a whole number.", "Round it.")
    return int(value) if value == int(value) else value
