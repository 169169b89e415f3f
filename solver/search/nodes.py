"""The nodes of the tree, and the order in which the open ones are taken (1.3.2, chapter 4)."""

from __future__ import annotations

import heapq
import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from solver.search.expectation import Mark, optimistic
from solver.search.formulation import Bounds, Decision
from solver.search.strategy import Strategy


@dataclass(eq=False)
class Node:
    """Until it is solved, a node has its parent's `bound`, `mark` and `expected` cost."""

    parent: Node | None
    decisions: tuple[Decision, ...]
    bound: float
    mark: Mark
    expected: float

    @classmethod
    def root(cls) -> Node:
        return cls(None, (), -math.inf, Mark(0.0, -math.inf), -math.inf)

    def child(self, decisions: tuple[Decision, ...]) -> Node:
        return Node(self, decisions, self.bound, self.mark, self.expected)

    def _upwards(self) -> Iterator[Node]:
        node: Node | None = self
        while node:
            yield node
            node = node.parent

    @property
    def bounds(self) -> Bounds:
        return Bounds().after(decision for node in reversed(list(self._upwards())) for decision in node.decisions)

    @property
    def branch(self) -> list[Mark]:
        return [node.mark for node in self._upwards()][::-1]

    @property
    def fixes(self) -> bool:
        return any(decision.fixes for decision in self.decisions)

    @property
    def stalled(self) -> int:
        """How many nodes in a row, down to this one, only forbid."""
        return sum(1 for _ in itertools.takewhile(lambda node: node.parent and not node.fixes, self._upwards()))


class OpenNodes:
    """The nodes yet to be explored. Until there is a solution, the newest comes first whatever the search."""

    def __init__(self, strategy: Strategy) -> None:
        self.strategy = strategy
        self._best_branch: Sequence[Mark] = ()
        self._heap: list[tuple[float, int, Node]] = []
        self._age = itertools.count(0, -1)

    def __len__(self) -> int:
        return len(self._heap)

    def push(self, node: Node) -> None:
        heapq.heappush(self._heap, (self._priority(node), next(self._age), node))

    def pop(self) -> Node:
        return heapq.heappop(self._heap)[2]

    @property
    def bound(self) -> float:
        return min((node.bound for _, _, node in self._heap), default=math.inf)

    def follow(self, best_branch: Sequence[Mark]) -> None:
        """Reorder for a new best solution, which is the last mark of the branch that led to it."""
        self._best_branch = best_branch
        self._heap = sorted((self._priority(node), age, node) for _, age, node in self._heap)

    def _priority(self, node: Node) -> float:
        if not self._best_branch or self.strategy.search in ("dive", "depth_first"):
            return 0.0
        if self.strategy.search == "best_first":
            return node.mark.objective
        if self.strategy.extrapolation != "local" and node.expected >= self._best_branch[-1].objective:
            return optimistic(node.mark, self._best_branch)
        return node.expected
