"""What a move adds to the cost, exactly, and making it or taking it back."""

from __future__ import annotations

from solver.jit import inner
from solver.rota_search.board import (
    CHANGES,
    COUPLING,
    COUPLINGS,
    EDITS,
    HOPE,
    LENGTH,
    LOCKS,
    MOVED,
    NEEDS_AT,
    NEEDS_BY,
    NEW_UNIT,
    NOTES,
    OFFERS_AT,
    OFFERS_FROM,
    PLACES,
    POWERS,
    SHOP,
    SHORTFALL,
    STAMP,
    TASK_COLUMNS,
    TOUCHED,
    TRAVEL,
    UNIT_COLUMNS,
    VISIT_AFTER,
    VISIT_SLOT,
    Board,
    Tariff,
    Trial,
)
from solver.rota_search.consists import BARRED, LEAVES, reprice_task
from solver.rota_search.rotas import choose_visit, is_possible, price_rota, source
from solver.rota_search.stands import list_stands
from solver.rota_search.terms import CLASS, END_HP_RATE, HP, Small, Terms


@inner
def judge(terms: Terms, tariff: Tariff, board: Board, trial: Trial, allowance: float) -> float:
    """What the trial's move adds. Call `make` or `take_back` next.

    It gives up, and returns BARRED, once the move cannot keep within the allowance even if each task still to be
    priced lost all its penalties and gained the tariff's HOPE besides.
    """
    counts, added, hope = trial.counts, 0.0, tariff.rates[HOPE]
    counts[TOUCHED] = counts[EDITS] = counts[NOTES] = counts[PLACES] = 0
    counts[STAMP] += 1
    for row in range(counts[MOVED]):
        if not is_possible(terms, board, trial, row):
            counts[MOVED] = 0
            return BARRED
    for row in range(counts[MOVED]):
        _book(board, board.units[trial.moved[row], VISIT_SLOT], -1)
        choose_visit(terms, tariff, board, trial, row)
        _book(board, trial.units[row, VISIT_SLOT], 1)
        price_rota(terms, trial, row)
        _list_edits(terms, board, trial, row)
        unit = trial.moved[row]
        added += trial.unit_costs[row, TRAVEL] - board.unit_costs[unit, TRAVEL]
        added += tariff.rates[NEW_UNIT] * (int(trial.units[row, NEEDS_AT] >= 0) - int(board.units[unit, NEEDS_AT] >= 0))
        added += tariff.shop[unit] * (trial.unit_costs[row, SHOP] - board.unit_costs[unit, SHOP])
    added += _move_ends(terms, tariff, board, trial)
    may_gain = 0.0
    for row in range(counts[TOUCHED]):
        may_gain += hope + _penalties(tariff, board, trial.touched[row, 0])
    for row in range(counts[TOUCHED]):
        if added - may_gain > allowance or added >= BARRED / 2:
            return BARRED
        may_gain -= hope + _penalties(tariff, board, trial.touched[row, 0])
        added += reprice_task(terms, tariff, board, trial, row)
    return added


@inner
def make(terms: Terms, board: Board, trial: Trial) -> None:
    for row in range(trial.counts[MOVED]):
        unit = trial.moved[row]
        for position in range(trial.units[row, LENGTH] + 1):
            board.rotas[unit, position] = trial.rotas[row, position]
        for column in range(UNIT_COLUMNS):
            board.units[unit, column] = trial.units[row, column]
        for column in range(2):
            board.unit_costs[unit, column] = trial.unit_costs[row, column]
        list_stands(terms, board, unit)
    for row in range(trial.counts[TOUCHED]):
        task = trial.touched[row, 0]
        board.seats[task] = trial.seats[row]
        for seat in range(trial.seats[row]):
            for field in range(4):
                board.riders[task, seat, field] = trial.riders[row, seat, field]
        for column in range(TASK_COLUMNS):
            board.task_costs[task, column] = trial.task_costs[row, column]
    for index in range(trial.counts[PLACES]):
        board.open_rotas[trial.places[index, 0]] = trial.places[index, 1]


@inner
def take_back(terms: Terms, board: Board, trial: Trial) -> None:
    """Undo the little that judging writes to the board: service counts, shop room and the rotas' ends."""
    notes = trial.notes
    for note in range(trial.counts[NOTES]):
        board.having[notes[note, 0], notes[note, 1], notes[note, 2]] -= notes[note, 3]
    for row in range(trial.counts[MOVED] - 1, -1, -1):
        unit = trial.moved[row]
        _book(board, trial.units[row, VISIT_SLOT], -1)
        _book(board, board.units[unit, VISIT_SLOT], 1)
        relink(terms, board, unit, trial.units[row], board.units[unit])
        _shift_power(terms, board, unit, trial.units[row, POWERS], board.units[unit, POWERS])


@inner
def _book(board: Board, slot: int, visits: int) -> None:
    if slot >= 0:
        board.shop_room[slot] -= visits


@inner
def _penalties(tariff: Tariff, board: Board, task: int) -> float:
    costs = board.task_costs
    soft = tariff.shortfall[task] * costs[task, SHORTFALL] + tariff.rates[COUPLING] * costs[task, COUPLINGS]
    return soft + costs[task, CHANGES] + costs[task, LOCKS]


