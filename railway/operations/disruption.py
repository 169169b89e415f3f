"""What a disruption's events do to a week and to the plan in force.

All events are known at once, so their order never matters: each names a leg as it was last planned, and a leg
that is both delayed and held up by the leg before it leaves at the later of the two times.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from difflib import get_close_matches

from railway.errors import InputError, Problem
from railway.model.plan import Plan
from railway.model.week import Outage, Task, TaskKey, Week
from railway.operations.events import Event, EventKind
from railway.records.revision import Revision

DEMANDS = ("units", "hp", "tons", "classes", "lead", "priority")


@dataclass(frozen=True)
class Disrupted:
    """A week after its events.

    `descriptions` has a sentence for each event. `carried_over` holds the legs pushed past the week's end.
    `became` gives each task of the week before as it is now, or None if it is cancelled.
    """

    week: Week
    revision: Revision
    descriptions: tuple[str, ...]
    carried_over: tuple[Task, ...]
    became: Mapping[TaskKey, Task | None]


def apply_events(
    week: Week, plan: Plan, events: Sequence[Event], at: int, carried_over: Iterable[Task] = ()
) -> Disrupted:
    """Apply the events that are known at minute `at`. `carried_over` holds what earlier replans pushed out.

    Raises InputError, with every refused event, if one names nothing or rewrites the past.
    """
    if at >= week.end:
        message = f"{week.clock.text(at)} is after the planned week, which ends at {week.clock.text(week.end)}."
        raise InputError([Problem("--at", None, None, message, "Give a time in the week, or another run with --run.")])
    timetable = _Timetable(week, at, carried_over)
    descriptions = timetable.apply(events)
    running = [task for task in timetable.now.values() if task is not None]
    running += [leg for _, leg in timetable.replacements]
    placed = {name: rota[0].origin for name, rota in plan.rotas.items()}
    changed = replace(
        week,
        tasks=tuple(running),
        locomotives=tuple(replace(unit, station=unit.station or placed.get(unit.name)) for unit in week.locomotives),
        outages=tuple(dict.fromkeys(timetable.outages)),
    )
    rows = []
    for row in plan.activities:
        if row.task_key is None:
            rows.append(row)
        elif (task := timetable.now[row.task_key]) is not None and task.start < week.end:
            rows.append(replace(row, start=task.start, end=task.end))
    return Disrupted(
        changed,
        Revision(max(at, week.start), Plan(tuple(rows))),
        descriptions,
        tuple(sorted((task for task in running if task.start >= week.end), key=lambda task: task.key)),
        {key: timetable.now[key] for key in week.task_by_key},
    )


class _Refused(Exception):
    """The column, the message and the remedy."""


class _Timetable:
    """The tasks as last `planned` and as they are `now`, both under the keys that they were planned with."""

    def __init__(self, week: Week, at: int, carried_over: Iterable[Task]) -> None:
        self.week, self.at, self.time = week, at, week.clock.text
        self.planned = {task.key: task for task in (*week.tasks, *carried_over)}
        self.now: dict[TaskKey, Task | None] = dict(self.planned)
        self.legs_of: dict[str, list[Task]] = defaultdict(list)
        for task in self.planned.values():
            if not task.local:
                self.legs_of[task.name].append(task)
        self.outages = list(week.outages)
        self.moved_by: dict[TaskKey, Event] = {}
        # Added legs that take the name and time of another, which must be cancelled or moved to make room.
        self.replacements: list[tuple[Event, Task]] = []
        self.problems: list[Problem] = []

    def apply(self, events: Sequence[Event]) -> tuple[str, ...]:
        actions = {
            EventKind.ADD: self._add,
            EventKind.FAIL: self._fail,
            EventKind.CHANGE: self._change,
            EventKind.DELAY: self._delay,
            EventKind.CANCEL: self._cancel,
        }
        descriptions = [""] * len(events)
        for kind, action in actions.items():
            for position, event in enumerate(events):
                try:
                    if event.kind == kind:
                        descriptions[position] = action(event)
                except _Refused as refusal:
                    self.problems.append(Problem(event.file, event.row, *refusal.args))
        held_up = self._hold_onward_legs()
        self._refuse_clashes()
        if self.problems:
            raise InputError(sorted(self.problems, key=lambda problem: problem.row or 0))
        for position, event in enumerate(events):
            if count := held_up.pop(event, 0):
                descriptions[position] += f" It holds up {count} onward leg{'s' * (count > 1)}."
        return tuple(descriptions)

    def _name(self, leg: Task) -> str:
        return f"{leg.name} from {leg.origin} at {self.time(leg.start)}"

    def _find(self, event: Event) -> tuple[Task, Task | None]:
        """The leg that an event names, as planned and as it is now."""
        departure = event.departure
        assert departure is not None
        legs = self.legs_of.get(event.train, [])
        found = [leg for leg in legs if leg.start == departure and event.origin in ("", leg.origin)]
        if len(found) == 1:
            return found[0], self.now[found[0].key]
        if found:
            origins = " and ".join(leg.origin for leg in found)
            message = f"Train {event.train} leaves both {origins} at {self.time(departure)}."
            raise _Refused("origin", message, "Say which in the column origin.")
        if legs:
            where = f" from {event.origin}" if event.origin else ""
            column = "origin" if any(leg.start == departure for leg in legs) else "departure"
            message = f"Train {event.train} has no departure{where} at {self.time(departure)}."
        else:
            column, message = "train", f"The week has no train {event.train}."
            names = _similar(event.train, self.legs_of, 10)
            legs = [leg for name in names for leg in self.legs_of[name] if name == names[0] or leg.start == departure]
        nearest = min(legs, key=lambda leg: abs(leg.start - departure), default=None)
        hint = f"The nearest match is train {self._name(nearest)}. " if nearest else ""
        raise _Refused(column, message, f"{hint}Name a leg by its departure as last planned.")

    def _require_not_departed(self, leg: Task) -> None:
        if leg.start < self.at:
            message = f"Train {self._name(leg)} left before --at ({self.time(self.at)}), and the past stays as it was."
            raise _Refused("departure", message, self._later_leg(leg))

    def _later_leg(self, leg: Task) -> str:
        later = (other for other in self.legs_of[leg.name] if other.start >= self.at)
        nearest = min(later, key=lambda other: (other.origin != leg.origin, other.start), default=None)
        hint = f"The nearest match still to leave is train {self._name(nearest)}. " if nearest else ""
        return f"{hint}Remove the row, or correct it or --at."

    def _add(self, event: Event) -> str:
        leg = event.leg
        assert leg is not None
        earliest = max(self.at, self.week.start)
        if not earliest <= leg.start < self.week.end:
            message = f"Train {self._name(leg)} does not leave in what is left of the week."
            span = f"from {self.time(earliest)} and before {self.time(self.week.end)}"
            raise _Refused("departure", message, f"Give a departure {span}.")
        if leg.key in self.planned:
            self.replacements.append((event, leg))
        else:
            self.planned[leg.key] = self.now[leg.key] = leg
            self.legs_of[leg.name].append(leg)
        return f"Train {self._name(leg)} to {leg.destination} is added.{_if_unled(leg)}"

    def _fail(self, event: Event) -> str:
        name, until = event.locomotive, event.until
        if name not in self.week.locomotive_by_name:
            hint = "".join(f"The nearest match is {near}. " for near in _similar(name, self.week.locomotive_by_name, 1))
            raise _Refused("locomotive", f"The fleet has no locomotive {name}.", f"{hint}Correct the name.")
        if until is not None and until <= self.at:
            message = f"Locomotive {name} would be back at {self.time(until)}, but it fails at --at."
            raise _Refused("until", message, f"Give a time after {self.time(self.at)}, or none.")
        self.outages.append(Outage(name, self.at, until))
        ends = [until, *(outage.until for outage in self.week.outages_of(name) if outage.covers(self.at))]
        last = None if None in ends else max(end for end in ends if end is not None)
        back = "is not back this week or next" if last is None else f"is back at {self.time(last)}"
        return f"Locomotive {name} fails and {back}{'' if last == until else ', owing to an earlier outage'}."

    def _change(self, event: Event) -> str:
        planned, leg = self._find(event)
        assert leg is not None
        self._require_not_departed(planned)
        demands = {name: value for name in DEMANDS if (value := getattr(event, name)) is not None}
        self.now[planned.key] = replace(leg, **demands)
        values = (
            f"{name} {'|'.join(value) or 'any'}" if isinstance(value, tuple) else f"{name} {value:,.10g}"
            for name, value in demands.items()
        )
        return f"Train {self._name(planned)} now has {', '.join(values)}.{_if_unled(replace(leg, **demands))}"

    def _delay(self, event: Event) -> str:
        planned, leg = self._find(event)
        assert leg is not None
        if planned.end < self.at:
            message = f"Train {self._name(planned)} arrived at {self.time(planned.end)}, before --at."
            raise _Refused("departure", f"{message} The past stays as it was.", self._later_leg(planned))
        under_way = planned.start < self.at
        start = leg.start if under_way else leg.start + event.minutes
        self.now[planned.key] = replace(leg, start=start, end=leg.end + event.minutes)
        self.moved_by[planned.key] = event
        late = "is under way and arrives" if under_way else "leaves"
        return f"Train {self._name(planned)} {late} {event.minutes:,} minutes late."

    def _cancel(self, event: Event) -> str:
        planned, _ = self._find(event)
        self._require_not_departed(planned)
        self.now[planned.key] = None
        return f"Train {self._name(planned)} is cancelled."

    def _onward(self, leg: Task) -> TaskKey | None:
        """The leg that a unit could have stayed on for. One that was carried over still waits for its train."""
        if leg.key in self.week.onward:
            return self.week.onward[leg.key]
        carried = (other for other in self.legs_of[leg.name] if other.start >= max(leg.end, self.week.end))
        return min((other.key for other in carried if other.origin == leg.destination), default=None)

    def _hold_onward_legs(self) -> dict[Event, int]:
        """No leg leaves before the one that feeds it arrives. Returns how many legs each delay holds up."""
        held_up: dict[Event, int] = defaultdict(int)
        # An onward leg was planned later than its feeder, so one pass in planned order reaches the whole chain.
        for key in sorted(self.planned):
            leg = self.now[key]
            if leg is None or key not in self.moved_by or (next_key := self._onward(self.planned[key])) is None:
                continue
            onward = self.now[next_key]
            if onward is not None and onward.start < leg.end:
                self.now[next_key] = replace(onward, start=leg.end, end=onward.end + leg.end - onward.start)
                self.moved_by[next_key] = self.moved_by[key]
                held_up[self.moved_by[key]] += 1
        return held_up

    def _refuse_clashes(self) -> None:
        """Train, origin and departure must still tell every leg from every other."""
        first: dict[TaskKey, TaskKey] = {}
        refused = set()
        for key, task in self.now.items():
            if task is not None and (other := first.setdefault(task.key, key)) != key:
                event = self.moved_by.get(key) or self.moved_by[other]
                if event not in refused:
                    refused.add(event)
                    message = f"After this delay two legs would be train {self._name(task)}."
                    remedy = "Cancel one of them, or change the delay by a minute."
                    self.problems.append(Problem(event.file, event.row, "minutes", message, remedy))
        for event, leg in self.replacements:
            if leg.key in first:
                message = f"Train {self._name(leg)} is in the timetable already."
                self.problems.append(Problem(event.file, event.row, "train", message, "Change it, or cancel it too."))
            first[leg.key] = leg.key


def _if_unled(leg: Task) -> str:
    return "" if leg.can_be_led else " Its lead names no class that it allows, so nothing can pull it."


def _similar(name: str, names: Iterable[str], count: int) -> list[str]:
    by_folded = {other.casefold(): other for other in names}
    return [by_folded[match] for match in get_close_matches(name.casefold(), by_folded, count, cutoff=0)]
