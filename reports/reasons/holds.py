"""The locks that keep a unit from a leg."""

from __future__ import annotations

import math
from collections import defaultdict

from railway import LightMove, LockRule, Run, Task, TaskKey
from railway.rules.rota import ready_at
from reports.wording import task_text


class Holds:
    """A `must` that the plan already breaks holds no unit."""

    def __init__(self, run: Run) -> None:
        self.week = week = run.week
        self._never = {(lock.locomotive, lock.task) for lock in week.locked_tasks if lock.rule == LockRule.NEVER}
        self._must: dict[str, list[Task]] = defaultdict(list)
        for lock in sorted(set(week.locked_tasks) - set(run.verdict.broken_locks)):
            if lock.rule == LockRule.MUST:
                self._must[lock.locomotive].append(week.task_by_key[lock.task])
        self._light_moves: dict[str, list[LightMove]] = defaultdict(list)
        for move in week.light_moves:
            self._light_moves[move.origin].append(move)
        self._follow: dict[tuple[TaskKey, str], set[TaskKey]] = {}

    def must_work(self, name: str, task: Task) -> bool:
        return any(other.key == task.key for other in self._must.get(name, ()))

    def why_not(self, name: str, task: Task) -> str:
        """Empty unless no plan could give the unit this task and keep its locks."""
        if (name, task.key) in self._never:
            return f"{name} must never work it"
        own = self._must.get(name, ())
        earlier, later = [t for t in own if t.key < task.key], [t for t in own if t.key > task.key]
        for other in earlier[-1:] + later[:1]:
            if not self._can_do_both(name, *sorted((task, other), key=lambda each: each.key)):
                return f"{name} must work {task_text(self.week, other)}"
        return ""

    def _can_do_both(self, name: str, first: Task, second: Task) -> bool:
        if second.start < first.end or self.week.found(name, first.start, second.start):
            return second.start >= first.end
        key = first.key, self.week.locomotive_by_name[name].class_name
        if key not in self._follow:
            self._follow[key] = self._could_follow(first, key[1])
        return second.key in self._follow[key]

    def _could_follow(self, first: Task, class_name: str) -> set[TaskKey]:
        """The tasks that a unit could be in time for after `first`, if it might ride any train."""
        week, found = self.week, set()
        ready: dict[str, float] = defaultdict(lambda: math.inf)
        staying_on = {first.key}
        for task in week.tasks:
            if task.key in staying_on or ready[task.origin] <= task.start:
                found.add(task.key)
                if task.key in week.onward:
                    staying_on.add(week.onward[task.key])
                arrivals = [(task.destination, task.end)]
                while arrivals:
                    station, minute = arrivals.pop()
                    if (minute := ready_at(week, station, minute)) < ready[station]:
                        ready[station] = minute
                        moves = (move for move in self._light_moves[station] if move.allows(class_name))
                        arrivals += [(move.destination, minute + move.minutes) for move in moves]
        return found