@inner
def _list_edits(terms: Terms, board: Board, trial: Trial, row: int) -> None:
    """Note the tasks that the unit leaves and joins. It does both on one that it comes to from another source."""
    unit = trial.moved[row]
    old, old_visit, old_end = board.rotas[unit], board.units[unit, VISIT_AFTER], board.units[unit, LENGTH]
    new, new_visit, new_end = trial.rotas[row], trial.units[row, VISIT_AFTER], trial.units[row, LENGTH]
    first = 1
    while first < min(old_end, new_end) and old[first] == new[first]:
        if source(terms, unit, old, old_visit, first) != source(terms, unit, new, new_visit, first):
            break
        first += 1
    while first < min(old_end, new_end) and old[old_end - 1] == new[new_end - 1]:
        if source(terms, unit, old, old_visit, old_end - 1) != source(terms, unit, new, new_visit, new_end - 1):
            break
        old_end, new_end = old_end - 1, new_end - 1
    for position in range(first, old_end):
        _edit(terms, trial, old[position], unit, LEAVES)
    for position in range(first, new_end):
        _edit(terms, trial, new[position], unit, source(terms, unit, new, new_visit, position))


@inner
def _edit(terms: Terms, trial: Trial, trip: int, unit: int, comes_from: int) -> None:
    if trip < terms.tasks:
        counts, edit = trial.counts, trial.counts[EDITS]
        if trial.row_of[trip, 0] != counts[STAMP]:
            trial.row_of[trip, 0], trial.row_of[trip, 1] = counts[STAMP], counts[TOUCHED]
            trial.touched[counts[TOUCHED], 0], trial.touched[counts[TOUCHED], 1] = trip, -1
            counts[TOUCHED] += 1
        row = trial.row_of[trip, 1]
        trial.edits[edit, 0], trial.edits[edit, 1], trial.edits[edit, 2] = trial.touched[row, 1], unit, comes_from
        trial.touched[row, 1], counts[EDITS] = edit, edit + 1


@inner
def _move_ends(terms: Terms, tariff: Tariff, board: Board, trial: Trial) -> float:
    """Move the rotas' ends on the board, and return what that adds for open rotas and end-of-week power."""
    added, stations = 0.0, len(board.end_hp)
    for row in range(trial.counts[MOVED]):
        unit = trial.moved[row]
        old, new, base = board.units[unit], trial.units[row], terms.units[unit, CLASS] * stations
        relink(terms, board, unit, old, new)
        added += _shift_power(terms, board, unit, old[POWERS], new[POWERS])
        for where in (NEEDS_AT, OFFERS_AT):
            if (old[where] != new[where]) | (old[where + 1] != new[where + 1]):
                for station in (old[where], new[where]):
                    if station >= 0:
                        _note_place(trial, base + station)
    for index in range(trial.counts[PLACES]):
        place = trial.places[index, 0]
        trial.places[index, 1] = count_open(board, place)
        added += tariff.open_rota[place] * (trial.places[index, 1] - board.open_rotas[place])
    return added


@inner
def _note_place(trial: Trial, place: int) -> None:
    index = 0
    while index < trial.counts[PLACES] and trial.places[index, 0] != place:
        index += 1
    trial.places[index, 0], trial.counts[PLACES] = place, max(trial.counts[PLACES], index + 1)


@inner
def _shift_power(terms: Terms, board: Board, unit: int, old: int, new: int) -> float:
    lacking, hp = 0.0, terms.classes[terms.units[unit, CLASS], HP]
    if old != new:
        for station, change in ((old, hp), (new, -hp)):
            if station >= 0:
                lacking += max(0.0, board.end_hp[station] + change) - max(0.0, board.end_hp[station])
                board.end_hp[station] += change
    return terms.rates[END_HP_RATE] * lacking


@inner
def relink(terms: Terms, board: Board, unit: int, old: Small, new: Small) -> None:
    """Move the unit's two links from the places and times of one row of `Board.units` to those of another."""
    links, base = board.links, terms.units[unit, CLASS] * len(board.end_hp)
    for side in range(2):
        link, where, when = 2 * unit + side, OFFERS_AT if side else NEEDS_AT, OFFERS_FROM if side else NEEDS_BY
        if (old[where] == new[where]) & (old[when] == new[when]):
            continue
        if old[where] >= 0:
            before = board.first_link[base + old[where]]
            if before == link:
                board.first_link[base + old[where]] = links[link, 0]
            else:
                while links[before, 0] != link:
                    before = links[before, 0]
                links[before, 0] = links[link, 0]
        if new[where] >= 0:
            # A unit that is ready at the very minute of a deadline comes before it.
            key, before, after = 2 * new[when] - side, -1, board.first_link[base + new[where]]
            while after >= 0 and links[after, 1] < key:
                before, after = after, links[after, 0]
            links[link, 0], links[link, 1] = after, key
            if before < 0:
                board.first_link[base + new[where]] = link
            else:
                links[before, 0] = link


@inner
def count_open(board: Board, place: int) -> int:
    """The most by which, at any time, the rotas that needed a successor outnumber the units that were ready."""
    link, lacking, most = board.first_link[place], 0, 0
    while link >= 0:
        lacking += 1 - 2 * (link & 1)
        link, most = board.links[link, 0], max(most, lacking)
    return most
