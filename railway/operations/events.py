"""The events of a disruption, as the events file gives them."""

from __future__ import annotations

from dataclasses import dataclass
from enum import StrEnum

from railway.model.week import Task

DEMANDS = ("units", "hp", "tons", "classes", "lead", "priority")


class EventKind(StrEnum):
    CANCEL = "cancel"
    DELAY = "delay"
    ADD = "add"
    CHANGE = "change"
    FAIL = "fail"
    FOUND = "found"
    REPAIR = "repair"
    HIRE = "hire"
    SHOP = "shop"
    MUST = "must"
    NEVER = "never"
    UNLOCK = "unlock"


@dataclass(frozen=True)
class Event:
    """One row of an events file, well formed but not yet matched to a leg or a locomotive.

    `railway.operations.disruption.apply_events` does the matching, and refuses by `file` and `row` an event that names
    nothing or rewrites the past.

    - `cancel`, `delay` and `change` name a leg by `train` and `departure`, with `origin` where two would match.
      A departure typed without an offset is on the clock of the leg's origin.
    - `delay` has positive `minutes`.
    - `change` has at least one of `units`, `hp`, `tons`, `classes`, `lead` and `priority`. None leaves a value as
      it is, and an empty `classes` or `lead` allows any class.
    - `add` has the whole new `leg`.
    - `fail` has a `locomotive`, and an `until` of None if it is not back this week or next.
    - `found`, `repair`, `hire` and `shop` have a `locomotive` and a `time`, which is None for the time of the replan.
      `found` has a `station`. `hire` has a `class_name`, and a `station` unless the plan is to place the unit. `shop`
      has `minutes`, or 0 to keep the length of the unit's visit.
    - `must`, `never` and `unlock` have a `locomotive` and a `train`, which may be a job. With no `departure` they name
      each of its legs that has yet to leave.
    """

    kind: EventKind
    file: str = "events"
    row: int | None = None
    train: str = ""
    departure: int | None = None
    origin: str = ""
    minutes: int = 0
    units: int | None = None
    hp: float | None = None
    tons: float | None = None
    classes: tuple[str, ...] | None = None
    priority: float | None = None
    leg: Task | None = None
    locomotive: str = ""
    until: int | None = None
    lead: tuple[str, ...] | None = None
    station: str = ""
    class_name: str = ""
    time: int | None = None
