"""A week as one workbook: a sheet for each table, with a note on each column."""

from __future__ import annotations

import io
from collections.abc import Iterator
from dataclasses import fields, is_dataclass
from datetime import date, datetime
from typing import Any

import xlsxwriter

from ingest.schema import WEEK_TABLES, Column
from ingest.writers.clean_form import Cell, clean_tables
from railway import Week

SETTING_COLUMNS = (
    Column("setting", "text", "A name from settings.toml. Map a header of your own with a row columns.Your header."),
    Column("value", "number", "Blank: the default."),
)


def workbook_bytes(week: Week) -> bytes:
    tables, data = clean_tables(week), io.BytesIO()
    sheets = {
        layout.name: ([layout.columns[name] for name in tables[layout.name][0]], tables[layout.name][1])
        for layout in WEEK_TABLES
    }
    sheets["settings"] = (list(SETTING_COLUMNS), list(_setting_rows(week.settings)))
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
                sheet.set_column(at, at, 24 if wide else max(12, len(column.name) + 2), formats.get(column.kind))
                sheet.write_string(0, at, column.name, heading)
                sheet.write_comment(0, at, column.note, {"x_scale": 2})
                for number, row in enumerate(rows, 1):
                    _write_cell(sheet, (number, at), row[at], column, formats)
    return data.getvalue()


def _setting_rows(settings: Any, table: str = "") -> Iterator[tuple[Cell, ...]]:
    for field in fields(settings):
        value = getattr(settings, field.name)
        if is_dataclass(value):
            yield from _setting_rows(value, f"{field.name}.")
        elif value is not None:
            yield table + field.name, str(value).lower() if isinstance(value, bool) else value


def _write_cell(sheet: Any, place: tuple[int, int], cell: Cell, column: Column, formats: dict[str, Any]) -> None:
    if cell is None or cell == "":
        return
    if isinstance(cell, date):
        sheet.write_datetime(*place, cell, formats["date"])
    elif column.kind == "time" and (moment := datetime.fromisoformat(str(cell))).tzinfo is None:
        sheet.write_datetime(*place, moment, formats["time"])
    elif not isinstance(cell, str) and float(f"{cell:.16g}") == cell:
        sheet.write_number(*place, cell)
    else:
        # A workbook's dates have no offset, and its numbers only sixteen digits.
        sheet.write_string(*place, str(cell), formats["text"])
