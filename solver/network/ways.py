"""The network as one individual unit sees it.

A *phase* is the number of the unit's positions that lie behind a node. An arc that would end in a later phase leads
instead to where the unit is found, so a position needs no arcs of its own.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np

from railway.rules.rota import minutes_until_ready
from solver.network.graph import NEVER, ArcKind, Network, NodeKind
from solver.network.tables import Flags, Integers


class Way:
    """Only what differs from the network is kept, since a whole fleet may have positions."""

    def __init__(self, network: Network, index: int) -> None:
        self.network, self.index, self.unit = network, index, network.state.units[index]
        unit, station = self.unit, network.station_index
        home = -1 if unit.station is None else station[unit.station]
        # By phase: when it begins, and where the unit is then.
        self._since = np.array([-NEVER, *(min(position.at, NEVER) for position in unit.positions)], np.int64)
        self._station = np.array([home, *(station[position.station] for position in unit.positions)], np.int64)
        self.must, self.never = (
            np.array([network.task_index[key] for key in keys], np.int64) for keys in (unit.must, unit.never)
        )

    @property
    def last_station(self) -> int:
        """Where it ends the week if it does nothing more."""
        return int(self._station[-1])

    def _phase(self, nodes: Integers | slice) -> Integers:
        return np.searchsorted(self._since, self.network.decided_at[nodes], side="right") - 1

    def is_settled(self, nodes: Integers | slice) -> Flags:
        """Whether the unit will not be found anywhere after those nodes."""
        return self.network.decided_at[nodes] >= self._since[-1]

    def _lead(self, tails: Integers, heads: Integers, ready: Integers) -> Integers:
        phase, heads = self._phase(tails), heads.copy()
        while (late := self._phase(heads) > phase).any():
            phase[late] += 1
            station, since = self._station[phase[late]], self._since[phase[late]]
            heads[late] = self.network.lines.ready_node(station, np.maximum(ready[late], since))
        return heads

    @cached_property
    def diverted(self) -> tuple[Integers, Integers]:
        """The arcs that lead the unit elsewhere, and where to."""
        network, phase = self.network, self._phase(slice(None))
        moves = np.isin(network.kind, (ArcKind.WAIT, ArcKind.ALIGHT, ArcKind.LIGHT))
        arcs = np.flatnonzero(moves & (phase[network.head] > phase[network.tail]))
        return arcs, self._lead(network.tail[arcs], network.head[arcs], network.ready_after[arcs])

    @property
    def heads(self) -> Integers:
        """In place of `Network.head`."""
        if not self.unit.positions:
            return self.network.head
        heads = self.network.head.copy()
        heads[self.diverted[0]] = self.diverted[1]
        return heads

    @property
    def visit_heads(self) -> Integers:
        """In place of `Network.visit_heads`."""
        network, minutes = self.network, self.unit.locomotive.shop_minutes
        heads, nodes = network.visit_heads(minutes), network.shop_nodes
        if self.unit.positions:
            heads = heads.copy()
            heads[nodes] = self._lead(nodes, heads[nodes], network.ready_after_visit(nodes, minutes))
        return heads

    @property
    def closed(self) -> Integers:
        """The arcs that its outages and positions keep it off."""
        outages = self.network.arcs_ruled_out(self.unit) if self.unit.outages else np.zeros(0, np.int64)
        return np.append(outages, self.cut)

    @cached_property
    def cut(self) -> Integers:
        """The stays and the chains of light moves that it would be found in the middle of."""
        if not self.unit.positions:
            return np.zeros(0, np.int64)
        network = self.network
        stays, lights = (np.flatnonzero(network.kind == kind) for kind in (ArcKind.STAY, ArcKind.LIGHT))
        last_hop = [minutes_until_ready(network.week, chain.moves[-1]) for chain in network.chains]
        last_start = network.ready_after[lights] - np.array(last_hop, np.int64)[network.item[lights]]
        arcs, starts = np.append(stays, lights), np.append(network.node_time[network.head[stays]], last_start)
        return arcs[np.searchsorted(self._since, starts, side="right") - 1 > self._phase(network.tail[arcs])]

    @cached_property
    def may_join_class(self) -> Flags:
        """By node: whether any unit of its class could go on from there as it can. It may forgo a `must` lock."""
        network, unit, kind = self.network, self.unit, self.network.node_kind
        held_until = max(network.joins_class_from(unit), int(network.task_start[self.never].max(initial=-NEVER)) + 1)
        # A unit under way may leave before its node's time.
        aboard = (kind == NodeKind.BOARDED) | ((kind == NodeKind.UNDER_WAY) & bool(unit.outages or unit.never))
        return ~aboard & (network.node_time >= held_until) & self.is_settled(slice(None))

    @cached_property
    def starts(self) -> Integers:
        """The nodes where its rota can begin or go on."""
        network, nodes = self.network, self.network.station_nodes
        if self.unit.first:
            return network.unit_node[self.index : self.index + 1]
        station = self._station[self._phase(nodes)]
        there = (station < 0) | (station == network.node_station[nodes])
        return nodes[there & (network.node_time[nodes] >= self.unit.ready)]
