"""The CSV files of a run."""

from __future__ import annotations

import csv
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path

from railway import Activity, Change, Coverage, Plan, Run, Task, TaskKey, Week
from railway.operations.changes import lost_cover
from railway.rules.steadiness import ClassChange, rota_changes
from reports.orders import Event, WorkOrder
from reports.reasons import Reason

FORMULA_STARTS = ("=", "+", "-", "@", "'", "\t", "\r")
TASK_COLUMNS = ("train", "kind", "origin", "destination", "departure", "arrival", "priority")
PLAN_COLUMNS = ("locomotive", "class", "activity", "train", "origin", "destination", "start", "end")


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Iterable[object]]) -> None:
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(header)
        writer.writerows(map(_cell, row) for row in rows)


def _cell(value: object) -> object:
    if isinstance(value, str) and value.startswith(FORMULA_STARTS):
        return f"'{value}"
    if isinstance(value, float):
        return f"{value + 0:.4f}".rstrip("0").rstrip(".")
    return value


def _task_cells(week: Week, task: Task) -> tuple[object, ...]:
    times = map(week.clock.text, (task.start, task.end))
    return (task.name, "job" if task.local else "leg", task.origin, task.destination, *times, task.priority)


def _plan_cells(week: Week, row: Activity) -> tuple[object, ...]:
    times = map(week.clock.text, (row.start, row.end))
    return row.locomotive, row.class_name, row.kind, row.train, row.origin, row.destination, *times


def write_plan(run: Run, path: Path) -> None:
    write_csv(path, PLAN_COLUMNS, (_plan_cells(run.week, row) for row in run.result.plan.activities))


def write_rota_changes(run: Run, before: Plan, path: Path) -> None:
    changes = rota_changes(before, run.result.plan)
    rows = (("added" if change.added else "dropped", *_plan_cells(run.week, change.row)) for change in changes)
    write_csv(path, ("change", *PLAN_COLUMNS), rows)


def write_class_changes(week: Week, changes: Sequence[ClassChange], path: Path) -> None:
    def classes(units: Mapping[str, int]) -> str:
        return "|".join(name for name in sorted(units) for _ in range(units[name]))

    rows = ((*_task_cells(week, c.leg), classes(c.before), classes(c.after), c.units) for c in changes)
    write_csv(path, (*TASK_COLUMNS, "classes_before", "classes_after", "units_changed"), rows)


def write_coverage(run: Run, reasons: Mapping[TaskKey, Reason], path: Path) -> None:
    def row(coverage: Coverage) -> tuple[object, ...]:
        task, missing, reason = coverage.task, coverage.missing, reasons.get(coverage.task.key)
        return (
            *_task_cells(run.week, task),
            *(task.units, task.hp, task.tons),
            *(len(coverage.working), coverage.hp, coverage.tons),
            *(missing.units, missing.hp, missing.tons),
            *("|".join(coverage.working), "|".join(coverage.carried), coverage.status, missing.cost),
            *((reason.cause, reason.why, reason.remedy_text) if reason else (None,) * 3),
            "|".join(reason.rules) if reason else None,
        )

    power = [f"{demand}_{side}" for side in ("needed", "supplied", "missing") for demand in ("units", "hp", "tons")]
    outcome = ("working", "carried", "status", "shortfall_cost", "cause", "reason", "remedy", "rule")
    write_csv(path, (*TASK_COLUMNS, *power, *outcome), map(row, run.verdict.coverage))


def write_rotations(run: Run, path: Path) -> None:
    next_week_as = run.verdict.next_week_as
    write_csv(path, ("locomotive", "next_week_as"), ((name, next_week_as.get(name)) for name in run.result.plan.rotas))


def write_work_orders(orders: Mapping[str, Sequence[WorkOrder]], path: Path) -> None:
    def rows(order: WorkOrder) -> Iterator[tuple[object, ...]]:
        text, day = order.clock.text, order.day.isoformat()
        for entry in order.entries:
            what = (order.station, day, text(entry.minute), entry.event, entry.train, entry.other, entry.status)
            remarks = ("yes" if entry.changed else "no", entry.note)
            for position, (name, class_name, role, link) in enumerate(entry.lines, 1):
                unit = (position if role else None, name, class_name, role)
                when = None if link.minute is None else text(link.minute)
                yield (*what, *unit, link.way, link.train, when, link.text, *remarks)
            if not entry.lines and not entry.event.is_stock and entry.event != Event.REPLAN:
                yield (*what, *(None,) * 8, *remarks)

    about_entry = ("station", "day", "time", "event", "train", "other_station", "status")
    about_unit = ("position", "locomotive", "class", "role", "link", "link_train", "link_time", "instruction")
    header = (*about_entry, *about_unit, "changed", "note")
    write_csv(path, header, (row for days in orders.values() for order in days for row in rows(order)))


def write_changes(week: Week, changes: Sequence[Change], path: Path) -> None:
    units = ("working_before", "working_after", "carried_before", "carried_after")
    write_csv(
        path,
        (*TASK_COLUMNS, "status_before", "status_after", "lost_cover", *units),
        (
            (
                *_task_cells(week, change.task),
                change.status_before,
                change.status_after,
                "yes" if lost_cover(change) else "no",
                *("|".join(getattr(change, column)) for column in units),
            )
            for change in changes
        ),
    )
