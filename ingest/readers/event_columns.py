"""Which cells of an events file each kind of event reads."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import replace

from ingest.conventions import Conventions
from ingest.findings import quoted
from ingest.schema import ALL_EVENTS, EVENTS, VAGUE
from ingest.spelling import name_key
from ingest.tables.headers import HeaderReader
from ingest.tables.table import Table
from ingest.values.names import keywords
from railway.messages import option
from railway.operations.events import KINDS, EventKind, Subject, kinds_about, kinds_reading

KIND_WORDS = keywords(EventKind, **{kind.value: KINDS[kind].spellings for kind in KINDS})
EXTRA_COLUMNS = [column for column in ALL_EVENTS.columns if column not in EVENTS.columns]


def _rows_of(table: Table, kinds: Collection[EventKind]) -> list[bool]:
    """For each row, whether its event is of one of these kinds."""
    return [KIND_WORDS.get(name_key(text)) in kinds for text in table.texts("event")]


def needs_all_columns(table: Table) -> bool:
    """Whether an event may name a job, or reads a column that only the layout `ALL_EVENTS` has."""
    return any(_rows_of(table, kinds_reading("train", "task").union(*map(kinds_reading, EXTRA_COLUMNS))))


def _keep(table: Table, column: str, rows: Sequence[bool]) -> None:
    if column in table.cells:
        table.cells[column] = [text if kept else "" for text, kept in zip(table.cells[column], rows, strict=True)]


def _lend(table: Table, column: str, to: str, rows: Sequence[bool]) -> None:
    """In these rows, read the column's cells as those of the column `to`, unless the file has that one as well."""
    if column in table.headers and to not in table.headers:
        table.headers[to] = replace(table.headers[column], column=table.layout.columns[to])
        table.cells[to] = table.cells[column]
        _keep(table, to, rows)
        _keep(table, column, [not lent for lent in rows])


def _notice_failure_times(table: Table, column: str) -> None:
    """Beside a train, a departure only says which leg the locomotive was on."""
    cells = zip(_rows_of(table, [EventKind.FAIL]), table.texts(column), table.texts("train"), strict=True)
    failures = [(at, train) for at, (fails, text, train) in enumerate(cells) if fails and text]
    if rows := [at for at, train in failures if column == "time" or not train]:
        header = quoted(table.headers[column].text)
        table.notice(f"a failure begins at {option('at')}, so {header} is not used in {table.rows_named(rows)}.")


def share_ends(table: Table) -> None:
    """A header such as "To" or "End" is an added leg's destination or arrival, but a locomotive's until."""
    rows = _rows_of(table, kinds_about(Subject.UNIT))
    untils = HeaderReader(replace(EVENTS, given=(EVENTS.columns["until"],)), Conventions())
    for column in ("arrival", "destination"):
        header = table.headers.get(column)
        if header and any(rows) and "until" not in table.headers and untils.read(header.text):
            _lend(table, column, "until", rows)
            _lend(table, f"{column}_date", "until_date", rows)
            table.notice(f"for a locomotive, {quoted(header.text)} is read as until.")


def share_columns(table: Table) -> None:
    """Give each row only the cells that its event reads, since one header may serve several events.

    "Class" is a hired unit's class, or the classes that may pull a leg. "Date" goes with a departure or with a time.
    """
    _lend(table, "class", "classes", _rows_of(table, kinds_reading("classes")))
    _lend(table, "classes", "class", _rows_of(table, kinds_reading("class")))
    _notice_failure_times(table, "time")
    locks = _rows_of(table, kinds_about(Subject.LOCK))
    for column in EXTRA_COLUMNS:
        rows = _rows_of(table, kinds_reading(column.removesuffix("_date")))
        if column in ("time", "time_date"):
            # A lock's time is kept only to be refused: left out, the lock would hold for every departure.
            cells = zip(rows, locks, table.texts("departure"), strict=True)
            rows = [timed or (lock and not departure) for timed, lock, departure in cells]
        _keep(table, column, rows)
    if "departure_date" in table.headers and table.headers["departure_date"].rank == VAGUE:
        _lend(table, "departure_date", "time_date", [bool(text) for text in table.texts("time")])


def notice_failures(table: Table) -> None:
    """A failure reads only until, so a length or an end elsewhere would be lost."""
    _notice_failure_times(table, "departure")
    cells = zip(_rows_of(table, [EventKind.FAIL]), table.texts("until"), strict=True)
    endless = [fails and not until for fails, until in cells]
    for column in ("minutes", "arrival"):
        if rows := [index for index, text in enumerate(table.texts(column)) if text and endless[index]]:
            table.notice(
                f"a failure does not read {quoted(table.headers[column].text)}, so the locomotive in "
                f"{table.rows_named(rows)} is not back this week. Say in until when it is."
            )
