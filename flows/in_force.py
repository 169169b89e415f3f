"""Which plan in force a command means, what a new one replaces, and every way in which a run comes into force.

`storage.in_force` states the rule: the week's run with the highest number is in force, if it finished, had its files
written or was accepted, and is neither a study nor a proposal. The ways into force are these.

1. `store_solved`: a plan, a replan or a resumed run ends its search without being stopped.
2. `store_adopted`: a planner's own plan is adopted.
3. `record_files`: a stopped run has its files written, which happens only if `wants_files`.
4. `accept`: a proposal is accepted at the desk.
5. A command stores what one of the first three had to keep on disk (`Safe.store_kept`), as it starts, as it takes the
   lock, and after each write of its own.

The first four hold the database's lock (`flows.runs.lock`).
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from pathlib import Path

import ingest
from flows.runs import history
from flows.runs.lock import locked
from flows.runs.monitor import Monitor
from railway import Baseline, Clock, Ending, InputError, Result, Run, Settings, Week, refusal
from railway.messages import mention, option
from railway.operations.given import GivenFleet
from storage import Database, Decision, Request, RunKind, RunRecord, RunState
from storage.in_force import Overview

# The ways into force.


def store_solved(database: Database, run: Run, meanwhile: Callable[[], None]) -> None:
    """`meanwhile` is called if the plan has to wait for the database."""
    database.finish_run(int(run.run_id), run.week, run.result, run.disruption, meanwhile)


def store_adopted(
    database: Database, week: Week, request: Request, result: Result, before: Baseline | None, given: GivenFleet | None
) -> int:
    return database.add_run(week, request, result, baseline=before, given=given)


def wants_files(run: Run, monitor: Monitor) -> bool:
    """Its files put a stopped plan in force, so it gets them only if the person who stopped it wants that."""
    return run.result.ending != Ending.INTERRUPTED or monitor.wants_interrupted_outputs


def record_files(database: Database, run_id: int, out: Path, meanwhile: Callable[[], None] | None = None) -> None:
    """If the database is busy, this calls `meanwhile` and waits. With none, it leaves the write on disk for later."""
    if meanwhile:
        database.mark_published(run_id, out, meanwhile)
    else:
        database.offer_published(run_id, out)


def record_viewed_files(database: Database, record: RunRecord, out: Path) -> None:
    """For files that the desk wrote to show a run. Looking at a stopped plan must not put it in force."""
    if record.request.out == out and (record.decision or not record.is_operational):
        record_files(database, record.run_id, out)


def accept(database: Database, run_id: int, monitor: Monitor) -> None:
    """Put a proposal in force, unless the plan that it was made from has been replaced by the time the lock is free."""
    with locked(database, "desk", monitor):
        database.decide(run_id, Decision.ACCEPTED)


# Which plan is meant.


@dataclass(frozen=True)
class Choice:
    """The run to replan. `guess` says why it was taken, if no week held the time."""

    record: RunRecord
    guess: str = ""


def to_replan(database: Database, run_id: int | None, at: str, *, look_ahead: bool = False) -> Choice:
    """The named run, or the plan in force for the week that holds `at`. A weekday alone is in the week of today.

    Failing that it is the latest run, or with `look_ahead` the plan for the next week to come.
    """
    if run_id is not None:
        record = database.record(run_id)
        if record.request.kind == RunKind.STUDY:
            message = f"Run {run_id} is part of a study, and a replan of it would become the plan in force."
            raise refusal(option("run"), message, "Name a plan or a replan.")
        if record.request.kind == RunKind.PROPOSAL:
            message = f"Run {run_id} is a proposal that has not been accepted, and a replan would put it in force."
            raise refusal(option("run"), message, "Accept it at the desk, or name another run.")
        return Choice(record)
    latest, in_force, dated = _latest_plan(database), database.plans_in_force(), ingest.time_has_date(at)
    days = _days_meant(in_force, at) if dated else _today(in_force)
    if holding := [start for start, day in days.items() if 0 <= (day - start).days < 7]:
        first, last = days[holding[0]], days[holding[-1]]
        # Time zones can part two readings by a day. More than that is day and month the other way round.
        if (last - first).days > 1:
            message = f"'{at}' could be {first} or {last}, and both weeks have a plan."
            raise refusal(option("at"), message, f"Write it as {first} 08:00.")
        return Choice(in_force[holding[-1]])
    nothing = f"No planned week holds {at}" if dated else f"'{at}' has no date and no planned week holds today"
    if look_ahead and (to_come := [start for start, day in days.items() if start > day]):
        return Choice(in_force[to_come[0]], f"{nothing}, so the next week to come is taken.")
    return Choice(latest, f"{nothing}, so the latest run is taken.")


def of_week(database: Database, week_start: date) -> RunRecord:
    if record := database.plans_in_force().get(week_start):
        return record
    message = f"The week of {week_start} has no plan in force."
    raise refusal(database.path, message, "Plan it first.")


def at_hand(in_force: Mapping[date, RunRecord]) -> RunRecord | None:
    """The plan for the week that holds today, or else for the next to come, or else for the last."""
    days = _today(in_force)
    holding = [start for start, day in days.items() if 0 <= (day - start).days < 7]
    to_come = [start for start, day in days.items() if start > day]
    return next((in_force[start] for start in (*holding[-1:], *to_come[:1], *list(in_force)[-1:])), None)


def before(in_force: Mapping[date, RunRecord], day: date | None) -> list[RunRecord]:
    """The plans of the weeks that start before that day, or of all weeks. Carry-over takes the last."""
    return [record for start, record in in_force.items() if day is None or start < day]


def following(in_force: Mapping[date, RunRecord], first_day: date) -> RunRecord | None:
    return next((record for start, record in in_force.items() if start > first_day), None)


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
    minute = Clock().minute(history.now())
    return {start: Clock(record.timezone).day(minute) for start, record in in_force.items()}


def _latest_plan(database: Database) -> RunRecord:
    planned = [record for record in history.operational(database) if record.has_plan]
    if not planned:
        message = "No run in this database has a plan."
        raise refusal(database.path, message, "Run `locoplan plan` first.")
    return planned[-1]


# What may replace a plan, and what is said when it does.


def to_resume(database: Database, run_id: int | None) -> RunRecord | str:
    """The named or latest run if it has work left, and otherwise a sentence that says why there is nothing to do.

    An older run is never chosen unasked, because its files would replace those of a newer one.
    """
    records = history.operational(database) if run_id is None else [database.record(run_id)]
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


def can_go_on(runs: Overview, record: RunRecord) -> bool:
    """The desk resumes only the latest plan: an older one would undo later news, and a replan skip its preview."""
    latest = [other for other in runs.by_id.values() if other.is_operational][-1:]
    unfinished = record.state not in (RunState.FINISHED, RunState.RUNNING)
    return latest == [record] and unfinished and record.request.kind == RunKind.PLAN


def reason_to_skip(week_start: date, due: datetime, today: date, in_force: Mapping[date, RunRecord]) -> str | None:
    """Why a run that was `due` some time ago should not plan its week. Late runs pile up while a machine sleeps."""
    if today >= week_start + timedelta(days=7):
        return f"The week of {week_start} is over."
    record = in_force.get(week_start)
    if record is not None and record.published and (record.created >= due or today >= week_start):
        return f"The week of {week_start} was planned by run {record.run_id}."
    return None


def replacing(database: Database, replaced: RunRecord, parent: RunRecord | None) -> Iterator[str]:
    """The notices of a plan or an adoption. `parent` is the run whose `week/` it was read from."""
    yield f"This replaces run {replaced.run_id} as the plan in force for the week of {replaced.week_start}."
    if parent:
        yield f"The week is that of run {parent.run_id}, and keeps what that run knew of the fleet and of late legs."
    replan = history.last_replan(database, replaced)
    if replan and not (parent and replan in history.lineage(database, parent)):
        warning = (
            f"these files are not the week/ of run {replaced.run_id}, so the events of run {replan.run_id} "
            f"hold only if the files repeat them. `locoplan report {replaced.run_id}` writes that week/."
        )
        yield "Warning: " + mention("events lost", warning, run=replan.run_id)


def replanning(choice: Choice, current: RunRecord | None, week: Week, at: int) -> Iterator[str]:
    """The notices of a replan. `current` is the plan in force for its week."""
    record = choice.record
    if choice.guess:
        yield choice.guess
    which = "the plan in force" if current and current.run_id == record.run_id else "a plan"
    yield f"Replanning run {record.run_id}, {which} for the week of {record.week_start}, from {week.clock.text(at)}."
    if current and current.run_id != record.run_id:
        yield f"This replaces run {current.run_id} as the plan in force."
    if at < week.start:
        yield f"That is before its week, which starts on {record.week_start}. --run names another run."
