"""Where each unit stands between two trips, listed by class and station so that a search can find who it meets."""

from __future__ import annotations

from solver.jit import inner
from solver.rota_search.board import Board
from solver.rota_search.rotas import source
from solver.rota_search.terms import FAR_FUTURE, Terms


@inner
def list_stands(terms: Terms, board: Board, unit: int) -> None:
    """Bring the unit's stands up to date with its rota."""
    trips, rota, longest = terms.trips, board.rotas[unit], board.rotas.shape[1]
    length, visit_after = board.units[unit].length, board.units[unit].visit_after
    for position in range(longest):
        stand, place, arrives = board.stands[unit * longest + position], -1, 0
        if position < length:
            before, after = rota[position], rota[position + 1]
            station, arrives = trips[before].destination if after < 0 else trips[after].origin, trips[before].end
            place = terms.units[unit].kind * len(board.end_hp) + station if station >= 0 else -1
            stand.before, stand.after = before, after
            stand.free_from, stand.stays_for = trips[before].ready, trips[before].onward
            stand.leaves_at = trips[after].start if after >= 0 else FAR_FUTURE
            stand.comes_from = source(terms, unit, rota, visit_after, position + 1)
            if position == visit_after:
                back = board.units[unit].visit_start + terms.units[unit].visit_minutes
                stand.free_from, stand.stays_for = back + terms.stations[station].turn, -1
        elif stand.place < 0:
            return
        if (place != stand.place) | (arrives != stand.arrives):
            _relist(board, unit * longest + position, place, arrives)


@inner
def _relist(board: Board, stand: int, place: int, arrives: int) -> None:
    stands, heads = board.stands, len(board.units) * board.rotas.shape[1]
    if stands[stand].place >= 0:
        before = heads + stands[stand].place
        while stands[before].next != stand:
            before = stands[before].next
        stands[before].next = stands[stand].next
    stands[stand].place, stands[stand].arrives = place, arrives
    if place >= 0:
        before = heads + place
        while stands[before].next >= 0 and stands[stands[before].next].arrives < arrives:
            before = stands[before].next
        stands[stand].next, stands[before].next = stands[before].next, stand


@inner
def first_stand(board: Board, kind: int, station: int) -> int:
    return board.stands[len(board.units) * board.rotas.shape[1] + kind * len(board.end_hp) + station].next


@inner
def riders_from(board: Board, task: int, comes_from: int) -> int:
    count = 0
    for seat in range(board.seats[task]):
        count += board.riders[task, seat].source == comes_from
    return count


@inner
def is_held(board: Board, stand: int) -> bool:
    """Whether the unit is still on its way to the shop after that stand."""
    longest = board.rotas.shape[1]
    return stand % longest < board.units[stand // longest].visit_after


@inner
def is_idle(terms: Terms, board: Board, stand: int) -> bool:
    before = board.stands[stand].before
    return before >= terms.first_start and board.units[before - terms.first_start].needs_at < 0


@inner
def opens_rota(terms: Terms, board: Board, stand: int) -> bool:
    """Whether the trip after it is the first thing that its unit does in the week."""
    unit = board.stands[stand].before - terms.first_start
    if unit < 0 or board.stands[stand].after < 0:
        return False
    return (terms.units[unit].began < 0) & (board.units[unit].visit_after != 0)
