"""Rows from the sheets of an xlsx workbook."""

from __future__ import annotations

import posixpath
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from xml.etree import ElementTree
from xml.parsers import expat

from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

from ingest import limits
from ingest.containers.cells import NO_STORED_VALUE, cell_text
from ingest.containers.text import HEADER_ROWS, Rows
from ingest.findings import accessing, refusal
from railway import InputError

ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError)
DAMAGE = (*ZIP_ERRORS, CalamineError, expat.ExpatError, ElementTree.ParseError, LookupError, ValueError)


class Workbook:
    def __init__(self, path: Path) -> None:
        self.path = path
        with self._guard(), zipfile.ZipFile(path) as archive:
            limits.check_bytes(path.name, path.stat().st_size, limits.FILE_BYTES)
            unpacked = sum(member.file_size for member in archive.infolist())
            limits.check_bytes(path.name, unpacked, limits.UNPACKED_BYTES, "MB when unpacked")
            self._parts = self._sheet_parts(archive)
            self._string_lengths = _string_lengths(archive)
            with CalamineWorkbook.from_path(path) as book:
                sheets = sorted(book.sheets_metadata, key=lambda sheet: sheet.visible != SheetVisibleEnum.Visible)
        self.sheets = [sheet.name for sheet in sheets]

    @contextmanager
    def _guard(self) -> Iterator[None]:
        with accessing(self.path):
            try:
                yield
            except InputError:
                raise
            except DAMAGE:
                message = "It is damaged, locked with a password, or not an xlsx workbook."
                raise refusal(self.path.name, message, "Save it again as xlsx, with no password.") from None

    def _sheet_parts(self, archive: zipfile.ZipFile) -> dict[str, str]:
        def elements(part: str) -> Iterator[ElementTree.Element]:
            limits.check_bytes(self.path.name, archive.getinfo(part).file_size, 20 * limits.MEGABYTE, "MB of index")
            return ElementTree.fromstring(archive.read(part)).iter()

        targets = {link.get("Id"): link.get("Target", "") for link in elements("xl/_rels/workbook.xml.rels")}
        return {
            sheet.attrib["name"]: posixpath.normpath(posixpath.join("/xl", targets[link])).lstrip("/")
            for sheet in elements("xl/workbook.xml")
            for attribute, link in sheet.attrib.items()
            if sheet.tag.endswith("}sheet") and attribute.endswith("}id")
        }

    def rows(self, sheet_name: str, file: str, most_rows: int) -> Rows:
        with self._guard():
            survey = _Survey(file, self._string_lengths, most_rows)
            with zipfile.ZipFile(self.path) as archive, archive.open(self._parts[sheet_name]) as part:
                survey.parser.ParseFile(part)
            if not survey.height:
                return
            with CalamineWorkbook.from_path(self.path) as book:
                sheet = book.get_sheet_by_name(sheet_name)
                values = sheet.to_python(skip_empty_area=False)
                merged = sheet.merged_cell_ranges or []
        values += [[] for _ in range(survey.height - len(values))]
        for row in values:
            row += [""] * (survey.width - len(row))
        for (row_index, column), text in survey.faulty.items():
            values[row_index][column] = text
        # A cell merged down over a train's legs holds for each of them.
        for (top, column), (bottom, _) in merged:
            for row in values[top + 1 : bottom + 1] if column < survey.width else ():
                row[column] = values[top][column]
        for number, row in enumerate(values, 1):
            yield number, [cell_text(value) for value in row]


def _string_lengths(archive: zipfile.ZipFile) -> list[int]:
    lengths = [0]

    def end(tag: str) -> None:
        if tag.rpartition(":")[2] == "si":
            lengths.append(0)
            if len(lengths) > limits.SHEET_CELLS:
                raise limits.too_large(Path(archive.filename or "").name, limits.SHEET_CELLS, "cells")

    def text(characters: str) -> None:
        lengths[-1] += len(characters)

    for name in archive.namelist():
        if name.lower() == "xl/sharedstrings.xml":
            parser = expat.ParserCreate()
            parser.EndElementHandler, parser.CharacterDataHandler = end, text
            with archive.open(name) as part:
                parser.ParseFile(part)
    return lengths


@cache
def _column_index(letters: str) -> int:
    return sum((ord(letter) - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters.upper()))) - 1


class _Survey:
    """A streaming pass over a sheet before calamine loads it.

    Calamine holds the whole rectangle up to the last cell, with a copy of its text in each, so the size must be
    known first. It also gives errors and uncalculated formulas as empty cells, which would pass for defaults.
    """

    def __init__(self, file: str, string_lengths: list[int], most_rows: int) -> None:
        self.file, self.string_lengths, self.most_rows = file, string_lengths, most_rows
        self.faulty: dict[tuple[int, int], str] = {}
        self.height = self.width = self.filled_rows = self.characters = 0
        self.row = self.column = -1
        self.kind = self.tag = ""
        self.parser = expat.ParserCreate()
        self.parser.buffer_text = True
        self.parser.StartElementHandler, self.parser.CharacterDataHandler = self._start, self._text

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        self.tag = tag = tag.rpartition(":")[2]
        if tag == "c":
            self.kind, place = attributes.get("t", ""), attributes.get("r", "")
            letters = place.rstrip("0123456789")
            self.column = _column_index(letters[:4]) if letters else self.column + 1
            if letters != place:
                self.row = int(place[len(letters) :][:12]) - 1
        elif tag == "row":
            number = attributes.get("r", "")[:12]
            self.row, self.column = int(number) - 1 if number.isdecimal() else self.row + 1, -1
        elif tag in ("v", "is", "f") and self.column >= 0:
            self._extend()
            if tag == "f" and self.kind != "str":
                self.faulty[self.row, self.column] = NO_STORED_VALUE

    def _text(self, text: str) -> None:
        if self.tag != "v" or not text.strip():
            return
        self.faulty.pop((self.row, self.column), None)
        if self.kind == "e":
            self.faulty[self.row, self.column] = text
        elif self.kind == "s" and text.isdecimal():
            self.characters += self.string_lengths[int(text[:12])]
            limits.check_bytes(self.file, self.characters, limits.UNPACKED_BYTES, "MB when unpacked")

    def _extend(self) -> None:
        if self.row < self.height and self.column < self.width:
            return
        self.filled_rows += self.row >= self.height
        self.height, self.width = max(self.height, self.row + 1), max(self.width, self.column + 1)
        # Formulas filled down far below a small table give no rows, so the table's own limit is checked later.
        if self.filled_rows > max(self.most_rows, limits.LOCOMOTIVES) + HEADER_ROWS:
            raise limits.too_large(self.file, self.most_rows, "rows")
        if self.height * self.width > limits.SHEET_CELLS or self.height > limits.LINES:
            remedy = "Delete stray cells far below or to the right of the table."
            raise limits.too_large(self.file, limits.SHEET_CELLS, "cells up to its last one", remedy)
