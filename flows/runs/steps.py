"""One run, from its stored input to its files. Each public method is one step, and one Prefect task."""

from __future__ import annotations

import logging
import math
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, replace
from pathlib import Path

import reports
import solver
from flows import in_force
from flows.inputs.run_input import RunInput
from flows.outputs.folder import keep, publish
from flows.outputs.swap import Blocked
from flows.runs import next_week
from flows.runs.monitor import TIDYING_SECONDS, Monitor
from railway import Ending, InputError, Result, Run
from railway.messages import mention
from reports.wording import listed
from solver import Options
from storage import Database, Request, RunKind, RunRecord, RunState, StorageError


class _Relay(logging.Handler):
    """The solver logs a warning when it goes on without a part that failed."""

    def __init__(self, monitor: Monitor) -> None:
        super().__init__(logging.WARNING)
        self.monitor = monitor

    def emit(self, record: logging.LogRecord) -> None:
        self.monitor.say(f"Warning: {record.getMessage()}")


class RunSteps:
    run_id: int
    run_input: RunInput
    planner: solver.Planner
    # Whether the files were written while the plan waited for the database.
    written = False

    def __init__(self, database: Database, out: Path, options: Options, monitor: Monitor) -> None:
        self.database, self.out, self.options, self.monitor = database, out.resolve(), options, monitor

    def begin(self, run_input: RunInput, resumed: RunRecord | None = None) -> None:
        """Store the input. A resumed run keeps its number unless it has a plan, which must stay as it is."""
        source, replan = self._accept(run_input), run_input.replan
        if run_input.revises:
            self._use_default_engine()
        request = Request(RunKind.PLAN, source, self.out, asdict(self.options), run_input.parent_id)
        events = []
        if replan is not None:
            kind = RunKind.PROPOSAL if run_input.proposed else RunKind.REPLAN
            request = replace(request, kind=kind, parent_id=int(replan.parent.run_id), replan_at=replan.at)
            events = list(zip(replan.events, replan.disrupted.descriptions, strict=True))
        if resumed is not None and not resumed.has_plan:
            self.run_id = resumed.run_id
            self.database.reopen_run(self.run_id, request)
        else:
            week, baseline, given = run_input.week, run_input.baseline, run_input.given
            checkpoint = run_input.checkpoint
            self.run_id = self.database.begin_run(week, request, events, checkpoint, baseline=baseline, given=given)
        resumable = "" if run_input.proposed else mention("resume", " `locoplan resume` goes on with it.")
        self.monitor.parting_words = f"Stopped before run {self.run_id} had a plan." + resumable
        self.monitor.began(self.run_id)

    def adopt(self, run_input: RunInput) -> None:
        """Store the input and its plan at once, so that there is never a run to resume by solving."""
        assert run_input.adopted is not None
        request = Request(RunKind.ADOPT, self._accept(run_input), self.out, parent_id=run_input.parent_id)
        week, baseline, given = run_input.week, run_input.baseline, run_input.given
        self.monitor.parting_words = self._where_kept()
        self.run_id = in_force.store_adopted(self.database, week, request, run_input.adopted, baseline, given)
        self.monitor.parting_words = "Stopped. " + _where_stored(self.run_id)

    def _accept(self, run_input: RunInput) -> Path:
        """Say the notices, and put the planner's files out of harm's way. Returns where the week's files now are."""
        self.monitor.heed_stop()
        self.run_input = run_input
        for notice in run_input.notices:
            self.monitor.say(notice)
        if not run_input.to_keep:
            return run_input.source
        kept = keep(self.out, run_input.to_keep)
        self.monitor.say(f"The results will replace {listed(run_input.to_keep)}. Yours are kept in {kept}.")
        return kept / "week" if "week" in run_input.to_keep else run_input.source

    def _use_default_engine(self) -> None:
        """No other can price a change to a unit's rota."""
        unused = [f"--method {self.options.method}"] if self.options.method != "default" else []
        if self.run_input.week.settings.solver.formulation == "routes":
            unused.append('the setting formulation = "routes"')
        if unused:
            self.monitor.say(
                f"Staying close to a plan of the same week takes the default engine, in place of {listed(unused)}. "
                "--change-cost 0 lifts that."
            )
        self.options = replace(self.options, method="default")

    @contextmanager
    def solving(self) -> Iterator[None]:
        """Pass on the solver's warnings, and record why a run ends without a plan if the database allows it."""
        log, relay = logging.getLogger("solver"), _Relay(self.monitor)
        log.addHandler(relay)
        try:
            yield
        except Exception as error:
            with suppress(StorageError, InputError):
                if self.monitor.stop.is_set():
                    self.database.abandon_run(self.run_id, RunState.INTERRUPTED)
                else:
                    self.database.abandon_run(self.run_id, RunState.FAILED, str(error) or type(error).__name__)
            raise
        finally:
            log.removeHandler(relay)
            self.monitor.patience = TIDYING_SECONDS

    @property
    def changes_nothing(self) -> bool:
        return self.run_input.replan is not None and not self.run_input.replan.events

    def keep_plan(self) -> None:
        assert self.run_input.replan is not None
        old = self.run_input.replan.parent.result
        self._store(replace(old, ending=Ending.EXHAUSTED, solve_seconds=0.0, windows=(), trace=(), gains={}))

    def bound(self) -> None:
        monitor, run_input = self.monitor, self.run_input
        self.planner = solver.Planner(
            run_input.week,
            self.options,
            revision=run_input.replan.disrupted.revision if run_input.replan else None,
            baseline=run_input.steered_by,
            checkpoint=run_input.checkpoint,
            progress=monitor.progress,
            stop=monitor.stop,
        )
        monitor.heed_stop()
        # From here on there is a plan to lose.
        monitor.patience = math.inf
        self.planner.bound()

    def solve_window(self) -> None:
        checkpoint = self.planner.solve_window()
        # A window that was cut short is not worth keeping, and once the time is up a write would only add to it.
        in_time = not self.monitor.stop.is_set() and checkpoint.solve_seconds < self.options.time_limit
        # Nobody resumes a proposal.
        if in_time and not self.run_input.proposed:
            self.database.save_checkpoint(self.run_id, checkpoint)

    def stitch(self) -> None:
        while self.planner.windows_left:
            self.planner.solve_window()
        self._store(self.planner.stitch())

    def _store(self, result: Result) -> None:
        self.monitor.stage("Checking and storing the plan")
        replan = self.run_input.replan
        disruption = replan.disruption(result) if replan else None
        self.monitor.parting_words = self._where_kept()
        week, created = self.run_input.week, self.database.created(self.run_id)
        run = Run(str(self.run_id), created, week, result, self.options.method, disruption, self.run_input.baseline)
        if self.run_input.proposed:
            self.monitor.proposed(run)
            self.database.finish_proposal(run)
        else:
            in_force.store_solved(self.database, run, meanwhile=lambda: self._write_early(run))
        self.monitor.parting_words = "Stopped. " + _where_stored(self.run_id)

    def _write_early(self, run: Run) -> None:
        """The planner need not wait for the database too."""
        if not run.verdict.legal:
            return
        try:
            self.written = _write(self.database, run, self.out, self.monitor, self.options.workers)
        except OSError as error:
            self.monitor.say(f"Warning: {error}")
        if self.written:
            in_force.record_files(self.database, self.run_id, self.out)
            self.monitor.say(f"Its files are ready in {self.out}.")
        self.monitor.heed_stop()

    def _where_kept(self) -> str:
        return f"Stopped. The plan is kept on disk, and `{self.database.safe.resume}` stores it."


