"""The rows of a feed's files, and their faults."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from datetime import date
from functools import lru_cache
from itertools import chain, islice
from typing import NamedTuple, TypeVar

from ingest import limits
from ingest.containers.text import HEADER_ROWS, OPEN_QUOTE, SEPARATORS
from ingest.findings import BadValue, Findings, quoted
from ingest.gtfs.archive import Opener
from ingest.gtfs.lines import Decoder, rows, split
from ingest.spelling import name_key
from ingest.values.names import FULL_WIDTH
from railway import Problem, grouped, listed, refusal
from railway.messages import joined, option

Value = TypeVar("Value")
CHOOSE_ROUTES = "Choose routes with " + option("route") + "."
EXAMPLES = 5


class FeedRow(NamedTuple):
    """One row. Its faults go to a list of the caller's, who reports them only if the week turns out to need the row."""

    file: str
    number: int
    positions: dict[str, int]
    cells: list[str]
    sound: bool

    def text(self, column: str) -> str:
        position = self.positions.get(column, len(self.cells))
        return self.cells[position].strip() if position < len(self.cells) else ""

    def read(self, column: str, read: Callable[[str], Value], faults: list[Problem]) -> Value | None:
        try:
            return read(self.text(column))
        except BadValue as error:
            faults.append(self.fault(column, error.message, error.remedy))
            return None

    def fault(self, column: str | None, message: str, remedy: str) -> Problem:
        return Problem(self.file, self.number, column, message, remedy)

    def damage(self) -> list[Problem]:
        return [] if self.sound else [self.fault(None, *OPEN_QUOTE)]


@dataclass
class Feed:
    openers: dict[str, Opener]
    decoder: Decoder
    findings: Findings
    faults: set[Problem] = field(default_factory=set)

    def rows(self, name: str, required: str, optional: str = "") -> Iterator[FeedRow]:
        """No rows if the file is absent. `required` and `optional` name columns, with spaces between."""
        if name not in self.openers:
            return
        file, wanted = f"{name}.txt", {name_key(column): column for column in f"{required} {optional}".split()}
        with self.openers[name]() as data:
            lines = self.decoder.lines(file, data)
            top = list(islice(lines, HEADER_ROWS))
            above, separator, header = _header(top, wanted)
            positions = {wanted[key]: at for at, key in enumerate(header) if key in wanted}
            missing = [column for column in required.split() if column not in positions]
            below = chain(top[above:], lines)
            for number, (cells, sound) in enumerate(rows(below, separator, len(header)), above + 1):
                if any(map(str.strip, cells)):
                    if missing:
                        raise refusal(file, f"There is no column {missing[0]}.", "GTFS requires it.", above)
                    yield FeedRow(file, number, positions, cells, sound)

    def kept(self, name: str, count: int) -> None:
        if count > limits.FEED_ROWS:
            raise limits.too_large(f"{name}.txt", limits.FEED_ROWS, "rows to be kept", CHOOSE_ROUTES)

    def notice(self, text: str, names: Iterable[str], advice: str = "") -> None:
        """One line, if there are any `names`: `text`, a few of them, and what to do."""
        if distinct := list(dict.fromkeys(names)):
            self.findings.notices.append(joined((f"{text}: {listed(map(quoted, distinct), EXAMPLES)}.", advice)))

    def raise_faults(self, more: Iterable[Problem] = ()) -> None:
        """One line for each kind of fault in a column, with its count."""
        self.faults.update(more)
        faults = sorted(self.faults, key=lambda fault: (fault.row or 0, str(fault)))
        for first, *others in grouped(faults, lambda fault: (fault.file, fault.column, fault.remedy)).values():
            numbers = listed((str(fault.row) for fault in (first, *others)), EXAMPLES)
            count = f" {len(others) + 1:,} rows have such a fault: {numbers}." if others else ""
            self.findings.problems.append(replace(first, message=first.message + count))
        self.findings.raise_problems()


def _header(top: list[str], wanted: dict[str, str]) -> tuple[int, str, list[str]]:
    """The first line that names the most columns: its number, its separator and its cells' keys."""
    choices = [
        (number, separator, [name_key(cell) for cell in split(line, separator) or line.split(separator)])
        for number, line in enumerate(top, 1)
        for separator in SEPARATORS
    ]
    return max(choices, key=lambda choice: len(wanted.keys() & choice[2]), default=(0, ",", []))


@lru_cache(maxsize=1 << 17)
def read_seconds(text: str) -> int:
    if (
        not (parts := re.fullmatch(r"(\d{1,3}):([0-5]\d)(?::([0-5]\d))?", text))
        or int(parts[1]) > 24 * limits.LONGEST_DAYS
    ):
        raise BadValue(f"{quoted(text)} is not a time.", "Write it as 06:30:00, or 25:35:00 after midnight.")
    return 3600 * int(parts[1]) + 60 * int(parts[2]) + int(parts[3] or 0)


def read_date(text: str) -> date:
    try:
        return date.fromisoformat(text.translate(FULL_WIDTH).removesuffix(".0"))
    except ValueError:
        raise BadValue(f"{quoted(text)} is not a date.", "Write it as 20270104.") from None


def read_whole(text: str, least: int = 0, most: int = 2**63) -> int:
    if not re.fullmatch(r"\d{1,18}(\.0)?", text) or not least <= (value := int(text.removesuffix(".0"))) <= most:
        span = f"from {least} to {most}" if most < 2**63 else f"of {least} or more"
        raise BadValue(f"{quoted(text)} is not a whole number {span}.", "Correct it.")
    return value
