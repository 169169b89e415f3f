"""Writing and reading one run, inside a transaction that the caller holds."""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import fields
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from railway import (
    Baseline,
    Change,
    Checkpoint,
    Coverage,
    Disruption,
    Ending,
    Plan,
    Result,
    Run,
    Settings,
    Status,
    Week,
    check_plan,
)
from railway.operations.events import Event
from railway.operations.given import GivenFleet
from storage import tables
from storage.connection import Connection
from storage.records import Decision, Request, RunKind, RunRecord, RunState
from storage.tables import Row, from_json, to_json

REPLANS = (RunKind.REPLAN, RunKind.PROPOSAL)
CHANGED_UNITS = ("working_before", "carried_before", "working_after", "carried_after")
CHANGED_STATUS = ("status_before", "status_after")


def begin(
    connection: Connection,
    week: Week,
    request: Request,
    events: Sequence[tuple[Event, str]],
    baseline: Baseline | None,
    given: GivenFleet | None,
    created: datetime,
) -> int:
    run_id = int(connection.execute("SELECT coalesce(max(run_id), 0) + 1 FROM runs").fetchall()[0][0])
    row = vars(request) | {
        "state": RunState.RUNNING,
        "created": created,
        "week_start": week.first_day,
        "timezone": week.settings.timezone,
        "settings": to_json(week.settings),
        "options": to_json(request.options),
        "source": str(request.source),
        "out": str(request.out),
        "baseline_source": baseline and baseline.source,
        "baseline_earlier": baseline and baseline.earlier,
    }
    tables.insert(connection, "runs", run_id, [row])
    for table in tables.WEEK_TABLES:
        table.write(connection, run_id, getattr(week, table.name))
    if given is None:
        parent_id = request.parent_id if request.kind in REPLANS else None
        given = GivenFleet.of(week) if parent_id is None else read_given(connection, parent_id)
    for name, table in tables.GIVEN_TABLES.items():
        table.write(connection, run_id, getattr(given, name))
    if baseline is not None:
        tables.BASELINE_ACTIVITIES.write(connection, run_id, baseline.plan.activities)
    rows = [{"event": event.kind, "description": text, "detail": to_json(event)} for event, text in events]
    tables.insert(connection, "events", run_id, rows)
    return run_id


def update(connection: Connection, run_id: int, **values: Any) -> None:
    assignments = ", ".join(f"{column} = ?" for column in values)
    connection.execute(f"UPDATE runs SET {assignments} WHERE run_id = ?", [*values.values(), run_id])


def write_checkpoint(connection: Connection, run_id: int, checkpoint: Checkpoint | None) -> None:
    for table in (tables.FIXED_WINDOWS, tables.FIXED_ACTIVITIES):
        connection.execute(f"DELETE FROM {table.name} WHERE run_id = ?", [run_id])
    if checkpoint is not None:
        tables.FIXED_WINDOWS.write(connection, run_id, checkpoint.windows)
        tables.FIXED_ACTIVITIES.write(connection, run_id, checkpoint.fixed.activities)
    update(connection, run_id, progress=checkpoint and to_json(checkpoint, without=("windows", "fixed")))


def read_checkpoint(connection: Connection, row: Row) -> Checkpoint | None:
    if row["progress"] is None:
        return None
    windows = tables.FIXED_WINDOWS.read(connection, row["run_id"])
    fixed = Plan(tables.FIXED_ACTIVITIES.read(connection, row["run_id"]))
    return from_json(Checkpoint, row["progress"], windows=windows, fixed=fixed)


