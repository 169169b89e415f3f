"""Notices of what is read although a planner cannot see it, or sees it struck out."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

from ingest.containers.marks import Marks
from ingest.containers.sources import Source
from ingest.findings import quoted
from ingest.values.names import RECALCULATE
from railway import listed

MOST_NAMED = 20


def unseen(
    source: Source, marks: Marks, numbers: Sequence[int], names: Sequence[str], headers: Mapping[int, str]
) -> Iterator[str]:
    """`numbers` and `names` are those of the rows that were read, and `headers` those of the columns, by position."""

    def named(rows: Sequence[tuple[int, str]]) -> str:
        labels = (f"{number} ({quoted(name)})" if name else str(number) for number, name in rows)
        return f"row{'s' * (len(rows) > 1)} {listed(labels, MOST_NAMED)}"

    def having(cells: Mapping[int, set[int]]) -> list[tuple[int, str]]:
        rows = zip(numbers, names, strict=True) if cells else ()
        return [(number, name) for number, name in rows if not headers.keys().isdisjoint(cells.get(number, ()))]

    if source.hidden:
        yield "the sheet is hidden, but is read. To leave it out, delete it."
    if hidden := [row for row in zip(numbers, names, strict=True) if row[0] in marks.hidden_rows]:
        yield f"hidden or filtered rows are read like any other: {named(hidden)}. To leave them out, delete them."
    if struck := having(marks.struck):
        yield f"struck-out text is read like any other: {named(struck)}. To leave it out, delete the row or the text."
    if marks.may_be_struck:
        yield "a conditional format may show rows struck out, but all are read. To leave them out, delete them."
    if columns := [quoted(text) for at, text in headers.items() if any(at in span for span in marks.hidden_columns)]:
        yield f"hidden columns are read like any other: {listed(columns)}. To leave them out, delete them."
    if zeros := having(marks.doubtful_zeros):
        yield f"a formula is read as 0 in {named(zeros)}, though it may never have been calculated. {RECALCULATE}"
