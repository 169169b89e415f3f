"""Reading and checking what a plan, a replan or a resumed run starts from. Nothing here stores or solves."""

from __future__ import annotations

from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

import ingest
from flows.outputs import STUDY_FILES, check_out
from railway import Checkpoint, Disruption, InputError, Problem, Result, Run, Week, check_plan
from railway.operations.carry_over import carry_over
from railway.operations.changes import find_changes
from railway.operations.disruption import Disrupted, apply_events
from railway.operations.events import Event
from railway.rules.warnings import week_warnings
from storage import Database, Record, RunKind, RunState


@dataclass(frozen=True)
class Replan:
    """A parent run, and its week after the events that are known at `at`."""

    parent: Run
    at: int
    events: tuple[Event, ...]
    disrupted: Disrupted

    @classmethod
    def of(cls, parent: Run, events: tuple[Event, ...], at: int) -> Replan:
        earlier = parent.disruption
        if earlier is not None and at < earlier.at:
            time = parent.week.clock.text
            message = f"Run {parent.run_id} was replanned at {time(earlier.at)}, so {time(at)} is in its past."
            raise InputError([Problem("--at", None, None, message, "Give a later time, or an earlier run with --run.")])
        carried_over = earlier.carried_over if earlier else ()
        return cls(parent, at, events, apply_events(parent.week, parent.result.plan, events, at, carried_over))

    def disruption(self, result: Result) -> Disruption:
        disrupted, before = self.disrupted, self.parent.verdict
        changes = find_changes(before, check_plan(disrupted.week, result.plan), disrupted.became)
        return Disruption(
            self.parent.run_id, self.at, disrupted.descriptions, before.cost, changes, disrupted.carried_over
        )


@dataclass(frozen=True)
class RunInput:
    """A week that is ready to solve. `source` is where it was first read."""

    week: Week
    source: Path
    notices: tuple[str, ...] = ()
    replan: Replan | None = None
    checkpoint: Checkpoint | None = None


def for_plan(database: Database, source: Path, out: Path, week_start: date | None, carry: bool) -> RunInput:
    loaded = ingest.load_week(source, week_start=week_start)
    check_out(out, [source, database.path])
    database.check_usable()
    week, notices = loaded.week, list(loaded.notices)
    if carry:
        earlier = [record for start, record in database.plans_in_force().items() if start < week.first_day]
        if earlier:
            week, said = carry_over(week, database.run(earlier[-1].run_id), database.shop_visits_made(week.first_day))
            notices += said
        else:
            notices.append("No earlier week has been planned, so the fleet starts where the files say.")
    notices += [f"Warning: {warning}" for warning in week_warnings(week)]
    return RunInput(week, source.resolve(), tuple(notices))


def for_study(database: Database, source: Path, out: Path, week_start: date | None) -> RunInput:
    loaded = ingest.load_week(source, week_start=week_start)
    check_out(out, [source, database.path], STUDY_FILES)
    database.check_usable()
    return RunInput(loaded.week, source.resolve(), loaded.notices)


def for_replan(
    database: Database, run_id: int | None, events_file: Path, at: str, out: Path, change_cost: float | None = None
) -> RunInput:
    record = latest_plan(database) if run_id is None else database.record(run_id)
    if record.request.kind == RunKind.STUDY:
        message = f"Run {record.run_id} is part of a study, and a replan of it would become the plan in force."
        raise InputError([Problem("--run", None, None, message, "Name a plan or a replan.")])
    parent = database.run(record.run_id)
    minute = ingest.parse_time(at, parent.week)
    replan = Replan.of(parent, ingest.read_events(events_file, parent.week), minute)
    check_out(out, [record.request.source, events_file, database.path])
    database.check_usable()
    notices = [f"Replanning run {record.run_id} from {parent.week.clock.text(minute)}."]
    if minute < parent.week.start:
        notices.append(f"That is before its week, which starts on {record.week_start}. --run names another run.")
    notices += replan.disrupted.descriptions or ["There are no events, so the plan stays as it is."]
    week = replan.disrupted.week
    if change_cost is not None:
        week = replace(week, settings=replace(week.settings, change_cost=change_cost))
    return RunInput(week, record.request.source, tuple(notices), replan)


def for_resume(database: Database, record: Record) -> RunInput:
    request, checkpoint, replan = record.request, database.checkpoint(record.run_id), None
    if request.parent_id is not None and request.replan_at is not None:
        replan = Replan.of(database.run(request.parent_id), database.events(record.run_id), request.replan_at)
    where = f"after window {len(checkpoint.windows)}" if checkpoint else "from its start: no window was fixed"
    notice = f"Resuming run {record.run_id} {where}."
    return RunInput(database.week(record.run_id), request.source, (notice,), replan, checkpoint)


def latest_plan(database: Database) -> Record:
    planned = [record for record in _operational(database) if record.has_plan]
    if not planned:
        message = "No run in this database has a plan."
        raise InputError([Problem(str(database.path), None, None, message, "Run `locoplan plan` first.")])
    return planned[-1]


def plan_in_force(database: Database, at: str) -> Record:
    """The plan for the week that holds that time, or else the next. By Friday the latest run is next week's."""
    latest = latest_plan(database)
    week = database.week(latest.run_id)
    day = week.clock.day(ingest.parse_time(at, week))
    in_force = database.plans_in_force()
    begun = [start for start in in_force if 0 <= (day - start).days < 7]
    to_come = [start for start in in_force if start > day]
    return in_force[max(begun)] if begun else in_force[min(to_come)] if to_come else latest


def to_resume(database: Database, run_id: int | None) -> Record | str:
    """The named or latest run if it has work left, and otherwise a sentence that says why there is nothing to do.

    An older run is never chosen unasked, because its files would replace those of a newer one.
    """
    records = _operational(database) if run_id is None else [database.record(run_id)]
    if not records:
        return "There is nothing to resume: no run has begun."
    *older, last = records
    if last.state != RunState.FINISHED or not last.published:
        if last.request.kind != RunKind.STUDY:
            return last
        return f"Run {last.run_id} is part of a study, and cannot be resumed. Run the study again."
    unfinished = [record.run_id for record in older if not record.has_plan]
    hint = f" Run {unfinished[-1]} never did: resume it with --run {unfinished[-1]}." if unfinished else ""
    return f"There is nothing to resume: run {last.run_id} finished.{hint}"


def _operational(database: Database) -> list[Record]:
    return [record for record in database.records() if record.request.kind != RunKind.STUDY]
