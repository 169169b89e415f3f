"""The rules that no plan may break, applied to whole routes."""

from __future__ import annotations

import numpy as np

from solver.network.tables import Flags, Floats
from solver.routes.master import Column
from solver.routes.rows import Role, Rows

MARGIN = 1e-9


class Limits:
    """The limit rows, then an entry for each task that holds the group of its units, or 0 while they have none."""

    def __init__(self, rows: Rows) -> None:
        limits = rows.with_role(Role.LIMIT)
        self._takes = (-rows.matrix(limits)).tocsc()
        self._entries = self._takes.tocoo()
        self._capacity = MARGIN - np.array([row.least for row in limits], float)
        self._pull, self._class_group = rows.scope.pull, rows.scope.network.demands.class_group[:, None]
        self._grouped = {
            int(self._pull[kind, task]): (len(limits) + task, int(self._class_group[kind, 0]))
            for kind, task in np.argwhere(np.broadcast_to(self._class_group, self._pull.shape)).tolist()
        }

    def room(self, flow: Floats) -> Floats:
        """What that flow over the features leaves of each limit."""
        groups = ((flow[self._pull] > 0.5) * self._class_group).max(axis=0, initial=0)
        return np.append(self._capacity - self._takes @ flow, groups)

    def blocked(self, flow: Floats) -> Flags:
        """The features that there is no room for one more of."""
        entries, room, blocked = self._entries, self.room(flow), np.zeros(len(flow), bool)
        blocked[entries.col[entries.data > np.maximum(0, room)[entries.row]]] = True
        groups = room[len(self._capacity) :]
        blocked[self._pull[(groups * self._class_group > 0) & (groups != self._class_group)]] = True
        return blocked

    def take(self, room: Floats, column: Column, count: int = 1) -> bool:
        """Take that many of a column out of `room`, if they fit."""
        starts = self._takes.indptr
        entries = [
            entry for feature in column.features.tolist() for entry in range(starts[feature], starts[feature + 1])
        ]
        limits, amounts = self._takes.indices[entries], count * self._takes.data[entries]
        groups = [self._grouped[feature] for feature in column.features.tolist() if feature in self._grouped]
        if fits := bool((amounts <= room[limits]).all()) and all(room[at] in (0, group) for at, group in groups):
            room[limits] -= amounts
            for at, group in groups:
                room[at] = group
        return fits
