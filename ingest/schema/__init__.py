"""The tables that we read: their columns, the other names that planners give them, and their units."""

from ingest.schema.layout import KIN, VAGUE, Column, Layout
from ingest.schema.tables import ALL_EVENTS, EVENTS, PLAN, SETTINGS, WEEK_TABLES
from ingest.schema.units import DISTANCE, HOURS, MINUTES, MONEY, unit_key

__all__ = [
    "ALL_EVENTS", "DISTANCE", "EVENTS", "HOURS", "KIN", "MINUTES", "MONEY", "PLAN", "SETTINGS", "VAGUE", "WEEK_TABLES",
    "Column", "Layout", "unit_key",
]  # fmt: skip
