"""Users' files in, a checked `Week` out."""

from ingest.read import Loaded, load_week, parse_time, read_plan, read_week
from ingest.synthetic import synthetic_week
from ingest.write import write_week

__all__ = ["Loaded", "load_week", "parse_time", "read_plan", "read_week", "synthetic_week", "write_week"]
