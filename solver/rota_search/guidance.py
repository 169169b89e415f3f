"""What the rota search takes from the relaxation: the light moves worth offering, and prices to steer by."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from solver.consists.lp.generation import best_consists
from solver.consists.lp.prices import Prices
from solver.network import NodeKind
from solver.network.graph import NEVER
from solver.network.tables import Floats
from solver.rota_search.build_terms import Departure, RotaProblem


def promising_lights(prices: Prices) -> list[Departure]:
    network = prices.model.network
    arcs = prices.cheapest_light_arcs(prices.model.tasks // 2 + 100)
    return [(network.chains[network.item[arc]], int(network.node_time[network.tail[arc]])) for arc in arcs]


@dataclass(frozen=True)
class Guidance:
    cost_scale: float
    consist_price: Floats  # by task: what its best consist costs, the units' time included
    successor_price: Floats  # by place: what a unit that is ready there at the week's end is worth
    worth: Floats  # as in `Tariff`

    @classmethod
    def of(cls, problem: RotaProblem, prices: Prices) -> Guidance:
        model, network, terms = prices.model, prices.model.network, problem.terms
        to_go, lines, trips = np.nan_to_num(prices.cost_to_go), network.lines, terms.trips
        stations, zero = np.arange(len(problem.station)), problem.week.start
        starts = lines.first_from(NodeKind.STATION, trips.origin, trips.start.astype(np.int64) + zero)
        ends = lines.ready_node(trips.destination, trips.ready.astype(np.int64) + zero)
        starts[: terms.tasks], ends[: terms.tasks] = network.boarded, network.arrived
        # To begin a rota with an idle unit is to pay for it, and for a successor at its station.
        idle = slice(terms.first_start, None)
        starts[idle] = ends[idle] = lines.last_by(NodeKind.HANDOVER, trips.origin[idle], np.array([NEVER - 1]))
        worth = np.ascontiguousarray(np.stack([to_go[:, starts].T, to_go[:, ends].T], axis=1))
        worth[idle, 1] -= network.weekly_cost
        successors = -to_go[:, lines.first_from(NodeKind.HANDOVER, stations, np.zeros_like(stations))].ravel()
        consist_price = np.maximum(best_consists(prices, 1, 0)[2], model.cost_scale)
        return cls(model.cost_scale, consist_price, np.maximum(0, successors), worth)
