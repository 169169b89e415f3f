"""`plan.xlsx`: the plan as sheets to sort, filter and print."""

from __future__ import annotations

import re
from collections.abc import Sequence
from datetime import datetime
from functools import cache
from pathlib import Path
from typing import Any

import xlsxwriter

from railway import Clock
from reports import tables
from reports.figures import Findings
from reports.figures.attention import actions
from reports.summaries import closing_summary
from reports.tables import Cell, Mark, Table, Time

INK = "#16283a"
MARK_COLOURS = {"good": ("#17613c", "#e4f2e9"), "warn": ("#7a4a00", "#fdefd0"), "bad": ("#a11d16", "#fbe0dd")}
WIDEST_COLUMN = 60
LONGEST_SHEET_NAME = 31


def write_workbook(findings: Findings, path: Path) -> None:
    run, week = findings.run, findings.run.week
    # Opened here so that a full disk or a locked file is an OSError, as for the other outputs.
    with path.open("wb") as file, xlsxwriter.Workbook(file, {"in_memory": True}) as workbook:
        workbook.set_properties({"title": f"Locomotive plan, week of {week.first_day}"})
        book = _Book(workbook, week.clock)
        book.summary(findings)
        if run.disruption:
            book.table("Changes", tables.changes(run.disruption))
        book.table("Train consists", tables.consists(run))
        book.table("Locomotive rotas", tables.rotas(run))
        book.table("Exceptions", tables.exceptions(findings))
        book.table("Shop visits", tables.shop_visits(findings))
        if findings.open_rotas:
            book.table("Open rotas", tables.open_rotas(findings))
        for code, table in tables.departures(run).items():
            zone = week.station_by_code[code].timezone or week.settings.timezone
            if zone != week.settings.timezone:
                table = Table((f"Departure ({zone})", *table.columns[1:]), table.rows)
            book.table(f"From {code}", table, Clock(zone))
        book.table("Services", tables.services(run))


