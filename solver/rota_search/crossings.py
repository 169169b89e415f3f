"""A crossing: units that stand at a station together take each other's trips until they meet again."""

from __future__ import annotations

from solver.jit import inner, uniform
from solver.rota_search.board import Board, Tariff, Trial
from solver.rota_search.consists import BARRED
from solver.rota_search.estimates import change_cost, new_link_cost, own_link_cost
from solver.rota_search.picking import below, list_company, matching_position, rejoining, some_partner, splice
from solver.rota_search.rotas import connects
from solver.rota_search.terms import FAR_FUTURE, Terms

# Shares of the crossings: that end at the first meeting; that swap all the rest of the week, within a class and between
# two; and in which units with nobody to cross with follow their fellows.
FIRST_MEETING, TAILS_IN_CLASS, TAILS, FOLLOWING = 0.6, 0.3, 0.05, 0.6


@inner
def crossing(
    terms: Terms,
    tariff: Tariff,
    board: Board,
    trial: Trial,
    unit: int,
    at: int,
    other: int,
    other_at: int,
    together: bool,
    allowance: float,
) -> None:
    """Cross a unit, after the trip at that position, with another, or if that is -1 with one that it meets."""
    rotas, trips, random = board.rotas, terms.trips, trial.random
    for _ in range(4 if other < 0 else 0):
        other, other_at = some_partner(terms, board, trial, rotas[unit, at], rotas[unit, at + 1])
        if other >= 0 and other != unit and _may_cross(terms, board, unit, at, other, other_at):
            break
    if other < 0 or other == unit or not _may_cross(terms, board, unit, at, other, other_at):
        return
    together &= (rotas[unit, at] != rotas[other, other_at]) | (rotas[unit, at + 1] != rotas[other, other_at + 1])
    together &= (at + other_at > 0) | (rotas[unit, at + 1] != rotas[other, other_at + 1])
    ours = list_company(terms, board, trial, trial.ours, unit, at, together)
    theirs = list_company(terms, board, trial, trial.theirs, other, other_at, together)
    now = max(trips[rotas[unit, at]].ready, trips[rotas[other, other_at]].ready)
    soonest = 0 if uniform(random) < FIRST_MEETING else now + below(trial, terms.midnights[7] + 1440 - now)
    to, other_to = _meeting(terms, board, unit, at, other, other_at, soonest)
    alike = terms.units[unit].kind == terms.units[other].kind
    if uniform(random) < (TAILS_IN_CLASS if alike else TAILS):
        to, other_to = board.units[unit].length - 1, board.units[other].length - 1
    if _same_trips(board, unit, at, to, other, other_at, other_to):
        return
    allowance += tariff.hope / 4
    if ours + theirs == 2 and _estimate(terms, tariff, board, unit, at, to, other, other_at, other_to) > allowance:
        return
    tails = (rotas[unit, to + 1] < 0) & (rotas[other, other_to + 1] < 0)
    soonest = FAR_FUTURE if tails else max(trips[rotas[unit, to]].ready, trips[rotas[other, other_to]].ready)
    splice(board, trial, unit, at, to, rotas[other], other_at, other_to)
    splice(board, trial, other, other_at, other_to, rotas[unit], at, to)
    for index in range(1, min(ours, theirs)):
        first, second = trial.ours[index], trial.theirs[index]
        first_at = matching_position(board, first, unit, at)
        second_at = matching_position(board, second, other, other_at)
        first_to, second_to = _meeting(terms, board, first, first_at, second, second_at, soonest)
        splice(board, trial, first, first_at, first_to, rotas[second], second_at, second_to)
        splice(board, trial, second, second_at, second_to, rotas[first], first_at, first_to)
    if uniform(random) < FOLLOWING:
        # Those of the larger company who have nobody to cross with go along with their fellows.
        lead, lead_at, lead_to = (unit, at, to) if ours > theirs else (other, other_at, other_to)
        guide, guide_at, guide_to = (other, other_at, other_to) if ours > theirs else (unit, at, to)
        for index in range(min(ours, theirs), max(ours, theirs)):
            extra = trial.ours[index] if ours > theirs else trial.theirs[index]
            extra_at = matching_position(board, extra, lead, lead_at)
            last = rotas[guide, guide_to] if guide_to > guide_at else rotas[extra, extra_at]
            earliest = board.units[extra].length if tails else extra_at + (lead_to > lead_at)
            extra_to = rejoining(terms, board, extra, earliest, last)
            splice(board, trial, extra, extra_at, extra_to, rotas[guide], guide_at, guide_to)


