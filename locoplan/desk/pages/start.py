"""Starting a week: dropping its files, seeing how they were read, and having it planned."""

from __future__ import annotations

import tempfile
from collections.abc import Mapping
from contextlib import suppress
from datetime import date
from functools import cache
from pathlib import Path
from typing import Annotated, Any, Literal
from urllib.parse import parse_qsl, urlencode

from fastapi import APIRouter, Depends, Form, Request
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import UploadFile
from starlette.exceptions import HTTPException
from starlette.responses import Response

import ingest
from flows.in_force import before
from flows.processes.standby.messages import Order
from ingest import limits
from ingest.gtfs import TURN_MINUTES
from ingest.writers.synthetic import SIZES
from locoplan.desk.context import Desk, TheDesk
from locoplan.desk.guard import UPLOAD_PATH
from locoplan.desk.jobs import Job, JobKind
from locoplan.desk.pages.downloads import attachment, zipped
from locoplan.desk.pages.frame import go_to, number, page, time_limit
from locoplan.desk.shelf import Runs
from locoplan.desk.uploads import Choices, Reading, Upload
from locoplan.desk.wording import FIELDS, plain
from railway import InputError, Problem, Week
from railway.model.method import UNSET_LIMIT
from reports.wording import week_name

EXAMPLES = ("small", "tiny", "regional", "normal")
PROBLEMS_SHOWN = 500
PRICES = ("coupling_cost", "pattern_cost")
FORM = ("first_day", "carry_over", "routes", "turn_minutes", "encoding", "time_limit", *PRICES)
router = APIRouter()


def _upload(desk: TheDesk, token: str) -> Upload:
    if upload := desk.uploads.find(token):
        return upload
    raise HTTPException(404, "These files are no longer on the desk. Drop them again under Start a week.")


TheUpload = Annotated[Upload, Depends(_upload)]


@router.get(UPLOAD_PATH)
def start(desk: TheDesk) -> Response:
    return start_page(desk)


def start_page(desk: Desk, problems: tuple[Problem, ...] = (), **context: Any) -> Response:
    examples = {name: SIZES[name].legs for name in EXAMPLES}
    status = 422 if problems else 200
    return page(desk, "start.html", status, problems=problems, examples=examples, limits=limits, **context)


@router.post(UPLOAD_PATH)
async def drop(desk: TheDesk, request: Request) -> Response:
    # One more, so that the limit is refused in our own words.
    async with request.form(max_files=limits.DROPPED_FILES + 1, max_fields=10) as form:
        parts = (part for part in form.getlist("files") if isinstance(part, UploadFile))
        files = [(part.filename, part.file) for part in parts if part.filename]

        def keep() -> Response:
            with suppress(OSError, InputError):
                desk.uploads.clear_away([record.request.source for record in desk.database.records()])
            try:
                upload = desk.uploads.receive(files, desk.uploads.find(str(form.get("beside", ""))))
            except InputError as error:
                return start_page(desk, error.problems)
            return _open(desk, upload, dict(parse_qsl(str(form.get("choices", "")))))

        return await run_in_threadpool(keep)


@router.post("/example")
def example(desk: TheDesk, size: Annotated[str, Form()] = EXAMPLES[0]) -> Response:
    if size not in EXAMPLES:
        raise HTTPException(404, "There is no such example.")
    return _open(desk, desk.uploads.example(size), {})


def _open(desk: Desk, upload: Upload, form: Mapping[str, str]) -> Response:
    """The reading is done while the button still says so."""
    _read(desk, upload, form)
    return go_to(_address(upload, form))


def _address(upload: Upload, form: Mapping[str, str]) -> str:
    return f"/start/{upload.token}?{urlencode({name: form[name] for name in FORM if form.get(name)})}".rstrip("?")


@router.get("/template.{form}")
def template(form: Literal["xlsx", "zip"]) -> Response:
    return attachment(_template(form), f"locoplan-template.{form}")


@cache
def _template(form: str) -> bytes:
    return _packed(ingest.synthetic_week("tiny", yard=True, rules=True), form)


def _packed(week: Week, form: str) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        target = Path(folder, "week.xlsx" if form == "xlsx" else "week")
        ingest.save_week(week, target, overwrite=True)
        return target.read_bytes() if form == "xlsx" else zipped(target)


