"""What a work order holds."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from enum import StrEnum
from typing import NamedTuple

from railway import Clock
from reports.wording import date_text, time_text


class Event(StrEnum):
    """In the order in which they are listed within one minute: a unit comes in before it goes out."""

    ON_HAND = "on_hand"
    WEEK_END = "week_end"
    REPLAN = "replan"
    AVAILABLE = "available"
    ARRIVAL = "arrival"
    LIGHT_IN = "light_in"
    JOB_END = "job_end"
    SHOP_OUT = "shop_out"
    FOUND = "found"
    FOUND_ELSEWHERE = "found_elsewhere"
    DEPARTURE = "departure"
    LIGHT_OUT = "light_out"
    JOB_START = "job_start"
    SHOP_IN = "shop_in"

    @property
    def label(self) -> str:
        return _LABELS[self]

    @property
    def is_stock(self) -> bool:
        return self in (Event.ON_HAND, Event.WEEK_END)

    @property
    def is_outward(self) -> bool:
        return self in (Event.DEPARTURE, Event.LIGHT_OUT, Event.JOB_START, Event.SHOP_IN, Event.FOUND_ELSEWHERE)


_LABELS = {
    Event.ON_HAND: "On hand",
    Event.WEEK_END: "On hand at the week’s end",
    Event.REPLAN: "Replanned from here",
    Event.AVAILABLE: "Becomes available",
    Event.ARRIVAL: "Arrives",
    Event.LIGHT_IN: "Arrives light",
    Event.JOB_END: "Job ends",
    Event.SHOP_OUT: "Out of the shop",
    Event.FOUND: "Found here",
    Event.FOUND_ELSEWHERE: "No longer here",
    Event.DEPARTURE: "Departs",
    Event.LIGHT_OUT: "Departs light",
    Event.JOB_START: "Job starts",
    Event.SHOP_IN: "Into the shop",
}


class Link(NamedTuple):
    """Where a unit comes from or goes to: `way` is stays_on, train, job, light, shop or ground.

    `train` and `minute` are of its work before or after, if it has any this week, even by way of the ground.
    """

    way: str
    text: str
    train: str = ""
    minute: int | None = None


class Line(NamedTuple):
    """`role` is leads, pulls, carried or works, and empty off a train or job."""

    locomotive: str
    class_name: str
    role: str
    link: Link


class Entry(NamedTuple):
    """One thing that happens at a yard. `other` is the station at the far end of a leg or light move.

    `status` is that of a leg or job, or "cancelled". `changed` is against the plan that the run started from.
    """

    minute: int
    event: Event
    lines: Sequence[Line] = ()
    train: str = ""
    other: str = ""
    status: str = ""
    note: str = ""
    changed: bool = False

    @property
    def route(self) -> str:
        return self.other and f"{'to' if self.event.is_outward else 'from'} {self.other}"

    @property
    def alert(self) -> str:
        """The status, if it is one that the foreman must notice."""
        return "" if self.status == "covered" else self.status


@dataclass(frozen=True)
class WorkOrder:
    """`day` is on the yard's own `clock`. `notes` say where the plan does not speak for the whole day."""

    station: str
    station_name: str
    day: date
    clock: Clock
    notes: Sequence[str]
    entries: Sequence[Entry]

    @property
    def yard(self) -> str:
        return self.station if self.station_name in ("", self.station) else f"{self.station} {self.station_name}"

    @property
    def title(self) -> str:
        return f"Work order for {self.yard}, {date_text(self.day)} {self.day.year}"

    def time(self, entry: Entry) -> str:
        if entry.event == Event.WEEK_END and self.clock.day(entry.minute) > self.day:
            return "24:00"
        return time_text(self.clock, entry.minute)
