"""Presolve for flows: merge the two ends of each arc whose flow the other arcs already decide.

If an arc is the only way out of a node that has no demand, or the only way into one that has no supply,
its flow is a sum of other flows and cannot be negative. Time-space networks are mostly such arcs.
"""

from __future__ import annotations

import numpy as np
from scipy.sparse import csc_array

from solver.jit import compiled, inner
from solver.linear.program import Point, Program
from solver.network.tables import Flags, Floats, Integers


class Contraction:
    """`program` is the smaller one; `expand` and `shrink` carry points between it and the original.

    `columns` are those of the original that it keeps, and `rows` has an original row for each of its own.
    """

    def __init__(self, original: Program) -> None:
        matrix, rows = original.matrix, len(original.rhs)
        starts, indices = matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64)
        supply, ungrouped = np.append(original.rhs, 0.0), original.groups[0]
        taken, tails, heads = _contracted_arcs(starts, indices, matrix.data, supply, original.equalities, ungrouped)
        arcs, tails, heads = np.flatnonzero(taken), tails[taken], heads[taken]
        self._order, self._parent, self._arc, self._sign, root, self._offset = _forest(
            arcs, tails, heads, original.cost, rows
        )
        # The extra row stands for the outside; rows merged into it bind nothing.
        used = np.zeros(rows + 1, bool)
        kept = np.ones(len(original.cost), bool)
        kept[arcs] = False
        self.columns = np.flatnonzero(kept)
        remaining = matrix[:, self.columns]
        used[root[remaining.indices]] = True
        used[rows] = False
        self.rows = np.flatnonzero(used)
        self._members = np.flatnonzero(used[root[:rows]])
        self._merged_row = (np.cumsum(used) - 1)[root[self._members]]
        merge = csc_array((np.ones(len(self._members)), (self._merged_row, self._members)), (len(self.rows), rows))
        merged = csc_array(merge @ remaining)
        merged.eliminate_zeros()
        self._original, self._remaining = original, remaining
        self.program = Program(
            matrix=merged,
            rhs=merge @ original.rhs,
            equalities=int(np.searchsorted(self.rows, original.equalities)),
            cost=original.cost[self.columns] - remaining.T @ self._offset[:rows],
            groups=original.groups - len(arcs),
            constant=original.constant + float(original.rhs @ self._offset[:rows]),
        )

    def shrink(self, point: Point) -> Point:
        # Where rows that had different duals are merged, the busiest one has the dual to trust.
        weight = (abs(self._original.matrix) @ point.values)[self._members] + 1e-6
        duals = (point.duals - self._offset[:-1])[self._members]
        size = len(self.rows)
        mean = np.bincount(self._merged_row, weight * duals, size) / np.bincount(self._merged_row, weight, size)
        return Point(point.values[self.columns], mean)

    def largest(self, by_row: Floats) -> Floats:
        """For each merged row, the largest figure among its members."""
        largest = np.zeros(len(self.rows))
        np.maximum.at(largest, self._merged_row, by_row[self._members])
        return largest

    def expand(self, point: Point) -> Point:
        values, duals = np.zeros(len(self._original.cost)), self._offset[:-1].copy()
        values[self.columns] = point.values
        duals[self._members] += point.duals[self._merged_row]
        excess = np.append(self._original.rhs - self._remaining @ point.values, 0.0)
        _settle(self._order, self._parent, self._arc, self._sign, excess, values)
        return Point(np.maximum(values, 0), duals)


@inner
def _find(parent: Integers, node: int) -> int:
    while parent[node] != node:
        parent[node] = parent[parent[node]]
        node = parent[node]
    return node


@compiled()
def _contracted_arcs(
    starts: Integers, rows: Integers, entries: Floats, supply: Floats, equalities: int, ungrouped: int
) -> tuple[Flags, Integers, Integers]:
    """Which columns to contract, and the tail and head of each. Merged rows are kept as sets, by union and find.

    `supply` has each row's right-hand side, and a last entry for the outside.
    """
    outside = len(supply) - 1
    ways_out, ways_in = np.zeros(outside + 1, np.int64), np.zeros(outside + 1, np.int64)
    for position in range(len(rows)):
        if entries[position] > 0:
            ways_out[rows[position]] += 1
        elif entries[position] < 0:
            ways_in[rows[position]] += 1
    tails, heads = np.full(ungrouped, outside), np.full(ungrouped, outside)
    candidate = np.ones(ungrouped, np.bool_)
    for column in range(ungrouped):
        for position in range(starts[column], starts[column + 1]):
            row = rows[position]
            if row < equalities and entries[position] == 1 and tails[column] == outside:
                tails[column] = row
            elif row < equalities and entries[position] == -1 and heads[column] == outside:
                heads[column] = row
            else:
                candidate[column] = False
    parent, taken = np.arange(outside + 1), np.zeros(ungrouped, np.bool_)
    changed = True
    while changed:
        changed = False
        for column in range(ungrouped):
            if not candidate[column] or taken[column]:
                continue
            tail, head = _find(parent, tails[column]), _find(parent, heads[column])
            only_out = tail != outside and ways_out[tail] == 1 and supply[tail] >= 0
            only_in = head != outside and ways_in[head] == 1 and supply[head] <= 0
            if tail != head and (only_out or only_in):
                low, high = min(tail, head), max(tail, head)
                parent[low] = high
                ways_out[high] += ways_out[low] - 1
                ways_in[high] += ways_in[low] - 1
                supply[high] += supply[low]
                taken[column] = changed = True
    return taken, tails, heads


@compiled()
def _forest(
    arcs: Integers, tails: Integers, heads: Integers, cost: Floats, rows: int
) -> tuple[Integers, Integers, Integers, Floats, Integers, Floats]:
    """Root each tree of contracted arcs, and give its nodes the duals that price those arcs at zero."""
    first, following = np.full(rows + 1, -1), np.empty(2 * len(arcs), np.int64)
    for index in range(len(arcs)):
        following[2 * index], first[tails[index]] = first[tails[index]], 2 * index
        following[2 * index + 1], first[heads[index]] = first[heads[index]], 2 * index + 1
    order, parent, arc = np.empty(rows + 1, np.int64), np.full(rows + 1, -1), np.full(rows + 1, -1)
    root, sign, offset = np.full(rows + 1, -1), np.zeros(rows + 1), np.zeros(rows + 1)
    done = size = 0
    for start in range(rows, -1, -1):
        if root[start] < 0:
            root[start], order[size] = start, start
            size += 1
        while done < size:
            node, end = order[done], first[order[done]]
            done += 1
            while end >= 0:
                other = tails[end // 2] if end % 2 else heads[end // 2]
                if root[other] < 0:
                    root[other], parent[other], arc[other] = root[node], node, arcs[end // 2]
                    sign[other] = 1.0 if end % 2 else -1.0
                    offset[other] = offset[node] + sign[other] * cost[arc[other]]
                    order[size] = other
                    size += 1
                end = following[end]
    return order, parent, arc, sign, root, offset


@compiled()
def _settle(order: Integers, parent: Integers, arc: Integers, sign: Floats, excess: Floats, values: Floats) -> None:
    """From the leaves in, each contracted arc carries what its subtree has left over."""
    for position in range(len(order) - 1, -1, -1):
        node = order[position]
        if parent[node] >= 0:
            values[arc[node]] = sign[node] * excess[node]
            excess[parent[node]] += excess[node]
