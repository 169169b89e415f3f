"""Finding a table among what else a file holds: titles, units, empty rows, totals."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain, islice, pairwise

from ingest import limits
from ingest.containers.cells import NO_STORED_VALUE, Escaped, trimmed, unescaped
from ingest.containers.marks import Marks
from ingest.containers.sources import Source, passed_over_notice
from ingest.containers.text import HEADER_ROWS, SEPARATORS, Rows
from ingest.conventions import Conventions
from ingest.findings import Findings, counted, quoted
from ingest.schema import Column, Layout, unit_key
from ingest.spelling import name_key
from ingest.tables.headers import BRACKETS, REMARK, UNIVERSAL_TIME, HeaderReader
from ingest.tables.table import Table
from ingest.tables.unseen import unseen
from ingest.values.names import RECALCULATE
from railway import InputError, Problem, listed, refusal

TOTAL = re.compile(r"(grand |sub-?)?totals?:?", re.IGNORECASE)
DASHES = frozenset(("-", "--", "–", "—"))
MEASURED = ("number", "whole", "time")
# What a planner knows a row by.
NAMING = ("train", "job", "locomotive", "number", "class", "station", "origin")
# A replan lists its events one by one, so a file that is read in such a way needs no line of its own.
PLAIN = ("UTF-8", "workbook", "Parquet")


def read_table(
    source: Source | None, layout: Layout, conventions: Conventions, findings: Findings, earlier: Iterable[Table] = ()
) -> Table:
    """Never raises: what keeps the table from being read goes to `findings`. `earlier` tables may name its rows."""
    if source is not None:
        with findings.collecting():
            return _Scan(source, layout, conventions, findings, earlier).table()
    return Table(layout, conventions, findings)


def filled_rows(source: Source, rows: Rows) -> Iterator[tuple[int, list[str]]]:
    for number, row in rows:
        if number > limits.LINES:
            raise limits.too_large(source.label, limits.LINES, "lines")
        if not any(row):
            continue
        cells = [trimmed(cell) for cell in row]
        if any(cells[limits.COLUMNS :]):
            raise limits.too_large(source.label, limits.COLUMNS, "columns")
        # A row of nothing but dashes is a ruled line.
        if "".join(cells).strip("-–—=_"):
            yield number, [unescaped(cell) for cell in cells] if source.is_text else cells


def _keeps_dashes(column: Column) -> bool:
    """Mostly a dash stands for nothing, but a train that has no number may go by it."""
    return column.kind == "text" or (column.required and column.name in ("train", "job"))


class _Scan:
    def __init__(
        self, source: Source, layout: Layout, conventions: Conventions, findings: Findings, earlier: Iterable[Table]
    ) -> None:
        self.earlier = earlier
        self.reader, self.layout, self.findings = HeaderReader(layout, conventions), layout, findings
        self.found = Table(layout, conventions, findings)
        self.marks = Marks()
        sheets = source.candidates()
        self.source = self._choose(sheets) if len(sheets) > 1 else next(iter(sheets), source)
        self.found.file = self.source.label
        others = [sheet for sheet in sheets if sheet != self.source]
        if rivals := [sheet for sheet in others if sheet.is_named_for(layout)]:
            findings.notices.append(passed_over_notice(self.source, rivals))
        elif others and (self.source.hidden or not self.source.is_named_for(layout)):
            names = listed(other.title + " (hidden)" * other.hidden for other in others)
            self.found.notice(f"the other sheets are not read: {names}.")

    def _choose(self, sheets: Sequence[Source]) -> Source:
        """The sheet named for the table, or else the likeliest. A hidden one only if none in sight will do."""
        named = [sheet for sheet in sheets if sheet.is_named_for(self.layout)]
        if named and (not named[0].hidden or name_key(named[0].title) == name_key(self.layout.our_sheet)):
            return named[0]
        required = {name for name, column in self.layout.columns.items() if column.required}

        def merit(sheet: Source) -> tuple[bool, bool, int]:
            with sheet.open(replace(self.layout, most_rows=limits.ROWS), None, self.reader.score) as (_, rows):
                top = [self.reader.columns(row) for _, row in islice(filled_rows(sheet, rows), HEADER_ROWS)]
            best = max(top, key=len, default=set())
            return not sheet.hidden and len(best) > 1 and required <= best, sheet in named, len(best)

        return max(sheets, key=merit)

    def table(self) -> Table:
        table, problems_before = self.found, len(self.findings.problems)
        with self.source.open(self.layout, table.conventions.encoding, self.reader.score, self.marks) as (how, raw):
            rows, place = filled_rows(self.source, raw), len(self.findings.notices)
            top = list(islice(rows, HEADER_ROWS))
            if not top:
                if self.layout.required or self.layout.name == "plan":
                    raise refusal(table.file, "It is empty.", "Export it again, with its header row.")
                table.sound = True
                table.notice("it is empty.")
                return table
            scores = [self.reader.score(row) for _, row in top]
            at = scores.index(max(scores))
            number, header = top[at]
            if scores[at] < 2:
                self._refuse_one_column(top)
            if NO_STORED_VALUE in header:
                raise refusal(table.file, "A header is a formula with no stored result.", RECALCULATE, number)
            table.headers = self.reader.assign(table.file, number, header, self.findings)
            below = top[at + 1 :]
            if below and self._take_units(*below[0]):
                del below[0]
            self._check_units(number)
            if len(self.findings.problems) > problems_before:
                return Table(self.layout, table.conventions, self.findings)
            self._notice_rows_above(top[:at])
            self._fill(header, chain(below, rows))
        self._heed_marks()
        parts = [counted(len(table), "row"), how] + [f"header in row {number}"] * (number > 1)
        renamed = [
            f"{quoted(header.text)} as {name}" + f" (times {header.factor:.4g})" * (header.factor != 1)
            for name, header in table.headers.items()
            if header.rank != 1 or header.factor != 1
        ]
        parts += [", ".join(renamed)] * bool(renamed)
        if self.layout.name != "events" or len(parts) > 2 or how.split(",")[0] not in PLAIN:
            self.findings.notices.insert(place, f"{table.file}: {'; '.join(parts)}.")
        table.sound = True
        return table

    def _refuse_one_column(self, rows: Iterable[tuple[int, list[str]]]) -> None:
        """A spreadsheet that expects another separator puts each line in one cell, and saves it so."""
        for number, row in rows:
            if any(self.reader.score(row[0].split(separator)) > 1 for separator in SEPARATORS):
                remedy = "Split it into columns (in a spreadsheet: Data, Text to Columns) and save it again."
                raise refusal(self.found.file, "The whole header is in one cell.", remedy, number)

    def _notice_rows_above(self, rows: Iterable[tuple[int, list[str]]]) -> None:
        """A sort that takes the header along leaves rows above it, which are no titles."""
        headers = self.found.headers.values()

        def is_data(row: list[str]) -> bool:
            cells = [(found.column, "".join(row[found.position : found.position + 1])) for found in headers]
            filled = [(column, cell) for column, cell in cells if cell and cell not in DASHES]
            figures = (cell for column, cell in filled if column.kind in MEASURED)
            whole = all(cell for column, cell in cells if column.required)
            return whole and len(filled) > 1 and all(re.search(r"\d", cell) for cell in figures)

        if numbers := [str(number) for number, row in rows if is_data(row)]:
            self.found.notice(
                f"what is above the header is not read, though it looks like data: row {listed(numbers)}. "
                "If a sort has moved the header, put it back on top."
            )

    def _heed_marks(self) -> None:
        table = self.found
        headers = {header.position: header.text for header in table.headers.values()}
        if faults := [(headers[at], fault) for at, fault in self.marks.unreadable_columns.items() if at in headers]:
            raise InputError([Problem(table.file, None, text, fault.message, fault.remedy) for text, fault in faults])
        naming = [table.cells[name] for name in NAMING if name in table.cells]
        names = [next(filter(None, cells), "") for cells in zip(*naming, [""] * len(table), strict=True)]
        for notice in unseen(self.source, self.marks, table.row_numbers, names, headers):
            table.notice(notice)

    def _take_units(self, number: int, row: Sequence[str]) -> bool:
        """Whether the row below the header gives the columns' units."""
        headers = self.found.headers
        given = {name: row[h.position] for name, h in headers.items() if h.position < len(row) and row[h.position]}
        units = {name: unit_key(text) for name, text in given.items() if text not in (*DASHES, headers[name].text)}
        measured = [name for name in units if headers[name].column.kind in MEASURED]
        named = [name for name in units if name not in measured]
        if not measured or any(char.isdigit() for name in measured for char in units[name]):
            return False
        if not all(BRACKETS.fullmatch(given[name]) or REMARK.fullmatch(units[name]) for name in named):
            return False
        for name in measured:
            if units[name] in (*headers[name].column.units, *UNIVERSAL_TIME) or not REMARK.fullmatch(units[name]):
                headers[name] = replace(headers[name], unit=units[name])
        self.found.notice(f"row {number} is read as the columns' units.")
        return True

    def _check_units(self, number: int) -> None:
        for name, header in self.found.headers.items():
            if not header.unit_is_known:
                message = f"{quoted(header.unit)} is not a unit of {name} that can be converted."
                remedy = (
                    f'If the values need no conversion, take it out or add "{header.text}" = "{name}" under [columns].'
                )
                self.findings.problems.append(Problem(self.found.file, number, header.text, message, remedy))

    def _is_total(self, name: str, row: Sequence[str], last: bool) -> bool:
        """A whole row named Total is someone's siding, unless it is the last and no other table has that name."""
        required = [found for found in self.found.headers.values() if found.column.required]
        if not all(row[found.position] for found in required):
            return True
        texts = [row[found.position] for found in required if found.column.kind not in ("number", "whole")]
        if not last or len(texts) > 1 or any(text != name and not text[0].isdecimal() for text in texts):
            return False
        names = (cell for table in self.earlier for cells in table.cells.values() for cell in cells)
        return name.casefold() not in map(str.casefold, names)

    def _fill(self, header: list[str], rows: Iterator[tuple[int, list[str]]]) -> None:
        table, width = self.found, len(header)
        table.cells = {name: [] for name in table.headers}
        wanted = [
            (table.cells[name], found.position, () if _keeps_dashes(found.column) else DASHES)
            for name, found in table.headers.items()
        ]
        unheaded = [position for position, text in enumerate(header) if not text]
        short, stray, totals = [], [], []
        for (number, row), (following, _) in pairwise(chain(rows, [(0, header)])):
            if row == header:
                continue
            index, length = len(table), len(row)
            row += [""] * (width - length)
            if TOTAL.fullmatch(first := next(filter(None, row), "")) and self._is_total(first, row, not following):
                totals.append(str(number))
                continue
            if index == self.layout.most_rows:
                raise limits.too_large(table.file, self.layout.most_rows, "rows")
            table.row_numbers.append(number)
            for cells, position, dashes in wanted:
                cells.append("" if (cell := row[position]) in dashes and type(cell) is not Escaped else cell)
            if any(row[width:]):
                remedy = "Put quotes around a cell that holds the separator, or give the column a header."
                table.fault(index, None, f"It has {length} cells, but the header has {width}.", remedy)
            elif length < width and any(header[length:]):
                short.append(index)
            if unheaded and any(row[position] for position in unheaded):
                stray.append(index)
        if totals:
            table.notice(f"left out as totals: row {listed(totals)}.")
        if short:
            table.notice(f"fewer cells than the header has, so the last count as empty: {table.rows_named(short)}.")
        if stray:
            table.notice(f"cells under no header are not used: {table.rows_named(stray)}.")
