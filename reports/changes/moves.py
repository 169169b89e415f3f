"""What became of the light moves and shop visits of the plan before."""

from __future__ import annotations

from collections import defaultdict
from typing import NamedTuple

from railway import Activity, ActivityKind, Plan, grouped
from railway.rules.steadiness import RotaChange, rota_changes

MOVES = (ActivityKind.LIGHT, ActivityKind.SHOP)


class MoveChange(NamedTuple):
    """One unit's move as it was and as it is: either is None if there is none. `rows` are its rows that came or went.

    With both at one time, only the row was put right: it had a wrong class, say, or stood twice.
    """

    old: Activity | None
    new: Activity | None
    rows: tuple[RotaChange, ...]

    @property
    def row(self) -> Activity:
        row = self.new or self.old
        assert row is not None
        return row


def move_changes(before: Plan, after: Plan) -> list[MoveChange]:
    """A move that is dropped, and the nearest that is added for the same unit and route, are one that is retimed."""
    before, after = (Plan(tuple(row for row in plan.activities if row.kind in MOVES)) for plan in (before, after))
    old, new = ({_slot(row): row for row in plan.activities} for plan in (before, after))
    rows = grouped(rota_changes(before, after), lambda change: _slot(change.row))
    added: dict[tuple[object, ...], list[Activity]] = defaultdict(list)
    for slot in rows:
        if slot not in old:
            added[slot[:-1]].append(new[slot])
    changes = [MoveChange(old[slot], new[slot], tuple(rows[slot])) for slot in rows if slot in old and slot in new]
    dropped = {slot: old[slot] for slot in rows if slot not in new}
    pairs = [(was, now) for slot, was in dropped.items() for now in added[slot[:-1]]]
    for was, now in sorted(pairs, key=lambda pair: abs(pair[0].start - pair[1].start)):
        if _slot(was) in dropped and now in (free := added[_slot(was)[:-1]]):
            free.remove(now)
            changes.append(MoveChange(dropped.pop(_slot(was)), now, (*rows[_slot(was)], *rows[_slot(now)])))
    changes += [MoveChange(row, None, tuple(rows[slot])) for slot, row in dropped.items()]
    return changes + [MoveChange(None, row, tuple(rows[_slot(row)])) for own in added.values() for row in own]


def _slot(row: Activity) -> tuple[object, ...]:
    return row.locomotive, row.kind, row.origin, row.destination, row.start
