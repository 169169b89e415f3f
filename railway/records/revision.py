"""The plan that a run starts from, and what the new plan changes in it."""

from __future__ import annotations

from dataclasses import dataclass

from railway.model.plan import Plan
from railway.model.week import Task, Week
from railway.rules.consists import Status
from railway.rules.steadiness import same_tasks


@dataclass(frozen=True)
class Revision:
    """What a replan starts from.

    `plan` is the plan in force on the changed timetable: rows of delayed legs have the new times, and rows
    of legs that are gone are dropped. Its rows before `at` stay; the later ones may no longer be legal.
    """

    at: int
    plan: Plan


@dataclass(frozen=True)
class Baseline:
    """A plan, legal or not, that a whole week is planned from: of that week, or of an `earlier` one.

    For an adopted plan, it is the plan in force that this replaces. `source` names it for a planner, such as
    "run 3" or "ours.csv".
    """

    plan: Plan
    earlier: bool = False
    source: str = ""

    def fits(self, week: Week) -> bool:
        """Whether it has anything to keep. If not, a price on changes would only be a price on covering the week."""
        if self.earlier:
            return bool(same_tasks(week, self.plan))
        return any(row.task_key in week.task_by_key for row in self.plan.activities)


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
    """What a replan did to its parent run. `events` holds one sentence for each, in a planner's words.

    `plan_before` is the parent's plan as it stood, on the timetable before the events.
    """

    parent_id: str
    at: int
    events: tuple[str, ...]
    cost_before: float
    changes: tuple[Change, ...]
    carried_over: tuple[Task, ...] = ()
    plan_before: Plan = Plan()  # noqa: RUF009 - frozen, so safe to share
