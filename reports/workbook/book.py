"""The workbook's styles and sheets, and the writing of a table as a sheet."""

from __future__ import annotations

import re
from collections.abc import Sequence
from datetime import datetime
from functools import cache
from typing import Any

from railway import Clock, Run
from reports.stamp import stamp_lines
from reports.tables import Cell, Mark, ReportTable, Time
from reports.workbook import paper
from reports.workbook.sheet import Sheet, within

INK, RULE = "#16283a", "#c9d1da"
MARK_COLOURS = {"good": ("#17613c", "#e4f2e9"), "warn": ("#7a4a00", "#fdefd0"), "bad": ("#a11d16", "#fbe0dd")}
LONGEST_SHEET_NAME = 31
FULL_TIME, BRIEF_TIME = "ddd yyyy-mm-dd hh:mm", "ddd dd mmm hh:mm"
TIME_WIDTHS = {FULL_TIME: 20, BRIEF_TIME: 16}
# A table with more has no room for the year, which each page names anyway.
MOST_COLUMNS_WITH_YEARS = 10
POWER_HEADING = re.compile(r"\b(hp|tons)\b", re.IGNORECASE)


class Book:
    def __init__(self, workbook: Any, run: Run) -> None:
        self.workbook, self.clock, self.stamp = workbook, run.week.clock, stamp_lines(run)
        self.sheets: dict[str, Sheet] = {}
        self.renamed: dict[str, str] = {}
        self.wall_time = cache(_wall_time)
        style = self.style
        heading = {"bold": True, "font_color": "white", "bg_color": INK, "left": 1, "left_color": "white"}
        self.header, self.number_header = style(**heading), style(**heading, align="right")
        ruled = {"border": 1, "border_color": RULE}
        self.plain, self.plain_right = style(**ruled), style(**ruled, align="right")
        self.times = {form: style(**ruled, num_format=form, align="left") for form in TIME_WIDTHS}
        self.whole, self.fraction, self.under_one = (
            style(**ruled, num_format=form, text_wrap=False) for form in ("#,##0_)", "#,##0.00_)", '"<1"_)')
        )
        self.marks = {
            level: style(**ruled, font_color=ink, bg_color=fill) for level, (ink, fill) in MARK_COLOURS.items()
        }

    def style(self, **properties: object) -> Any:
        return self.workbook.add_format({"valign": "top", "text_wrap": True, **properties})

    def sheet(self, wanted: str, whole_in: str) -> Sheet:
        """Excel limits a sheet name's length and characters, and ignores case when it compares two."""
        printable = "".join(char if char.isprintable() else "_" for char in wanted)
        stem = re.sub(r"[\[\]:*?/\\!\"]|'$", "_", within(printable, LONGEST_SHEET_NAME))
        name, copy = stem, 1
        while name.casefold() in self.sheets:
            copy += 1
            name = f"{within(stem, LONGEST_SHEET_NAME - 3 - len(str(copy)))} ({copy})"
        if name != wanted:
            self.renamed[name] = wanted
        sheet = self.sheets[name.casefold()] = Sheet(self.workbook.add_worksheet(name), whole_in)
        return sheet

    def number_style(self, number: float, whole: bool) -> Any:
        """Where only whole numbers are shown, a little must not look like nothing."""
        if whole and 0 < number < 1:
            return self.under_one
        return self.whole if whole or number % 1 == 0 else self.fraction

    def table(
        self, name: str, table: ReportTable, whole_in: str, clock: Clock | None = None, yards: bool = False
    ) -> None:
        self.fill(self.sheet(name, whole_in), name, table, clock, yards)

    def fill(
        self, sheet: Sheet, name: str, table: ReportTable, clock: Clock | None = None, yards: bool = False
    ) -> None:
        """A table for the `yards` shows the stamp on the screen too."""
        clock = clock or self.clock
        time_form = FULL_TIME if len(table.columns) <= MOST_COLUMNS_WITH_YEARS else BRIEF_TIME
        columns = [[cells[column] for cells in table.rows] for column in range(len(table.columns))]
        sheet.set_columns(
            paper.column_widths([_column(*each, time_form) for each in zip(table.columns, columns, strict=True)])
        )
        zones = {clock.timezone}
        for column, (heading, cells) in enumerate(zip(table.columns, columns, strict=True)):
            numbers = any(isinstance(cell, int | float) for cell in cells)
            sheet.text(0, column, heading, self.number_header if numbers else self.header)
            whole = bool(POWER_HEADING.search(heading))
            for row, cell in enumerate(cells, 1):
                if isinstance(cell, Time):
                    zones.add((cell.clock or clock).timezone)
                    sheet.time(row, column, self.wall_time(cell.clock or clock, cell.minute), self.times[time_form])
                elif isinstance(cell, Mark):
                    sheet.text(row, column, cell.text, self.marks.get(cell.level, self.plain))
                elif isinstance(cell, int | float):
                    sheet.number(row, column, cell, self.number_style(cell, whole))
                else:
                    sheet.text(row, column, cell or "", self.plain)
        sheet.worksheet.freeze_panes(1, 1)
        sheet.set_filter(len(table.rows) + 1)
        sheet.set_pages(name, self.stamp, f"Times in {clock.timezone}" if len(zones) == 1 else "Times at each yard")
        if yards:
            sheet.beside("\n".join(self.stamp))
            sheet.set_print_area(len(table.rows) + 1)


def _wall_time(clock: Clock, minute: int) -> datetime:
    return clock.moment(minute).replace(tzinfo=None)


def number_width(number: float, whole: bool) -> float:
    return 1.05 * paper.text_width(f"{number:,.{0 if whole or number % 1 == 0 else 2}f})")


def _column(heading: str, cells: Sequence[Cell], time_form: str) -> paper.Column:
    whole = bool(POWER_HEADING.search(heading))
    rigid = [number_width(cell, whole) for cell in set(cells) if isinstance(cell, int | float)]
    rigid += [TIME_WIDTHS[time_form]] * any(isinstance(cell, Time) for cell in cells)
    texts = [cell.text if isinstance(cell, Mark) else cell if isinstance(cell, str) else "" for cell in cells]
    return paper.Column(heading, texts, max(rigid, default=0))
