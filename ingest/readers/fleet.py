"""Classes, locomotives and their outages."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace

from ingest import limits
from ingest.findings import counted, quoted
from ingest.readers.network import Network, one_spelling
from ingest.spelling import name_key
from ingest.tables.class_lists import ANY_CLASS
from ingest.tables.table import Table
from ingest.tables.times import Times
from ingest.values.names import Codes, code_key
from railway import Locomotive, LocomotiveClass, Outage, Problem, listed

# More than this in one row is taken for a locomotive's number.
LARGEST_LIKELY_COUNT = 300
NO_GROUP = (*ANY_CLASS, "none", "n/a")


def read_classes(table: Table) -> tuple[LocomotiveClass, ...]:
    names = table.codes("class")
    figures = map(table.numbers, ("hp", "tons", "axles", "weekly_cost", "cost_per_km", "deadhead_cost_per_km"))
    for index, name in enumerate(names):
        if "|" in name:
            table.fault(index, "class", f"{quoted(name)} holds |, which separates classes in a list.", "Rename it.")
    keys = ((index, code_key(name)) for index, name in enumerate(names) if name)
    table.refuse_repeats(keys, "class", lambda index: f"Class {names[index]}")
    return tuple(map(LocomotiveClass, names, *figures, _groups(table)))


def _groups(table: Table) -> list[str]:
    typed = one_spelling(table, "group")
    groups = ["" if group.casefold() in NO_GROUP else group for group in typed]
    for index, group in enumerate(groups):
        if "|" in group:
            remedy = f"Give one, or none if the class works with any. {table.way_out('group')}"
            table.fault(index, "group", f"{quoted(group)} is a list, but a class has one group.", remedy)
    if words := sorted(set(typed) - {"", *groups}):
        table.notice(f"in group, {listed(map(quoted, words))} is read as no group: the class works with any.")
    if len(names := sorted(set(groups) - {""})) > 1:
        table.notice(
            f"units of different groups ({listed(map(quoted, names))}) never work together. {table.way_out('group')}"
        )
    return groups


def read_locomotives(times: Times, classes: Codes | None, network: Network) -> tuple[Locomotive, ...]:
    """Bad rows are among them, so that their outages are not refused as well."""
    table = times.table
    if not table.sound or not _has_names_or_counts(table):
        table.sound = False
        return ()
    names, counts = table.codes("locomotive"), table.numbers("count")
    kinds, stations = table.references("class", classes, "Class", "classes"), network.stations(table, "station")
    ready, due, hours = times.stamps("available_from"), times.stamps("shop_due"), table.numbers("shop_hours")
    if sum(1 if count is None else count for count in counts) > limits.LOCOMOTIVES:
        raise limits.too_large(table.file, limits.LOCOMOTIVES, "locomotives")
    rows = []
    for index, name in enumerate(names):
        zone, minutes = network.zone_of(stations[index]), round(60 * hours[index])
        available_from = times.minute(index, "available_from", ready[index], zone)
        shop_due = times.minute(index, "shop_due", due[index], zone)
        if minutes < 1 and due[index]:
            table.fault(index, "shop_hours", "The visit takes no time.", "Give its hours, or leave the cell empty.")
        if not name and counts[index] is None and index not in table.bad:
            column = "locomotive" if "locomotive" in table.headers else "count"
            table.fault(index, column, "The cell is empty.", f"Fill in the {column}, or delete the row.")
        unit = Locomotive(name, kinds[index], stations[index] or None, available_from, shop_due)
        rows.append((index, replace(unit, shop_minutes=minutes) if minutes else unit))
    units = [(index, unit) for index, unit in rows if unit.name and counts[index] in (None, 1)]
    groups = [(index, unit) for index, unit in rows if counts[index] and not (unit.name and counts[index] == 1)]
    if groups:
        numbered = _numbered(groups, counts, {code_key(unit.name) for _, unit in units})
        table.notice(f"{counted(len(numbered), 'locomotive')} from counts, named from {numbered[0][1].name} on.")
        units += numbered
    keys = ((index, code_key(unit.name)) for index, unit in units)
    table.refuse_repeats(keys, "locomotive", lambda index: f"Locomotive {names[index]}")
    return tuple(unit for _, unit in units)


def _has_names_or_counts(table: Table) -> bool:
    """A column headed Number or Units holds one or the other, and is given its true name here."""
    vague = table.headers.get("number")
    if vague and "locomotive" not in table.headers:
        values = [code for code in table.codes("number") if code]
        small = all(
            code.isdecimal() and code == str(int(code)) and int(code) <= LARGEST_LIKELY_COUNT for code in values
        )
        if (
            small
            and "count" not in table.headers
            and len(set(values)) == len(values) > 0
            and name_key(vague.text) in ("number", "no", "nr")
        ):
            message = f"{quoted(vague.text)} could be each locomotive's number or a count of locomotives."
            remedy = f'Head it locomotive or count, or add "{vague.text}" = "count" (or "locomotive") under [columns].'
            table.findings.problems.append(Problem(table.file, None, vague.text, message, remedy))
            return False
        meaning = "count" if small and "count" not in table.headers else "locomotive"
        table.headers[meaning] = replace(table.headers.pop("number"), column=table.layout.columns[meaning])
        table.cells[meaning] = table.cells.pop("number")
        table.notice(f"{quoted(vague.text)} is read as {meaning}.")
    elif vague:
        table.notice(f"{quoted(vague.text)} is not used (if it is count, say so under [columns]).")
    if "locomotive" in table.headers or "count" in table.headers:
        return True
    remedy = 'Add one, or name its header under [columns] in the settings: "Your header" = "locomotive".'
    table.findings.problems.append(Problem(table.file, None, None, "There is no column locomotive or count.", remedy))
    return False


def _numbered(groups: list[tuple[int, Locomotive]], counts: list[int], taken: set[str]) -> list[tuple[int, Locomotive]]:
    """Name counted units after their class, in an order that does not depend on that of the rows."""
    last: Counter[str] = Counter()
    units = []
    for index, unit in sorted(groups, key=lambda group: repr(group[1])):
        stem = unit.name or unit.class_name
        for _ in range(counts[index]):
            last[stem] += 1
            while code_key(name := f"{stem}-{last[stem]:03d}") in taken:
                last[stem] += 1
            units.append((index, replace(unit, name=name)))
    return units


def read_outages(times: Times, locomotives: Codes | None, zone: str) -> tuple[Outage, ...]:
    table, outages = times.table, []
    names = table.references("locomotive", locomotives, "Locomotive", "locomotives")
    for index, (name, first, last) in enumerate(zip(names, times.stamps("from"), times.stamps("until"), strict=True)):
        start, until = times.minute(index, "from", first, zone), times.minute(index, "until", last, zone)
        if start is not None and until is not None and until <= start:
            remedy = "Give a later time (a bare date means 00:00), or leave it empty if the locomotive is not back."
            table.fault(index, "until", "The outage does not end after it starts.", remedy)
        elif start is not None:
            outages.append(Outage(name, start, until))
    return tuple(outages)
