"""What one unit's rota costs by itself: its trips, its shop visit, and where it begins and ends."""

from __future__ import annotations

from solver.jit import inner
from solver.rota_search.board import (
    COUPLING,
    LENGTH,
    NEEDS_AT,
    NEEDS_BY,
    OFFERS_AT,
    OFFERS_FROM,
    POWERS,
    SHOP,
    TRAVEL,
    VISIT_AFTER,
    VISIT_SLOT,
    VISIT_START,
    Board,
    Tariff,
    Trial,
)
from solver.rota_search.terms import (
    BACK,
    BEGAN,
    BEGAN_AT,
    CHANGE_COST,
    CLASS,
    COMPANY,
    DESTINATION,
    DUE,
    END,
    FIRST_OUTAGE,
    FIRST_OWN,
    FROZEN,
    HAS_SHOP,
    LAST_OUTAGE,
    LAST_OWN,
    LATE_RATE,
    MAY_RIDE,
    MISS,
    NEVER,
    ONWARD,
    ORIGIN,
    PLANNED_SHOP,
    PLANNED_VISIT,
    READY,
    ROWS,
    START,
    TURN,
    USE,
    VISIT_MINUTES,
    Small,
    Terms,
)


@inner
def connects(terms: Terms, before: int, after: int) -> bool:
    """Whether a unit can make one trip after the other. After its last trip, -1, it can always rest."""
    trips = terms.trips
    there = (trips[before, DESTINATION] == trips[after, ORIGIN]) | (trips[before, DESTINATION] < 0)
    return (after < 0) | there & ((trips[before, READY] <= trips[after, START]) | (trips[before, ONWARD] == after))


@inner
def is_free(terms: Terms, unit: int, start: int, end: int) -> bool:
    """Whether the unit's outages leave it free from then until then."""
    free = True
    for outage in range(terms.units[unit, FIRST_OUTAGE], terms.units[unit, LAST_OUTAGE]):
        free &= (start >= terms.outages[outage, 1]) | (max(start + 1, end) <= terms.outages[outage, 0])
    return free


@inner
def is_possible(terms: Terms, board: Board, trial: Trial, row: int) -> bool:
    """Whether the unit can make the trips in that row of the trial."""
    unit, rota, length = trial.moved[row], trial.rotas[row], trial.units[row, LENGTH]
    kind, frozen = terms.units[unit, CLASS], terms.units[unit, FROZEN]
    for position in range(1, frozen + 1):
        if position >= length or rota[position] != board.rotas[unit, position]:
            return False
    for position in range(frozen + 1, length):
        trip = rota[position]
        if not (terms.access[trip, kind] & MAY_RIDE and connects(terms, rota[position - 1], trip)):
            return False
        if not is_free(terms, unit, terms.trips[trip, START], terms.trips[trip, END]):
            return False
        if trip >= terms.first_spare and (length > 2 or terms.units[unit, BEGAN] >= 0):
            return False
    return True


@inner
def source(terms: Terms, unit: int, rota: Small, visit_after: int, position: int) -> int:
    """Where the unit comes from to the trip at that position. From the shop it comes alone."""
    return -2 - unit if visit_after == position - 1 else terms.trips[rota[position - 1], COMPANY]


