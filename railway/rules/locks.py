"""Which locks cannot be kept, and why. Every reason is one or more whole sentences, and says only what was checked."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache

from railway.model.instructions import Lock, LockRule
from railway.model.plan import WORKING_KINDS, Activity, ActivityKind, Plan
from railway.model.week import LockedTask, Locomotive, Task, TaskKey, Week
from railway.rules.consists import consist_faults, shortfall
from railway.rules.reach import Reach, Ways
from railway.rules.rota import Standing, after_rows, at_the_start, replanned_from, standing_at

RULE_WORDS = {LockRule.MUST: "must work", LockRule.NEVER: "must never work"}


@dataclass(frozen=True)
class Contradiction:
    first: Lock
    second: Lock
    reason: str


def describe(week: Week, locked: LockedTask) -> str:
    return f"{locked.locomotive} {RULE_WORDS[locked.rule]} {task_text(week, locked.task)}"


def contradictions(week: Week) -> list[Contradiction]:
    """Each pair of locks, once, that bids and forbids one task, or puts a unit on two tasks at a time."""
    musts: dict[str, list[tuple[Task, Lock]]] = defaultdict(list)
    nevers: dict[tuple[str, TaskKey], list[Lock]] = defaultdict(list)
    for lock in week.locks:
        for task in week.tasks_named(lock):
            if lock.rule == LockRule.MUST:
                musts[lock.locomotive].append((task, lock))
            else:
                nevers[lock.locomotive, task.key].append(lock)
    found: dict[frozenset[Lock], Contradiction] = {}
    named = cache(lambda key: task_text(week, key))
    for name, own in musts.items():
        under_way: list[tuple[Task, Lock]] = []
        for task, lock in sorted(own, key=lambda entry: entry[0].key):
            for never in nevers.get((name, task.key), ()):
                reason = f"{name} both must and must never work {named(task.key)}."
                found.setdefault(frozenset((lock, never)), Contradiction(lock, never, reason))
            under_way = [entry for entry in under_way if entry[0].end > task.start]
            for earlier, other in under_way:
                if other != lock and earlier is not task:
                    reason = f"{name} must work both {named(earlier.key)} and {named(task.key)}, which overlap in time."
                    found.setdefault(frozenset((other, lock)), Contradiction(other, lock, reason))
            under_way.append((task, lock))
    return list(found.values())


def lock_obstacles(week: Week) -> dict[LockedTask, str]:
    """The `must` locks that no planned week keeps, in order of time.

    Of locks that can each be kept but not together, it holds the later and its reason names the others. A plan may
    break those instead.
    """
    judge, obstacles = _Judge(week), {}
    last: dict[str, Task] = {}
    together: dict[TaskKey, list[str]] = defaultdict(list)
    for locked in week.locked_tasks:
        if locked.rule == LockRule.MUST:
            name, task = locked.locomotive, week.task_by_key[locked.task]
            if reason := judge.alone(name, task) or judge.among(name, task, last.get(name), None, together[task.key]):
                obstacles[locked] = reason
            else:
                last[name] = task
                together[task.key].append(name)
    return obstacles


def why_broken(week: Week, plan: Plan, since: int | None = None) -> dict[LockedTask, str]:
    """A reason for each lock that the plan breaks, in order of time. Rows that start before `since` were fixed."""
    if not week.locked_tasks:
        return {}
    judge, reasons = _Judge(week), {}
    working: dict[TaskKey, list[str]] = defaultdict(list)
    for row in plan.activities:
        if row.kind in WORKING_KINDS and row.task_key and row.locomotive in week.locomotive_by_name:
            listed = week.task_by_key.get(row.task_key)
            if listed and (listed.destination, listed.end) == (row.destination, row.end):
                working[listed.key].append(row.locomotive)
    kept: dict[str, list[Task]] = defaultdict(list)
    for key, name, rule in week.locked_tasks:
        if rule == LockRule.MUST and name in working[key]:
            kept[name].append(week.task_by_key[key])

    def why_not(name: str, task: Task) -> str:
        rota = plan.rotas.get(name, ())
        before = next((other for other in reversed(kept[name]) if other.key < task.key), None)
        after = next((other for other in kept[name] if other.key > task.key), None)
        others = [other for other in working[task.key] if LockedTask(task.key, other, LockRule.MUST) in judge.locked]
        return (
            judge.alone(name, task)
            or (judge.after_replan(name, task, rota, since) if since is not None and task.start >= since else "")
            or judge.among(name, task, before, after, others)
            or _whereabouts(week, week.locomotive_by_name[name], task, rota)
        )

    for locked in week.locked_tasks:
        name, task = locked.locomotive, week.task_by_key[locked.task]
        if (name in working[task.key]) == (locked.rule == LockRule.MUST):
            continue
        reason = why_not(name, task) if locked.rule == LockRule.MUST else judge.worked(name, task, working[task.key])
        if since is not None and task.start < since:
            begun = "begun" if task.local else "left"
            reason = f"{task.name} had already {begun} at the time of the replan, {week.clock.text(since)}. {reason}"
        reasons[locked] = reason
    return reasons


def task_text(week: Week, task: Task | TaskKey) -> str:
    place = f"job {task.name} at {task.origin} from" if task.local else f"{task.name} from {task.origin} at"
    return f"{place} {week.clock.text(task.start)}"


class _Judge:
    """Each method gives the reason that stands in a unit's way, or "" if it finds none."""

    def __init__(self, week: Week) -> None:
        self.week, self.locked = week, set(week.locked_tasks)
        self.fleet = Counter(week.class_by_name[unit.class_name] for unit in week.locomotives)
        ways = cache(lambda class_name: Ways(week, class_name))
        self.reach = cache(lambda start: Reach(week, ways(start.unit.class_name), start))

    def alone(self, name: str, task: Task) -> str:
        """Whatever other tasks and units are locked to."""
        week, text = self.week, self.week.clock.text
        if (unit := week.locomotive_by_name.get(name)) is None:
            return f"{name} is not in the fleet."
        if not task.allows(unit.class_name):
            return f"{name} is of class {unit.class_name}, and {task.name} allows only {'|'.join(task.classes)}."
        for outage in week.outages_of(name):
            if outage.covers(task.start):
                until = ", with no date for its return" if outage.until is None else f" until {text(outage.until)}"
                return f"{name} is out of service from {text(outage.start)}{until}."
            if outage.rules_out(task.start, task.end):
                return f"{name} goes out of service at {text(outage.start)}, before {task.name} ends."
        if (ready := week.available_from(unit)) > task.start:
            return f"{name} is not available until {text(ready)}."
        if fault := self._consist_fault(task, [name]):
            return f"No legal consist for {task.name} has {name} in it: {fault}."
        whence = f"starts at {unit.station}" + f" at {text(ready)}" * (ready > week.start)
        if late := self._late(at_the_start(week, unit), task, whence):
            return f"{name} {late}."
        if LockedTask(task.key, name, LockRule.NEVER) in self.locked:
            return f"Another lock says that {name} must never work it."
        return ""

    def among(self, name: str, task: Task, before: Task | None, after: Task | None, others: Sequence[str]) -> str:
        """Given the unit's locks `before` and `after` the task, and the `others` that are locked to it."""
        unit = self.week.locomotive_by_name[name]
        for first, second, other in ((before, task, before), (task, after, after)):
            if first and second and other and (clash := self._clash(unit, first, second)):
                return f"{name} must also work {task_text(self.week, other)}, and cannot do both: {clash}."
        if others and (fault := self._consist_fault(task, [*others, name])):
            return f"{', '.join(others)} must also work it, and no legal consist has {name} as well: {fault}."
        return ""

    def after_replan(self, name: str, task: Task, rota: Sequence[Activity], since: int) -> str:
        week = self.week
        start = replanned_from(week, week.locomotive_by_name[name], rota, since)
        where = f"was at {start.station}"
        if (last := start.last_row) and last.end > since:
            where = f"was {_doing(last)} until {week.clock.text(last.end)}"
        late = self._late(start, task, where)
        return late and f"At the replan of {week.clock.text(since)}, {name} {late}."

    def worked(self, name: str, task: Task, working: Sequence[str]) -> str:
        """What is known of a `never` lock that is broken."""
        if LockedTask(task.key, name, LockRule.MUST) in self.locked:
            return f"Another lock says that {name} must work it."
        week = self.week
        kinds = {other: week.class_by_name[week.locomotive_by_name[other].class_name] for other in working}
        now = shortfall(task, list(kinds.values()), week.settings).status
        without = shortfall(task, [kind for other, kind in kinds.items() if other != name], week.settings).status
        needed = f" With no other unit in its place, {task.name} would be {without}." * (without != now)
        return f"The plan has {name} working it.{needed}"

    def _clash(self, unit: Locomotive, first: Task, second: Task) -> str:
        if first.end > second.start:
            return "they overlap in time"
        whence = f"ends {first.name} at {first.destination} at {self.week.clock.text(first.end)}"
        late = self._late(after_rows(self.week, unit, [Activity.on_task(unit, first)]), second, whence)
        return late and f"it {late}"

    def _late(self, start: Standing, task: Task, whence: str) -> str:
        """Why the unit is not ready for the task, from the `start` that `whence` describes."""
        week, text, last = self.week, self.week.clock.text, start.last_row
        if found := start.found_by(week, task.start).found:
            # By staying on before it is found, it may get to a station with a shorter turn.
            ready = last.end if last and start.onward and start.onward.start < found.at else start.ready
            whence = (
                f"{whence}, " * bool(last and ready > found.at) + f"is found at {found.station} at {text(found.at)}"
            )
            start = start._replace(ready=ready).found_at(found)
        reach = self.reach(start)
        if reach.in_time_for(task):
            return ""
        ready_at = reach.ready_at(task.origin)
        if ready_at == math.inf or week.found(start.unit.name, task.start, math.inf):
            return f"{whence}, and no train or light move gets it to {task.origin} in time"
        return f"{whence}, and cannot be ready at {task.origin} before {text(int(ready_at))}"

    def _consist_fault(self, task: Task, names: Sequence[str]) -> str:
        """Why no legal consist holds all those units."""
        week = self.week
        consist = [week.class_by_name[week.locomotive_by_name[name].class_name] for name in names]
        if faults := consist_faults(replace(task, lead=()), consist, week.settings):
            return "; ".join(faults)
        if any(task.may_be_led_by(kind.name) for kind in consist):
            return ""
        leaders = (kind for kind in self.fleet if task.allows(kind.name) and task.may_be_led_by(kind.name))
        if any(not consist_faults(task, [*consist, kind], week.settings) for kind in leaders):
            return ""
        return f"only {'|'.join(task.lead)} may lead it, and no such unit of the fleet can be added"


