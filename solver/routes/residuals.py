"""Tightens the demands again at each node, for what its fixed routes leave of them (1.3.1).

A task that still lacks 200 hp needs a whole unit or pays, but its row is content with a twentieth of one. Mixed-integer
rounding of the residual demand says so while the dive still has units to send.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from solver.network.tables import Floats, Integers
from solver.routes.rows import Rows

# A cut must be violated by this many units, and be worth this share of a missing unit's price.
LEAST_VIOLATION, LEAST_WORTH = 0.02, 0.005
MARGIN = 1e-7


class Cuts(NamedTuple):
    """`matrix @ features >= least`, wherever the fixed routes supply the features that a cut `assumes`."""

    matrix: csr_array
    least: Floats
    assumes: csr_array


def rounded(supplies: Floats, residual: Floats, divisor: Floats) -> tuple[Floats, Floats, Floats]:
    """Rounds `supplies @ units + lack >= residual` to `weights @ units + lack / step >= least`, for whole units.

    Returns the weights, the step and the least. The last axis of `supplies` is the class.
    """
    least = np.ceil(residual / divisor - MARGIN)
    step = residual - (least - 1) * divisor
    whole, rest = np.divmod(supplies, divisor[..., None])
    return np.minimum(whole + np.minimum(1, rest / step[..., None]), least[..., None]), step, least


class Residuals:
    def __init__(self, rows: Rows) -> None:
        needs, self.features = rows.needs, rows.features
        self.task = np.array([need.task for need in needs], np.int64)
        self.pull = rows.scope.pull.T[self.task]
        self.supplies = np.array([need.supplies for need in needs], float).reshape(self.pull.shape)
        self.demand, self.price = np.array([need.demand for need in needs]), np.array([need.price for need in needs])
        self.all_or_nothing = np.array([need.all_or_nothing for need in needs], bool)
        entries = [(row, *entry) for row, need in enumerate(needs) for entry in need.excuses.items()]
        row, slack, share = np.array(entries, float).reshape(-1, 3).T
        self.excuses = csr_array((share, (row.astype(int), slack.astype(int))), (len(needs), self.features))
        self.least_worth = LEAST_WORTH * rows.scope.network.demands.unit_rate

    def violated(self, fixed: Floats, flow: Floats) -> Cuts:
        """For each task, the cut that the flow over the features owes most to."""
        held, free = fixed[self.pull], (flow - fixed)[self.pull]
        residual = self.demand - (self.supplies * held).sum(axis=1)
        # The supply of each class that has free flow on the task is tried as the divisor.
        need, kind = np.nonzero((residual[:, None] > 1e-3 * self.supplies) & (self.supplies > 0) & (free > MARGIN))
        divisor = self.supplies[need, kind]
        weights, step, least = rounded(self.supplies[need], residual[need], divisor)
        excused = np.where(self.all_or_nothing[need], least, 1 / step)
        violation = least - (weights * free[need]).sum(axis=1) - excused * (self.excuses @ flow)[need]
        worth = violation * self.price[need] / excused
        chosen = np.flatnonzero((violation > LEAST_VIOLATION) & (worth > self.least_worth))
        chosen = chosen[np.argsort(-worth[chosen], kind="stable")]
        chosen = chosen[np.unique(self.task[need[chosen]], return_index=True)[1]]
        need, weights = need[chosen], weights[chosen]
        matrix = self._by_feature(need, weights) + self.excuses[need] * excused[chosen, None]
        least = least[chosen] + (weights * held[need]).sum(axis=1)
        return Cuts(csr_array(matrix), least, self._by_feature(need, held[need]))

    def _by_feature(self, needs: Integers, by_class: Floats) -> csr_array:
        row, kind = np.nonzero(by_class)
        return csr_array((by_class[row, kind], (row, self.pull[needs[row], kind])), (len(needs), self.features))
