"""Reading a week and a plan in clean form."""

from __future__ import annotations

import csv
import re
import tomllib
from dataclasses import dataclass, replace
from datetime import date, datetime
from pathlib import Path

from railway import (
    Activity,
    ActivityKind,
    Clock,
    InputError,
    LightMove,
    Locomotive,
    LocomotiveClass,
    Outage,
    Plan,
    Problem,
    Settings,
    Shop,
    SolverSettings,
    Station,
    Task,
    Week,
)


@dataclass(frozen=True)
class Loaded:
    week: Week
    notices: tuple[str, ...]


def _rows(path: Path) -> list[dict[str, str]]:
    if not path.exists():
        return []
    with path.open(newline="", encoding="utf-8-sig") as file:
        return [{k: re.sub(r"^'(?=[=+\-@'\t\r])", "", v) for k, v in row.items() if v} for row in csv.DictReader(file)]


def read_week(path: Path, *, week_start: date | None = None) -> Week:
    return load_week(path, week_start=week_start).week


def load_week(path: Path, *, week_start: date | None = None) -> Loaded:
    if not (path / "trains.csv").exists():
        raise InputError([Problem(str(path), None, None, "There is no trains.csv here.", "Name a week's folder.")])
    given = tomllib.loads((path / "settings.toml").read_text()) if (path / "settings.toml").exists() else {}
    settings = Settings(**given | {"solver": SolverSettings(**given.get("solver", {}))})
    settings = replace(settings, week_start=week_start or settings.week_start)
    stations = tuple(
        Station(
            r["station"],
            int(r["turn_minutes"]) if "turn_minutes" in r else None,
            float(r.get("min_end_hp", 0)),
            r.get("name", ""),
            r.get("timezone"),
            float(r["lat"]) if "lat" in r else None,
            float(r["lon"]) if "lon" in r else None,
        )
        for r in _rows(path / "stations.csv")
    )
    zones = {station.code: station.timezone for station in stations}

    def time(text: str, station: str = "") -> int:
        return Clock(zones.get(station) or settings.timezone).minute(datetime.fromisoformat(text))

    def optional(r: dict[str, str], column: str) -> int | None:
        return time(r[column], r.get("station", "")) if column in r else None

    def task(r: dict[str, str], name: str, a: str, b: str, start: str, end: str) -> Task:
        return Task(
            r[name],
            r[a],
            r[b],
            time(r[start], r[a]),
            time(r[end], r[b]),
            float(r.get("km", 0)),
            int(r.get("units", 1)),
            float(r.get("hp", 0)),
            float(r.get("tons", 0)),
            tuple(r["classes"].split("|")) if "classes" in r else (),
            float(r.get("priority", 1)),
            name == "job",
        )

    tasks = [task(r, "train", "origin", "destination", "departure", "arrival") for r in _rows(path / "trains.csv")]
    tasks += [task(r, "job", "station", "station", "start", "end") for r in _rows(path / "locals.csv")]
    week = Week(
        tuple(tasks),
        tuple(
            Locomotive(
                r["locomotive"],
                r["class"],
                r.get("station"),
                optional(r, "available_from"),
                optional(r, "shop_due"),
                round(60 * float(r.get("shop_hours", 8))),
            )
            for r in _rows(path / "locomotives.csv")
        ),
        tuple(
            LocomotiveClass(
                r["class"],
                float(r.get("hp", 0)),
                float(r.get("tons", 0)),
                int(r.get("axles", 4)),
                float(r.get("weekly_cost", 7700)),
                float(r.get("cost_per_km", 2.5)),
                float(r.get("deadhead_cost_per_km", 0.6)),
            )
            for r in _rows(path / "classes.csv")
        ),
        stations,
        tuple(
            Shop(r["station"], int(r["capacity"]), date.fromisoformat(r["day"]) if "day" in r else None)
            for r in _rows(path / "shops.csv")
        ),
        tuple(Outage(r["locomotive"], time(r["from"]), optional(r, "until")) for r in _rows(path / "outages.csv")),
        tuple(
            LightMove(r["origin"], r["destination"], int(r["minutes"]), float(r["km"]))
            for r in _rows(path / "light_moves.csv")
        ),
        settings,
    )
    return Loaded(week, ())


def read_plan(path: Path, week: Week) -> Plan:
    return Plan(
        tuple(
            Activity(
                r["locomotive"],
                r["class"],
                ActivityKind(r["activity"]),
                r.get("train", ""),
                r["origin"],
                r["destination"],
                parse_time(r["start"], week),
                parse_time(r["end"], week),
            )
            for r in _rows(path)
        )
    )


def parse_time(text: str, week: Week) -> int:
    try:
        return week.clock.minute(datetime.fromisoformat(text))
    except ValueError:
        raise InputError([Problem("--at", None, None, f"'{text}' is not a time.", "Write 2027-01-04 06:30.")]) from None
