"""The form for events: what it offers as one types, and the events file that it stands for.

The file is then read like any other, so the form itself refuses nothing.
"""

from __future__ import annotations

import csv
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from ingest.containers.cells import escaped
from railway import Run, Task, Week
from railway.operations.events import KINDS, Event, Subject
from reports.wording import listed, power_text, time_text, when

Row = Mapping[str, str]

SHOWN = {kind: [field for field in KINDS[kind].fields if field.label] for kind in KINDS}
FIELDS = [field for fields in SHOWN.values() for field in fields]
COLUMNS = ("event", *dict.fromkeys(field.column for field in FIELDS))
NAME_COLUMNS = {field.column for field in FIELDS if field.holds not in ("leg", "time", "number", "classes")}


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
    return escaped(text) if column in NAME_COLUMNS else text


def row_of(event: Event, week: Week) -> Row:
    """A stored event as the form had it."""
    values = asdict(event) | {"minutes": event.minutes or None}
    if leg := event.leg:
        values |= asdict(leg) | {"train": leg.name, "departure": leg.start, "arrival": leg.end}
    # A leg is picked by its exact time. Other times are exact too if a station may have a clock of its own.
    zoned = any(station.timezone for station in week.stations)
    row = {"event": event.kind.value}
    for field in KINDS[event.kind].fields:
        value = values[field.attribute]
        if value is not None and field.holds in ("leg", "time"):
            value = (exact if zoned or field.holds == "leg" else typed)(week, value)
        if value not in (None, ""):
            row[field.column] = _text(value)
    return row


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
        "kinds": [
            (kind, {"label": row.label, "lock": row.subject == Subject.LOCK, "fields": list(map(asdict, SHOWN[kind]))})
            for kind, row in KINDS.items()
        ],
        "legs": sorted(legs.items()),
        "unit": [(name, about(name)) for name in week.locomotive_by_name],
        "station": [(station.code, station.name) for station in week.stations],
        "class": [(kind.name, power_text(0, kind.hp, kind.tons)) for kind in week.classes],
    }
