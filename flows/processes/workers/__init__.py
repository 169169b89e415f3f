"""Where a study's variants are solved: in `local` processes, or `on_dask`, each as a `dask_task`.

A worker runs a plain function rather than a Prefect task. A task would carry the flow's paths to it, and would need a
Prefect server that it can reach.
"""

from __future__ import annotations

import os
from typing import Protocol

from railway import Result, Week
from solver import Options


class Solving(Protocol):
    def done(self) -> bool: ...

    def result(self) -> Result | None:
        """None if the study was stopped before this began."""


class Workers(Protocol):
    """`description` says what they are, and `remedy` what to do if one fails."""

    description: str
    remedy: str

    def submit(self, week: Week, options: Options) -> Solving: ...

    def stop(self) -> None:
        """Have each solve hand back its best plan so far."""


def how_many(wanted: int | None, variants: int) -> int:
    """A process for each variant that the cores can take."""
    return min(wanted or os.cpu_count() or 1, variants)
