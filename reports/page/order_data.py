"""The work orders as compact data, from which the page draws the one that is asked for."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from reports.orders import Entry, Event, WorkOrder
from reports.tables import mark
from reports.wording import date_text


def order_data(orders: Mapping[str, Sequence[WorkOrder]]) -> dict[str, Any]:
    """Each text is held once, and stands elsewhere as its position in `texts`. `orders.js` unpacks it."""
    texts: dict[str, int] = {"": 0}
    units: dict[tuple[str, str], int] = {}
    events = {event: number for number, event in enumerate(Event)}

    def text(words: str) -> int:
        return texts.setdefault(words, len(texts))

    def packed(order: WorkOrder, entry: Entry) -> list[int]:
        about = map(text, (order.time(entry), entry.train, entry.route, entry.alert, entry.note))
        numbers = [events[entry.event], int(entry.changed), *about]
        for name, class_name, role, link in entry.lines:
            numbers += units.setdefault((name, class_name), len(units)), text(role), text(link.text)
        return numbers

    def day(order: WorkOrder) -> tuple[object, ...]:
        entries = [packed(order, entry) for entry in order.entries]
        return date_text(order.day), order.title, text(" ".join(order.notes)), entries

    yards = [(days[0].yard, days[0].clock.timezone, list(map(day, days))) for days in orders.values()]
    return {
        "yards": yards,
        "events": [(event, event.label, event.is_stock, event.is_outward) for event in Event],
        "levels": {status: mark(status).level for status in ("short", "uncovered")},
        "units": list(units),
        "texts": list(texts),
    }
