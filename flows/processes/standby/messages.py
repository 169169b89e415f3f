"""What the desk and its solver say to each other. None of it needs the solver or Prefect to be loaded."""

from __future__ import annotations

from collections.abc import Mapping
from datetime import datetime
from pathlib import Path
from typing import Any, Literal, NamedTuple


class Order(NamedTuple):
    """Call a flow with these arguments."""

    flow: Literal["plan", "propose", "resume"]
    arguments: Mapping[str, Any]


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


class News(NamedTuple):
    """A call to the run's monitor, which the desk repeats on its own."""

    method: Literal["say", "began", "proposed", "stage", "progress"]
    argument: object


class Ended(NamedTuple):
    """The `error` is an `InputError`, an `Interrupted` or an `OSError`. After the `last`, the process ends."""

    error: Exception | None = None
    last: bool = False
