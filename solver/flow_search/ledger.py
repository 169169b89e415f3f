"""The running state of the exchange search, and exact changes to it that can be taken back."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.lib.recfunctions import structured_to_unstructured

from solver.columns import Records, records
from solver.consists.plans.assignment import route_activity
from solver.flow_search.exchange_graph import ExchangeGraph, Exchanges, Units
from solver.flow_search.yard_ledger import YardLedger, count_change
from solver.jit import atomic_add, compare_and_swap, inner, kernel
from solver.network import ArcKind
from solver.network.tables import Flags, Floats, Integers

# The units that pulled a task in an earlier week, and those that locks require to work it or to be carried on it.
WANTED = np.dtype([("before", "i2"), ("working", "i2"), ("carried", "i2")], align=True)


class Rates(NamedTuple):
    """The price of a missing hp, ton and unit, an uncovered task, a missing hp at the week's end, and a broken lock."""

    hp: float
    ton: float
    unit: float
    uncovered: float
    end_hp: float
    lock: float


class Ledger(NamedTuple):
    """What all threads share. In each table by class, an extra last class stands for no unit."""

    flow: Units  # [class, arc of the exchange graph]
    tasks: Records  # its columns are named and explained in `of`
    classes: Records  # what one unit supplies, likewise
    leads: Flags  # [task, class]
    has_rules: bool  # whether any task has a lead or any class a group
    wanted: Records  # [task, class] of WANTED
    end_hp: Floats  # what each station lacks at the week's end
    rates: Rates
    yard: YardLedger
    lock: Integers  # its first entry is 1 while a thread writes; the rest keeps the cache line to itself

    @classmethod
    def of(cls, exchanges: Exchanges, yard: YardLedger | None = None) -> Ledger:
        start = exchanges.start
        model, network, demands, counts = start.model, start.model.network, start.model.demands, start.consists.counts
        groups, leaders = demands.class_group, (counts * demands.leads).sum(axis=1)
        supply = records(
            float, hp=demands.class_hp, tons=demands.class_tons, units=1, axles=demands.class_axles, group=groups
        )
        hp, tons, units, axles, group_sum = np.einsum("tk,kd->dt", counts, structured_to_unstructured(supply))
        tasks = records(
            float,
            lacking_hp=demands.hp - hp,  # these three are negative if the task has more than it needs
            lacking_tons=demands.tons - tons,
            lacking_units=demands.units - units,
            unit_room=demands.most_units - units,  # how many more working units it may take
            axle_room=demands.most_axles - axles,
            carried=start.flow[:, network.deadhead_arc].sum(axis=0) * (network.deadhead_arc >= 0),
            penalty=start.shortfall,  # what its shortfall costs at its weight
            weight=demands.priority,  # the search may soften it
            hp_margin=demands.tolerance * demands.hp,  # what it may lack and still not be uncovered
            ton_margin=demands.tolerance * demands.tons,
            most_carried=demands.most_carried,
            leaders=leaders,  # its working units that may lead
            followers=units - leaders,
            grouped=counts @ np.sign(groups),  # its working units that have a group
            group_sum=group_sum,  # of the numbers of their groups
            group_squares=counts @ groups**2,
            change_rate=demands.change_rate,  # the price of each unit more or fewer than in an earlier week
        )
        wanted = np.zeros((model.tasks, model.classes + 1), WANTED)
        wanted["before"][:, :-1] = demands.before
        if len(model.roles.rows):
            locked = model.roles.spread(route_activity(model, start.routes.values()))
            wanted["working"][:, :-1], wanted["carried"][:, :-1] = locked.working.T, locked.carried.T
        classes = np.append(supply, np.zeros(1, supply.dtype))
        end_hp = -start.slack[model.end_hp_row :] * model.hp_unit if len(model.end_hp_stations) else np.zeros(0)
        shortfall = (demands.hp_rate, demands.ton_rate, demands.unit_rate, demands.uncovered_cost)
        rates = Rates(*shortfall, float(network.end_hp_rate), float(network.lock_cost))
        leads = np.column_stack([demands.leads, np.zeros(model.tasks, bool)])
        has_rules = bool(groups.any() or not demands.leads.all())
        yard, lock = yard or YardLedger.empty(), np.zeros(16, np.int64)
        return cls(exchanges.flow, tasks, classes, leads, has_rules, wanted, end_hp, rates, yard, lock)


@inner
def penalty(ledger: Ledger, task: int, more_hp: float, more_tons: float, more_units: float) -> tuple[float, bool]:
    """What the task would pay with that much more, and whether it would be uncovered."""
    row, rates = ledger.tasks[task], ledger.rates
    hp, tons = max(0.0, row.lacking_hp - more_hp), max(0.0, row.lacking_tons - more_tons)
    units = max(0.0, row.lacking_units - more_units)
    uncovered = (units > 0) | (hp > row.hp_margin) | (tons > row.ton_margin)
    return row.weight * (hp * rates.hp + tons * rates.ton + units * rates.unit + uncovered * rates.uncovered), uncovered


