"""Which cells of an events file each kind of event reads."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from ingest.conventions import Conventions
from ingest.findings import quoted
from ingest.readers.instructions import RULE_WORDS
from ingest.schema import EVENTS, VAGUE
from ingest.spelling import name_key
from ingest.tables.headers import HeaderReader
from ingest.tables.table import Table
from ingest.values.names import keywords
from railway.messages import option
from railway.operations.events import EventKind

KINDS = keywords(
    EventKind,
    cancel="cancelled canceled cancellation",
    delay="delayed late",
    add="added new extra",
    change="changed",
    fail="failed failure breakdown",
    found="located",
    repair="repaired",
    hire="hired",
    shop="workshop shopvisit",
    unlock="unlocked",
    **RULE_WORDS,
)
ABOUT_UNITS = (EventKind.FOUND, EventKind.REPAIR, EventKind.HIRE, EventKind.SHOP)
ABOUT_LOCKS = (EventKind.MUST, EventKind.NEVER, EventKind.UNLOCK)


def kinds_of(table: Table) -> list[EventKind | None]:
    return [KINDS.get(name_key(text)) for text in table.texts("event")]


def _keep(table: Table, column: str, rows: Sequence[bool]) -> None:
    if column in table.cells:
        table.cells[column] = [text if kept else "" for text, kept in zip(table.cells[column], rows, strict=True)]


def _lend(table: Table, column: str, to: str, rows: Sequence[bool]) -> None:
    if column in table.headers and to not in table.headers:
        table.headers[to] = replace(table.headers[column], column=table.layout.columns[to])
        table.cells[to] = table.cells[column]
        _keep(table, to, rows)
        _keep(table, column, [not lent for lent in rows])


def _notice_failure_times(table: Table, column: str) -> None:
    """Beside a train, a departure only says which leg the locomotive was on."""
    cells = zip(kinds_of(table), table.texts(column), table.texts("train"), strict=True)
    failures = [(at, train) for at, (kind, text, train) in enumerate(cells) if kind == EventKind.FAIL and text]
    if rows := [at for at, train in failures if column == "time" or not train]:
        header = quoted(table.headers[column].text)
        table.notice(f"a failure begins at {option('at')}, so {header} is not used in {table.rows_named(rows)}.")


def share_ends(table: Table) -> None:
    """To is an added leg's destination and End its arrival, but for a locomotive either says until when."""
    rows = [kind in (EventKind.FAIL, *ABOUT_UNITS) for kind in kinds_of(table)]
    untils = HeaderReader(replace(EVENTS, given=(EVENTS.columns["until"],)), Conventions())
    for column in ("arrival", "destination"):
        header = table.headers.get(column)
        if header and any(rows) and "until" not in table.headers and untils.read(header.text):
            _lend(table, column, "until", rows)
            _lend(table, f"{column}_date", "until_date", rows)
            table.notice(f"for a locomotive, {quoted(header.text)} is read as until.")


def share_columns(table: Table) -> None:
    """Give each row only the cells that its event reads, since one header may serve several events.

    Class is that of a hired unit, and those that may pull an added leg. Date goes with a departure or with a time.
    """
    kinds, headers, keep, lend = kinds_of(table), table.headers, partial(_keep, table), partial(_lend, table)
    hires = [kind == EventKind.HIRE for kind in kinds]
    lend("class", "classes", [kind in (EventKind.ADD, EventKind.CHANGE) for kind in kinds])
    lend("classes", "class", hires)
    keep("class", hires)
    keep("station", [kind in ABOUT_UNITS for kind in kinds])
    undated = [not text for text in table.texts("departure")]
    # A lock's time is kept only to be refused: left out, the lock would hold for every departure.
    timed = [kind in ABOUT_UNITS or (kind in ABOUT_LOCKS and bare) for kind, bare in zip(kinds, undated, strict=True)]
    _notice_failure_times(table, "time")
    for column in ("time", "time_date"):
        keep(column, timed)
    if "departure_date" in headers and headers["departure_date"].rank == VAGUE:
        lend("departure_date", "time_date", [bool(text) for text in table.texts("time")])


def notice_failures(table: Table) -> None:
    """A failure reads only until, so a length or an end elsewhere would be lost."""
    _notice_failure_times(table, "departure")
    endless = [
        kind == EventKind.FAIL and not text for kind, text in zip(kinds_of(table), table.texts("until"), strict=True)
    ]
    for column in ("minutes", "arrival"):
        if rows := [index for index, text in enumerate(table.texts(column)) if text and endless[index]]:
            table.notice(
                f"a failure does not read {quoted(table.headers[column].text)}, so the locomotive in "
                f"{table.rows_named(rows)} is not back this week. Say in until when it is."
            )
