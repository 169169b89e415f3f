"""What became of each leg and job of the plan before: its time, and its locomotives."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from railway import Activity, ActivityKind, Change, Plan, Run, Task, TaskKey, check_plan, grouped

# Further off than this, a row that is not in the timetable could as well mean the train of another day.
SAME_LEG_MINUTES = 12 * 60
Units = tuple[tuple[str, ...], tuple[str, ...]]


def rows_by_task(plan: Plan) -> dict[TaskKey, list[Activity]]:
    return {key: rows for key, rows in grouped(plan.activities, lambda row: row.task_key).items() if key}


def units_of(rows: Sequence[Activity]) -> Units:
    """The working and the carried, each once: a planner's own plan may name a unit twice."""
    working = dict.fromkeys(row.locomotive for row in rows if row.kind != ActivityKind.DEADHEAD)
    return tuple(working), tuple(dict.fromkeys(row.locomotive for row in rows if row.locomotive not in working))


def leg_changes(run: Run) -> tuple[Change, ...]:
    """The legs and jobs whose locomotives differ from the plan before, if there is one."""
    if run.disruption or run.plan_before is None:
        return run.disruption.changes if run.disruption else ()
    # Units come from the rows, since the check leaves out those that it does not know.
    rows, was = rows_by_task(run.plan_before), check_plan(run.week, run.plan_before).coverage
    changes = []
    for old, new in zip(was, run.verdict.coverage, strict=True):
        units = units_of(rows.get(new.task.key, ()))
        if units != (new.working, new.carried):
            changes.append(Change(new.task, *units, new.working, new.carried, old.status, new.status))
    return tuple(changes)


def moved_legs(run: Run) -> dict[TaskKey, Task]:
    """For each task of the plan before that now leaves at another time, what it is now, even in next week."""
    rows = rows_by_task(run.plan_before or Plan())
    moved: dict[TaskKey, Task] = {}
    taken = set()
    for _, old, task in sorted(_candidates(run, rows), key=lambda pair: (pair[0], pair[1], pair[2].key)):
        if old not in moved and task.key not in taken:
            moved[old] = task
            taken.add(task.key)
    return moved


def _candidates(run: Run, rows: Mapping[TaskKey, Sequence[Activity]]) -> Iterator[tuple[int, TaskKey, Task]]:
    week, disruption = run.week, run.disruption
    alike: dict[tuple[str, str, bool], list[Task]] = defaultdict(list)
    for task in (*week.tasks, *(disruption.carried_over if disruption else ())):
        if task.key not in rows:
            alike[task.name, task.origin, task.local].append(task)
    # A replan records what each leg had before, which tells a delayed leg from the same train on another day.
    had: dict[TaskKey, Units] = {c.task.key: (c.working, c.carried) for c in run.verdict.coverage}
    had |= {c.task.key: (c.working_before, c.carried_before) for c in (disruption.changes if disruption else ())}
    for key in rows.keys() - week.task_by_key.keys() - had.keys():
        for task in alike[key.name, key.origin, key.local]:
            later = task.start - key.start
            same = later > 0 and had.get(task.key) == units_of(rows[key])
            if same if disruption else abs(later) < SAME_LEG_MINUTES:
                yield abs(later), key, task


def plan_to_keep(run: Run) -> Plan | None:
    """The plan against which changes are counted. A delay or a cancellation is not the new plan's doing."""
    if run.disruption is None:
        return run.plan_before
    tasks, rows = {**moved_legs(run), **run.week.task_by_key}, []
    for row in run.disruption.plan_before.activities:
        if row.task_key is None:
            rows.append(row)
        elif (task := tasks.get(row.task_key)) and task.start < run.week.end:
            rows.append(replace(row, start=task.start, end=task.end))
    return Plan(tuple(rows))
