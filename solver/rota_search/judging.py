"""What a move adds to the cost, exactly, and making it or taking it back."""

from __future__ import annotations

from solver.jit import inner
from solver.rota_search.board import Board, RotaRow, Tariff, Trial
from solver.rota_search.consists import BARRED, LEAVES, reprice_task
from solver.rota_search.rotas import choose_visit, is_possible, price_rota, source
from solver.rota_search.stands import list_stands
from solver.rota_search.terms import Terms


@inner
def judge(terms: Terms, tariff: Tariff, board: Board, trial: Trial, allowance: float) -> float:
    """What the trial's move adds. Call `make` or `take_back` next.

    It gives up, and returns BARRED, once the move cannot keep within the allowance even if each task still to be
    priced lost all its penalties and gained the tariff's HOPE besides.
    """
    counts, added, hope = trial.counts, 0.0, tariff.hope
    counts.touched = counts.edits = counts.notes = counts.places = 0
    counts.stamp += 1
    for row in range(counts.moved):
        if not is_possible(terms, board, trial, row):
            counts.moved = 0
            return BARRED
    for row in range(counts.moved):
        unit = trial.moved[row]
        old, new = board.units[unit], trial.units[row]
        _book(board, old.visit_slot, -1)
        choose_visit(terms, tariff, board, trial, row)
        _book(board, new.visit_slot, 1)
        price_rota(terms, unit, trial.rotas[row], new)
        _list_edits(terms, board, trial, row)
        added += new.travel_cost - old.travel_cost
        added += tariff.new_unit * (int(new.needs_at >= 0) - int(old.needs_at >= 0))
        added += tariff.shop[unit] * (new.shop_cost - old.shop_cost)
    added += _move_ends(terms, tariff, board, trial)
    may_gain = 0.0
    for row in range(counts.touched):
        may_gain += hope + _penalties(tariff, board, trial.touched[row].task)
    for row in range(counts.touched):
        if added - may_gain > allowance or added >= BARRED / 2:
            return BARRED
        may_gain -= hope + _penalties(tariff, board, trial.touched[row].task)
        added += reprice_task(terms, tariff, board, trial, row)
    return added


@inner
def make(terms: Terms, board: Board, trial: Trial) -> None:
    for row in range(trial.counts.moved):
        unit = trial.moved[row]
        for position in range(trial.units[row].length + 1):
            board.rotas[unit, position] = trial.rotas[row, position]
        board.units[unit] = trial.units[row]
        list_stands(terms, board, unit)
    for row in range(trial.counts.touched):
        task = trial.touched[row].task
        board.seats[task] = trial.seats[row]
        for seat in range(trial.seats[row]):
            board.riders[task, seat] = trial.riders[row, seat]
        board.task_costs[task] = trial.task_costs[row]
    for index in range(trial.counts.places):
        board.open_rotas[trial.places[index].place] = trial.places[index].open_rotas


@inner
def take_back(terms: Terms, board: Board, trial: Trial) -> None:
    """Undo the little that judging writes to the board: service counts, shop room and the rotas' ends."""
    for index in range(trial.counts.notes):
        note = trial.notes[index]
        board.having[note.service, note.kind, note.level] -= note.change
    for row in range(trial.counts.moved - 1, -1, -1):
        unit = trial.moved[row]
        old, new = board.units[unit], trial.units[row]
        _book(board, new.visit_slot, -1)
        _book(board, old.visit_slot, 1)
        relink(terms, board, unit, new, old)
        _shift_power(terms, board, unit, new.powers, old.powers)


@inner
def _book(board: Board, slot: int, visits: int) -> None:
    if slot >= 0:
        board.shop_room[slot] -= visits


@inner
def _penalties(tariff: Tariff, board: Board, task: int) -> float:
    costs = board.task_costs[task]
    soft = tariff.shortfall[task] * costs.shortfall + tariff.coupling * costs.couplings
    return soft + costs.changes + costs.locks


