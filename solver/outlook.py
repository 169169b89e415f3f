"""The consist LP of the rest of a week, and what it tells the windows and the report."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from railway import UnitValue
from solver.budget import Budget
from solver.consists.generation import Generation, Root, solve_root
from solver.consists.model import Model
from solver.consists.transfer import transfer
from solver.improve.rerouting import Rerouter
from solver.network import NodeKind
from solver.window import Guide

# Rounds of column generation and how close the bound must come to the master: for the week, and for a later window.
WEEK_ROUNDS, WEEK_TOLERANCE = 150, 2e-4
WINDOW_ROUNDS, WINDOW_TOLERANCE = 15, 2e-3


def outlook(model: Model, earlier: Root | None, budget: Budget, seed: int, report: Callable[[float], None]) -> Root:
    """Solve the model's relaxation, starting from that of an `earlier` state if there is one."""
    generation = Generation(model, seed, earlier and transfer(earlier.relaxation, model))
    rounds, tolerance = (WINDOW_ROUNDS, WINDOW_TOLERANCE) if earlier else (WEEK_ROUNDS, WEEK_TOLERANCE)
    return solve_root(generation, budget, tolerance, min(rounds, budget.nodes or rounds), report)


def guide(root: Root) -> Guide:
    prices, columns = root.relaxation.prices, root.relaxation.columns
    model = prices.model
    flow, rerouter = columns.flow(model), Rerouter(model)
    for route, value in columns.routes.items():
        if value > 1e-3:
            flow[model.network.unit_class[route.unit], rerouter.arcs_held(route)] += value
    return Guide(flow, np.nan_to_num(prices.cost_to_go))


def unit_values(root: Root) -> tuple[UnitValue, ...]:
    """Where the LP would gain from one more unit. It has a price only where a unit of the class can already be."""
    prices = root.relaxation.prices
    model, network = prices.model, prices.model.network
    stations = np.arange(len(model.week.stations))
    first = network.lines.first_from(NodeKind.STATION, stations, np.full_like(stations, network.state.time))
    nodes = np.flatnonzero(network.node_kind == NodeKind.STATION)
    gain = prices.cost_to_go[:, network.handover_of[nodes]] - prices.cost_to_go[:, nodes] - network.weekly_cost[:, None]
    gain = np.where(model.reach[:, nodes] > 0, np.nan_to_num(gain), 0)
    best = np.zeros((len(first), model.classes))
    np.maximum.at(best, network.node_station[nodes], gain.T)
    return tuple(
        UnitValue(model.week.stations[station].code, model.week.classes[kind].name, round(float(best[station, kind])))
        for station, kind in np.argwhere(best > model.cost_scale / 20)
    )
