"""Reporting a disruption and overruling the plan. Both send events, and get a proposal."""

from __future__ import annotations

from datetime import date
from functools import partial
from pathlib import Path
from typing import Any

from fastapi import APIRouter
from pydantic import BaseModel
from starlette.exceptions import HTTPException
from starlette.responses import HTMLResponse, JSONResponse, Response

import ingest
from flows.inputs.run_input import for_proposal
from flows.processes.standby.messages import Expect, Order
from flows.runs import history
from locoplan.desk import event_form
from locoplan.desk.context import Desk, TheDesk
from locoplan.desk.jobs import Job, JobKind
from locoplan.desk.pages.frame import in_force, page, stored, time_limit, with_plan
from locoplan.desk.rendering import fill
from locoplan.desk.wording import about_events
from railway import InputError, Lock, Problem, Run, refusal
from railway.messages import option
from railway.rules.locks import RULE_WORDS
from reports import wording
from reports.shortfalls import first_open_minute
from reports.tables import Mark, mark
from storage import RunRecord

SECONDS = 30
CHECKING_SECONDS = 5
FIELD_OF_FILE = {option("at"): "at", "Time limit": "time_limit"}
router = APIRouter()


class Sent(BaseModel):
    week: date
    at: str
    time_limit: str = ""
    events: list[dict[str, str]]


@router.get("/disruption")
def disruption(desk: TheDesk, week: date | None = None, run: int | None = None, job: int | None = None) -> Response:
    """The form is filled in with the events of a `run` or a `job`, if one is named."""
    runs = desk.shelf.runs()
    if (record := in_force(runs, week)) is None:
        return page(desk, "nothing_yet.html", title="Report a disruption", menu="disruption")
    data = _form(desk, record)
    if run is not None and (earlier := stored(runs, run)).request.replan_at is not None:
        its_week = desk.shelf.plan(record).run.week
        data["sent"] |= {
            "at": event_form.typed(its_week, earlier.request.replan_at),
            "time_limit": f"{earlier.request.options['time_limit']:g}",
            "events": [event_form.row_of(event, its_week) for event in desk.database.events(run)],
        }
    elif job is not None and (found := desk.jobs.find(job)) and found.form:
        data["sent"] |= found.form
    return page(desk, "disruption.html", runs=runs, record=record, data=data, today=_today(desk, record))


@router.get("/overrule")
def overrule(desk: TheDesk, week: date | None = None) -> Response:
    runs = desk.shelf.runs()
    if (record := in_force(runs, week)) is None:
        return page(desk, "nothing_yet.html", title="Overrule the plan", menu="overrule")
    plan = desk.shelf.plan(record)
    data = {**_form(desk, record), **plan.rota_chart, "run": record.run_id}
    locks = [_lock_line(plan.run, lock) for lock in plan.run.week.locks if _is_live(plan.run, lock)]
    locks.sort(key=lambda line: line["status"].level != "bad")
    return page(desk, "overrule.html", runs=runs, record=record, data=data, locks=locks, today=_today(desk, record))


def _form(desk: Desk, record: RunRecord) -> dict[str, Any]:
    run = desk.shelf.plan(record).run
    desk.standby.expect(Expect(desk.database.path, record.run_id, record.created))
    late = run.disruption.carried_over if run.disruption else ()
    now = run.week.clock.minute(history.now())
    at = max(first_open_minute(run), now if now < run.week.end else 0)
    sent = {"week": str(record.week_start), "at": event_form.typed(run.week, at), "time_limit": str(SECONDS)}
    return {"form": event_form.form_data(run, late), "sent": sent | {"events": []}, "now": at - run.week.start}


def _today(desk: Desk, record: RunRecord) -> str:
    """Why the time to replan from is not the present, if it is not."""
    run = desk.shelf.plan(record).run
    now = run.week.clock.minute(history.now())
    if not run.week.start <= now < run.week.end:
        return "This week has not begun." if now < run.week.start else "This week is over."
    return "The last replan was from a later time than now." if now < first_open_minute(run) else ""


def _is_live(run: Run, lock: Lock) -> bool:
    return bool(run.week.tasks_named(lock)) or (lock.departure or 0) >= run.week.end


