"""The legs and jobs that a row names by their train and departure."""

from __future__ import annotations

from collections.abc import Iterable
from datetime import timedelta

from ingest.readers.network import Network
from ingest.tables.times import Times, instant
from ingest.values.timestamps import Stamp
from railway import Task


def leaving_then(times: Times, index: int, stamp: Stamp, tasks: Iterable[Task], network: Network) -> list[Task]:
    """Those of `tasks` that start at the row's departure, each being tried on the clock of its own origin."""
    if (day := times.day(index, "departure", stamp)) is None:
        return []
    # On a station's own clock, the week may begin on the evening before its first day, or end after its last.
    days = [day] if stamp.dates else [day + timedelta(weeks=weeks) for weeks in (-1, 0, 1)]
    return [
        task
        for task in tasks
        for day in days
        if task.start in instant(day, stamp.minutes or 0, network.zone_of(task.origin), stamp.utc_offset)
    ]
