"""A work order for each yard and day: what its foreman must take off, put together and send out."""

from reports.orders.days import work_orders
from reports.orders.model import Entry, Event, Line, WorkOrder

__all__ = ["Entry", "Event", "Line", "WorkOrder", "work_orders"]
