"""A whole-numbered solution of the consist formulation."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from solver.consists.lp.consist_pricing import Consists
from solver.consists.lp.master import Columns
from solver.consists.lp.model import Model, Route
from solver.jit import compiled
from solver.network import ArcKind
from solver.network.tables import Floats, Integers, change_costs, shortfall_costs

Flow = NDArray[np.int32]


@dataclass(frozen=True, eq=False)
class Assignment:
    """`flow[class, arc]` counts every unit on PULL and DEADHEAD arcs, and elsewhere those that follow no route."""

    model: Model
    flow: Flow
    routes: Mapping[int, Route]

    @classmethod
    def settled(
        cls, model: Model, flow: NDArray[np.number], routes: Mapping[int, Route], *, may_owe: bool = False
    ) -> Assignment:
        """Fill in waiting, leaving and open rotas, which follow from the other arcs.

        With `may_owe` the open rotas stay as given, and a handover line may run below zero.
        """
        network, whole = model.network, np.rint(flow).astype(np.int32, order="C")
        stock = np.rint(model.rhs - route_activity(model, routes.values()))[: model.carrying_row]
        opening = np.flatnonzero(network.kind == ArcKind.OPEN)
        opening = opening[:0] if may_owe else opening
        whole[:, opening] = whole[:, network.line_arc[network.line_arc >= 0]] = 0
        stock = stock.astype(np.int64).reshape(model.classes, model.nodes)
        _settle(whole, stock, network.tail, network.head, network.draw, network.line_arc, opening)
        return cls(model, whole, routes)

    @cached_property
    def consists(self) -> Consists:
        return Consists(np.arange(self.model.tasks), self.flow[:, self.model.network.pull_arc].T.astype(np.int16))

    @cached_property
    def columns(self) -> Columns:
        arcs = np.flatnonzero((self.flow != 0) & (self.model.network.kind != ArcKind.PULL))
        routes = dict.fromkeys((self.routes[unit] for unit in sorted(self.routes)), 1.0)
        return Columns(arcs, self.flow.ravel()[arcs].astype(float), self.consists, np.ones(self.model.tasks), routes)

    @cached_property
    def slack(self) -> Floats:
        """What each row of the model has left; negative where a soft row is broken."""
        return self.model.rhs - self.columns.matrix_and_cost(self.model)[0] @ self.columns.values(self.model)

    @cached_property
    def shortfall(self) -> Floats:
        return shortfall_costs(self.model.demands, self.consists.task, self.consists.counts)[0]

    @cached_property
    def change_costs(self) -> Floats:
        """By task, for classes other than an earlier week's."""
        return change_costs(self.model.demands, self.consists.task, self.consists.counts)

    @cached_property
    def cost(self) -> float:
        model = self.model
        cost = model.constant + np.einsum("ij,ij", model.cost, self.flow) + self.shortfall.sum()
        cost += self.change_costs.sum() + sum(model.route_column(route).cost for route in self.routes.values())
        if len(model.soft_rows):
            cost += np.maximum(0, -self.slack[model.soft_rows]) @ model.soft_cost
        return float(cost)

    @property
    def owes(self) -> bool:
        """Whether some station sends off units that it does not have. Such an assignment is no plan."""
        return bool(self.flow.min(initial=0) < 0)


def route_activity(model: Model, routes: Iterable[Route]) -> Floats:
    """What the routes add to each row of the model."""
    columns = [model.route_column(route) for route in routes]
    rows = np.array([row for column in columns for row in column.rows], np.int64)
    return np.bincount(rows, [entry for column in columns for entry in column.entries], model.rows).astype(float)


@compiled()
def _settle(
    flow: Flow, stock: Integers, tail: Integers, head: Integers, draw: Integers, line_arc: Integers, opening: Integers
) -> None:
    """`stock[class, node]` starts as what each node supplies. What the other arcs leave goes along its line."""
    outside = len(line_arc) - 1
    for kind in range(len(flow)):
        units, left = flow[kind], stock[kind]
        for arc in range(len(tail)):
            if units[arc]:
                left[tail[arc]] -= units[arc]
                left[head[arc]] += units[arc]
                if draw[arc] >= 0:
                    left[draw[arc]] -= units[arc]
        for node in range(outside):
            if line_arc[node] >= 0:
                units[line_arc[node]] = left[node]
                left[head[line_arc[node]]] += left[node]
        # A handover line that runs below zero needs that many open rotas at its start.
        for arc in opening:
            node = head[arc]
            while node != outside:
                units[arc] = max(units[arc], -units[line_arc[node]])
                node = head[line_arc[node]]
            node = head[arc]
            while node != outside:
                units[line_arc[node]] += units[arc]
                node = head[line_arc[node]]
