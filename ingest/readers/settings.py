"""The settings, from `settings.toml` or a sheet of names and values."""

from __future__ import annotations

import re
import tomllib
import unicodedata
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields, is_dataclass, replace
from datetime import date
from functools import cache
from itertools import islice
from types import NoneType
from typing import Any, Literal, get_args, get_origin, get_type_hints
from zoneinfo import available_timezones

from ingest import limits
from ingest.containers.cells import cell_text
from ingest.containers.marks import Marks
from ingest.containers.sources import Source, passed_over_notice
from ingest.containers.text import WESTERN, find_encoding
from ingest.conventions import Conventions, DateOrder
from ingest.findings import BadValue, Findings, accessing, counted, quoted
from ingest.schema import ALL_EVENTS, KIN, MINUTES, PLAN, SETTINGS, WEEK_TABLES, Column
from ingest.spelling import name_key, nearest
from ingest.tables.extract import filled_rows
from ingest.tables.headers import HeaderReader
from ingest.tables.times import stamp_day
from ingest.tables.unseen import unseen
from ingest.values.names import refuse_spreadsheet_error
from ingest.values.numbers import is_duration, read_figure
from ingest.values.scales import scale_of
from ingest.values.timestamps import read_stamp
from railway import Problem, Settings, listed, refusal

# Any other number may be anything from zero up.
BOUNDS = {
    "turn_minutes": (0, limits.LONGEST_DAYS * 24 * 60),
    "max_active": (1, 100),
    "max_deadhead": (0, 100),
    "max_axles": (1, 10_000),
    "tolerance": (0, 1),
    "window_days": (1, 7),
    "overlap_days": (0, 6),
    "decisions": (1, 1_000_000),
}
UNITS = {"turn_minutes": MINUTES, "tolerance": {"%": 0.01}}
TRUTH = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
LAYOUTS = {layout.name: layout for layout in (*WEEK_TABLES, PLAN, ALL_EVENTS)}
# What a word processor or a web page does to TOML.
TYPOGRAPHY = str.maketrans("“”„‘’\u00a0", '"""\'\' ')


@dataclass(frozen=True)
class Entry:
    """One setting as given: `path` is its table, if any, and then its name."""

    path: tuple[str, ...]
    value: object
    row: int | None


def read_settings(source: Source | None, findings: Findings) -> tuple[Settings, Conventions]:
    """A setting that is refused keeps its default, so that the tables can still be checked."""
    if source is None:
        return Settings(), Conventions()
    entries: list[Entry] = []
    with findings.collecting():
        entries = list(_toml_entries(source) if source.suffix == ".toml" else _sheet_entries(source, findings))
        findings.notices.append(f"{source.label}: {counted(len(entries), 'setting')}.")
    return _Reader(source.label, findings).read(entries)


@cache
def _zones() -> dict[str, str]:
    return {name.casefold(): name for name in available_timezones() - {"localtime", "Factory"}}


def read_zone(text: str) -> str:
    key = unicodedata.normalize("NFKC", text).casefold().strip().replace(" ", "_")
    if key == "utc":
        return "UTC"
    if key not in _zones():
        near = next((name for name in sorted(_zones()) if name.endswith(f"/{key}")), None) or nearest(key, _zones())
        guess = f" Did you mean {_zones()[near]}?" if near else ""
        raise BadValue(
            f"{quoted(text)} is not a time zone.{guess}", "Name one such as Europe/Warsaw or America/Chicago."
        )
    return _zones()[key]


def read_day(text: str, order: DateOrder | None = None) -> date:
    stamp = read_stamp(text)
    if not stamp.dates or stamp.minutes:
        raise BadValue(f"{quoted(text)} is not a date.", "Write it as 2027-01-04, with no time of day.")
    day = stamp_day(text, stamp, order or ("day-first" if stamp.dotted and stamp.ambiguous else None), None)
    assert day is not None
    return day