class _Book:
    def __init__(self, workbook: Any, clock: Clock) -> None:
        self.workbook, self.clock = workbook, clock
        self.names: set[str] = set()
        self.wall_time = cache(_wall_time)

        def style(**properties: object) -> Any:
            return workbook.add_format({"valign": "top", **properties})

        self.header = style(bold=True, font_color="white", bg_color=INK)
        self.title = style(bold=True, font_size=16, font_color=INK)
        self.plain, self.wrapped = style(), style(text_wrap=True)
        self.time = style(num_format="ddd yyyy-mm-dd hh:mm", align="left")
        self.whole, self.fraction = style(num_format="#,##0"), style(num_format="#,##0.00")
        self.marks = {level: style(font_color=ink, bg_color=fill) for level, (ink, fill) in MARK_COLOURS.items()}

    def _sheet(self, wanted: str) -> Any:
        """Excel limits a sheet name's length and characters, and ignores case when it compares two."""
        stem = re.sub(r"[\[\]:*?/\\!\"\x00-\x1f]|'$", "_", wanted[:LONGEST_SHEET_NAME])
        name, copy = stem, 1
        while name.lower() in self.names:
            copy += 1
            name = f"{stem[: LONGEST_SHEET_NAME - 3 - len(str(copy))]} ({copy})"
        self.names.add(name.lower())
        sheet = self.workbook.add_worksheet(name)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        sheet.set_header("&L&A&RPage &P of &N")
        return sheet

    def _write(self, sheet: Any, row: int, column: int, cell: Cell, clock: Clock) -> None:
        if isinstance(cell, str):
            _write_text(sheet, row, column, cell, self.wrapped if len(cell) > WIDEST_COLUMN else self.plain)
        elif isinstance(cell, Time):
            sheet.write_datetime(row, column, self.wall_time(clock, cell.minute), self.time)
        elif isinstance(cell, Mark):
            _write_text(sheet, row, column, cell.text, self.marks.get(cell.level, self.plain))
        elif cell is not None:
            sheet.write_number(row, column, cell, self.whole if cell == round(cell) else self.fraction)

    def table(self, name: str, table: Table, clock: Clock | None = None) -> None:
        sheet = self._sheet(name)
        for column, heading in enumerate(table.columns):
            _write_text(sheet, 0, column, heading, self.header)
            widest = max((_width(cells[column]) for cells in table.rows), default=0)
            # The filter's button takes three characters of the heading's room.
            sheet.set_column(column, column, min(WIDEST_COLUMN, max(widest, len(heading) + 3)) + 2)
        for row, cells in enumerate(table.rows, 1):
            for column, cell in enumerate(cells):
                self._write(sheet, row, column, cell, clock or self.clock)
        sheet.freeze_panes(1, 1)
        sheet.autofilter(0, 0, len(table.rows), len(table.columns) - 1)
        sheet.repeat_rows(0)

    def summary(self, findings: Findings) -> None:
        figures, sheet = findings.summary, self._sheet("Summary")
        sheet.hide_gridlines(2)
        sheet.set_column(0, 0, 110)
        sheet.set_column(1, 1, 22)
        sheet.write_string(0, 0, "Locomotive plan", self.title)
        blocks: dict[str, Sequence[tuple[Cell, Cell]]] = {
            "In short": [(line, None) for line in closing_summary(findings.run)],
            "Figures": [(label, figures[key]) for key, label in _FIGURES.items()],
            "Cost by part": [(tables.COST_LABELS[part], cost) for part, cost in figures["cost_parts"].items()],
            "To act on": [(f"{a.title}. {' '.join(a.details)}", round(a.cost) or None) for a in actions(findings)],
            "Running cost and yard cost": [(label, figures[key]) for key, label in _COSTS.items()],
            "Yard work": [
                *((label, figures[key]) for key, label in _YARD_COUNTS.items()),
                *((label, figures[key] and 100 * figures[key]) for key, label in _YARD_SHARES.items()),
            ],
        }
        row = 2
        for heading, lines in blocks.items():
            if lines:
                sheet.write_row(row, 0, (heading, ""), self.header)
                for offset, cells in enumerate(lines, 1):
                    for column, cell in enumerate(cells):
                        self._write(sheet, row + offset, column, cell, self.clock)
                row += len(lines) + 2


_FIGURES = {
    "covered": "Covered",
    "short": "Short",
    "uncovered": "Uncovered",
    "locomotives_used": "Locomotives used",
    "locomotives": "Locomotives in the fleet",
    "open_rotas": "Open rotas",
    "cost": "Cost",
    "lower_bound": "No plan can cost less than",
    "timezone": "Time zone",
    "run_id": "Run",
}
_COSTS = {
    "lower_bound": "No plan has a running cost below",
    "running_cost": "Running cost",
    "yard_cost": "Yard cost",
    "cost": "Running cost and yard cost together",
}
_YARD_COUNTS = {
    "couplings": "Couplings made",
    "odd_units": "Units more or fewer than the usual consist",
    "consists": "Arriving consists of two or more units with further work",
    "consists_split": "Consists split",
}
_YARD_SHARES = {"whole_share": "Consists that go on whole, %", "usual_share": "Legs with their usual consist, %"}


def _wall_time(clock: Clock, minute: int) -> datetime:
    return clock.moment(minute).replace(tzinfo=None)


def _width(cell: Cell) -> int:
    if isinstance(cell, Time):
        return len("Wed 2027-01-06 06:30")
    return len(cell.text if isinstance(cell, Mark) else str(cell or ""))


def _write_text(sheet: Any, row: int, column: int, text: str, style: Any) -> None:
    if text.startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter takes such a string for rich-text XML and would not escape it.
        sheet.write_rich_string(row, column, text[0], text[1], text[2:], style)
    elif text:
        sheet.write_string(row, column, text, style)