def _lock_line(run: Run, lock: Lock) -> dict[str, Any]:
    week, tasks = run.week, run.week.tasks_named(lock)
    event = {"event": "unlock", "locomotive": lock.locomotive, "train": lock.train, "origin": lock.origin}
    what = f"every {lock.train}" + f" from {lock.origin}" * bool(lock.origin)
    if lock.departure is not None:
        what = wording.task_text(week, tasks[0]) if tasks else f"{lock.train} ({wording.when(week, lock.departure)})"
        event |= {
            "departure": event_form.exact(week, lock.departure),
            "origin": tasks[0].origin if tasks else lock.origin,
        }
    broken = any((task.key, lock.locomotive, lock.rule) in run.verdict.broken_locks for task in tasks)
    status = mark("not kept" if broken else "kept") if tasks else Mark("next week", "plain")
    return {"text": f"{lock.locomotive} {RULE_WORDS[lock.rule]} {what}", "status": status, "event": event}


@router.get("/runs/{run_id}/legs/{place}")
def leg(desk: TheDesk, run_id: int, place: int, at: str) -> Response:
    """The inside of the dialog on one leg or job, by its place among the week's."""
    plan = desk.shelf.plan(with_plan(desk.shelf.runs(), run_id))
    week = plan.run.week
    if not 0 <= place < len(week.tasks):
        raise HTTPException(404, "The plan has no such leg.")
    coverage, now = plan.run.verdict.coverage[place], max(ingest.parse_time(at, week), first_open_minute(plan.run))
    task = coverage.task
    locks = {locked.locomotive: locked.rule for locked in week.locked_tasks if locked.task == task.key}
    content = fill(
        "leg.html",
        week=week,
        task=task,
        coverage=coverage,
        mark=mark,
        wording=wording,
        now=now,
        locks=locks,
        stand_ins=plan.stand_ins.of(coverage, now),
        leg={"train": task.name, "departure": event_form.exact(week, task.start), "origin": task.origin},
    )
    return HTMLResponse(content)


@router.post("/proposals")
def propose(desk: TheDesk, sent: Sent) -> Response:
    record, out = in_force(desk.shelf.runs(), sent.week), desk.results.new_folder()
    assert record is not None
    try:
        job = _queue(desk, record, sent, out)
    except InputError as error:
        desk.results.discard(out)
        return JSONResponse({"problems": [_placed(problem) for problem in error.problems]}, 422)
    return JSONResponse({"next": f"/work/{job.number}"}, 202)


def _queue(desk: Desk, record: RunRecord, sent: Sent, out: Path) -> Job:
    """A slip in the events is told at once, and need not wait for the solver's turn."""
    limit, events = time_limit(sent.time_limit) or SECONDS, out / "events.csv"
    if not any(value.strip() for row in sent.events for name, value in row.items() if name in event_form.COLUMNS):
        raise refusal("", "There are no events.", "")
    event_form.write_events(sent.events, events)
    arguments = {"events": events, "at": sent.at, "out": out, "db": desk.database.path, "week_start": sent.week}
    job = Job(
        JobKind.PROPOSE,
        f"a proposal for {wording.week_name(sent.week)}, with {wording.count(len(sent.events), 'event')}",
        Order("propose", {**arguments, "options": desk.options.within(limit)}),
        f"/disruption?week={sent.week}",
        sent.model_dump(mode="json"),
        partial(desk.results.discard, out),
    )
    if desk.jobs.queue or not desk.standby.ready or desk.database.lock.is_held():
        for_proposal(desk.database, record, desk.shelf.plan(record).run, events, sent.at)
        return desk.jobs.add(job)
    # An idle solver checks them first thing, and to do so here as well would only hold it up.
    if desk.jobs.add(job).past_its_input.wait(CHECKING_SECONDS) and isinstance(job.error, InputError):
        desk.jobs.forget(job)
        raise job.error
    return job


def _placed(problem: Problem) -> dict[str, Any]:
    """With the event, counted from 0, and the field that it is about."""
    return {
        "event": None if problem.row is None or problem.row < 2 else problem.row - 2,
        "field": FIELD_OF_FILE.get(problem.file, problem.column),
        "text": about_events(problem.text),
    }
