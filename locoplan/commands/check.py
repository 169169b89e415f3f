"""`locoplan check`: read a week, warn of what will hurt its plan, and judge a plan."""

from __future__ import annotations

from pathlib import Path

import typer

import ingest


def check(week: Path) -> None:
    """Check a week's files."""
    typer.echo(f"{len(ingest.read_week(week).tasks)} legs and jobs")
