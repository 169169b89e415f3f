"""The plan in force at a disruption, and what a new plan changes in it."""

from __future__ import annotations

from dataclasses import dataclass

from railway.model.plan import Plan
from railway.model.week import Task
from railway.rules.consists import Status


@dataclass(frozen=True)
class Revision:
    """What a replan starts from.

    `plan` is the plan in force on the changed timetable: rows of delayed legs have the new times, and rows
    of legs that are gone are dropped. Its rows before `at` stay; the later ones may no longer be legal.
    """

    at: int
    plan: Plan


@dataclass(frozen=True)
class Change:
    """A leg or job whose locomotives differ from the plan before.

    `status_before` is None for an added leg, and `status_after` for one that is cancelled or carried over.
    """

    task: Task
    working_before: tuple[str, ...]
    carried_before: tuple[str, ...]
    working_after: tuple[str, ...]
    carried_after: tuple[str, ...]
    status_before: Status | None
    status_after: Status | None


@dataclass(frozen=True)
class Disruption:
    """What a replan did to its parent run. `events` holds one sentence for each, in a planner's words."""

    parent_id: str
    at: int
    events: tuple[str, ...]
    cost_before: float
    changes: tuple[Change, ...]
    carried_over: tuple[Task, ...] = ()
