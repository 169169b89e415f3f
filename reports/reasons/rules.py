"""The rules that can keep units off a leg, and the week as it would be without them."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace
from enum import StrEnum

from railway import Run, Task
from reports.shortfalls import first_open_minute


class Rule(StrEnum):
    LEAD = "lead"
    GROUP = "group"
    LIGHT_CLASSES = "light_classes"
    OUTAGE = "outage"
    LOCK = "lock"


def rules_in_use(run: Run) -> list[Rule]:
    week, now = run.week, first_open_minute(run)
    in_use = {
        Rule.LEAD: any(task.lead for task in week.tasks),
        Rule.GROUP: len({kind.group for kind in week.classes if kind.group}) > 1,
        Rule.LIGHT_CLASSES: any(move.classes for move in week.light_moves),
        Rule.OUTAGE: any(outage.start > now for outage in week.outages),
        Rule.LOCK: bool(week.locked_tasks),
    }
    return [rule for rule, used in in_use.items() if used]


def bears_on(rule: Rule, task: Task) -> bool:
    return rule != Rule.LEAD or bool(task.lead)


def without(run: Run, rules: Collection[Rule]) -> Run:
    """The same plan, which stays legal. Only the outages that are still to begin are dropped."""
    week, now = run.week, first_open_minute(run)
    if Rule.LEAD in rules:
        week = replace(week, tasks=tuple(replace(task, lead=()) if task.lead else task for task in week.tasks))
    if Rule.GROUP in rules:
        week = replace(week, classes=tuple(replace(kind, group="") for kind in week.classes))
    if Rule.LIGHT_CLASSES in rules:
        week = replace(week, light_moves=tuple(replace(move, classes=()) for move in week.light_moves))
    if Rule.OUTAGE in rules:
        week = replace(week, outages=tuple(outage for outage in week.outages if outage.start <= now))
    if Rule.LOCK in rules:
        week = replace(week, locks=())
    return replace(run, week=week)
