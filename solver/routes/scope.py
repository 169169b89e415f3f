"""The part of the network that a window decides, and the features through which routes meet the master's rows."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from solver.network import Network, NodeKind
from solver.network.tables import Integers
from solver.steering import Steering


@dataclass(frozen=True)
class Source:
    """Interchangeable units that start at one node. An `individual` unit is a commodity of its own."""

    kind: int
    node: int
    units: tuple[int, ...]
    individual: bool


class Scope:
    """A route ends at its first node that is not `inside`.

    A feature is something that a route does and a row counts. Each array of them holds their numbers, by class
    first; number 0 stands for none. `finish` is the station where a route leaves its unit.
    """

    def __init__(self, network: Network, end: int, steering: Steering) -> None:
        self.steering = steering
        self.network, self.end, self.is_last = network, end, end >= network.week.end
        kind, classes = network.node_kind, len(network.week.classes)
        later = np.isin(kind, (NodeKind.STATION, NodeKind.BOARDED)) & (network.node_time >= end) & (not self.is_last)
        self.inside = (kind < NodeKind.HANDOVER) & ~later
        self.inside[network.arrived] = self.inside[network.boarded]
        self.tasks = int(np.searchsorted(network.task_start, end))
        self.arcs = np.flatnonzero(self.inside[network.origin])
        self.sources = self._sources()
        self.counts = np.array([len(source.units) for source in self.sources], np.int64)
        self.has_cycle = self.is_last and network.open_rota_cost > 0
        self.handovers = np.flatnonzero(kind == NodeKind.HANDOVER)

        self.features = 1
        self.pull, self.carry = self._number(classes, self.tasks), self._number(classes, self.tasks)
        self.begin, self.hand_over = (self._number(classes, len(self.handovers)) for _ in range(2))
        self.finish = self._number(classes, len(network.week.stations))
        self.visit = self._number(1, network.shop_room.size)[0]
        self.start = self._number(1, len(self.sources))[0]

    def _number(self, rows: int, columns: int) -> Integers:
        first, self.features = self.features, self.features + rows * columns
        return np.arange(first, self.features).reshape(rows, columns)

    def _sources(self) -> list[Source]:
        """Those of one commodity are next to one another."""
        network, units = self.network, defaultdict(list)
        for unit, (kind, node) in enumerate(zip(network.unit_class.tolist(), network.unit_node.tolist(), strict=True)):
            units[unit if network.is_individual[unit] else -1, kind, node].append(unit)
        return [Source(kind, node, tuple(units[own, kind, node]), own >= 0) for own, kind, node in sorted(units)]