@inner
def breaks_rules(ledger: Ledger, task: int, plus: int, minus: int) -> bool:
    """Whether the task would have no leader, or two groups, with a unit of `plus` in place of one of `minus`."""
    row, comes, goes = ledger.tasks[task], ledger.classes[plus], ledger.classes[minus]
    leaders = row.leaders + ledger.leads[task, plus] - ledger.leads[task, minus]
    units = row.leaders + row.followers + comes.units - goes.units
    grouped, total = row.grouped + (comes.group > 0) - (goes.group > 0), row.group_sum + comes.group - goes.group
    # The groups are all one only if their numbers have no variance.
    mixed = grouped * (row.group_squares + comes.group * comes.group - goes.group * goes.group) != total * total
    return mixed | ((leaders <= 0) & (units > 0))


@inner
def change_step(ledger: Ledger, task: int, kind: int, pulling: int, units: int) -> float:
    """What one unit more (1) or fewer (-1) adds in changes from an earlier week, where that many of its class pull."""
    before = ledger.wanted[task, kind].before
    changes = (abs(pulling + units - before) - abs(pulling - before)) * ledger.classes[kind].units
    return ledger.tasks[task].change_rate * changes


@kernel
def reweigh(ledger: Ledger, weights: Floats) -> None:
    """Price each task's shortfall at a new weight."""
    for task in range(len(weights)):
        ledger.tasks[task].weight = weights[task]
        ledger.tasks[task].penalty = penalty(ledger, task, 0.0, 0.0, 0.0)[0]


@inner
def _count_working(ledger: Ledger, task: int, kind: int, units: int) -> float:
    """Count that many more working units on a task, and return what that adds to its penalty."""
    row, unit = ledger.tasks[task], ledger.classes[kind]
    row.lacking_hp -= units * unit.hp
    row.lacking_tons -= units * unit.tons
    row.lacking_units -= units
    row.unit_room -= units
    row.axle_room -= units * unit.axles
    row.leaders += units * ledger.leads[task, kind]
    row.followers += units * (not ledger.leads[task, kind])
    row.grouped += units * (unit.group > 0)
    row.group_sum += units * unit.group
    row.group_squares += units * unit.group * unit.group
    before, row.penalty = row.penalty, penalty(ledger, task, 0.0, 0.0, 0.0)[0]
    return row.penalty - before


@inner
def _change(graph: ExchangeGraph, ledger: Ledger, kind: int, arc: int, units: int) -> float:
    """Put units of a class on an arc, or take them off, and return what that adds to the cost."""
    ledger.flow[kind, arc] += units
    task, role, station, now = graph.task[arc], graph.role[arc], graph.finishes_at[arc], ledger.flow[kind, arc]
    added = units * graph.cost[kind, arc]
    if role == ArcKind.WAIT:
        owed = max(0, -now) - max(0, units - now)
        added += owed * (np.float64(graph.fine[arc]) + max(0.0, graph.reduced[kind, arc]))
    if task >= 0:
        wanted = ledger.wanted[task, kind]
        locked = wanted.working if role == ArcKind.PULL else wanted.carried
        added += ledger.rates.lock * (max(0, locked - now) - max(0, locked - now + units))
    if role == ArcKind.PULL:
        added += change_step(ledger, task, kind, now - units, units)
        if len(ledger.yard.tasks):
            added += count_change(ledger.yard, ledger.flow, task, arc, kind, units)
        added += _count_working(ledger, task, kind, units)
    elif role == ArcKind.DEADHEAD:
        ledger.tasks[task].carried += units
    if station >= 0:
        before = max(0.0, ledger.end_hp[station])
        ledger.end_hp[station] -= units * ledger.classes[kind].hp
        added += ledger.rates.end_hp * (max(0.0, ledger.end_hp[station]) - before)
    return added


@inner
def _is_legal(ledger: Ledger, task: int) -> bool:
    row, none = ledger.tasks[task], len(ledger.classes) - 1
    if row.carried > 0 and (row.carried > row.most_carried or penalty(ledger, task, 0.0, 0.0, 0.0)[1]):
        return False
    return row.unit_room >= 0 and row.axle_room >= 0 and not breaks_rules(ledger, task, none, none)


@inner
def commit(graph: ExchangeGraph, ledger: Ledger, changes: Records, count: int, allowance: float) -> None:
    """Make the first `count` changes if they break no rule and add no more than the allowance."""
    while not compare_and_swap(ledger.lock, 0, 1):
        pass
    added = 0.0
    for index in range(count):
        added += _change(graph, ledger, changes[index].kind, changes[index].arc, changes[index].units)
    # Rules are judged only now, since a cycle may break one half way and mend it later.
    good = added <= allowance
    for index in range(count):
        kind, arc = changes[index].kind, changes[index].arc
        good &= (ledger.flow[kind, arc] >= 0) | (graph.role[arc] == ArcKind.WAIT)
        good &= graph.task[arc] < 0 or _is_legal(ledger, graph.task[arc])
    if not good:
        for index in range(count - 1, -1, -1):
            _change(graph, ledger, changes[index].kind, changes[index].arc, -changes[index].units)
    atomic_add(ledger.lock, -1)
