"""What a column's numbers count, where its header does not settle that."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from ingest.conventions import DecimalMark
from ingest.findings import BadValue, quoted
from ingest.schema import DISTANCE, HOURS, MINUTES, Column
from ingest.values.numbers import Figure, figure_value, is_duration
from railway.messages import mention

# Up to this many, "m" may stand for miles.
MOST_MILES = 2_000


@dataclass(frozen=True)
class Scale:
    """The factor of the numbers that have no unit of their own. `doubts` are the cells to ask about."""

    factor: float
    notice: str = ""
    doubts: Mapping[str, BadValue] = field(default_factory=dict)

    def value(self, text: str, figure: Figure, mark: DecimalMark | None, column: Column) -> float:
        if doubt := self.doubts.get(text):
            raise BadValue(doubt.message, doubt.remedy)
        return figure_value(text, figure, mark, column, self.factor)


def scale_of(figures: Mapping[str, Figure], mark: DecimalMark | None, column: Column, unit: str) -> Scale:
    """`unit` is the header's."""
    factor = column.units.get(unit, 1)
    sure = {text: figure for text, figure in figures.items() if (mark or not figure.ambiguous) and figure.under(mark)}
    if column.units is DISTANCE:
        in_m = {text: figure.under(mark) for text, figure in sure.items() if (figure.unit or unit) == "m"}
        if in_m and max(in_m.values()) <= MOST_MILES:
            text = max(in_m, key=in_m.__getitem__)
            doubt = BadValue(f"{quoted(text)} could be metres or miles.", "Write metres or miles in place of m.")
            return Scale(factor, doubts={text: doubt})
    bare = {text: figure.under(mark) for text, figure in sure.items() if not figure.unit}
    # A number out of range is refused anyway, and says nothing of the others.
    bare = {text: value for text, value in bare.items() if 0 < value * factor <= column.most}
    return _duration_scale(bare, column, unit) if is_duration(column) and bare else Scale(factor)


def _duration_scale(bare: Mapping[str, float], column: Column, unit: str) -> Scale:
    """A spreadsheet holds 4:39 as 0.19375 of a day, and shows that once the cell has lost its format."""
    factor, day = column.units.get(unit, 1), column.units["day"]
    # Nobody types so many decimals.
    worked_out = {text for text, value in bare.items() if round(value, 2) != value and value * day <= column.most}
    like_days = all(value < 1 or text in worked_out for text, value in bare.items()) and min(bare.values()) < 1
    example = min(worked_out or bare, key=lambda text: (bare[text], text))
    as_days = Scale(
        day,
        f"in {column.name}, the numbers are a spreadsheet's fractions of a day, so {quoted(example)} is read as "
        f"{_minutes(bare[example], 'day')}.",
    )
    if factor == column.units["min"]:
        if like_days and worked_out:
            return as_days
        fractions = [text for text, value in bare.items() if value % 1 and value * day <= column.most]
        return Scale(factor, doubts={text: _doubt(text, f"{bare[text]:g} minutes", bare[text]) for text in fractions})
    if factor != column.units["hour"] or not like_days or not (worked_out or column.units is HOURS):
        return Scale(factor)
    if unit not in column.units and worked_out:
        if any(abs(60 * value - round(60 * value)) > 0.05 for value in bare.values()):
            return as_days
        return Scale(factor, doubts={example: _doubt(example, _minutes(bare[example], "hour"), bare[example])})
    return Scale(
        factor,
        f"in {column.name}, {quoted(example)} is read as hours: {_minutes(bare[example], 'hour')}. If it is a "
        f"spreadsheet's fraction of a day ({_minutes(bare[example], 'day')}), put (days) after the header.",
    )


def _minutes(value: float, unit: str) -> str:
    return f"{round(value * MINUTES[unit]):,} minutes"


def _doubt(text: str, reading: str, days: float) -> BadValue:
    return BadValue(
        f"{quoted(text)} could be {reading}, or a spreadsheet's way to count days: {_minutes(days, 'day')}.",
        "Write it as 1:30 or 90 min" + mention("unit in header", ", or put (days) or (hours) after the header") + ".",
    )
