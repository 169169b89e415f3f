"""From a legal plan to a board, and back."""

from __future__ import annotations

from collections import Counter

import numpy as np

from railway import Activity, ActivityKind, Plan
from solver.columns import blank_table
from solver.jit import kernel
from solver.network.paths import light_rows
from solver.network.tables import change_costs, shortfall_costs
from solver.rota_search.board import Board, LinkRow, RiderRow, RotaRow, StandRow, TaskCostRow
from solver.rota_search.build_terms import RotaProblem
from solver.rota_search.judging import count_open, relink
from solver.rota_search.rotas import price_rota, source
from solver.rota_search.stands import list_stands
from solver.rota_search.terms import Terms

# A rota may grow to twice the longest in the plan and this many trips more.
ROOM_TO_GROW = 16


def to_board(problem: RotaProblem) -> Board:
    """The board of the plan that the problem starts from. That plan must keep the state's fixed activities."""
    week, terms, rotas = problem.week, problem.terms, problem.rotas
    longest = max((len(rows) + len(own) for rows, own in zip(rotas, problem.relocations, strict=True)), default=0)
    board = _empty_board(problem, 2 * longest + ROOM_TO_GROW)
    for unit, rows in enumerate(rotas):
        trips, rota = [terms.first_start + unit], board.units[unit]
        for count, row in enumerate(rows, 1):
            station = problem.station[row.origin]
            if row.task_key:
                trips.append(task := problem.task_index[row.task_key])
                rider = board.riders[task, board.seats[task]]
                rider.unit, rider.kind, rider.pulls = unit, terms.units[unit].kind, row.kind != ActivityKind.DEADHEAD
                board.seats[task] += 1
            elif row.kind == ActivityKind.SHOP:
                slot = 7 * station + (week.clock.day(row.start) - week.first_day).days
                rota.visit_after, rota.visit_start, rota.visit_slot = len(trips) - 1, row.start - week.start, slot
                board.shop_room[slot] -= 1
            else:
                spare = row.kind == ActivityKind.SPARE
                trips.append(terms.first_spare + station if spare else problem.trip_of(row))
            if (unit, count) in problem.relocation_trip:
                trips.append(problem.relocation_trip[unit, count])
        board.rotas[unit, : len(trips)], rota.length = trips, len(trips)
    _settle_rotas(terms, board, unlinked=blank_table(RotaRow, 1, fill=-1)[0])
    _settle_tasks(problem, board)
    return board


def _empty_board(problem: RotaProblem, longest: int) -> Board:
    week, table = problem.week, problem.demands
    units, tasks, stations, classes = len(week.locomotives), len(problem.tasks), len(week.stations), len(week.classes)
    seats = int((table.most_units + table.most_carried).max(initial=1))
    days = [week.clock.day(midnight) for midnight in week.midnights[:7]]
    return Board(
        rotas=np.full((units, longest), -1, np.int32),
        units=blank_table(RotaRow, units, fill=-1),
        riders=blank_table(RiderRow, tasks, seats),
        seats=np.zeros(tasks, np.int32),
        task_costs=blank_table(TaskCostRow, tasks),
        having=problem.patterns.having(np.zeros(table.allowed.shape, np.int64)),
        first_link=np.full(classes * stations, -1, np.int32),
        links=blank_table(LinkRow, 2 * units, fill=-1),
        open_rotas=np.zeros(classes * stations, np.int32),
        shop_room=np.array([problem.state.shop_room(code, day) for code in problem.station for day in days], np.int32),
        end_hp=np.array([station.min_end_hp for station in week.stations], float),
        stands=blank_table(StandRow, units * longest + classes * stations, fill=-1),
    )


@kernel
def _settle_rotas(terms: Terms, board: Board, unlinked: RotaRow) -> None:
    """Work out what follows from the rotas and visits: their costs and ends, and where each rider comes from."""
    for unit in range(len(board.units)):
        rota, new = board.rotas[unit], board.units[unit]
        price_rota(terms, unit, rota, new)
        relink(terms, board, unit, unlinked, new)
        list_stands(terms, board, unit)
        if new.powers >= 0:
            board.end_hp[new.powers] -= terms.classes[terms.units[unit].kind].hp
        for position in range(1, new.length):
            for seat in range(board.seats[rota[position]] if rota[position] < terms.tasks else 0):
                if board.riders[rota[position], seat].unit == unit:
                    board.riders[rota[position], seat].source = source(terms, unit, rota, new.visit_after, position)
    for place in range(len(board.open_rotas)):
        board.open_rotas[place] = count_open(board, place)


