"""What one change adds to the cost, reckoned quickly and by itself. A whole move is judged after."""

from __future__ import annotations

from solver.jit import inner
from solver.rota_search.board import Board, Tariff
from solver.rota_search.consists import BARRED, change_step, lock_step, shortfall
from solver.rota_search.stands import riders_from
from solver.rota_search.terms import MAY_LEAD, MAY_PULL, MAY_RIDE, Terms

NONE = -1


@inner
def change_cost(terms: Terms, tariff: Tariff, board: Board, trip: int, unit: int, plus: int) -> float:
    """What it adds on a trip if the unit leaves it and one of class `plus` joins it. Either may be NONE."""
    if plus >= 0 and not terms.access[trip, plus] & MAY_RIDE:
        return BARRED
    if trip >= terms.tasks:
        return BARRED if trip >= terms.first_spare else terms.joining[trip] * ((plus >= 0) * 1.0 - (unit >= 0) * 1.0)
    classes, need = terms.classes, terms.needs[trip]
    minus = terms.units[unit].kind if unit >= 0 else NONE
    hp, tons, axles = need.hp, need.tons, need.most_axles
    pulling = pluses = minuses = leaders = role = 0
    clashes = False
    for seat in range(board.seats[trip]):
        rider = board.riders[trip, seat]
        if rider.unit == unit:
            role = rider.pulls
        elif rider.pulls:
            kind, puller = rider.kind, classes[rider.kind]
            hp, tons, axles = hp - puller.hp, tons - puller.tons, axles - puller.axles
            pulling, pluses, minuses = pulling + 1, pluses + (kind == plus), minuses + (kind == minus)
            leaders += terms.access[trip, kind] & MAY_LEAD
            clashes |= (puller.group > 0) & (puller.group != classes[plus].group)
    carried, service = board.seats[trip] - pulling - (unit >= 0), terms.trips[trip].service
    steps = tariff.pattern_of[service] if service >= 0 else 0
    added = -tariff.shortfall[trip] * board.task_costs[trip].shortfall
    if unit >= 0:
        added -= terms.running[trip, minus, role]
        added -= role * (change_step(terms, trip, minus, minuses) + lock_step(terms, trip, unit))
        if role and service >= 0:
            added -= tariff.pattern[steps + board.having[service, minus, minuses] - 1]
    least = BARRED
    for pulls in range(2):
        price = terms.running[trip, plus, pulls] if plus >= 0 else 0.0
        if pulls:
            if plus < 0 or not terms.access[trip, plus] & MAY_PULL or pulling >= need.most_units:
                break
            if axles < classes[plus].axles or (clashes and classes[plus].group > 0):
                break
            hp, tons, pulling = hp - classes[plus].hp, tons - classes[plus].tons, pulling + 1
            leaders += terms.access[trip, plus] & MAY_LEAD
            price += change_step(terms, trip, plus, pluses)
            price += tariff.pattern[steps + board.having[service, plus, pluses]] if service >= 0 else 0.0
        units, dead = need.units - pulling, carried + ((plus >= 0) & (pulls == 0))
        short, uncovered = shortfall(terms, trip, hp, tons, units)
        if (dead <= need.most_carried * (1 - uncovered)) & ((leaders > 0) | (pulling == 0)):
            least = min(least, price + tariff.shortfall[trip] * short)
    return added + least


@inner
def link_cost(
    terms: Terms, tariff: Tariff, board: Board, comes_from: int, stays_for: int, trip: int, own: int
) -> float:
    """What a unit pays to come to a trip from a source. `own` is 1 if it is among the riders already."""
    if not 0 <= trip < terms.tasks:
        return 0.0
    alone = (riders_from(board, trip, comes_from) == own) & (board.seats[trip] > own)
    return tariff.coupling * alone + terms.joining[trip] * (stays_for != trip)


@inner
def own_link_cost(terms: Terms, tariff: Tariff, board: Board, stand: int) -> float:
    row = board.stands[stand]
    return link_cost(terms, tariff, board, row.comes_from, row.stays_for, row.after, 1)


@inner
def new_link_cost(terms: Terms, tariff: Tariff, board: Board, first: int, second: int) -> float:
    """What the unit of one stand pays to take the next trip of another, in place of that one's own unit."""
    stand, trip = board.stands[first], board.stands[second].after
    if not 0 <= trip < terms.tasks:
        return 0.0
    own = stand.comes_from == board.stands[second].comes_from
    alone = (riders_from(board, trip, stand.comes_from) == own) & (board.seats[trip] > 1)
    return tariff.coupling * alone + terms.joining[trip] * (stand.stays_for != trip)
