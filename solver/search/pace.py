"""How many columns each step of a dive must fix for the dive to end within its budget."""

from __future__ import annotations

import math
import time

from solver.budget import Budget

# Of the search's time: what the root may take, and what is left for the formulation to make a solution whole.
ROOT_SHARE = 0.35
RESERVE = 0.06
# Of the time left, the most that one node should take.
NODE_SHARE = 0.1
# A dive takes about 1.6 fixings for each unit of fraction, and its steps average half the time of the present one.
FIXINGS_FOR_EACH_FRACTION = 1.6 / 2
# A later dive needs this many times what the opening one took from the same distance, or it is as hurried as that was.
CARE = 3


class Pace:
    def __init__(self, budget: Budget) -> None:
        self.budget, self.diving = budget, budget.share(1 - RESERVE)
        self.nodes = 0
        self._step_seconds, self._step_nodes = 0.0, 1.0
        self._mark = time.monotonic(), 0
        self._opening: list[tuple[float, float]] = []  # at each of its nodes, the distance and what was left

    @property
    def spent(self) -> bool:
        return self.diving.spent or (self.budget.nodes is not None and self.nodes >= self.budget.nodes)

    def next_node(self) -> Budget:
        self.nodes += 1
        return self.diving.share(ROOT_SHARE if self.nodes == 1 else NODE_SHARE)

    def note_opening(self, distance: float) -> None:
        self._opening.append((distance, self._left))

    def affords(self, distance: float) -> bool:
        """Whether a careful dive from that distance would end within the budget, going by the opening dive."""
        end = self._opening[-1][1]
        start = next((left for passed, left in self._opening if passed <= distance), end)
        return start == end or CARE * (start - end) <= self._left

    @property
    def _left(self) -> float:
        return self.diving.seconds_left if self.budget.nodes is None else self.budget.nodes - self.nodes

    def begin_step(self) -> None:
        self._mark = time.monotonic(), self.nodes

    def end_step(self) -> None:
        seconds, nodes = time.monotonic() - self._mark[0], self.nodes - self._mark[1]
        self._step_seconds += (seconds - self._step_seconds) / (4 if self._step_seconds else 1)
        self._step_nodes += (nodes - self._step_nodes) / 4

    def least(self, fractions: float) -> int:
        """The fixings that the next step needs, when the fractional parts add up to `fractions`."""
        if self.budget.nodes is not None:
            steps = (self.budget.nodes - self.nodes) / self._step_nodes
        else:
            steps = self.diving.seconds_left / self._step_seconds if self._step_seconds else math.inf
        return max(1, round(FIXINGS_FOR_EACH_FRACTION * fractions / max(1.0, steps)))
