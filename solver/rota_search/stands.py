"""Where each unit stands between two trips, listed by class and station so that a search can find who it meets."""

from __future__ import annotations

from solver.jit import inner
from solver.rota_search.board import (
    AFTER,
    ARRIVES,
    BEFORE,
    COMES_FROM,
    FREE_FROM,
    LEAVES_AT,
    LENGTH,
    NEEDS_AT,
    NEXT,
    PLACE,
    SOURCE,
    STAYS_FOR,
    VISIT_AFTER,
    VISIT_START,
    Board,
)
from solver.rota_search.rotas import source
from solver.rota_search.terms import (
    BEGAN,
    CLASS,
    DESTINATION,
    END,
    NEVER,
    ONWARD,
    ORIGIN,
    READY,
    START,
    TURN,
    VISIT_MINUTES,
    Terms,
)


@inner
def list_stands(terms: Terms, board: Board, unit: int) -> None:
    """Bring the unit's stands up to date with its rota."""
    stands, trips, rota, longest = board.stands, terms.trips, board.rotas[unit], board.rotas.shape[1]
    length, visit_after = board.units[unit, LENGTH], board.units[unit, VISIT_AFTER]
    for position in range(longest):
        stand, place, arrives = unit * longest + position, -1, 0
        if position < length:
            before, after = rota[position], rota[position + 1]
            station, arrives = trips[before, DESTINATION] if after < 0 else trips[after, ORIGIN], trips[before, END]
            place = terms.units[unit, CLASS] * len(board.end_hp) + station if station >= 0 else -1
            stands[stand, BEFORE], stands[stand, AFTER] = before, after
            stands[stand, FREE_FROM], stands[stand, STAYS_FOR] = trips[before, READY], trips[before, ONWARD]
            stands[stand, LEAVES_AT] = trips[after, START] if after >= 0 else NEVER
            stands[stand, COMES_FROM] = source(terms, unit, rota, visit_after, position + 1)
            if position == visit_after:
                back = board.units[unit, VISIT_START] + terms.units[unit, VISIT_MINUTES]
                stands[stand, FREE_FROM], stands[stand, STAYS_FOR] = back + terms.stations[station, TURN], -1
        elif stands[stand, PLACE] < 0:
            return
        if (place != stands[stand, PLACE]) | (arrives != stands[stand, ARRIVES]):
            _relist(board, stand, place, arrives)


@inner
def _relist(board: Board, stand: int, place: int, arrives: int) -> None:
    stands, heads = board.stands, len(board.units) * board.rotas.shape[1]
    if stands[stand, PLACE] >= 0:
        before = heads + stands[stand, PLACE]
        while stands[before, NEXT] != stand:
            before = stands[before, NEXT]
        stands[before, NEXT] = stands[stand, NEXT]
    stands[stand, PLACE], stands[stand, ARRIVES] = place, arrives
    if place >= 0:
        before = heads + place
        while stands[before, NEXT] >= 0 and stands[stands[before, NEXT], ARRIVES] < arrives:
            before = stands[before, NEXT]
        stands[stand, NEXT], stands[before, NEXT] = stands[before, NEXT], stand


@inner
def first_stand(board: Board, kind: int, station: int) -> int:
    return board.stands[len(board.units) * board.rotas.shape[1] + kind * len(board.end_hp) + station, NEXT]


@inner
def riders_from(board: Board, task: int, comes_from: int) -> int:
    count = 0
    for seat in range(board.seats[task]):
        count += board.riders[task, seat, SOURCE] == comes_from
    return count


@inner
def is_held(board: Board, stand: int) -> bool:
    """Whether the unit is still on its way to the shop after that stand."""
    longest = board.rotas.shape[1]
    return stand % longest < board.units[stand // longest, VISIT_AFTER]


@inner
def is_idle(terms: Terms, board: Board, stand: int) -> bool:
    before = board.stands[stand, BEFORE]
    return before >= terms.first_start and board.units[before - terms.first_start, NEEDS_AT] < 0


@inner
def opens_rota(terms: Terms, board: Board, stand: int) -> bool:
    """Whether the trip after it is the first thing that its unit does in the week."""
    unit = board.stands[stand, BEFORE] - terms.first_start
    if unit < 0 or board.stands[stand, AFTER] < 0:
        return False
    return (terms.units[unit, BEGAN] < 0) & (board.units[unit, VISIT_AFTER] != 0)
