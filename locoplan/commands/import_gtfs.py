"""`locoplan import-gtfs`: a week from a public timetable."""

from __future__ import annotations

from pathlib import Path


def import_gtfs(feed: Path) -> None:
    """Make a week from the rail trips of a GTFS feed."""
    raise NotImplementedError
