"""Picks parts of the network that are worth solving again."""

from __future__ import annotations

import numpy as np

from solver.consists.lp.generation import best_consists
from solver.consists.lp.prices import Prices
from solver.consists.plans.assignment import Assignment
from solver.network.tables import Flags

TASKS_A_REGION = 170
# A region that spans the week's two ends takes this many minutes of each.
AROUND_SUNDAY_NIGHT = 60 * 60


class Regions:
    """The reduced costs of an assignment add up to its distance from the bound, and so say where that is lost."""

    def __init__(self, prices: Prices, rng: np.random.Generator) -> None:
        self.prices, self.rng, self.network = prices, rng, prices.model.network
        network = self.network
        self.arc_regret = np.maximum(0, np.nan_to_num(prices.arc_reduced_cost, posinf=0))
        self.cheapest_consist = best_consists(prices, 1, 0)[2]
        self.origin, self.destination = network.node_station[network.boarded], network.node_station[network.arrived]
        after_start, before_end = network.node_time - network.state.time, network.week.end - network.node_time
        self.near_ends = np.minimum(after_start, before_end) < AROUND_SUNDAY_NIGHT

    def pick(self, assignment: Assignment) -> Flags:
        """The arcs among a few connected stations, around an open rota, a short leg or another costly spot."""
        network, rng, counts = self.network, self.rng, assignment.consists.counts
        loss = np.einsum("ij,ij->j", self.arc_regret, assignment.flow)
        paid = (np.where(counts > 0, self.prices.working, 0) * counts).sum(axis=1) + assignment.shortfall
        paid += assignment.change_costs
        loss[network.pull_arc] = np.nan_to_num(paid - self.cheapest_consist, posinf=0)
        weight = np.maximum(loss, 1e-3) ** 1.5
        arc = rng.choice(len(weight), p=weight / weight.sum())
        ends = [network.tail[arc], network.head[arc]]
        # The last entry stands for no station: the outside, and the units that the plan places.
        stations = np.zeros(len(network.week.stations) + 1, bool)
        stations[[*network.node_station[ends], -1]] = True
        times = self.near_ends | (not self.near_ends[ends].all() or rng.random() < 0.3)
        while (stations[self.origin] & stations[self.destination] & times[network.boarded]).sum() < TASKS_A_REGION:
            leaving = np.flatnonzero(stations[self.origin] != stations[self.destination])
            if not len(leaving):
                break
            task = rng.choice(leaving)
            stations[[self.origin[task], self.destination[task]]] = True
        waits = network.line_arc[network.tail] == np.arange(len(loss))
        inside = stations[network.node_station[network.tail]] & stations[network.node_station[network.head]]
        region: Flags = inside & (times[network.tail] | waits)
        return region
