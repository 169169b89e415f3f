"""An exchange: one class takes the place of another on some trips, and gives way to it on others.

It starts with one trip, which leaves a loose end on each side, and searches from both until they meet.
"""

from __future__ import annotations

import numpy as np

from solver.jit import inner, uniform
from solver.rota_search.board import (
    AFTER,
    ARRIVES,
    BEFORE,
    COUPLING,
    COUPLINGS,
    FREE_FROM,
    LEAVES_AT,
    NEXT,
    NUMBER,
    PLACE,
    STAYS_FOR,
    Board,
    Search,
    Tariff,
    Trial,
)
from solver.rota_search.estimates import change_cost, new_link_cost, own_link_cost
from solver.rota_search.frontier import (
    FREEING,
    PREVIOUS,
    SETTLED,
    VIA,
    begin,
    follow_jumps,
    has_seen,
    jump_of,
    next_node,
    reach,
    set_jump,
)
from solver.rota_search.stands import first_stand, is_held, is_idle, opens_rota
from solver.rota_search.terms import CLASS, USE, Terms

EXCHANGE_NODES = 20


@inner
def exchange(
    terms: Terms,
    tariff: Tariff,
    board: Board,
    trial: Trial,
    search: Search,
    stand: int,
    plus: int,
    allowance: float,
) -> None:
    """Start by putting class `plus` on the trip before that stand.

    Side 0 goes on in time along the rotas of `minus` and back along those of `plus`, and side 1 the other way. At
    any stand, a side may cross to another unit that is there.
    """
    stands, longest, worth, stations = board.stands, board.rotas.shape[1], tariff.worth, len(board.end_hp)
    trip, minus = stands[stand, BEFORE], terms.units[stand // longest, CLASS]
    allowance -= change_cost(terms, tariff, board, trip, stand // longest, plus)
    # What the relaxation thinks it costs to have a `plus` rather than a `minus`, at each side's loose end.
    first_worth = (worth[trip, 1, plus] - worth[trip, 1, minus], worth[trip, 0, minus] - worth[trip, 0, plus])
    limit = allowance - first_worth[0] - first_worth[1]
    couplings = (board.task_costs[trip, COUPLINGS] > 0) * tariff.rates[COUPLING]
    if limit + couplings < 0:  # the next step may undo a coupling
        return
    begin(search)
    reach(search, 0, stand, 0.0, 0.0, -1, -1)
    reach(search, 1, stand - 1, 0.0, 0.0, -1, -1)
    side, best, met_side, met, met_other = 0, allowance, -1, -1, -1
    frees = uniform(trial.random) < FREEING
    for _ in range(EXCHANGE_NODES):
        side, node = next_node(search, side)
        if node < 0:
            break
        kind, station = divmod(stands[node, PLACE], stations)
        so_far, own_link = search.cost[side, node], own_link_cost(terms, tariff, board, node)
        forward = (kind == minus) == (side == 0)
        # A rota that ends as another class hands over to one that begins as that class, with an idle unit.
        wraps = stands[node, AFTER] < 0 if forward else opens_rota(terms, board, node)
        for other_kind in (np.int64(minus), plus):
            new_kind, onward = plus + minus - other_kind, (other_kind == minus) == (side == 0)
            other = first_stand(board, other_kind, station)
            while other >= 0 and (wraps or stands[other, ARRIVES] <= stands[node, LEAVES_AT]):
                here, other = other, stands[other, NEXT]
                cost, via = so_far, here
                alike = wraps and other_kind == kind
                if alike and (opens_rota(terms, board, here) if forward else stands[here, AFTER] < 0):
                    opening = here if forward else node
                    idle = _idle_stand(terms, board, new_kind, station, stands[opening, LEAVES_AT])
                    if idle < 0 or is_idle(terms, board, here):
                        continue
                    cost += terms.unit_costs[idle // longest, USE] - terms.unit_costs[opening // longest, USE]
                    via = -2 - here  # which marks it as reached over the week's end
                elif here != node:
                    if not (_reaches(board, node, here) & _reaches(board, here, node)):
                        continue
                    if stands[node, AFTER] < 0 and is_idle(terms, board, here):
                        continue
                    if stands[here, AFTER] != stands[node, AFTER]:
                        cost += new_link_cost(terms, tariff, board, node, here) - own_link_cost(
                            terms, tariff, board, here
                        )
                        cost += new_link_cost(terms, tariff, board, here, node) - own_link
                if has_seen(search, 1 - side, here) and cost + search.cost[1 - side, here] < best:
                    best, met_side, met, met_other = cost + search.cost[1 - side, here], side, node, via
                trip, reached = (stands[here, AFTER], here + 1) if onward else (stands[here, BEFORE], here - 1)
                if not 0 <= trip < terms.first_spare or (not frees and is_held(board, min(here, reached))):
                    continue
                if search.labels[side, reached, SETTLED] == search.counts[NUMBER] or max(here, reached) == stand:
                    continue
                cost += change_cost(terms, tariff, board, trip, here // longest, new_kind)
                key = cost + (1 - 2 * side) * (worth[trip, int(onward), plus] - worth[trip, int(onward), minus])
                key -= first_worth[side]
                if key <= limit - search.lowest[1 - side]:
                    reach(search, side, reached, cost, key, node, via)
        if met >= 0:
            break
    if met < 0:
        return
    _cross(terms, board, search, met, met_other, plus + minus)
    for side in range(2):
        node = met if side == met_side else met_other if met_other >= 0 else -2 - met_other
        while search.labels[side, node, PREVIOUS] >= 0:
            node, via = search.labels[side, node, PREVIOUS], search.labels[side, node, VIA]
            _cross(terms, board, search, node, via, plus + minus)
    follow_jumps(terms, board, trial, search)


@inner
def _cross(terms: Terms, board: Board, search: Search, node: int, via: int, both: int) -> None:
    """Have the units of two stands take each other's next trips."""
    if via < 0:
        node = -2 - via if board.stands[node, AFTER] < 0 else node
        kind, station = divmod(board.stands[node, PLACE], len(board.end_hp))
        via = _idle_stand(terms, board, both - kind, station, board.stands[node, LEAVES_AT])
    if node != via:
        first, second = jump_of(search, node), jump_of(search, via)
        set_jump(search, node, second)
        set_jump(search, via, first)


@inner
def _idle_stand(terms: Terms, board: Board, kind: int, station: int, by: int) -> int:
    """That of a unit which does nothing all week, and is there by that time; or -1."""
    stands, stand = board.stands, first_stand(board, kind, station)
    while stand >= 0 and stands[stand, ARRIVES] < 0:
        if is_idle(terms, board, stand) and stands[stand, FREE_FROM] <= by:
            return stand
        stand = stands[stand, NEXT]
    return -1


@inner
def _reaches(board: Board, first: int, second: int) -> bool:
    stands = board.stands
    in_time = stands[first, FREE_FROM] <= stands[second, LEAVES_AT]
    return in_time | (stands[first, STAYS_FOR] == stands[second, AFTER])
