"""The history of runs in one DuckDB file. Each method is one transaction."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import UTC, date, datetime
from pathlib import Path

from railway import Baseline, Checkpoint, Disruption, Result, Run, Week, refusal
from railway.messages import mention, option
from railway.operations.events import Event
from railway.operations.given import GivenFleet
from storage import in_force, runs, tables, waiting
from storage.connection import Connection, exists, reading, writing
from storage.lock import CommandLock
from storage.records import Decision, Request, RunRecord, RunState
from storage.safekeeping import Safe
from storage.system import try_writing
from storage.writes import FilesWritten, FinishedPlan, FixedWindows, WholeRun, now


class Database:
    """Whoever begins or reopens a run holds `lock` until it ends. Reading needs no lock.

    What has been solved goes by way of the `safe`, so that it outlasts a wait, a stop or a failed write.
    """

    def __init__(self, path: Path) -> None:
        self.path = path.resolve()
        self.lock = CommandLock(self.path)
        self.safe = Safe(self.path)
        self._created: dict[int, datetime] = {}

    def exists(self) -> bool:
        return exists(self.path)

    def check_usable(self) -> None:
        """Refuse, without changing anything, a file that runs cannot be stored in."""
        if self.exists():
            with reading(self.path):
                pass
        folder = next(parent for parent in self.path.parents if parent.exists())
        try:
            try_writing(folder)
        except OSError as error:
            message = f"The database cannot be written here: {error.strerror}."
            raise refusal(self.path, message, f"Name another file with {option('db')}.") from None

    def begin_run(
        self,
        week: Week,
        request: Request,
        events: Sequence[tuple[Event, str]] = (),
        checkpoint: Checkpoint | None = None,
        *,
        baseline: Baseline | None = None,
        given: GivenFleet | None = None,
    ) -> int:
        """Store a run's input. Each event comes with the sentence that describes it.

        With no `given`, a replan has its parent's, and any other run that of `week`.
        """
        with writing(self.path) as connection:
            _mark_killed(connection)
            created = now()
            run_id = runs.begin(connection, week, request, events, baseline, given, created)
            self._created[run_id] = created
            if checkpoint is not None:
                runs.write_checkpoint(connection, run_id, checkpoint)
            return run_id

    def reopen_run(self, run_id: int, request: Request) -> None:
        """Go on with a run that has no plan, perhaps with other options or another folder for its files."""
        with writing(self.path) as connection:
            _mark_killed(connection)
            self._row(connection, run_id)
            options, out = tables.to_json(request.options), str(request.out)
            runs.update(connection, run_id, state=RunState.RUNNING, error=None, options=options, out=out)

    def save_checkpoint(self, run_id: int, checkpoint: Checkpoint) -> None:
        """Never waits and never fails, since the solver's clock is running."""
        self.safe.offer(FixedWindows(run_id, self.created(run_id), checkpoint))

    def finish_run(
        self,
        run_id: int,
        week: Week,
        result: Result,
        disruption: Disruption | None = None,
        meanwhile: Callable[[], None] | None = None,
    ) -> None:
        """Store a run's plan, calling `meanwhile` if that cannot be done at once. ValueError if it breaks a rule."""
        self.safe.store(FinishedPlan(run_id, self.created(run_id), week, result, disruption), meanwhile)

    def finish_proposal(self, run: Run) -> None:
        """As `finish_run`, but by way of the disk only if need be: a planner is waiting, and nobody works to it."""
        write = FinishedPlan(int(run.run_id), run.created, run.week, run.result, run.disruption)
        if self.safe.offer(write) is None:
            self.safe.store(write)

    def add_run(
        self,
        week: Week,
        request: Request,
        result: Result,
        *,
        baseline: Baseline | None = None,
        given: GivenFleet | None = None,
    ) -> int:
        """Store a run that was solved elsewhere, all at once."""
        return self.safe.store(WholeRun(now(), week, request, result, baseline, given))

    def offer_run(self, week: Week, request: Request, result: Result) -> Callable[[], int]:
        """As `add_run`, for a caller with more runs to collect: the run is safe at once, and the wait comes later.

        Returns a function that waits until the run is stored, and gives its number.
        """
        write = WholeRun(now(), week, request, result, None, None)
        run_id = self.safe.offer(write)
        return lambda: run_id or self.safe.store(write)

    def abandon_run(self, run_id: int, state: RunState, error: str | None = None) -> None:
        """Record that a run ended without a plan, which is not worth a wait."""
        with writing(self.path, waiting.QUIET_SECONDS / 4) as connection:
            if self._row(connection, run_id)["result"] is None:
                runs.update(connection, run_id, state=state, error=error)

    def decide(self, run_id: int, decision: Decision) -> None:
        """Whoever accepts holds `lock`: a run being solved from the same plan would undo the proposal's events."""
        with writing(self.path) as connection:
            in_force.decide(connection, self.path, runs.record(self._row(connection, run_id)), decision, now())

    def mark_published(self, run_id: int, out: Path, meanwhile: Callable[[], None] | None = None) -> None:
        self.safe.store(FilesWritten(run_id, self.created(run_id), out), meanwhile)

    def offer_published(self, run_id: int, out: Path) -> None:
        """As `mark_published`, without waiting: the run's plan may not be stored yet either."""
        self.safe.offer(FilesWritten(run_id, self.created(run_id), out))

    def created(self, run_id: int) -> datetime:
        """Needs no connection for a run that this object has begun or read."""
        return self._created.get(run_id) or self.record(run_id).created

    def records(self) -> list[RunRecord]:
        """Every run, oldest first."""
        return list(self.overview().by_id.values())

    def overview(self) -> in_force.Overview:
        with reading(self.path) as connection:
            records = [runs.record(row) for row in tables.select(connection, "runs")]
            chosen = in_force.run_ids(connection)
            # Asked while connected, so that a live run cannot finish in between and be taken for a killed one.
            alive = self.lock.is_held()
        for at, record in enumerate(records):
            if record.state == RunState.RUNNING and not alive:
                records[at] = replace(record, state=RunState.KILLED)
            if not record.has_plan and self.safe.has_plan(record):
                kept = mention("kept on disk", "its plan is kept on disk, for `locoplan resume` to store")
                records[at] = replace(records[at], error=kept)
        by_id = {record.run_id: record for record in records}
        return in_force.Overview(by_id, {week_start: by_id[run_id] for week_start, run_id in chosen.items()})

    def record(self, run_id: int) -> RunRecord:
        with reading(self.path) as connection:
            return runs.record(self._row(connection, run_id))

    def plans_in_force(self) -> dict[date, RunRecord]:
        """For each week that has been planned, oldest first, the run that counts."""
        return self.overview().in_force if self.exists() else {}

    def cost_parts(self) -> dict[int, dict[str, float]]:
        """Of each run that has a plan."""
        parts: dict[int, dict[str, float]] = {}
        with reading(self.path) as connection:
            for row in tables.select(connection, "costs"):
                parts.setdefault(row["run_id"], {})[row["part"]] = row["amount"]
        return parts

    def shop_visits_made(self, before: date) -> set[tuple[str, int]]:
        """Each locomotive and due time that a visit has met or a `shop` event has replaced, in earlier weeks."""
        query = """
            WITH RECURSIVE in_force AS (
                SELECT run_id FROM plans_in_force WHERE week_start < $before
            ), chain AS (
                FROM in_force UNION SELECT parent_id FROM chain JOIN runs USING (run_id) WHERE parent_id IS NOT NULL
            ), settled AS (
                SELECT run_id, locomotive FROM in_force JOIN activities USING (run_id) WHERE activity = 'shop'
                UNION
                SELECT parent_id, detail ->> 'locomotive'
                FROM chain JOIN runs USING (run_id) JOIN events USING (run_id) WHERE event = 'shop'
            )
            SELECT locomotive, CAST(epoch(shop_due) / 60 AS BIGINT)
            FROM settled JOIN locomotives USING (run_id, locomotive) WHERE shop_due IS NOT NULL
        """
        with reading(self.path) as connection:
            return set(connection.execute(query, {"before": before}).fetchall())

    def week(self, run_id: int) -> Week:
        with reading(self.path) as connection:
            return runs.read_week(connection, self._row(connection, run_id))

    def given(self, run_id: int) -> GivenFleet:
        """What the run's files said. Before format 3, that is taken from the plan that its replans began from."""
        with reading(self.path) as connection:
            return runs.read_given(connection, self._row(connection, run_id)["run_id"])

    def baseline(self, run_id: int) -> Baseline | None:
        with reading(self.path) as connection:
            return runs.read_baseline(connection, self._row(connection, run_id))

    def events(self, run_id: int) -> tuple[Event, ...]:
        with reading(self.path) as connection:
            return runs.read_events(connection, run_id)

    def checkpoint(self, run_id: int) -> Checkpoint | None:
        with reading(self.path) as connection:
            return runs.read_checkpoint(connection, self._row(connection, run_id))

    def run(self, run_id: int) -> Run:
        with reading(self.path) as connection:
            row = self._row(connection, run_id)
            if row["result"] is not None:
                return runs.read_run(connection, row)
            record = runs.record(row)
            if kept := self.safe.plan(record):
                baseline = runs.read_baseline(connection, row)
                return Run(
                    str(run_id), record.created, kept.week, kept.result, record.method, kept.disruption, baseline
                )
        remedy = mention("resume", f"If it is not still running, `locoplan resume --run {run_id}` finishes it.")
        raise refusal(self.path, f"Run {run_id} has no plan.", remedy if record.is_operational else "")

    def _row(self, connection: Connection, run_id: int) -> tables.Row:
        rows = tables.select(connection, "runs", run_id) if 0 < run_id < 2**31 else []
        if not rows:
            raise refusal(
                self.path, f"There is no run {run_id}.", mention("list runs", "`locoplan runs` lists the runs.")
            )
        self._created[run_id] = rows[0]["created"].astimezone(UTC)
        return rows[0]


def _mark_killed(connection: Connection) -> None:
    """The caller holds the lock, so no other run is alive."""
    connection.execute("UPDATE runs SET state = 'killed' WHERE state = 'running'")
