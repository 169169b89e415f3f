"""The restricted master: some of the model's columns as a program, and values on them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csc_array, hstack

from solver.consists.lp.consist_pricing import Consists
from solver.consists.lp.model import Model, Route
from solver.consists.lp.prices import Prices
from solver.linear.contraction import Contraction
from solver.linear.program import Point, Program
from solver.network import NodeKind
from solver.network.tables import Flags, Floats, Integers


@dataclass(frozen=True)
class Columns:
    """Columns with a value each. Arcs are class * number of arcs + arc. Adding two keeps the first's values."""

    arcs: Integers
    arc_values: Floats
    consists: Consists
    consist_values: Floats
    routes: dict[Route, float]

    @classmethod
    def unused(cls, arcs: Integers, consists: Consists, routes: list[Route]) -> Columns:
        return cls(arcs, np.zeros(len(arcs)), consists, np.zeros(len(consists)), dict.fromkeys(routes, 0.0))

    def __add__(self, other: Columns) -> Columns:
        """The union, in the order that a master needs."""
        arcs, first = np.unique(np.concatenate([self.arcs, other.arcs]), return_index=True)
        consists = self.consists + other.consists
        distinct = np.unique(consists.keys, return_index=True)[1]
        routes = sorted((other.routes | self.routes).items(), key=lambda item: item[0].unit)
        return Columns(
            arcs,
            np.concatenate([self.arc_values, other.arc_values])[first],
            consists[distinct],
            np.concatenate([self.consist_values, other.consist_values])[distinct],
            dict(routes),
        )

    def __len__(self) -> int:
        return len(self.arcs) + len(self.consists) + len(self.routes)

    @property
    def route_values(self) -> Floats:
        return np.array(list(self.routes.values()), float)

    def keeping(self, arcs: Flags, consists: Flags, routes: Flags) -> Columns:
        kept = {route: value for (route, value), keep in zip(self.routes.items(), routes, strict=True) if keep}
        return Columns(
            self.arcs[arcs], self.arc_values[arcs], self.consists[consists], self.consist_values[consists], kept
        )

    def matrix_and_cost(self, model: Model) -> tuple[csc_array, Floats]:
        """Arcs, then what each soft row lacks, then consists, then routes."""
        blocks = [
            (model.arc_columns(self.arcs), model.cost.ravel()[self.arcs]),
            model.soft_columns(),
            model.consist_columns(self.consists),
            model.route_columns(list(self.routes)),
        ]
        return hstack([matrix for matrix, _ in blocks], format="csc"), np.concatenate([cost for _, cost in blocks])

    def values(self, model: Model) -> Floats:
        return np.concatenate([self.arc_values, np.zeros(len(model.soft_rows)), self.consist_values, self.route_values])

    def flow(self, model: Model) -> Floats:
        """Units on each arc, [class, arc]: on PULL and DEADHEAD arcs all of them, elsewhere those without a route."""
        flow = np.zeros((model.classes, model.arcs))
        flow.ravel()[self.arcs] = self.arc_values
        column, kind = np.nonzero(self.consists.counts)
        units = self.consists.counts[column, kind] * self.consist_values[column]
        np.add.at(flow, (kind, model.network.pull_arc[self.consists.task[column]]), units)
        return flow


@dataclass(frozen=True)
class Relaxation:
    """A solution of a master, maybe inexact, and its prices."""

    columns: Columns
    prices: Prices
    objective: float


class Master:
    """`columns` are in the order that adding gives. `rhs` is what they must meet, if not the model's own."""

    def __init__(self, model: Model, columns: Columns, rhs: Floats | None = None) -> None:
        self.model, self.columns = model, columns
        matrix, cost = columns.matrix_and_cost(model)
        used = np.zeros(model.rows, bool)
        used[matrix.indices] = True
        self.rows = np.flatnonzero(used)
        position = np.empty(model.rows, np.int64)
        position[self.rows] = np.arange(len(self.rows))
        matrix = csc_array((matrix.data, position[matrix.indices], matrix.indptr), (len(self.rows), len(cost)))
        self.first_consist = len(columns.arcs) + len(model.soft_rows)
        self.first_route = self.first_consist + len(columns.consists)
        owner = np.concatenate([columns.consists.task, [model.tasks + route.unit for route in columns.routes]])
        groups = self.first_consist + np.append(np.flatnonzero(np.diff(owner, prepend=-1)), len(owner))
        equalities = int(np.searchsorted(self.rows, model.carrying_row))
        rhs = (model.rhs if rhs is None else rhs)[self.rows]
        self.original = Program(matrix, rhs, equalities, cost, groups, model.constant)
        self.contraction = Contraction(self.original)
        self.program = self.contraction.program

    @cached_property
    def values(self) -> Floats:
        """The columns' own values in the program, with what they leave the soft rows lacking."""
        values = self.columns.values(self.model)
        rows = np.searchsorted(self.rows, self.model.soft_rows)
        if len(rows):
            missing = (self.original.matrix @ values - self.original.rhs)[rows]
            values[len(self.columns.arcs) : self.first_consist] = np.maximum(0, missing)
        return values

    @property
    def blocks(self) -> Integers:
        """For each row of the program, the class whose working units it balances, or -1.

        The cycle ties each class's duals to one another, so they all have to move together.
        """
        model = self.model
        kind, node = np.divmod(self.rows[self.contraction.rows], model.nodes)
        return np.where((kind < model.classes) & (model.network.node_kind[node] != NodeKind.IDLE), kind, -1)

    def start(self, prices: Prices) -> Point:
        return self.contraction.shrink(Point(self.values, np.nan_to_num(prices.duals[self.rows])))

    def relaxation(self, point: Point) -> Relaxation:
        full, columns = self.contraction.expand(point), self.columns
        duals = np.full(self.model.rows, np.nan)
        duals[self.rows] = full.duals
        solved = Columns(
            columns.arcs,
            full.values[: len(columns.arcs)],
            columns.consists,
            full.values[self.first_consist : self.first_route],
            dict(zip(columns.routes, full.values[self.first_route :].tolist(), strict=True)),
        )
        return Relaxation(solved, Prices(self.model, duals), self.program.value(point))

    def reduced_costs(self, prices: Prices) -> tuple[Floats, Floats, Floats]:
        """Of the arcs, the consists and the routes."""
        reduced = self.original.reduced_costs(np.nan_to_num(prices.duals[self.rows]))
        arcs, _, consists, routes = np.split(reduced, [len(self.columns.arcs), self.first_consist, self.first_route])
        return arcs, consists, routes
