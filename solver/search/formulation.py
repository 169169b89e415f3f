"""What the tree search asks of a formulation."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Generic, NamedTuple, Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

from solver.budget import Budget

Point = TypeVar("Point")
Solution = TypeVar("Solution")

# A value this close to a whole number is whole. A formulation with an inexact LP rounds its values first.
WHOLE = 1e-5


class OutOfTimeError(Exception):
    """The time ran out, or the solve was stopped, before a relaxation had a usable solution."""


class Decision(NamedTuple):
    """A column is at least `value` (it is fixed), or at most `value` (any more of it is forbidden): (3.1), (5.2)."""

    column: int
    fixes: bool
    value: int

    @property
    def opposite(self) -> Decision:
        return Decision(self.column, not self.fixes, self.value - 1 if self.fixes else self.value + 1)


@dataclass(frozen=True)
class Bounds:
    """Every decision in force at a node, by column. A 0-1 column is fixed if in `lower` and forbidden if in `upper`."""

    lower: Mapping[int, int] = field(default_factory=dict)
    upper: Mapping[int, int] = field(default_factory=dict)

    def after(self, decisions: Iterable[Decision]) -> Bounds:
        lower, upper = dict(self.lower), dict(self.upper)
        for column, fixes, value in decisions:
            (lower if fixes else upper)[column] = value
        return Bounds(lower, upper)


@dataclass(frozen=True)
class Columns:
    """The columns with a positive value that must be whole, those that are whole or fixed already included.

    An id names the same column for the whole search. `costs` measure the work that a column does (5.38), so
    they leave out prices and rewards. A node decides on at most one column of a group. `times` order the columns
    for the "earliest" tactic.
    """

    ids: NDArray[np.int64]
    values: NDArray[np.float64]
    costs: NDArray[np.float64]
    groups: NDArray[np.int64]
    times: NDArray[np.int64]

    @property
    def fractions(self) -> NDArray[np.float64]:
        """Equation (3.19); zero for a whole value."""
        whole = np.abs(self.values - np.round(self.values)) <= WHOLE
        return np.where(whole, 0.0, self.values - np.floor(self.values))

    @property
    def work(self) -> NDArray[np.float64]:
        """The costs, kept positive so that they can divide."""
        return np.maximum(self.costs, 1.0)


@dataclass(frozen=True)
class Candidate(Generic[Solution]):
    """A whole and feasible solution, at its exact cost."""

    cost: float
    solution: Solution


@dataclass(frozen=True)
class Relaxation(Generic[Point, Solution]):
    """A node's linear relaxation, which stays valid while other nodes are solved.

    `objective` steers the search and may be inexact. `bound` is proven for every whole solution within `bounds`;
    give minus infinity if there is none, and the parent's is used.

    `reduced_costs` are for the corrector, by id, for the columns in `bounds`: what the objective would gain at the
    margin if a fixed column could fall (positive: its cost at the duals, less that of the best alternative in its
    group) or a forbidden one could rise (negative). A missing one counts as zero.

    `point` is the formulation's own. `found` is any solution that it came across on the way.
    """

    bounds: Bounds
    objective: float
    bound: float
    columns: Columns
    reduced_costs: Mapping[int, float]
    point: Point
    found: Candidate[Solution] | None = None


class Formulation(Protocol[Point, Solution]):
    """A minimisation over columns that must be whole. Nodes come in any order, one at a time."""

    commodities: int  # the ambivalent tactic takes no more decisions than this at a node (3.3)

    def relax(self, bounds: Bounds, cutoff: float, budget: Budget) -> Relaxation[Point, Solution] | None:
        """Solve the relaxation within `bounds`; None only if it is proven infeasible.

        Pricing must not offer more of a column than `bounds.upper` allows. It may stop once the bound reaches
        `cutoff`. `budget` is this node's share, which may be overrun to get a usable solution. Raises
        `OutOfTimeError` if there is none when the whole search's time is up.
        """

    def compatible(
        self, relaxation: Relaxation[Point, Solution], fixings: Sequence[Decision], most: int
    ) -> list[Decision]:
        """Up to `most` of the fixings that can hold together, in the order given, the first always among them.

        They are of different groups, so the first ones will do where groups are the only conflict.
        """
        return list(fixings[:most])

    def complete(self, relaxation: Relaxation[Point, Solution], budget: Budget) -> Candidate[Solution] | None:
        """Make a whole solution from a relaxation, if that can be done.

        It is called when every column is whole. If every column is also fixed, the answer must be the best that
        the node holds: with one decision a node, the search branches on whole columns until the bound meets the
        cost or all are fixed. It is also called with fractional columns, and perhaps no time left, when a search
        would otherwise end with no solution.
        """

    def deteriorations(
        self, relaxation: Relaxation[Point, Solution]
    ) -> tuple[NDArray[np.float64], NDArray[np.float64]] | None:
        """For each of its columns, the estimated cost of rounding up and of rounding down (5.34, 5.35).

        With None they are taken as proportional to the column's cost.
        """
        return None
