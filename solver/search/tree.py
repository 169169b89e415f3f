"""The search: dives from open nodes, as in the algorithm of section 4.1.2."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Generic

from solver.budget import Budget
from solver.search.corrector import review
from solver.search.expectation import Mark, extrapolate, fractional_distance
from solver.search.formulation import Candidate, Formulation, OutOfTimeError, Point, Relaxation, Solution
from solver.search.nodes import Node, OpenNodes
from solver.search.pace import Pace
from solver.search.strategy import Strategy
from solver.search.tactics import Branching, Tactics, whole_branching

Report = Callable[[float | None, float | None], None]

# Costs this close are equal.
ABSOLUTE_TOLERANCE, RELATIVE_TOLERANCE = 0.005, 1e-8
# Forbidding a column often leaves the same flow possible (5.1.2.1), so no more nodes in a row than this only forbid.
MOST_STALLED = 1


@dataclass(frozen=True)
class Opening(Generic[Solution]):
    """What the opening dive found, and when it ended on the monotonic clock."""

    best: Candidate[Solution]
    ended: float


@dataclass(frozen=True)
class Outcome(Generic[Solution]):
    """`lower_bound` covers the parts of the tree that were left out too. `proven` if it meets the best cost."""

    best: Candidate[Solution] | None
    lower_bound: float | None
    proven: bool
    nodes: int
    opening: Opening[Solution] | None = None


def search(
    formulation: Formulation[Point, Solution],
    strategy: Strategy,
    budget: Budget,
    *,
    gap: float = 0.0,
    report: Report | None = None,
    opening: Strategy | None = None,
) -> Outcome[Solution]:
    """Search until the budget or the tree is used up, or the best cost is within `gap` percent of the bound.

    `report` takes the best cost and the bound whenever either moves.
    With an `opening` the first dive follows that strategy, so the search cannot end worse than that dive alone.
    """
    return _Tree(formulation, strategy, budget, gap, report).run(opening)


@dataclass(frozen=True)
class _Solved(Generic[Point, Solution]):
    node: Node
    relaxation: Relaxation[Point, Solution]


class _Tree(Generic[Point, Solution]):
    def __init__(
        self,
        formulation: Formulation[Point, Solution],
        strategy: Strategy,
        budget: Budget,
        gap: float,
        report: Report | None,
    ) -> None:
        self.formulation, self.strategy, self.budget, self.gap, self.report = formulation, strategy, budget, gap, report
        self.best: Candidate[Solution] | None = None
        self.pace, self.open = Pace(budget), OpenNodes(strategy)
        self.current = Node.root()
        self.latest: _Solved[Point, Solution] | None = None
        self.dived = False
        self.opening: Opening[Solution] | None = None
        self.lower_bound = -math.inf
        self.left_out = math.inf  # the least bound of what is neither explored nor open

    def run(self, opening: Strategy | None) -> Outcome[Solution]:
        self.open.push(self.current)
        try:
            if opening:
                self._open(opening)
            self._explore()
        except OutOfTimeError:
            self._raise_bound(self.current.bound)
        if not self.dived and self.latest:
            self._offer(self.formulation.complete(self.latest.relaxation, self.budget), self.latest.node)
        proven = self.best is not None and self.lower_bound >= self._cutoff
        return Outcome(self.best, self._known_bound, proven, self.pace.nodes, self.opening)

    def _open(self, opening: Strategy) -> None:
        strategy, self.strategy = self.strategy, replace(opening, search="dive")
        self._explore()
        self.strategy, self.opening = strategy, Opening(self.best, time.monotonic()) if self.best else None

    def _explore(self) -> None:
        while self.open and not (self.pace.spent or self._within_gap()):
            node = self.open.pop()
            if self.opening and not (self.strategy.complete or self.pace.affords(node.mark.distance)):
                self.left_out = min(self.left_out, node.bound)
                continue
            self._dive(node)
            self._raise_bound(math.inf)
            if self.strategy.search == "dive" and self.best:
                break

    def _dive(self, node: Node) -> None:
        self.current = node
        solved = None if self._give_up(node) else self._solve(node)
        while solved and not self._give_up(solved.node):
            self.current, self.latest = solved.node, solved
            if self.strategy.search == "dive":
                self.pace.note_opening(solved.node.mark.distance)
            if solved.node.parent is None:
                self._raise_bound(solved.node.bound)
            branching = self._branching(solved)
            if branching is None:
                return
            if branching.sure:
                self.left_out = min(self.left_out, solved.node.bound)  # the right-hand nodes of figure 3.4
            if self.strategy.search == "best_first" and self.dived:
                self.open.push(solved.node.child(branching.second))
                self.open.push(solved.node.child(branching.first))
                return
            self.pace.begin_step()
            solved = self._step(solved, branching)
            self.pace.end_step()

    def _branching(self, solved: _Solved[Point, Solution]) -> Branching | None:
        """How to go on from a node; None at a leaf."""
        node, relaxation = solved.node, solved.relaxation
        if not relaxation.columns.fractions.any():
            self._offer(self.formulation.complete(relaxation, self.budget), node)
            if self.strategy.complete and node.bound < self._cutoff:
                return whole_branching(relaxation)
            self.left_out = min(self.left_out, node.bound)
            return None
        least = self._least(relaxation)
        if least > 1 and self.strategy.corrector != "off":
            least *= 2  # so that the corrector has some to drop
        branching = Tactics(self.formulation, relaxation, self.strategy, least).branching()
        if not (branching.sure or branching.pivot.fixes) and node.stalled >= MOST_STALLED:
            return Branching((), branching.pivot.opposite)
        return branching

    def _least(self, relaxation: Relaxation[Point, Solution]) -> int:
        if self.dived and self.strategy.complete:
            return 1
        return self.pace.least(float(relaxation.columns.fractions.sum()))

    def _step(self, parent: _Solved[Point, Solution], branching: Branching) -> _Solved[Point, Solution] | None:
        """Solve the first child, open its siblings, and return the child that the dive goes on with."""
        predictor = self._solve(parent.node.child(branching.first))
        correctors = self._correctors(parent, predictor, branching) if predictor else []
        if not (predictor and correctors):
            self.open.push(parent.node.child(branching.second))
            return predictor
        *others, deepest = correctors
        corrector = self._solve(deepest)
        for depth, node in enumerate(others, start=1):
            node.expected += (deepest.expected - node.expected) * depth / len(correctors)  # section 6.3
            self.open.push(node)
        if corrector is None:
            return predictor
        better, worse = sorted((predictor, corrector), key=lambda s: (self._hopeless(s.node), s.node.expected))
        self.open.push(worse.node)
        return better

    def _correctors(
        self, parent: _Solved[Point, Solution], predictor: _Solved[Point, Solution], branching: Branching
    ) -> list[Node]:
        strategy, relaxation = self.strategy, parent.relaxation
        deteriorated = predictor.relaxation.objective > relaxation.objective + ABSOLUTE_TOLERANCE
        if strategy.corrector == "off" or not (branching.sure and deteriorated):
            return []
        ambivalent = branching.pivot if strategy.tactic == "ambivalent" else None
        corrected = review(branching.first, relaxation, predictor.relaxation).correctors(
            strategy.corrector == "several", ambivalent, self._least(relaxation)
        )
        nodes = [parent.node.child(decisions) for decisions in corrected]
        return [node for node in nodes if node.stalled <= MOST_STALLED]

    def _solve(self, node: Node) -> _Solved[Point, Solution] | None:
        if self.pace.spent:
            raise OutOfTimeError
        relaxation = self.formulation.relax(node.bounds, self._cutoff, self.pace.next_node())
        if relaxation is None:
            return None
        node.bound = max(node.bound, relaxation.bound)
        node.mark = Mark(fractional_distance(relaxation.columns, self.strategy.distance), relaxation.objective)
        node.expected = extrapolate(node.branch, self.strategy.extrapolation)
        self._offer(relaxation.found, node)
        return _Solved(node, relaxation)

    def _hopeless(self, node: Node) -> bool:
        """A complete search trusts only the proven bound."""
        return (node.bound if self.strategy.complete else max(node.bound, node.mark.objective)) >= self._cutoff

    def _give_up(self, node: Node) -> bool:
        if hopeless := self._hopeless(node):
            self.left_out = min(self.left_out, node.bound)
        return hopeless

    def _offer(self, candidate: Candidate[Solution] | None, node: Node) -> None:
        self.dived |= candidate is not None
        if candidate and candidate.cost < self._cutoff:
            self.best = candidate
            self.open.follow([*node.branch, Mark(0.0, candidate.cost)])
            self._report()

    def _raise_bound(self, current: float) -> None:
        """`current` bounds the node in hand."""
        bound = min(current, self.left_out, self.best.cost if self.best else math.inf)
        if bound > self.lower_bound and (bound := min(bound, self.open.bound)) > self.lower_bound:
            self.lower_bound = bound
            self._report()

    def _report(self) -> None:
        if self.report:
            self.report(self.best.cost if self.best else None, self._known_bound)

    def _within_gap(self) -> bool:
        bound = self._known_bound
        return bound is not None and self._cutoff <= bound + abs(bound) * self.gap / 100

    @property
    def _known_bound(self) -> float | None:
        bound = min(self.lower_bound, self.best.cost) if self.best else self.lower_bound
        return bound if math.isfinite(bound) else None

    @property
    def _cutoff(self) -> float:
        if self.best is None:
            return math.inf
        return self.best.cost - ABSOLUTE_TOLERANCE - RELATIVE_TOLERANCE * abs(self.best.cost)
