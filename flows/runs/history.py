"""Which stored run a command means, and which runs that one comes from."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, date, datetime
from functools import lru_cache
from pathlib import Path

import ingest
from railway import Clock, InputError, Problem, Run, Settings, Task, Week
from railway.messages import option
from storage import Database, RunKind, RunRecord, RunState, tables
from storage.connection import reading


@dataclass(frozen=True)
class Choice:
    """The run to replan. `guess` says why it was taken, if no week held the time."""

    record: RunRecord
    guess: str = ""


def now() -> datetime:
    return datetime.now(UTC)


def to_replan(database: Database, run_id: int | None, at: str, *, look_ahead: bool = False) -> Choice:
    """The named run, or the plan in force for the week that holds `at`. A weekday alone is in the week of today.

    Failing that it is the latest run, or with `look_ahead` the plan for the next week to come.
    """
    if run_id is not None:
        record = database.record(run_id)
        if record.request.kind == RunKind.STUDY:
            message = f"Run {run_id} is part of a study, and a replan of it would become the plan in force."
            raise InputError([Problem(option("run"), None, None, message, "Name a plan or a replan.")])
        if record.request.kind == RunKind.PROPOSAL:
            message = f"Run {run_id} is a proposal that has not been accepted, and a replan would put it in force."
            raise InputError(
                [Problem(option("run"), None, None, message, "Accept it at the desk, or name another run.")]
            )
        return Choice(record)
    latest, in_force, dated = latest_plan(database), database.plans_in_force(), ingest.time_has_date(at)
    days = _days_meant(in_force, at) if dated else _today(in_force)
    if holding := [start for start, day in days.items() if 0 <= (day - start).days < 7]:
        first, last = days[holding[0]], days[holding[-1]]
        # Time zones can part two readings by a day. More than that is day and month the other way round.
        if (last - first).days > 1:
            message = f"'{at}' could be {first} or {last}, and both weeks have a plan."
            raise InputError([Problem(option("at"), None, None, message, f"Write it as {first} 08:00.")])
        return Choice(in_force[holding[-1]])
    nothing = f"No planned week holds {at}" if dated else f"'{at}' has no date and no planned week holds today"
    if look_ahead and (to_come := [start for start, day in days.items() if start > day]):
        return Choice(in_force[to_come[0]], f"{nothing}, so the next week to come is taken.")
    return Choice(latest, f"{nothing}, so the latest run is taken.")


def in_force_for(database: Database, week_start: date) -> RunRecord:
    if record := database.plans_in_force().get(week_start):
        return record
    message = f"The week of {week_start} has no plan in force."
    raise InputError([Problem(str(database.path), None, None, message, "Plan it first.")])


@lru_cache(2)
def remembered(path: Path, run_id: int, created: datetime) -> Run:
    """A run that has a plan, with its verdict, for a process that replans again and again."""
    run = Database(path).run(run_id)
    run.verdict  # noqa: B018 - worked out now, and kept
    return run


def at_hand(in_force: Mapping[date, RunRecord]) -> RunRecord | None:
    """The plan for the week that holds today, or else for the next to come, or else for the last."""
    days = _today(in_force)
    holding = [start for start, day in days.items() if 0 <= (day - start).days < 7]
    to_come = [start for start, day in days.items() if start > day]
    return next((in_force[start] for start in (*holding[-1:], *to_come[:1], *list(in_force)[-1:])), None)


def proposal_note(record: RunRecord, in_force: Mapping[date, RunRecord]) -> str:
    """Where a run that was made as a proposal stands, or nothing."""
    if not record.awaits_decision:
        return record.decision or ""
    now_in_force = in_force.get(record.week_start)
    return "undecided" if now_in_force and now_in_force.run_id == record.request.parent_id else "out of date"


def _days_meant(in_force: Mapping[date, RunRecord], at: str) -> dict[date, date]:
    """The day of `at` on each week's own clock. If it cannot be read, the replan says why when it tries."""
    days = {}
    for start, record in in_force.items():
        calendar = Week((), (), (), settings=Settings(week_start=start, timezone=record.timezone))
        try:
            days[start] = calendar.clock.day(ingest.parse_time(at, calendar))
        except InputError:
            continue
    return days


def _today(in_force: Mapping[date, RunRecord]) -> dict[date, date]:
    minute = Clock().minute(now())
    return {start: Clock(record.timezone).day(minute) for start, record in in_force.items()}


def latest_plan(database: Database) -> RunRecord:
    planned = [record for record in operational(database) if record.has_plan]
    if not planned:
        message = "No run in this database has a plan."
        raise InputError([Problem(str(database.path), None, None, message, "Run `locoplan plan` first.")])
    return planned[-1]


def to_resume(database: Database, run_id: int | None) -> RunRecord | str:
    """The named or latest run if it has work left, and otherwise a sentence that says why there is nothing to do.

    An older run is never chosen unasked, because its files would replace those of a newer one.
    """
    records = operational(database) if run_id is None else [database.record(run_id)]
    if not records:
        return "There is nothing to resume: no run has begun."
    *older, last = records
    if last.request.kind == RunKind.PROPOSAL:
        return f"Run {last.run_id} is a proposal, and cannot be resumed. Accept it or propose it again, at the desk."
    if last.state != RunState.FINISHED or not last.published:
        if last.is_operational:
            return last
        return f"Run {last.run_id} is part of a study, and cannot be resumed. Run the study again."
    unfinished = [record.run_id for record in older if not record.has_plan]
    hint = f" Run {unfinished[-1]} never did: resume it with --run {unfinished[-1]}." if unfinished else ""
    return f"There is nothing to resume: run {last.run_id} finished.{hint}"


def operational(database: Database) -> list[RunRecord]:
    return [record for record in database.records() if record.is_operational]


def cost_parts(database: Database) -> dict[int, dict[str, float]]:
    """Of each run that has a plan."""
    parts: dict[int, dict[str, float]] = defaultdict(dict)
    with reading(database.path) as connection:
        for row in tables.select(connection, "costs"):
            parts[row["run_id"]][row["part"]] = row["amount"]
    return dict(parts)


def lineage(database: Database, record: RunRecord) -> list[RunRecord]:
    """The run, then the one whose week it took over, and so on back to the one that read the railway's own files."""
    if record.request.parent_id is None:
        return [record]
    by_id, line = {other.run_id: other for other in database.records()}, [record]
    while (parent_id := line[-1].request.parent_id) is not None:
        line.append(by_id[parent_id])
    return line


def last_replan(database: Database, record: RunRecord) -> RunRecord | None:
    return next((other for other in lineage(database, record) if other.request.kind == RunKind.REPLAN), None)


def late_legs(database: Database, record: RunRecord) -> tuple[Task, ...]:
    """The legs that replans pushed past the week's end. No `week/` holds them, so they stay with the last replan."""
    replan = last_replan(database, record)
    disruption = database.run(replan.run_id).disruption if replan else None
    return disruption.carried_over if disruption else ()
