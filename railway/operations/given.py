"""What a run's files said of the fleet, by which the next week tells a planner's edit from a stale row."""

from __future__ import annotations

from dataclasses import dataclass

from railway.model.instructions import Lock, Position
from railway.model.week import Locomotive, Outage, Week


@dataclass(frozen=True)
class GivenFleet:
    """The tables as they were read, before carry-over or any event changed them."""

    locomotives: tuple[Locomotive, ...]
    outages: tuple[Outage, ...] = ()
    positions: tuple[Position, ...] = ()
    locks: tuple[Lock, ...] = ()

    @classmethod
    def of(cls, week: Week) -> GivenFleet:
        return cls(week.locomotives, week.outages, week.positions, week.locks)
