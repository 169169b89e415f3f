"""The consist formulation as the tree search sees it, on a first-order master.

The search decides the consists and routes that start in the window; later ones stay fractional, so the window
sees the whole rest of the week and the cycle. A decision is a reward on its column rather than a bound: the master
stays feasible and keeps its point, and gives way where a decision would cost more than a locomotive.
"""

from __future__ import annotations

import numpy as np

from solver import search
from solver.budget import Budget
from solver.consists.lp.generation import Generation
from solver.consists.lp.master import Master
from solver.consists.lp.model import Route
from solver.consists.plans.assignment import Assignment
from solver.consists.plans.rounding import rounded
from solver.linear.first_order import FirstOrder
from solver.linear.program import Point
from solver.network.paths import step_start

STEPS_A_NODE = 100
NODES_BETWEEN_PRICING = 5
# The master is inexact, so a column counts as whole above the first value and as unused below the second.
WHOLE, UNUSED = 0.9, 0.03

Node = search.Relaxation[tuple[Master, Point], Assignment]


class ConsistFormulation(search.Formulation[tuple[Master, Point], Assignment]):
    """A consist's id is its key, and a route's is negative."""

    def __init__(self, generation: Generation, end: int, bound: float | None) -> None:
        self.generation, self.model, self.end = generation, generation.model, end
        self.bound = -np.inf if bound is None else bound
        self.reward = max(4 * self.model.cost_scale, float(self.model.network.weekly_cost.mean()))
        self.route_ids: dict[Route, int] = {}
        self.commodities = self.model.classes + len(self.model.individuals)
        self.nodes = 0
        self._load()

    def _load(self) -> None:
        model, relaxation = self.model, self.generation.relaxation
        self.master = master = Master(model, relaxation.columns)
        self.method = FirstOrder(master.program, master.start(relaxation.prices), master.blocks)
        consists, routes = self.master.columns.consists, list(self.master.columns.routes)
        route_ids = [self.route_ids.setdefault(route, -1 - len(self.route_ids)) for route in routes]
        self.ids = np.append(consists.keys, route_ids).astype(np.int64)
        self.groups = self.master.program.group_of
        self.times = np.append(model.network.task_start[consists.task], [self._start(route) for route in routes])
        self.work = np.append(consists.counts.sum(axis=1), np.ones(len(routes))) * model.cost_scale
        self.rows_of = abs(self.master.program.matrix[:, self.master.program.groups[0] :]).sign()

    def _start(self, route: Route) -> int:
        network = self.model.network
        return int(network.node_time[step_start(network, route.steps[-1])]) if route.steps else network.state.time

    def relax(self, bounds: search.Bounds, cutoff: float, budget: Budget) -> Node:
        self.nodes += 1
        if self.nodes % NODES_BETWEEN_PRICING == 0:
            self._price(bounds)
        method, first = self.method, self.master.program.groups[0]
        fixed, forbidden = np.isin(self.ids, list(bounds.lower)), np.isin(self.ids, list(bounds.upper))
        method.cost[first:] = method.base_cost[first:] + self.reward * (forbidden.astype(float) - fixed)
        unmet = fixed * (1 - method.values[first:]) + forbidden * method.values[first:]
        push = self.model.cost_scale / 4 * np.minimum(1, self.rows_of @ unmet)
        self.generation.run(self.master, method, STEPS_A_NODE, budget, push)
        point, program = method.point, self.master.program
        values = np.where(fixed, 1.0, np.where(forbidden, 0.0, point.values[first:]))
        sure = fixed | ((values > WHOLE) & ~np.isin(self.groups, self.groups[fixed]))
        values = np.where(np.isin(self.groups, self.groups[sure]), sure, values)
        shown = np.flatnonzero((values > UNUSED) & (self.times < self.end))
        columns = search.Columns(
            self.ids[shown], values[shown], self.work[shown], self.groups[shown], self.times[shown].astype(np.int64)
        )
        reduced = program.reduced_costs(point.duals)[first:]
        decided = dict(zip(self.ids[fixed].tolist(), reduced[fixed].tolist(), strict=True))
        return search.Relaxation(bounds, program.value(point), self.bound, columns, decided, (self.master, point))

    def _price(self, bounds: search.Bounds) -> None:
        columns, decided = self.master.columns, np.isin(self.ids, list(bounds.lower))
        kept = columns.keeping(np.zeros(len(columns.arcs), bool), *np.split(decided, [len(columns.consists)]))
        self.generation.finish(self.master, self.method.point, kept)
        self._load()

    def complete(self, relaxation: Node, budget: Budget) -> search.Candidate[Assignment]:
        master, point = relaxation.point
        whole = rounded(master.relaxation(point))
        return search.Candidate(whole.cost, whole)
