"""Column generation (1.2.3): solves the routes master within a node's bounds."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from railway import grouped
from solver.budget import Budget
from solver.network.tables import Flags, Floats, Integers
from solver.routes.graph import Graph, Indices
from solver.routes.horizon import Horizon
from solver.routes.limits import Limits
from solver.routes.master import Column, Master, Optimum
from solver.routes.pricing import (
    Forbidden,
    Labels,
    complementary_paths,
    paths_along,
    set_labels,
    shortest_allowed_path,
    shortest_path,
)
from solver.routes.residuals import Residuals
from solver.routes.rows import Rows
from solver.search import Bounds, OutOfTimeError
from solver.search.formulation import WHOLE

DAMPING = 0.6
# A route is worth adding if its reduced cost is below minus this.
LEAST_GAIN = 2e-4
# Idle routes are purged when the master has this many for each unit, down to half as many.
ROUTES_FOR_EACH_UNIT = 12
FEWEST_ROUTES = 300


@dataclass(frozen=True)
class Patience:
    """Pricing stops after `rounds`, or once a round moves the objective by less than `gain`.

    That is a share of the price of missing the whole fleet. A dense master's rounds are dear: it has `dense_rounds`.
    """

    rounds: float
    dense_rounds: float
    gain: float


EXACT = Patience(math.inf, math.inf, 0)


@dataclass(frozen=True)
class Solved:
    """The columns with a positive value, the optimum that they are from, and the Lagrangian bound."""

    columns: list[Column]
    values: Floats
    optimum: Optimum
    bound: float


class Generation:
    """`known` holds every column that the search has seen, by id."""

    def __init__(self, rows: Rows, graph: Graph, budget: Budget) -> None:
        self.scope, self.graph, self.budget = rows.scope, graph, budget
        self.master, self.limits, self.residuals = Master(rows), Limits(rows), Residuals(rows)
        self.labels, self._damped = Labels.empty(graph), Labels.empty(graph)
        self.known: dict[int, Column] = {}
        self._routes: dict[tuple[int, bytes], Column] = {}
        self._ids = itertools.count(rows.features)
        self._forbidden: dict[tuple[int, ...], Forbidden] = {}
        self._protected: list[int] = []
        self.resting: set[int] = set()
        self.blocked = np.zeros(rows.features, bool)
        self.free, self._fixed = self.scope.counts, np.zeros(rows.features)

    def route(self, source: int, edges: Indices) -> Column:
        key = source, edges.tobytes()
        if key not in self._routes:
            features = self.graph.features[edges].view(np.int32)
            features = np.append(features[features > 0], np.int32(self.scope.start[source]))
            self._routes[key] = Column(next(self._ids), source, edges, features, float(self.graph.cost[edges].sum()))
        return self._routes[key]

    def _add(self, columns: Iterable[Column]) -> int:
        new = [column for column in dict.fromkeys(columns) if column.id not in self.master.position]
        self.master.add(new)
        return len(new)

    def label(self, prices: Floats) -> None:
        set_labels(self.graph, prices, self.labels, 0, len(self.graph.first_node) - 1)

    def seed(self, horizon: Horizon) -> None:
        """For each source a route that rests, and those that the guide's flow suggests."""
        scope, graph, prices = self.scope, self.graph, np.zeros(self.master.rows.features)
        for features in (scope.pull, scope.carry, scope.visit):
            prices[features] = -np.inf
        self.label(prices)
        routes = [self.route(s, shortest_path(graph, self.labels, node)) for s, node in enumerate(graph.source_node)]
        self.resting = {route.id for route in routes}
        self.known.update((route.id, route) for route in routes)
        self.label(np.zeros_like(prices))
        # A visit's step is negative, so it indexes the second part from its end.
        flow = np.hstack([horizon.flow, horizon.into_shop[:, ::-1]])
        for index, source in reversed(list(enumerate(scope.sources))):
            paths = paths_along(graph, self.labels, index, len(source.units), flow[source.kind])
            routes += [self.route(index, path) for path in paths]
        self._add(routes)

    def solve(self, bounds: Bounds, cutoff: float, share: Budget, patience: Patience) -> Solved:
        """A whole solution is priced to the end whatever the patience, since it would end a dive."""
        forbidden = self._impose(bounds)
        solved, fleet_price = None, self.scope.counts.sum() * self.scope.network.demands.unit_rate
        for rounds in itertools.count():
            try:
                optimum = self._optimum()
            except OutOfTimeError:
                if solved is None:
                    raise
                break
            gain = math.inf if solved is None else abs(solved.optimum.objective - optimum.objective)
            reduced_costs, deviations = self._price(optimum, forbidden)
            # The Lagrangian bound: at best, each free unit gains its source's least reduced cost.
            bound = optimum.objective + float(self.free @ np.minimum(0, reduced_costs))
            positive = np.flatnonzero(optimum.values > WHOLE)
            columns = [self.master.columns[index] for index in positive]
            solved = Solved(columns, optimum.values[positive], optimum, max(bound, solved.bound if solved else bound))
            routes = solved.values[self.master.sources[positive] >= 0]
            most_rounds = patience.dense_rounds if self.master.dense else patience.rounds
            enough = rounds >= most_rounds or gain < patience.gain * fleet_price
            if solved.bound >= cutoff or share.spent or (enough and (np.abs(routes - routes.round()) > WHOLE).any()):
                break
            worth = optimum.prices[self.scope.start] - LEAST_GAIN
            paths = complementary_paths(self.graph, self.labels, self._damped, worth, self.free, DAMPING)
            if gain > LEAST_GAIN:  # purging while the objective stalls could go round in circles
                self.master.drop_loose_rows()
                self._purge(optimum, columns)
            if not self._add(self.route(source, path) for source, path in (*deviations, *paths)):
                break
            if self.master.dense:
                self._cut(optimum)
        assert solved is not None
        self.known.update((column.id, column) for column in solved.columns)
        return solved

    def _optimum(self) -> Optimum:
        """A dense master is dear to solve, so its cuts wait for the next round's routes."""
        optimum = self.master.solve(self.budget)
        if not self.master.dense and self._cut(optimum):
            return self.master.solve(self.budget)
        return optimum

    def _cut(self, optimum: Optimum) -> bool:
        cuts = self.residuals.violated(self._fixed, optimum.flow)
        if len(cuts.least):
            self.master.add_cuts(cuts)
        return bool(len(cuts.least))

    def reduced_costs(self, optimum: Optimum, ids: Sequence[int]) -> dict[int, float]:
        """Of bounded columns, at the last optimum.

        A source whose units are all fixed has an arbitrary dual, so its best other route stands in for that.
        """
        master, prices = self.master, optimum.prices.copy()
        full = self.free == 0
        prices[self.scope.start[full]] = self.labels.distance[self.graph.source_node[full]]
        reduced_costs = (master.costs - master.uses @ prices)[[master.position[column] for column in ids]]
        return dict(zip(ids, reduced_costs.tolist(), strict=True))

    def _impose(self, bounds: Bounds) -> dict[int, Forbidden]:
        """Bound the master's columns, and return the forbidden routes of each source."""
        master = self.master
        self._protected = [*bounds.lower, *bounds.upper, *self.resting]
        self._add(self.known[column] for column in self._protected)
        lower, upper = np.zeros(len(master.columns)), master.ceilings.copy()
        lower[[master.position[column] for column in bounds.lower]] = list(bounds.lower.values())
        upper[[master.position[column] for column in bounds.upper]] = list(bounds.upper.values())
        fixed = self._fixed = master.uses.T @ lower
        master.release_cuts(fixed)
        self.free = np.maximum(0, self.scope.counts - fixed[self.scope.start].round().astype(np.int64))
        # No whole solution has more of a column than is fixed if one more would break a limit.
        self.blocked = self.limits.blocked(fixed)
        self.blocked[self.scope.start] = self.free == 0
        master.set_bounds(lower, np.where(master.uses @ self.blocked > 0, lower, upper))
        by_source = grouped(bounds.upper, lambda column: self.known[column].source)
        keys = {source: tuple(ids) for source, ids in by_source.items() if source >= 0 and self.free[source]}
        self._forbidden = {
            ids: self._forbidden.get(ids) or Forbidden.of(self.known[column].edges for column in ids)
            for ids in keys.values()
        }
        return {source: self._forbidden[ids] for source, ids in keys.items()}

    def _price(self, optimum: Optimum, forbidden: dict[int, Forbidden]) -> tuple[Floats, list[tuple[int, Indices]]]:
        """Each source's least reduced cost, and the best routes of those that have forbidden ones."""
        graph, worth = self.graph, optimum.prices[self.scope.start]
        self.label(np.where(self.blocked, -np.inf, optimum.prices))
        reduced_costs, deviations = self.labels.distance[graph.source_node] - worth, []
        for source, paths in forbidden.items():
            if reduced_costs[source] < 0:
                length, path = shortest_allowed_path(graph, self.labels, graph.source_node[source], paths)
                reduced_costs[source] = length - worth[source]
                if reduced_costs[source] < -LEAST_GAIN:
                    deviations.append((source, path))
        return reduced_costs, deviations

    def _purge(self, optimum: Optimum, in_use: list[Column]) -> None:
        master = self.master
        most = FEWEST_ROUTES + ROUTES_FOR_EACH_UNIT * int(self.free.sum())
        reduced_costs = np.where(master.upper > 0, master.costs - master.uses @ optimum.prices, np.inf)
        idle: Flags = (master.sources >= 0) & (reduced_costs > LEAST_GAIN)
        idle[[master.position[column] for column in (*self._protected, *(column.id for column in in_use))]] = False
        if idle.sum() <= most:
            return
        candidates: Integers = np.flatnonzero(idle)
        idle[candidates[np.argsort(reduced_costs[candidates], kind="stable")[: most // 2]]] = False
        idle &= ~master.basic()[0]
        for index in np.flatnonzero(idle):
            if (column := master.columns[index]).id not in self.known:
                del self._routes[column.source, column.edges.tobytes()]
        master.remove(idle)
