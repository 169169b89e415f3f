"""The routes formulation as the tree search sees it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cache

import numpy as np

from railway import Plan
from solver.budget import Budget
from solver.network import ArcKind
from solver.network.paths import activities_along, spare
from solver.network.tables import Flags, Floats
from solver.routes import deteriorations
from solver.routes.completion import Completion
from solver.routes.generation import EXACT, Generation, Patience, Solved
from solver.routes.graph import build_graph
from solver.routes.horizon import Horizon
from solver.routes.master import Column
from solver.routes.rows import add_two_consist_cuts, build_rows
from solver.routes.scope import Scope
from solver.search import Bounds, Candidate, Columns, Decision, OutOfTimeError, Relaxation, Strategy
from solver.search.formulation import WHOLE
from solver.window import Window

Routes = list[Column]
RouteRelaxation = Relaxation[Solved, Routes]

AT_ROOT = Patience(rounds=math.inf, dense_rounds=8, gain=2e-6)
AT_NODE = Patience(rounds=4, dense_rounds=1, gain=5e-5)


class RouteFormulation:
    """The fleet must not be empty. Raises `OutOfTimeError` if the window's time runs out while it is being built."""

    def __init__(self, window: Window) -> None:
        self.method, self.scope = window.method, Scope(window.network, window.end, window.steering)
        self.horizon = Horizon(self.scope, window.guide)
        self.graph = build_graph(self.scope, self.horizon)
        _check(window.budget)
        self.rows = build_rows(self.scope, self.horizon, bool(self.method.tighten))
        _check(window.budget)
        self.generation = Generation(self.rows, self.graph, window.budget)
        self.generation.seed(self.horizon)
        _check(window.budget)
        self.completion = Completion(self.generation)
        self.commodities = len(self.graph.first_node) - 1
        self._indicators = {feature: task for task, feature in enumerate(self.rows.uncovered)}
        self._bound_before_cuts: float | None = None
        self._complete = Strategy.of(self.method).complete
        self._describe = cache(self._work_and_time)

    def relax(self, bounds: Bounds, cutoff: float, budget: Budget) -> RouteRelaxation:
        generation, constant = self.generation, self.horizon.constant
        patience = EXACT if self._complete else AT_NODE if bounds.lower or bounds.upper else AT_ROOT
        if self.method.two_consist_cuts and self._bound_before_cuts is None:
            solved = generation.solve(bounds, math.inf, budget.share(0.7), patience)
            self._bound_before_cuts = solved.bound
            add_two_consist_cuts(self.rows, solved.optimum.flow)
            generation.master.take_new_rows()
        solved = generation.solve(bounds, cutoff - constant, budget, patience)
        # The cuts may remove legal plans, so no bound is taken once they are in.
        bound = solved.bound if self._bound_before_cuts is None else self._bound_before_cuts
        offered, routes_whole = self._offered(solved)
        return Relaxation(
            bounds=bounds,
            objective=constant + solved.optimum.objective,
            bound=constant + bound,
            columns=self._columns([solved.columns[index] for index in np.flatnonzero(offered)], solved.values[offered]),
            reduced_costs=generation.reduced_costs(solved.optimum, [*bounds.lower, *bounds.upper]),
            point=solved,
            found=self._candidate(solved) if routes_whole else None,
        )

    def _offered(self, solved: Solved) -> tuple[Flags, bool]:
        """The columns that the search may branch on, and whether the routes are whole, so that there is a plan."""
        columns, values = solved.columns, solved.values
        routes = np.array([column.source >= 0 for column in columns], bool)
        indicators = np.array([column.id in self._indicators for column in columns], bool)
        # Resting is what is left when the other routes are whole.
        working = routes & [column.id not in self.generation.resting for column in columns]
        fractional = np.abs(values - values.round()) > WHOLE
        routes_whole = not (working & fractional).any()
        if self._complete and (indicators & fractional).any():
            return indicators, routes_whole  # unlike forbidding a route, either branch raises the bound
        return routes | indicators if routes_whole else working | (indicators & (values >= 0.5)), routes_whole

    def _columns(self, columns: Sequence[Column], values: Floats) -> Columns:
        ids = np.array([column.id for column in columns], np.int64)
        alone = [column.source >= 0 and self.scope.counts[column.source] == 1 for column in columns]
        groups = np.where(alone, [-1 - column.source for column in columns], ids)
        work, times = np.array([self._describe(column) for column in columns]).reshape(-1, 2).T
        return Columns(ids, values, work, groups, times.astype(np.int64))

    def _work_and_time(self, column: Column) -> tuple[float, int]:
        """A column's own cost (5.38), and when its first task starts."""
        network, graph = self.scope.network, self.graph
        if column.source < 0:
            return column.cost, network.task_start[self._indicators[column.id]]
        tasks = network.item[graph.step[column.edges[graph.pulls[column.edges]]]]
        return graph.work[column.edges].sum(), network.task_start[tasks].min(initial=self.scope.end)

    def compatible(self, relaxation: RouteRelaxation, fixings: Sequence[Decision], most: int) -> list[Decision]:
        known, limits, lower = self.generation.known, self.generation.limits, relaxation.bounds.lower
        if most == 1:
            return [fixings[0]]
        fixed = np.zeros(self.rows.features)
        for column, value in lower.items():
            fixed[known[column].features] += value
        # The last entry is for the indicators, which have no source.
        room, free = limits.room(fixed), np.append(self.scope.counts - fixed[self.scope.start], math.inf)
        chosen: list[Decision] = []
        for fixing in fixings:
            route, count = known[fixing.column], fixing.value - lower.get(fixing.column, 0)
            if (count <= free[route.source] and limits.take(room, route, count)) or not chosen:
                free[route.source] -= count
                chosen.append(fixing)
                if len(chosen) == most:
                    break
        return chosen

    def complete(self, relaxation: RouteRelaxation, budget: Budget) -> Candidate[Routes]:
        return relaxation.found or self._candidate(relaxation.point)

    def _candidate(self, solved: Solved) -> Candidate[Routes]:
        cost, routes = self.completion.complete(solved)
        return Candidate(self.horizon.constant + cost, routes)

    def deteriorations(self, relaxation: RouteRelaxation) -> tuple[Floats, Floats]:
        columns = [self.generation.known[column] for column in relaxation.columns.ids.tolist()]
        return deteriorations.estimate(self.generation, relaxation.point.optimum, columns, relaxation.columns.values)

    def plan(self, routes: Routes) -> Plan:
        network = self.scope.network
        rows, units = list(network.state.fixed.activities), [iter(source.units) for source in self.scope.sources]
        for route in routes:
            unit, steps = network.state.units[next(units[route.source])], self.graph.step[route.edges].tolist()
            own = activities_along(network, unit.locomotive, steps)
            if self.scope.is_last and not (own or unit.first) and network.kind[steps[-1]] != ArcKind.LEAVE:
                own = spare(network, unit.locomotive, int(network.node_station[network.head[steps[-1]]]))
            rows += own
        return Plan(tuple(rows))


def _check(budget: Budget) -> None:
    if budget.spent:
        raise OutOfTimeError