def finish(connection: Connection, run_id: int, week: Week, result: Result, disruption: Disruption | None) -> None:
    """Every plan is stored here, so none is stored unchecked. It may come into force: see `in_force`."""
    verdict = check_plan(week, result.plan)
    if not verdict.legal:
        raise ValueError(f"The plan breaks the rules and was not stored. {' '.join(verdict.errors[:5])}")
    interrupted = result.ending == Ending.INTERRUPTED
    update(
        connection,
        run_id,
        state=RunState.INTERRUPTED if interrupted else RunState.FINISHED,
        error=None,
        cost=verdict.cost,
        lower_bound=result.lower_bound,
        locomotives_used=verdict.locomotives_used,
        open_rotas=len(verdict.open_rotas),
        solve_seconds=result.solve_seconds,
        result=to_json(result, without=("plan", "windows")),
        running_cost=verdict.running_cost,
        yard_cost=verdict.yard_cost,
        couplings=verdict.yard.couplings,
        odd_units=verdict.yard.odd_units,
        whole_share=verdict.yard.whole_share,
        usual_share=verdict.yard.usual_share,
        broken_locks=len(verdict.broken_locks),
        **{status.value: verdict.count(status) for status in Status},
    )
    if not interrupted:
        write_checkpoint(connection, run_id, None)
    tables.ACTIVITIES.write(connection, run_id, result.plan.activities)
    tables.WINDOWS.write(connection, run_id, result.windows)
    tables.insert(connection, "coverage", run_id, [_coverage_row(coverage) for coverage in verdict.coverage])
    tables.insert(connection, "costs", run_id, [{"part": p, "amount": a} for p, a in verdict.cost_parts.items()])
    if disruption is not None:
        tables.CARRIED_OVER.write(connection, run_id, disruption.carried_over)
        tables.insert(connection, "changes", run_id, [_change_row(change) for change in disruption.changes])


def _coverage_row(coverage: Coverage) -> Row:
    task, missing = coverage.task, coverage.missing
    return {
        "train": task.name,
        "origin": task.origin,
        "start_time": task.start,
        "is_job": task.local,
        "status": coverage.status,
        "working": coverage.working,
        "carried": coverage.carried,
        "missing_units": missing.units,
        "missing_hp": missing.hp,
        "missing_tons": missing.tons,
        "shortfall_cost": missing.cost,
    }


def _change_row(change: Change) -> Row:
    return tables.TASKS.row(change.task) | {name: getattr(change, name) for name in CHANGED_UNITS + CHANGED_STATUS}


def _change(row: Row) -> Change:
    values: Row = {name: tuple(row[name]) for name in CHANGED_UNITS}
    values |= {name: row[name] and Status(row[name]) for name in CHANGED_STATUS}
    return Change(tables.TASKS.item(row), **values)


def record(row: Row) -> RunRecord:
    request = Request(
        RunKind(row["kind"]),
        Path(row["source"]),
        Path(row["out"]),
        json.loads(row["options"]),
        row["parent_id"],
        row["replan_at"],
        row["variant"],
    )
    values: Row = row | {"request": request, "state": RunState(row["state"]), "created": row["created"].astimezone(UTC)}
    values["decision"] = row["decision"] and Decision(row["decision"])
    return RunRecord(**{field.name: values[field.name] for field in fields(RunRecord)})


def read_week(connection: Connection, row: Row) -> Week:
    parts = {table.name: table.read(connection, row["run_id"]) for table in tables.WEEK_TABLES}
    return Week(**parts, settings=from_json(Settings, row["settings"]))


def read_given(connection: Connection, run_id: int) -> GivenFleet:
    return GivenFleet(**{name: table.read(connection, run_id) for name, table in tables.GIVEN_TABLES.items()})


def read_baseline(connection: Connection, row: Row) -> Baseline | None:
    if row["baseline_earlier"] is None:
        return None
    plan = Plan(tables.BASELINE_ACTIVITIES.read(connection, row["run_id"]))
    return Baseline(plan, row["baseline_earlier"], row["baseline_source"])


def read_events(connection: Connection, run_id: int) -> tuple[Event, ...]:
    return tuple(from_json(Event, row["detail"]) for row in tables.select(connection, "events", run_id))


def read_run(connection: Connection, row: Row) -> Run:
    run_id, about = row["run_id"], record(row)
    plan, windows = Plan(tables.ACTIVITIES.read(connection, run_id)), tables.WINDOWS.read(connection, run_id)
    result = from_json(Result, row["result"], plan=plan, windows=windows)
    disruption = None
    if about.request.kind in REPLANS:
        disruption = Disruption(
            str(row["parent_id"]),
            row["replan_at"],
            tuple(event["description"] for event in tables.select(connection, "events", run_id)),
            tables.select(connection, "runs", row["parent_id"])[0]["cost"],
            tuple(_change(change) for change in tables.select(connection, "changes", run_id)),
            tables.CARRIED_OVER.read(connection, run_id),
            Plan(tables.ACTIVITIES.read(connection, row["parent_id"])),
        )
    week, baseline = read_week(connection, row), read_baseline(connection, row)
    return Run(str(run_id), about.created, week, result, about.method, disruption, baseline)
