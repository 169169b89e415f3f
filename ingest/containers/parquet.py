"""Rows from a Parquet file. Imported only when there is one, since pyarrow is slow to load."""

from __future__ import annotations

from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from ingest import limits
from ingest.containers.cells import cell_text
from ingest.containers.text import Rows
from ingest.findings import refusal

# Small, because one long text that the file stores once is copied into every row of a batch.
BATCH_ROWS = 256


def parquet_rows(path: Path, most_rows: int) -> Rows:
    """The column names are row 1, as they would be in a spreadsheet."""
    try:
        with pq.ParquetFile(path) as file:
            layout = file.metadata
            if layout.num_rows > most_rows:
                raise limits.too_large(path.name, most_rows, "rows")
            unpacked = sum(layout.row_group(group).total_byte_size for group in range(layout.num_row_groups))
            limits.check_bytes(path.name, unpacked, limits.UNPACKED_BYTES, "MB when unpacked")
            yield 1, file.schema_arrow.names
            number, unpacked = 2, 0
            for batch in file.iter_batches(BATCH_ROWS, use_threads=False):
                unpacked += batch.nbytes
                limits.check_bytes(path.name, unpacked, limits.UNPACKED_BYTES, "MB when unpacked")
                yield from enumerate(zip(*map(_texts, batch.columns), strict=True), number)
                number += batch.num_rows
    except (pa.ArrowException, OSError, OverflowError, UnicodeError):
        raise refusal(path.name, "It is damaged, or not a Parquet file.", "Export it again.") from None


def _texts(column: pa.Array) -> list[str]:
    if pa.types.is_float32(column.type):
        # By way of its shortest text, so that 2.92 does not become 2.9200000763.
        column = column.cast(pa.string()).cast(pa.float64())
    elif pa.types.is_timestamp(column.type):
        column = column.cast(pa.timestamp("us", column.type.tz), safe=False)
    return [cell_text(value) for value in column.to_pylist()]
