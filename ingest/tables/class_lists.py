"""Columns whose cells list classes, as A|B."""

from __future__ import annotations

from ingest.findings import BadValue, quoted
from ingest.spelling import name_key
from ingest.tables.table import Table, known_code
from ingest.values.names import SPREADSHEET_ERROR, Codes, read_code
from railway.messages import joined

ANY_CLASS = ("any", "all", "*")
SEPARATORS = "|\n;,/"


def class_lists(table: Table, column: str, classes: Codes | None) -> list[tuple[str, ...]]:
    """The classes of each row; none means any."""
    table.mend_numbers(column, classes)
    newer = table.layout.columns[column].newer
    if newer and classes is not None and _means_something_else(table, column, classes):
        header = table.headers.pop(column).text
        del table.cells[column]
        table.notice(f"{quoted(header)} names no class, so it is not used (if it is {column}, say so under [columns]).")

    def read(text: str) -> tuple[str, ...]:
        if text.casefold() in ANY_CLASS and not (classes and classes.find(text)):
            return ()
        try:
            return tuple(known_code(read_code(name), classes, "Class", "classes") for name in _split(text, classes))
        except BadValue as error:
            raise BadValue(error.message, joined((error.remedy, table.way_out(column)))) if newer else error from None

    return table.values(column, read, ())


def _split(text: str, classes: Codes | None, separators: str = SEPARATORS) -> list[str]:
    # A class may have one of the separators in its own name.
    if not separators or (classes is not None and classes.find(text)):
        return [text]
    parts = [part.strip() for part in text.split(separators[0])]
    return [name for part in parts if part for name in _split(part, classes, separators[1:])]


def _means_something_else(table: Table, column: str, classes: Codes) -> bool:
    """As a Lead of drivers' names does. In doubt it does not, since a rule must not be lost to a slip of the finger."""
    header = table.headers.get(column)
    if header is None or header.rank == 0:
        return False
    texts = set(filter(None, table.cells[column]))
    if any(map(SPREADSHEET_ERROR.fullmatch, texts)):
        return False
    names = {name for text in texts for name in _split(text, classes)}
    if any(name.casefold() in ANY_CLASS or classes.find(name) or classes.guess(name) for name in sorted(names)):
        return False
    return len(texts) > (name_key(header.text) == column)
