"""How well a set of working units meets a task's demands, and what the shortfall costs."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum

from railway.settings import Settings
from railway.week import LocomotiveClass, Task

# A shortfall of exactly the tolerance must not turn on rounding.
TOLERANCE_MARGIN = 1e-9


class Status(StrEnum):
    COVERED = "covered"
    SHORT = "short"
    UNCOVERED = "uncovered"


@dataclass(frozen=True)
class Shortfall:
    """What a task still lacks."""

    units: int
    hp: float
    tons: float
    status: Status
    cost: float


def shortfall(task: Task, consist: Sequence[LocomotiveClass], settings: Settings) -> Shortfall:
    units = max(0, task.units - len(consist))
    hp = max(0.0, task.hp - sum(kind.hp for kind in consist))
    tons = max(0.0, task.tons - sum(kind.tons for kind in consist))
    share = settings.tolerance + TOLERANCE_MARGIN
    uncovered = units > 0 or hp > share * task.hp or tons > share * task.tons
    cost = task.priority * (
        units * settings.short_unit_cost
        + hp * settings.short_hp_cost
        + tons * settings.short_ton_cost
        + uncovered * settings.uncovered_cost
    )
    status = Status.UNCOVERED if uncovered else Status.SHORT if hp or tons else Status.COVERED
    return Shortfall(units, hp, tons, status, cost)


def consist_faults(task: Task, consist: Sequence[LocomotiveClass], settings: Settings) -> list[str]:
    """The limits on working units that a consist breaks; none if it is legal."""
    if task.local:
        return [f"{len(consist)} units work it, but it takes {task.units}"] if len(consist) > task.units else []
    faults = []
    if len(consist) > settings.max_active:
        faults.append(f"{len(consist)} units pull it, but max_active is {settings.max_active}")
    if (axles := sum(kind.axles for kind in consist)) > settings.max_axles:
        faults.append(f"its pulling units have {axles} axles, but max_axles is {settings.max_axles}")
    return faults
