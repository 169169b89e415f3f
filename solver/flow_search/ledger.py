"""The running state of the exchange search, and exact changes to it that can be taken back."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from solver.consists.plans.assignment import route_activity
from solver.flow_search.exchange_graph import DEADHEAD, PULL, WAIT, ExchangeGraph, Exchanges, Small, Units
from solver.flow_search.yard_ledger import YardLedger, count_change
from solver.jit import atomic_add, compare_and_swap, inner, kernel
from solver.network.tables import Flags, Floats, Integers

# The columns of `Ledger.tasks`. What the task still lacks, which is negative if it has more than it needs:
HP, TONS, UNITS = range(3)
# How many more working units and axles it may take, and how many units it carries:
ROOM, AXLES, CARRIED = range(3, 6)
# What its shortfall costs at its weight, which is its priority unless the search has softened it:
PENALTY, WEIGHT = range(6, 8)
# The hp and tons that it may lack and still not be uncovered, and the most that it may carry:
HP_MARGIN, TON_MARGIN, MOST_CARRIED = range(8, 11)
# Its working units that may lead, and those that may not:
LEADERS, FOLLOWERS = range(11, 13)
# Of those that have a group: how many, and the sum of their groups' numbers and of the squares of those:
GROUPED, GROUP_SUM, GROUP_SQUARES = range(13, 16)
# The price of each unit more or fewer than in an earlier week:
CHANGE_RATE = 16
# The entries of `Ledger.wanted`: the units that pulled in an earlier week, that must work, and that must be carried.
BEFORE, MUST, NEVER = range(3)
# The entries of `Ledger.rates`.
HP_RATE, TON_RATE, UNIT_RATE, UNCOVERED_COST, END_HP_RATE, LOCK_COST = range(6)


class Ledger(NamedTuple):
    """What all threads share. In each table by class, an extra last class stands for no unit."""

    flow: Units  # [class, arc of the exchange graph]
    tasks: Floats  # [task, column]
    classes: Floats  # [class, 5]: the hp, tons, units, axles and group of one unit
    leads: Flags  # [task, class]
    has_rules: bool  # whether any task has a lead or any class a group
    wanted: Units  # [task, class, entry]
    end_hp: Floats  # what each station lacks at the week's end
    rates: Floats
    yard: YardLedger
    lock: Integers  # its first entry is 1 while a thread writes; the rest keeps the cache line to itself

    @classmethod
    def of(cls, exchanges: Exchanges, yard: YardLedger | None = None) -> Ledger:
        start = exchanges.start
        model, demands, counts = start.model, start.model.demands, start.consists.counts
        classes = np.zeros((model.classes + 1, 5))
        supplies = (demands.class_hp, demands.class_tons, np.ones(model.classes), demands.class_axles)
        classes[:-1] = np.column_stack([*supplies, demands.class_group])
        hp, tons, units, axles, group_sum = np.einsum("tk,kd->dt", counts, classes[:-1])
        leaders, groups = (counts * demands.leads).sum(axis=1), demands.class_group
        carried = start.flow[:, model.network.deadhead_arc].sum(axis=0) * (model.network.deadhead_arc >= 0)
        columns = (
            demands.hp - hp, demands.tons - tons, demands.units - units, demands.most_units - units,
            demands.most_axles - axles, carried, start.shortfall, demands.priority,
            demands.tolerance * demands.hp, demands.tolerance * demands.tons, demands.most_carried,
            leaders, units - leaders, counts @ np.sign(groups), group_sum, counts @ groups**2, demands.change_rate,
        )  # fmt: skip
        end_hp = -start.slack[model.end_hp_row :] * model.hp_unit if len(model.end_hp_stations) else np.zeros(0)
        shortfall = (demands.hp_rate, demands.ton_rate, demands.unit_rate, demands.uncovered_cost)
        rates = np.array([*shortfall, model.network.end_hp_rate, model.network.lock_cost])
        wanted = np.zeros((model.tasks, model.classes + 1, 3), np.int16)
        wanted[:, :-1, BEFORE] = demands.before
        if len(model.roles.rows):
            must, never = model.roles.spread(route_activity(model, start.routes.values()))
            wanted[:, :-1, MUST], wanted[:, :-1, NEVER] = must.T, never.T
        leads = np.column_stack([demands.leads, np.zeros(model.tasks, bool)])
        has_rules = bool(groups.any() or not demands.leads.all())
        tasks, lock = np.array(columns, float).T.copy(), np.zeros(16, np.int64)
        yard = yard or YardLedger.empty()
        return cls(exchanges.flow, tasks, classes, leads, has_rules, wanted, end_hp, rates, yard, lock)


@inner
def acquire(ledger: Ledger) -> None:
    while not compare_and_swap(ledger.lock, 0, 1):
        pass


@inner
def release(ledger: Ledger) -> None:
    atomic_add(ledger.lock, -1)


@inner
def penalty(ledger: Ledger, task: int, more_hp: float, more_tons: float, more_units: float) -> tuple[float, bool]:
    """What the task would pay with that much more, and whether it would be uncovered."""
    tasks, rates = ledger.tasks, ledger.rates
    hp, tons = max(0.0, tasks[task, HP] - more_hp), max(0.0, tasks[task, TONS] - more_tons)
    units = max(0.0, tasks[task, UNITS] - more_units)
    uncovered = (units > 0) | (hp > tasks[task, HP_MARGIN]) | (tons > tasks[task, TON_MARGIN])
    amount = hp * rates[HP_RATE] + tons * rates[TON_RATE] + units * rates[UNIT_RATE] + uncovered * rates[UNCOVERED_COST]
    return tasks[task, WEIGHT] * amount, uncovered


@inner
def breaks_rules(ledger: Ledger, task: int, plus: int, minus: int) -> bool:
    """Whether the task would have no leader, or two groups, with a unit of `plus` in place of one of `minus`."""
    tasks, classes = ledger.tasks, ledger.classes
    leaders = tasks[task, LEADERS] + ledger.leads[task, plus] - ledger.leads[task, minus]
    units = tasks[task, LEADERS] + tasks[task, FOLLOWERS] + classes[plus, 2] - classes[minus, 2]
    comes, goes = classes[plus, 4], classes[minus, 4]
    grouped, total = tasks[task, GROUPED] + (comes > 0) - (goes > 0), tasks[task, GROUP_SUM] + comes - goes
    # The groups are all one only if their numbers have no variance.
    mixed = grouped * (tasks[task, GROUP_SQUARES] + comes * comes - goes * goes) != total * total
    return mixed | ((leaders <= 0) & (units > 0))


@inner
def change_step(ledger: Ledger, task: int, kind: int, pulling: int, units: int) -> float:
    """What one unit more (1) or fewer (-1) adds in changes from an earlier week, where that many of its class pull."""
    before = ledger.wanted[task, kind, BEFORE]
    changes = (abs(pulling + units - before) - abs(pulling - before)) * ledger.classes[kind, 2]
    return ledger.tasks[task, CHANGE_RATE] * changes


@kernel
def reweigh(ledger: Ledger, weights: Floats) -> None:
    """Price each task's shortfall at a new weight."""
    for task in range(len(weights)):
        ledger.tasks[task, WEIGHT] = weights[task]
        ledger.tasks[task, PENALTY] = penalty(ledger, task, 0.0, 0.0, 0.0)[0]


