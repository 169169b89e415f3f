"""What one task costs with its riders: who pulls and who is carried, its couplings and its odd units."""

from __future__ import annotations

from solver.columns import RowsOf
from solver.jit import inner
from solver.rota_search.board import Board, RiderRow, Tariff, Trial
from solver.rota_search.terms import MAY_LEAD, MAY_PULL, Terms

BARRED = 1e12  # for each breach of a rule
LEAVES = -1  # in place of a source


@inner
def reprice_task(terms: Terms, tariff: Tariff, board: Board, trial: Trial, row: int) -> float:
    """Seat the task's new riders in that row of the trial, and return what they add to the cost."""
    task = trial.touched[row].task
    classes_differ = _seat(terms, board, trial, row)
    seats, riders, costs, old = trial.seats[row], trial.riders, trial.task_costs[row], board.task_costs[task]
    if seats > board.riders.shape[1]:
        return BARRED
    sources = 0
    for seat in range(seats):
        new = True
        for other in range(seat):
            new &= riders[row, other].source != riders[row, seat].source
        sources += new
    costs.couplings = max(0, sources - 1)
    costs.running, costs.shortfall = old.running, old.shortfall
    added = tariff.coupling * (costs.couplings - old.couplings)
    costs.changes, costs.locks = old.changes, old.locks
    if classes_differ or has_locks(terms, task):
        added -= costs.running + tariff.shortfall[task] * costs.shortfall
        added -= costs.changes + costs.locks
        added += _count_pullers(terms, tariff, board, trial, task, board.riders, task, board.seats[task], -1)
        price = _choose_pullers(terms, tariff, board, trial, row)
        if price >= BARRED / 2:
            return BARRED
        added += price
        _count_pullers(terms, tariff, board, trial, task, riders, row, seats, 1)
    return added


@inner
def has_locks(terms: Terms, trip: int) -> bool:
    return terms.trips[trip].last_lock > terms.trips[trip].first_lock


@inner
def lock_step(terms: Terms, task: int, unit: int) -> float:
    """What the unit adds for broken locks by working the task."""
    broken = 0
    for lock in range(terms.trips[task].first_lock, terms.trips[task].last_lock):
        broken += terms.locks[lock].broken * (terms.locks[lock].unit == unit)
    return terms.rates.lock * broken


@inner
def change_step(terms: Terms, task: int, kind: int, others: int) -> float:
    """What a unit adds in changes from an earlier week by pulling beside that many others of its class."""
    return terms.needs[task].change_rate * (1 if others >= terms.before[task, kind] else -1)


@inner
def _seat(terms: Terms, board: Board, trial: Trial, row: int) -> bool:
    """Apply the task's edits to a copy of its riders. Returns whether their classes are others than before."""
    task, riders = trial.touched[row].task, trial.riders
    seats = before = board.seats[task]
    for seat in range(seats):
        riders[row, seat] = board.riders[task, seat]
    index = trial.touched[row].last_edit
    while index >= 0:
        edit = trial.edits[index]
        for seat in range(seats if edit.source == LEAVES else 0):
            if riders[row, seat].unit == edit.unit:
                riders[row, seat].unit = -1
        index = edit.previous
    index = trial.touched[row].last_edit
    while index >= 0:
        edit = trial.edits[index]
        if edit.source != LEAVES:
            # A unit takes over the seat, and so the role, of one of its class that leaves.
            kind, seat = terms.units[edit.unit].kind, 0
            while seat < seats and (riders[row, seat].unit >= 0 or riders[row, seat].kind != kind):
                seat += 1
            rider = riders[row, seat]
            if seat == seats:
                rider.kind, rider.pulls = kind, terms.access[task, kind] & MAY_PULL > 0
                seats += 1
            rider.unit, rider.source = edit.unit, edit.source
        index = edit.previous
    kept = 0
    for seat in range(seats):
        riders[row, kept] = riders[row, seat]
        kept += riders[row, seat].unit >= 0
    trial.seats[row] = kept
    return seats != before or kept != before


@inner
def _count_pullers(
    terms: Terms,
    tariff: Tariff,
    board: Board,
    trial: Trial,
    task: int,
    riders: RowsOf[RiderRow],
    row: int,
    seats: int,
    sign: int,
) -> float:
    """Add the pulling units to their service's counts, or take them out, and return what that adds to the cost."""
    service, added = terms.trips[task].service, 0.0
    for seat in range(seats if service >= 0 else 0):
        if riders[row, seat].pulls:
            kind, level, note = riders[row, seat].kind, _level(riders, row, seat), trial.notes[trial.counts.notes]
            added += sign * tariff.pattern[tariff.pattern_of[service] + board.having[service, kind, level] - (sign < 0)]
            board.having[service, kind, level] += sign
            note.service, note.kind, note.level, note.change = service, kind, level, sign
            trial.counts.notes += 1
    return added