def _doing(row: Activity) -> str:
    return {
        ActivityKind.PULL: f"pulling {row.train} from {row.origin} to {row.destination}",
        ActivityKind.DEADHEAD: f"carried on {row.train} from {row.origin} to {row.destination}",
        ActivityKind.LIGHT: f"running light from {row.origin} to {row.destination}",
        ActivityKind.LOCAL: f"working job {row.train} at {row.origin}",
        ActivityKind.SHOP: f"in the shop at {row.origin}",
        ActivityKind.SPARE: f"a spare at {row.origin}",
    }[row.kind]


def _whereabouts(week: Week, unit: Locomotive, task: Task, rota: Sequence[Activity]) -> str:
    """What the plan has the unit do in place of the task."""
    name, text = unit.name, week.clock.text
    if any(row.task_key == task.key and row.kind == ActivityKind.DEADHEAD for row in rota):
        return f"In the plan, {name} is carried on it and does not work it."
    standing = standing_at(week, unit, rota, task.start)
    last, station = standing.last_row, standing.station
    if last and last.end > task.start:
        return f"In the plan, {name} is then {_doing(last)}, until {text(last.end)}."
    following = next((row for row in rota if row.start > task.start), None)
    if following is None or following.kind == ActivityKind.SPARE:
        then = "has no later work" if last else "has no work this week"
    else:
        then = f"is next {_doing(following)} at {text(following.start)}"
    return f"In the plan, {name} {f'is then at {station} and ' if station else ''}{then}."
