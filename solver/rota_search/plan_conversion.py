"""From a legal plan to a board, and back."""

from __future__ import annotations

from collections import Counter

import numpy as np

from railway import Activity, ActivityKind, Plan
from solver.jit import kernel
from solver.network.paths import light_rows
from solver.network.tables import change_costs, shortfall_costs
from solver.rota_search.board import (
    CHANGES,
    COUPLINGS,
    KIND,
    LENGTH,
    LOCKS,
    POWERS,
    PULLS,
    RUNNING,
    SHORTFALL,
    SOURCE,
    TASK_COLUMNS,
    UNIT,
    UNIT_COLUMNS,
    VISIT_AFTER,
    VISIT_SLOT,
    VISIT_START,
    Board,
    Trial,
)
from solver.rota_search.build_terms import Setting
from solver.rota_search.judging import count_open, relink
from solver.rota_search.rotas import price_rota, source
from solver.rota_search.stands import list_stands
from solver.rota_search.terms import CLASS, FIRST_LOCK, HP, LAST_LOCK, LOCK_COST, MUSTS, ORIGIN, Terms

# A rota may grow to twice the longest in the plan and this many trips more.
ROOM_TO_GROW = 16


def to_board(setting: Setting) -> Board:
    """Of the plan that the setting starts from, which must keep the state's fixed activities."""
    week, terms, rotas = setting.week, setting.terms, setting.rotas
    board = _empty_board(
        setting,
        2 * max((len(rows) + len(own) for rows, own in zip(rotas, setting.relocations, strict=True)), default=0)
        + ROOM_TO_GROW,
    )
    for unit, rows in enumerate(rotas):
        trips = [terms.first_start + unit]
        for count, row in enumerate(rows, 1):
            station = setting.station[row.origin]
            if row.task_key:
                trips.append(task := setting.task_index[row.task_key])
                pulls = row.kind != ActivityKind.DEADHEAD
                board.riders[task, board.seats[task]] = unit, terms.units[unit, CLASS], 0, pulls
                board.seats[task] += 1
            elif row.kind == ActivityKind.SHOP:
                slot = 7 * station + (week.clock.day(row.start) - week.first_day).days
                board.units[unit, [VISIT_AFTER, VISIT_START, VISIT_SLOT]] = len(trips) - 1, row.start - week.start, slot
                board.shop_room[slot] -= 1
            else:
                spare = row.kind == ActivityKind.SPARE
                trips.append(terms.first_spare + station if spare else setting.trip_of(row))
            if (unit, count) in setting.find_trip:
                trips.append(setting.find_trip[unit, count])
        board.rotas[unit, : len(trips)], board.units[unit, LENGTH] = trips, len(trips)
    _settle_rotas(terms, board, Trial.of(board, 0))
    _settle_tasks(setting, board)
    return board


def _empty_board(setting: Setting, longest: int) -> Board:
    week, table = setting.week, setting.demands
    units, tasks, stations, classes = len(week.locomotives), len(setting.tasks), len(week.stations), len(week.classes)
    seats = int((table.most_units + table.most_carried).max(initial=1))
    days = [week.clock.day(midnight) for midnight in week.midnights[:7]]
    return Board(
        rotas=np.full((units, longest), -1, np.int32),
        units=np.full((units, UNIT_COLUMNS), -1, np.int32),
        unit_costs=np.zeros((units, 2)),
        riders=np.zeros((tasks, seats, 4), np.int32),
        seats=np.zeros(tasks, np.int32),
        task_costs=np.zeros((tasks, TASK_COLUMNS)),
        having=setting.patterns.having(np.zeros(table.allowed.shape, np.int64)),
        first_link=np.full(classes * stations, -1, np.int32),
        links=np.full((2 * units, 2), -1, np.int32),
        open_rotas=np.zeros(classes * stations, np.int32),
        shop_room=np.array([setting.state.shop_room(code, day) for code in setting.station for day in days], np.int32),
        end_hp=np.array([station.min_end_hp for station in week.stations], float),
        stands=np.full((units * longest + classes * stations, 9), -1, np.int32),
    )


