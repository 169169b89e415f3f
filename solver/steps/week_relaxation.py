"""The consist LP of the rest of a week, and what it tells the windows and the report."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from railway import UnitValue
from solver.budget import Budget
from solver.consists.lp.generation import Generation
from solver.consists.lp.model import Model
from solver.consists.lp.transfer import transfer
from solver.consists.root import Root, solve_root
from solver.flow_search.rerouting import Rerouter
from solver.network.tables import shortfall_costs
from solver.window import Guide

# Rounds of column generation and how close the bound must come to the master: for the week, and for a later window.
WEEK_ROUNDS, WEEK_TOLERANCE = 150, 2e-4
WINDOW_ROUNDS, WINDOW_TOLERANCE = 15, 2e-3


def solve_relaxation(
    model: Model, earlier: Root | None, budget: Budget, seed: int, report: Callable[[float], None]
) -> Root:
    """Solve the model's relaxation, starting from that of an `earlier` state if there is one."""
    if earlier is None:
        return solve_week_relaxation(Generation(model, seed), budget, report)
    generation = Generation(model, seed, transfer(earlier.relaxation, model))
    return solve_root(generation, budget, WINDOW_TOLERANCE, min(WINDOW_ROUNDS, budget.nodes or WINDOW_ROUNDS), report)


def solve_week_relaxation(generation: Generation, budget: Budget, report: Callable[[float], None]) -> Root:
    """Solve the relaxation of the whole week, or go on from where the last call's time ran out."""
    return solve_root(generation, budget, WEEK_TOLERANCE, min(WEEK_ROUNDS, budget.nodes or WEEK_ROUNDS), report)


def guide(root: Root) -> Guide:
    prices, columns = root.relaxation.prices, root.relaxation.columns
    model = prices.model
    flow, rerouter = columns.flow(model), Rerouter(prices)
    for route, value in columns.routes.items():
        if value > 1e-3 and not model.network.state.units[route.unit].positions:
            flow[model.network.unit_class[route.unit], rerouter.arcs_held(route)] += value
    return Guide(flow, np.nan_to_num(prices.cost_to_go))


def unit_values(root: Root) -> tuple[UnitValue, ...]:
    """The most that one more unit could save, where the LP has a price for it.

    A dual is only an upper limit on the saving, and a loose one where the fleet is just enough, so each is also
    held to the most that the tasks which the LP leaves short could gain, plus the price of replacing a unit.
    """
    prices, columns = root.relaxation.prices, root.relaxation.columns
    model, network = prices.model, prices.model.network
    nodes = network.station_nodes
    gain = prices.cost_to_go[:, network.handover_of[nodes]] - prices.cost_to_go[:, nodes] - network.weekly_cost[:, None]
    gain = np.where(model.reach[:, nodes] > 0, np.nan_to_num(gain), 0)
    best = np.zeros((len(model.week.stations), model.classes))
    np.maximum.at(best, network.node_station[nodes], gain.T)
    short = shortfall_costs(model.demands, columns.consists.task, columns.consists.counts)[0] @ columns.consist_values
    best = np.minimum(best, short + network.open_rota_cost + network.weekly_cost.max())
    return tuple(
        UnitValue(model.week.stations[station].code, model.week.classes[kind].name, round(float(best[station, kind])))
        for station, kind in np.argwhere(best > model.cost_scale / 20)
    )
