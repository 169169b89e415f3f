"""Users' files in, a checked `Week` out."""

from ingest.readers.events import load_events, parse_time, read_events, time_has_date
from ingest.readers.plan import CLASS_REMEDY, load_plan, read_plan
from ingest.readers.week import Loaded, load_week, parse_day, read_week
from ingest.writers.clean_form import write_week
from ingest.writers.save import save_week
from ingest.writers.synthetic import synthetic_week

__all__ = [
    "CLASS_REMEDY", "Loaded", "load_events", "load_plan", "load_week", "parse_day", "parse_time", "read_events",
    "read_plan", "read_week", "save_week", "synthetic_week", "time_has_date", "write_week",
]  # fmt: skip
