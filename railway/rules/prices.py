"""What each thing that a unit does costs. The check adds these up, and the solver builds its arrays from them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from railway.model.plan import ActivityKind
from railway.model.settings import Settings
from railway.model.week import Locomotive, LocomotiveClass, Task, Week
from railway.rules.rota import Step


def fleet_cost(kind: LocomotiveClass) -> float:
    """For a unit that has any row in the plan."""
    return kind.weekly_cost


def handling_cost(settings: Settings, task: Task) -> float:
    """For a unit that joins the task without having stayed on."""
    return 0 if task.local else settings.handling_cost


def pulling_cost(task: Task, kind: LocomotiveClass) -> float:
    return task.km * kind.cost_per_km


def deadhead_cost(task: Task, kind: LocomotiveClass) -> float:
    return task.km * kind.deadhead_cost_per_km


def light_cost(settings: Settings, km: float) -> float:
    return km * settings.light_cost_per_km


def rota_costs(week: Week, steps: Sequence[Step]) -> Iterator[tuple[str, float]]:
    """Each amount that a unit pays for its own rows, with its part. A row that the week does not hold is free."""
    if not steps:
        return
    kind = week.class_by_name[steps[0].before.unit.class_name]
    for step in steps:
        if step.task:
            if step.row.kind == ActivityKind.DEADHEAD:
                yield "deadhead", deadhead_cost(step.task, kind)
            else:
                yield "pulling", pulling_cost(step.task, kind)
            if not step.stays_on:
                yield "handling", handling_cost(week.settings, step.task)
        elif step.row.kind == ActivityKind.LIGHT:
            yield "light", light_cost(week.settings, step.km)
    yield "fleet", fleet_cost(kind)


def lateness_cost(settings: Settings, minutes: float) -> float:
    """For a shop visit that starts that long after it is due. It is linear, so `minutes` of 1 gives the rate."""
    return max(0, minutes) / 60 * settings.late_cost_per_hour


def shop_cost(week: Week, unit: Locomotive, visit_start: int | None) -> float:
    """The price of a visit at that time, or of none."""
    if unit.shop_due is None or unit.shop_due >= week.end:
        return 0.0
    late = lateness_cost(week.settings, (week.end if visit_start is None else visit_start) - unit.shop_due)
    return late + (week.settings.missed_shop_cost if visit_start is None else 0.0)


def coupling_cost(settings: Settings, couplings: float) -> float:
    return couplings * settings.coupling_cost


def pattern_cost(settings: Settings, odd_units: float) -> float:
    return odd_units * settings.pattern_cost


def lock_cost(settings: Settings, broken_locks: float) -> float:
    return broken_locks * settings.lock_cost


def prices_the_yard(settings: Settings) -> bool:
    return settings.coupling_cost > 0 or settings.pattern_cost > 0


def open_rota_cost(settings: Settings) -> float:
    """For each rota that nobody takes over next week."""
    return settings.open_rota_cost if settings.cycle == "class" else 0.0


def end_power_cost(settings: Settings, missing_hp: float) -> float:
    """For hp that a station lacks at the week's end. It is linear, so `missing_hp` of 1 gives the rate."""
    return missing_hp * settings.short_end_hp_cost
