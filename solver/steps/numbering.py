"""Gives a plan's rows to the units of each class so that consists stay together, at no cost.

Two units of a class that stand at a station together can swap the rest of their week. That leaves every task its
classes and every station its rotas' ends, so it changes nothing but who is coupled to whom.
"""

from __future__ import annotations

import random
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, replace
from itertools import zip_longest

from railway import Activity, ActivityKind, Plan, TaskKey
from railway.rules.rota import walk
from railway.rules.yard import company
from solver.budget import Budget
from solver.state import State

PASSES = 12
NEIGHBOURS = 12  # a wait is tried against this many that begin after it


@dataclass(eq=False, slots=True)
class _Wait:
    """A unit's wait for its `onward` row, or for the week's end. `way` tells that row's company."""

    ready: int
    source: Hashable
    onward: Activity | None
    way: Hashable
    leaves: float


def keep_consists_together(state: State, plan: Plan, budget: Budget, seed: int) -> Plan:
    """The plan must keep the state's fixed activities."""
    waits: dict[Activity | str, _Wait] = {}  # by the row before, or by the unit at its start
    yards: dict[tuple[str, str], list[_Wait]] = defaultdict(list)
    for before, place, wait in _waits(state, plan):
        waits[before] = wait
        if place:
            yards[place].append(wait)
    links = Counter((wait.source, wait.way) for wait in waits.values())
    rng, pairs = random.Random(seed), [pair for yard in yards.values() for pair in _meetings(yard)]
    for _ in range(PASSES):
        for first, second in rng.sample(pairs, 0 if budget.spent else len(pairs)):
            if first.ready <= second.leaves and second.ready <= first.leaves:
                _swap_unless_worse(first, second, links)
    rows = list(state.fixed.activities)
    for name in plan.rotas:
        row = waits[name].onward
        while row:
            rows.append(row if row.locomotive == name else replace(row, locomotive=name))
            row = waits[row].onward
    return Plan(tuple(rows))


def _waits(state: State, plan: Plan) -> Iterator[tuple[Activity | str, tuple[str, str] | None, _Wait]]:
    """Each wait, with its class and station if the unit is free to swap there."""
    week = state.week
    for unit in state.units:
        name = unit.locomotive.name
        rota, done = plan.rotas.get(name, ()), len(state.fixed.rotas.get(name, ()))
        held_until = max((index for index, row in enumerate(rota) if row.kind == ActivityKind.SHOP), default=-1)
        last_word = max((*(at.at for at in week.positions_of(name)), *(k.start for k in unit.must + unit.never), 0))
        steps = walk(week, unit.standing, rota[done:])
        standings = [unit.standing, *(step.after for step in steps)] if rota else []
        for index, (standing, step) in enumerate(zip_longest(standings, steps), done):
            before, onward, stays_on = standing.last_row, step.row if step else None, step and step.stays_on
            # A swap before the first row would change when a rota begins, and so the cycle.
            free = index > held_until and not (unit.outages or stays_on or rota[0].kind == ActivityKind.SPARE)
            free &= before is not None and before.start >= last_word
            wait = _Wait(standing.ready, company(before), onward, company(onward), onward.start if onward else 1e18)
            key = before if before and index > done else name
            yield key, (unit.locomotive.class_name, before.destination) if before and free else None, wait


def _meetings(yard: list[_Wait]) -> Iterator[tuple[_Wait, _Wait]]:
    yard.sort(key=lambda wait: wait.ready)
    for index, first in enumerate(yard):
        for second in yard[index + 1 : index + 1 + NEIGHBOURS]:
            if first.source != second.source:
                yield first, second


def _swap_unless_worse(first: _Wait, second: _Wait, links: Counter[tuple[Hashable, Hashable]]) -> None:
    """A link is the units that go from one company to another. The fewer there are, the fewer couplings and splits."""
    if first.way == second.way:
        return
    old = (first.source, first.way), (second.source, second.way)
    new = (first.source, second.way), (second.source, first.way)
    added = [(links[made] == 0) - (links[gone] == 1) for made, gone in zip(new, old[::-1], strict=True)]
    couplings = added[0] * isinstance(second.way, TaskKey) + added[1] * isinstance(first.way, TaskKey)
    if (couplings, sum(added)) <= (0, 0):
        links.subtract(old)
        links.update(new)
        first.onward, first.way, first.leaves, second.onward, second.way, second.leaves = (
            second.onward, second.way, second.leaves, first.onward, first.way, first.leaves,
        )  # fmt: skip