@inner
def _change(graph: ExchangeGraph, ledger: Ledger, kind: int, arc: int, units: int) -> float:
    """Put units of a class on an arc, or take them off, and return what that adds to the cost."""
    tasks, classes, task = ledger.tasks, ledger.classes, graph.task[arc]
    ledger.flow[kind, arc] += units
    added = units * graph.cost[kind, arc]
    if graph.role[arc] == WAIT:
        owed = max(0, -ledger.flow[kind, arc]) - max(0, units - ledger.flow[kind, arc])
        added += owed * (np.float64(graph.fine[arc]) + max(0.0, graph.reduced[kind, arc]))
    if task >= 0:
        units_now, locked = (
            ledger.flow[kind, arc],
            ledger.wanted[task, kind, MUST if graph.role[arc] == PULL else NEVER],
        )
        added += ledger.rates[LOCK_COST] * (max(0, locked - units_now) - max(0, locked - units_now + units))
    if graph.role[arc] == PULL:
        added += change_step(ledger, task, kind, ledger.flow[kind, arc] - units, units)
        if len(ledger.yard.tasks):
            added += count_change(ledger.yard, ledger.flow, task, arc, kind, units)
        tasks[task, HP] -= units * classes[kind, 0]
        tasks[task, TONS] -= units * classes[kind, 1]
        tasks[task, UNITS] -= units
        tasks[task, ROOM] -= units
        tasks[task, AXLES] -= units * classes[kind, 3]
        tasks[task, LEADERS if ledger.leads[task, kind] else FOLLOWERS] += units
        group = classes[kind, 4]
        tasks[task, GROUPED] += units * (group > 0)
        tasks[task, GROUP_SUM] += units * group
        tasks[task, GROUP_SQUARES] += units * group * group
        now = penalty(ledger, task, 0.0, 0.0, 0.0)[0]
        added += now - tasks[task, PENALTY]
        tasks[task, PENALTY] = now
    elif graph.role[arc] == DEADHEAD:
        tasks[task, CARRIED] += units
    station = graph.finishes_at[arc]
    if station >= 0:
        before = max(0.0, ledger.end_hp[station])
        ledger.end_hp[station] -= units * classes[kind, 0]
        added += ledger.rates[END_HP_RATE] * (max(0.0, ledger.end_hp[station]) - before)
    return added


@inner
def commit(graph: ExchangeGraph, ledger: Ledger, changes: Small, count: int, allowance: float) -> bool:
    """Make the changes (class, arc, units) if they break no rule and add no more than the allowance."""
    tasks, added, none = ledger.tasks, 0.0, len(ledger.flow) - 1
    acquire(ledger)
    for index in range(count):
        added += _change(graph, ledger, changes[index, 0], changes[index, 1], changes[index, 2])
    # Rules are judged only now, since a cycle may break one half way and mend it later.
    good = added <= allowance
    for index in range(count):
        arc = changes[index, 1]
        good &= (ledger.flow[changes[index, 0], arc] >= 0) | (graph.role[arc] == WAIT)
        task = graph.task[arc]
        if task >= 0:
            good &= tasks[task, ROOM] >= 0 and tasks[task, AXLES] >= 0 and not breaks_rules(ledger, task, none, none)
            if tasks[task, CARRIED] > 0:
                good &= (
                    tasks[task, CARRIED] <= tasks[task, MOST_CARRIED] and not penalty(ledger, task, 0.0, 0.0, 0.0)[1]
                )
    if not good:
        for index in range(count - 1, -1, -1):
            _change(graph, ledger, changes[index, 0], changes[index, 1], -changes[index, 2])
    release(ledger)
    return good