def _settle_tasks(problem: RotaProblem, board: Board) -> None:
    terms, tasks = problem.terms, np.arange(len(problem.tasks))
    task, seat = np.nonzero(np.arange(board.riders.shape[1]) < board.seats[:, None])
    riders, costs = board.riders, board.task_costs
    kind, comes_from, pulls = (column[task, seat] for column in (riders.kind, riders.source, riders.pulls))
    counts = np.zeros(problem.demands.allowed.shape, np.int64)
    np.add.at(counts, (task, kind), pulls)
    sources = np.bincount(np.unique([task, comes_from], axis=1)[0], minlength=len(tasks))
    unweighted = problem.demands._replace(priority=np.ones(len(tasks)))
    costs.running[:] = np.bincount(task, terms.running[task, kind, pulls], len(tasks))
    costs.shortfall[:] = shortfall_costs(unweighted, tasks, counts)[0]
    costs.couplings[:] = np.maximum(0, sources - 1)
    costs.changes[:] = change_costs(problem.demands, tasks, counts)
    for locked in np.flatnonzero(terms.trips.last_lock > terms.trips.first_lock):
        working = riders.unit[locked, seat[(task == locked) & (pulls > 0)]]
        locks = terms.locks[terms.trips[locked].first_lock : terms.trips[locked].last_lock]
        broken = terms.needs[locked].musts + np.dot(locks.broken, np.isin(locks.unit, working))
        costs[locked].locks = terms.rates.lock * broken
    board.having[:] = problem.patterns.having(counts)


def to_plan(problem: RotaProblem, board: Board) -> Plan:
    week, terms = problem.week, problem.terms
    rows, carried = list(problem.state.fixed.activities), _carried(problem, board)
    for unit, locomotive in enumerate(week.locomotives):
        names, rota = (locomotive.name, locomotive.class_name), board.units[unit]
        for trip in board.rotas[unit, 1 : rota.length].tolist():
            if trip < terms.tasks:
                rows.append(Activity.on_task(locomotive, problem.tasks[trip], carried=(trip, unit) in carried))
            elif trip < terms.tasks + len(problem.lights):
                rows += light_rows(week, locomotive, *problem.lights[trip - terms.tasks])
            elif trip >= terms.first_spare:
                code = week.stations[terms.trips[trip].origin].code
                rows.append(Activity(*names, ActivityKind.SPARE, "", code, code, week.end, week.end))
        if rota.visit_after >= 0:
            code, start = week.stations[rota.visit_slot // 7].code, week.start + int(rota.visit_start)
            rows.append(Activity(*names, ActivityKind.SHOP, "", code, code, start, start + locomotive.shop_minutes))
    return Plan(tuple(rows))


def _carried(problem: RotaProblem, board: Board) -> set[tuple[int, int]]:
    """Each task and unit that is carried on it. Within a class, that goes by the units' claims to pull."""
    before, units = {(row.task_key, row.locomotive): row for row in problem.in_force.activities}, problem.state.units
    carried, riders = set(), board.riders
    unit_of, kind_of, pulls = riders.unit.tolist(), riders.kind.tolist(), riders.pulls.tolist()
    for task, seats in enumerate(board.seats.tolist()):
        key = problem.tasks[task].key
        if wanted := Counter(kind_of[task][seat] for seat in range(seats) if not pulls[task][seat]):
            claims = (
                (units[unit].claim_to_pull(key, before.get((key, units[unit].locomotive.name))), unit, kind)
                for unit, kind in zip(unit_of[task][:seats], kind_of[task], strict=False)
            )
            for _, unit, kind in sorted(claims):
                if wanted[kind] > 0:
                    wanted[kind] -= 1
                    carried.add((task, unit))
    return carried
