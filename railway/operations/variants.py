"""What-if variants of a week. Each is a changed copy."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import count, cycle, islice

from railway.model.instructions import LockRule
from railway.model.week import Locomotive, Week
from railway.rules import prices

GOLDEN_RATIO = (5**0.5 - 1) / 2


def with_fleet(week: Week, percent: float) -> Week:
    """The fleet at that share of its size, with units taken or added evenly across classes and stations.

    Any share but 100 changes it by a unit at least. A smaller fleet is always part of a larger one, and within a class
    the units with `duties` go last, so the variants of a study differ in nothing but size.
    """
    fleet = sorted(week.locomotives, key=lambda unit: (unit.class_name, unit.station or "", unit.name))
    # Multiples of the golden ratio spread evenly over the list, however few of them are taken.
    order = [fleet[place] for place in sorted(range(len(fleet)), key=lambda place: (place + 1) * GOLDEN_RATIO % 1)]
    size = round(len(fleet) * percent / 100)
    if size == len(fleet) and percent != 100:
        size += 1 if percent > 100 else -1
    bound = duties(week)
    first_kept = sorted(order, key=lambda unit: unit.name not in bound)
    of_class = {name: iter([unit for unit in first_kept if unit.class_name == name]) for name in week.class_by_name}
    kept = [next(of_class[unit.class_name]) for unit in order[:size]]
    models = islice(cycle(order), max(0, size - len(fleet)))
    extra = (
        Locomotive(name, model.class_name, model.station, model.available_from)
        for model, name in zip(models, _new_names(week, "extra"), strict=False)
    )
    return _with_locomotives(week, [*kept, *extra])


def duties(week: Week) -> set[str]:
    """The units that cannot stand idle for nothing: those due at the shop, and those that must work some leg.

    Taking any other away only takes options from a plan. Taking one of these also takes away a cost.
    """
    due = {unit.name for unit in week.locomotives if prices.shop_cost(week, unit, None)}
    return due | {locked.locomotive for locked in week.locked_tasks if locked.rule == LockRule.MUST}


def units_only_in(week: Week, other: Week) -> list[Locomotive]:
    return [unit for unit in week.locomotives if unit.name not in other.locomotive_by_name]


def without_class(week: Week, class_name: str) -> Week:
    """The class stays listed, so that a leg which allows nothing else is still restricted to it."""
    return _with_locomotives(week, (unit for unit in week.locomotives if unit.class_name != class_name))


def with_hired(week: Week, class_name: str, units: int) -> Week:
    """More units at the class's weekly cost, which the plan places where it likes."""
    hired = (Locomotive(name, class_name) for name in islice(_new_names(week, "hired"), units))
    return _with_locomotives(week, [*week.locomotives, *hired])


def with_heavier_trains(week: Week, percent: float) -> Week:
    """Each leg's tons, and the hp to move them, raised by that share."""
    factor = 1 + percent / 100
    tasks = (replace(task, hp=round(task.hp * factor, 6), tons=round(task.tons * factor, 6)) for task in week.tasks)
    return replace(week, tasks=tuple(tasks))


def with_yard_prices(week: Week, coupling_cost: float, pattern_cost: float) -> Week:
    return replace(week, settings=replace(week.settings, coupling_cost=coupling_cost, pattern_cost=pattern_cost))


def _with_locomotives(week: Week, units: Iterable[Locomotive]) -> Week:
    fleet = {unit.name: unit for unit in units}
    return replace(
        week,
        locomotives=tuple(fleet.values()),
        outages=tuple(outage for outage in week.outages if outage.locomotive in fleet),
        locks=tuple(lock for lock in week.locks if lock.locomotive in fleet),
        positions=tuple(position for position in week.positions if position.locomotive in fleet),
    )


def _new_names(week: Week, prefix: str) -> Iterator[str]:
    taken = {name.casefold() for name in week.locomotive_by_name}
    return (name for number in count(1) if (name := f"{prefix}-{number}") not in taken)
