"""The rows that no plan may break, applied to whole routes."""

from __future__ import annotations

import numpy as np

from solver.network.tables import Flags, Floats
from solver.routes.master import Column
from solver.routes.rows import Role, Rows

MARGIN = 1e-9


class Limits:
    def __init__(self, rows: Rows) -> None:
        limits = rows.with_role(Role.LIMIT)
        self._takes = (-rows.matrix(limits)).tocsc()
        self._entries = self._takes.tocoo()
        self._capacity = MARGIN - np.array([row.least for row in limits], float)

    def room(self, flow: Floats) -> Floats:
        """What that flow over the features leaves of each limit."""
        return self._capacity - self._takes @ flow

    def blocked(self, flow: Floats) -> Flags:
        """The features that there is no room for one more of."""
        entries, blocked = self._entries, np.zeros(len(flow), bool)
        blocked[entries.col[entries.data > np.maximum(0, self.room(flow))[entries.row]]] = True
        return blocked

    def take(self, room: Floats, column: Column, count: int = 1) -> bool:
        """Take that many of a column out of `room`, if they fit."""
        starts = self._takes.indptr
        entries = [
            entry for feature in column.features.tolist() for entry in range(starts[feature], starts[feature + 1])
        ]
        limits, amounts = self._takes.indices[entries], count * self._takes.data[entries]
        if fits := bool((amounts <= room[limits]).all()):
            room[limits] -= amounts
        return fits
