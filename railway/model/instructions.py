"""What a planner says of single locomotives: the work that they must or must not do, and where they are."""

from __future__ import annotations

from dataclasses import dataclass
from enum import StrEnum


class LockRule(StrEnum):
    MUST = "must"
    NEVER = "never"


@dataclass(frozen=True)
class Lock:
    """It names every leg or job of `train`, or those with its `departure` and `origin`.

    A unit may be carried on a leg that it must never work.
    """

    locomotive: str
    rule: LockRule
    train: str
    departure: int | None = None
    origin: str = ""


@dataclass(frozen=True)
class Position:
    """The unit is found there at that time, wherever its rows left it."""

    locomotive: str
    station: str
    at: int