@router.get("/start/{token}")
def how_read(desk: TheDesk, upload: TheUpload, request: Request) -> Response:
    return _week_page(desk, upload, request.query_params)


@router.get("/start/{token}/week.xlsx")
def as_read(desk: TheDesk, upload: TheUpload, request: Request) -> Response:
    if (week := _read(desk, upload, request.query_params).week) is None:
        raise HTTPException(404, "The week cannot be read yet.")
    return attachment(_packed(week, "xlsx"), f"week-{week.first_day}.xlsx")


@router.post("/start/{token}")
async def plan(desk: TheDesk, upload: TheUpload, request: Request) -> Response:
    async with request.form(max_files=0) as form:
        return await run_in_threadpool(_plan, desk, upload, {name: str(form.get(name, "")) for name in (*FORM, "seen")})


def _plan(desk: Desk, upload: Upload, form: Mapping[str, str]) -> Response:
    reading = _read(desk, upload, form)
    if reading.week is None:
        return _week_page(desk, upload, form)
    if form["seen"] not in ("", _at_stake(desk.shelf.runs(), reading.week)):
        message = "The week, or the plan that it would replace, is not the one that you were shown. Look again first."
        return _week_page(desk, upload, form, (Problem("Not planned yet", None, None, message, ""),))
    try:
        limit = time_limit(form["time_limit"]) or UNSET_LIMIT
        prices = {name: number(form[name], FIELDS[name], 0, 1e9) for name in PRICES}
    except InputError as error:
        return _week_page(desk, upload, form, error.problems)
    choices, out = _choices(form), desk.results.new_folder()
    arguments = {"week": reading.source, "out": out, "db": desk.database.path, "week_start": choices.first_day}
    options = desk.options.within(limit)
    order = Order("plan", {**arguments, "options": options, "carry_over": choices.carry_over, **prices})
    title = f"the plan for {week_name(reading.week.first_day)}"
    job = desk.jobs.add(Job(JobKind.PLAN, title, order, _address(upload, form)))
    return go_to(f"/work/{job.number}")


def _at_stake(runs: Runs, week: Week) -> str:
    replaced = runs.in_force.get(week.first_day)
    return f"{week.first_day} {replaced.run_id if replaced else 0}"


def _choices(form: Mapping[str, str]) -> Choices:
    day = form.get("first_day", "").strip()
    turn = number(form.get("turn_minutes", ""), "Minutes to turn", 0, 24 * 60)
    return Choices(
        ingest.parse_day(day) if day else None,
        bool(form.get("carry_over")),
        tuple(route.strip() for route in form.get("routes", "").splitlines() if route.strip()),
        TURN_MINUTES if turn is None else round(turn),
        form.get("encoding", "").strip() or None,
    )


def _read(desk: Desk, upload: Upload, form: Mapping[str, str]) -> Reading:
    try:
        choices = _choices(form)
    except InputError as error:
        return Reading(problems=error.problems)
    in_force = tuple((record.run_id, record.created) for record in desk.shelf.runs().in_force.values())
    return desk.uploads.read(upload, choices, in_force)


def _week_page(desk: Desk, upload: Upload, form: Mapping[str, str], refused: tuple[Problem, ...] = ()) -> Response:
    reading, runs = _read(desk, upload, form), desk.shelf.runs()
    notices = [plain(notice, upload.files) for notice in reading.notices]
    warnings = [notice for notice in notices if notice.startswith("Warning: ")]
    first_day = reading.week.first_day if reading.week else date.max
    return page(
        desk,
        "week.html",
        422 if refused or reading.problems else 200,
        runs=runs,
        upload=upload,
        week=reading.week,
        form={name: form.get(name, "") for name in FORM},
        problems=reading.problems[:PROBLEMS_SHOWN],
        problem_count=len(reading.problems),
        refused=refused,
        warnings=[text[9].upper() + text[10:] for text in warnings],
        notices=[notice for notice in notices if notice not in warnings],
        earlier=before(runs.in_force, first_day)[-1:],
        replaced=runs.in_force.get(first_day),
        seen=_at_stake(runs, reading.week) if reading.week else "",
        turn_minutes=TURN_MINUTES,
        limits=limits,
    )
