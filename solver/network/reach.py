"""How many units of each class can get to each node at all."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from solver.jit import compiled
from solver.network.graph import ArcKind, Network
from solver.network.tables import Flags, Integers

Bits = NDArray[np.uint64]


def units_in_reach(network: Network) -> Integers:
    """[class, node]. Early in the week this is far below the size of the class, which tightens the consists."""
    demands, nodes = network.demands, len(network.node_kind)
    reach = np.repeat(demands.class_size[:, None], nodes, axis=1)
    if not network.has_every_chain:
        return reach
    order = np.argsort(network.origin, kind="stable")
    found = [
        (index, network.station_index[position.station], position.at)
        for index, unit in enumerate(network.state.units)
        for position in unit.positions
    ]
    unit, station, time = np.array(found, np.int64).reshape(-1, 3).T
    unit = np.append(np.arange(len(network.unit_node)), unit)
    start = np.append(network.unit_node, network.lines.ready_node(station, time))
    for kind in range(len(reach)):
        passable = network.passable[kind] & (network.kind != ArcKind.OPEN)
        own = network.unit_class[unit] == kind
        numbers = np.unique(unit[own], return_inverse=True)[1]
        units = _spread(numbers, start[own], network.origin[order], network.head[order], passable[order], nodes)
        reach[kind] = np.bitwise_count(units).sum(axis=1)
    return reach


@compiled()
def _spread(numbers: Integers, starts: Integers, tail: Integers, head: Integers, passable: Flags, nodes: int) -> Bits:
    """Each node holds a bit for each unit, and passes its bits along its arcs, which come in order of time."""
    units = np.zeros((nodes, len(starts) // 64 + 1), np.uint64)
    for index, unit in enumerate(numbers):
        units[starts[index], unit // 64] |= np.uint64(1) << np.uint64(unit % 64)
    for arc in range(len(tail)):
        if passable[arc]:
            for word in range(units.shape[1]):
                units[head[arc], word] |= units[tail[arc], word]
    return units
