"""The flow that goes on with a run that was cut off: it solves what is left, or writes the files that are owed."""

from __future__ import annotations

from dataclasses import fields
from pathlib import Path

from prefect import flow
from prefect.states import State

from flows import in_force
from flows.inputs.run_input import for_resume
from flows.outputs.folder import check_out
from flows.prefect_plumbing.glue import run_flow_body
from flows.runs import history
from flows.runs.lock import locked
from flows.runs.monitor import Monitor
from flows.runs.steps import RunSteps
from flows.runs.tasks import publish, run_in_order
from railway import refusal
from solver import Options
from storage import Database, RunRecord, RunState


@flow(name="resume")
def resume_flow(
    db: Path, run: int | None = None, out: Path | None = None, time_limit: float | None = None
) -> int | State | None:
    return run_flow_body(lambda monitor: _resume(monitor, Database(db), run, out, time_limit))


def _resume(
    monitor: Monitor, database: Database, run: int | None, out: Path | None, time_limit: float | None
) -> int | None:
    with locked(database, "resume", monitor) as just_stored:
        record = in_force.to_resume(database, run)
        if isinstance(record, str):
            records = [other for other in history.operational(database) if run in (None, other.run_id)]
            # A kept plan may have had its files written while it waited, and is still owed its summary.
            if not records or not (records[-1].run_id in just_stored or (run and out)):
                monitor.say(record)
                return None
            record = records[-1]
        if record.state == RunState.FINISHED:
            return _resume_writing(monitor, database, record, out)
        out = out or record.request.out
        check_out(out, [record.request.source, database.path])
        stored = record.request.options
        options = Options(**{field.name: stored[field.name] for field in fields(Options) if field.name in stored})
        steps = RunSteps(database, out, options.within(time_limit) if time_limit else options, monitor)
        return run_in_order(steps, lambda: for_resume(database, record), record)


def _resume_writing(monitor: Monitor, database: Database, record: RunRecord, out: Path | None) -> int:
    run_id, own = record.run_id, record.request.out
    last = history.last_written_to(database, own)
    if last and last.run_id > run_id and out is None:
        message = f"{own} holds the files of run {last.run_id}, which is later than run {run_id}."
        raise refusal("--out", message, "Name a folder with --out.")
    written = record.published and out is None
    if not written:
        check_out(out or own, [record.request.source, database.path])
    if not record.published:
        monitor.say(f"Run {run_id} was solved, but its files were not written.")
    return publish(database, run_id, out or own, monitor, written)
