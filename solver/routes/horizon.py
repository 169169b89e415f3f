"""What the days after a window are worth to it, going by the guide."""

from __future__ import annotations

import numpy as np

from railway import Locomotive
from solver.linear.shortest_paths import relax_backwards
from solver.network import ArcKind, NodeKind
from solver.network.tables import Floats
from solver.network.ways import Way
from solver.routes.scope import Scope
from solver.window import Guide

# The guide uses an arc that has this much flow.
USED = 0.05


class Horizon:
    """In the last window nothing is left to go, and the guide only suggests the first routes.

    `stock` is the guide's units of each class at each station when the window ends. `constant` makes a window that
    follows the guide cost what the guide does for the whole week.
    """

    def __init__(self, scope: Scope, guide: Guide) -> None:
        self.scope, self.flow = scope, guide.flow
        network = scope.network
        self.to_go = np.zeros_like(guide.cost_to_go) if scope.is_last else np.nan_to_num(guide.cost_to_go)
        self.to_go[:, network.outside] = 0
        # Flow that seems to stop at a station has gone into the shop, and it seems to start where it comes out.
        self.into_shop = np.zeros_like(self.to_go)
        np.add.at(self.into_shop.T, network.head, guide.flow.T)
        np.subtract.at(self.into_shop.T, network.tail, guide.flow.T)
        self.into_shop[:, network.node_kind != NodeKind.STATION] = 0
        self.stock = np.zeros(scope.finish.shape)
        self.constant = network.state.sunk_cost
        self.constant += network.lock_cost * sum(len(unit.must) for unit in network.state.units)
        if not scope.is_last:
            self._follow_guide()

    def _follow_guide(self) -> None:
        scope, network, flow = self.scope, self.scope.network, self.flow
        crossing = scope.arcs[~scope.inside[network.head[scope.arcs]] & (network.kind[scope.arcs] != ArcKind.LEAVE)]
        entries = scope.arcs[network.kind[scope.arcs] == ArcKind.ENTER]
        in_shop = np.zeros_like(self.stock)
        np.add.at(in_shop.T, network.node_station[scope.inside], self.into_shop[:, scope.inside].T)
        np.add.at(self.stock.T, network.node_station[network.head[crossing]], flow[:, crossing].T)
        self.stock += in_shop
        stations = np.arange(len(network.week.stations))
        next_nodes = network.lines.ready_node(stations, np.full_like(stations, scope.end))
        later = ~scope.inside[network.origin]
        self.constant += float(
            (flow[:, later] * network.cost[:, later]).sum()
            + self._later_shortfall()
            - (flow[:, crossing] * self.to_go[:, network.head[crossing]]).sum()
            - (in_shop * self.to_go[:, next_nodes]).sum()
            + (flow[:, entries] * self.to_go[:, network.tail[entries]]).sum()
        )

    def _later_shortfall(self) -> float:
        demands, pulling = self.scope.network.demands, self.flow[:, self.scope.network.pull_arc]
        missing = (
            demands.unit_rate * np.maximum(0, demands.units - pulling.sum(axis=0))
            + demands.hp_rate * np.maximum(0, demands.hp - demands.class_hp @ pulling)
            + demands.ton_rate * np.maximum(0, demands.tons - demands.class_tons @ pulling)
        )
        return float((demands.priority * missing)[self.scope.tasks :].sum())

    def visit_to_go(self, kind: int, unit: Locomotive, missed: float) -> Floats:
        """For each node after the window, how much more a unit that is still due at the shop costs from there."""
        network, to_go = self.scope.network, self.to_go[kind]
        if self.scope.is_last:
            return np.full(len(to_go), missed)
        values = np.where(network.node_kind >= NodeKind.HANDOVER, missed, np.inf)
        shops = network.shop_nodes
        time_lost = np.maximum(0, to_go[network.visit_heads(unit.shop_minutes)[shops]] - to_go[shops])
        values[shops] = network.lateness(unit) + time_lost
        relax_backwards(network.tail, network.head, self._detours(kind), values)
        return values

    def locks_to_go(self, kind: int, way: Way) -> Floats:
        """For each node after the window, what a unit can still earn from there by its `must` locks."""
        network, detours = self.scope.network, self._detours(kind)
        detours[network.pull_arc[way.must]] = -network.lock_cost
        detours[network.pull_arc[way.never]] = detours[way.closed] = np.inf
        values = np.zeros(len(network.node_kind))
        relax_backwards(network.tail, way.heads, detours, values)
        return values

    def _detours(self, kind: int) -> Floats:
        """What one unit pays on each arc for leaving the guide's ways."""
        network, to_go = self.scope.network, self.to_go[kind]
        detour = np.maximum(0, network.cost[kind] + to_go[network.head] - to_go[network.tail])
        detour[network.pull_arc] = np.inf
        detour[self.flow[kind] >= USED] = 0
        detour[network.node_kind[network.tail] >= NodeKind.HANDOVER] = np.inf
        return detour
