"""How a table and its columns are described."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal

from ingest import limits
from ingest.schema.stems import joined
from ingest.spelling import name_key

# The ranks of a column's headers. One that the settings name has 0, and the column's own name 1.
KIN, VAGUE = 3, 4


@dataclass(frozen=True)
class Column:
    """`also`, `kin` and `vaguely` hold other headers, with commas between. Each counts only if no better is there.

    `kin` are built from stems that the column shares with others. They count only `beside` that column, if any.

    A number must lie from `least` to `most`. `usual` only helps to tell 1.250 the decimal from 1.250 the thousand.

    A `newer` column was once ignored, so a user's file may well have a header like it that means something else.
    """

    name: str
    kind: Literal["code", "text", "number", "whole", "time", "date", "days", "classes"]
    note: str = ""
    also: str = ""
    vaguely: str = ""
    required: bool = False
    default: float | None = None
    units: Mapping[str, float] = field(default_factory=dict)
    least: float = 0
    most: float = limits.LARGEST_NUMBER
    usual: tuple[float, float] = (0, 500)
    newer: bool = False
    kin: str = ""
    beside: str = ""

    def headers(self) -> Iterator[tuple[str, int]]:
        """Each header's key, and its rank: of two headers for one column, the lower rank is read."""
        for rank, names in enumerate((self.name, self.also, self.kin, self.vaguely), 1):
            yield from ((name_key(name), rank) for name in names.split(",") if name)


@dataclass(frozen=True)
class Layout:
    """A `newer` table was once ignored, so a file with a name like it may well be something else.

    `our_sheet` holds the table in the workbook of a run's results, whose other sheets only look like it.
    """

    name: str
    also: str
    given: tuple[Column, ...]
    required: bool = False
    most_rows: int = limits.ROWS
    newer: bool = False
    our_sheet: str = ""

    @cached_property
    def columns(self) -> Mapping[str, Column]:
        """The given columns, and for each time another that may hold its date."""
        columns = {}
        for column in self.given:
            columns[column.name] = column
            if column.kind == "time":
                names = f"{column.name},{column.also}"
                also, kin = f"{column.also},{_as_times(names)}", f"{column.kin},{_as_times(column.kin)}"
                columns[column.name] = replace(column, also=also, kin=kin)
                starts = column.name in ("departure", "start", "at")
                vaguely = "date,service date,run date,running date" if starts else ""
                columns[f"{column.name}_date"] = Column(
                    f"{column.name}_date",
                    "date",
                    "",
                    _as_dates(names),
                    vaguely,
                    newer=column.newer,
                    kin=_as_dates(column.kin),
                )
        return columns

    @cached_property
    def headers(self) -> Mapping[str, tuple[Column, int]]:
        entries = [(key, (column, rank)) for column in self.columns.values() for key, rank in column.headers()]
        return dict(sorted(entries, key=lambda entry: -entry[1][1]))

    @cached_property
    def usual_headers(self) -> tuple[str, ...]:
        """Those that a slip of the finger is held against. The kin are so many that most words are near one."""
        return tuple(key for key, (_, rank) in self.headers.items() if rank != KIN)

    @cached_property
    def file_keys(self) -> tuple[str, ...]:
        return tuple(name_key(name) for name in (self.name, *self.also.split(",")))


def _as_times(names: str) -> str:
    return joined(names, "time,datetime,at,date and time") if names else ""


def _as_dates(names: str) -> str:
    return f"{joined(names, 'date,day')},{joined('date,date of', names)}" if names else ""
