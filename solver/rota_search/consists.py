"""What one task costs with its riders: who pulls and who is carried, its couplings and its odd units."""

from __future__ import annotations

from solver.jit import inner
from solver.rota_search.board import (
    CHANGES,
    COUPLING,
    COUPLINGS,
    KIND,
    LOCKS,
    NOTES,
    PULLS,
    RUNNING,
    SHORTFALL,
    SOURCE,
    UNIT,
    Board,
    Tariff,
    Trial,
)
from solver.rota_search.terms import (
    AXLES,
    CHANGE_RATE,
    CLASS,
    FIRST_LOCK,
    GROUP,
    HP,
    HP_MARGIN,
    HP_RATE,
    LAST_LOCK,
    LOCK_COST,
    MAY_LEAD,
    MAY_PULL,
    MOST_CARRIED,
    MOST_UNITS,
    MUSTS,
    SERVICE,
    TON_MARGIN,
    TON_RATE,
    TONS,
    UNCOVERED_COST,
    UNIT_RATE,
    UNITS,
    UNITS_BEFORE,
    Small,
    Terms,
)

BARRED = 1e12  # for each breach of a rule
LEAVES = -1  # in place of a source


@inner
def reprice_task(terms: Terms, tariff: Tariff, board: Board, trial: Trial, row: int) -> float:
    """Seat the task's new riders in that row of the trial, and return what they add to the cost."""
    task = trial.touched[row, 0]
    classes_differ = _seat(terms, board, trial, row)
    seats, riders, costs = trial.seats[row], trial.riders, trial.task_costs
    if seats > board.riders.shape[1]:
        return BARRED
    sources = 0
    for seat in range(seats):
        new = True
        for other in range(seat):
            new &= riders[row, other, SOURCE] != riders[row, seat, SOURCE]
        sources += new
    costs[row, COUPLINGS] = max(0, sources - 1)
    costs[row, RUNNING], costs[row, SHORTFALL] = board.task_costs[task, RUNNING], board.task_costs[task, SHORTFALL]
    added = tariff.rates[COUPLING] * (costs[row, COUPLINGS] - board.task_costs[task, COUPLINGS])
    costs[row, CHANGES], costs[row, LOCKS] = board.task_costs[task, CHANGES], board.task_costs[task, LOCKS]
    if classes_differ or has_locks(terms, task):
        added -= costs[row, RUNNING] + tariff.shortfall[task] * costs[row, SHORTFALL]
        added -= costs[row, CHANGES] + costs[row, LOCKS]
        added += _count_pullers(terms, tariff, board, trial, task, board.riders, task, board.seats[task], -1)
        price = _choose_pullers(terms, tariff, board, trial, row)
        if price >= BARRED / 2:
            return BARRED
        added += price
        _count_pullers(terms, tariff, board, trial, task, riders, row, seats, 1)
    return added


@inner
def has_locks(terms: Terms, trip: int) -> bool:
    return terms.trips[trip, LAST_LOCK] > terms.trips[trip, FIRST_LOCK]


@inner
def lock_step(terms: Terms, task: int, unit: int) -> float:
    """What the unit adds for broken locks by working the task."""
    broken = 0
    for lock in range(terms.trips[task, FIRST_LOCK], terms.trips[task, LAST_LOCK]):
        broken += terms.locks[lock, 1] * (terms.locks[lock, 0] == unit)
    return terms.rates[LOCK_COST] * broken


@inner
def change_step(terms: Terms, task: int, kind: int, others: int) -> float:
    """What a unit adds in changes from an earlier week by pulling beside that many others of its class."""
    return terms.needs[task, CHANGE_RATE] * (1 if others >= terms.before[task, kind] else -1)


