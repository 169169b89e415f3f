"""The order of the units on each leg and job, with the leader first."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence

from railway import Run, Task, TaskKey
from reports.shortfalls import first_open_minute


def lineups(run: Run) -> dict[TaskKey, list[str]]:
    """The leader, the other working units, then the carried. Units that came together stay next to each other."""
    week, now = run.week, first_open_minute(run)
    working = {coverage.task.key: coverage.working for coverage in run.verdict.coverage}
    # A leg that left before a replan chose its leader by the plan of that time.
    changes = run.disruption.changes if run.disruption else ()
    working_then = working | {change.task.key: change.working_before for change in changes if change.status_after}
    last_place: dict[str, tuple[TaskKey, int]] = {}
    found = {}
    for coverage in run.verdict.coverage:
        task = coverage.task
        for name in (*coverage.working, *coverage.carried) if week.positions else ():
            if name in last_place and week.found(name, last_place[name][0].start, task.start):
                del last_place[name]
        units = _as_they_came(coverage.working, last_place)
        if leaders := [name for name in units if _may_lead(run, task, name)]:
            last = [last_place.get(name) for name in leaders]
            led_in = [at is not None and at[1] == 0 and week.onward.get(at[0]) == task.key for at in last]
            ahead = working if task.start >= now else working_then
            leader = leaders[led_in.index(True)] if any(led_in) else _leads_furthest(run, task.key, leaders, ahead)
            units = _behind(leader, units, last_place)
        found[task.key] = units + _as_they_came(coverage.carried, last_place)
        last_place.update((name, (task.key, place)) for place, name in enumerate(found[task.key]))
    return found


def _may_lead(run: Run, task: Task, name: str) -> bool:
    return task.may_be_led_by(run.week.locomotive_by_name[name].class_name)


def _leads_furthest(run: Run, key: TaskKey, leaders: Sequence[str], working: Mapping[TaskKey, Sequence[str]]) -> str:
    """Taking the unit that can lead the most legs in a row makes the fewest changes of leader along a train."""
    while len(leaders) > 1 and key in run.week.onward:
        key = run.week.onward[key]
        going_on = [
            name for name in leaders if name in working[key] and _may_lead(run, run.week.task_by_key[key], name)
        ]
        if not going_on:
            break
        leaders = going_on
    return leaders[0]


def _as_they_came(names: Sequence[str], last_place: Mapping[str, tuple[TaskKey, int]]) -> list[str]:
    sets: dict[Hashable, list[str]] = {}
    for name in names:
        sets.setdefault(last_place[name][0] if name in last_place else None, []).append(name)
    for together in sets.values():
        together.sort(key=lambda name: last_place[name][1] if name in last_place else 0)
    return [name for together in sets.values() for name in together]


def _behind(leader: str, units: Sequence[str], last_place: Mapping[str, tuple[TaskKey, int]]) -> list[str]:
    """The leader, then those that came with it, then the rest."""
    came_on = {name: last_place[name][0] if name in last_place else None for name in units}
    return sorted(units, key=lambda name: (name != leader, came_on[name] != came_on[leader]))
