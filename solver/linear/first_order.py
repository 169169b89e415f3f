"""A primal-dual hybrid gradient method that can be stepped, restarted and steered.

It is the reflected Halpern iteration with restarts (Lu and Yang, 2024), with diagonal steps (Pock and
Chambolle, 2011). Unlike a general solver it projects each group onto its simplex, so the convexity rows hold
at every step, and it goes on from any point after costs or columns have changed.

A violation that is spread thinly over thousands of rows hardly moves their duals, so the method seems to have converged
when it has not. The sum of such a *block* of rows is added as a row of its own, which moves them all together.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csc_array, csr_array, vstack

from solver.jit import compiled
from solver.linear.program import Point, Program
from solver.network.tables import Floats, Integers

Singles = NDArray[np.float32]
Indices = NDArray[np.uint32]


class FirstOrder:
    """`cost` starts as `base_cost`, the reduced costs at the start, and may be changed before any restart.

    `blocks` has a number for each equality that is in a block, and -1 for the other rows.
    """

    def __init__(self, program: Program, start: Point, blocks: Integers) -> None:
        self.start_duals, self._sums = start.duals, _sums(blocks)
        matrix = csc_array(vstack([program.matrix, csc_array(self._sums @ program.matrix)], format="csc"))
        # Duals are kept as changes from the start, which leaves single precision its digits.
        self.base_cost = program.reduced_costs(start.duals)
        self.cost = self.base_cost.astype(np.float32)
        self._matrix, self._size = _Slots.of(matrix), abs(matrix)
        self._rhs = np.append(program.rhs, self._sums @ program.rhs).astype(np.float32)
        self._ceiling = np.full(len(self._rhs), 1e30, np.float32)
        self._ceiling[program.equalities : len(program.rhs)] = -start.duals[program.equalities :]
        self._groups = program.groups.astype(np.uint32)
        self.values, self.duals = start.values.astype(np.float32), np.zeros(len(self._rhs), np.float32)
        self._x, self._y = self.values.copy(), self.duals.copy()
        self._anchor_x, self._anchor_y = self.values.copy(), self.duals.copy()
        self.restart(np.ones(len(program.rhs)), np.ones(len(self.cost)))

    @property
    def point(self) -> Point:
        own, shared = np.split(self.duals, [len(self.start_duals)])
        return Point(self.values.astype(float), self.start_duals + own + self._sums.T @ shared)

    def restart(self, reach: Floats, span: Floats) -> None:
        """Restart with steps for duals that move by `reach` and values by `span`; any positive choice converges."""
        reach = np.append(reach, self._sums @ reach / self._sums.sum(axis=1))
        self._column_step = (span / np.maximum(self._size.T @ reach, reach.min(initial=1e9))).astype(np.float32)
        self._row_step = (reach / np.maximum(self._size @ span, span.min(initial=1))).astype(np.float32)
        self._x[:] = self._anchor_x[:] = self.values
        self._y[:] = self._anchor_y[:] = self.duals
        self._since_restart = 0

    def step(self, count: int) -> None:
        _steps(
            self._matrix, self.cost, self._rhs, self._ceiling, self._groups, self._column_step, self._row_step,
            self._x, self._y, self._anchor_x, self._anchor_y, self.values, self.duals, self._since_restart, count,
        )  # fmt: skip
        self._since_restart += count


def _sums(blocks: Integers) -> csr_array:
    """[block, row]: which rows each block has."""
    rows = np.flatnonzero(blocks >= 0)
    numbers, block = np.unique(blocks[rows], return_inverse=True)
    return csr_array((np.ones(len(rows)), (block, rows)), (len(numbers), len(blocks)))


class _Slots(NamedTuple):
    """Each column's entries two by two, every column's first pair before any second, so that no loop branches."""

    column: Indices
    first_row: Indices
    second_row: Indices
    first_entry: Singles
    second_entry: Singles

    @classmethod
    def of(cls, matrix: csc_array) -> _Slots:
        starts, lengths = matrix.indptr[:-1], np.diff(matrix.indptr)
        rows, entries = np.append(matrix.indices, 0), np.append(matrix.data, 0)
        columns, firsts = [np.arange(len(lengths))], [np.where(lengths > 0, starts, matrix.nnz)]
        for slot in range(2, lengths.max(initial=0), 2):
            columns.append(columns[-1][lengths[columns[-1]] > slot])
            firsts.append(starts[columns[-1]] + slot)
        column, first = np.concatenate(columns), np.concatenate(firsts)
        paired = first + 1 < matrix.indptr[column + 1]
        second = np.where(paired, first + 1, first)
        return cls(
            column.astype(np.uint32),
            rows[first].astype(np.uint32),
            rows[second].astype(np.uint32),
            entries[first].astype(np.float32),
            (entries[second] * paired).astype(np.float32),
        )


@compiled(fastmath=True, error_model="numpy")
def _steps(
    matrix: _Slots, cost: Singles, rhs: Singles, ceiling: Singles, groups: Indices, column_step: Singles,
    row_step: Singles, x: Singles, y: Singles, anchor_x: Singles, anchor_y: Singles, next_x: Singles, next_y: Singles,
    since_restart: int, count: int,
) -> None:  # fmt: skip
    """Take `count` steps. `x` and `y` are the iterate, and `next_x` and `next_y` the point that its last step gave."""
    zero, one, two = np.float32(0), np.float32(1), np.float32(2)
    column_of, first_row, second_row, first_entry, second_entry = matrix
    activity, work = np.zeros(len(y) + 1, np.float32), np.zeros(len(x), np.float32)
    busy = np.empty(len(column_of), np.uint32)
    for step in range(count):
        pull = np.float32(1 / (since_restart + step + 2))
        # Values step against their reduced costs, and are projected back onto their bounds and groups.
        for column in range(len(x)):
            work[column] = cost[column]
        for slot in range(len(column_of) if len(y) else 0):
            work[column_of[slot]] -= first_entry[slot] * y[first_row[slot]] + second_entry[slot] * y[second_row[slot]]
        for column in range(len(x)):
            next_x[column] = x[column] - column_step[column] * work[column]
        for column in range(groups[0]):
            next_x[column] = max(zero, next_x[column])
        for group in range(len(groups) - 1):
            _project(next_x, column_step, x, groups[group], groups[group + 1])
        # Reflect the step, and pull the iterate towards the anchor.
        for column in range(len(x)):
            work[column] = two * next_x[column] - x[column]
            moved = (one - pull) * work[column] + pull * anchor_x[column]
            x[column] = moved if abs(moved) > np.float32(1e-7) else zero
        # Duals step by what the reflected values violate. Most values are zero, so list the others first.
        size = np.uint32(0)
        for slot in range(len(column_of)):
            busy[size] = slot
            size += np.uint32(work[column_of[slot]] != zero)
        for index in range(size):
            slot, value = busy[index], work[column_of[busy[index]]]
            activity[first_row[slot]] += first_entry[slot] * value
            activity[second_row[slot]] += second_entry[slot] * value
        for row in range(len(y)):
            next_y[row] = min(ceiling[row], y[row] + row_step[row] * (rhs[row] - activity[row]))
            activity[row] = zero
        for row in range(len(y)):
            y[row] = (one - pull) * (two * next_y[row] - y[row]) + pull * anchor_y[row]


@compiled(fastmath=True, error_model="numpy", inline="always")
def _project(values: Singles, steps: Singles, before: Singles, first: int, last: int) -> None:
    """Project onto the simplex in the metric of the steps, by Newton's method on the shift."""
    zero, one = np.float32(0), np.float32(1)
    # Any subset of columns gives a shift no greater than the true one; the last support is a good guess.
    total, slope = -one, zero
    for column in range(first, last):
        inside = np.float32(before[column] > zero)
        total += inside * values[column]
        slope += inside * steps[column]
    shift = total / slope if slope > zero else (values[first] - one) / steps[first]
    for _ in range(last - first):
        total, slope = -one, zero
        for column in range(first, last):
            inside = np.float32(values[column] > shift * steps[column])
            total += inside * values[column]
            slope += inside * steps[column]
        if slope == zero or total - shift * slope < np.float32(1e-5):
            break
        shift = total / slope
    for column in range(first, last):
        values[column] = max(zero, values[column] - shift * steps[column])
