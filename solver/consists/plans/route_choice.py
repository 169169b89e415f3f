"""Chooses one route for each individual unit, from those of a relaxation."""

from __future__ import annotations

from collections import Counter, defaultdict

import numpy as np

from solver.consists.lp.master import Relaxation
from solver.consists.lp.model import Route
from solver.consists.lp.prices import Prices
from solver.consists.lp.route_pricing import RoutePricer
from solver.network.tables import Floats, unserved_costs

PASSES = 8
USED = 0.02  # a route with a lower value is noise


class RouteChoice:
    """`strikes` counts how often each task could not take the units routed on it, which later choices then shun."""

    def __init__(self, relaxation: Relaxation) -> None:
        self.relaxation, self.model = relaxation, relaxation.prices.model
        self.strikes: Counter[int] = Counter()

    def choose(self) -> dict[int, Route]:
        """Surest first. A unit left without one is priced again, away from full shops and tasks with strikes."""
        model, prices = self.model, self.relaxation.prices
        self.routes: dict[int, Route] = {}
        self.room = model.rhs[model.shop_row : model.role_row].copy()
        for route, value in sorted(self.relaxation.columns.routes.items(), key=lambda item: -item[1]):
            if value > 0 and self._is_clear(route):
                self._offer(route)
        for _ in range(3):
            if left := [unit for unit in model.individuals.tolist() if unit not in self.routes]:
                duals = prices.duals.copy()
                duals[model.shop_row + np.flatnonzero(self.room < 1)] = -1e9
                for route in RoutePricer(model).cheapest(Prices(model, duals), left, shunned=self._shunned):
                    self._offer(route)
        self.routes = {unit: self.routes.get(unit) or model.resting_route(unit) for unit in model.individuals.tolist()}
        if any(way.unit.positions for way in model.ways.values()):
            self._fill_the_gaps()
        return self.routes

    def _shunned(self, unit: int) -> dict[int, float]:
        """What the unit pays more on each task with strikes. Those that would break a lock are the last to leave it."""
        must, detour = self.model.ways[unit].must, self.model.network.lock_cost / 2
        if not len(must):
            return dict.fromkeys(self.strikes, np.inf)
        on_the_way, locked_to_it = (0, detour, np.inf, np.inf), (0, 0, 0, np.inf)
        tolls = {
            task: (locked_to_it if task in must else on_the_way)[min(n, 4) - 1] for task, n in self.strikes.items()
        }
        return {task: toll for task, toll in tolls.items() if toll}

    def _slots(self, route: Route) -> list[int]:
        model = self.model
        return [
            row - model.shop_row for row in model.route_column(route).rows if model.shop_row <= row < model.role_row
        ]

    def _is_clear(self, route: Route) -> bool:
        tasks = self.model.route_column(route).tasks
        return self.strikes.keys().isdisjoint(tasks) or set(self._shunned(route.unit)).isdisjoint(tasks)

    def _offer(self, route: Route) -> None:
        if route.unit not in self.routes and (self.room[self._slots(route)] >= 1).all():
            self.room[self._slots(route)] -= 1
            self.routes[route.unit] = route

    def _fill_the_gaps(self) -> None:
        """Routes rounded one by one may all leave a task that each had a share in, and no exchange can move them back.

        Where many units have positions, no other unit may be able to get there. So each unit in turn takes that of its
        routes in use which best makes up what the tasks lack.
        """
        model, columns = self.model, self.relaxation.columns
        shares, lacking = self._wanted_of_routes()
        unserved = unserved_costs(model.demands)[:, None]
        options: dict[int, dict[Route, float]] = defaultdict(dict)
        for route, value in columns.routes.items():
            if value > USED and self._is_clear(route):
                missed = np.setdiff1d(model.ways[route.unit].must, model.route_column(route).tasks)
                options[route.unit][route] = model.network.lock_cost * len(missed) - model.cost_scale * value

        def take(route: Route, sign: int) -> None:
            on = model.route_column(route).tasks
            lacking[on] -= sign * shares[model.network.unit_class[route.unit], on]
            self.room[self._slots(route)] -= sign

        def price(route: Route) -> float:
            on = model.route_column(route).tasks
            if (self.room[self._slots(route)] < 1).any():
                return np.inf
            mended = np.clip(lacking[on], 0, shares[model.network.unit_class[route.unit], on])
            return options[route.unit][route] - float((unserved[on] * mended).sum())

        for route in self.routes.values():
            take(route, 1)
        sure = {route.unit for route, value in columns.routes.items() if value > 0.99}
        for _ in range(PASSES):
            before = dict(self.routes)
            for unit, route in before.items():
                if unit not in sure and route in options[unit]:
                    take(route, -1)
                    self.routes[unit] = min([route, *options[unit]], key=price)
                    take(self.routes[unit], 1)
            if self.routes == before:
                break

    def _wanted_of_routes(self) -> tuple[Floats, Floats]:
        """As shares of each task's hp, tons and units: what a unit gives, by class, and what the routes should give."""
        model, demands, columns = self.model, self.model.demands, self.relaxation.columns
        supplies = np.column_stack([demands.class_hp, demands.class_tons, np.ones(model.classes)])
        needs = np.column_stack([demands.hp, demands.tons, demands.units])
        shares = supplies[:, None, :] / np.where(needs > 0, needs, np.inf) * demands.allowed.T[:, :, None]
        working, routed = columns.flow(model)[:, model.network.pull_arc], np.zeros((model.classes, model.tasks))
        for route, value in columns.routes.items():
            routed[model.network.unit_class[route.unit], model.route_column(route).tasks] += value
        others = np.ceil(np.maximum(0, working - routed - 0.05))
        given = np.minimum(1, np.einsum("kt,ktd->td", working, shares))
        return shares, given - np.einsum("kt,ktd->td", others, shares)
