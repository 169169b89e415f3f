"""A proposal: what it would change and cost, and accepting or dropping it."""

from __future__ import annotations

from functools import partial

from fastapi import APIRouter
from starlette.exceptions import HTTPException
from starlette.responses import Response

from flows import in_force
from locoplan.desk.context import Desk, TheDesk
from locoplan.desk.jobs import Job, JobKind
from locoplan.desk.pages.frame import go_to, mismatch, page, stored
from locoplan.desk.shelf import Runs
from railway import InputError, Status
from railway.operations.changes import lost_cover
from reports import summaries, wording
from reports.changes import tables as change_tables
from storage import Decision, RunKind, RunRecord

# An acceptance that need not wait is over in less.
ACCEPTING_SECONDS = 2.0
router = APIRouter()


def proposal_page(desk: Desk, runs: Runs, record: RunRecord, status: int = 200) -> Response:
    findings = desk.shelf.plan(record).findings
    run, before = findings.run, desk.shelf.plan(stored(runs, record.request.parent_id or 0)).run
    assert run.disruption is not None
    week, verdicts = run.week, (before.verdict, run.verdict)
    costs = {label: [v.cost_parts[part] for v in verdicts] for part, label in wording.COST_LABELS.items()}
    counts = {
        "Locomotives used": [v.locomotives_used for v in verdicts],
        "Legs and jobs short of power": [v.count(Status.SHORT) for v in verdicts],
        "Legs and jobs uncovered": [v.count(Status.UNCOVERED) for v in verdicts],
        "Rotas with no locomotive next week": [len(v.open_rotas) for v in verdicts],
    }
    response = page(
        desk,
        "proposal.html",
        status,
        runs=runs,
        record=record,
        note=runs.note(record),
        run=run,
        before=before,
        findings=findings,
        lost_cover=sum(map(lost_cover, run.disruption.changes)),
        costs={label: pair for label, pair in costs.items() if round(pair[0]) != round(pair[1])},
        counts=counts,
        mismatch=mismatch(desk, runs, record),
        summaries=summaries,
        legs=change_tables.legs(run, findings.leg_changes),
        when=partial(wording.when, week),
        # The names that a search of the lists takes as whole.
        data={
            "stations": [(station.code, station.name) for station in week.stations],
            "rotas": [(unit.name, unit.class_name) for unit in week.locomotives],
            "tasks": [(name,) for name in dict.fromkeys(task.name for task in week.tasks)],
        },
    )
    if runs.note(record) == "undecided":
        desk.expect(record)
    return response


@router.post("/runs/{run_id}/accept")
def accept(desk: TheDesk, run_id: int) -> Response:
    record = stored(desk.shelf.runs(), run_id)
    work = partial(in_force.accept, desk.database, run_id)
    job = desk.jobs.add(Job(JobKind.ACCEPT, f"accepting run {run_id}", work, f"/runs/{run_id}", run_id=run_id))
    if job.ended.wait(ACCEPTING_SECONDS if desk.jobs.queue[:1] in ([job], []) else 0):
        job.seen = True
        # Its page says why it cannot be accepted, and what to do instead.
        if isinstance(job.error, InputError) and record.request.kind == RunKind.PROPOSAL and record.has_plan:
            runs = desk.shelf.runs()
            return proposal_page(desk, runs, stored(runs, run_id), 409)
        if job.error:
            raise job.error
    return go_to(f"/runs/{run_id}" if job.seen else f"/work/{job.number}")


@router.post("/runs/{run_id}/drop")
def drop(desk: TheDesk, run_id: int) -> Response:
    record = stored(desk.shelf.runs(), run_id)
    if record.is_operational:
        raise HTTPException(409, f"Run {run_id} is no longer a proposal, or never was, so it cannot be dropped.")
    desk.database.decide(run_id, Decision.DROPPED)
    desk.shelf.refresh()
    desk.results.discard(record.request.out)
    return go_to(f"/runs/{run_id}")