@kernel
def _settle_rotas(terms: Terms, board: Board, trial: Trial) -> None:
    """Work out what follows from the rotas and visits: their costs and ends, and where each rider comes from."""
    for unit in range(len(board.units)):
        rota, old, new = board.rotas[unit], board.units[unit], trial.units[0]
        trial.moved[0] = unit
        for position in range(old[LENGTH] + 1):
            trial.rotas[0, position] = rota[position]
        for column in range(UNIT_COLUMNS):
            new[column] = old[column]
        price_rota(terms, trial, 0)
        relink(terms, board, unit, old, new)
        for column in range(UNIT_COLUMNS):
            old[column] = new[column]
        board.unit_costs[unit, 0], board.unit_costs[unit, 1] = trial.unit_costs[0, 0], trial.unit_costs[0, 1]
        list_stands(terms, board, unit)
        if new[POWERS] >= 0:
            board.end_hp[new[POWERS]] -= terms.classes[terms.units[unit, CLASS], HP]
        for position in range(1, old[LENGTH]):
            for seat in range(board.seats[rota[position]] if rota[position] < terms.tasks else 0):
                if board.riders[rota[position], seat, UNIT] == unit:
                    board.riders[rota[position], seat, SOURCE] = source(terms, unit, rota, old[VISIT_AFTER], position)
    for place in range(len(board.open_rotas)):
        board.open_rotas[place] = count_open(board, place)


def _settle_tasks(setting: Setting, board: Board) -> None:
    terms, tasks = setting.terms, np.arange(len(setting.tasks))
    task, seat = np.nonzero(np.arange(board.riders.shape[1]) < board.seats[:, None])
    kind, comes_from, pulls = (board.riders[task, seat, field] for field in (KIND, SOURCE, PULLS))
    counts = np.zeros(setting.demands.allowed.shape, np.int64)
    np.add.at(counts, (task, kind), pulls)
    sources = np.bincount(np.unique([task, comes_from], axis=1)[0], minlength=len(tasks))
    unweighted = setting.demands._replace(priority=np.ones(len(tasks)))
    board.task_costs[:, RUNNING] = np.bincount(task, terms.running[task, kind, pulls], len(tasks))
    board.task_costs[:, SHORTFALL] = shortfall_costs(unweighted, tasks, counts)[0]
    board.task_costs[:, COUPLINGS] = np.maximum(0, sources - 1)
    board.task_costs[:, CHANGES] = change_costs(setting.demands, tasks, counts)
    for locked in np.flatnonzero(terms.trips[:, LAST_LOCK] > terms.trips[:, FIRST_LOCK]):
        working = board.riders[locked, seat[(task == locked) & (pulls > 0)], UNIT]
        units, signs = terms.locks[terms.trips[locked, FIRST_LOCK] : terms.trips[locked, LAST_LOCK]].T
        broken = terms.needs[locked, MUSTS] + signs[np.isin(units, working)].sum()
        board.task_costs[locked, LOCKS] = terms.rates[LOCK_COST] * broken
    board.having[:] = setting.patterns.having(counts)


def to_plan(setting: Setting, board: Board) -> Plan:
    week, terms = setting.week, setting.terms
    rows, carried = list(setting.state.fixed.activities), _carried(setting, board)
    for unit, locomotive in enumerate(week.locomotives):
        names = (locomotive.name, locomotive.class_name)
        for trip in board.rotas[unit, 1 : board.units[unit, LENGTH]].tolist():
            if trip < terms.tasks:
                rows.append(Activity.on_task(locomotive, setting.tasks[trip], carried=(trip, unit) in carried))
            elif trip < terms.tasks + len(setting.lights):
                rows += light_rows(week, locomotive, *setting.lights[trip - terms.tasks])
            elif trip >= terms.first_spare:
                code = week.stations[terms.trips[trip, ORIGIN]].code
                rows.append(Activity(*names, ActivityKind.SPARE, "", code, code, week.end, week.end))
        if board.units[unit, VISIT_AFTER] >= 0:
            code, start = week.stations[board.units[unit, VISIT_SLOT] // 7].code, int(board.units[unit, VISIT_START])
            start += week.start
            rows.append(Activity(*names, ActivityKind.SHOP, "", code, code, start, start + locomotive.shop_minutes))
    return Plan(tuple(rows))


def _carried(setting: Setting, board: Board) -> set[tuple[int, int]]:
    """Each task and unit that is carried on it. Within a class, that goes by the units' claims to pull."""
    before, units = {(row.task_key, row.locomotive): row for row in setting.in_force.activities}, setting.state.units
    carried = set()
    for task in np.flatnonzero(board.seats).tolist():
        riders, key = board.riders[task, : board.seats[task]].tolist(), setting.tasks[task].key
        if wanted := Counter(rider[KIND] for rider in riders if not rider[PULLS]):
            claims = (
                (units[unit].claim_to_pull(key, before.get((key, units[unit].locomotive.name))), unit, kind)
                for unit, kind, *_ in riders
            )
            for _, unit, kind in sorted(claims):
                if wanted[kind] > 0:
                    wanted[kind] -= 1
                    carried.add((task, unit))
    return carried
