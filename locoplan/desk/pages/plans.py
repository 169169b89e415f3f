"""One plan: what it comes to, its report, its files and its work orders."""

from __future__ import annotations

from datetime import date

from fastapi import APIRouter
from starlette.exceptions import HTTPException
from starlette.responses import Response

from flows.in_force import can_go_on
from locoplan.desk.context import Desk, TheDesk
from locoplan.desk.pages.downloads import attachment, zipped
from locoplan.desk.pages.frame import in_force, mismatch, page, stored, with_plan
from locoplan.desk.pages.proposals import proposal_page
from locoplan.desk.pages.start import start_page
from locoplan.desk.shelf import Runs
from railway import Run
from reports import summaries
from storage import RunKind, RunRecord

DOWNLOADS = {
    "plan.xlsx": "The whole plan as a workbook",
    "report.html": "The report, to send on",
    "work_orders.csv": "Every yard’s work orders",
    "plan.csv": "What each locomotive does",
    "coverage.csv": "The power on each leg",
    "rotations.csv": "Who takes each rota next week",
    "changes.csv": "Legs with other locomotives",
    "rota_changes.csv": "Rows that came or went",
    "class_changes.csv": "Legs with other classes",
    "summary.json": "The figures, for a program",
    "week.zip": "The week as it was planned",
}
# The report runs the scripts that are written into it. The sandbox keeps them from the desk and its cookie.
REPORT_POLICY = (
    "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data: blob:; "
    "frame-ancestors 'self'; sandbox allow-scripts allow-modals"
)
router = APIRouter()


@router.get("/")
def home(desk: TheDesk, week: date | None = None) -> Response:
    runs = desk.shelf.runs()
    record = in_force(runs, week)
    return _plan_page(desk, runs, record) if record else start_page(desk, runs=runs, first=True)


@router.get("/runs/{run_id}")
def run_page(desk: TheDesk, run_id: int) -> Response:
    runs = desk.shelf.runs()
    record = stored(runs, run_id)
    if not record.has_plan:
        return page(desk, "no_plan.html", runs=runs, record=record, can_go_on=can_go_on(runs, record))
    return (proposal_page if record.request.kind == RunKind.PROPOSAL else _plan_page)(desk, runs, record)


def _plan_page(desk: Desk, runs: Runs, record: RunRecord) -> Response:
    plan = desk.shelf.plan(record)
    response = page(
        desk,
        "plan.html",
        runs=runs,
        record=record,
        run=plan.run,
        summary=plan.findings.summary,
        summaries=summaries,
        downloads=_downloads(plan.run),
        can_go_on=can_go_on(runs, record),
        mismatch=mismatch(desk, runs, record) if runs.is_in_force(record) else "",
    )
    desk.expect(record)
    return response


def _downloads(run: Run) -> dict[str, str]:
    absent = {"changes.csv", "rota_changes.csv"} if run.plan_before is None else set()
    if not (run.baseline and summaries.classes_kept(run)):
        absent.add("class_changes.csv")
    return {name: what for name, what in DOWNLOADS.items() if name not in absent}


def _for_the_yards(runs: Runs, run_id: int) -> RunRecord:
    """A sheet of paper does not say whether its plan was accepted."""
    if (record := with_plan(runs, run_id)).request.kind == RunKind.PROPOSAL:
        raise HTTPException(404, f"Run {run_id} is a proposal. It has a report and work orders once it is accepted.")
    return record


@router.get("/runs/{run_id}/report")
def report(desk: TheDesk, run_id: int) -> Response:
    runs = desk.shelf.runs()
    record = _for_the_yards(runs, run_id)
    return page(desk, "report.html", runs=runs, record=record, written=desk.results.report(record) is not None)


@router.get("/runs/{run_id}/report.html")
def report_alone(desk: TheDesk, run_id: int) -> Response:
    file = desk.results.report(record := _for_the_yards(desk.shelf.runs(), run_id))
    content = file.read_bytes() if file else desk.shelf.plan(record).report
    return Response(content, media_type="text/html", headers={"Content-Security-Policy": REPORT_POLICY})


@router.get("/runs/{run_id}/files/{name}")
def download(desk: TheDesk, run_id: int, name: str) -> Response:
    record = _for_the_yards(desk.shelf.runs(), run_id)
    if name not in _downloads(desk.shelf.plan(record).run):
        raise HTTPException(404, f"Run {run_id} has no such file.")
    folder = desk.results.folder(record)
    content = zipped(folder / "week") if name == "week.zip" else (folder / name).read_bytes()
    return attachment(content, f"run-{run_id}-{name}")


@router.get("/runs/{run_id}/orders")
def work_orders(desk: TheDesk, run_id: int) -> Response:
    runs = desk.shelf.runs()
    record = _for_the_yards(runs, run_id)
    return page(desk, "orders.html", runs=runs, record=record, data=desk.shelf.plan(record).work_orders)
