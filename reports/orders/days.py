"""Cuts each yard's moves into its own calendar days, and opens each day with the units on hand."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date, timedelta

from railway import Run, grouped
from reports.movements import Stay, yard_stays
from reports.orders.links import Links
from reports.orders.model import Entry, Event, Line, Link, WorkOrder
from reports.orders.moves import Moves
from reports.wording import count, listed, time_text, yard_clock

_RANK = {event: rank for rank, event in enumerate(Event)}


def work_orders(run: Run) -> dict[str, list[WorkOrder]]:
    """For each station that has any move or unit: each day of the week, then each later day with an arrival."""
    links, all_stays = Links(run), yard_stays(run)
    standing = grouped((stay for stay in all_stays if stay.since < run.week.end), lambda stay: stay.station)
    moves: dict[str, list[Entry]] = defaultdict(list)
    for station, entry in Moves(run, links, all_stays).entries():
        moves[station].append(entry)
    stations = sorted(filter(None, {*standing, *moves}))
    return {code: _Yard(run, links, code, standing[code]).orders(moves[code]) for code in stations}


class _Yard:
    def __init__(self, run: Run, links: Links, code: str, standing: Sequence[Stay]) -> None:
        self.run, self.week, self.links, self.code, self.standing = run, run.week, links, code, standing
        self.clock = yard_clock(run.week, code)

    def orders(self, moves: Sequence[Entry]) -> list[WorkOrder]:
        week, clock = self.week, self.clock
        first, last = clock.day(week.start), clock.day(week.end - 1)
        days: dict[date, list[Entry]] = defaultdict(list)
        for day in (first + timedelta(days=number) for number in range((last - first).days + 1)):
            days[day].append(self._on_hand(max(week.start, clock.midnight(day)), clock.midnight(day, 1)))
        days[last].append(self._week_end())
        if self.run.disruption and week.start <= self.run.disruption.at < week.end:
            days[clock.day(self.run.disruption.at)].append(Entry(self.run.disruption.at, Event.REPLAN))
        for entry in moves:
            days[clock.day(entry.minute)].append(entry)
        for entries in days.values():
            entries.sort(key=lambda entry: (entry.minute, _RANK[entry.event], entry.train))
        name = week.station_by_code[self.code].name if self.code in week.station_by_code else ""
        return [WorkOrder(self.code, name, day, clock, list(self._notes(day)), days[day]) for day in sorted(days)]

    def _notes(self, day: date) -> Iterator[str]:
        week, start, end = self.week, self.clock.midnight(day), self.clock.midnight(day, 1)
        if start < week.start:
            yield f"The plan’s week begins here at {time_text(self.clock, week.start)}."
        if start >= week.end:
            yield "This day is after the plan’s week. It lists only the end of work begun in that week."
        elif end > week.end:
            ends = time_text(self.clock, week.end)
            yield f"The plan’s week ends here at {ends}. After that, only the end of work begun in it is listed."
        if end >= week.end and week.settings.cycle != "off":
            yield "Work for next week holds only if this plan is run again."
        if disruption := self.run.disruption:
            at = self.links.when(self.code, disruption.at)
            yield f"This day was over before the replan of {at}." if end <= disruption.at else f"Replanned from {at}."
            pushed = [leg for leg in disruption.carried_over if self.code in (leg.origin, leg.destination)]
            if pushed and end > disruption.at:
                legs = (f"{leg.name} from {leg.origin} to {leg.destination}" for leg in pushed)
                yield f"Delayed into next week’s plan: {listed(legs, len(pushed))}."

    def _on_hand(self, start: int, end: int) -> Entry:
        # What comes in at the very start of the day has an entry of its own, unless it begins the week there.
        here = (s for s in self.standing if (s.since < start or s.since == self.week.start) and s.until >= start)
        return _stock(start, Event.ON_HAND, [(*self._today(stay, start, end), stay) for stay in here])

    def _today(self, stay: Stay, start: int, end: int) -> tuple[int, str]:
        """What the day holds for a unit on hand, after a rank that puts those with work first."""
        rota = self.run.result.plan.rotas.get(stay.unit.name)
        if out := self._out_of_service(stay, start, min(end, stay.until)):
            return 4, out
        placed = "; to be placed here" * (stay.before is None and stay.unit.station is None and not stay.found)
        if stay.lost and stay.until < end:
            return 1, self.links.found_elsewhere(stay)
        if stay.until < end:
            return 0, f"Has work today{placed}"
        if stay.before or stay.after:
            return 1, f"Not needed today{placed}"
        return (2, f"Spare: rests all week{placed}") if rota else (3, "No work this week")

    def _week_end(self) -> Entry:
        def after(stay: Stay) -> tuple[float, str, Stay]:
            out, first = self._out_of_service(stay, self.week.end, stay.until), self.links.next_rota(stay)
            return first.start if first else math.inf, f"{out}. " * bool(out) + self.links.next_week(stay), stay

        left = (stay for stay in self.standing if stay.until >= self.week.end)
        return _stock(self.week.end, Event.WEEK_END, list(map(after, left)))

    def _out_of_service(self, stay: Stay, start: int, end: float) -> str:
        text = ", and ".join(self.links.outage_text(stay, out) for out in self.links.outages(stay, start, end))
        return text[:1].upper() + text[1:]


def _stock(minute: int, event: Event, units: list[tuple[float, str, Stay]]) -> Entry:
    units.sort(key=lambda unit: (unit[:2], unit[2].unit.class_name))
    lines = [Line(stay.unit.name, stay.unit.class_name, "", Link("ground", text)) for _, text, stay in units]
    return Entry(minute, event, lines, note=f"{count(len(lines), 'unit')}." if lines else "None.")
