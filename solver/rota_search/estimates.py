"""What one change adds to the cost, reckoned quickly and by itself. A whole move is judged after."""

from __future__ import annotations

from solver.jit import inner
from solver.rota_search.board import AFTER, COMES_FROM, COUPLING, KIND, PULLS, SHORTFALL, STAYS_FOR, UNIT, Board, Tariff
from solver.rota_search.consists import BARRED, change_step, lock_step, shortfall
from solver.rota_search.stands import riders_from
from solver.rota_search.terms import (
    AXLES,
    CLASS,
    GROUP,
    HP,
    MAY_LEAD,
    MAY_PULL,
    MAY_RIDE,
    MOST_CARRIED,
    MOST_UNITS,
    SERVICE,
    TONS,
    UNITS,
    Terms,
)

NONE = -1


@inner
def change_cost(terms: Terms, tariff: Tariff, board: Board, trip: int, unit: int, plus: int) -> float:
    """What it adds on a trip if the unit leaves it and one of class `plus` joins it. Either may be NONE."""
    if plus >= 0 and not terms.access[trip, plus] & MAY_RIDE:
        return BARRED
    if trip >= terms.tasks:
        return BARRED if trip >= terms.first_spare else terms.joining[trip] * ((plus >= 0) * 1.0 - (unit >= 0) * 1.0)
    riders, classes, needs = board.riders, terms.classes, terms.needs
    minus = terms.units[unit, CLASS] if unit >= 0 else NONE
    hp, tons, axles = needs[trip, HP], needs[trip, TONS], needs[trip, AXLES]
    pulling = pluses = minuses = leaders = role = 0
    clashes = False
    for seat in range(board.seats[trip]):
        kind, pulls = riders[trip, seat, KIND], riders[trip, seat, PULLS]
        if riders[trip, seat, UNIT] == unit:
            role = pulls
        elif pulls:
            hp, tons, axles = hp - classes[kind, HP], tons - classes[kind, TONS], axles - classes[kind, AXLES]
            pulling, pluses, minuses = pulling + 1, pluses + (kind == plus), minuses + (kind == minus)
            leaders += terms.access[trip, kind] & MAY_LEAD
            clashes |= (classes[kind, GROUP] > 0) & (classes[kind, GROUP] != classes[plus, GROUP])
    carried, service = board.seats[trip] - pulling - (unit >= 0), terms.trips[trip, SERVICE]
    steps = tariff.pattern_of[service] if service >= 0 else 0
    added = -tariff.shortfall[trip] * board.task_costs[trip, SHORTFALL]
    if unit >= 0:
        added -= terms.running[trip, minus, role]
        added -= role * (change_step(terms, trip, minus, minuses) + lock_step(terms, trip, unit))
        if role and service >= 0:
            added -= tariff.pattern[steps + board.having[service, minus, minuses] - 1]
    least = BARRED
    for pulls in range(2):
        price = terms.running[trip, plus, pulls] if plus >= 0 else 0.0
        if pulls:
            if plus < 0 or not terms.access[trip, plus] & MAY_PULL or pulling >= needs[trip, MOST_UNITS]:
                break
            if axles < classes[plus, AXLES] or (clashes and classes[plus, GROUP] > 0):
                break
            hp, tons, pulling = hp - classes[plus, HP], tons - classes[plus, TONS], pulling + 1
            leaders += terms.access[trip, plus] & MAY_LEAD
            price += change_step(terms, trip, plus, pluses)
            price += tariff.pattern[steps + board.having[service, plus, pluses]] if service >= 0 else 0.0
        units, dead = needs[trip, UNITS] - pulling, carried + ((plus >= 0) & (pulls == 0))
        short, uncovered = shortfall(terms, trip, hp, tons, units)
        if (dead <= needs[trip, MOST_CARRIED] * (1 - uncovered)) & ((leaders > 0) | (pulling == 0)):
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
    return tariff.rates[COUPLING] * alone + terms.joining[trip] * (stays_for != trip)


@inner
def own_link_cost(terms: Terms, tariff: Tariff, board: Board, stand: int) -> float:
    stands = board.stands
    return link_cost(terms, tariff, board, stands[stand, COMES_FROM], stands[stand, STAYS_FOR], stands[stand, AFTER], 1)


@inner
def new_link_cost(terms: Terms, tariff: Tariff, board: Board, first: int, second: int) -> float:
    """What the unit of one stand pays to take the next trip of another, in place of that one's own unit."""
    stands, trip = board.stands, board.stands[second, AFTER]
    if not 0 <= trip < terms.tasks:
        return 0.0
    own = stands[first, COMES_FROM] == stands[second, COMES_FROM]
    alone = (riders_from(board, trip, stands[first, COMES_FROM]) == own) & (board.seats[trip] > 1)
    return tariff.rates[COUPLING] * alone + terms.joining[trip] * (stands[first, STAYS_FOR] != trip)
