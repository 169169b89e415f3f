"""What the searches for cycles share: Dijkstra's method from two sides, and turning its path into new rotas."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from solver.columns import Long, RowsOf, blank_table
from solver.jit import inner, uniform
from solver.network.tables import Floats, Integers
from solver.rota_search.board import MOST_MOVED, PADDED, Board, Trial
from solver.rota_search.heap import pop, push
from solver.rota_search.stands import is_held
from solver.rota_search.terms import Small, Terms

# The share of the searches that may move units on their way to the shop, which seldom comes off.
FREEING = 0.2
HEAP_SIZE = 4096


class SearchState:
    number: Long  # searches are numbered, so that no table needs clearing between two
    first: int  # the node that it starts from
    frees: bool  # whether it may move units on their way to the shop
    limit: float  # the highest key worth reaching
    best: float  # the cost of the best path yet, or else the most that one may cost
    met_side: int  # the side that completed that path, or -1
    met_via: int  # its last step, as in `LabelRow.via`
    jumping: int  # how many entries of `Search.jumping` are in use


class SideRow:
    first_worth: float  # what the relaxation makes of its first node, which keys are counted from
    lowest: float  # its lowest key yet
    met: int  # its last node on the best path


class LabelRow:
    cost: float
    seen: int  # the last search that reached the node
    settled: int  # the last that settled it
    previous: int  # the node that it was reached from
    via: int  # the stand that the path changed to there


class JumpRow:
    search: int  # the last in which the node jumped
    to: int


class Search(NamedTuple):
    """What one thread needs to search for a cycle."""

    state: SearchState
    sides: RowsOf[SideRow]
    labels: RowsOf[LabelRow]  # [side, node]
    keys: Floats  # these three hold each side's heap of the nodes to settle
    nodes: Small
    sizes: Integers
    jumps: RowsOf[JumpRow]  # by node
    jumping: Small  # the nodes that jump

    @classmethod
    def of(cls, board: Board, trips: int) -> Search:
        nodes = len(board.stands) + trips
        return cls(
            state=blank_table(SearchState, PADDED)[0],
            sides=blank_table(SideRow, PADDED),
            labels=blank_table(LabelRow, 2, nodes),
            keys=np.zeros((2, HEAP_SIZE)),
            nodes=np.zeros((2, HEAP_SIZE), np.int32),
            sizes=np.zeros(PADDED, np.int64),
            jumps=blank_table(JumpRow, nodes),
            jumping=np.zeros(nodes, np.int32),
        )


@inner
def begin(
    search: Search, trial: Trial, nodes: tuple[int, int], worths: tuple[float, float], allowance: float, limit: float
) -> None:
    """Start each side at its node."""
    state = search.state
    state.number += 1
    state.first, state.frees = max(nodes[0], nodes[1]), uniform(trial.random) < FREEING
    state.limit, state.best, state.met_side, state.jumping = limit, allowance, -1, 0
    for side in range(2):
        search.sides[side].first_worth, search.sides[side].lowest = worths[side], 0.0
        label = search.labels[side, nodes[side]]
        label.cost, label.seen, label.previous = 0.0, state.number, -1
        search.keys[side, 0], search.nodes[side, 0], search.sizes[side] = 0.0, nodes[side], 1


@inner
def reach(
    search: Search, side: int, node: int, cost: float, worth: float, limit: float, previous: int, via: int
) -> None:
    """Queue the node, unless it has a cheaper path or its key is over the limit. `worth` is the relaxation's guess."""
    own, label, number = search.sides[side], search.labels[side, node], search.state.number
    key = cost + (1 - 2 * side) * worth - own.first_worth
    promising = key <= limit and search.sizes[side] < HEAP_SIZE
    if promising and (label.seen != number or (label.settled != number and cost < label.cost)):
        label.cost, label.seen, label.previous, label.via = cost, number, previous, via
        own.lowest = min(own.lowest, key)
        push(search.keys, search.nodes, search.sizes, side, key, node)


@inner
def meet(search: Search, side: int, node: int, here: int, cost: float, via: int) -> bool:
    """Whether the other side has reached `here`. If so, the step from `node` completes a path; the best is kept."""
    state, label = search.state, search.labels[1 - side, here]
    if label.seen != state.number:
        return False
    if cost + label.cost < state.best:
        state.best, state.met_side, state.met_via = cost + label.cost, side, via
        search.sides[side].met, search.sides[1 - side].met = node, here
    return True


@inner
def may_pass(terms: Terms, board: Board, search: Search, side: int, trip: int, here: int, reached: int) -> bool:
    """Whether a side may follow a unit's rota over the trip between those two stands."""
    state = search.state
    if not 0 <= trip < terms.first_spare or (not state.frees and is_held(board, min(here, reached))):
        return False
    return search.labels[side, reached].settled != state.number and max(here, reached) != state.first


@inner
def next_node(search: Search, side: int) -> tuple[int, int]:
    """Give the turn to the other side, if it has a node left. Returns the side and its nearest node, or -1."""
    while search.sizes[0] + search.sizes[1]:
        side = 1 - side if search.sizes[1 - side] else side
        node = pop(search.keys, search.nodes, search.sizes, side)
        label = search.labels[side, node]
        if label.settled != search.state.number:
            label.settled = search.state.number
            return side, node
    return side, -1


@inner
def jump_of(search: Search, node: int) -> int:
    jump = search.jumps[node]
    return jump.to if jump.search == search.state.number else node


@inner
def set_jump(search: Search, node: int, to: int) -> None:
    state, jump = search.state, search.jumps[node]
    if jump.search != state.number:
        search.jumping[state.jumping] = node
        state.jumping += 1
    jump.search, jump.to = state.number, to


@inner
def follow_jumps(terms: Terms, board: Board, trial: Trial, search: Search) -> None:
    """Make a move of the jumps. From a stand, a unit goes on with the next trip of the stand that it jumps to."""
    longest, first_trip, moved = board.rotas.shape[1], len(board.stands), 0
    for index in range(search.state.jumping):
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
            trip, node = (node - first_trip, node) if node >= first_trip else (board.stands[node].after, node + 1)
        trial.rotas[row, length], trial.units[row].length = -1, length
    trial.counts.moved = moved
