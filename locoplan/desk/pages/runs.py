"""The list of runs, two side by side, and going on with one that was cut off."""

from __future__ import annotations

from fastapi import APIRouter
from starlette.exceptions import HTTPException
from starlette.responses import Response

from flows.in_force import can_go_on
from flows.processes.standby.messages import Order
from locoplan.desk.context import TheDesk
from locoplan.desk.jobs import Job, JobKind
from locoplan.desk.pages.frame import go_to, page, stored, with_plan
from reports import comparison
from reports.wording import COST_LABELS, week_name

router = APIRouter()


@router.get("/runs")
def listing(desk: TheDesk) -> Response:
    runs = desk.shelf.runs()
    return page(desk, "runs.html", runs=runs, planned=runs.planned)


@router.get("/compare")
def compare(desk: TheDesk, a: int, b: int) -> Response:
    runs = desk.shelf.runs()
    records = [with_plan(runs, run_id) for run_id in (a, b)]
    first, second = (desk.shelf.plan(record).run for record in records)
    return page(
        desk,
        "compare.html",
        runs=runs,
        pair=records,
        planned=runs.planned,
        figures=comparison.figures(first, second),
        differences=comparison.differences(first, second),
        comparison=comparison,
        cost_labels=COST_LABELS,
    )


@router.post("/runs/{run_id}/resume")
def resume(desk: TheDesk, run_id: int) -> Response:
    runs = desk.shelf.runs()
    record = stored(runs, run_id)
    if not can_go_on(runs, record) or desk.jobs.queue:
        raise HTTPException(409, f"Run {run_id} can go on only while it is unfinished, and no other has come after it.")
    order = Order("resume", {"db": desk.database.path, "run": run_id, "out": desk.results.new_folder()})
    job = desk.jobs.add(Job(JobKind.PLAN, f"the plan for {week_name(record.week_start)}", order, f"/runs/{run_id}"))
    return go_to(f"/work/{job.number}")
