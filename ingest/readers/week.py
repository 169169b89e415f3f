"""A whole week from its folder or workbook."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

from ingest.containers.sources import find_tables
from ingest.findings import BadValue, Findings
from ingest.readers.fleet import read_classes, read_locomotives, read_outages
from ingest.readers.instructions import read_locks, read_positions
from ingest.readers.network import read_light_moves, read_network, read_shops
from ingest.readers.settings import read_day, read_settings
from ingest.readers.timetable import Timetable
from ingest.schema import WEEK_TABLES
from ingest.tables.date_order import settle_orders
from ingest.tables.extract import read_table
from ingest.tables.table import Table
from ingest.tables.times import NO_WEEK, Times
from ingest.values.names import Codes
from railway import Problem, Week, refusal
from railway.messages import option

DATED_TABLES = ("trains", "locals", "locomotives", "shops", "outages", "locks", "positions")


@dataclass(frozen=True)
class Loaded:
    """A week, with notices that say how each file was read."""

    week: Week
    notices: tuple[str, ...]


def read_week(path: Path, *, week_start: date | None = None) -> Week:
    """Raises `InputError` with every problem found. `week_start` overrides the setting."""
    return load_week(path, week_start=week_start).week


def load_week(path: Path, *, week_start: date | None = None, also_known: Collection[str] = ()) -> Loaded:
    """As `read_week`, with the notices.

    Locks, positions and outages may name the units `also_known`, which the caller is about to add to the fleet.
    """
    findings = Findings()
    sources = find_tables(Path(path), findings)
    settings, conventions = read_settings(sources.get("settings"), findings)
    first_day = week_start or settings.week_start
    tables: dict[str, Table] = {}
    for layout in WEEK_TABLES:
        tables[layout.name] = read_table(sources.get(layout.name), layout, conventions, findings, tables.values())
    orders = settle_orders([tables[name] for name in DATED_TABLES], first_day)
    times = {name: Times(tables[name], order, first_day) for name, order in zip(DATED_TABLES, orders, strict=True)}

    classes = read_classes(tables["classes"])
    class_names = Codes(kind.name for kind in classes) if tables["classes"].sound else None
    places = [table for name, table in tables.items() if name not in ("locks", "positions")]
    stations, network = read_network(tables["stations"], places, settings.timezone)
    trains, jobs = (Timetable(times[name], class_names, network) for name in ("trains", "locals"))
    if first_day is None and (first_day := trains.first_day() or jobs.first_day()):
        findings.notices.append(
            f"The week starts on {first_day}, the day of the first departure (setting: week_start)."
        )
    elif first_day is None and trains.table.sound and not trains.table.bad:
        message = "No departure has a date, so the week is not known."
        findings.problems.append(Problem(trains.table.file, None, None, message, NO_WEEK))
    for table_times in times.values():
        table_times.first_day = first_day

    tasks = (*trains.tasks(first_day), *jobs.tasks(first_day))
    locomotives = read_locomotives(times["locomotives"], class_names, network)
    own = Codes(unit.name for unit in locomotives)
    others = [name for name in also_known if own.find(name) is None]
    names = Codes([*(unit.name for unit in locomotives), *others]) if tables["locomotives"].sound else None
    outages = read_outages(times["outages"], names, settings.timezone)
    shops, moves = read_shops(times["shops"], network), read_light_moves(tables["light_moves"], class_names, network)
    settings = replace(settings, week_start=first_day)
    # What is missing from a table that could not be read must not be held against the locks and positions too.
    absent = {layout.name for layout in WEEK_TABLES if not layout.required and layout.name not in sources}
    whole = absent | {name for name, table in tables.items() if table.sound and not table.bad}
    timetable = Week(tasks, (), (), settings=settings) if first_day and {"trains", "locals"} <= whole else None
    locks = read_locks(times["locks"], names, (trains, jobs), network, timetable)
    codes = network.codes if network.closed or {"trains", "stations"} <= whole else None
    positions = read_positions(times["positions"], names, codes, network, timetable)
    findings.raise_problems()
    week = Week(tasks, locomotives, classes, stations, shops, outages, moves, settings, locks, positions)
    return Loaded(week, tuple(dict.fromkeys(findings.notices)))


def parse_day(text: str) -> date:
    """The date given to `--week`."""
    try:
        return read_day(text)
    except BadValue as error:
        raise refusal(option("week"), error.message, "Write it as 2027-01-04.") from None