@inner
def _estimate(
    terms: Terms, tariff: Tariff, board: Board, unit: int, at: int, to: int, other: int, other_at: int, other_to: int
) -> float:
    """About what a crossing of two units adds, less any open rota, visit, lock or change that it may mend."""
    longest, added = board.rotas.shape[1], 0.0
    for _ in range(2):
        kind = terms.units[other].kind
        for position, other_position in ((at, other_at), (to, other_to)):
            mine, theirs = unit * longest + position, other * longest + other_position
            if board.stands[mine].after != board.stands[theirs].after:
                added += new_link_cost(terms, tariff, board, theirs, mine) - own_link_cost(terms, tariff, board, mine)
        for position in range(at + 1, to + 1 if kind != terms.units[unit].kind else 0):
            added += change_cost(terms, tariff, board, board.rotas[unit, position], unit, kind)
            if added > BARRED / 2:
                return added
        for position in range(at + 1, to + 1 if len(terms.locks) else 0):
            trip = board.rotas[unit, position]
            added -= board.task_costs[trip].locks if trip < terms.tasks else 0.0
        added -= tariff.shop[unit] * board.units[unit].shop_cost + 2 * terms.rates.change * (to - at)
        if (at == 0) & (other_at == other_to) & (board.rotas[unit, to + 1] < 0):
            added -= terms.units[unit].use_cost + tariff.new_unit
        for station in (board.units[unit].needs_at, board.units[unit].offers_at):
            place = terms.units[unit].kind * len(board.end_hp) + station
            added -= tariff.open_rota[place] * (board.open_rotas[place] > 0) * (station >= 0)
        unit, at, to, other, other_at, other_to = other, other_at, other_to, unit, at, to
    return added


@inner
def _may_cross(terms: Terms, board: Board, unit: int, at: int, other: int, other_at: int) -> bool:
    rotas = board.rotas
    return connects(terms, rotas[unit, at], rotas[other, other_at + 1]) & connects(
        terms, rotas[other, other_at], rotas[unit, at + 1]
    )


@inner
def _same_trips(board: Board, unit: int, at: int, to: int, other: int, other_at: int, other_to: int) -> bool:
    same = to - at == other_to - other_at
    for step in range(1, to - at + 1 if same else 0):
        same &= board.rotas[unit, at + step] == board.rotas[other, other_at + step]
    return same


@inner
def _meeting(
    terms: Terms, board: Board, unit: int, at: int, other: int, other_at: int, soonest: int
) -> tuple[int, int]:
    """The next positions, reached no earlier than `soonest`, after which two units can cross; else their last."""
    rotas, trips = board.rotas, terms.trips
    while True:
        mine, theirs = rotas[unit, at + 1], rotas[other, other_at + 1]
        if (mine < 0) & (theirs < 0):
            return at, other_at
        if theirs < 0 or (mine >= 0 and trips[mine].start < trips[theirs].start):
            at += 1
        else:
            at, other_at = at + (mine == theirs), other_at + 1
        here, there = rotas[unit, at], rotas[other, other_at]
        meet = trips[here].destination == trips[there].destination
        meet &= max(trips[here].ready, trips[there].ready) >= soonest
        if meet and _may_cross(terms, board, unit, at, other, other_at):
            return at, other_at
