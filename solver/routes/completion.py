"""From a relaxation to one legal route for every unit, and its exact cost."""

from __future__ import annotations

import numpy as np

from solver.network.tables import Flags, Floats, are_legal, shortfall_costs
from solver.routes.generation import Generation, Solved
from solver.routes.master import Column
from solver.routes.pricing import Labels, set_labels, shortest_path
from solver.routes.rows import Role
from solver.search.formulation import WHOLE

# How often the units on which a rule is broken look for another route before they are all taken off.
REPAIRS = 3


class Completion:
    """Keeps the routes that are whole or nearly so, and gives each other unit the route that then gains most."""

    def __init__(self, generation: Generation) -> None:
        self.generation, self.scope, self.graph = generation, generation.scope, generation.graph
        self.demands, self.tasks = self.scope.network.demands, np.arange(self.scope.tasks)
        rows = generation.master.rows
        soft = rows.with_role(Role.SOFT)
        self.soft, self.least = rows.matrix(soft), np.array([row.least for row in soft], float)
        groups = [row.group for row in soft]
        _, self.group_starts, self.group = np.unique(groups, return_index=True, return_inverse=True)
        self.group_price = np.array([row.price for row in soft], float)[self.group_starts]
        self.labels, self.flow = Labels.empty(self.graph), np.zeros(rows.features)
        self.routes: list[Column] = []

    def complete(self, solved: Solved) -> tuple[float, list[Column]]:
        self.flow[:], self.routes = 0, []
        self._round(solved)
        self._route_the_rest()
        for _ in range(REPAIRS):
            for route in self._stranded():
                self._drop(route)
                self._route_the_rest()
        while stranded := self._stranded():
            for route in stranded:
                self._drop(route)
        self._route_the_rest()
        cost = sum(route.cost for route in self.routes) + self._shortfall()[0].sum()
        return float(cost + self._deficits()[1] @ self.group_price), self.routes

    def _round(self, solved: Solved) -> None:
        limits, scope = self.generation.limits, self.scope
        room = limits.room(self.flow)
        copies = [
            (min(1.0, value - copy + WHOLE), column)
            for column, value in zip(solved.columns, solved.values.tolist(), strict=True)
            for copy in range(round(value) if column.source >= 0 else 0)
        ]
        for _, route in sorted(copies, key=lambda copy: -copy[0]):
            if self.flow[scope.start[route.source]] < scope.counts[route.source] and limits.take(room, route):
                self._keep(route)

    def _keep(self, route: Column) -> None:
        self.routes.append(route)
        self.flow[route.features] += 1

    def _drop(self, route: Column) -> None:
        self.routes.remove(route)
        self.flow[route.features] -= 1

    def _shortfall(self) -> tuple[Floats, Flags]:
        return shortfall_costs(self.demands, self.tasks, self.flow[self.scope.pull].T.astype(np.int64))

    def _are_legal(self) -> Flags:
        return are_legal(self.demands, self.tasks, self.flow[self.scope.pull].T.astype(np.int64))

    def _stranded(self) -> list[Column]:
        """The routes that are carried on an uncovered leg, or work in a consist that breaks a rule."""
        illegal = np.zeros(len(self.flow), bool)
        illegal[self.scope.pull[:, ~self._are_legal()]] = True
        illegal[self.scope.carry[:, self._shortfall()[1]]] = True
        return [route for route in self.routes if illegal[route.features].any()] if self.flow[illegal].any() else []

    def _deficits(self) -> tuple[Floats, Floats]:
        """That of each soft row, and the greatest in each group."""
        deficits = np.maximum(0, self.least - self.soft @ self.flow)
        return deficits, np.maximum.reduceat(deficits, self.group_starts) if len(deficits) else deficits

    def _route_the_rest(self) -> None:
        graph, missing = self.graph, self.scope.counts - self.flow[self.scope.start].astype(np.int64)
        # The individual units come last among the sources, and have the least choice.
        for source in np.repeat(np.arange(len(missing)), missing)[::-1].tolist():
            commodity = int(np.searchsorted(graph.first_source, source, side="right")) - 1
            set_labels(graph, self._gains(self.scope.sources[source].kind), self.labels, commodity, commodity + 1)
            self._keep(self.generation.route(source, shortest_path(graph, self.labels, graph.source_node[source])))

    def _gains(self, kind: int) -> Floats:
        """What one more unit of a class would save through each feature; minus infinity where it may not."""
        scope, (deficits, greatest) = self.scope, self._deficits()
        binding = (deficits > 0) & (deficits == greatest[self.group])
        sharing = np.maximum(1, np.bincount(self.group[binding], minlength=len(greatest)))
        gains = self.soft.T @ (binding * np.minimum(1, deficits) * (self.group_price / sharing)[self.group])
        before, uncovered = self._shortfall()
        self.flow[scope.pull[kind]] += 1
        gains[scope.pull[kind]] = np.where(self._are_legal(), before - self._shortfall()[0], -np.inf)
        self.flow[scope.pull[kind]] -= 1
        gains[scope.carry[kind, uncovered]] = -np.inf
        gains[self.generation.limits.blocked(self.flow)] = -np.inf
        return gains
