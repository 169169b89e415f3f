"""A week as one workbook: a sheet for each table, with a note on each column."""

from __future__ import annotations

import io
from datetime import date, datetime
from typing import Any

import xlsxwriter

from ingest.schema import WEEK_TABLES, Column
from ingest.writers.clean_form import Cell, clean_tables, given_settings
from railway import InputError, Problem, Week

SETTING_COLUMNS = (
    Column("setting", "text", "A name from settings.toml. Map a header of your own with a row columns.Your header."),
    Column("value", "number", "Blank: the default."),
)


# What XlsxWriter means by the status that it returns in place of raising.
FAULTS = {-1: "It lies beyond the last row or column of a sheet.", -2: "It is longer than a cell's 32,767 characters."}


def workbook_bytes(week: Week) -> bytes:
    tables, data = clean_tables(week), io.BytesIO()
    sheets = {
        layout.name: ([layout.columns[name] for name in tables[layout.name][0]], tables[layout.name][1])
        for layout in WEEK_TABLES
    }
    settings: list[tuple[Cell, ...]] = [
        (f"{table}.{name}" if table else name, str(value).lower() if isinstance(value, bool) else value)
        for table, name, value in given_settings(week.settings)
    ]
    sheets["settings"] = (list(SETTING_COLUMNS), settings)
    with xlsxwriter.Workbook(data, {"in_memory": True}) as book:
        # A fixed date, so that the same week gives the same bytes.
        book.set_properties({"created": datetime(2000, 1, 1)})
        heading = book.add_format({"bold": True, "bottom": 1, "bg_color": "#E8EDF2"})
        # Text format keeps the zeros of a locomotive 0012 that is typed in later.
        shown = {"code": "@", "classes": "@", "text": "@", "time": "yyyy-mm-dd hh:mm", "date": "yyyy-mm-dd"}
        formats = {kind: book.add_format({"num_format": pattern}) for kind, pattern in shown.items()}
        for name, (columns, rows) in sheets.items():
            sheet = book.add_worksheet(name)
            sheet.freeze_panes(1, 0)
            for at, column in enumerate(columns):
                wide = column.kind in ("time", "classes", "text")
                width = 24 if wide else max(12, len(column.name) + 2)
                _check(sheet.set_column(at, at, width, formats.get(column.kind)), name, 0, column)
                _check(sheet.write_string(0, at, column.name, heading), name, 0, column)
                _check(sheet.write_comment(0, at, column.note, {"x_scale": 2}), name, 0, column)
                for number, row in enumerate(rows, 1):
                    _check(_write_cell(sheet, (number, at), row[at], column, formats), name, number, column)
    return data.getvalue()


def _check(status: int | None, sheet: str, row: int, column: Column) -> None:
    if status:
        message = f"The cell cannot be written. {FAULTS.get(status, f'XlsxWriter gave the status {status}.')}"
        remedy = "Shorten it, or write the week to a folder."
        raise InputError([Problem(f"Sheet {sheet}", row + 1, column.name, message, remedy)])


def _write_cell(sheet: Any, place: tuple[int, int], cell: Cell, column: Column, formats: dict[str, Any]) -> int:
    """Returns XlsxWriter's status."""
    if cell is None or cell == "":
        return 0
    if isinstance(cell, date):
        return sheet.write_datetime(*place, cell, formats["date"])
    if column.kind == "time" and (moment := datetime.fromisoformat(str(cell))).tzinfo is None:
        return sheet.write_datetime(*place, moment, formats["time"])
    if not isinstance(cell, str) and float(f"{cell:.16g}") == cell:
        return sheet.write_number(*place, cell)
    # A workbook's dates have no offset, and its numbers only sixteen digits.
    text = str(cell)
    if text.startswith("<r>") and text.endswith("</r>"):
        # Written whole, XlsxWriter would take it for the XML of a formatted text.
        return sheet.write_rich_string(*place, text[0], text[1], text[2:], formats["text"])
    return sheet.write_string(*place, text, formats["text"])
