"""The locks that keep a unit from a leg."""

from __future__ import annotations

from collections import defaultdict

from railway import LockRule, Run, Task, TaskKey
from railway.rules.reach import Reach, Ways
from railway.rules.rota import Standing, ready_after
from reports.wording import task_text


class _AnyTrain(Ways):
    def takes(self, leg: Task) -> bool:
        return True


class Holds:
    """A `must` that the plan already breaks holds no unit."""

    def __init__(self, run: Run) -> None:
        self.week = week = run.week
        self._never = {(lock.locomotive, lock.task) for lock in week.locked_tasks if lock.rule == LockRule.NEVER}
        self._must: dict[str, list[Task]] = defaultdict(list)
        for lock in sorted(set(week.locked_tasks) - set(run.verdict.broken_locks)):
            if lock.rule == LockRule.MUST:
                self._must[lock.locomotive].append(week.task_by_key[lock.task])
        self._reach_after: dict[tuple[TaskKey, str], Reach] = {}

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
        week, unit = self.week, self.week.locomotive_by_name[name]
        if (key := (first.key, unit.class_name)) not in self._reach_after:
            start = Standing(unit, first.destination, ready_after(week, first), week.onward.get(first.key))
            self._reach_after[key] = Reach(week, _AnyTrain(week, unit.class_name), start, outages=())
        return self._reach_after[key].in_time_for(second)
