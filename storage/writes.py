"""What a run has to store once it has solved something. Each write can be kept on disk, and be made again harmlessly.

A run is known by its number and the moment that it was `created`, since a restored backup gives out numbers anew.
"""

from __future__ import annotations

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path

from railway import Baseline, Checkpoint, Disruption, Result, Week
from railway.operations.given import GivenFleet
from storage import in_force, runs, tables
from storage.connection import Connection
from storage.records import Request, RunKind, RunState
from storage.waiting import StorageError

_latest = datetime.min.replace(tzinfo=UTC)


def now() -> datetime:
    """Never the same twice, though the clock of Windows ticks only every few milliseconds."""
    global _latest
    _latest = max(datetime.now(UTC), _latest + timedelta(microseconds=1))
    return _latest


class Misfit(StorageError):
    """The write does not belong in the database as it now is."""


@dataclass(frozen=True)
class OfRun:
    run_id: int
    created: datetime

    @property
    def name(self) -> str:
        return f"run-{self.run_id}-{self.created:%Y%m%d-%H%M%S}"

    def row(self, connection: Connection) -> tables.Row:
        for row in tables.select(connection, "runs", self.run_id):
            if row["created"] == self.created:
                return row
        raise Misfit(f"The database has been replaced since run {self.run_id} began.")


@dataclass(frozen=True)
class FixedWindows(OfRun):
    checkpoint: Checkpoint

    def apply(self, connection: Connection) -> int:
        if self.row(connection)["state"] != RunState.FINISHED:
            runs.write_checkpoint(connection, self.run_id, self.checkpoint)
        return self.run_id


@dataclass(frozen=True)
class FinishedPlan(OfRun):
    week: Week
    result: Result
    disruption: Disruption | None

    def apply(self, connection: Connection) -> int:
        if self.row(connection)["result"] is None:
            runs.finish(connection, self.run_id, self.week, self.result, self.disruption)
        return self.run_id


@dataclass(frozen=True)
class FilesWritten(OfRun):
    out: Path

    def apply(self, connection: Connection) -> int:
        if self.row(connection)["result"] is None:
            raise Misfit(f"Run {self.run_id} has no plan.")
        in_force.mark_published(connection, self.run_id, self.out)
        return self.run_id


@dataclass(frozen=True)
class WholeRun:
    """An adopted plan or a study's variant, which gets its number as it is stored."""

    created: datetime
    week: Week
    request: Request
    result: Result
    baseline: Baseline | None
    given: GivenFleet | None

    @property
    def name(self) -> str:
        return f"{self.request.kind}-{self.created:%Y%m%d-%H%M%S-%f}"

    def apply(self, connection: Connection) -> int:
        same = "SELECT run_id FROM runs WHERE created = ? AND kind = ?"
        for (run_id,) in connection.execute(same, [self.created, self.request.kind]).fetchall():
            return int(run_id)
        if self.request.parent_id is not None and not tables.select(connection, "runs", self.request.parent_id):
            raise Misfit(f"The database no longer has run {self.request.parent_id}, which the plan comes from.")
        # The highest number is in force, and this run would get it. A run dated in the future shows only a wrong clock.
        later = in_force.made_between(connection, self.week.first_day, self.created, now())
        if later and self.request.kind != RunKind.STUDY:
            raise Misfit(f"The plan would displace run {later}, which is later.")
        run_id = runs.begin(connection, self.week, self.request, (), self.baseline, self.given, self.created)
        runs.finish(connection, run_id, self.week, self.result, None)
        return run_id


Write = FixedWindows | FinishedPlan | FilesWritten | WholeRun
