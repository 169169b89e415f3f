"""What a disruption does to the locomotives: `hire`, `fail`, `repair`, `found` and `shop`."""

from __future__ import annotations

import math
from collections.abc import Collection
from dataclasses import replace

from railway.messages import mention, option
from railway.model.instructions import Position
from railway.model.plan import Activity, ActivityKind, Plan
from railway.model.week import Locomotive, Outage, Week
from railway.operations.events import Event
from railway.operations.refusals import Refused, row_of, unknown
from railway.rules.rota import ready_after

PAST_STAYS = "The past stays as it was."
REPORT_FAILURE = mention("report failure", "use a fail event.")


class Fleet:
    """The units, outages and positions as the events leave them. `stations` are those that an event may name."""

    def __init__(self, week: Week, plan: Plan, at: int, stations: Collection[str]) -> None:
        self.week, self.at, self.stations, self.text = week, at, stations, week.clock.text
        self.past = plan.before(at).rotas
        placed = {name: rota[0].origin for name, rota in plan.rotas.items()}
        self.units = {u.name: replace(u, station=u.station or placed.get(u.name)) for u in week.locomotives}
        self.outages = list(week.outages)
        self.positions = list(week.positions)
        self.first_word: dict[object, Event] = {}

    def unit(self, event: Event) -> Locomotive:
        if (name := event.locomotive) not in self.units:
            raise unknown("locomotive", f"The fleet has no locomotive {name}.", name, self.units)
        return self.units[name]

    def _time(self, event: Event) -> int:
        return self.at if event.time is None else event.time

    def _require_station(self, event: Event) -> None:
        if event.station not in self.stations:
            raise unknown("station", f"The week has no station {event.station}.", event.station, self.stations)

    def _require_one_word(self, event: Event, column: str, about: object = None) -> None:
        """Two rows on one matter would make the order of the file count."""
        first = self.first_word.setdefault((event.kind, event.locomotive, about), event)
        if first is not event:
            message = f"Locomotive {event.locomotive} has a {event.kind} event in " + row_of(first) + " too"
            when = "." if about is None else ", for the same time."
            raise Refused(column, message + when, "Keep one of the two events.")

    def _row(self, row: Activity) -> str:
        return f"{f'{row.kind} {row.train}'.strip()} from {row.origin} at {self.text(row.start)}"

    def hire(self, event: Event) -> str:
        name, time = event.locomotive, self._time(event)
        if taken := next((other for other in self.units if plain(other) == plain(name)), None):
            first = self.first_word.get((event.kind, taken, None))
            where = "is hired in " + row_of(first) + " too" if first else "is in the fleet already"
            raise Refused("locomotive", f"Locomotive {taken} " + where + ".", "Give the hired unit a name of its own.")
        if event.class_name not in self.week.class_by_name:
            message = f"The week has no class {event.class_name}."
            remedy = mention("choose class", "Name one of classes.csv.")
            raise unknown("class", message, event.class_name, self.week.class_by_name, remedy)
        if event.station:
            self._require_station(event)
        self._require_one_word(event, "locomotive")
        self.units[name] = Locomotive(name, event.class_name, event.station or None, time)
        where = f"at {event.station}" if event.station else "wherever the plan places it,"
        return f"Locomotive {name} of class {event.class_name} is hired, {where} from {self.text(time)}."

    def fail(self, event: Event) -> str:
        name, until = self.unit(event).name, event.until
        if until is not None and until <= self.at:
            message = f"Locomotive {name} would be back at {self.text(until)}, but it fails at " + option("at") + "."
            raise Refused("until", message, f"Give a time after {self.text(self.at)}, or none.")
        self.outages.append(Outage(name, self.at, until))
        ends = [until, *(outage.until for outage in self.week.outages_of(name) if outage.covers(self.at))]
        last = None if None in ends else max(end for end in ends if end is not None)
        back = "is not back this week or next" if last is None else f"is back at {self.text(last)}"
        return f"Locomotive {name} fails and {back}{'' if last == until else ', owing to an earlier outage'}."

    def repair(self, event: Event) -> str:
        name, time = self.unit(event).name, self._time(event)
        self._require_one_word(event, "locomotive")
        own = sorted({out for out in self.outages if out.locomotive == name}, key=lambda out: (out.start, _end(out)))
        outage = self._repaired(name, own, time)
        if worked := next((row for row in self.past.get(name, ()) if outage.start <= row.start < time), None):
            message = (
                f"Locomotive {name} was back from its outage of {self.text(outage.start)} for {self._row(worked)}."
            )
            raise Refused("time", f"{message} {PAST_STAYS}", "If it is out of service again, " + REPORT_FAILURE)
        # Outages that have begun by now are one spell out of service. One still to come is a matter of its own.
        ended = [out for out in own if out == outage or (out.covers(time) and out.start <= max(self.at, outage.start))]
        self.outages = [out for out in self.outages if out not in ended]
        self.outages += [replace(out, until=time) for out in ended if out.start < time]

        was = "had no end" if outage.until is None else f"was to end at {self.text(outage.until)}"
        said = f"Locomotive {name} is repaired at {self.text(time)}: its outage from {self.text(outage.start)} {was}."
        if (others := len(ended) - 1) > 0:
            said += f" That ends {others} overlapping outage{'s' * (others > 1)} too."
        rest = (out for out in own if out not in ended and out.start <= max(time, _end(outage)) and _end(out) > time)
        if still := max(rest, key=_end, default=None):
            until = "with no end" if still.until is None else f"until {self.text(still.until)}"
            said += f" Another outage keeps it out of service from {self.text(still.start)} {until}."
        return said

    def _repaired(self, name: str, own: list[Outage], time: int) -> Outage:
        """The outage in force now, else the one that holds that time, else the latest to begin before it."""
        holding = [out for out in own if out.covers(self.at)] or [out for out in own if out.covers(time)]
        outage = holding[0] if holding else next((out for out in reversed(own) if out.start < time), None)
        if not own:
            raise Refused(
                "locomotive", f"Locomotive {name} has no outage to end.", "Correct the name, or remove the event."
            )
        if outage is None or time < outage.start:
            start = self.text((outage or own[0]).start)
            message = f"Locomotive {name} would be repaired at {self.text(time)}, before its outage begins at {start}."
            raise Refused("time", message, f"Give {start} or a later time.")
        return outage

    def found(self, event: Event) -> str:
        name, time = self.unit(event).name, self._time(event)
        self._require_station(event)
        self._require_one_word(event, "station", time)
        position = Position(name, event.station, time)
        self._require_past_kept(position)
        replaced = [old for old in self.positions if (old.locomotive, old.at) == (name, time)]
        self.positions = [*(old for old in self.positions if old not in replaced), position]

        said = f"Locomotive {name} is found at {event.station} at {self.text(time)}"
        said += "".join(f", and not at {old.station} as was said before" for old in replaced if old != position) + "."
        past = self.past.get(name, ())
        if past and time <= past[-1].start:
            said += f" It has worked since, and that leaves it at {past[-1].destination}."
        elif past and time < past[-1].end:
            said += f" It is not free until its {self._row(past[-1])} is over."
        if later := self._last_found(name, max(time, past[-1].start if past else time), max(self.at, self.week.start)):
            said += f" A later position stands: {later.station} at {self.text(later.at)}."
        return said

    def _last_found(self, name: str, after: int, until: int) -> Position | None:
        own = (position for position in self.positions if position.locomotive == name and after < position.at <= until)
        return max(own, key=lambda position: position.at, default=None)

    def _require_past_kept(self, position: Position) -> None:
        name, past = position.locomotive, self.past.get(position.locomotive, ())
        place = next((place for place, row in enumerate(past) if row.start >= position.at), None)
        if place is None or self._last_found(name, position.at, past[place].start):
            return
        row, before = past[place], past[place - 1] if place else None
        if row.origin != position.station:
            fault = "began somewhere else"
        elif before and row.start < ready_after(self.week, before):
            fault = "stayed on from the leg before"
        else:
            return
        message = (
            f"Locomotive {name} cannot be found at {position.station} at {self.text(position.at)}: "
            f"its next row, {self._row(row)}, {fault}, before "
        )
        message += option("at") + f". {PAST_STAYS}"
        raise Refused("time", message, f"Give a time after {self.text(past[-1].start)}, or leave it empty.")

    def shop(self, event: Event) -> str:
        unit, time = self.unit(event), self._time(event)
        self._require_one_word(event, "locomotive")
        if visit := next((row for row in self.past.get(unit.name, ()) if row.kind == ActivityKind.SHOP), None):
            message = f"Locomotive {unit.name} began its one shop visit of the week at {self.text(visit.start)}."
            later = mention("next visit", "Give the next shop_due in next week's locomotives.csv.")
            raise Refused("locomotive", message, later + " To keep it out of service now, " + REPORT_FAILURE)
        minutes = event.minutes or unit.shop_minutes
        self.units[unit.name] = replace(unit, shop_due=time, shop_minutes=minutes)
        said = f"Locomotive {unit.name} is due at the shop by {self.text(time)}, for {minutes:,} minutes."
        if unit.shop_due is not None:
            said += f" That replaces its visit of {unit.shop_minutes:,} minutes due by {self.text(unit.shop_due)}."
        if not any(shop.capacity for shop in self.week.shops):
            said += " The week has no shop that takes it."
        return said


def plain(name: str) -> str:
    """Names that differ only in case and spacing are read as one unit."""
    return "".join(name.casefold().split())


def _end(outage: Outage) -> float:
    return math.inf if outage.until is None else outage.until
