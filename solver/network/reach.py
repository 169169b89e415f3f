"""How many units of each class can get to each node at all."""

from __future__ import annotations

import numpy as np
from numba import njit
from numpy.typing import NDArray

from solver.network.graph import ArcKind, Network
from solver.network.tables import Flags, Integers


def units_in_reach(network: Network) -> Integers:
    """[class, node]. Early in the week this is far below the size of the class, which tightens the consists."""
    demands, nodes = network.demands, len(network.node_kind)
    reach = np.repeat(demands.class_size[:, None], nodes, axis=1)
    if not network.has_every_chain:
        return reach
    entering = network.kind == ArcKind.ENTER
    tail = np.where(entering, network.draw, network.tail)
    order = np.argsort(tail, kind="stable")
    for kind in range(len(reach)):
        passable = network.passable[kind] & (network.kind != ArcKind.OPEN)
        starts = network.unit_node[network.unit_class == kind]
        reach[kind] = _count(starts, tail[order], network.head[order], passable[order], nodes)
    return reach


@njit(cache=True, nogil=True)
def _count(starts: Integers, tail: Integers, head: Integers, passable: Flags, nodes: int) -> Integers:
    """Each node holds a bit for each unit, and passes its bits along its arcs, which come in order of time."""
    units: NDArray[np.uint64] = np.zeros((nodes, len(starts) // 64 + 1), np.uint64)
    for unit in range(len(starts)):
        units[starts[unit], unit // 64] |= np.uint64(1) << np.uint64(unit % 64)
    for arc in range(len(tail)):
        if passable[arc]:
            for word in range(units.shape[1]):
                units[head[arc], word] |= units[tail[arc], word]
    count = np.zeros(nodes, np.int64)
    for node in range(nodes):
        for bits in units[node]:
            while bits:
                bits &= bits - np.uint64(1)
                count[node] += 1
    return count
