"""Draws trips and units for a move, and writes its new rotas."""

from __future__ import annotations

from solver.jit import inner, uniform
from solver.rota_search.board import MOST_MOVED, Board, Trial
from solver.rota_search.rotas import connects
from solver.rota_search.terms import Small, Terms


@inner
def below(trial: Trial, count: int) -> int:
    return int(uniform(trial.random) * count)


@inner
def _near(trial: Trial, count: int) -> int:
    """A random number below the count, and mostly a small one."""
    draw = uniform(trial.random)
    return int(count * draw * draw * draw * draw)


@inner
def position_of(board: Board, unit: int, trip: int) -> int:
    position = 0
    while board.rotas[unit, position] != trip:
        position += 1
    return position


@inner
def some_rider(terms: Terms, board: Board, trial: Trial, trip: int) -> int:
    """One of the units on a trip, or -1."""
    if trip >= terms.first_start:
        return trip - terms.first_start
    if trip < 0 or trip >= terms.tasks or not board.seats[trip]:
        return -1
    return board.riders[trip, below(trial, board.seats[trip])].unit


@inner
def some_departure(terms: Terms, trial: Trial, after: int, station: int) -> int:
    """A trip that leaves the station once a unit is ready from another, and mostly soon; or -1."""
    placed = terms.trips[after].destination >= 0
    first = terms.trips[after].next_departure if placed else terms.stations[station].first_departure
    count = terms.stations[station + 1].first_departure - first
    return terms.departures[first + _near(trial, count)] if count > 0 else -1


@inner
def some_partner(terms: Terms, board: Board, trial: Trial, before: int, after: int) -> tuple[int, int]:
    """A unit that may be at the station between those two trips, and the position of the trip that brings it."""
    trips, draw = terms.trips, uniform(trial.random)
    station = trips[before].destination if after < 0 else trips[after].origin
    if station < 0 or draw < 0.02:
        return below(trial, len(board.units)), 0
    if draw < 0.1:
        trip, leaves = (before, 0) if draw < 0.05 else (trips[before].onward, 1) if draw < 0.07 else (after, 1)
    elif draw < 0.5:
        trip, leaves = some_departure(terms, trial, before, station), 1
    else:
        last = terms.stations[station + 1].first_arrival - 1 if after < 0 else trips[after].last_arrival
        count = last + 1 - terms.stations[station].first_arrival
        back = _near(trial, count) if draw < 0.9 else below(trial, count)
        trip, leaves = terms.arrivals[last - back] if count > 0 else -1, 0
    unit = some_rider(terms, board, trial, trip)
    return unit, position_of(board, unit, trip) - leaves if unit >= 0 else 0


@inner
def left_behind(terms: Terms, board: Board, trial: Trial, task: int) -> tuple[int, int]:
    """A unit that came in with one of the task's own but goes another way, and its position then; or -1."""
    unit = some_rider(terms, board, trial, task)
    for _ in range(4 if unit >= 0 else 0):
        before = board.rotas[unit, position_of(board, unit, task) - 1]
        if before >= terms.first_start:
            station = terms.trips[task].origin
            first, last = terms.stations[station].first_start, terms.stations[station + 1].first_start
            before = terms.starts[first + below(trial, last - first)]
        other = some_rider(terms, board, trial, before)
        if other >= 0:
            position = position_of(board, other, before)
            if board.rotas[other, position + 1] != task:
                return other, position
        unit = some_rider(terms, board, trial, task)
    return -1, 0


@inner
def list_company(
    terms: Terms, board: Board, trial: Trial, found: Small, unit: int, position: int, together: bool
) -> int:
    """List the unit and, if `together`, those that make the same connection. Returns how many they are."""
    before, after = board.rotas[unit, position], board.rotas[unit, position + 1]
    found[0], count = unit, 1
    task, offset = (after, -1) if 0 <= after < terms.tasks else (before, 1)
    if together and task < terms.tasks:
        for seat in range(board.seats[task]):
            other = board.riders[task, seat].unit
            beside = board.rotas[other, position_of(board, other, task) + offset]
            same = beside == (before if offset < 0 else after) or min(beside, before) >= terms.first_start
            if other != unit and same and count < MOST_MOVED // 2:
                place = below(trial, count) + 1
                found[count] = found[place]
                found[place], count = other, count + 1
    return count


@inner
def matching_position(board: Board, other: int, unit: int, position: int) -> int:
    """The position in another unit's rota that matches one in that of a unit which it travels with."""
    return 0 if position == 0 else position_of(board, other, board.rotas[unit, position])


@inner
def rejoining(terms: Terms, board: Board, unit: int, position: int, trip: int) -> int:
    """The first position from that one on whose next trip the unit can make after `trip`; else its last."""
    position = min(position, board.units[unit].length - 1)
    while not connects(terms, trip, board.rotas[unit, position + 1]):
        position += 1
    return position


@inner
def splice(board: Board, trial: Trial, unit: int, at: int, to: int, trips: Small, after: int, last: int) -> None:
    """Add the unit to the move, with `trips[after + 1 : last + 1]` in place of its own from `at + 1` to `to`."""
    row, own, length = trial.counts.moved, board.rotas[unit], board.units[unit].length
    rota, count = trial.rotas[row], at + 1
    if length - (to - at) + (last - after) >= len(rota):
        return
    for position in range(count):
        rota[position] = own[position]
    for position in range(after + 1, last + 1):
        rota[count], count = trips[position], count + 1
    for position in range(to + 1, length):
        rota[count], count = own[position], count + 1
    rota[count], trial.units[row].length, trial.moved[row], trial.counts.moved = -1, count, unit, row + 1
