"""A week in clean form: CSV files and `settings.toml`."""

from __future__ import annotations

import csv
import io
import json
import re
from collections.abc import Iterator
from dataclasses import fields, is_dataclass
from datetime import date
from pathlib import Path
from typing import Any

from ingest.containers.cells import escaped
from railway import Settings, Week

Cell = str | int | float | date | None


def write_week(week: Week, folder: Path) -> None:
    """Write every table, even an empty one, so that nothing of an earlier week in `folder` is read with it."""
    Path(folder).mkdir(parents=True, exist_ok=True)
    for name, content in clean_files(week).items():
        Path(folder, name).write_bytes(content)


def clean_files(week: Week) -> dict[str, bytes]:
    files = {"settings.toml": _toml(week.settings).encode()}
    for name, (header, rows) in clean_tables(week).items():
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        writer.writerow(header)
        writer.writerows([_cell_text(cell) for cell in row] for row in rows)
        files[f"{name}.csv"] = text.getvalue().encode()
    return files


def clean_tables(week: Week) -> dict[str, tuple[list[str], list[tuple[Cell, ...]]]]:
    """The header and rows of each table."""
    # Without an offset a time would be read in its station's zone.
    zoned = any(station.timezone for station in week.stations)

    def time(minute: int | None) -> str | None:
        if minute is None:
            return None
        return week.clock.moment(minute).isoformat(" ", "minutes") if zoned else week.clock.text(minute)

    tables: dict[str, tuple[str, list[tuple[Cell, ...]]]] = {
        "trains": (
            "train origin destination departure arrival km units hp tons classes priority lead",
            [
                (t.name, t.origin, t.destination, time(t.start), time(t.end), t.km, t.units, t.hp, t.tons,
                 "|".join(t.classes), t.priority, "|".join(t.lead))
                for t in week.tasks if not t.local
            ],
        ),
        "locomotives": (
            "locomotive class station available_from shop_due shop_hours",
            [
                (u.name, u.class_name, u.station, time(u.available_from), time(u.shop_due), u.shop_minutes / 60)
                for u in week.locomotives
            ],
        ),
        "classes": (
            "class hp tons axles weekly_cost cost_per_km deadhead_cost_per_km group",
            [(c.name, c.hp, c.tons, c.axles, c.weekly_cost, c.cost_per_km, c.deadhead_cost_per_km, c.group)
             for c in week.classes],
        ),
        "stations": (
            "station turn_minutes min_end_hp name timezone lat lon",
            [(s.code, s.turn_minutes, s.min_end_hp, s.name, s.timezone, s.lat, s.lon) for s in week.stations],
        ),
        "locals": (
            "job station start end units classes priority",
            [(t.name, t.origin, time(t.start), time(t.end), t.units, "|".join(t.classes), t.priority)
             for t in week.tasks if t.local],
        ),
        "shops": ("station capacity day", [(s.station, s.capacity, s.day) for s in week.shops]),
        "outages": ("locomotive from until", [(o.locomotive, time(o.start), time(o.until)) for o in week.outages]),
        "light_moves": (
            "origin destination minutes km classes",
            [(m.origin, m.destination, m.minutes, m.km, "|".join(m.classes)) for m in week.light_moves],
        ),
        # A lock that names nothing, as when its leg is cancelled, has no effect and would be refused as a slip.
        "locks": (
            "locomotive rule train departure origin",
            [(k.locomotive, str(k.rule), k.train, time(k.departure), k.origin)
             for k in week.locks if week.tasks_named(k)],
        ),
        "positions": ("locomotive station at", [(p.locomotive, p.station, time(p.at)) for p in week.positions]),
    }  # fmt: skip
    return {name: (header.split(), rows) for name, (header, rows) in tables.items()}


def _cell_text(cell: Cell) -> str:
    if cell is None:
        return ""
    if isinstance(cell, str):
        return escaped(cell)
    if not isinstance(cell, float):
        return str(cell)
    text = repr(float(cell)).removesuffix(".0")
    # With a fourth decimal, nobody can take 1.125 for a thousand.
    return f"{text}0" if re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", text) else text


def given_settings(settings: Any, table: str = "") -> Iterator[tuple[str, str, Cell]]:
    """The table, name and value of each setting that has a value. Most belong to no table."""
    for field in fields(settings):
        value = getattr(settings, field.name)
        if is_dataclass(value):
            yield from given_settings(value, field.name)
        elif value is not None:
            yield table, field.name, value


def _toml(settings: Settings) -> str:
    tables = {"": ""}
    for table, name, value in given_settings(settings):
        text = json.dumps(value) if isinstance(value, str | bool) else _cell_text(value)
        tables[table] = tables.get(table, f"\n[{table}]\n") + f"{name} = {text}\n"
    return "".join(tables.values())
