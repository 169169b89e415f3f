"""Which consists may work a task, how well one meets its demands, and what the shortfall costs."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

from railway.model.settings import Settings
from railway.model.week import LocomotiveClass, Task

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


class Limits(NamedTuple):
    """The most units that may work a task, the most axles that they may have, and the most that it may carry."""

    units: int
    axles: float
    carried: int


def limits(task: Task, settings: Settings) -> Limits:
    if task.local:
        return Limits(task.units, math.inf, 0)
    return Limits(settings.max_active, settings.max_axles, settings.max_deadhead)


def tolerated_share(settings: Settings) -> float:
    """The share of its hp and of its tons that a task may lack and still be only short."""
    return settings.tolerance + TOLERANCE_MARGIN


def shortfall(task: Task, consist: Sequence[LocomotiveClass], settings: Settings) -> Shortfall:
    units = max(0, task.units - len(consist))
    hp = max(0.0, task.hp - sum(kind.hp for kind in consist))
    tons = max(0.0, task.tons - sum(kind.tons for kind in consist))
    share = tolerated_share(settings)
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
    """The rules that working units, each of a class that the task allows, break together; none if they are legal."""
    most, faults = limits(task, settings), []
    if len(consist) > most.units:
        limit = f"work it, but it takes {most.units}" if task.local else f"pull it, but max_active is {most.units}"
        faults.append(f"{len(consist)} units {limit}")
    if (axles := sum(kind.axles for kind in consist)) > most.axles:
        faults.append(f"its pulling units have {axles} axles, but max_axles is {most.axles}")
    if task.lead and consist and not any(task.may_be_led_by(kind.name) for kind in consist):
        faults.append(f"none of its pulling units may lead it, since its lead is {'|'.join(task.lead)}")
    if len(groups := {kind.group for kind in consist if kind.group}) > 1:
        faults.append(f"its units are of the groups {' and '.join(sorted(groups))}, which cannot work together")
    return faults


def compatible_sets(classes: Sequence[LocomotiveClass]) -> list[list[LocomotiveClass]]:
    """The largest sets of those classes that may all work together. Every legal consist lies within one."""
    groups = sorted({kind.group for kind in classes if kind.group}) or [""]
    return [[kind for kind in classes if kind.group in ("", group)] for group in groups]


def carrying_faults(task: Task, carried: int, status: Status, settings: Settings) -> list[str]:
    """The rules that carrying that many units breaks."""
    faults = []
    if carried > (most := limits(task, settings).carried):
        faults.append(f"it carries {carried} units, but max_deadhead is {most}")
    if carried and status == Status.UNCOVERED:
        faults.append("it is uncovered, so it cannot carry units")
    return faults