def _where_stored(run_id: int) -> str:
    advice = mention("write files", f", and `locoplan report {run_id} --out DIR` writes its files")
    return f"The plan is stored as run {run_id}" + advice + "."


def _write(database: Database, run: Run, out: Path, monitor: Monitor, workers: int | None) -> bool:
    """False if the files are not wanted, or a stop left no time for them."""
    # Resuming an interrupted run would solve it further.
    finished = run.result.ending != Ending.INTERRUPTED
    return in_force.wants_files(run, monitor) and monitor.finishes_in_time(
        lambda: publish(run, out, database.path, resumable=finished, workers=workers)
    )


def publish_run(
    database: Database, run_id: int, out: Path, monitor: Monitor, *, written: bool = False, workers: int | None = None
) -> tuple[list[str], bool]:
    """Write a stored run's files. Returns its closing summary, and whether a stop cut the run or this short.

    Files that are already `written` are left alone: a planner may have opened or edited them.
    """
    monitor.parting_words = "Stopped. " + _where_stored(run_id)
    monitor.stage("Writing the results")
    run = database.run(run_id)
    lines, interrupted = reports.closing_summary(run), run.result.ending == Ending.INTERRUPTED
    for line in lines:
        monitor.say(line)
    try:
        if not (written or _write(database, run, out, monitor, workers)):
            return [*lines, monitor.parting_words], True
    except Blocked as error:
        raise OSError(f"The plan is stored as run {run_id}. {error}") from error
    except OSError as error:
        raise OSError(f"{error} " + _where_stored(run_id)) from error
    where = f"Run {run_id} is in {out}. Start with report.html."
    monitor.parting_words = f"Stopped. {where}"
    try:
        in_force.record_files(database, run_id, out.resolve(), lambda: monitor.say(f"Its files are ready in {out}."))
        warnings = next_week.warnings(database, run)
    except StorageError as error:
        raise StorageError(f"{error} {where}") from error
    for line in (*warnings, where):
        monitor.say(line)
    advice = mention("resume", " `locoplan resume` goes on from the last fixed window.")
    monitor.parting_words = "Stopped." + advice if interrupted else "Stopped."
    return [*lines, *warnings, where], interrupted
