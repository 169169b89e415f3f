"""Rows from the sheets of an xlsx workbook."""

from __future__ import annotations

import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from xml.etree import ElementTree
from xml.parsers import expat

from python_calamine import CalamineError, CalamineWorkbook

from ingest import limits
from ingest.containers.cells import ScientificNumber, cell_text, cell_text_from_1904
from ingest.containers.marks import Marks
from ingest.containers.sheet_survey import Survey
from ingest.containers.text import Rows
from ingest.containers.workbook_parts import Index, SharedTexts, Styles
from ingest.findings import accessing
from railway import InputError, refusal

ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError)
DAMAGE = (*ZIP_ERRORS, CalamineError, expat.ExpatError, ElementTree.ParseError, LookupError, ValueError, OverflowError)


def _is_damage(error: BaseException) -> bool:
    """A panic in calamine comes as a class that cannot be imported, and is no `Exception`."""
    return isinstance(error, DAMAGE) or type(error).__name__ == "PanicException"


class Workbook:
    def __init__(self, path: Path) -> None:
        self.path = path
        with self._guard(), zipfile.ZipFile(path) as archive:
            limits.check_bytes(path.name, path.stat().st_size, limits.FILE_BYTES)
            unpacked = sum(member.file_size for member in archive.infolist())
            limits.check_bytes(path.name, unpacked, limits.UNPACKED_BYTES, "MB when unpacked")
            self.index, self._styles, self._texts = Index(archive), Styles(archive), SharedTexts(archive)
        self.sheets = sorted(self.index.parts, key=lambda sheet: sheet in self.index.hidden)

    @contextmanager
    def _guard(self) -> Iterator[None]:
        with accessing(self.path):
            try:
                yield
            except InputError:
                raise
            except BaseException as error:
                if not _is_damage(error):
                    raise
                message = "It is damaged, locked with a password, or not an xlsx workbook."
                raise refusal(self.path.name, message, "Save it again as xlsx, with no password.") from None

    def rows(self, sheet_name: str, file: str, most_rows: int, marks: Marks) -> Rows:
        with self._guard():
            survey = Survey(file, self._texts, self._styles, self.index, most_rows, marks)
            with zipfile.ZipFile(self.path) as archive, archive.open(self.index.parts[sheet_name]) as part:
                survey.parser.ParseFile(part)
            survey.settle_zeros()
            if not survey.height:
                return
            with CalamineWorkbook.from_path(self.path) as book:
                sheet = book.get_sheet_by_name(sheet_name)
                try:
                    values = sheet.to_python(skip_empty_area=False)
                except BaseException as error:
                    if survey.outsized is None or not _is_damage(error):
                        raise
                    message = "A cell that is formatted as a time holds a number far too large for one."
                    raise refusal(file, message, "Correct it, or its format.", survey.outsized + 1) from None
                merged = sheet.merged_cell_ranges or []
        values += [[] for _ in range(survey.height - len(values))]
        for row in values:
            row += [""] * (survey.width - len(row))
        for row_index, column in survey.scientific:
            if type(value := values[row_index][column]) in (int, float):
                values[row_index][column] = ScientificNumber(cell_text(value))
        for (row_index, column), text in survey.faulty.items():
            values[row_index][column] = text
        # A cell merged down over a train's legs holds for each of them.
        for (top, column), (bottom, _) in merged:
            for row in values[top + 1 : bottom + 1] if column < survey.width else ():
                row[column] = values[top][column]
        text_of = cell_text_from_1904 if self.index.from_1904 else cell_text
        for number, row in enumerate(values, 1):
            yield number, [text_of(value) for value in row]
