"""The two binary heaps of a search from both ends, for compiled loops that may not allocate."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from solver.jit import inner

Keys = NDArray[np.float64]  # [side, place], as are the nodes
Nodes = NDArray[np.int32]
Sizes = NDArray[np.int64]  # [side]


@inner
def push(keys: Keys, nodes: Nodes, sizes: Sizes, side: int, key: float, node: int) -> None:
    place = sizes[side]
    sizes[side] += 1
    while place > 0 and keys[side, (place - 1) >> 1] > key:
        above = (place - 1) >> 1
        keys[side, place], nodes[side, place], place = keys[side, above], nodes[side, above], above
    keys[side, place], nodes[side, place] = key, node


@inner
def pop(keys: Keys, nodes: Nodes, sizes: Sizes, side: int) -> int:
    sizes[side] -= 1
    size = sizes[side]
    top, key, place = nodes[side, 0], keys[side, size], 0
    while 2 * place + 1 < size:
        below = 2 * place + 1
        below += keys[side, below + 1] < keys[side, below]
        if keys[side, below] >= key:
            break
        keys[side, place], nodes[side, place], place = keys[side, below], nodes[side, below], below
    keys[side, place], nodes[side, place] = key, nodes[side, size]
    return top