@inner
def _seat(terms: Terms, board: Board, trial: Trial, row: int) -> bool:
    """Apply the task's edits to a copy of its riders. Returns whether their classes are others than before."""
    task, riders, edits = trial.touched[row, 0], trial.riders, trial.edits
    seats = before = board.seats[task]
    for seat in range(seats):
        for field in range(4):
            riders[row, seat, field] = board.riders[task, seat, field]
    edit = trial.touched[row, 1]
    while edit >= 0:
        if edits[edit, 2] == LEAVES:
            for seat in range(seats):
                if riders[row, seat, UNIT] == edits[edit, 1]:
                    riders[row, seat, UNIT] = -1
        edit = edits[edit, 0]
    edit = trial.touched[row, 1]
    while edit >= 0:
        if edits[edit, 2] != LEAVES:
            # A unit takes over the seat, and so the role, of one of its class that leaves.
            kind, seat = terms.units[edits[edit, 1], CLASS], 0
            while seat < seats and (riders[row, seat, UNIT] >= 0 or riders[row, seat, KIND] != kind):
                seat += 1
            if seat == seats:
                riders[row, seat, KIND], riders[row, seat, PULLS] = kind, terms.access[task, kind] & MAY_PULL > 0
                seats += 1
            riders[row, seat, UNIT], riders[row, seat, SOURCE] = edits[edit, 1], edits[edit, 2]
        edit = edits[edit, 0]
    kept = 0
    for seat in range(seats):
        for field in range(4):
            riders[row, kept, field] = riders[row, seat, field]
        kept += riders[row, seat, UNIT] >= 0
    trial.seats[row] = kept
    return seats != before or kept != before


@inner
def _count_pullers(
    terms: Terms, tariff: Tariff, board: Board, trial: Trial, task: int, riders: Small, row: int, seats: int, sign: int
) -> float:
    """Add the pulling units to their service's counts, or take them out, and return what that adds to the cost."""
    service, added = terms.trips[task, SERVICE], 0.0
    for seat in range(seats if service >= 0 else 0):
        if riders[row, seat, PULLS]:
            kind, level, note = riders[row, seat, KIND], _level(riders, row, seat), trial.counts[NOTES]
            added += sign * tariff.pattern[tariff.pattern_of[service] + board.having[service, kind, level] - (sign < 0)]
            board.having[service, kind, level] += sign
            trial.notes[note, 0], trial.notes[note, 1], trial.notes[note, 2] = service, kind, level
            trial.notes[note, 3], trial.counts[NOTES] = sign, note + 1
    return added


@inner
def _level(riders: Small, row: int, seat: int) -> int:
    """How many units of its class pull from the seats before it."""
    level = 0
    for other in range(seat):
        level += (riders[row, other, KIND] == riders[row, seat, KIND]) & (riders[row, other, PULLS] > 0)
    return level


@inner
def _choose_pullers(terms: Terms, tariff: Tariff, board: Board, trial: Trial, row: int) -> float:
    """Change the role of one rider, or swap those of two, while that pays. Returns the consist's price."""
    task, riders, seats, classes = trial.touched[row, 0], trial.riders, trial.seats[row], terms.classes
    best, first, second, choice = 1e300, 0, 0, 0
    spare_hp = spare_tons = spare_units = 0.0
    while True:
        # `first` and `second` are the seats whose roles are being tried the other way round.
        price, running, short, hp, tons, units = _price(terms, tariff, board, trial, row)
        changes, locks = _deviation(terms, trial, row)
        price += changes + locks
        if price < best - 1e-6:
            best, trial.task_costs[row, RUNNING], trial.task_costs[row, SHORTFALL] = price, running, short
            trial.task_costs[row, CHANGES], trial.task_costs[row, LOCKS] = changes, locks
            spare_hp, spare_tons = terms.needs[task, HP_MARGIN] - hp, terms.needs[task, TON_MARGIN] - tons
            spare_units, choice = -units, 0
        else:
            riders[row, first, PULLS] ^= 1
            riders[row, second, PULLS] ^= second != first
        while choice < seats * seats:
            first, second = choice // seats, choice % seats
            choice += 1
            kind = riders[row, first, KIND]
            if not riders[row, first, PULLS]:
                other = riders[row, second, PULLS] > 0 and (riders[row, second, KIND] != kind or has_locks(terms, task))
                if terms.access[task, kind] & MAY_PULL and (first == second or other):
                    break
                continue
            # An uncovered task carries nobody, so only a unit that it can spare may be carried.
            spared = (spare_units >= 1) & (spare_hp >= classes[kind, HP]) & (spare_tons >= classes[kind, TONS])
            if first == second and spared:
                break
        else:
            return best
        riders[row, first, PULLS] ^= 1
        riders[row, second, PULLS] ^= second != first


