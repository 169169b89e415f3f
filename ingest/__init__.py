"""Users' files in, a checked `Week` out."""

from ingest.events import parse_time, read_events
from ingest.plan import load_plan, read_plan
from ingest.save import save_week
from ingest.synthetic import synthetic_week
from ingest.week import Loaded, load_week, parse_day, read_week
from ingest.write import write_week

__all__ = [
    "Loaded", "load_plan", "load_week", "parse_day", "parse_time", "read_events", "read_plan", "read_week",
    "save_week", "synthetic_week", "write_week",
]  # fmt: skip
