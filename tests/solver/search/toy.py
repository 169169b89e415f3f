"""A formulation with no trains in it: choose one column from each group, to cover a few demands."""

import itertools

import numpy as np
from scipy.optimize import linprog

from solver.search import Candidate, Columns, Formulation, Relaxation


class Covering(Formulation):
    """`blur` makes the objective inexact. `hidden` adds a cost that only whole solutions pay."""

    def __init__(self, seed, groups=5, choices=3, blur=0.0, hidden=0.0):
        rng = np.random.default_rng(seed)
        self.commodities, self.choices, self.blur = groups, choices, blur
        self.group = np.repeat(np.arange(groups), choices)
        self.supply = rng.integers(0, 10, (max(3, groups // 2), groups * choices))
        self.demand = self.supply.sum(axis=1) / choices
        self.cost = 1.0 + self.supply.sum(axis=0) + rng.integers(0, 10, groups * choices)
        self.hidden = hidden * rng.random(groups * choices)
        self.visited, self.completed = [], []

    def true_cost(self, chosen):
        chosen = list(chosen)
        missing = np.maximum(0, self.demand - self.supply[:, chosen].sum(axis=1))
        return (self.cost + self.hidden)[chosen].sum() + 20 * missing.sum()

    @property
    def optimum(self):
        columns = np.arange(len(self.cost)).reshape(-1, self.choices)
        return min(self.true_cost(chosen) for chosen in itertools.product(*columns))

    def relax(self, bounds, cutoff, budget):
        self.visited.append(bounds)
        count, rows = len(self.cost), len(self.demand)
        limits = [(bounds.lower.get(c, 0), bounds.upper.get(c)) for c in range(count)] + [(0, None)] * rows
        answer = linprog(
            np.append(self.cost, [20] * rows),
            -np.hstack([self.supply, np.eye(rows)]),
            -self.demand,
            np.hstack([self.group == np.arange(self.commodities)[:, None], np.zeros((self.commodities, rows))]),
            np.ones(self.commodities),
            limits,
        )
        if not answer.success:
            return None
        ids = np.flatnonzero(answer.x[:count] > 1e-9)
        priced = self.cost + answer.ineqlin.marginals @ self.supply
        reduced = priced - priced.reshape(-1, self.choices).min(axis=1)[self.group]
        columns = Columns(ids, answer.x[ids], self.cost[ids], self.group[ids], self.group[ids])
        return Relaxation(
            bounds, answer.fun + self.blur, answer.fun - self.blur, columns, dict(enumerate(reduced)), None
        )

    def complete(self, relaxation, budget):
        values = np.zeros(len(self.cost))
        values[relaxation.columns.ids] = relaxation.columns.values
        chosen = tuple(values.reshape(-1, self.choices).argmax(axis=1) + np.arange(0, len(values), self.choices))
        self.completed.append(chosen)
        return Candidate(self.true_cost(chosen), chosen)


class Given(Covering):
    """One relaxation, given outright."""

    def __init__(self, values, costs=None, groups=None, times=None, estimates=None, commodities=100):
        ids = np.arange(len(values))
        costs = np.array(costs or [100.0] * len(ids), float)
        self.columns = Columns(ids, np.array(values), costs, np.array(groups or ids), np.array(times or ids))
        self.estimates, self.commodities = estimates, commodities

    def relax(self, bounds, objective=0.0, reduced_costs=None):
        return Relaxation(bounds, objective, objective, self.columns, reduced_costs or {}, None)

    def deteriorations(self, relaxation):
        return self.estimates and tuple(np.array(part, float) for part in self.estimates)
