"""The stored runs, and which runs each one comes from."""

from __future__ import annotations

from datetime import UTC, datetime
from functools import lru_cache
from pathlib import Path

from railway import Run, Task
from storage import Database, RunKind, RunRecord


def now() -> datetime:
    return datetime.now(UTC)


@lru_cache(2)
def remembered(path: Path, run_id: int, created: datetime) -> Run:
    """A run that has a plan, with its verdict, for a process that replans again and again."""
    run = Database(path).run(run_id)
    run.verdict  # noqa: B018 - worked out now, and kept
    return run


def operational(database: Database) -> list[RunRecord]:
    return [record for record in database.records() if record.is_operational]


def last_written_to(database: Database, out: Path) -> RunRecord | None:
    return next((run for run in reversed(operational(database)) if run.published and run.request.out == out), None)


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
