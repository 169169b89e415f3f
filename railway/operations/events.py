"""The events of a disruption, and the table of their kinds.

`KINDS` drives the reader of events files, the desk's form and the order in which events are applied.
"""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum, StrEnum, auto
from functools import cache
from typing import Literal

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

    `KINDS` says which columns each kind has, and what an empty one means. An empty column leaves its default here.
    An `add` has the whole new `leg`. In a `change`, an empty tuple of `classes` or `lead` allows any class.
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


class Subject(Enum):
    """What an event is about. Its effect is the method of its own name on `Timetable`, `Fleet` or `Locks`."""

    LEG = auto()
    UNIT = auto()
    LOCK = auto()


# A "task" is a train or a job. A "leg" is the departure of one that exists. A "new" name is one that the event brings.
Holds = Literal[
    "train", "task", "new train", "leg", "unit", "new unit", "station", "class", "classes", "time", "number"
]


@dataclass(frozen=True)
class Field:
    """A `column` that an event reads. A form shows it if it has a `label`.

    `blank` says what an empty cell means. A column without that is required.
    """

    column: str
    label: str
    holds: Holds
    blank: str = ""

    @property
    def attribute(self) -> str:
        """Where an `Event` keeps it."""
        return "class_name" if self.column == "class" else self.column


@dataclass(frozen=True)
class Kind:
    """Among the kinds with the same `subject`, a lower `order` is applied first. `spellings` have spaces between."""

    subject: Subject
    order: int
    label: str
    spellings: str
    fields: tuple[Field, ...]
    latest_first: bool = False


def _demands(units: str, power: str, classes: str, priority: str) -> tuple[Field, ...]:
    return (
        Field("units", "Units", "number", units),
        Field("hp", "Horsepower", "number", power),
        Field("tons", "Tons", "number", power),
        Field("classes", "Classes allowed", "classes", classes),
        Field("lead", "Classes that may lead", "classes", classes),
        Field("priority", "Priority", "number", priority),
    )


_UNIT = Field("locomotive", "Locomotive", "unit")
# A form fills in the origin together with the departure.
_ORIGIN = Field("origin", "", "station", "Any")
# The station on whose clock the time is given.
_CLOCK = Field("station", "", "station", "The week's clock")
_LEG = (Field("train", "Train", "train"), Field("departure", "Leg", "leg"), _ORIGIN)
_LOCK = (
    _UNIT,
    Field("train", "Train or job", "task"),
    Field("departure", "Leg", "leg", "Every one still to come"),
    _ORIGIN,
)

# A form lists the kinds in this order.
# fmt: off
KINDS = {
    EventKind.FAIL: Kind(Subject.UNIT, 2, "A locomotive has failed", "failed failure breakdown", (
        _UNIT, Field("until", "Back at", "time", "Not this week or next"),
    )),
    EventKind.DELAY: Kind(Subject.LEG, 3, "A train is late", "delayed late", (
        *_LEG, Field("minutes", "Minutes late", "number"),
    )),
    EventKind.CANCEL: Kind(Subject.LEG, 4, "A train is cancelled", "cancelled canceled cancellation", _LEG),
    EventKind.ADD: Kind(Subject.LEG, 1, "An extra train runs", "added new extra", (
        Field("train", "Its name", "new train"),
        Field("origin", "From", "station"), Field("destination", "To", "station"),
        Field("departure", "Leaves", "time"), Field("arrival", "Arrives", "time"),
        Field("km", "Kilometres", "number", "0"), *_demands("1", "0", "Any, or as A|B", "1"),
    )),
    EventKind.CHANGE: Kind(Subject.LEG, 2, "A train needs other power", "changed", (
        *_LEG, *_demands(*["As it is"] * 4),
    )),
    EventKind.REPAIR: Kind(Subject.UNIT, 3, "A locomotive is repaired", "repaired", (
        _UNIT, _CLOCK, Field("time", "Back at", "time", "At once"),
    )),
    # The latest comes first, since what the past allows depends on where the unit is found afterwards.
    EventKind.FOUND: Kind(Subject.UNIT, 4, "A locomotive is somewhere else", "located", (
        _UNIT, Field("station", "Station", "station"), Field("time", "There at", "time", "At once"),
    ), latest_first=True),
    EventKind.HIRE: Kind(Subject.UNIT, 1, "A locomotive is hired", "hired", (
        Field("locomotive", "Its number", "new unit"), Field("class", "Class", "class"),
        Field("station", "Station", "station", "Where it is needed"), Field("time", "Ready at", "time", "At once"),
    )),
    EventKind.SHOP: Kind(Subject.UNIT, 5, "A locomotive needs the shop", "workshop shopvisit", (
        _UNIT, _CLOCK, Field("time", "Due by", "time", "At once"),
        Field("minutes", "Minutes there", "number", "As usual"),
    )),
    EventKind.MUST: Kind(Subject.LOCK, 2, "Pin: a locomotive must work a leg", "mustwork always pin pinned", _LOCK),
    EventKind.NEVER: Kind(Subject.LOCK, 3, "Ban: a locomotive must not work a leg",
                          "mustnot mustnever neverwork ban banned", _LOCK),
    EventKind.UNLOCK: Kind(Subject.LOCK, 1, "Lift a pin or a ban", "unlocked", _LOCK),
}
# fmt: on


@cache
def kinds_about(subject: Subject) -> tuple[EventKind, ...]:
    """In the order in which they are applied."""
    return tuple(sorted((kind for kind in KINDS if KINDS[kind].subject == subject), key=lambda kind: KINDS[kind].order))


@cache
def kinds_reading(column: str, holds: Holds | None = None) -> frozenset[EventKind]:
    """With `holds`, only those for which the column holds that."""
    fields = ((kind, field) for kind in KINDS for field in KINDS[kind].fields)
    return frozenset(kind for kind, field in fields if field.column == column and holds in (None, field.holds))
