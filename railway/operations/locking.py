"""Rewriting locks when the tasks that they name change, so that none names too much or contradicts another.

A lock on a leg that was pushed past the week's end stays in the week, with its departure, for carry-over to find.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import timedelta

from railway.model.grouping import grouped
from railway.model.instructions import Lock
from railway.model.week import Task, TaskKey, Week
from railway.rules.locks import RULE_WORDS, Contradiction, contradictions


@dataclass(frozen=True)
class Lifted:
    """A lock that gave way on `task` to one on `rival`."""

    task: Task
    rival: Task
    sentence: str


def names(week: Week, lock: Lock, task: Task) -> bool:
    """A lock with no departure reaches no further than its week."""
    in_time = task.start < week.end if lock.departure is None else task.start == lock.departure
    return task.name == lock.train and lock.origin in ("", task.origin) and in_time


def only_on(lock: Lock, task: Task) -> Lock:
    return replace(lock, departure=task.start, origin=task.origin)


def lock_text(week: Week, lock: Lock) -> str:
    origin = f" from {lock.origin}" if lock.origin else ""
    when = "" if lock.departure is None else f" at {week.clock.text(lock.departure)}"
    return f"{lock.locomotive} {RULE_WORDS[lock.rule]} {lock.train}{origin}{when}"


class LockWriter:
    """For a week's tasks, and the legs that were pushed out of it."""

    def __init__(self, week: Week, tasks: Iterable[Task]) -> None:
        self.week = week
        self.tasks_of = grouped(tasks, lambda task: task.name)

    def named(self, lock: Lock) -> list[Task]:
        return [task for task in self.tasks_of[lock.train] if names(self.week, lock, task)]

    def on(self, lock: Lock, tasks: Sequence[Task]) -> list[Lock]:
        """Locks that name just those tasks, in the planner's own form as far as it still serves."""
        forms = [lock] if lock.departure is None else [replace(lock, departure=task.start) for task in tasks]
        kept = [form for form in forms if (named := self.named(form)) and set(named) <= set(tasks)]
        rest = (task for task in tasks if not any(names(self.week, form, task) for form in kept))
        return [*kept, *(only_on(lock, task) for task in rest)]

    def contradictions(self, locks: Collection[Lock]) -> list[Contradiction]:
        week = self.week
        tasks = tuple(task for train in {lock.train for lock in locks} for task in self.tasks_of[train])
        this_week = Week(tasks, week.locomotives, week.classes, settings=week.settings, locks=tuple(locks))
        next_week = replace(
            this_week,
            tasks=tasks,
            settings=replace(week.settings, week_start=week.first_day + timedelta(weeks=1)),
            locks=tuple(lock for lock in locks if lock.departure is not None),
        )
        return contradictions(this_week) + contradictions(next_week)

    def settled(self, locks: Iterable[Lock], weaker: Collection[TaskKey] = ()) -> tuple[set[Lock], list[Lifted]]:
        """Of two locks that contradict, lift the one on a `weaker` task, or else on the later one."""
        kept, lifted = set(locks), []
        while found := self.contradictions(kept):
            involved = {lock for clash in found for lock in (clash.first, clash.second)}
            pieces = {lock: {only_on(lock, task) for task in self.named(lock)} for lock in involved}
            # A lock gives way on one task only, so one that names several is taken apart first.
            if wide := {lock for lock in involved if len(pieces[lock]) > 1}:
                kept = (kept - wide).union(*(pieces[lock] for lock in wide))
                continue
            task = {lock: self.named(lock)[0] for lock in involved}
            rank = {lock: (task[lock].key in weaker, task[lock].key) for lock in involved}
            for clash in found:
                if {clash.first, clash.second} <= kept:
                    winner, loser = sorted((clash.first, clash.second), key=rank.__getitem__)
                    kept.remove(loser)
                    said = f'{clash.reason} The lock "{lock_text(self.week, only_on(loser, task[loser]))}" is lifted.'
                    lifted.append(Lifted(task[loser], task[winner], said))
        return kept, lifted
