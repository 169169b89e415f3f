"""Work in progress: the queue, and each job as it goes."""

from __future__ import annotations

from typing import Annotated, Any

from fastapi import APIRouter, Depends, Form
from starlette.exceptions import HTTPException
from starlette.responses import JSONResponse, Response

from flows.processes.standby.client import PREPARING
from locoplan.desk.context import Desk, TheDesk
from locoplan.desk.jobs import Job, JobKind, JobState
from locoplan.desk.pages.frame import go_to, page, strip
from locoplan.desk.shelf import Runs
from locoplan.desk.wording import about_events, plain
from railway import InputError, Problem
from railway.records.result import gap_percent
from reports.wording import gap_text
from storage.waiting import WAITING

# A page that asks for news hears of the end at once, and of all else this often.
NEWS_SECONDS = 0.5
router = APIRouter()


def _job(desk: TheDesk, number: int) -> Job:
    if job := desk.jobs.find(number):
        return job
    raise HTTPException(404, "The desk no longer has this job. Whatever it stored is under Runs.")


TheJob = Annotated[Job, Depends(_job)]


@router.get("/status")
async def status(desk: TheDesk) -> Response:
    return JSONResponse({"strip": strip(desk), "solver_ready": desk.standby.ready})


@router.get("/work")
def queue(desk: TheDesk) -> Response:
    jobs, lock = desk.jobs, desk.database.lock
    elsewhere = lock.holder() if not jobs.queue and lock.is_held() else ""
    return page(desk, "queue.html", queue=jobs.queue, past=jobs.past, elsewhere=elsewhere)


@router.get("/work/{number}")
def watch(desk: TheDesk, job: TheJob) -> Response:
    if over := job.is_over:
        job.seen = True
        if _leads_on(job):
            return go_to(_outcome(job))
    # While the solver stores the run's input, a reader would hold it up.
    runs = desk.shelf.runs() if over else Runs()
    record = runs.by_id.get(job.run_id or 0)
    faults = [plain(job.error)] if job.error else []
    if isinstance(job.error, InputError):
        faults = [_fault(job, fault) for fault in job.error.problems]
    data = {"job": job.number, "over": over, "news": _news(desk, job)}
    return page(desk, "job.html", job=job, over=over, runs=runs, made=record, faults=faults, data=data)


def _leads_on(job: Job) -> bool:
    return job.kind != JobKind.PLAN and job.state == JobState.DONE


def _outcome(job: Job) -> str:
    return f"/runs/{job.run_id}" if _leads_on(job) else f"/work/{job.number}"


def _fault(job: Job, problem: Problem) -> str:
    if job.kind == JobKind.PROPOSE:
        return (f"In event {problem.row - 1}: " if problem.row else "") + about_events(problem.text)
    return (f"{problem.file}, row {problem.row}: " if problem.row else "") + plain(problem.text)


@router.get("/work/{number}/news")
def news(desk: TheDesk, job: TheJob) -> Response:
    if job.ended.wait(NEWS_SECONDS):
        job.seen = True
    return JSONResponse(_news(desk, job))


def _news(desk: Desk, job: Job) -> dict[str, Any]:
    queue, points = desk.jobs.queue, list(job.points)
    _, _, running, bound = points[-1] if points else (0, None, None, None)
    gap = None if running is None else gap_percent(running, bound)
    doing = "Stopping" if job.stop and job.standing else plain(job.stage)
    return {
        "outcome": _outcome(job) if job.is_over else None,
        "stopping": job.stop is not None,
        "stage": "Waiting for its turn" if job.state == JobState.WAITING else doing,
        "why": _why_it_waits(desk, job),
        "seconds": round(job.seconds, 1),
        "secondsLeft": job.seconds_left,
        "points": points,
        "gap": None if gap is None else gap_text(gap),
        # Where the files lie is the desk's own affair.
        "lines": [plain(line) for line in job.lines if f"{desk.database.path.name}.desk" not in line],
        "queue": [(other.number, other.title) for other in queue],
    }


def _why_it_waits(desk: Desk, job: Job) -> str:
    if job.stage == PREPARING:
        return "The desk has only just been opened. On a new machine this takes a minute or two, and only once."
    waits = job.stage == WAITING and job.lines
    return plain(job.lines[-1]).replace(str(desk.database.path), desk.database.path.name) if waits else ""


@router.post("/work/{number}/stop")
def stop(desk: TheDesk, job: TheJob, keep: Annotated[bool, Form()] = False) -> Response:
    desk.jobs.stop(job, keep=keep)
    return go_to(f"/work/{job.number}")
