"""A unit's way through its rota: where it stands, when it is ready, and how it comes to each row.

A rule that depends on what a unit did before belongs in `Standing.take`, and a price on it in `prices.rota_costs`.
The check, carry-over, the solver's state and the reports all follow a unit by this file.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import NamedTuple, Protocol

from railway.model.instructions import Position
from railway.model.plan import Activity, ActivityKind
from railway.model.week import LightMove, Locomotive, Task, TaskKey, Week


class Journey(Protocol):
    """A row, a task, or anything else that leaves a unit at a station."""

    @property
    def destination(self) -> str: ...

    @property
    def end(self) -> int: ...


def ready_at(week: Week, station: str, arrival: int) -> int:
    """When a unit that arrives then, or ends a job or a shop visit then, can start something else."""
    return arrival + week.turn(station)


def ready_after(week: Week, journey: Journey) -> int:
    return ready_at(week, journey.destination, journey.end)


def minutes_until_ready(week: Week, move: LightMove) -> int:
    """From the start of the light move until the unit is ready at its destination."""
    return ready_at(week, move.destination, move.minutes)


def latest_arrival(week: Week, station: str, ready: int) -> int:
    """When a unit must arrive to be ready by then."""
    return ready - week.turn(station)


class Standing(NamedTuple):
    """A unit between two rows. It has no `station` if the plan may still place it anywhere.

    It may stay on for the `onward` leg even if it is not `ready` by then. `found` is the position that has moved it
    since its `last_row`, and `km` is how far its rows have taken it so far this week.
    """

    unit: Locomotive
    station: str | None
    ready: int
    onward: TaskKey | None = None
    last_row: Activity | None = None
    found: Position | None = None
    km: float = 0

    def positions_ahead(self, week: Week) -> list[Position]:
        """The unit's positions that are later than the start of its last row, in order of time."""
        last = self.last_row
        return [position for position in week.positions_of(self.unit.name) if last is None or position.at > last.start]

    def found_at(self, position: Position) -> Standing:
        """A unit that is found needs no turn there, but it is no longer on its train."""
        return self._replace(station=position.station, ready=max(self.ready, position.at), onward=None, found=position)

    def found_by(self, week: Week, minute: float) -> Standing:
        """How it stands at that minute if it starts no row before then."""
        position = week.found(self.unit.name, self.last_row.start if self.last_row else -math.inf, minute)
        return self.found_at(position) if position else self

    def take(self, week: Week, row: Activity) -> Step:
        """Follow the unit through one more row, whether or not that row is legal."""
        before = self.found_by(week, row.start) if week.positions else self
        task = week.task_by_key.get(row.task_key) if row.task_key else None
        if task:
            km, onward, stays_on = task.km, week.onward.get(task.key), task.key == before.onward
        else:
            move = row.kind == ActivityKind.LIGHT and week.light_move_between.get((row.origin, row.destination))
            km, onward, stays_on = move.km if move else 0, None, False
        after = Standing(self.unit, row.destination, ready_after(week, row), onward, row, None, self.km + km)
        return Step(row, task, km, stays_on, before, after)


class Step(NamedTuple):
    """One row of a rota, with how the unit stands just `before` it and `after` it.

    A row that the week does not hold has no `task` and no `km`.
    """

    row: Activity
    task: Task | None
    km: float
    stays_on: bool
    before: Standing
    after: Standing

    @property
    def slack(self) -> int:
        """The minutes from when the unit is ready until the row starts. They may be negative only if it stays on."""
        return self.row.start - self.before.ready

    @property
    def is_in_place(self) -> bool:
        return self.before.station in (None, self.row.origin)


def at_the_start(week: Week, unit: Locomotive) -> Standing:
    return Standing(unit, unit.station, week.available_from(unit))


def walk(week: Week, standing: Standing, rows: Iterable[Activity]) -> list[Step]:
    """The steps of a unit that sets out from that standing. The rows must be in order of time."""
    steps = []
    for row in rows:
        steps.append(step := standing.take(week, row))
        standing = step.after
    return steps


def walk_rota(week: Week, unit: Locomotive, rota: Iterable[Activity]) -> list[Step]:
    return walk(week, at_the_start(week, unit), rota)


def after_rows(week: Week, unit: Locomotive, rows: Iterable[Activity]) -> Standing:
    """How the first rows of its rota leave the unit. No position after the last of them has moved it yet."""
    steps = walk_rota(week, unit, rows)
    return steps[-1].after if steps else at_the_start(week, unit)


def standing_at(week: Week, unit: Locomotive, rota: Iterable[Activity], minute: int) -> Standing:
    """Where the unit is at that minute, or where it is bound if its last row is not over."""
    return after_rows(week, unit, (row for row in rota if row.start <= minute)).found_by(week, minute)


def replanned_from(week: Week, unit: Locomotive, rota: Iterable[Activity], minute: int) -> Standing:
    """How the unit sets out if only its rows before that minute are kept. Its `positions_ahead` are still to apply."""
    standing = after_rows(week, unit, (row for row in rota if row.start < minute))
    onward = standing.onward if standing.onward and standing.onward.start >= minute else None
    return standing._replace(ready=max(standing.ready, minute), onward=onward)


def at_the_end(week: Week, standing: Standing) -> Standing:
    """How a unit with no more rows ends the week. A spare has rested all week, so it needs no turn."""
    if standing.last_row and standing.last_row.kind == ActivityKind.SPARE:
        standing = standing._replace(ready=week.start)
    return standing.found_by(week, math.inf) if week.positions else standing
