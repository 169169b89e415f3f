"""Positions, as the rota search holds them: what a unit does before its last one stays as the first plan has it."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from railway import Activity, ActivityKind, Week
from solver.state import UnitState


class Relocation(NamedTuple):
    """After that many of its `rows` ahead have left it at `origin`, a unit is found at `station`, and is `ready`."""

    rows: int
    origin: str
    station: str
    ready: int


def relocations(week: Week, unit: UnitState, rows: Sequence[Activity]) -> Iterator[Relocation]:
    station, ready, last_start = unit.station, unit.ready, unit.positions[0].at - 1 if unit.positions else math.inf
    for count in range(len(rows) + 1 if unit.positions else 0):
        row = rows[count] if count < len(rows) else None
        if found := week.found(unit.locomotive.name, last_start, row.start if row else math.inf):
            yield Relocation(count, station or found.station, found.station, max(ready, found.at))
        if row:
            station, last_start = row.destination, max(last_start, row.start)
            ready = week.start if row.kind == ActivityKind.SPARE else row.end + week.turn(station)
