"""Positions, as the rota search holds them: what a unit does before its last one stays as the first plan has it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from railway import Activity, Week
from railway.rules.rota import at_the_end, walk
from solver.state import UnitState


class Relocation(NamedTuple):
    """After that many of its `rows` ahead have left it at `origin`, a unit is found at `station`, and is `ready`."""

    rows: int
    origin: str
    station: str
    ready: int


def relocations(week: Week, unit: UnitState, rows: Sequence[Activity]) -> Iterator[Relocation]:
    if not unit.positions:
        return
    steps = walk(week, unit.standing, rows)
    left = [unit.standing, *(step.after for step in steps)]
    moved = [*(step.before for step in steps), at_the_end(week, left[-1])]
    for count, (was, now) in enumerate(zip(left, moved, strict=True)):
        # The state has already applied any other position.
        if now.found and now.found in unit.positions:
            yield Relocation(count, was.station or now.found.station, now.found.station, now.ready)
