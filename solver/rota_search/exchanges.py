"""An exchange: one class takes the place of another on some trips, and gives way to it on others.

It starts with one trip, on which class `plus` replaces class `minus`. That leaves a loose end on each side, and it
searches from both until they meet. Side 0 goes on in time along the rotas of `minus` and back along those of `plus`,
and side 1 the other way. At any stand, a side may cross to another unit that is there.
"""

from __future__ import annotations

import numpy as np

from solver.jit import inner
from solver.rota_search.board import Board, StandRow, Tariff, Trial
from solver.rota_search.estimates import change_cost, new_link_cost, own_link_cost
from solver.rota_search.frontier import Search, begin, follow_jumps, jump_of, may_pass, meet, next_node, reach, set_jump
from solver.rota_search.stands import first_stand, is_idle, opens_rota
from solver.rota_search.terms import Terms

EXCHANGE_NODES = 20


@inner
def exchange(
    terms: Terms, tariff: Tariff, board: Board, trial: Trial, search: Search, stand: int, plus: int, allowance: float
) -> None:
    """Start by putting class `plus` on the trip before that stand."""
    trip, unit, worth = board.stands[stand].before, stand // board.rotas.shape[1], tariff.worth
    minus = terms.units[unit].kind
    allowance -= change_cost(terms, tariff, board, trip, unit, plus)
    # What the relaxation thinks it costs to have a `plus` rather than a `minus`, at each side's loose end.
    worths = (worth[trip, 1, plus] - worth[trip, 1, minus], worth[trip, 0, minus] - worth[trip, 0, plus])
    limit = allowance - worths[0] - worths[1]
    if limit + (board.task_costs[trip].couplings > 0) * tariff.coupling < 0:  # the next step may undo a coupling
        return
    begin(search, trial, (stand, stand - 1), worths, allowance, limit)
    side = 0
    for _ in range(EXCHANGE_NODES):
        side, node = next_node(search, side)
        if node < 0:
            return
        _try_stands(terms, tariff, board, search, side, node, plus, minus)
        if search.state.met_side >= 0:
            _trace_path(terms, board, search, plus + minus)
            follow_jumps(terms, board, trial, search)
            return


@inner
def _try_stands(
    terms: Terms, tariff: Tariff, board: Board, search: Search, side: int, node: int, plus: int, minus: int
) -> None:
    """Go from the node to each stand of the two classes at its station, and on over the trip beyond."""
    stands, stand = board.stands, board.stands[node]
    kind, station = divmod(stand.place, len(board.end_hp))
    so_far, own_link = search.labels[side, node].cost, own_link_cost(terms, tariff, board, node)
    forward = (kind == minus) == (side == 0)
    wraps = stand.after < 0 if forward else opens_rota(terms, board, node)
    for other_kind in (minus, plus):
        here, new_kind = first_stand(board, other_kind, station), plus + minus - other_kind
        while here >= 0 and (wraps or stands[here].arrives <= stand.leaves_at):
            if wraps and other_kind == kind and (opens_rota(terms, board, here) if forward else stands[here].after < 0):
                cost = so_far + _handover_cost(terms, board, here, here if forward else node, new_kind, station)
                via = -2 - here  # which marks it as reached over the week's end
            else:
                cost, via = _crossed_cost(terms, tariff, board, node, here, so_far, own_link), here
            if cost < np.inf:
                meet(search, side, node, here, cost, via)
                onward = (other_kind == minus) == (side == 0)
                trip, reached = (stands[here].after, here + 1) if onward else (stands[here].before, here - 1)
                if may_pass(terms, board, search, side, trip, here, reached):
                    cost += change_cost(terms, tariff, board, trip, here // board.rotas.shape[1], new_kind)
                    worth = tariff.worth[trip, int(onward), plus] - tariff.worth[trip, int(onward), minus]
                    limit = search.state.limit - search.sides[1 - side].lowest
                    reach(search, side, reached, cost, worth, limit, node, via)
            here = stands[here].next


@inner
def _handover_cost(terms: Terms, board: Board, here: int, opening: int, kind: int, station: int) -> float:
    """A rota that now ends as that class needs a successor of it, so an idle unit takes over the one that is `opening`.

    Returns what that adds, or infinity if it cannot be done.
    """
    idle, longest = _idle_stand(terms, board, kind, station, board.stands[opening].leaves_at), board.rotas.shape[1]
    if idle < 0 or is_idle(terms, board, here):
        return np.inf
    return terms.units[idle // longest].use_cost - terms.units[opening // longest].use_cost


@inner
def _crossed_cost(
    terms: Terms, tariff: Tariff, board: Board, node: int, here: int, cost: float, own_link: float
) -> float:
    """The path's cost once the units of two stands have taken each other's next trips, or infinity if they cannot."""
    ours, theirs = board.stands[node], board.stands[here]
    if here == node:
        return cost
    if not (_reaches(ours, theirs) & _reaches(theirs, ours)) or (ours.after < 0 and is_idle(terms, board, here)):
        return np.inf
    if theirs.after != ours.after:
        cost += new_link_cost(terms, tariff, board, node, here) - own_link_cost(terms, tariff, board, here)
        cost += new_link_cost(terms, tariff, board, here, node) - own_link
    return cost


@inner
def _trace_path(terms: Terms, board: Board, search: Search, both: int) -> None:
    """Set the jumps of each step on the best path. `both` is the sum of the two classes."""
    _cross(terms, board, search, search.sides[search.state.met_side].met, search.state.met_via, both)
    for side in range(2):
        label = search.labels[side, search.sides[side].met]
        while label.previous >= 0:
            _cross(terms, board, search, label.previous, label.via, both)
            label = search.labels[side, label.previous]


@inner
def _cross(terms: Terms, board: Board, search: Search, node: int, via: int, both: int) -> None:
    """Have the units of two stands take each other's next trips."""
    if via < 0:
        node = -2 - via if board.stands[node].after < 0 else node
        kind, station = divmod(board.stands[node].place, len(board.end_hp))
        via = _idle_stand(terms, board, both - kind, station, board.stands[node].leaves_at)
    if node != via:
        first, second = jump_of(search, node), jump_of(search, via)
        set_jump(search, node, second)
        set_jump(search, via, first)


@inner
def _idle_stand(terms: Terms, board: Board, kind: int, station: int, by: int) -> int:
    """The stand of a unit which does nothing all week, and is there by that time; or -1."""
    stands, stand = board.stands, first_stand(board, kind, station)
    while stand >= 0 and stands[stand].arrives < 0:
        if is_idle(terms, board, stand) and stands[stand].free_from <= by:
            return stand
        stand = stands[stand].next
    return -1


@inner
def _reaches(first: StandRow, second: StandRow) -> bool:
    """Whether the unit of the first stand can make the next trip of the second."""
    return (first.free_from <= second.leaves_at) | (first.stays_for == second.after)
