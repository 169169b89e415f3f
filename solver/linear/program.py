"""A linear program whose columns may come in groups that each sum to one."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csc_array

from solver.network.tables import Flags, Floats, Integers


@dataclass(frozen=True)
class Program:
    """Minimise `cost @ x + constant` over x >= 0.

    The first `equalities` rows of `matrix @ x` equal `rhs`, and the rest are at most `rhs`, so their duals are
    not positive. Columns `groups[g]` up to `groups[g + 1]` sum to one; the groups are the last columns.
    """

    matrix: csc_array
    rhs: Floats
    equalities: int
    cost: Floats
    groups: Integers
    constant: float = 0.0

    @property
    def group_of(self) -> Integers:
        """For each grouped column, its group."""
        return np.repeat(np.arange(len(self.groups) - 1), np.diff(self.groups))

    def restricted(self, kept: Flags) -> Program:
        """With only those columns, among them at least one of each group."""
        columns = np.flatnonzero(kept)
        groups = np.searchsorted(columns, self.groups)
        return replace(self, matrix=self.matrix[:, columns], cost=self.cost[columns], groups=groups)

    def value(self, point: Point) -> float:
        """Adding the priced violation makes the value of an inexact point accurate to second order."""
        violation = self.rhs - self.matrix @ point.values
        return float(self.constant + (self.cost * point.values).sum() + (point.duals * violation).sum())

    def reduced_costs(self, duals: Floats) -> Floats:
        """Within a group, measured from the group's least."""
        reduced = self.cost - self.matrix.T @ duals
        if len(self.groups) > 1:
            reduced[self.groups[0] :] -= np.minimum.reduceat(reduced, self.groups[:-1])[self.group_of]
        return reduced


@dataclass(frozen=True)
class Point:
    values: Floats
    duals: Floats
