"""Which legs and jobs have other locomotives in one plan than in another."""

from __future__ import annotations

from collections.abc import Mapping

from railway.model.week import Task, TaskKey
from railway.records.revision import Change
from railway.rules.check import Coverage, Verdict
from railway.rules.consists import Status

WORSENING = list(Status)


def find_changes(before: Verdict, after: Verdict, became: Mapping[TaskKey, Task | None]) -> tuple[Change, ...]:
    """The tasks whose locomotives differ, or which lost cover because their demands grew, in order of time.

    `became` gives each task of the first week as it is in the second, or None if it is gone.
    """
    unmatched = {coverage.task.key: coverage for coverage in after.coverage}
    changes = []
    for old in before.coverage:
        task = became[old.task.key]
        changes.append(_change(task or old.task, old, unmatched.pop(task.key, None) if task else None))
    changes += [_change(new.task, None, new) for new in unmatched.values()]
    return tuple(sorted(filter(_matters, changes), key=lambda change: change.task.key))


def _change(task: Task, old: Coverage | None, new: Coverage | None) -> Change:
    units_before, units_after = ((side.working, side.carried) if side else ((), ()) for side in (old, new))
    return Change(task, *units_before, *units_after, old.status if old else None, new.status if new else None)


def lost_cover(change: Change) -> bool:
    """Whether a leg that still runs is worse off than before. An added leg had no cover to lose."""
    before, after = change.status_before, change.status_after
    return before is not None and after is not None and WORSENING.index(after) > WORSENING.index(before)


def _matters(change: Change) -> bool:
    before, after = (change.working_before, change.carried_before), (change.working_after, change.carried_after)
    return before != after or lost_cover(change)
