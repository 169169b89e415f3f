"""The form for events: its fields, what it offers as one types, and the events file that it stands for.

The file is then read like any other, so the form itself refuses nothing.
"""

from __future__ import annotations

import csv
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, Literal

from ingest.containers.cells import escaped
from railway import Run, Task, Week
from railway.operations.events import DEMANDS, Event, EventKind
from reports.wording import listed, power_text, time_text, when

Row = Mapping[str, str]


@dataclass(frozen=True)
class Field:
    """A `column` of the events file. The control "leg" fills in the departure and the origin."""

    column: str
    label: str
    control: Literal["train", "task", "leg", "unit", "station", "class", "text", "time", "number"]
    blank: str = ""


TRAIN, LEG = Field("train", "Train", "train"), Field("departure", "Leg", "leg")
UNIT = Field("locomotive", "Locomotive", "unit")
LOCK = (UNIT, Field("train", "Train or job", "task"), Field("departure", "Leg", "leg", "Every one still to come"))


def _demands(units: str, power: str, classes: str, priority: str) -> tuple[Field, ...]:
    return (
        Field("units", "Units", "number", units),
        Field("hp", "Horsepower", "number", power),
        Field("tons", "Tons", "number", power),
        Field("classes", "Classes allowed", "text", classes),
        Field("lead", "Classes that may lead", "text", classes),
        Field("priority", "Priority", "number", priority),
    )


KINDS: Mapping[EventKind, tuple[str, tuple[Field, ...]]] = {
    EventKind.FAIL: ("A locomotive has failed", (UNIT, Field("until", "Back at", "time", "Not this week or next"))),
    EventKind.DELAY: ("A train is late", (TRAIN, LEG, Field("minutes", "Minutes late", "number"))),
    EventKind.CANCEL: ("A train is cancelled", (TRAIN, LEG)),
    EventKind.ADD: (
        "An extra train runs",
        (
            Field("train", "Its name", "text"),
            Field("origin", "From", "station"),
            Field("destination", "To", "station"),
            Field("departure", "Leaves", "time"),
            Field("arrival", "Arrives", "time"),
            Field("km", "Kilometres", "number", "0"),
            *_demands("1", "0", "Any, or as A|B", "1"),
        ),
    ),
    EventKind.CHANGE: ("A train needs other power", (TRAIN, LEG, *_demands(*["As it is"] * 4))),
    EventKind.REPAIR: ("A locomotive is repaired", (UNIT, Field("time", "Back at", "time", "At once"))),
    EventKind.FOUND: (
        "A locomotive is somewhere else",
        (UNIT, Field("station", "Station", "station"), Field("time", "There at", "time", "At once")),
    ),
    EventKind.HIRE: (
        "A locomotive is hired",
        (
            Field("locomotive", "Its number", "text"),
            Field("class", "Class", "class"),
            Field("station", "Station", "station", "Where it is needed"),
            Field("time", "Ready at", "time", "At once"),
        ),
    ),
    EventKind.SHOP: (
        "A locomotive needs the shop",
        (UNIT, Field("time", "Due by", "time", "At once"), Field("minutes", "Minutes there", "number", "As usual")),
    ),
    EventKind.MUST: ("Pin: a locomotive must work a leg", LOCK),
    EventKind.NEVER: ("Ban: a locomotive must not work a leg", LOCK),
    EventKind.UNLOCK: ("Lift a pin or a ban", LOCK),
}
COLUMNS = ("event", *dict.fromkeys(field.column for _, fields in KINDS.values() for field in fields))


def write_events(rows: Sequence[Row], path: Path) -> None:
    """With only the columns in use, since some headers mean one thing or another by the events beside them."""
    columns = [column for column in COLUMNS if any(row.get(column, "").strip() for row in rows)] or ["event"]
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("w", encoding="utf-8-sig", errors="replace", newline="") as file:
        writer = csv.writer(file, quoting=csv.QUOTE_ALL)
        writer.writerow(columns)
        writer.writerows([_cell(column, row.get(column, "")) for column in columns] for row in rows)


def _cell(column: str, text: str) -> str:
    # An event is one line of the file, so that a fault's row says which event it is.
    text = " ".join(text.splitlines()).strip()
    return escaped(text) if column in ("train", "locomotive", "origin", "destination", "station", "class") else text


def row_of(event: Event, week: Week) -> Row:
    """A stored event as the form had it."""
    cells: dict[str, Any] = {name: getattr(event, name) for name in ("train", "origin", "locomotive", "station")}
    cells |= {"event": event.kind.value, "class": event.class_name, "minutes": event.minutes or None}
    cells |= {name: getattr(event.leg or event, name) for name in DEMANDS}
    times = {"departure": event.departure, "until": event.until, "time": event.time}
    if leg := event.leg:
        cells |= {"train": leg.name, "origin": leg.origin, "destination": leg.destination, "km": leg.km}
        times |= {"departure": leg.start, "arrival": leg.end}
    # A leg is picked by its exact time, and so is any where a station may have a clock of its own.
    zoned = any(station.timezone for station in week.stations)
    for name, minute in times.items():
        if minute is not None:
            cells[name] = (exact if zoned or (name == "departure" and not leg) else typed)(week, minute)
    return {name: _text(value) for name, value in cells.items() if value not in (None, "")}


def _text(value: str | float | tuple[str, ...]) -> str:
    if isinstance(value, tuple):
        return "|".join(value) or "any"
    return value if isinstance(value, str) else f"{value:.12g}"


def exact(week: Week, minute: int) -> str:
    """With its offset, so that no station's clock can give it another meaning."""
    return week.clock.moment(minute).isoformat(" ", "minutes")


def typed(week: Week, minute: int) -> str:
    """As a planner would type it on the week's clock, unless the clocks going back make that two times."""
    plain = " " not in time_text(week.clock, minute)
    return f"{week.clock.moment(minute):%Y-%m-%d %H:%M}" if plain else exact(week, minute)


def form_data(run: Run, late: Sequence[Task]) -> dict[str, Any]:
    """For `events.js`. `late` are the legs that were pushed past the week's end, which events may name too."""
    week, legs = run.week, defaultdict(list)
    working = {coverage.task.key: coverage.working for coverage in run.verdict.coverage}
    for task in (*week.tasks, *late):
        route = f"at {task.origin}" if task.local else f"{task.origin} to {task.destination}"
        units = listed(working.get(task.key, ()), 5) or "no units"
        legs[task.name].append((exact(week, task.start), task.origin, route, when(week, task.start), units, task.local))

    def about(name: str) -> str:
        out = ", has an outage" * bool(week.outages_of(name))
        return f"class {week.locomotive_by_name[name].class_name}{out}"

    return {
        "kinds": [(kind, label, list(map(asdict, fields))) for kind, (label, fields) in KINDS.items()],
        "legs": sorted(legs.items()),
        "unit": [(name, about(name)) for name in week.locomotive_by_name],
        "station": [(station.code, station.name) for station in week.stations],
        "class": [(kind.name, power_text(0, kind.hp, kind.tons)) for kind in week.classes],
    }
