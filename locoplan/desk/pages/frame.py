"""What every page has: the menu, the line on work in progress, and ways to find the run or week that it is about."""

from __future__ import annotations

import math
from datetime import date
from typing import Any

from starlette.exceptions import HTTPException
from starlette.responses import HTMLResponse, RedirectResponse

from flows.in_force import at_hand, following
from flows.runs import next_week
from locoplan.desk.context import Desk
from locoplan.desk.jobs import JobKind, JobState
from locoplan.desk.rendering import fill
from locoplan.desk.shelf import Runs
from railway import refusal
from storage import RunRecord

ENDINGS = {JobState.DONE: "Finished", JobState.STOPPED: "Stopped", JobState.FAILED: "Failed"}


def page(desk: Desk, template: str, status: int = 200, **context: Any) -> HTMLResponse:
    defaults = {"data": {}, "runs": Runs(), "record": None}
    return HTMLResponse(fill(template, **defaults | context, version=desk.version, strip=strip(desk)), status)


def go_to(address: str) -> RedirectResponse:
    return RedirectResponse(address, 303)


def strip(desk: Desk) -> dict[str, str] | None:
    """The job that is running, or else the last to end if nobody has seen how."""
    if queue := desk.jobs.queue:
        job, more = queue[0], f", and {len(queue) - 1} more waiting" * (len(queue) > 1)
        text, level = f"In progress: {job.title}{more}.", "tip"
        link = "Watch it" if job.kind != JobKind.ACCEPT else "See why"
    elif (past := desk.jobs.past) and not (job := past[0]).seen:
        text, link = f"{ENDINGS[job.state]}: {job.title}.", "See it"
        level = "bad" if job.state == JobState.FAILED else "good"
    else:
        return None
    return {"text": text, "link": link, "href": f"/work/{job.number}", "level": level}


def stored(runs: Runs, run_id: int) -> RunRecord:
    if run_id not in runs.by_id:
        raise HTTPException(404, f"There is no run {run_id}.")
    return runs.by_id[run_id]


def with_plan(runs: Runs, run_id: int) -> RunRecord:
    if not (record := stored(runs, run_id)).has_plan:
        raise HTTPException(404, f"Run {run_id} has no plan.")
    return record


def in_force(runs: Runs, week: date | None) -> RunRecord | None:
    """Of that week, or with none named, of the week at hand."""
    if week is not None and week not in runs.in_force:
        raise HTTPException(404, f"The week of {week} has no plan in force.")
    return runs.in_force[week] if week else at_hand(runs.in_force)


def mismatch(desk: Desk, runs: Runs, record: RunRecord) -> str:
    """A sentence, if the plan in force for a later week does not start where this one ends."""
    if (later := following(runs.in_force, record.week_start)) is None:
        return ""
    run = desk.shelf.plan(record).run
    late = run.disruption.carried_over if run.disruption else ()
    return next_week.mismatch(desk.database, run, late, later, desk.shelf.plan(later).run)


def number(text: str, label: str, least: float, most: float) -> float | None:
    """None for a field that was left blank."""
    if not text.strip():
        return None
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not least <= value <= most:
        message = f"Give a number from {least:,.10g} to {most:,.10g}, in digits alone."
        raise refusal(label, message, "")
    return value


def time_limit(text: str) -> float | None:
    return number(text, "Time limit", 1, 24 * 3600)
