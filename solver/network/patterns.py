"""The price of odd units, in a form that a search can keep up to date as it goes."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from railway import ActivityKind
from railway.rules import prices
from railway.rules.yard import odd_at_level, services
from solver.network.tables import Floats, Integers
from solver.state import State


class Patterns:
    """Counts, for each service, class and n, the legs that are pulled by more than n units of the class.

    With h of them counted, one more costs `steps(...)[first_step[service] + h]`.
    """

    def __init__(self, state: State, levels: int) -> None:
        week, groups = state.week, services(state.week)
        service_of = {leg.key: index for index, legs in enumerate(groups) for leg in legs}
        ahead = [service_of.get(task.key, -1) for task in week.tasks if task.start >= state.time]
        self.service: Integers = np.array(ahead, np.int64)  # by task; -1 for a job
        self.sizes = np.array([len(legs) for legs in groups], np.int64)
        self.rate = prices.pattern_cost(week.settings, 1)
        self._distinct = np.unique(self.sizes)
        self.first_step = np.cumsum([0, *self._distinct + 1])[np.searchsorted(self._distinct, self.sizes)]
        index = {kind.name: position for position, kind in enumerate(week.classes)}
        rows = (row for row in state.fixed.activities if row.kind == ActivityKind.PULL)
        pulled = Counter((row.task_key, index[row.class_name]) for row in rows)
        self._before = np.zeros((len(groups), len(index), max(1, levels, *pulled.values())), np.int32)
        for (key, kind), count in pulled.items():
            assert key is not None
            self._before[service_of[key], kind, :count] += 1
        self._true = self._table(odd_at_level)
        # The mean distance from one leg to the others. It too charges one odd unit in full, but its slope then falls.
        self._smooth = self._table(lambda legs, having: having * (legs - having) / max(1, legs - 1))

    def _table(self, odd: Callable[[int, int], float]) -> Floats:
        steps = [odd(legs, h + 1) - odd(legs, h) for legs in self._distinct.tolist() for h in range(legs + 1)]
        return np.array(steps, float)

    def steps(self, smoothness: float = 0.0) -> Floats:
        return self.rate * (smoothness * self._smooth + (1 - smoothness) * self._true)

    def having(self, counts: NDArray[np.integer]) -> NDArray[np.int32]:
        """[service, class, n], for pulling units given as [task, class]. The legs before the state's time count too."""
        having = self._before.copy()
        task, kind = np.nonzero(counts * (self.service >= 0)[:, None])
        for level in range(having.shape[2]):
            above = counts[task, kind] > level
            np.add.at(having[:, :, level], (self.service[task[above]], kind[above]), 1)
        return having

    def odd_units(self, having: NDArray[np.int32]) -> int:
        return int(np.minimum(having, self.sizes[:, None, None] - having).sum())
