"""Column generation for the consist formulation: solve the master, price consists, routes and light moves, repeat."""

from __future__ import annotations

import numpy as np

from solver.budget import Budget
from solver.consists.lp.consist_pricing import Consists, price_consists, seed_consists
from solver.consists.lp.master import Columns, Master, Relaxation
from solver.consists.lp.model import Model
from solver.consists.lp.prices import Prices
from solver.consists.lp.route_pricing import RoutePricer
from solver.linear.first_order import FirstOrder
from solver.linear.program import Point
from solver.network import ArcKind
from solver.network.tables import Flags, Floats

# A round that leaves out some columns takes more steps, down to that share of them.
STEPS_A_ROUND, LEAST_ACTIVE_SHARE = 250, 0.5
# A column is active while its reduced cost is within this share of what the duals are expected to move it by.
ACTIVE_DRIFT = 0.1
STEPS_BETWEEN_CHECKS = 50
CONSISTS_A_ROUND = 5
# The rest are in units of the model's cost scale.
# How far duals are expected to move: at first, when warm, at least; and how fast that falls from round to round.
COLD_REACH, WARM_REACH, LEAST_REACH, REACH_DECAY = 5.0, 0.5, 0.03, 0.55
CALM_REACH = 1.0  # from there on, a round leaves out columns
# A column is offered, and kept, while its reduced cost is below this.
PROMISING = 0.1


class Generation:
    """Holds the columns and prices from round to round."""

    def __init__(self, model: Model, seed: int, start: Relaxation | None = None, hint: Columns | None = None) -> None:
        """`start` warms it with values and prices. `hint` only adds its columns, and starts from their values."""
        self.model, self.pricer, self.rng = model, RoutePricer(model), np.random.default_rng(seed)
        self.light = model.network.kind == ArcKind.LIGHT
        seeds = seed_consists(model.demands)
        # Without deadheads only a consist keeps a class's prices at a task meaningful, so the seeds stay there.
        self.permanent = seeds[(seeds.counts.sum(axis=1) == 0) | (model.demands.most_carried[seeds.task] == 0)].keys
        prices = start.prices if start else Prices(model, np.zeros(model.rows))
        routes = [model.resting_route(int(unit)) for unit in model.individuals]
        base = Columns.unused(
            np.flatnonzero(model.usable & ~self.light),
            seeds[np.isin(seeds.keys, self.permanent)] if start else seeds,
            routes + self.pricer.cheapest(prices, model.individuals),
        )
        columns = hint + base if hint is not None and not start else (start.columns if start else base) + base
        self.relaxation = Relaxation(columns, prices, np.inf)
        self.floor = (WARM_REACH if start else COLD_REACH) * model.cost_scale
        self.reach = np.full(model.rows, self.floor)

    def round(self, budget: Budget) -> Relaxation:
        master = Master(self.model, self.relaxation.columns)
        start = master.start(self.relaxation.prices)
        active = self._active(master, start)
        method = FirstOrder(master.program.restricted(active), Point(start.values[active], start.duals), master.blocks)
        share = max(active.sum() / max(1, len(active)), LEAST_ACTIVE_SHARE)
        steps = round(STEPS_A_ROUND / share)
        taken = self.run(master, method, steps, budget)
        # Soon after a restart the duals are much further from the optimum than they were before it.
        if taken < min(steps, STEPS_A_ROUND) and np.isfinite(self.relaxation.objective):
            return self.relaxation
        values = np.zeros(len(active))
        values[active] = method.values
        self.finish(master, Point(values, method.point.duals))
        return self.relaxation

    def _active(self, master: Master, start: Point) -> Flags:
        """Once the duals have calmed down, a round leaves out the unused columns that they are far from favouring."""
        program = master.program
        if self.floor > CALM_REACH * self.model.cost_scale:
            return np.ones(len(program.cost), bool)
        drift = abs(program.matrix).T @ master.contraction.largest(self.reach[master.rows])
        return (start.values > 0) | (program.reduced_costs(start.duals) <= ACTIVE_DRIFT * drift)

    def run(
        self, master: Master, method: FirstOrder, steps: int, budget: Budget, least_reach: Floats | float = 0
    ) -> int:
        """Returns how many of the steps there was time for."""
        # Columns in use have further to move than those at zero, so they get the longer steps.
        reach = np.maximum(master.contraction.largest(self.reach[master.rows]), least_reach)
        method.restart(reach, (0.1 + np.sqrt(np.minimum(1, method.values))) / 1.1)
        for done in range(0, steps, STEPS_BETWEEN_CHECKS):
            if done and budget.spent:
                return done
            method.step(min(STEPS_BETWEEN_CHECKS, steps - done))
        return steps

    def finish(self, master: Master, point: Point, kept: Columns | None = None) -> None:
        """Take that point, drop the columns that have no future unless `kept`, and price new ones."""
        model, before, solved = self.model, self.relaxation.prices, master.relaxation(point)
        # Scarce units early in the week have duals a thousand times the rest: each row gets steps of its own size.
        self.floor = max(LEAST_REACH * model.cost_scale, self.floor * REACH_DECAY)
        self.reach = np.sqrt(self.reach * (self.floor + 4 * np.nan_to_num(np.abs(solved.prices.duals - before.duals))))
        drift = 0.05 * (abs(master.original.matrix).T @ self.reach[master.rows])
        _, consist_cost, route_cost = master.reduced_costs(solved.prices)
        columns, limit = solved.columns, PROMISING * model.cost_scale + drift
        columns = columns.keeping(
            np.ones(len(columns.arcs), bool),
            (columns.consist_values > 0)
            | (consist_cost < limit[master.first_consist : master.first_route])
            | np.isin(columns.consists.keys, self.permanent),
            (columns.route_values > 0) | (route_cost < limit[master.first_route :] / 10),
        )
        columns += self.priced(solved.prices) + kept if kept else self.priced(solved.prices)
        self.relaxation = Relaxation(columns, solved.prices, solved.objective)

    def priced(self, prices: Prices) -> Columns:
        model, promising = self.model, PROMISING * self.model.cost_scale
        routes = self.pricer.cheapest(prices, model.individuals)
        if model.steering.in_force is None:
            # Units with the same needs would otherwise all be offered the same route.
            routes += self.pricer.cheapest(prices, model.individuals, promising / 3, self.rng)
        routes += [model.resting_route(int(unit)) for unit in model.individuals]
        return Columns.unused(self._light_moves(prices), best_consists(prices, CONSISTS_A_ROUND, promising)[0], routes)

    def _light_moves(self, prices: Prices) -> np.ndarray:
        """The most promising ones, and no more at a time than there are tasks for each class."""
        model = self.model
        arcs = np.flatnonzero(model.usable & self.light)
        reduced = prices.arc_reduced_cost.ravel()[arcs] if len(arcs) else np.zeros(0)
        new = (reduced < PROMISING * model.cost_scale / 2) & ~np.isin(arcs, self.relaxation.columns.arcs)
        return arcs[new][np.argsort(reduced[new], kind="stable")[: model.classes * (model.tasks + 10)]]


def best_consists(prices: Prices, keep: int, within: float) -> tuple[Consists, Floats, Floats]:
    """`price_consists` for every task at those prices."""
    demands = prices.model.demands
    tasks = np.arange(prices.model.tasks)
    return price_consists(demands, tasks, prices.working, -prices.carrying * demands.most_carried, keep, within)
