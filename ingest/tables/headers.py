"""Which column each header stands for, and in what unit."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from ingest.conventions import Conventions
from ingest.findings import Findings, quoted
from ingest.schema import KIN, MONEY, VAGUE, Column, Layout, unit_key
from ingest.spelling import name_key, nearest, words
from railway import Problem, listed

# Reports a problem by its header, message and remedy.
Fault = Callable[[str | None, str, str], None]

BRACKETS = re.compile(r"[(\[]([^)\]]*)[)\]]")
UNIVERSAL_TIME = ("utc", "gmt", "z")
# What may stand in brackets after any header without changing its values.
REMARK = re.compile(
    r"|optional|required|min|max|gross|trailing|total|approx|local(time)?|date|time|datetime|text|code|id|name|number"
    r"|24h|[ymdhs:/.-]{4,}"
)
LONGEST_HEADER = 100
QUALIFIERS = {"required", "needed", "minimum", "scheduled", "planned"}
# A header that is nearly one of these, as "Country" is nearly count, is not refused: if the column is needed, the rows
# will show that it is missing.
SELF_EVIDENT = ("_date", "days", "count", "number")


@dataclass(frozen=True)
class Header:
    text: str
    column: Column
    rank: int
    unit: str = ""
    position: int = 0

    @property
    def factor(self) -> float:
        return self.column.units.get(self.unit, 1)

    @property
    def unit_is_known(self) -> bool:
        if self.unit in self.column.units or REMARK.fullmatch(self.unit):
            return True
        return self.unit in UNIVERSAL_TIME if self.column.kind == "time" else not self.column.units


class HeaderReader:
    def __init__(self, layout: Layout, conventions: Conventions) -> None:
        self.layout, self.mapped = layout, conventions.columns

    def score(self, row: Sequence[str]) -> int:
        return len(self.columns(row))

    def columns(self, row: Sequence[str]) -> set[str]:
        """Those of the table's columns that this row would name."""
        return {header.column.name for text in row[:200] if (header := self.read(text))}

    def _mapping(self, text: str) -> str | None:
        key = name_key(text)
        return self.mapped.get((self.layout.name, key), self.mapped.get(("", key)))

    def read(self, text: str) -> Header | None:
        if not text or len(text) > LONGEST_HEADER or (target := self._mapping(text)) == "":
            return None
        if target and (header := self._known(target)):
            # "Strecke (miles)" = "km" names the column; the unit in the header still holds.
            possible = UNIVERSAL_TIME if header.column.kind == "time" else header.column.units
            units = [unit for unit in map(unit_key, [*BRACKETS.findall(text), *words(text)[-1:]]) if unit in possible]
            unit = units[0] if units and header.factor == 1 else header.unit
            return replace(header, text=text, rank=0, unit=unit)
        return self._known(text)

    def _known(self, text: str) -> Header | None:
        bare = words(BRACKETS.sub(" ", text))
        unit = unit_key(" ".join(BRACKETS.findall(text)))
        if unit and (entry := self.layout.headers.get(name_key(text))):
            bare, unit = words(text), ""
        qualified = "".join(bare) not in self.layout.headers
        if qualified:
            bare = [word for at, word in enumerate(bare) if word not in QUALIFIERS and (at, word) != (0, "min")]
        if entry := self.layout.headers.get("".join(bare)):
            column, rank = entry[0], max(entry[1], 2 * qualified)
            # The name may itself give the unit: miles, cost per mile.
            last = "mi" if bare[-1] == "mileage" else bare[-1]
            implied = last if last in column.units else ""
            if unit in MONEY and unit in column.units:
                unit = ""
            return Header(text, column, rank, implied if REMARK.fullmatch(unit) and unit not in column.units else unit)
        if len(bare) > 1 and (entry := self.layout.headers.get("".join(bare[: -2 if bare[-2] == "in" else -1]))):
            column, rank = entry
            if bare[-1] in column.units or (column.kind == "time" and bare[-1] in (*UNIVERSAL_TIME, "local")):
                return Header(text, column, max(rank, 2), bare[-1])
        return None

    def _is_kin(self, key: str) -> bool:
        return key in self.layout.headers and key not in self.layout.usual_headers

    def _must_ask(self, name: str) -> bool:
        """Whether a header that is nearly this column's stops the reading."""
        return not name.endswith(SELF_EVIDENT) and not self.layout.columns[name].newer

    def assign(self, file: str, number: int, row: Sequence[str], findings: Findings) -> dict[str, Header]:
        """The header of each column that is there. Doubts about any header go to `findings`."""

        def fault(text: str | None, message: str, remedy: str) -> None:
            findings.problems.append(Problem(file, number, text, message, remedy))

        known = self._recognise(row)
        chosen = _best_of_each_column(known, fault)
        self._pair_dates_with_times(chosen, known)
        unused, misspelled = self._sort_out_the_rest(row, chosen, fault)
        if unused:
            findings.notices.append(f"{file}: columns not used: {listed(unused, 40)}.")
        for name, column in self.layout.columns.items():
            if column.required and name not in chosen and name not in misspelled:
                remedy = f'Add it, or name its header under [columns] in the settings: "Your header" = "{name}".'
                fault(None, f"There is no column {name} among {listed(map(quoted, filter(None, row)))}.", remedy)
        return chosen

    def _recognise(self, row: Sequence[str]) -> list[Header]:
        known = [replace(header, position=at) for at, text in enumerate(row) if (header := self.read(text))]
        # Some headers count only beside another. Without a due date, "Service hours" is not the length of a visit.
        there = {"", *(header.column.name.removesuffix("_date") for header in known)}
        return [header for header in known if header.rank != KIN or header.column.beside in there]

    def _pair_dates_with_times(self, chosen: dict[str, Header], known: Sequence[Header]) -> None:
        for name, column in self.layout.columns.items():
            # With no column of times beside it, "Due date" holds the whole time.
            dates = chosen.get(f"{name}_date")
            if dates and name not in chosen and dates.rank < VAGUE:
                chosen[name] = replace(chosen.pop(f"{name}_date"), column=column)
            elif column.kind == "time" and name in chosen and not dates:
                # Beside "Departure time", "Departure" holds the date.
                key = f"{name_key(chosen[name].text)}time"
                if clock := next((header for header in known if name_key(header.text) == key), None):
                    chosen[f"{name}_date"] = replace(chosen[name], column=self.layout.columns[f"{name}_date"], rank=2)
                    chosen[name] = clock

    def _sort_out_the_rest(
        self, row: Sequence[str], chosen: dict[str, Header], fault: Fault
    ) -> tuple[list[str], set[str]]:
        """The headers that are not used, each with any hint, and the columns whose header is refused as misspelled."""
        absent = {key: column.name for key, (column, _) in self.layout.headers.items() if column.name not in chosen}
        taken = {header.position for header in chosen.values()}
        unused, misspelled = [], set()
        for text in (text for at, text in enumerate(row) if text and at not in taken and self._mapping(text) != ""):
            key = name_key(BRACKETS.sub("", text[:LONGEST_HEADER]))
            near = nearest(key, self.layout.usual_headers) if len(key) > 2 and not self._is_kin(key) else None
            if near in absent and near[0] == key[0] and self._must_ask(name := absent[near]):
                remedy = f'Rename it, or add "{text}" = "{name}" (or = "ignore") under [columns] in the settings.'
                fault(text, f"The header {quoted(text)} is nearly {name}.", remedy)
                misspelled.add(name)
            else:
                near = near or nearest(key, self.layout.headers)
                hint = absent.get(near or "") or next((absent[word] for word in words(text) if word in absent), None)
                unused.append(quoted(text) + (f" (if it is {hint}, say so under [columns])" if hint else ""))
        return unused, misspelled


def _best_of_each_column(known: Sequence[Header], fault: Fault) -> dict[str, Header]:
    chosen: dict[str, Header] = {}
    for header in sorted(known, key=lambda header: header.rank):
        first = chosen.setdefault(header.column.name, header)
        if first is not header and first.rank == header.rank:
            message = f"Both {quoted(first.text)} and {quoted(header.text)} could be {header.column.name}."
            fault(header.text, message, f'Remove one, or add "{header.text}" = "ignore" under [columns].')
    return chosen
