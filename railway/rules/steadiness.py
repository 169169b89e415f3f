"""How a plan differs from the one that it started from, and what each change costs.

That price steers the search, and is no part of a plan's cost.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import timedelta

from railway.model.grouping import grouped
from railway.model.plan import Activity, ActivityKind, Plan
from railway.model.settings import Settings
from railway.model.week import Task, TaskKey, Week

Classes = Mapping[str, int]


@dataclass(frozen=True)
class RotaChange:
    """A row that came or went."""

    added: bool
    row: Activity


@dataclass(frozen=True)
class ClassChange:
    """A leg's pulling units of each class, in an earlier week and now."""

    leg: Task
    before: Classes
    after: Classes

    @property
    def units(self) -> int:
        """One class in place of another counts twice: a unit fewer and a unit more."""
        return sum(abs(self.before.get(name, 0) - self.after.get(name, 0)) for name in {*self.before, *self.after})


def change_cost(settings: Settings, changes: float) -> float:
    return changes * settings.change_cost


def rota_changes(before: Plan, after: Plan) -> tuple[RotaChange, ...]:
    """By locomotive and time, with a dropped row before the one that takes its place."""
    old, new = Counter(before.activities), Counter(after.activities)
    changes = [RotaChange(False, row) for row in (old - new).elements()]
    changes += [RotaChange(True, row) for row in (new - old).elements()]
    return tuple(sorted(changes, key=lambda change: (change.row.locomotive, change.row.start, change.added)))


def count_changes(before: Plan, after: Plan) -> int:
    """Units put on or taken off a task, and light moves and shop visits added or dropped, within one week."""

    def duties(plan: Plan) -> set[object]:
        rows = (row for row in plan.activities if row.kind != ActivityKind.SPARE)
        return {(row.locomotive, row.task_key) if row.task_key else row for row in rows}

    return len(duties(before) ^ duties(after))


def weeks_ago(week: Week, plan: Plan) -> int:
    """How many weeks before this one most of the plan's rows start: 0 for a plan of this week, less for a later one."""
    rows = (row for row in plan.activities if row.kind != ActivityKind.SPARE)
    ages = Counter(-((week.clock.day(row.start) - week.first_day).days // 7) for row in rows)
    return max(ages, key=lambda age: (ages[age], -abs(age)), default=0)


def same_weekday(week: Week, minute: int) -> int:
    """The same weekday and wall-clock time in the week."""
    moment = week.clock.moment(minute)
    return week.clock.minute(moment - timedelta(weeks=(moment.date() - week.first_day).days // 7))


def same_tasks(week: Week, earlier: Plan) -> dict[TaskKey, Task]:
    """For each task in an earlier week's plan, this week's of its train, origin and weekday: the nearest in time."""
    today = grouped(week.tasks, lambda task: (task.name, task.origin, task.local, week.clock.day(task.start)))
    pairs = []
    for key in {row.task_key for row in earlier.activities if row.task_key}:
        start = same_weekday(week, key.start)
        alike = today.get((key.name, key.origin, key.local, week.clock.day(start)), ())
        pairs += [(abs(task.start - start), -key.start, key, task.key) for task in alike]
    same: dict[TaskKey, Task] = {}
    taken = set()
    for _, _, old, new in sorted(pairs):
        if old not in same and new not in taken:
            same[old] = week.task_by_key[new]
            taken.add(new)
    return same


def pulling_classes(plan: Plan) -> dict[TaskKey, Counter[str]]:
    """Of each leg that has a pulling unit."""
    classes: dict[TaskKey, Counter[str]] = defaultdict(Counter)
    for row in plan.activities:
        if row.kind == ActivityKind.PULL and row.task_key:
            classes[row.task_key][row.class_name] += 1
    return dict(classes)


def classes_before(week: Week, earlier: Plan) -> dict[TaskKey, Classes]:
    """What pulled each of the week's legs in an earlier week. A leg that nothing pulled then is free to change."""
    same = same_tasks(week, earlier)
    return {same[key].key: classes for key, classes in pulling_classes(earlier).items() if key in same}


def class_changes(week: Week, before: Mapping[TaskKey, Classes], plan: Plan) -> tuple[ClassChange, ...]:
    """The legs whose classes are not those `before`, in order of time."""
    now = pulling_classes(plan)
    legs = (ClassChange(week.task_by_key[key], before[key], now.get(key, {})) for key in sorted(before))
    return tuple(leg for leg in legs if leg.units)
