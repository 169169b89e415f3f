"""Branching tactics: which decisions a node takes (chapters 3 and 5)."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Generic

import numpy as np
from numpy.typing import NDArray

from solver.search.formulation import Decision, Formulation, Point, Relaxation, Solution
from solver.search.strategy import Strategy

Floats = NDArray[np.float64]
Positions = NDArray[np.intp]

# The "earliest" tactic adds columns of at least this value, from this many groups for each decision it may take.
SURE = 0.7
NEAR = 4
# The threshold of (3.28) falls below zero once no fraction is near a half. It stops here.
RELIABLE = 0.8


@dataclass(frozen=True)
class Branching:
    """Both children take the `sure` decisions. The first takes the `pivot`, and the second its opposite."""

    sure: tuple[Decision, ...]
    pivot: Decision

    @property
    def first(self) -> tuple[Decision, ...]:
        return (*self.sure, self.pivot)

    @property
    def second(self) -> tuple[Decision, ...]:
        return (*self.sure, self.pivot.opposite)


def reliable_fraction(principal: float, acceleration: float) -> float:
    """The least fraction that is fixed beside an ambivalent one (3.28)."""
    return 1 - 2 * acceleration * abs(principal - 0.5)


def relative_deterioration(deterioration: Floats, costs: Floats) -> Floats:
    """What a decision costs for the work that it settles: (5.37), (6.10)."""
    return deterioration / costs


def ambivalence(up: Floats, down: Floats, costs: Floats) -> Floats:
    """How far apart the two branches on a column are expected to be (5.40)."""
    return np.abs(down - up) / costs


class Tactics(Generic[Point, Solution]):
    """The tactics at a node that has a fractional column. Each fixes at least `least` columns if it can."""

    def __init__(
        self,
        formulation: Formulation[Point, Solution],
        relaxation: Relaxation[Point, Solution],
        strategy: Strategy,
        least: int = 1,
    ) -> None:
        self.formulation, self.relaxation, self.strategy, self.least = formulation, relaxation, strategy, least
        self.most = max(strategy.decisions, least)
        columns = relaxation.columns
        chosen = np.flatnonzero(columns.fractions)
        self.ids, self.groups, self.times = columns.ids[chosen], columns.groups[chosen], columns.times[chosen]
        values, self.costs = columns.values[chosen], columns.work[chosen]
        if strategy.fix_above_one:
            self.targets = np.ceil(values).astype(np.int64)
        else:
            self.targets = np.array([relaxation.bounds.lower.get(column, 0) + 1 for column in self.ids.tolist()])
        # Taken one unit at a time, a column with more than a unit still to fix is as sure as can be.
        self.fractions = np.minimum(1.0, values - self.targets + 1)
        self.up, self.down = self.costs * (1 - self.fractions), self.costs * self.fractions
        if strategy.deteriorations and (estimates := formulation.deteriorations(relaxation)):
            self.up, self.down = estimates[0][chosen], estimates[1][chosen]
        # Without estimates this is the complement of (3.20).
        self.doubt = np.round(relative_deterioration(self.up, self.costs), 9)
        self.best_first = np.lexsort((-self.costs, -self.fractions, self.doubt))

    def branching(self) -> Branching:
        tactics = {"last_best": self.last_best, "worst": self.worst, "ambivalent": self.ambivalent}
        return tactics.get(self.strategy.tactic, self.earliest)()

    def last_best(self) -> Branching:
        """Fix the best columns, and forbid the last of them in the second child (3.3.1)."""
        *sure, last = self._fixings(self.best_first, self.most)
        return Branching(tuple(sure), last)

    def worst(self) -> Branching:
        """Fix the best columns and forbid the worst, which the second child fixes (3.3.2)."""
        worst, *sure = self._fixings(np.append(self.best_first[-1], self.best_first), self.most)
        return Branching(tuple(sure), worst.opposite)

    def ambivalent(self) -> Branching:
        """Branch on the most doubtful column, and fix more beside it the less doubtful it is (3.3.3, 5.1.2.2)."""
        acceleration = self.strategy.acceleration
        if self.strategy.deteriorations:
            apart = np.round(ambivalence(self.up, self.down, self.costs), 9)
            principal = np.lexsort((-self.costs, np.abs(self.fractions - 0.5), apart))[0]  # (5.41)
            reliable = self.doubt <= acceleration * apart[principal]  # (5.43)
        else:
            principal = np.lexsort((-self.costs, np.round(np.abs(self.fractions - 0.5), 9)))[0]  # (3.22)
            reliable = self.fractions >= max(RELIABLE, reliable_fraction(self.fractions[principal], acceleration))
        reliable[principal] = True
        count = max(self.least, min(int(reliable.sum()), self.strategy.decisions, self.formulation.commodities))
        others = self.best_first if self.least > reliable.sum() else self.best_first[reliable[self.best_first]]
        pivot, *sure = self._fixings(np.append(principal, others), count)
        forbid_first = self.fractions[principal] < 0.5 and not self.strategy.deteriorations
        return Branching(tuple(sure), pivot.opposite if forbid_first else pivot)

    def earliest(self) -> Branching:
        """Fix the best column of the earliest fractional group, and a few sure ones near it."""
        leaders = self._one_of_each_group(self.best_first)
        leaders = leaders[np.argsort(self.times[leaders], kind="stable")]
        near = leaders[1 : NEAR * self.most]
        near = near[np.argsort(self.doubt[near], kind="stable")]
        sure_enough = near[self.fractions[near] >= SURE]
        # A hurried dive must still move on through time, so it takes the earliest groups, sure or not.
        forced = leaders[: max(1, self.least // 2, self.least - len(sure_enough))]
        pivot, *sure = self._fixings(np.append(forced, sure_enough), self.most)
        return Branching(tuple(sure), pivot)

    def _one_of_each_group(self, order: Positions) -> Positions:
        return order[np.sort(np.unique(self.groups[order], return_index=True)[1])]

    def _fixings(self, order: Positions, most: int) -> list[Decision]:
        order = self._one_of_each_group(order)
        pairs = zip(self.ids[order].tolist(), self.targets[order].tolist(), strict=True)
        fixings = [Decision(column, True, target) for column, target in pairs]
        return self.formulation.compatible(self.relaxation, fixings, max(1, most))


def whole_branching(relaxation: Relaxation[Point, Solution]) -> Branching | None:
    """Branch on the costliest column that is whole but not yet fixed at its value; None if all are fixed."""
    columns = relaxation.columns
    for position in np.argsort(-columns.costs, kind="stable"):
        column, value = int(columns.ids[position]), round(columns.values[position])
        if relaxation.bounds.lower.get(column, 0) < value:
            return Branching((), Decision(column, True, value))
    return None