def _toml_entries(source: Source) -> Iterator[Entry]:
    with accessing(source.path), source.path.open("rb") as data:
        limits.check_bytes(source.label, source.path.stat().st_size, limits.SETTINGS_BYTES)
        declared = re.search(rb"""^ *encoding *= *["']([\w-]+)""", data.read(), re.MULTILINE)
        data.seek(0)
        chosen = declared[1].decode() if declared and _is_encoding(declared[1].decode()) else WESTERN
        encoding = find_encoding(source.label, data, chosen)
        data.seek(0)
        lines = re.split(r"\r\n|\r|\n", data.read().decode(encoding, "replace").lstrip("\ufeff"))
    lines = ["" if line.startswith("```") else line for line in lines]
    try:
        try:
            document = tomllib.loads("\n".join(lines))
        except tomllib.TOMLDecodeError:
            document = tomllib.loads("\n".join(lines).translate(TYPOGRAPHY))
    except (ValueError, RecursionError) as error:
        place = re.search(r"line (\d+)", str(error))
        remedy = 'Write each setting once, as name = value, with text in quotes: timezone = "Europe/Warsaw".'
        raise refusal(source.label, f"It is not valid TOML: {error}.", remedy, place and int(place[1])) from None
    rows = {line.partition("=")[0].strip(" \t\"'"): number for number, line in enumerate(lines, 1)}

    def walk(path: tuple[str, ...], table: Mapping[str, object]) -> Iterator[Entry]:
        for name, value in table.items():
            if isinstance(value, dict) and len(path) < 2:
                yield from walk((*path, name), value)
            else:
                yield Entry((*path, name), value, rows.get(name))

    yield from walk((), document)


def _sheet_entries(source: Source, findings: Findings) -> Iterator[Entry]:
    """Names in the first column and values in the second; `solver.formulation` and `columns.Zug` reach into tables."""
    known = {name_key(field.name) for field in (*fields(Settings), *fields(Conventions))}
    sheets, marks = source.candidates() or [source], Marks()
    named = [sheet for sheet in sheets if sheet.is_named_for(SETTINGS)]
    sheet, *rivals = named or sheets[:1]
    if rivals:
        findings.notices.append(passed_over_notice(sheet, rivals))
    with sheet.open(SETTINGS, None, lambda row: bool(row) and name_key(row[0]) in known, marks) as (_, raw):
        rows = list(islice(filled_rows(sheet, raw), SETTINGS.most_rows + 1))
    limits.check_count(source.label, len(rows), SETTINGS.most_rows, "rows")
    margin = min((next(at for at, cell in enumerate(row) if cell) for _, row in rows), default=0)
    if fault := marks.unreadable_columns.get(margin) or marks.unreadable_columns.get(margin + 1):
        raise refusal(source.label, fault.message, fault.remedy)
    names = {}
    for number, row in rows:
        name, value = [*row[margin:], "", ""][:2]
        if value and name_key(value) not in ("value", "values"):
            table, dot, rest = name.partition(".")
            inner, _, header = rest.partition(".")
            path = (table, inner, header) if inner in LAYOUTS and header else (table, rest) if dot else (name,)
            names[number] = name
            yield Entry(path, value, number)
    notices = unseen(sheet, marks, list(names), list(names.values()), {margin: "setting", margin + 1: "value"})
    findings.notices += [f"{sheet.label}: {notice}" for notice in notices]


def _is_encoding(name: str) -> bool:
    try:
        return b"a,1".decode(name) == "a,1"
    except (LookupError, ValueError):
        return name.casefold().startswith("utf-16")