@inner
def choose_visit(terms: Terms, tariff: Tariff, board: Board, trial: Trial, row: int) -> None:
    """Put the unit's visit in the best wait of its new rota at a shop with room, or leave it out."""
    unit, rota, found, trips = trial.moved[row], trial.rotas[row], trial.units[row], terms.trips
    found[VISIT_AFTER], found[VISIT_START], found[VISIT_SLOT] = -1, 0, -1
    due, minutes, planned = terms.units[unit, DUE], terms.units[unit, VISIT_MINUTES], terms.units[unit, PLANNED_VISIT]
    if due == NEVER:
        return
    if 0 <= board.units[unit, VISIT_AFTER] < terms.units[unit, FROZEN]:
        for column in (VISIT_AFTER, VISIT_START, VISIT_SLOT):
            found[column] = board.units[unit, column]
        return
    least = tariff.shop[unit] * terms.unit_costs[unit, MISS] - terms.unit_costs[unit, USE] * (found[LENGTH] == 1)
    for position in range(terms.units[unit, FROZEN], found[LENGTH]):
        trip, after = rota[position], rota[position + 1]
        station = trips[trip, DESTINATION] if after < 0 else trips[after, ORIGIN]
        if station < 0 or not terms.stations[station, HAS_SHOP] or after >= terms.first_spare:
            continue
        last = terms.midnights[7] - 1 if after < 0 else trips[after, START] - minutes - terms.stations[station, TURN]
        opens = position == 0 and terms.units[unit, BEGAN] < 0
        for day in range(7):
            first, slot = max(trips[trip, READY], terms.midnights[day]), 7 * station + day
            latest = min(last, terms.midnights[day + 1] - 1)
            if first > latest or board.shop_room[slot] <= 0:
                continue
            # A rota that opens with the visit should do so late, which gives its successor more time.
            start = max(first, min(latest, due)) if opens and after >= 0 else first
            kept = first <= planned <= latest and station == terms.units[unit, PLANNED_SHOP]
            kept &= terms.rates[LATE_RATE] * (planned - max(due, first)) <= 2 * terms.rates[CHANGE_COST]
            start = planned if kept else start
            price = tariff.shop[unit] * terms.rates[LATE_RATE] * max(0, start - due) + 1e-3 * day
            price += terms.rates[CHANGE_COST] * (1 - 2 * kept)
            price += tariff.rates[COUPLING] * (0 <= after < terms.tasks)
            if price < least and is_free(terms, unit, start, start + minutes):
                least, found[VISIT_AFTER], found[VISIT_START], found[VISIT_SLOT] = price, position, start, slot


@inner
def price_rota(terms: Terms, trial: Trial, row: int) -> None:
    """Fill in the costs and the two ends of the rota in that row, whose visit has been chosen."""
    unit, rota, found, trips = trial.moved[row], trial.rotas[row], trial.units[row], terms.trips
    length, visit_after, own = found[LENGTH], found[VISIT_AFTER], terms.units[unit]
    works = (length > 1) | (visit_after >= 0)
    # Changes = rows now + rows before - twice those that stay as they were.
    same_visit = (found[VISIT_START] == own[PLANNED_VISIT]) & (found[VISIT_SLOT] // 7 == own[PLANNED_SHOP])
    changes = own[LAST_OWN] - own[FIRST_OWN] + (own[PLANNED_VISIT] >= 0) + (visit_after >= 0) * (1 - 2 * same_visit)
    cost = terms.unit_costs[unit, USE] * works
    for position in range(1, length):
        trip = rota[position]
        cost += terms.joining[trip] * ((trips[rota[position - 1], ONWARD] != trip) | (visit_after == position - 1))
        changes += trips[trip, ROWS]
        for index in range(own[FIRST_OWN], own[LAST_OWN]):
            changes -= 2 * (terms.own[index] == trip)
    cost += terms.rates[CHANGE_COST] * changes
    trial.unit_costs[row, TRAVEL], trial.unit_costs[row, SHOP] = cost, terms.unit_costs[unit, MISS]
    station, ready = trips[rota[length - 1], DESTINATION], trips[rota[length - 1], READY]
    home, began = trips[rota[1], ORIGIN] if length > 1 else -1, trips[rota[1], START] if length > 1 else -1
    if visit_after >= 0:
        trial.unit_costs[row, SHOP] = terms.rates[LATE_RATE] * max(0, found[VISIT_START] - own[DUE])
        shop = found[VISIT_SLOT] // 7
        if visit_after == 0:
            home, began = shop, found[VISIT_START]
        if visit_after == length - 1:
            station, ready = shop, found[VISIT_START] + own[VISIT_MINUTES] + terms.stations[shop, TURN]
    if own[BEGAN] >= 0:
        home, began = own[BEGAN_AT], own[BEGAN]
    ready = max(ready, terms.midnights[7])
    found[NEEDS_AT], found[NEEDS_BY] = home, terms.deadlines[began]
    found[OFFERS_AT], found[OFFERS_FROM] = station if home >= 0 else -1, max(ready, own[BACK])
    found[POWERS] = station if own[BACK] <= ready else -1
