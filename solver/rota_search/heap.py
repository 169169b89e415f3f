"""A binary heap for each side of a search, in tables by side and place, since a kernel may not allocate."""

from __future__ import annotations

from solver.jit import inner
from solver.network.tables import Floats, Integers
from solver.rota_search.terms import Small


@inner
def push(keys: Floats, nodes: Small, sizes: Integers, side: int, key: float, node: int) -> None:
    place = sizes[side]
    sizes[side] += 1
    while place > 0 and keys[side, (place - 1) >> 1] > key:
        above = (place - 1) >> 1
        keys[side, place], nodes[side, place], place = keys[side, above], nodes[side, above], above
    keys[side, place], nodes[side, place] = key, node


@inner
def pop(keys: Floats, nodes: Small, sizes: Integers, side: int) -> int:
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