class _Reader:
    """Goes by the fields and types of `Settings` and `Conventions`, so that a new setting needs nothing here."""

    def __init__(self, file: str, findings: Findings) -> None:
        self.file, self.findings = file, findings
        self.conventions = Conventions()
        self.types: dict[tuple[str, ...], Any] = {}
        for name, kind in (get_type_hints(Settings) | get_type_hints(Conventions)).items():
            if is_dataclass(kind):
                self.types |= {(name, inner): hint for inner, hint in get_type_hints(kind).items()}
            elif name != "columns":
                self.types[name,] = kind
        self.paths = {".".join(map(name_key, path)): path for path in self.types}

    def _fault(self, entry: Entry, message: str, remedy: str) -> None:
        message = f"Setting {quoted('.'.join(entry.path))}: {message}"
        self.findings.problems.append(Problem(self.file, entry.row, None, message, remedy))

    def read(self, entries: list[Entry]) -> tuple[Settings, Conventions]:
        settings, columns = Settings(), {}
        own = {field.name for field in fields(Conventions)}
        given: dict[tuple[str, ...], Entry] = {}
        # The conventions come first, since they say how to read the other values.
        for entry in sorted(entries, key=lambda entry: name_key(entry.path[0]) not in map(name_key, own)):
            try:
                if name_key(entry.path[0]) == "columns" and len(entry.path) > 1:
                    columns.update(self._column(entry))
                    continue
                path = self._path(entry)
                if given.setdefault(path, entry) is not entry:
                    raise BadValue("it is given twice.", "Keep one.")
                value = self._value(path[-1], self.types[path], entry.value)
            except BadValue as error:
                self._fault(entry, error.message, error.remedy)
                continue
            if path[0] in own:
                self.conventions = replace(self.conventions, **{path[0]: value})
            elif len(path) == 1:
                settings = replace(settings, **{path[0]: value})
            else:
                table = replace(getattr(settings, path[0]), **{path[1]: value})
                settings = replace(settings, **{path[0]: table})
        if settings.overlap_days >= settings.window_days:
            entry = given.get(("overlap_days",)) or given["window_days",]
            message = f"overlap_days ({settings.overlap_days}) must be below window_days ({settings.window_days})."
            self._fault(entry, message, "Lower the overlap, or lengthen the windows.")
        return settings, replace(self.conventions, columns=columns)

    def _path(self, entry: Entry) -> tuple[str, ...]:
        key = ".".join(map(name_key, entry.path))
        if key in self.paths:
            return self.paths[key]
        by_name = {name_key(path[-1]): path for path in self.types}
        near = nearest(name_key(entry.path[-1]), by_name, 0.6)
        if near is None:
            raise BadValue("there is no such setting.", f"Use one of {listed(map('.'.join, self.types), 99)}.")
        path = by_name[near]
        where = "" if path[:-1] == entry.path[:-1] else f", under [{path[0]}]" if path[1:] else ", above any [table]"
        raise BadValue("there is no such setting.", f"Did you mean {path[-1]}{where}?")

    def _column(self, entry: Entry) -> dict[tuple[str, str], str]:
        table = entry.path[1] if len(entry.path) > 2 else ""
        if table and table not in LAYOUTS:
            raise BadValue(f"there is no table {quoted(table)}.", f"Use one of {listed(LAYOUTS)}.")
        readers = [HeaderReader(layout, Conventions()) for name, layout in LAYOUTS.items() if table in ("", name)]
        header, target = entry.path[-1], entry.value
        if name_key(header) in self.paths and not any(reader.read(header) for reader in readers):
            raise BadValue("it stands under [columns].", "Move it above any [table].")
        if not isinstance(target, str):
            raise BadValue(
                "a header must be mapped to a column's name.",
                'Write "Your header" = "train". Other settings go above [columns].',
            )
        if name_key(target) in ("", "ignore"):
            return {(table, name_key(header)): ""}
        # People write the mapping either way round; the side that is a column tells which.
        ranks = [
            min((found.rank for reader in readers if (found := reader.read(side))), default=9)
            for side in (target, header)
        ]
        if min(ranks) == 9:
            columns = {name for reader in readers for name in reader.layout.columns}
            near = nearest(target, columns, 0.6)
            raise BadValue(
                f"there is no column {quoted(target)}.", f"Did you mean {near}?" if near else "Name a column."
            )
        # In class = "Group", the header is Group, as it was before a column had that name.
        newer = all(found.column.newer or found.rank == KIN for reader in readers if (found := reader.read(target)))
        if ranks[0] == 9 or (newer and ranks[1] == 1 and name_key(header) != name_key(target)):
            return {(table, name_key(target)): header}
        return {(table, name_key(header)): target}

    def _value(self, name: str, kind: Any, value: object) -> Any:
        if isinstance(value, list | dict):
            raise BadValue("it takes one value.", "Take out the brackets.")
        if NoneType in get_args(kind):
            (kind,) = set(get_args(kind)) - {NoneType}
        text = cell_text(value)
        refuse_spreadsheet_error(text)
        if get_origin(kind) is Literal or kind is bool:
            choices = TRUTH if kind is bool else {name_key(str(choice)) or choice: choice for choice in get_args(kind)}
            if (key := name_key(text) or text.strip()) not in choices:
                allowed = "true or false" if kind is bool else " or ".join(f'"{choice}"' for choice in get_args(kind))
                raise BadValue(f"{quoted(text)} is not one of its values.", f"Use {allowed}.")
            return choices[key]
        if kind is date:
            return read_day(text, self.conventions.date_order)
        if kind in (int, float):
            least, most = BOUNDS.get(name, (0, limits.LARGEST_NUMBER))
            column = Column(
                name,
                "whole" if kind is int else "number",
                required=True,
                units=UNITS.get(name, {}),
                least=least,
                most=most,
            )
            figure, mark = read_figure(text, column), self.conventions.decimal
            scale = scale_of({text: figure}, mark, column, "minutes" if is_duration(column) else "")
            self.findings.notices += [f"{self.file}: {scale.notice}"] * bool(scale.notice)
            return scale.value(text, figure, mark, column)
        if name == "encoding" and not _is_encoding(text):
            raise BadValue(f"{quoted(text)} is not an encoding.", 'Name one such as "cp1250" or "cp1251".')
        return read_zone(text) if name == "timezone" else text
