"""The kernels' tables with named columns."""

from typing import NamedTuple

import numpy as np
import pytest

from solver.columns import Long, blank_table, from_columns, from_rows, records


class Sample(NamedTuple):
    unit: int
    stamp: Long
    cost: float


def test_columns_have_their_declared_widths_and_are_aligned():
    table = blank_table(Sample, 2, 3, fill=-1)
    assert [table.unit.dtype, table.stamp.dtype, table.cost.dtype] == [np.int32, np.int64, np.float64]
    assert table.cost.flags.aligned
    assert table.tolist() == [[(-1, -1, -1.0)] * 3] * 2


def test_a_row_refers_to_its_table():
    table = from_rows(Sample, [Sample(1, 2**40, 0.5), Sample(2, 0, 1.5)])
    row = table[1]
    row.cost = 7
    assert table.cost.tolist() == [0.5, 7]


def test_columns_are_taken_by_name_and_none_may_be_missing_or_short():
    assert from_columns(Sample, cost=[0.5], stamp=[2], unit=[1]).tolist() == [(1, 2, 0.5)]
    with pytest.raises(KeyError, match="cost"):
        from_columns(Sample, unit=[1], stamp=[2])
    with pytest.raises(ValueError, match="shorter"):
        from_columns(Sample, unit=[1], stamp=[2], cost=[])


def test_a_column_that_numpy_would_hide_is_refused():
    class Hidden:
        size: int

    with pytest.raises(TypeError, match="size"):
        blank_table(Hidden, 1)


def test_a_table_is_filled_by_the_names_of_its_columns():
    assert records(np.int16, hp=[3, 4], units=1).tolist() == [(3, 1), (4, 1)]
    assert records([("units", "i2"), ("hp", "f8")], hp=[3.5], units=1).tolist() == [(1, 3.5)]
