"""Replanning: keep as much of the plan in force as pays, with a price on each change.

Every unit with work ahead is an individual, whose routes earn a reward on its own tasks. The relaxation stays
whole and unchanged away from the disruption, so what it does change is a MIP small enough for HiGHS.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable

import numpy as np

from railway import Activity, ActivityKind, Plan, Status, TaskKey, check_plan
from solver.budget import Budget
from solver.consists.assignment import Assignment
from solver.consists.generation import Generation
from solver.consists.master import Columns, Relaxation
from solver.improve.core import best_within
from solver.state import State


def surviving_plan(state: State, in_force: Plan) -> Plan:
    """The plan in force without the activities that can no longer be done: a legal plan."""
    dropped: set[Activity] = set()
    while True:
        plan = _possible_rows(state, in_force, dropped)
        uncovered = {c.task.key for c in check_plan(state.week, plan).coverage if c.status == Status.UNCOVERED}
        stranded = {row for row in plan.activities if row.kind == ActivityKind.DEADHEAD and row.task_key in uncovered}
        if stranded <= dropped:
            return plan
        dropped |= stranded


def _possible_rows(state: State, in_force: Plan, dropped: set[Activity]) -> Plan:
    week, rows = state.week, list(state.fixed.activities)
    visits: Counter[tuple[str, object]] = Counter()
    for unit in state.units:
        station, ready, due = unit.station, unit.ready, unit.visit_due
        onward: TaskKey | None = unit.onward
        for row in in_force.rotas.get(unit.locomotive.name, ()):
            key, slot = row.task_key, (row.origin, week.clock.day(row.start))
            task = week.task_by_key.get(key) if key else None
            possible = row.start >= state.time and row not in dropped and station in (None, row.origin)
            possible &= (row.start >= ready or (key is not None and key == onward)) and unit.may_start(row.start)
            if key:
                possible &= task is not None and (row.kind == ActivityKind.DEADHEAD or task.allows(row.class_name))
                possible &= task is not None and not (task.local and visits[task.name, key] >= task.units)
            elif row.kind == ActivityKind.SHOP:
                possible &= due and visits[slot] < state.shop_room(*slot)
            if possible:
                rows.append(row)
                visits[(row.train, key) if key else slot] += bool(key) or row.kind == ActivityKind.SHOP
                station, ready = row.destination, row.end + week.turn(row.destination)
                onward, due = week.onward.get(key) if key else None, due and row.kind != ActivityKind.SHOP
    return Plan(tuple(rows))


def replan(
    start: Assignment, budget: Budget, seed: int, offer: Callable[[Assignment], object]
) -> tuple[Assignment, bool]:
    """The best assignment found, and whether nothing is left to try."""
    import time

    model, best = start.model, start
    generation = Generation(model, seed, hint=start)
    t = time.time()
    for attempt in range(9):
        phase = budget.share(0.5)
        for _ in range(min(budget.nodes or 16, 16 if attempt == 0 else 6)):
            generation.round(budget)
            print(
                round(generation.relaxation.objective),
                len(generation.relaxation.columns.routes),
                round(time.time() - t, 1),
            )
            if phase.spent:
                break
        before = best
        best, proven = best_within(
            best, _support(generation.relaxation, 0.02 / (1 + attempt)), budget, model.cost_scale / 3
        )
        print("mip", best.cost, proven, round(time.time() - t, 1))
        offer(best)
        if budget.spent or budget.counted:
            return best, False
        if proven and best.cost >= before.cost:
            break
    return best, True


def _support(relaxation: Relaxation, least: float) -> Columns:
    columns = relaxation.columns
    return columns.keeping(columns.arc_values > least, columns.consist_values > least, columns.route_values > least)
