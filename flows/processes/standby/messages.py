"""What the desk and its solver say to each other. None of it needs the solver or Prefect to be loaded."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Any, Literal, NamedTuple

from railway import Run
from solver import Progress


@dataclass(frozen=True)
class Order:
    """Call a flow with these arguments. `search` and `time_limit` make its `options`, if it takes any."""

    flow: Literal["plan", "propose", "resume"]
    arguments: Mapping[str, Any]
    time_limit: float | None = None
    search: Mapping[str, Any] = field(default_factory=dict)


class Expect(NamedTuple):
    """A proposal may soon be asked for on this run, which can be read meanwhile."""

    database: Path
    run_id: int
    created: datetime


class Stop(NamedTuple):
    """End the search. The best plan so far is stored either way, but a plan comes into force only with `keep`."""

    keep: bool


class Ready(NamedTuple):
    """The solver and Prefect are loaded."""


class Said(NamedTuple):
    line: str


class Began(NamedTuple):
    run_id: int


class Proposed(NamedTuple):
    """So that the desk can make the proposal's page ready while the run is stored."""

    run: Run


class Stage(NamedTuple):
    text: str


class Ended(NamedTuple):
    """The `error` is an `InputError`, an `Interrupted` or an `OSError`. After the `last`, the process ends."""

    error: Exception | None = None
    last: bool = False


News = Said | Began | Proposed | Stage | Progress
