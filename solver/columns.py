"""Tables with named columns, which numpy and the kernels read alike.

A table is a numpy record array. `trips[3]` is a row, which refers to the table and is no copy, and `trips[3].origin` is
one value. A class may declare the columns: then mypy checks their names, and outside the kernels `trips.origin` is the
whole column. `records` makes a table straight from arrays.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import Annotated, Any, Protocol, TypeVar, get_type_hints

import numpy as np
from numpy.typing import ArrayLike, NDArray

Records = NDArray[Any]  # a table with named columns: `rows["hp"]` in Python, and `rows[index].hp` in a kernel
Row = TypeVar("Row", covariant=True)
Long = Annotated[int, 64]  # for a column of 64 bits, where `int` gives 32
_STORED_AS = {bool: np.bool_, int: np.int32, Long: np.int64, float: np.float64}


class RowsOf(Protocol[Row]):
    """Tells mypy what a table's rows are, so that it checks the names of their columns."""

    def __getitem__(self, index: Any) -> Row: ...
    def __setitem__(self, index: Any, row: object) -> None: ...
    def __len__(self) -> int: ...
    def __getattr__(self, column: str) -> Any: ...


def blank_table(row: type[Row], *shape: int, fill: int = 0) -> RowsOf[Row]:
    table: Any = np.full(shape, fill, _dtype(row)) if fill else np.zeros(shape, _dtype(row))
    return table.view(np.recarray)


def from_rows(row: type[Row], rows: Iterable[tuple[Any, ...]]) -> RowsOf[Row]:
    table: Any = np.array(list(rows), _dtype(row))
    return table.view(np.recarray)


def from_columns(row: type[Row], **columns: Iterable[Any]) -> RowsOf[Row]:
    return from_rows(row, zip(*(columns[name] for name in get_type_hints(row)), strict=True))


def records(dtype: Any, **columns: ArrayLike) -> Records:
    """A table of those columns. `dtype` is either the type of a whole row, or the one type of all its columns."""
    row = dtype if np.dtype(dtype).names else np.dtype([(name, dtype) for name in columns], align=True)
    rows = np.zeros(np.broadcast(*columns.values()).shape, row)
    for name, values in columns.items():
        rows[name] = values
    return rows


def _dtype(row: Any) -> np.dtype[np.void]:
    columns = get_type_hints(row, include_extras=True)
    if hidden := [name for name in columns if hasattr(np.recarray, name)]:
        raise TypeError(f"Numpy's own attributes would hide the columns {hidden} of {row.__name__}.")
    return np.dtype([(name, _STORED_AS[kind]) for name, kind in columns.items()], align=True)
