"""A streaming pass over a sheet before calamine loads it.

Calamine holds the whole rectangle up to the last cell, with a copy of its text in each, so the size must be known
first. It also gives errors and uncalculated formulas as empty cells, and says nothing of how a cell is shown.
"""

from __future__ import annotations

from contextlib import suppress
from functools import cache
from xml.parsers import expat

from ingest import limits
from ingest.containers.cells import NO_STORED_VALUE
from ingest.containers.marks import Marks
from ingest.containers.text import HEADER_ROWS
from ingest.containers.workbook_parts import Index, SharedTexts, Styles, is_on

# In points and in characters. Anything thinner was dragged shut.
LEAST_HEIGHT, LEAST_WIDTH = 2, 0.3
# Calamine cannot make a time of this many days.
TOO_MANY_DAYS = 1e9


@cache
def _column_index(letters: str) -> int:
    return sum((ord(letter) - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters.upper()))) - 1


def _is_hidden(attributes: dict[str, str], size: str, least: float) -> bool:
    return is_on(attributes, "hidden") or float(attributes.get(size) or least) < least


class Survey:
    """Places count from 0. `faulty` has the text that stands for each cell with no sound value.

    `outsized` is the first row with a time that may stop calamine.
    """

    def __init__(
        self, file: str, texts: SharedTexts, styles: Styles, index: Index, most_rows: int, marks: Marks
    ) -> None:
        self.file, self.texts, self.styles, self.most_rows, self.marks = file, texts, styles, most_rows, marks
        self.index = index
        self.faulty: dict[tuple[int, int], str] = {}
        self.scientific: list[tuple[int, int]] = []
        self.zeros: list[tuple[int, int]] = []
        self.outsized: int | None = None
        self.calculated_columns: set[int] = set()
        self.height = self.width = self.filled_rows = self.characters = 0
        self.row = self.column = -1
        self.tag, self.row_style = "", "0"
        self.cell: dict[str, str] = {}
        self.parser = expat.ParserCreate()
        self.parser.buffer_text = True
        self.parser.StartElementHandler, self.parser.CharacterDataHandler = self._start, self._text

    def settle_zeros(self) -> None:
        """A program that writes formulas gives each the result 0, unless it was told the true one."""
        if not self.index.uncalculated and (self.calculated_columns or not self.index.by_libreoffice):
            return
        for row, column in self.zeros:
            if self.index.uncalculated and column not in self.calculated_columns:
                self.faulty[row, column] = NO_STORED_VALUE
            else:
                self.marks.doubtful_zeros[row + 1].add(column)

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        self.tag = tag = tag.rpartition(":")[2]
        if tag == "c":
            self.cell, place = attributes, attributes.get("r", "")
            letters = place.rstrip("0123456789")
            self.column = _column_index(letters[:4]) if letters else self.column + 1
            if letters != place:
                self.row = int(place[len(letters) :][:12]) - 1
        elif tag in ("v", "is", "f"):
            if self.column >= 0:
                self._content(tag)
        elif tag == "row":
            number = attributes.get("r", "")[:12]
            self.row, self.column = int(number) - 1 if number.isdecimal() else self.row + 1, -1
            self.row_style = attributes.get("s", "0")
            if self.row < limits.LINES and _is_hidden(attributes, "ht", LEAST_HEIGHT):
                self.marks.hidden_rows.add(self.row + 1)
        elif tag == "strike" and self.column >= 0 and is_on(attributes, "val", "1"):
            self.marks.struck[self.row + 1].add(self.column)
        elif tag == "col" and _is_hidden(attributes, "width", LEAST_WIDTH):
            self.marks.hidden_columns.append(range(int(attributes["min"]) - 1, int(attributes["max"])))
        elif tag == "cfRule" and attributes.get("dxfId") in self.styles.striking_conditions:
            self.marks.may_be_struck = True
        elif tag in ("conditionalFormatting", "extLst"):
            # What follows has formulas and fonts that belong to no cell.
            self.column = -1

    def _content(self, tag: str) -> None:
        if self.row >= self.height or self.column >= self.width:
            self._extend()
        style = self.cell.get("s", self.row_style)
        if style in self.styles.struck:
            self.marks.struck[self.row + 1].add(self.column)
        if style in self.styles.scientific:
            self.scientific.append((self.row, self.column))
        if tag == "f":
            self.faulty[self.row, self.column] = NO_STORED_VALUE
        elif self.faulty and (tag == "is" or (self.cell.get("t") == "str" and not self.index.uncalculated)):
            # A formula may well give an empty text.
            self.faulty.pop((self.row, self.column), None)

    def _text(self, text: str) -> None:
        if self.tag != "v" or not text.strip():
            return
        kind, place = self.cell.get("t", "n"), (self.row, self.column)
        if self.faulty.pop(place, None):
            if kind not in ("s", "b") and not text.strip("0. "):
                self.zeros.append(place)
            else:
                self.calculated_columns.add(self.column)
        if kind == "e":
            self.faulty[place] = text
        elif kind == "n" and self.outsized is None and self.cell.get("s") in self.styles.times:
            with suppress(ValueError):
                self.outsized = self.row if abs(float(text)) >= TOO_MANY_DAYS else None
        elif kind == "s" and text.isdecimal():
            number = int(text[:12])
            if number in self.texts.struck:
                self.marks.struck[self.row + 1].add(self.column)
            self.characters += self.texts.lengths[number]
            limits.check_bytes(self.file, self.characters, limits.UNPACKED_BYTES, "MB when unpacked")

    def _extend(self) -> None:
        self.filled_rows += self.row >= self.height
        self.height, self.width = max(self.height, self.row + 1), max(self.width, self.column + 1)
        # Formulas filled down far below a small table give no rows, so the table's own limit is checked later.
        if self.filled_rows > max(self.most_rows, limits.LOCOMOTIVES) + HEADER_ROWS:
            raise limits.too_large(self.file, self.most_rows, "rows")
        if self.height * self.width > limits.SHEET_CELLS or self.height > limits.LINES:
            remedy = "Delete stray cells far below or to the right of the table."
            raise limits.too_large(self.file, limits.SHEET_CELLS, "cells up to its last one", remedy)
