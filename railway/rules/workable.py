"""Whether any consist of a fleet can work a task and, if none can, which rule stands in the way."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from enum import Enum, auto
from itertools import accumulate

from railway.model.settings import Settings
from railway.model.week import LocomotiveClass, Task
from railway.rules.consists import compatible_sets, limits, tolerated_share

Stock = Sequence[tuple[LocomotiveClass, int]]

# The search for a consist is exponential at worst. Past this many steps, a leg gets the benefit of the doubt.
SEARCH_STEPS = 500


class Obstacle(Enum):
    DEMANDS = auto()
    LEAD = auto()
    GROUP = auto()
    LEAD_AND_GROUP = auto()


def obstacle(task: Task, fleet: Mapping[LocomotiveClass, int], settings: Settings) -> Obstacle | None:
    """Why the task stays uncovered wherever the units are; None if it need not."""
    slots, axles, _ = limits(task, settings)
    share = 1 - tolerated_share(settings)
    units, hp, tons = task.units, share * task.hp, share * task.tons
    allowed = [kind for kind, count in fleet.items() if count and task.allows(kind.name)]
    groups = compatible_sets(allowed)

    def unled(classes: Sequence[LocomotiveClass]) -> bool:
        return _can_cover([(kind, fleet[kind]) for kind in classes], slots, axles, units, hp, tons)

    def led_by(leader: LocomotiveClass, classes: Sequence[LocomotiveClass]) -> bool:
        others = [(kind, fleet[kind] - (kind is leader)) for kind in classes]
        rest = (units - 1, hp - leader.hp, tons - leader.tons)
        return leader.axles <= axles and _can_cover(others, slots - 1, axles - leader.axles, *rest)

    def led(classes: Sequence[LocomotiveClass]) -> bool:
        if not task.lead:
            return unled(classes)
        return unled(classes) and any(led_by(kind, classes) for kind in classes if task.may_be_led_by(kind.name))

    # A task that asks for nothing needs no leader either.
    if unled([]) or any(map(led, groups)):
        return None
    if not unled(allowed):
        return Obstacle.DEMANDS
    if not led(allowed):
        return Obstacle.LEAD
    return Obstacle.LEAD_AND_GROUP if any(map(unled, groups)) else Obstacle.GROUP


def _can_cover(stock: Stock, slots: int, axles: float, units: int, hp: float, tons: float) -> bool:
    """Whether at most `slots` units with at most `axles` give the units, hp and tons. Depth first, with bounds."""
    stock = [(kind, count) for kind, count in stock if count]
    for kind, count in stock:
        most = min(count, slots, axles // kind.axles if axles < math.inf else slots)
        if most >= units and most * kind.hp >= hp and most * kind.tons >= tons:
            return True
    if not stock:
        return units <= 0 and hp <= 0 and tons <= 0

    def supply(kind: LocomotiveClass) -> tuple[float, ...]:
        # The last sums the shares of both demands, which bounds classes that trade one for the other.
        return 1, kind.hp, kind.tons, (kind.hp / hp if hp > 0 else 0) + (kind.tons / tons if tons > 0 else 0)

    def best_from(rows: list[tuple[float, ...]]) -> list[tuple[float, ...]]:
        return list(accumulate(reversed(rows), lambda a, b: tuple(map(max, a, b))))[::-1]

    stock.sort(key=lambda entry: -supply(entry[0])[-1])
    supplies = [supply(kind) for kind, _ in stock]
    per_unit = best_from(supplies)
    per_axle = best_from([tuple(amount / kind.axles for amount in supply(kind)) for kind, _ in stock])
    steps = 0

    def search(first: int, used: int, slots: int, axles: float, missing: tuple[float, ...]) -> bool:
        nonlocal steps
        if max(missing[:3]) <= 0:
            return True
        for at in range(first, len(stock)):
            bounds = zip(missing, per_unit[at], per_axle[at], strict=True)
            if not slots or any(lack > min(slots * unit, axles * axle) + 1e-9 for lack, unit, axle in bounds):
                return False
            if (steps := steps + 1) > SEARCH_STEPS:
                return True
            (kind, count), taken = stock[at], used if at == first else 0
            rest = tuple(lack - amount for lack, amount in zip(missing, supplies[at], strict=True))
            if taken < count and kind.axles <= axles and search(at, taken + 1, slots - 1, axles - kind.axles, rest):
                return True
        return False

    return search(0, 0, slots, axles, (units, hp, tons, (hp > 0) + (tons > 0)))
