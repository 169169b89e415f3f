"""A detour: units leave their rota for other trips, or for none, and return to it if they can."""

from __future__ import annotations

from solver.jit import inner, uniform
from solver.rota_search.board import Board, Trial
from solver.rota_search.picking import (
    below,
    list_company,
    matching_position,
    position_of,
    rejoining,
    some_departure,
    some_rider,
    splice,
)
from solver.rota_search.terms import Terms


@inner
def detour(terms: Terms, board: Board, trial: Trial, unit: int, at: int, together: bool) -> None:
    """After the trip at that position, take up to eight others, often those of one unit. An idle one may be a spare."""
    trips, random, path, own = terms.trips, trial.random, trial.path, board.rotas[unit]
    last_position = board.units[unit].length - 1
    trip, steps, guide = own[at], 0, -1
    station = trips[trip].destination if trips[trip].destination >= 0 else below(trial, len(board.end_hp))
    if last_position == 0 and uniform(random) < 0.3:
        path[1] = terms.first_spare + station
        splice(board, trial, unit, 0, 0, path, 0, 1)
        return
    while steps < min(8, len(path) - 2):
        to = rejoining(terms, board, unit, at + (steps == 0), trip)
        ends_well = to < last_position or station == trips[own[last_position]].destination
        if (steps > 0 or to > at) and uniform(random) < (0.07 if not ends_well else 0.75 if steps else 0.4):
            break
        if guide >= 0 and uniform(random) < 0.8:
            following = board.rotas[guide, position_of(board, guide, trip) + 1]
        elif trips[trip].onward >= 0 and trips[trip].onward != own[at + 1] and uniform(random) < 0.5:
            following, guide = trips[trip].onward, -1
        else:
            following, guide = some_departure(terms, trial, trip, station), -1
        if following < 0:
            break
        trip, steps, station = following, steps + 1, trips[following].destination
        path[steps], guide = trip, guide if guide >= 0 else some_rider(terms, board, trial, trip)
    if steps and at + steps <= last_position and own[at + 1] == path[1] and own[at + steps] == trip:
        return  # that is its own way
    for index in range(list_company(terms, board, trial, trial.ours, unit, at, together)):
        member = trial.ours[index]
        member_at = matching_position(board, member, unit, at)
        last = trip if steps else board.rotas[member, member_at]
        to = rejoining(terms, board, member, member_at + (steps == 0), last)
        splice(board, trial, member, member_at, to, path, 0, steps)