@inner
def _list_edits(terms: Terms, board: Board, trial: Trial, row: int) -> None:
    """Note the tasks that the unit leaves and joins. It does both on one that it comes to from another source."""
    unit = trial.moved[row]
    old, old_visit, old_end = board.rotas[unit], board.units[unit].visit_after, board.units[unit].length
    new, new_visit, new_end = trial.rotas[row], trial.units[row].visit_after, trial.units[row].length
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
        counts, touch = trial.counts, trial.last_touch[trip]
        if touch.stamp != counts.stamp:
            touch.stamp, touch.row = counts.stamp, counts.touched
            trial.touched[touch.row].task, trial.touched[touch.row].last_edit = trip, -1
            counts.touched += 1
        touched, edit = trial.touched[touch.row], trial.edits[counts.edits]
        edit.previous, edit.unit, edit.source = touched.last_edit, unit, comes_from
        touched.last_edit = counts.edits
        counts.edits += 1


@inner
def _move_ends(terms: Terms, tariff: Tariff, board: Board, trial: Trial) -> float:
    """Move the rotas' ends on the board, and return what that adds for open rotas and end-of-week power."""
    added, stations = 0.0, len(board.end_hp)
    for row in range(trial.counts.moved):
        unit = trial.moved[row]
        old, new, base = board.units[unit], trial.units[row], terms.units[unit].kind * stations
        relink(terms, board, unit, old, new)
        added += _shift_power(terms, board, unit, old.powers, new.powers)
        for offers in range(2):
            (old_station, old_time), (new_station, new_time) = _rota_end(old, offers), _rota_end(new, offers)
            if (old_station != new_station) | (old_time != new_time):
                for station in (old_station, new_station):
                    if station >= 0:
                        _note_place(trial, base + station)
    for index in range(trial.counts.places):
        noted = trial.places[index]
        noted.open_rotas = count_open(board, noted.place)
        added += tariff.open_rota[noted.place] * (noted.open_rotas - board.open_rotas[noted.place])
    return added


@inner
def _rota_end(rota: RotaRow, offers: int) -> tuple[int, int]:
    """Where and when the unit can be a successor, or else where and when its rota needs one."""
    return (rota.offers_at, rota.offers_from) if offers else (rota.needs_at, rota.needs_by)


@inner
def _note_place(trial: Trial, place: int) -> None:
    index = 0
    while index < trial.counts.places and trial.places[index].place != place:
        index += 1
    trial.places[index].place, trial.counts.places = place, max(trial.counts.places, index + 1)


@inner
def _shift_power(terms: Terms, board: Board, unit: int, old: int, new: int) -> float:
    lacking, hp = 0.0, terms.classes[terms.units[unit].kind].hp
    if old != new:
        for station, change in ((old, hp), (new, -hp)):
            if station >= 0:
                lacking += max(0.0, board.end_hp[station] + change) - max(0.0, board.end_hp[station])
                board.end_hp[station] += change
    return terms.rates.end_hp * lacking


@inner
def relink(terms: Terms, board: Board, unit: int, old: RotaRow, new: RotaRow) -> None:
    """Move the unit's two links from the places and times of one row of `Board.units` to those of another."""
    links, base = board.links, terms.units[unit].kind * len(board.end_hp)
    for offers in range(2):
        link = 2 * unit + offers
        (old_station, old_time), (new_station, new_time) = _rota_end(old, offers), _rota_end(new, offers)
        if (old_station == new_station) & (old_time == new_time):
            continue
        if old_station >= 0:
            before = board.first_link[base + old_station]
            if before == link:
                board.first_link[base + old_station] = links[link].next
            else:
                while links[before].next != link:
                    before = links[before].next
                links[before].next = links[link].next
        if new_station >= 0:
            # A unit that is ready at the very minute of a deadline comes before it.
            key, before, after = 2 * new_time - offers, -1, board.first_link[base + new_station]
            while after >= 0 and links[after].key < key:
                before, after = after, links[after].next
            links[link].next, links[link].key = after, key
            if before < 0:
                board.first_link[base + new_station] = link
            else:
                links[before].next = link


@inner
def count_open(board: Board, place: int) -> int:
    """The most by which, at any time, the rotas that needed a successor outnumber the units that were ready."""
    link, lacking, most = board.first_link[place], 0, 0
    while link >= 0:
        lacking += 1 - 2 * (link & 1)
        link, most = board.links[link].next, max(most, lacking)
    return most
