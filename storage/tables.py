"""Between the railway's types and the database's rows, through Arrow."""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import fields, is_dataclass
from typing import Any, Generic, TypeVar

import pyarrow as pa
from pydantic import TypeAdapter

from railway import (
    Activity,
    ActivityKind,
    LightMove,
    Lock,
    LockRule,
    Locomotive,
    LocomotiveClass,
    Outage,
    Position,
    Shop,
    Station,
    Task,
    TracePoint,
    WindowResult,
)
from storage.connection import Connection

Item = TypeVar("Item")
Row = dict[str, Any]

# Minutes since the epoch in Python, TIMESTAMPTZ in the database.
TIME_COLUMNS = {
    "start_time",
    "end_time",
    "available_from",
    "shop_due",
    "fixed_until",
    "replan_at",
    "departure",
    "found_at",
}
MICROSECONDS_A_MINUTE = 60_000_000
COLUMN_OF_FIELD = {
    "start": "start_time",
    "end": "end_time",
    "until": "end_time",
    "class_name": "class",
    "local": "is_job",
    "kind": "activity",
    "at": "found_at",
}


def insert(connection: Connection, table: str, run_id: int, rows: Sequence[Row]) -> None:
    if not rows:
        return
    columns = {"run_id": pa.array([run_id] * len(rows))}
    for name in rows[0]:
        values = [row[name] for row in rows]
        if name in TIME_COLUMNS:
            seconds = [None if minute is None else minute * 60 for minute in values]
            columns[name] = pa.array(seconds, pa.timestamp("s", "UTC"))
        else:
            columns[name] = pa.array(values)
    connection.register("arrow_rows", pa.table(columns))
    connection.execute(f"INSERT INTO {table} BY NAME FROM arrow_rows")
    connection.unregister("arrow_rows")


def select(connection: Connection, table: str, run_id: int | None = None) -> list[Row]:
    """The rows of one run, or of all, in the order in which they were inserted."""
    query = f"FROM {table} WHERE $run IS NULL OR run_id = $run ORDER BY run_id, rowid"
    found: pa.Table = connection.sql(query, params={"run": run_id}).to_arrow_table()
    columns = {}
    for name in found.column_names:
        if name in TIME_COLUMNS:
            times = found[name].cast(pa.int64()).to_pylist()
            columns[name] = [None if time is None else time // MICROSECONDS_A_MINUTE for time in times]
        else:
            columns[name] = found[name].to_pylist()
    return [dict(zip(columns, values, strict=True)) for values in zip(*columns.values(), strict=True)]


def to_json(value: Any, *, without: Iterable[str] = ()) -> str:
    """Fields go by name, so a type can gain one with a default and still read what was stored before."""

    def plain(item: Any) -> Any:
        if is_dataclass(item):
            return {f.name: getattr(item, f.name) for f in fields(item) if item is not value or f.name not in without}
        return dict(item) if isinstance(item, Mapping) else str(item)

    return json.dumps(value, default=plain)


def from_json(kind: type[Item], text: str, **others: Any) -> Item:
    """`others` are the fields that `to_json` went without."""
    value = json.loads(text)
    return TypeAdapter(kind).validate_python(value | others if others else value)


class StoredTable(Generic[Item]):
    """A table with one column for each field of a type."""

    def __init__(self, name: str, kind: type[Item], renamed: Mapping[str, str] = {}) -> None:
        self.name, self.kind = name, kind
        assert is_dataclass(kind)
        names = {**COLUMN_OF_FIELD, **renamed}
        self.columns = {field.name: names.get(field.name, field.name) for field in fields(kind)}

    def row(self, item: Item) -> Row:
        row = {column: getattr(item, name) for name, column in self.columns.items()}
        if "trace" in row:
            row["trace"] = to_json(row["trace"])
        return row

    def item(self, row: Row) -> Item:
        values = {name: row[column] for name, column in self.columns.items()}
        if "trace" in values:
            values["trace"] = from_json(tuple[TracePoint, ...], values["trace"])
        if "kind" in values:
            values["kind"] = ActivityKind(values["kind"])
        if "rule" in values:
            values["rule"] = LockRule(values["rule"])
        return self.kind(**values)

    def write(self, connection: Connection, run_id: int, items: Iterable[Item]) -> None:
        insert(connection, self.name, run_id, [self.row(item) for item in items])

    def read(self, connection: Connection, run_id: int) -> tuple[Item, ...]:
        return tuple(self.item(row) for row in select(connection, self.name, run_id))


TASKS = StoredTable("tasks", Task, {"name": "train"})
CARRIED_OVER = StoredTable("carried_over", Task, {"name": "train"})
ACTIVITIES = StoredTable("activities", Activity)
FIXED_ACTIVITIES = StoredTable("fixed_activities", Activity)
BASELINE_ACTIVITIES = StoredTable("baseline_activities", Activity)
WINDOWS = StoredTable("windows", WindowResult)
FIXED_WINDOWS = StoredTable("fixed_windows", WindowResult)
# Each is named after its field of Week.
WEEK_TABLES: tuple[StoredTable[Any], ...] = (
    TASKS,
    StoredTable("locomotives", Locomotive, {"name": "locomotive"}),
    StoredTable("classes", LocomotiveClass, {"name": "class", "group": "class_group"}),
    StoredTable("stations", Station, {"code": "station"}),
    StoredTable("shops", Shop),
    StoredTable("outages", Outage),
    StoredTable("light_moves", LightMove),
    StoredTable("locks", Lock),
    StoredTable("positions", Position),
)
# By their fields of GivenFleet.
GIVEN_TABLES: Mapping[str, StoredTable[Any]] = {
    "locomotives": StoredTable("given_locomotives", Locomotive, {"name": "locomotive"}),
    "outages": StoredTable("given_outages", Outage),
    "positions": StoredTable("given_positions", Position),
    "locks": StoredTable("given_locks", Lock),
}
