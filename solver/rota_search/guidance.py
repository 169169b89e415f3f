"""What the rota search takes from the relaxation: the light moves worth offering, and prices to steer by."""

from __future__ import annotations

import numpy as np

from solver.consists.lp.generation import best_consists
from solver.consists.lp.prices import Prices
from solver.network import NodeKind
from solver.network.graph import NEVER
from solver.rota_search.build_terms import Departure, RotaProblem


def promising_lights(prices: Prices) -> list[Departure]:
    network = prices.model.network
    arcs = prices.cheapest_light_arcs(prices.model.tasks // 2 + 100)
    return [(network.chains[network.item[arc]], int(network.node_time[network.tail[arc]])) for arc in arcs]


class Guidance:
    def __init__(self, problem: RotaProblem, prices: Prices) -> None:
        model, network, terms = prices.model, prices.model.network, problem.terms
        to_go, lines, trips = np.nan_to_num(prices.cost_to_go), network.lines, terms.trips
        stations, zero = np.arange(len(problem.station)), problem.week.start
        starts = lines.first_from(NodeKind.STATION, trips.origin, trips.start.astype(np.int64) + zero)
        ends = lines.ready_node(trips.destination, trips.ready.astype(np.int64) + zero)
        starts[: terms.tasks], ends[: terms.tasks] = network.boarded, network.arrived
        # To begin a rota with an idle unit is to pay for it, and for a successor at its station.
        idle = slice(terms.first_start, None)
        starts[idle] = ends[idle] = lines.last_by(NodeKind.HANDOVER, trips.origin[idle], np.array([NEVER - 1]))
        self.worth = np.ascontiguousarray(np.stack([to_go[:, starts].T, to_go[:, ends].T], axis=1))  # as in `Tariff`
        self.worth[idle, 1] -= network.weekly_cost
        # By place: what a unit that is ready there at the week's end is worth.
        handovers = lines.first_from(NodeKind.HANDOVER, stations, np.zeros_like(stations))
        self.successor_price = np.maximum(0, -to_go[:, handovers].ravel())
        # By task: what its best consist costs, the units' time included.
        self.consist_price = np.maximum(best_consists(prices, 1, 0)[2], model.cost_scale)
        self.cost_scale = model.cost_scale
