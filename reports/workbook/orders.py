"""A sheet of work orders for each yard, set up to print each day on pages of its own."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any

from reports.orders import Entry, Event, WorkOrder
from reports.wording import count, listed
from reports.workbook.book import INK, MARK_COLOURS, Book, write_text

COLUMNS = {
    "Time": 17, "Move": 16, "Train or job": 12, "From or to": 14, "Locomotive": 13, "Class": 9, "Role": 8,
    "Comes from, or goes to": 44, "Notes": 32,
}  # fmt: skip
# Excel ignores page breaks on a sheet that is fitted to the page. At this scale the columns fit both A4 and Letter.
PRINT_PERCENT = 78
# A row can be only so high, so a long list of units on hand takes several.
UNITS_IN_A_ROW = 24


class OrderSheets:
    def __init__(self, book: Book, run_id: str) -> None:
        self.book, self.run_id = book, run_id
        ink, fill = MARK_COLOURS["bad"]
        looks: dict[str, dict[str, object]] = {
            "in": {},
            "out": {"bold": True},
            "stock": {"bg_color": "#f4f5f7"},
            "uncovered": {"bold": True, "font_color": ink, "bg_color": fill},
        }
        # For each look: the time and the other cells of an entry's first row, then the cells of its further rows.
        self.styles = {
            name: (
                book.style(**look, top=1, num_format="ddd dd mmm hh:mm", align="left"),
                book.style(**look, top=1, text_wrap=True),
                book.style(**look, text_wrap=True),
            )
            for name, look in looks.items()
        }
        self.title = book.style(bold=True, font_size=14, font_color=INK)
        self.warning = book.style(bold=True, font_color=ink)

    def add(self, orders: Sequence[WorkOrder]) -> None:
        sheet = self.book.sheet(f"Orders {orders[0].station}")
        for column, (heading, width) in enumerate(COLUMNS.items()):
            sheet.write_string(0, column, heading, self.book.header)
            sheet.set_column(column, column, width)
        row, starts = 1, []
        for order in orders:
            starts.append(row)
            row = self._heading(sheet, row, order)
            for entry in order.entries:
                row = self._entry(sheet, row, order, entry)
        sheet.set_h_pagebreaks(starts[1:])
        sheet.set_print_scale(PRINT_PERCENT)
        sheet.set_margins(left=0.4, right=0.4, top=0.7, bottom=0.5)
        sheet.print_area(0, 0, row - 1, len(COLUMNS) - 1)
        sheet.repeat_rows(0)
        sheet.freeze_panes(1, 0)
        sheet.hide_gridlines(2)

    def _heading(self, sheet: Any, row: int, order: WorkOrder) -> int:
        lines = [
            (order.title, self.title),
            (" ".join((f"Times in {order.clock.timezone}. Run {self.run_id}.", *order.notes)), self.book.plain),
        ]
        if uncovered := [f"{entry.train} at {order.time(entry)}" for entry in order.entries if _is_uncovered(entry)]:
            lines.append((f"UNCOVERED: {listed(uncovered, 8)}", self.warning))
        for offset, (text, style) in enumerate(lines):
            write_text(sheet, row + offset, 0, text, style)
        return row + len(lines)

    def _entry(self, sheet: Any, row: int, order: WorkOrder, entry: Entry) -> int:
        time_style, first_style, further_style = self.styles[_look(entry)]
        flag = entry.alert or "changed" * entry.changed
        note = f"{flag.upper()}. {entry.note}".strip() if flag else entry.note
        first, *further = list(_unit_cells(entry)) or [("",) * 4]
        sheet.write_datetime(row, 0, self.book.wall_time(order.clock, entry.minute), time_style)
        for column, text in enumerate((entry.event.label, entry.train, entry.route, *first, note), 1):
            if text:
                write_text(sheet, row, column, text, first_style)
            else:
                sheet.write_blank(row, column, None, first_style)
        for offset, cells in enumerate(further, 1):
            for column, text in enumerate(cells, 4):
                write_text(sheet, row + offset, column, text, further_style)
        return row + 1 + len(further)


def _is_uncovered(entry: Entry) -> bool:
    return entry.event.is_outward and entry.status == "uncovered"


def _look(entry: Entry) -> str:
    if entry.event.is_stock or entry.event == Event.REPLAN:
        return "stock"
    return "uncovered" if _is_uncovered(entry) else "out" if entry.event.is_outward else "in"


def _unit_cells(entry: Entry) -> Iterator[tuple[str, str, str, str]]:
    if not entry.event.is_stock:
        yield from ((line.locomotive, line.class_name, line.role, line.link.text) for line in entry.lines)
        return
    for text, lines in groupby(entry.lines, key=lambda line: line.link.text):
        units = list(lines)
        if len(units) == 1:
            yield units[0].locomotive, units[0].class_name, "", text
            continue
        for first in range(0, len(units), UNITS_IN_A_ROW):
            names = [f"{unit.locomotive} ({unit.class_name})" for unit in units[first : first + UNITS_IN_A_ROW]]
            yield count(len(names), "unit"), "", "", f"{text}: {', '.join(names)}"
