"""The classes and tasks of a week as arrays, in a form that compiled code can take."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from railway import Task, Week
from railway.rules.consists import limits, tolerated_share
from solver.steering import UNSTEERED, Steering

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]


class Demands(NamedTuple):
    """`railway.rules.consists` as arrays: by class where the name says so, and otherwise by task."""

    class_hp: Floats
    class_tons: Floats
    class_axles: Integers
    class_size: Integers
    class_group: Integers  # numbered from 1, with 0 for none
    units: Integers
    hp: Floats
    tons: Floats
    priority: Floats
    most_units: Integers
    most_axles: Integers
    most_carried: Integers
    allowed: Flags  # [task, class]
    leads: Flags  # [task, class]
    available: Integers  # [task, class]: no more units than this can be there
    tolerance: float
    unit_rate: float
    hp_rate: float
    ton_rate: float
    uncovered_cost: float
    before: Integers  # [task, class]: its pulling units in an earlier week
    change_rate: Floats  # for each unit more or fewer than those


def demands(week: Week, tasks: Sequence[Task], steering: Steering = UNSTEERED) -> Demands:
    settings, classes = week.settings, week.classes
    size = Counter(unit.class_name for unit in week.locomotives)
    all_axles = sum(kind.axles * size[kind.name] for kind in classes)
    allowed = {
        names: [size[kind.name] > 0 and task.allows(kind.name) for kind in classes]
        for names, task in {task.classes: task for task in tasks}.items()
    }
    leads = {
        names: [task.may_be_led_by(kind.name) for kind in classes]
        for names, task in {task.lead: task for task in tasks}.items()
    }
    keys = [task.key for task in tasks]
    groups = sorted({"", *(kind.group for kind in classes)})
    fleet, most = len(week.locomotives), [limits(task, settings) for task in tasks]
    before = [[steering.classes_before.get(key, {}).get(kind.name, 0) for kind in classes] for key in keys]
    return Demands(
        class_hp=np.array([kind.hp for kind in classes], float),
        class_tons=np.array([kind.tons for kind in classes], float),
        class_axles=np.array([kind.axles for kind in classes], np.int64),
        class_size=np.array([size[kind.name] for kind in classes], np.int64),
        class_group=np.array([groups.index(kind.group) for kind in classes], np.int64),
        units=np.array([task.units for task in tasks], np.int64),
        hp=np.array([task.hp for task in tasks], float),
        tons=np.array([task.tons for task in tasks], float),
        priority=np.array([task.priority for task in tasks], float),
        most_units=np.array([min(fleet, limit.units) for limit in most], np.int64),
        most_axles=np.array([all_axles if limit.axles == np.inf else limit.axles for limit in most], np.int64),
        most_carried=np.array([min(fleet, limit.carried) for limit in most], np.int64),
        allowed=np.array([allowed[task.classes] for task in tasks], bool).reshape(len(tasks), len(classes)),
        leads=np.array([leads[task.lead] for task in tasks], bool).reshape(len(tasks), len(classes)),
        available=np.tile(np.array([size[kind.name] for kind in classes], np.int64), (len(tasks), 1)),
        tolerance=tolerated_share(settings),
        unit_rate=float(settings.short_unit_cost),
        hp_rate=float(settings.short_hp_cost),
        ton_rate=float(settings.short_ton_cost),
        uncovered_cost=float(settings.uncovered_cost),
        before=np.array(before, np.int64).reshape(len(tasks), len(classes)),
        change_rate=np.array([steering.change_cost * (key in steering.classes_before) for key in keys], float),
    )


def may_grow(demands: Demands, tasks: Integers, counts: NDArray[np.integer]) -> Flags:
    """For consists given as counts [consist, class] on `tasks`: which break no rule that more units cannot mend."""
    groups = np.where(counts > 0, demands.class_group, 0)
    sound: Flags = ((counts == 0) | demands.allowed[tasks]).all(axis=1)
    sound &= counts.sum(axis=1) <= demands.most_units[tasks]
    sound &= counts @ demands.class_axles <= demands.most_axles[tasks]
    sound &= ((groups == 0) | (groups == groups.max(axis=1, initial=0, keepdims=True))).all(axis=1)
    return sound


def are_legal(demands: Demands, tasks: Integers, counts: NDArray[np.integer]) -> Flags:
    led = (counts * demands.leads[tasks]).any(axis=1) | ~counts.any(axis=1)
    return may_grow(demands, tasks, counts) & led


def shortfall_costs(demands: Demands, tasks: Integers, counts: NDArray[np.integer]) -> tuple[Floats, Flags]:
    """For consists given as counts [consist, class] on `tasks`: their shortfall cost, and which are uncovered."""
    units = np.maximum(0, demands.units[tasks] - counts.sum(axis=1))
    hp = np.maximum(0, demands.hp[tasks] - counts @ demands.class_hp)
    tons = np.maximum(0, demands.tons[tasks] - counts @ demands.class_tons)
    uncovered = (
        (units > 0) | (hp > demands.tolerance * demands.hp[tasks]) | (tons > demands.tolerance * demands.tons[tasks])
    )
    missing = units * demands.unit_rate + hp * demands.hp_rate + tons * demands.ton_rate
    return demands.priority[tasks] * (missing + uncovered * demands.uncovered_cost), uncovered


def unserved_costs(demands: Demands) -> Floats:
    """For each task, its shortfall cost if no unit works it."""
    return shortfall_costs(demands, np.arange(len(demands.units)), np.zeros(demands.allowed.shape, np.int64))[0]


def change_costs(demands: Demands, tasks: Integers, counts: NDArray[np.integer]) -> Floats:
    """For consists given as counts [consist, class] on `tasks`: what they pay for differing from an earlier week's."""
    if not demands.change_rate.any():
        return np.zeros(len(tasks))
    costs: Floats = demands.change_rate[tasks] * np.abs(counts - demands.before[tasks]).sum(axis=1)
    return costs
