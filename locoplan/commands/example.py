"""`locoplan example`: a synthetic week to start from."""

from __future__ import annotations

from pathlib import Path

import ingest


def example(size: str, folder: Path) -> None:
    """Write a synthetic week to start from."""
    ingest.write_week(ingest.synthetic_week(size), folder)
