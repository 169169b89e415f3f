"""One worksheet. XlsxWriter tells of a loss only by a status or a warning, so each of those is read here."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime
from itertools import accumulate
from typing import Any

from xlsxwriter.utility import xl_rowcol_to_cell

from reports.wording import listed
from reports.workbook import paper

# The format's own limits. It counts text in UTF-16.
LONGEST_TEXT, LONGEST_HEADER, MOST_BREAKS, FIRST_YEAR = 32_767, 255, 1_023, 1900
PAST_THE_EDGE = -1
CUT_MARK = " [cut: see Summary]"
# Headers and footers shrink with the sheet, so they are as large as its cells.
MARGIN_FONT = f'&{paper.FONT_POINTS}&"{paper.FONT},Regular"'
WIDEST_TITLE = 108


def within(text: str, most: int, mark: str = "") -> str:
    """The text, or its start and `mark`, in at most so many UTF-16 units."""
    if len(text) * 2 <= most or len(units := text.encode("utf-16-le")) <= 2 * most:
        return text
    return units[: 2 * (most - len(mark))].decode("utf-16-le", "ignore") + mark


class Sheet:
    """`whole_in` names the file that has all of what the sheet may have to cut."""

    def __init__(self, worksheet: Any, whole_in: str) -> None:
        self.worksheet, self.whole_in = worksheet, whole_in
        self.widths: Sequence[float] = ()
        self._lines: dict[int, float] = {}
        self._lost_rows: set[int] = set()
        self._cells: dict[str, list[str]] = defaultdict(list)
        self._refused: list[str] = []
        worksheet.set_default_row(paper.row_height(1))

    def losses(self) -> Iterator[str]:
        """A sentence for each thing that the sheet could not hold or cannot show."""
        sheet, whole = f"Sheet “{self.worksheet.name}”", f"The whole is in {self.whole_in}."
        if self._lost_rows:
            first, last = min(self._lost_rows), max(self._lost_rows)
            yield f"{sheet} ends at row {first:,} of {last + 1:,}, since a sheet can have no more. {whole}"
        for fault, cells in self._cells.items():
            yield f"{sheet}, {listed(cells)}: {fault}. {whole}"
        for what in dict.fromkeys(self._refused):
            yield f"{sheet} lacks {what}, which the format does not allow."

    def _note(self, row: int, column: int, fault: str) -> None:
        self._cells[fault].append(xl_rowcol_to_cell(row, column))

    def _written(self, status: int, row: int, column: int) -> None:
        if status == PAST_THE_EDGE:
            self._lost_rows.add(row)
        elif status:
            self._note(row, column, "the format could not hold the text")

    def _done(self, status: int | None, what: str) -> None:
        if status:
            self._refused.append(what)

    def text(self, row: int, column: int, text: str, style: Any, width: float | None = None) -> None:
        """Text always stays text."""
        kept = within(text, LONGEST_TEXT, CUT_MARK)
        if not kept:
            status = self.worksheet.write_blank(row, column, None, style)
        elif kept.startswith("<r>") and kept.endswith("</r>"):
            # XlsxWriter takes such a string for rich-text XML and would not escape it.
            status = self.worksheet.write_rich_string(row, column, kept[0], kept[1], kept[2:], style)
        else:
            status = self.worksheet.write_string(row, column, kept, style)
        size = style.font_size / paper.FONT_POINTS
        needed = size * paper.lines(kept, width or self.widths[column], size * (paper.BOLD_WIDTH if style.bold else 1))
        if needed > self._lines.get(row, 1):
            self._set_lines(row, needed)
        if status:
            self._written(status, row, column)
        elif kept != text:
            self._note(row, column, f"the text is cut at {LONGEST_TEXT:,} characters, the most that a cell holds")
        elif needed > paper.MOST_LINES:
            self._note(row, column, "the cell holds all its text, but no row is high enough to show or print it")

    def number(self, row: int, column: int, number: float, style: Any) -> None:
        if math.isfinite(number):
            self._written(self.worksheet.write_number(row, column, number, style), row, column)
        else:
            self.text(row, column, str(number), style)

    def time(self, row: int, column: int, moment: datetime, style: Any) -> None:
        if moment.year >= FIRST_YEAR:
            self._written(self.worksheet.write_datetime(row, column, moment, style), row, column)
        else:
            self.text(row, column, moment.isoformat(" ", "minutes"), style)

    def across(self, row: int, text: str, style: Any) -> None:
        """Text over the columns of the first page."""
        last = max(1, sum(reach <= paper.ROOM for reach in accumulate(self.widths)) - 1)
        self._written(self.worksheet.merge_range(row, 0, row, last, "", style), row, 0)
        self.text(row, 0, text, style, sum(self.widths[: last + 1]))

    def _set_lines(self, row: int, lines: float) -> None:
        """Spreadsheets do not reliably fit a row to its wrapped text by themselves, and never a merged one."""
        self._lines[row] = lines
        self._written(self.worksheet.set_row(row, paper.row_height(lines)), row, 0)

    def height(self, rows: range) -> float:
        return sum(paper.row_height(self._lines.get(row, 1)) for row in rows)

    def beside(self, text: str) -> None:
        """A label to the right of the table, for the screen. It is no cell, so scripts find only the table."""
        looks = {"width": 330, "height": 100, "x_offset": 8, "font": {"name": paper.FONT, "size": paper.FONT_POINTS}}
        self._done(self.worksheet.insert_textbox(0, len(self.widths), text, looks), "its label")

    def set_columns(self, widths: Sequence[float]) -> None:
        self.widths = widths
        for column, width in enumerate(widths):
            self._done(self.worksheet.set_column_pixels(column, column, math.ceil(7 * width)), "a column’s width")

    def set_filter(self, rows: int) -> None:
        # A further line for the buttons, which would hide the headings.
        self._set_lines(0, self._lines.get(0, 1) + 1)
        self._done(self.worksheet.autofilter(0, 0, *self._last_cell(rows)), "its filter")

    def set_print_area(self, rows: int) -> None:
        self._done(self.worksheet.print_area(0, 0, *self._last_cell(rows)), "its print area")

    def _last_cell(self, rows: int) -> tuple[int, int]:
        return min(self._lost_rows, default=rows) - 1, len(self.widths) - 1

    def set_pages(self, title: str, stamp: Sequence[str], times: str, breaks: Sequence[int] | None = None) -> None:
        """Each page has the first row, the title and the stamp. `breaks` are the rows that start a new page."""
        sheet = self.worksheet
        sheet.set_landscape()
        sheet.set_margins(
            left=paper.SIDE_INCHES, right=paper.SIDE_INCHES, top=paper.TOP_INCHES, bottom=paper.BOTTOM_INCHES
        )
        sheet.repeat_rows(0)
        if sum(self.widths) > paper.ROOM:
            self._done(sheet.repeat_columns(0), "its first column on further pages")
        # Excel ignores page breaks on a sheet that is fitted to the page.
        if breaks is None and sum(self.widths) <= paper.ROOM:
            sheet.fit_to_pages(1, 0)
        else:
            sheet.set_print_scale(paper.print_percent(self.widths))
        if breaks:
            sheet.set_h_pagebreaks(list(breaks[:MOST_BREAKS]))
            self._done(len(breaks) > MOST_BREAKS, f"the page breaks after its first {MOST_BREAKS:,}")
        header = _margin_text([title], "Page &P of &N", WIDEST_TITLE)
        footer = _margin_text(stamp, _literal(times), math.inf)
        sheet.set_header(header)
        sheet.set_footer(footer)
        # These two return nothing when they refuse.
        self._done(sheet.header != header, "its page header")
        self._done(sheet.footer != footer, "its page footer")


def _literal(text: str) -> str:
    """XlsxWriter takes even an escaped &G for a picture, so a code that changes nothing goes between the two."""
    printable = "".join(char if char.isprintable() else " " for char in text)
    return printable.replace("&", "&&").replace("&G", f"&&{paper.FONT_POINTS}G")


def _margin_text(left: Sequence[str], right: str, widest: float) -> str:
    """The right part gives way first, where it is only a remark. Then the longest line is shortened."""
    lines = [line[:LONGEST_HEADER] for line in left]
    while True:
        text = f"&L{MARGIN_FONT}" + "\n".join(map(_literal, lines)) + f"&R{MARGIN_FONT}{right}" * bool(right)
        longest = max(lines, key=len)
        if within(text, LONGEST_HEADER) == text and paper.text_width(longest) <= widest:
            return text
        if right and len(lines) > 1:
            right = ""
        else:
            lines[lines.index(longest)] = longest[:-2] + "…"
