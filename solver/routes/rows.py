"""The rows of the master, (1.32) to (1.39) and those for the rest of our cost, as sums over features."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from enum import Enum, auto
from itertools import product

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from solver.network.tables import Floats, Integers, demands
from solver.routes.horizon import Horizon
from solver.routes.scope import Scope
from solver.routes.tightening import fewest_units, neighbours, reachable_totals, two_consist_cuts

Term = tuple[ArrayLike, ArrayLike]

# Each unit outside the guide's stock costs this share of a missing unit's price.
STOCK_SHARE = 1 / 16


class Role(Enum):
    FLEET = auto()  # an equality: each unit of a source takes one route
    DEMAND = auto()  # what a task needs; a whole solution pays the task's exact shortfall
    LIMIT = auto()  # no plan may break it
    SOFT = auto()  # a whole solution pays `price` for the greatest deficit in the row's group


@dataclass(frozen=True)
class Row:
    """`entries @ features >= least`. A lazy row waits until it is the most violated of its group."""

    role: Role
    features: Integers
    entries: Floats
    least: float
    lazy: bool
    group: int
    price: float


@dataclass(frozen=True)
class Need:
    """A task's units supply `demand`, or the `excuses` make up the rest at `price` each.

    They add up to what is lacking or, if `all_or_nothing`, to one for any lack.
    """

    task: int
    supplies: Floats
    demand: float
    excuses: dict[int, float]
    price: float
    all_or_nothing: bool


@dataclass
class Rows:
    """A slack is a feature of its own, numbered after those of the scope.

    An artificial slack keeps the master feasible whatever is fixed. Its price is finite, so the master is always a
    relaxation and its bound holds.
    """

    scope: Scope
    rows: list[Row] = field(default_factory=list)
    slack_cost: list[float] = field(default_factory=list)
    slack_upper: list[float] = field(default_factory=list)
    uncovered: list[int] = field(default_factory=list)  # each task's indicator
    shortfall: list[list[int]] = field(default_factory=list)  # each task's priced slacks
    needs: list[Need] = field(default_factory=list)  # those to tighten at each node

    @property
    def features(self) -> int:
        return self.scope.features + len(self.slack_cost)

    def slack(self, cost: float, upper: float = math.inf) -> int:
        self.slack_cost.append(cost)
        self.slack_upper.append(upper)
        return self.features - 1

    def add(
        self, role: Role, least: float, *terms: Term, lazy: bool = False, group: int | None = None, price: float = 0
    ) -> None:
        features = np.concatenate([np.ravel(numbers) for numbers, _ in terms]).astype(np.int64)
        entries = np.concatenate([np.full(np.size(numbers), values, float) for numbers, values in terms])
        group = len(self.rows) if group is None else group
        self.rows.append(Row(role, features[entries != 0], entries[entries != 0], least, lazy, group, price))

    def add_priced_cut(self, task: int, weights: Floats, least: float, price: float) -> None:
        """A task must pay `price` in shortfall for each unit by which its weighted consist is below `least`."""
        slacks = self.shortfall[task]
        paid = [self.slack_cost[slack - self.scope.features] / price for slack in slacks]
        allowed = self.scope.network.demands.allowed[task]
        self.add(Role.DEMAND, least, (self.scope.pull[:, task], weights * allowed), (slacks, paid))

    def matrix(self, chosen: Iterable[Row]) -> csr_array:
        rows = list(chosen)
        starts = np.cumsum([0] + [len(row.features) for row in rows])
        features = np.concatenate([np.zeros(0, np.int64), *(row.features for row in rows)])
        entries = np.concatenate([np.zeros(0), *(row.entries for row in rows)])
        return csr_array((entries, features, starts), (len(rows), self.features))

    def with_role(self, role: Role) -> list[Row]:
        return [row for row in self.rows if row.role == role]


def build_rows(scope: Scope, horizon: Horizon, tighten: bool) -> Rows:
    builder = _Builder(scope, tighten)
    builder.add_fleet()
    for task in range(scope.tasks):
        builder.add_task(task)
    builder.add_shops()
    builder.add_steadiness()
    if scope.is_last:
        builder.add_end_power()
    else:
        builder.add_stock_targets(horizon.stock)
    if scope.has_cycle:
        builder.add_cycle()
    return builder.rows


def add_two_consist_cuts(rows: Rows, flow: Floats) -> None:
    """Add those that the flow over the features violates."""
    for task in range(rows.scope.tasks):
        pulling = flow[rows.scope.pull[:, task]]
        for weights, price in two_consist_cuts(rows.scope.network.demands, task, pulling):
            if weights @ pulling < 1 - 1e-3:
                rows.add_priced_cut(task, weights, 1, price)


class _Builder:
    def __init__(self, scope: Scope, tighten: bool) -> None:
        self.scope, self.tighten, self.rows = scope, tighten, Rows(scope)
        self.network, self.demands = scope.network, scope.network.demands
        demands, settings = self.demands, scope.network.week.settings
        missing = demands.units * demands.unit_rate + demands.hp * demands.hp_rate + demands.tons * demands.ton_rate
        dearest_task = (demands.priority * (missing + demands.uncovered_cost)).max(initial=0)
        self.artificial_cost = 2 * (dearest_task + settings.missed_shop_cost + settings.open_rota_cost + 1)
        self.artificial_cost += 2 * self.network.lock_cost * max(len(unit.must) for unit in self.network.state.units)
        self._totals: dict[tuple[bytes, int], Floats | None] = {}

    def add_fleet(self) -> None:
        """Equation (1.39), for each source of each commodity."""
        for start, count in zip(self.scope.start.tolist(), self.scope.counts.tolist(), strict=True):
            self.rows.add(Role.FLEET, count, ([start, self.rows.slack(self.artificial_cost)], 1))

    def add_task(self, task: int) -> None:
        """Equations (1.32) to (1.34), which serve a local job (1.36) too, then the limits."""
        rows, demands, allowed = self.rows, self.demands, self.demands.allowed[task]
        uncovered = rows.slack(demands.priority[task] * demands.uncovered_cost, 1)
        artificial = rows.slack(self.artificial_cost)
        rows.uncovered.append(uncovered)
        rows.shortfall.append([uncovered])
        needs = [
            (allowed * 1.0, demands.units[task], demands.unit_rate, 0.0),
            (allowed * demands.class_hp, demands.hp[task], demands.hp_rate, demands.tolerance),
            (allowed * demands.class_tons, demands.tons[task], demands.ton_rate, demands.tolerance),
        ]
        fewest = fewest_units(demands, task) if self.tighten else None
        if fewest and fewest[0] <= demands.units[task]:
            fewest = None
        # A row waits while another implies it, which it does for as long as nothing is short.
        shares = [allowed / fewest[0]] if fewest else []
        needs = sorted((need for need in needs if need[1] > 0), key=lambda need: need[0].sum() / need[1])
        for supplies, demand, rate, tolerance in needs:
            implied = any((supplies / demand >= share).all() for share in shares)
            shares.append(supplies / demand)
            self._add_demand(task, supplies, demand, rate, tolerance, [uncovered, artificial], implied)
        if fewest:
            rows.add_priced_cut(task, np.ones(len(allowed)), *fewest)
        self._add_limits(task, uncovered, artificial)
        self._add_lead(task, artificial)

    def _add_demand(
        self, task: int, supplies: Floats, demand: float, rate: float, tolerance: float, excuses: list[int], lazy: bool
    ) -> None:
        """The demand's row, and the one that makes the task uncovered when it lacks more than the tolerance.

        The second stands in for (1.38). When tightened, the first asks for the least total `above` the demand. A second
        slack spans the step down to the total `below`, and at its full length costs what that total lacks.
        """
        rows, totals = self.rows, self._reachable(task, supplies)
        below, above = neighbours(totals, demand)
        covering = max(0.0, neighbours(totals, demand - tolerance * demand)[1])
        scale = supplies.max(initial=0) or demand
        price = self.demands.priority[task] * rate * scale
        slacks = [rows.slack(price)]
        if above > demand:
            slacks.append(rows.slack(price * (demand - below) / (above - below), (above - below) / scale))
        rows.shortfall[task] += slacks
        rows.add(Role.DEMAND, above / scale, (self.scope.pull[:, task], supplies / scale), (slacks, 1), lazy=lazy)
        rows.add(Role.DEMAND, (covering - above) / scale, (slacks, -1), (excuses, covering / scale), lazy=True)
        if self.tighten:
            lack = dict(zip(slacks, (1, (demand - below) / (above - below or 1)), strict=False))
            rows.needs.append(Need(task, supplies / scale, demand / scale, lack, price, False))
            price = self.demands.priority[task] * self.demands.uncovered_cost
            rows.needs.append(Need(task, supplies / scale, covering / scale, dict.fromkeys(excuses, 1), price, True))

    def _reachable(self, task: int, supplies: Floats) -> Floats | None:
        key, demands = (supplies.tobytes(), int(self.demands.most_units[task])), self.demands
        if self.tighten and key not in self._totals:
            ceiling = max(demands.hp.max(), demands.tons.max(), demands.units.max())
            self._totals[key] = reachable_totals(supplies, key[1], ceiling)
        return self._totals.get(key)

    def _add_limits(self, task: int, uncovered: int, artificial: int) -> None:
        """Active units, axles and carried units, of which an uncovered leg has none."""
        rows, demands, pull = self.rows, self.demands, self.scope.pull[:, task]
        rows.add(Role.LIMIT, -demands.most_units[task], (pull, -1), (artificial, 1), lazy=True)
        if (axles := demands.class_axles.max()) * demands.most_units[task] > demands.most_axles[task]:
            weights = -demands.class_axles / axles
            rows.add(Role.LIMIT, -demands.most_axles[task] / axles, (pull, weights), (artificial, 1), lazy=True)
        if carried := demands.most_carried[task]:
            terms = (self.scope.carry[:, task], -1), (uncovered, -carried), (artificial, 1)
            rows.add(Role.LIMIT, -carried, *terms, lazy=True)

    def _add_lead(self, task: int, artificial: int) -> None:
        """Units that may not lead need one that may. Groups have no row: `Limits` keeps them apart."""
        rows, demands, pull = self.rows, self.demands, self.scope.pull[:, task]
        allowed, most = demands.allowed[task], int(demands.most_units[task])
        if (allowed & ~demands.leads[task]).any():
            weights = np.where(demands.leads[task], most - 1, -1) * allowed
            rows.add(Role.DEMAND, 0, (pull, weights), (artificial, 1), lazy=True)

    def add_shops(self) -> None:
        """Equation (1.35)."""
        for visit, room in zip(self.scope.visit, self.network.shop_room.ravel(), strict=True):
            if room:
                self.rows.add(Role.LIMIT, -int(room), (visit, -1), (self.rows.slack(self.artificial_cost), 1))

    def add_steadiness(self) -> None:
        """A leg pays for each unit of a class more or fewer than it had in an earlier week."""
        scope, rows = self.scope, self.rows
        steered = demands(self.network.week, self.network.tasks[: scope.tasks], scope.steering)
        for task in np.flatnonzero(steered.change_rate):
            pull, before, price = scope.pull[:, task], steered.before[task], steered.change_rate[task]
            rows.add(Role.SOFT, 0, (pull[before == 0], -1), (rows.slack(price), 1), price=price)
            for kind, sign in product(np.flatnonzero(before), (1, -1)):
                rows.add(Role.SOFT, sign * before[kind], (pull[kind], sign), (rows.slack(price), 1), price=price)

    def add_end_power(self) -> None:
        """Equation (1.37)."""
        scale = self.demands.class_hp.max() or 1.0
        price = self.network.end_hp_rate * scale
        for station in np.flatnonzero(self.network.min_end_hp):
            terms = (self.scope.finish[:, station], self.demands.class_hp / scale), (self.rows.slack(price), 1)
            self.rows.add(Role.SOFT, float(self.network.min_end_hp[station] / scale), *terms, price=price)

    def add_stock_targets(self, stock: Floats) -> None:
        """A window that ends before the week should leave about the guide's units of each class at each station."""
        price = STOCK_SHARE * self.demands.unit_rate
        for finish, target in zip(self.scope.finish.ravel(), np.maximum(0, stock).ravel(), strict=True):
            if least := math.floor(target + 0.1):
                self.rows.add(Role.SOFT, least, (finish, 1), (self.rows.slack(price), 1), price=price)
            terms = (finish, -1), (self.rows.slack(price), 1)
            self.rows.add(Role.SOFT, -math.ceil(target - 0.1), *terms, lazy=True, price=price)

    def add_cycle(self) -> None:
        """By each deadline, a station has had as many units of a class handed over as rotas begun, or some are open."""
        scope, network, price = self.scope, self.network, self.network.open_rota_cost
        for station in range(len(network.week.stations)):
            line = np.flatnonzero(network.node_station[scope.handovers] == station)
            for kind in np.flatnonzero(self.demands.class_size):
                begun = np.cumsum(network.handover_demand[kind, scope.handovers[line]])
                opened, group = self.rows.slack(price), len(self.rows.rows)
                # Latest first, as that row is the densest and, of those equally violated, tells the master most.
                for count in range(len(line), 0, -1):
                    terms = (scope.hand_over[kind, line[:count]], 1), (scope.begin[kind, line[:count]], -1), (opened, 1)
                    lazy = count < len(line) or not begun[-1]
                    self.rows.add(Role.SOFT, begun[count - 1], *terms, lazy=lazy, group=group, price=price)
