"""Filling the desk's templates, and the styles and scripts that it shares with the report."""

from __future__ import annotations

from functools import cache
from importlib.resources import files
from typing import Any
from zoneinfo import ZoneInfo

from jinja2 import ChoiceLoader, Environment, PackageLoader, PrefixLoader

from locoplan.desk import wording
from reports.page import rendering as report
from reports.wording import date_text, week_name
from storage import RunRecord


def fill(template: str, **context: Any) -> str:
    return _environment().get_template(template).render(context)


def compile_templates() -> None:
    for name in _environment().list_templates(filter_func=lambda name: "/" not in name):
        _environment().get_template(name)


def _started(record: RunRecord) -> str:
    moment = record.created.astimezone(ZoneInfo(record.timezone))
    return f"{date_text(moment.date())} {moment:%Y, %H:%M}"


@cache
def _environment() -> Environment:
    shared = report.environment()
    own = shared.overlay(
        loader=ChoiceLoader([PackageLoader("locoplan.desk"), PrefixLoader({"report": PackageLoader("reports.page")})])
    )
    own.globals = shared.globals | {"standing": wording.standing, "kind_names": wording.KIND_NAMES}
    own.filters = shared.filters | {
        "plain": wording.plain,
        "place": wording.place,
        "week_name": week_name,
        "started": _started,
    }
    return own


@cache
def assets() -> dict[str, bytes]:
    """By name. No other file can be asked for."""
    folders = (files(package) / "assets" for package in ("reports.page", "locoplan.desk"))
    found = {file.name: file.read_bytes() for folder in folders for file in folder.iterdir() if file.is_file()}
    return found | {"plotly.js": report.chart_library().encode()}
