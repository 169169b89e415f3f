"""A sheet of work orders for each yard, set up to print each day on pages of its own."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import groupby

from reports.orders import Entry, Event, WorkOrder
from reports.wording import count, listed
from reports.workbook import paper
from reports.workbook.book import BRIEF_TIME, INK, MARK_COLOURS, TIME_WIDTHS, Book
from reports.workbook.sheet import Sheet

HEADINGS = (
    "Time", "Move", "Train or job", "From or to", "Locomotive", "Class", "Role", "Comes from, or goes to", "Notes",
)  # fmt: skip
# A row can be only so high, so a long list of units on hand takes several.
LONGEST_LIST = 400

# The cells after the time. An entry has a row for each of its units.
Row = tuple[str, ...]


class OrderSheets:
    def __init__(self, book: Book) -> None:
        self.book = book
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
                book.style(**look, top=1, num_format=BRIEF_TIME, align="left"),
                book.style(**look, top=1),
                book.style(**look),
            )
            for name, look in looks.items()
        }
        self.title = book.style(bold=True, font_size=14, font_color=INK)
        self.remark, self.warning = book.style(), book.style(bold=True, font_color=ink)

    def add(self, orders: Sequence[WorkOrder]) -> None:
        sheet = self.book.sheet(f"Orders {orders[0].station}", "work_orders.csv")
        days = [[_rows(order, entry) for entry in order.entries] for order in orders]
        texts = zip(*(cells for day in days for rows in day for cells in rows), strict=True)
        columns = [paper.Column(*each, bold=True) for each in zip(HEADINGS[1:], texts, strict=True)]
        sheet.set_columns(paper.column_widths([paper.Column(HEADINGS[0], (), TIME_WIDTHS[BRIEF_TIME] + 1), *columns]))
        for column, heading in enumerate(HEADINGS):
            sheet.text(0, column, heading, self.book.header)
        row, starts = 1, []
        page = paper.PAGE_HEIGHT * 100 / paper.print_percent(sheet.widths) - sheet.height(range(1))
        for order, day in zip(orders, days, strict=True):
            starts.append(row)
            row = first_entry = self._heading(sheet, row, order)
            for entry, rows in zip(order.entries, day, strict=True):
                self._entry(sheet, row, order, entry, rows)
                # The units of one train stay on one page.
                if row > first_entry and sheet.height(range(starts[-1], row + len(rows))) > page:
                    starts.append(row)
                row += len(rows)
        times = f"Times in {orders[0].clock.timezone}"
        sheet.set_pages(f"Work orders for {orders[0].yard}", self.book.stamp, times, starts[1:])
        sheet.set_print_area(row)
        sheet.worksheet.freeze_panes(1, 0)
        sheet.worksheet.hide_gridlines(2)

    def _heading(self, sheet: Sheet, row: int, order: WorkOrder) -> int:
        lines = [
            (order.title, self.title),
            (" ".join(self.book.stamp), self.remark),
            (" ".join((f"Times in {order.clock.timezone}.", *order.notes)), self.remark),
        ]
        if uncovered := [f"{entry.train} at {order.time(entry)}" for entry in order.entries if _is_uncovered(entry)]:
            lines.append((f"UNCOVERED: {listed(uncovered, 8)}", self.warning))
        for offset, line in enumerate(lines):
            sheet.across(row + offset, *line)
        return row + len(lines)

    def _entry(self, sheet: Sheet, row: int, order: WorkOrder, entry: Entry, rows: Sequence[Row]) -> None:
        time_style, first_style, further_style = self.styles[_look(entry)]
        sheet.time(row, 0, self.book.wall_time(order.clock, entry.minute), time_style)
        for column, text in enumerate(rows[0], 1):
            sheet.text(row, column, text, first_style)
        for offset, cells in enumerate(rows[1:], 1):
            for column, text in enumerate(("", *cells)):
                # An empty cell is needed only for its shade.
                if text or further_style.bg_color:
                    sheet.text(row + offset, column, text, further_style)


def _rows(order: WorkOrder, entry: Entry) -> list[Row]:
    flag = entry.alert or "changed" * entry.changed
    # A cell's time cannot name its zone, which the hour that comes twice needs.
    time = order.time(entry)
    note = " ".join(filter(None, (flag and f"{flag.upper()}.", f"At {time}." * (" " in time), entry.note)))
    first, *further = list(_unit_cells(entry)) or [("",) * 4]
    return [(entry.event.label, entry.train, entry.route, *first, note), *(("", "", "", *c, "") for c in further)]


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
        names = [f"{unit.locomotive} ({unit.class_name})" for unit in units]
        in_a_row = max(1, LONGEST_LIST // (max(map(len, names)) + 2))
        for first in range(0, len(names), in_a_row):
            some = names[first : first + in_a_row]
            yield count(len(some), "unit"), "", "", f"{text}: {', '.join(some)}"
