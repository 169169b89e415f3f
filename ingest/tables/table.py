"""One table as columns of text, with readers that report each bad cell by file, row and column."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, TypeVar

from ingest.containers.cells import StoredNumber
from ingest.conventions import Conventions, DecimalMark
from ingest.findings import BadValue, Findings, quoted
from ingest.schema import Layout
from ingest.spelling import name_key
from ingest.tables.headers import UNIVERSAL_TIME, Header
from ingest.values.names import ODD_NAMES, Codes, read_code, refuse_spreadsheet_error
from ingest.values.numbers import Figure, likely_marks, proven_marks, read_figure
from ingest.values.scales import scale_of
from ingest.values.timestamps import BareNumbers, Stamp, read_stamp
from railway import Problem, listed
from railway.messages import mention

Value = TypeVar("Value")


class Table:
    """Each reader gives a value for every row, by index. A row with a bad cell is put in `bad`.

    A table that the week lacks has no rows. One that could not be read has none either, and is not `sound`.
    """

    def __init__(self, layout: Layout, conventions: Conventions, findings: Findings) -> None:
        self.layout, self.conventions, self.findings = layout, conventions, findings
        self.file = layout.name
        self.sound = False
        self.headers: dict[str, Header] = {}
        self.cells: dict[str, list[str]] = {}
        self.row_numbers: list[int] = []
        self.bad: set[int] = set()

    def __len__(self) -> int:
        return len(self.row_numbers)

    def good(self) -> Iterator[int]:
        return (index for index in range(len(self)) if index not in self.bad)

    def fault(self, index: int, column: str | None, message: str, remedy: str) -> None:
        self.bad.add(index)
        header = self.headers[column].text if column in self.headers else column
        self.findings.add(Problem(self.file, self.row_numbers[index], header, message, remedy))

    def notice(self, text: str) -> None:
        self.findings.notices.append(f"{self.file}: {text}")

    def way_out(self, column: str) -> str:
        """How to keep a column from being read."""
        header = self.headers[column].text
        setting = f'"{header}" = "ignore" under [columns.{self.layout.name}]'
        return mention("ignore column", f"If {quoted(header)} means something else, add {setting}.")

    def rows_named(self, indices: Iterable[int]) -> str:
        numbers = [str(self.row_numbers[index]) for index in dict.fromkeys(indices)]
        return f"row{'s' * (len(numbers) > 1)} {listed(numbers, 5)}"

    def texts(self, column: str) -> list[str]:
        return self.cells.get(column) or [""] * len(self)

    def values(self, column: str, read: Callable[[str], Value], blank: Any = None) -> list[Value]:
        """An empty or bad cell gives `blank`. Each distinct text is read once."""
        required = self.layout.columns[column].required
        known: dict[tuple[str, type], Value] = {}
        values = []
        for index, text in enumerate(self.texts(column)):
            value = blank
            try:
                if text:
                    if (key := (text, type(text))) not in known:
                        refuse_spreadsheet_error(text)
                        known[key] = read(text)
                    value = known[key]
                elif required:
                    what = "time" if column in ("at", "from") else column
                    raise BadValue("The cell is empty.", f"Fill in the {what}, or delete the row.")
            except BadValue as error:
                self.fault(index, column, error.message, error.remedy)
            values.append(value)
        return values

    def codes(self, column: str, known: Codes | None = None) -> list[str]:
        """Names as they are typed. An odd one gets a notice, unless it is `known` already."""
        codes: list[str] = self.values(column, read_code, "")
        for pattern, what, remedy in ODD_NAMES:
            if odd := {code for code in set(codes) if pattern.fullmatch(code) and not (known and known.find(code))}:
                rows = [index for index, code in enumerate(codes) if code in odd]
                self.notice(
                    f"in {column}, {quoted(codes[rows[0]])} is read as a name, but looks like {what} "
                    f"({self.rows_named(rows)}). {remedy}"
                )
        return codes

    def mend_numbers(self, column: str, codes: Codes | None) -> None:
        """Where a spreadsheet has taken one of `codes` for a number, put the name back."""
        if codes is None or column not in self.cells:
            return
        typed = _readable(set(self.cells[column]), read_code)
        mended = {
            text: name for text, code in typed.items() if not codes.find(code) and (name := codes.same_number(code))
        }
        if mended:
            text = min(mended)
            what = "lost zeros are put back" if mended[text].startswith("0") else "names are matched as numbers"
            self.notice(f"in {column}, {what}: {quoted(text)} is read as {quoted(mended[text])}.")
            self.cells[column] = [mended.get(text, text) for text in self.cells[column]]

    def spelled(self, column: str, codes: Codes) -> list[str]:
        """Names in the spelling that they have among `codes`, if they are there."""
        self.mend_numbers(column, codes)
        return list(map(codes.spell, self.codes(column, codes)))

    def references(self, column: str, codes: Codes | None, noun: str, home: str) -> list[str]:
        """Names that must be among `codes`, in the spelling that they have there."""
        self.mend_numbers(column, codes)
        return self.values(column, lambda text: known_code(read_code(text), codes, noun, home), "")

    def numbers(self, name: str) -> list[Any]:
        column = self.layout.columns[name]
        if name not in self.headers:
            return [column.default] * len(self)
        mark, figures = self._decimal_mark(name), _readable(set(self.cells[name]), partial(read_figure, column=column))
        scale = scale_of(figures, mark, column, self.headers[name].unit)
        if scale.notice:
            self.notice(scale.notice)
        return self.values(
            name, lambda text: scale.value(text, read_figure(text, column), mark, column), column.default
        )

    def stamps(self, column: str) -> list[Stamp | None]:
        stamps: list[Stamp | None] = self.values(column, self._stamp)
        if column in self.headers and self.headers[column].unit in UNIVERSAL_TIME:
            return [stamp and replace(stamp, utc_offset=stamp.utc_offset or 0) for stamp in stamps]
        return stamps

    def distinct_stamps(self) -> list[Stamp]:
        """Every date and time that can be read, as evidence of how the table writes them."""
        texts = self._distinct("time", "date")
        if self.days_may_be_dates:
            texts.update(self.cells["days"])
        return list(_readable(texts, self._stamp).values())

    @property
    def days_may_be_dates(self) -> bool:
        """Under "Days", a date is more likely 1-5 as a spreadsheet has mangled it."""
        return "days" in self.headers and name_key(self.headers["days"].text) == "day"

    def refuse_repeats(self, keys: Iterable[tuple[int, Hashable]], column: str, what: Callable[[int], str]) -> None:
        first: dict[Hashable, int] = {}
        for index, key in keys:
            if first.setdefault(key, index) != index:
                message = f"{what(index)} is already in row {self.row_numbers[first[key]]}."
                self.fault(index, column, message, "Delete one of the rows, or correct it.")

    def _distinct(self, *kinds: str) -> set[str]:
        return {
            text for name, header in self.headers.items() if header.column.kind in kinds for text in self.cells[name]
        }

    @cached_property
    def _stamp(self) -> Callable[[str], Stamp]:
        bare, known = BareNumbers.among(self._distinct("time")), dict[str, Stamp]()
        return lambda text: known.get(text) or known.setdefault(text, read_stamp(text, bare))

    @cached_property
    def _figures(self) -> dict[str, dict[str, Figure]]:
        """The typed numbers of each column."""
        return {
            name: _readable(
                {text for text in self.cells[name] if not isinstance(text, StoredNumber)},
                partial(read_figure, column=header.column),
            )
            for name, header in self.headers.items()
            if header.column.kind in ("number", "whole")
        }

    def _likely_marks(self, name: str) -> set[DecimalMark]:
        return likely_marks(self._figures[name], self.layout.columns[name], self.headers[name].factor)

    def _decimal_mark(self, name: str) -> DecimalMark | None:
        """What settles this column's 1.250: the setting, its other figures, or else all that the table suggests."""
        figures = self._figures.get(name, {})
        if not (unsure := [text for text, figure in figures.items() if figure.ambiguous]):
            return None
        marks = {self.conventions.decimal} if self.conventions.decimal else proven_marks(figures.values())
        if not marks:
            marks = self._likely_marks(name).union(*(proven_marks(f.values()) for f in self._figures.values()))
        if not marks:
            marks = marks.union(*map(self._likely_marks, self._figures))
        if len(marks) != 1:
            return None
        (mark,), example = marks, min(unsure)
        self.notice(f"in {name}, {quoted(example)} is read as {figures[example].values[mark]:g} (setting: decimal).")
        return mark


def known_code(code: str, codes: Codes | None, noun: str, home: str) -> str:
    """The code as `codes` spell it. Without them, their table could not be read and any code passes."""
    if codes is None:
        return code
    if codes.find(code) is None:
        message = f"{noun} {quoted(code)} is not " + mention("in table", f"in the {home} table") + "."
        raise BadValue(message + codes.guess(code), mention("add to table", "Correct it here, or add it there."))
    return codes.spell(code)


def _readable(texts: Iterable[str], read: Callable[[str], Value]) -> dict[str, Value]:
    values = {}
    for text in texts:
        with suppress(BadValue):
            values[text] = read(text)
    return values
