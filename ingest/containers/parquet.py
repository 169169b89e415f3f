"""Rows from a Parquet file. Imported only when there is one, since pyarrow is slow to load."""

from __future__ import annotations

from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from ingest import limits
from ingest.containers.cells import cell_text
from ingest.containers.marks import Marks
from ingest.containers.text import Rows
from ingest.findings import BadValue, quoted
from railway import InputError, refusal

# Small, because one long text that the file stores once is copied into every row of a batch.
BATCH_ROWS = 256
# An unknown zone is a LookupError.
FAILURES = (pa.ArrowException, OSError, OverflowError, ValueError, LookupError)


def parquet_rows(path: Path, most_rows: int, marks: Marks) -> Rows:
    """The column names are row 1, as they would be in a spreadsheet."""
    try:
        with pq.ParquetFile(path) as file:
            layout = file.metadata
            limits.check_count(path.name, layout.num_rows, most_rows, "rows")
            unpacked = sum(layout.row_group(group).total_byte_size for group in range(layout.num_row_groups))
            limits.check_bytes(path.name, unpacked, limits.UNPACKED_BYTES, "MB when unpacked")
            yield 1, file.schema_arrow.names
            number, unpacked = 2, 0
            for batch in file.iter_batches(BATCH_ROWS, use_threads=False):
                unpacked += batch.nbytes
                limits.check_bytes(path.name, unpacked, limits.UNPACKED_BYTES, "MB when unpacked")
                columns = [_column(column, position, marks) for position, column in enumerate(batch.columns)]
                yield from enumerate(zip(*columns, strict=True), number)
                number += batch.num_rows
    except InputError:
        raise
    except FAILURES:
        raise refusal(path.name, "It is damaged, or not a Parquet file.", "Export it again.") from None


def _column(column: pa.Array, position: int, marks: Marks) -> list[str]:
    """One that cannot be read is only marked, since the table may have no use for it."""
    try:
        return [cell_text(value) for value in _plain(column).to_pylist()]
    except BadValue as error:
        fault = error
    except UnicodeError:
        fault = BadValue("It holds text that is not UTF-8.", "Export it as UTF-8 text.")
    except FAILURES:
        fault = BadValue(f"It holds a value of type {quoted(str(column.type))} that is out of range.", "Correct it.")
    marks.unreadable_columns.setdefault(position, fault)
    return [""] * len(column)


def _plain(column: pa.Array) -> pa.Array:
    """In a type that Python has."""
    kind = column.type
    if pa.types.is_float32(kind):
        # By way of its shortest text, so that 2.92 does not become 2.9200000763.
        return column.cast(pa.string()).cast(pa.float64())
    item = kind.value_type if pa.types.is_nested(kind) and hasattr(kind, "value_type") else kind
    if pa.types.is_nested(item) or (item is not kind and pa.types.is_temporal(item)):
        raise BadValue(f"Its type, {quoted(str(kind))}, is not read.", "Export it as text, numbers or times.")
    if pa.types.is_timestamp(kind):
        _check_zone(kind.tz)
    if getattr(kind, "unit", None) != "ns":
        return column
    if pa.types.is_timestamp(kind):
        return column.cast(pa.timestamp("us", kind.tz), safe=False)
    return column.cast(pa.duration("us") if pa.types.is_duration(kind) else pa.time64("us"), safe=False)


def _check_zone(zone: str | None) -> None:
    try:
        pa.scalar(0, pa.timestamp("s", zone)).as_py()
    except FAILURES:
        remedy = "Export it in UTC, or in a zone such as Europe/Warsaw."
        raise BadValue(f"Its time zone, {quoted(zone or '')}, is not known.", remedy) from None
