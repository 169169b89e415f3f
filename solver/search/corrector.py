"""The predictor-corrector: blames a child's deterioration on its decisions, and drops the worst (chapter 6)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solver.search.formulation import Decision, Point, Relaxation, Solution
from solver.search.tactics import Floats, relative_deterioration


class Shares(NamedTuple):
    """For each decision, the least, the estimated and the greatest deterioration that it caused."""

    least: Floats
    estimate: Floats
    most: Floats


class Split(NamedTuple):
    """Of decisions from best to worst, those before `kept` are kept and those from `rejected` on are rejected.

    Those between are branched on.
    """

    kept: int
    rejected: int


def share_out(total: float, reduced_costs: Floats, moves: Floats) -> Shares:
    """Share a deterioration (6.3) among decisions that moved their columns by `moves`."""
    most = reduced_costs * moves  # (6.2)
    # An inexact LP can deteriorate by more than its reduced costs explain.
    total = min(total, float(most.sum()))
    least = np.maximum(0.0, total - (most.sum() - most))  # (6.5)
    unforeseen, room = total - least.sum(), (most - least).sum()  # (6.6)
    confidence = unforeseen / room if room > 0 else 0.0  # (6.15)
    return Shares(least, least + confidence * (most - least), most)  # (6.7), (6.8)


def split_around_reference(relative: Shares, ambivalent: int | None) -> Split:
    """For one corrector: branch on the ambivalent decision, or on the first that is worse than the best can be."""
    no_worse = int(np.searchsorted(relative.estimate, relative.most[0], side="right"))
    kept = no_worse if ambivalent is None else ambivalent
    return Split(kept, min(kept + 1, len(relative.estimate)))


def split_by_reference(relative: Shares) -> Split:
    """For several correctors: (6.17) and (6.18), each widened so that the groups follow the order of the estimates."""
    reference = relative.most[0]
    kept = int(np.flatnonzero(relative.most <= reference)[-1]) + 1
    worse = np.flatnonzero(relative.least[kept:] >= reference)
    return Split(kept, kept + int(worse[0]) if len(worse) else len(relative.estimate))


def split_by_gaps(estimates: Floats, ceiling: float) -> Split:
    """Cut at the two largest gaps, the last being up to `ceiling` (6.20, 6.22). Half a gap may count as the second."""
    gaps = np.diff(estimates, append=ceiling)
    first, *others = np.argsort(-gaps, kind="stable").tolist()
    second = others[0] if others and gaps[others[0]] > gaps[first] / 2 else first
    return Split(min(first, second) + 1, max(first, second) + 1)


@dataclass(frozen=True)
class Review:
    """A predictor's decisions from best to worst (6.9), and their relative deteriorations (6.10, 6.13, 6.14)."""

    decisions: tuple[Decision, ...]
    relative: Shares
    ceiling: float

    def split(self, several: bool, ambivalent: Decision | None) -> Split:
        """Of the limits by reference and by gaps, those that take more decisions (6.4)."""
        if several:
            by_reference = split_by_reference(self.relative)
        else:
            position = None if ambivalent is None else self.decisions.index(ambivalent)
            by_reference = split_around_reference(self.relative, position)
        by_gaps = split_by_gaps(self.relative.estimate, self.ceiling)
        return Split(max(by_reference.kept, by_gaps.kept), max(by_reference.rejected, by_gaps.rejected))

    def correctors(self, several: bool, ambivalent: Decision | None, least: int) -> list[tuple[Decision, ...]]:
        """The corrector nodes, deepest last, which keep at least `least` decisions (figure 6.7).

        Each takes the decisions before some point, reverses the next and leaves the rest free. So no two of them,
        and none with the predictor, share a solution.
        """
        kept, rejected = self.split(several, ambivalent)
        first = max(kept, least)
        last = min(max(first, rejected) if several else first, len(self.decisions) - 1)
        return [(*self.decisions[:depth], self.decisions[depth].opposite) for depth in range(first, last + 1)]


def review(
    decisions: Sequence[Decision], parent: Relaxation[Point, Solution], predictor: Relaxation[Point, Solution]
) -> Review:
    position = {column: index for index, column in enumerate(parent.columns.ids.tolist())}
    chosen = [position[decision.column] for decision in decisions]
    costs = parent.columns.work[chosen]
    sign = np.array([1 if decision.fixes else -1 for decision in decisions])
    moves = np.maximum(0.0, sign * (np.array([d.value for d in decisions]) - parent.columns.values[chosen]))
    reduced_costs = np.maximum(0.0, sign * np.array([predictor.reduced_costs.get(d.column, 0.0) for d in decisions]))
    shares = share_out(max(0.0, predictor.objective - parent.objective), reduced_costs, moves)
    order = np.argsort(relative_deterioration(shares.estimate, costs), kind="stable")
    relative = Shares(*(relative_deterioration(part, costs)[order] for part in shares))
    return Review(tuple(decisions[index] for index in order), relative, float(shares.estimate.max() / costs.min()))
