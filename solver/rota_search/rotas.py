"""What one unit's rota costs by itself: its trips, its shop visit, and where it begins and ends."""

from __future__ import annotations

from solver.jit import inner
from solver.rota_search.board import Board, RotaRow, Tariff, Trial
from solver.rota_search.terms import FAR_FUTURE, MAY_RIDE, Small, Terms


@inner
def connects(terms: Terms, before: int, after: int) -> bool:
    """Whether a unit can make one trip after the other. After its last trip, -1, it can always rest."""
    first, second = terms.trips[before], terms.trips[after]
    there = (first.destination == second.origin) | (first.destination < 0)
    return (after < 0) | there & ((first.ready <= second.start) | (first.onward == after))


@inner
def is_free(terms: Terms, unit: int, start: int, end: int) -> bool:
    """Whether the unit's outages leave it free from then until then."""
    free = True
    for outage in range(terms.units[unit].first_outage, terms.units[unit].last_outage):
        free &= (start >= terms.outages[outage].end) | (max(start + 1, end) <= terms.outages[outage].start)
    return free


@inner
def is_possible(terms: Terms, board: Board, trial: Trial, row: int) -> bool:
    """Whether the unit can make the trips in that row of the trial."""
    unit, rota, length = trial.moved[row], trial.rotas[row], trial.units[row].length
    kind, frozen = terms.units[unit].kind, terms.units[unit].frozen
    for position in range(1, frozen + 1):
        if position >= length or rota[position] != board.rotas[unit, position]:
            return False
    for position in range(frozen + 1, length):
        trip = rota[position]
        if not (terms.access[trip, kind] & MAY_RIDE and connects(terms, rota[position - 1], trip)):
            return False
        if not is_free(terms, unit, terms.trips[trip].start, terms.trips[trip].end):
            return False
        if trip >= terms.first_spare and (length > 2 or terms.units[unit].began >= 0):
            return False
    return True


@inner
def source(terms: Terms, unit: int, rota: Small, visit_after: int, position: int) -> int:
    """Where the unit comes from to the trip at that position. From the shop it comes alone."""
    return -2 - unit if visit_after == position - 1 else terms.trips[rota[position - 1]].company


@inner
def choose_visit(terms: Terms, tariff: Tariff, board: Board, trial: Trial, row: int) -> None:
    """Put the unit's visit in the best wait of its new rota at a shop with room, or leave it out."""
    unit, rota, new, trips = trial.moved[row], trial.rotas[row], trial.units[row], terms.trips
    own, old = terms.units[unit], board.units[unit]
    new.visit_after, new.visit_start, new.visit_slot = -1, 0, -1
    due, minutes, planned = own.due, own.visit_minutes, own.planned_visit
    if due == FAR_FUTURE:
        return
    if 0 <= old.visit_after < own.frozen:
        new.visit_after, new.visit_start, new.visit_slot = old.visit_after, old.visit_start, old.visit_slot
        return
    least = tariff.shop[unit] * own.miss_cost - own.use_cost * (new.length == 1)
    for position in range(own.frozen, new.length):
        trip, after = rota[position], rota[position + 1]
        station = trips[trip].destination if after < 0 else trips[after].origin
        if station < 0 or not terms.stations[station].has_shop or after >= terms.first_spare:
            continue
        last = terms.midnights[7] - 1 if after < 0 else trips[after].start - minutes - terms.stations[station].turn
        opens = position == 0 and own.began < 0
        for day in range(7):
            first, slot = max(trips[trip].ready, terms.midnights[day]), 7 * station + day
            latest = min(last, terms.midnights[day + 1] - 1)
            if first > latest or board.shop_room[slot] <= 0:
                continue
            # A rota that opens with the visit should do so late, which gives its successor more time.
            start = max(first, min(latest, due)) if opens and after >= 0 else first
            kept = first <= planned <= latest and station == own.planned_shop
            kept &= terms.rates.late * (planned - max(due, first)) <= 2 * terms.rates.change
            start = planned if kept else start
            price = tariff.shop[unit] * terms.rates.late * max(0, start - due) + 1e-3 * day
            price += terms.rates.change * (1 - 2 * kept)
            price += tariff.coupling * (0 <= after < terms.tasks)
            if price < least and is_free(terms, unit, start, start + minutes):
                least, new.visit_after, new.visit_start, new.visit_slot = price, position, start, slot


@inner
def price_rota(terms: Terms, unit: int, rota: Small, new: RotaRow) -> None:
    """Fill in the costs and the two ends of a rota whose visit has been chosen."""
    length, visit_after, own, trips = new.length, new.visit_after, terms.units[unit], terms.trips
    works = (length > 1) | (visit_after >= 0)
    # Changes = rows now + rows before - twice those that stay as they were.
    same_visit = (new.visit_start == own.planned_visit) & (new.visit_slot // 7 == own.planned_shop)
    changes = own.last_own - own.first_own + (own.planned_visit >= 0) + (visit_after >= 0) * (1 - 2 * same_visit)
    cost = own.use_cost * works
    for position in range(1, length):
        trip = rota[position]
        cost += terms.joining[trip] * ((trips[rota[position - 1]].onward != trip) | (visit_after == position - 1))
        changes += trips[trip].plan_rows
        for index in range(own.first_own, own.last_own):
            changes -= 2 * (terms.own[index] == trip)
    cost += terms.rates.change * changes
    new.travel_cost, new.shop_cost = cost, own.miss_cost
    station, ready = trips[rota[length - 1]].destination, trips[rota[length - 1]].ready
    home, began = trips[rota[1]].origin if length > 1 else -1, trips[rota[1]].start if length > 1 else -1
    if visit_after >= 0:
        new.shop_cost = terms.rates.late * max(0, new.visit_start - own.due)
        shop = new.visit_slot // 7
        if visit_after == 0:
            home, began = shop, new.visit_start
        if visit_after == length - 1:
            station, ready = shop, new.visit_start + own.visit_minutes + terms.stations[shop].turn
    if own.began >= 0:
        home, began = own.began_at, own.began
    ready = max(ready, terms.midnights[7])
    new.needs_at, new.needs_by = home, terms.deadlines[began]
    new.offers_at, new.offers_from = station if home >= 0 else -1, max(ready, own.back)
    new.powers = station if own.back <= ready else -1