@inner
def _deviation(terms: Terms, trial: Trial, row: int) -> tuple[float, float]:
    """What the row's consist pays for changes from an earlier week, and for broken locks."""
    task, riders, needs = trial.touched[row, 0], trial.riders, terms.needs
    changes, locks = needs[task, CHANGE_RATE] * needs[task, UNITS_BEFORE], terms.rates[LOCK_COST] * needs[task, MUSTS]
    for seat in range(trial.seats[row] if needs[task, CHANGE_RATE] > 0 or has_locks(terms, task) else 0):
        if riders[row, seat, PULLS]:
            changes += change_step(terms, task, riders[row, seat, KIND], _level(riders, row, seat))
            locks += lock_step(terms, task, riders[row, seat, UNIT])
    return changes, locks


@inner
def _price(
    terms: Terms, tariff: Tariff, board: Board, trial: Trial, row: int
) -> tuple[float, float, float, float, float, float]:
    """The row's consist as it stands: its whole price, its running cost and shortfall, and what it lacks."""
    task, riders, classes, needs = trial.touched[row, 0], trial.riders, terms.classes, terms.needs
    service = terms.trips[task, SERVICE]
    hp, tons, axles = needs[task, HP], needs[task, TONS], needs[task, AXLES]
    running = pattern = group = 0.0
    pulling = breaches = leaders = 0
    for seat in range(trial.seats[row]):
        kind, pulls = riders[row, seat, KIND], riders[row, seat, PULLS]
        running += terms.running[task, kind, pulls]
        if pulls:
            hp, tons, axles = hp - classes[kind, HP], tons - classes[kind, TONS], axles - classes[kind, AXLES]
            pulling, leaders = pulling + 1, leaders + (terms.access[task, kind] & MAY_LEAD)
            group = group or classes[kind, GROUP]
            breaches += (classes[kind, GROUP] > 0) & (classes[kind, GROUP] != group)
            breaches += (axles < 0) | (pulling > needs[task, MOST_UNITS])
            if service >= 0 and pulling <= needs[task, MOST_UNITS]:
                pattern += tariff.pattern[
                    tariff.pattern_of[service] + board.having[service, kind, _level(riders, row, seat)]
                ]
    units, carried = needs[task, UNITS] - pulling, trial.seats[row] - pulling
    short, uncovered = shortfall(terms, task, hp, tons, units)
    breaches += (pulling > 0) & (leaders == 0)
    breaches += max(0, carried - (0 if uncovered else int(needs[task, MOST_CARRIED])))
    return running + tariff.shortfall[task] * short + pattern + BARRED * breaches, running, short, hp, tons, units


@inner
def shortfall(terms: Terms, task: int, hp: float, tons: float, units: float) -> tuple[float, bool]:
    """What lacking that much costs the task, before its priority, and whether it leaves it uncovered."""
    needs, rates = terms.needs, terms.rates
    uncovered = (units > 0) | (hp > needs[task, HP_MARGIN]) | (tons > needs[task, TON_MARGIN])
    cost = max(0.0, hp) * rates[HP_RATE] + max(0.0, tons) * rates[TON_RATE] + max(0.0, units) * rates[UNIT_RATE]
    return cost + uncovered * rates[UNCOVERED_COST], uncovered
