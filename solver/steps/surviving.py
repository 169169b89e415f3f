"""What is left of a plan that may no longer be legal, or never was."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from railway import Activity, ActivityKind, Plan, TaskKey, Week, grouped
from railway.rules.consists import carrying_faults, consist_faults, shortfall
from solver.state import State, UnitState


def tidied(week: Week, plan: Plan) -> Plan:
    """The rows that name something in the week, each once, with the class and the end that the week gives them."""
    rows = (_tidy(week, row) for row in plan.activities)
    return Plan(tuple({(row.locomotive, row.task_key or row): row for row in rows if row}.values()))


def _tidy(week: Week, row: Activity) -> Activity | None:
    unit = week.locomotive_by_name.get(row.locomotive)
    if unit is None:
        return None
    if row.task_key:
        task = week.task_by_key.get(row.task_key)
        return Activity.on_task(unit, task, carried=row.kind == ActivityKind.DEADHEAD) if task else None
    row, in_week = replace(row, class_name=unit.class_name, train=""), week.start <= row.start < week.end
    if row.kind == ActivityKind.LIGHT:
        move = week.light_move_between.get((row.origin, row.destination))
        allowed = in_week and move is not None and move.allows(unit.class_name)
        return replace(row, end=row.start + move.minutes) if move and allowed else None
    if row.origin not in week.station_by_code:
        return None
    if row.kind == ActivityKind.SHOP:
        allowed = in_week and unit.shop_due is not None
        return replace(row, destination=row.origin, end=row.start + unit.shop_minutes) if allowed else None
    return replace(row, destination=row.origin, start=week.end, end=week.end)


def surviving_plan(state: State, in_force: Plan) -> Plan:
    """A tidied plan without the activities that cannot be done from that state: a legal plan."""
    dropped: set[tuple[str, TaskKey | None]] = set()
    while True:
        visits: Counter[tuple[str, object]] = Counter()
        rows = [row for unit in state.units for row in _possible_rows(state, unit, in_force, dropped, visits)]
        riders = grouped(sorted(rows, key=lambda row: row.locomotive), lambda row: row.task_key)
        surplus = {(name, key) for key, on_it in riders.items() if key for name in _surplus(state.week, key, on_it)}
        if not surplus:
            return Plan((*state.fixed.activities, *rows))
        dropped |= surplus


def _surplus(week: Week, key: TaskKey, riders: list[Activity]) -> list[str]:
    """The units that must leave a task for its consist to be legal."""
    task, settings = week.task_by_key[key], week.settings
    kind = {row.locomotive: week.class_by_name[row.class_name] for row in riders if row.kind != ActivityKind.DEADHEAD}
    working, carried = list(kind), [row.locomotive for row in riders if row.kind == ActivityKind.DEADHEAD]
    if consist_faults(task, list(kind.values()), settings):
        working = []
        for name in sorted(kind, key=lambda name: not task.may_be_led_by(kind[name].name)):
            if not consist_faults(task, [kind[other] for other in (*working, name)], settings):
                working.append(name)
    status = shortfall(task, [kind[name] for name in working], settings).status
    while carrying_faults(task, len(carried), status, settings):
        carried.pop()
    return [row.locomotive for row in riders if row.locomotive not in (*working, *carried)]


def _possible_rows(
    state: State,
    unit: UnitState,
    in_force: Plan,
    dropped: set[tuple[str, TaskKey | None]],
    visits: Counter[tuple[str, object]],
) -> Iterator[Activity]:
    week, name = state.week, unit.locomotive.name
    standing, due = unit.standing, unit.visit_due
    for row in in_force.rotas.get(name, ()):
        if row.start < state.time or (name, row.task_key) in dropped:
            continue
        step, slot = standing.take(week, row), (row.origin, week.clock.day(row.start))
        possible = step.is_in_place and (step.slack >= 0 or step.stays_on) and unit.may_work(row.start, row.end)
        if step.task:
            possible &= row.kind == ActivityKind.DEADHEAD or step.task.allows(row.class_name)
        elif row.kind == ActivityKind.SHOP:
            possible &= due and visits[slot] < state.shop_room(*slot)
        elif row.kind == ActivityKind.SPARE:
            possible &= standing.last_row is None
        if possible:
            yield row
            visits[slot] += row.kind == ActivityKind.SHOP
            standing, due = step.after, due and row.kind != ActivityKind.SHOP