@inner
def _level(riders: RowsOf[RiderRow], row: int, seat: int) -> int:
    """How many units of its class pull from the seats before it."""
    level = 0
    for other in range(seat):
        level += (riders[row, other].kind == riders[row, seat].kind) & (riders[row, other].pulls > 0)
    return level


@inner
def _choose_pullers(terms: Terms, tariff: Tariff, board: Board, trial: Trial, row: int) -> float:
    """Change the role of one rider, or swap those of two, while that pays. Returns the consist's price."""
    task, riders, seats, classes = trial.touched[row].task, trial.riders, trial.seats[row], terms.classes
    costs, need = trial.task_costs[row], terms.needs[task]
    best, first, second, choice = 1e300, 0, 0, 0
    spare_hp = spare_tons = spare_units = 0.0
    while True:
        # `first` and `second` are the seats whose roles are being tried the other way round.
        price, running, short, hp, tons, units = _price(terms, tariff, board, trial, row)
        changes, locks = _deviation(terms, trial, row)
        price += changes + locks
        if price < best - 1e-6:
            best, costs.running, costs.shortfall, costs.changes, costs.locks = price, running, short, changes, locks
            spare_hp, spare_tons, spare_units, choice = need.hp_margin - hp, need.ton_margin - tons, -units, 0
        else:
            riders[row, first].pulls ^= 1
            riders[row, second].pulls ^= second != first
        while choice < seats * seats:
            first, second = choice // seats, choice % seats
            choice += 1
            kind = riders[row, first].kind
            if not riders[row, first].pulls:
                other = riders[row, second].pulls > 0 and (riders[row, second].kind != kind or has_locks(terms, task))
                if terms.access[task, kind] & MAY_PULL and (first == second or other):
                    break
                continue
            # An uncovered task carries nobody, so only a unit that it can spare may be carried.
            spared = (spare_units >= 1) & (spare_hp >= classes[kind].hp) & (spare_tons >= classes[kind].tons)
            if first == second and spared:
                break
        else:
            return best
        riders[row, first].pulls ^= 1
        riders[row, second].pulls ^= second != first


@inner
def _deviation(terms: Terms, trial: Trial, row: int) -> tuple[float, float]:
    """What the row's consist pays for changes from an earlier week, and for broken locks."""
    task, riders = trial.touched[row].task, trial.riders
    need = terms.needs[task]
    changes, locks = need.change_rate * need.units_before, terms.rates.lock * need.musts
    for seat in range(trial.seats[row] if need.change_rate > 0 or has_locks(terms, task) else 0):
        if riders[row, seat].pulls:
            changes += change_step(terms, task, riders[row, seat].kind, _level(riders, row, seat))
            locks += lock_step(terms, task, riders[row, seat].unit)
    return changes, locks


@inner
def _price(
    terms: Terms, tariff: Tariff, board: Board, trial: Trial, row: int
) -> tuple[float, float, float, float, float, float]:
    """The row's consist as it stands: its whole price, its running cost and shortfall, and what it lacks."""
    task, riders = trial.touched[row].task, trial.riders
    need, service = terms.needs[task], terms.trips[task].service
    hp, tons, axles = need.hp, need.tons, need.most_axles
    running = pattern = group = 0.0
    pulling = breaches = leaders = 0
    for seat in range(trial.seats[row]):
        kind, pulls = riders[row, seat].kind, riders[row, seat].pulls
        running += terms.running[task, kind, pulls]
        if pulls:
            puller = terms.classes[kind]
            hp, tons, axles = hp - puller.hp, tons - puller.tons, axles - puller.axles
            pulling, leaders = pulling + 1, leaders + (terms.access[task, kind] & MAY_LEAD)
            group = group or puller.group
            breaches += (puller.group > 0) & (puller.group != group)
            breaches += (axles < 0) | (pulling > need.most_units)
            if service >= 0 and pulling <= need.most_units:
                having = board.having[service, kind, _level(riders, row, seat)]
                pattern += tariff.pattern[tariff.pattern_of[service] + having]
    units, carried = need.units - pulling, trial.seats[row] - pulling
    short, uncovered = shortfall(terms, task, hp, tons, units)
    breaches += (pulling > 0) & (leaders == 0)
    breaches += max(0, carried - (0 if uncovered else int(need.most_carried)))
    return running + tariff.shortfall[task] * short + pattern + BARRED * breaches, running, short, hp, tons, units


@inner
def shortfall(terms: Terms, task: int, hp: float, tons: float, units: float) -> tuple[float, bool]:
    """What lacking that much costs the task, before its priority, and whether it leaves it uncovered."""
    need, rates = terms.needs[task], terms.rates
    uncovered = (units > 0) | (hp > need.hp_margin) | (tons > need.ton_margin)
    cost = max(0.0, hp) * rates.hp + max(0.0, tons) * rates.ton + max(0.0, units) * rates.unit
    return cost + uncovered * rates.uncovered, uncovered
