"""What the searches for cycles share: Dijkstra's method from two sides, and turning its path into new rotas."""

from __future__ import annotations

from solver.jit import inner
from solver.rota_search.board import AFTER, JUMPING, LENGTH, MOST_MOVED, MOVED, NUMBER, Board, Search, Trial
from solver.rota_search.heap import pop, push
from solver.rota_search.terms import Terms

# A node's labels: the last search that reached it and that settled it, the node that it was reached from, and the
# stand that the path changed to there.
SEEN, SETTLED, PREVIOUS, VIA = range(4)
# The share of the searches that may move units on their way to the shop, which seldom comes off.
FREEING = 0.2


@inner
def begin(search: Search) -> None:
    search.counts[0] = search.counts[1] = search.counts[JUMPING] = 0
    search.counts[NUMBER] += 1
    search.lowest[0] = search.lowest[1] = 0.0


@inner
def reach(search: Search, side: int, node: int, cost: float, key: float, previous: int, via: int) -> None:
    labels, stamp = search.labels, search.counts[NUMBER]
    if labels[side, node, SEEN] == stamp and (labels[side, node, SETTLED] == stamp or cost >= search.cost[side, node]):
        return
    if search.counts[side] == search.keys.shape[1]:
        return
    search.cost[side, node], search.lowest[side] = cost, min(search.lowest[side], key)
    labels[side, node, SEEN], labels[side, node, PREVIOUS], labels[side, node, VIA] = stamp, previous, via
    push(search.keys, search.nodes, search.counts, side, key, node)


@inner
def has_seen(search: Search, side: int, node: int) -> bool:
    return search.labels[side, node, SEEN] == search.counts[NUMBER]


@inner
def next_node(search: Search, side: int) -> tuple[int, int]:
    """The other side's turn, if it has a node left: the side and its nearest node, or -1."""
    while search.counts[0] + search.counts[1]:
        side = 1 - side if search.counts[1 - side] else side
        node = pop(search.keys, search.nodes, search.counts, side)
        if search.labels[side, node, SETTLED] != search.counts[NUMBER]:
            search.labels[side, node, SETTLED] = search.counts[NUMBER]
            return side, node
    return side, -1


@inner
def jump_of(search: Search, node: int) -> int:
    return search.jumps[node, 1] if search.jumps[node, 0] == search.counts[NUMBER] else node


@inner
def set_jump(search: Search, node: int, to: int) -> None:
    if search.jumps[node, 0] != search.counts[NUMBER]:
        search.jumping[search.counts[JUMPING]] = node
        search.counts[JUMPING] += 1
    search.jumps[node, 0], search.jumps[node, 1] = search.counts[NUMBER], to


@inner
def follow_jumps(terms: Terms, board: Board, trial: Trial, search: Search) -> None:
    """Make a move of the jumps. From a stand, a unit goes on with the next trip of the stand that it jumps to."""
    longest, first_trip, moved = board.rotas.shape[1], len(board.stands), 0
    for index in range(search.counts[JUMPING]):
        unit, row = search.jumping[index] // longest, 0
        while row < moved and trial.moved[row] != unit:
            row += 1
        if row < moved or search.jumping[index] >= first_trip:
            continue
        if row == MOST_MOVED:
            return
        trial.moved[row], moved = unit, moved + 1
        node, length, trip = unit * longest, 0, terms.first_start + unit
        while trip >= 0:
            if length == longest - 1:
                return
            trial.rotas[row, length], length = trip, length + 1
            node = jump_of(search, node)
            trip, node = (node - first_trip, node) if node >= first_trip else (board.stands[node, AFTER], node + 1)
        trial.rotas[row, length], trial.units[row, LENGTH] = -1, length
    trial.counts[MOVED] = moved
