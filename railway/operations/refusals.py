"""Refusing an event, and the hints that come with a refusal."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from datetime import date, timedelta
from difflib import get_close_matches

from railway.messages import mention, option
from railway.model.week import Week
from railway.operations.events import Event


class Refused(Exception):
    """The column, the message and the remedy."""


def similar(name: str, names: Iterable[str], count: int) -> list[str]:
    by_folded = {other.casefold(): other for other in names}
    return [by_folded[match] for match in get_close_matches(name.casefold(), by_folded, count, cutoff=0)]


def unknown(column: str, message: str, name: str, names: Iterable[str], remedy: str = "Correct the name.") -> Refused:
    hint = "".join(f"The nearest match is {near}. " for near in similar(name, names, 1))
    return Refused(column, message, hint + remedy)


def row_of(event: Event) -> str:
    return "another event" if event.row is None else mention("row", f"row {event.row}", event=event.row - 1)


def of_another_week(
    week: Week, train: str, departure: int, other_weeks: Mapping[date, int | str], hint: str = ""
) -> Refused:
    """`other_weeks` gives the run in force for each week by its first day, which may be any weekday."""
    day = week.clock.day(departure)
    planned = [first for first in other_weeks if 0 <= (day - first).days < 7]
    first_day = max(planned, default=day - timedelta(days=(day - week.first_day).days % 7))
    message = (
        f"Train {train} at {week.clock.text(departure)} belongs to the week of {first_day}, "
        f"but the week being replanned is that of {week.first_day}."
    )
    run = f"{option('run')} {other_weeks[first_day]}" if planned else f"its run with {option('run')}"
    action = mention("replan other week", f"replan that week separately: give an {option('at')} in it, or {run}")
    return Refused("departure", message, f"{hint}Correct the date, or " + action + ".")
