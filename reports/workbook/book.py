"""The workbook's styles, and the writing of a table as a sheet. Text always stays text."""

from __future__ import annotations

import re
from datetime import datetime
from functools import cache
from typing import Any

from railway import Clock
from reports.tables import Cell, Mark, Table, Time

INK = "#16283a"
MARK_COLOURS = {"good": ("#17613c", "#e4f2e9"), "warn": ("#7a4a00", "#fdefd0"), "bad": ("#a11d16", "#fbe0dd")}
WIDEST_COLUMN = 60
LONGEST_SHEET_NAME = 31


class Book:
    def __init__(self, workbook: Any, clock: Clock) -> None:
        self.workbook, self.clock = workbook, clock
        self.names: set[str] = set()
        self.wall_time = cache(_wall_time)
        style = self.style
        self.header = style(bold=True, font_color="white", bg_color=INK)
        self.title = style(bold=True, font_size=16, font_color=INK)
        self.plain, self.wrapped = style(), style(text_wrap=True)
        self.time = style(num_format="ddd yyyy-mm-dd hh:mm", align="left")
        self.whole, self.fraction = style(num_format="#,##0"), style(num_format="#,##0.00")
        self.marks = {level: style(font_color=ink, bg_color=fill) for level, (ink, fill) in MARK_COLOURS.items()}

    def style(self, **properties: object) -> Any:
        return self.workbook.add_format({"valign": "top", **properties})

    def sheet(self, wanted: str) -> Any:
        """Excel limits a sheet name's length and characters, and ignores case when it compares two."""
        stem = re.sub(r"[\[\]:*?/\\!\"\x00-\x1f]|'$", "_", wanted[:LONGEST_SHEET_NAME])
        name, copy = stem, 1
        while name.lower() in self.names:
            copy += 1
            name = f"{stem[: LONGEST_SHEET_NAME - 3 - len(str(copy))]} ({copy})"
        self.names.add(name.lower())
        sheet = self.workbook.add_worksheet(name)
        sheet.set_landscape()
        sheet.set_header("&L&A&RPage &P of &N")
        return sheet

    def write(self, sheet: Any, row: int, column: int, cell: Cell, clock: Clock) -> None:
        if isinstance(cell, str):
            write_text(sheet, row, column, cell, self.wrapped if len(cell) > WIDEST_COLUMN else self.plain)
        elif isinstance(cell, Time):
            sheet.write_datetime(row, column, self.wall_time(cell.clock or clock, cell.minute), self.time)
        elif isinstance(cell, Mark):
            write_text(sheet, row, column, cell.text, self.marks.get(cell.level, self.plain))
        elif cell is not None:
            sheet.write_number(row, column, cell, self.whole if cell == round(cell) else self.fraction)

    def table(self, name: str, table: Table, clock: Clock | None = None) -> None:
        sheet = self.sheet(name)
        for column, heading in enumerate(table.columns):
            write_text(sheet, 0, column, heading, self.header)
            widest = max((_width(cells[column]) for cells in table.rows), default=0)
            # The filter's button takes three characters of the heading's room.
            sheet.set_column(column, column, min(WIDEST_COLUMN, max(widest, len(heading) + 3)) + 2)
        for row, cells in enumerate(table.rows, 1):
            for column, cell in enumerate(cells):
                self.write(sheet, row, column, cell, clock or self.clock)
        sheet.fit_to_pages(1, 0)
        sheet.freeze_panes(1, 1)
        sheet.autofilter(0, 0, len(table.rows), len(table.columns) - 1)
        sheet.repeat_rows(0)


def _wall_time(clock: Clock, minute: int) -> datetime:
    return clock.moment(minute).replace(tzinfo=None)


def _width(cell: Cell) -> int:
    if isinstance(cell, Time):
        return len("Wed 2027-01-06 06:30")
    return len(cell.text if isinstance(cell, Mark) else str(cell or ""))


def write_text(sheet: Any, row: int, column: int, text: str, style: Any) -> None:
    if text.startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter takes such a string for rich-text XML and would not escape it.
        sheet.write_rich_string(row, column, text[0], text[1], text[2:], style)
    elif text:
        sheet.write_string(row, column, text, style)
