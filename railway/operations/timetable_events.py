"""What a disruption does to the timetable: `add`, `change`, `delay` and `cancel`.

Each names a leg as it was last planned, and a leg that is both delayed and held up by the leg before it leaves at the
later of the two times.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property

from railway.errors import Problem
from railway.messages import option
from railway.model.grouping import grouped
from railway.model.week import Task, TaskKey, Week
from railway.operations.events import DEMANDS, Event
from railway.operations.refusals import Refused, of_another_week, similar, unknown
from railway.rules.locks import task_text


@dataclass(frozen=True)
class Slot:
    """A task as last planned or as `added`, and as it is now. `cause` is what cancelled, moved or added it."""

    planned: Task
    now: Task | None
    added: bool
    cause: Event | None


class Timetable:
    """The tasks as last `planned` and as they are `now`, both under the keys that they were planned with."""

    def __init__(
        self, week: Week, at: int, carried_over: Iterable[Task], other_weeks: Mapping[date, int | str]
    ) -> None:
        self.week, self.at, self.time, self.other_weeks = week, at, week.clock.text, other_weeks
        self.planned = {task.key: task for task in (*week.tasks, *carried_over)}
        self.now: dict[TaskKey, Task | None] = dict(self.planned)
        self.legs_of = grouped((task for task in self.planned.values() if not task.local), lambda leg: leg.name)
        self.added_by: dict[TaskKey, Event] = {}
        self.moved_by: dict[TaskKey, Event] = {}
        self.cancelled_by: dict[TaskKey, Event] = {}
        # Added legs that take the name and time of another, which must be cancelled or moved to make room.
        self.replacements: list[tuple[Event, Task]] = []

    @property
    def running(self) -> list[Task]:
        """With the legs that are pushed past the week's end."""
        return [task for task in self.now.values() if task is not None] + [leg for _, leg in self.replacements]

    @cached_property
    def slots_of(self) -> Mapping[str, list[Slot]]:
        """Of each train or job, in order of time. Ask only when every event has been applied."""
        causes = self.added_by | self.moved_by | self.cancelled_by
        slots = [Slot(task, self.now[key], key in self.added_by, causes.get(key)) for key, task in self.planned.items()]
        slots += [Slot(leg, leg, True, event) for event, leg in self.replacements]
        return grouped(sorted(slots, key=lambda slot: slot.planned.key), lambda slot: slot.planned.name)

    def named(self, event: Event) -> list[Slot]:
        """The legs or jobs that a lock's event names: at least one."""
        slots = self.slots_of[event.train]
        tasks_of = {name: [slot.planned for slot in own] for name, own in self.slots_of.items() if own}
        if event.departure is not None:
            origin = self._match(event, tasks_of, "train or job").origin
            return [slot for slot in slots if (slot.planned.start, slot.planned.origin) == (event.departure, origin)]
        if not slots:
            raise unknown("train", f"The week has no train or job {event.train}.", event.train, tasks_of)
        if not (there := [slot for slot in slots if event.origin in ("", slot.planned.origin)]):
            origins = ", ".join(dict.fromkeys(slot.planned.origin for slot in slots))
            message = f"{event.train} does not start from {event.origin}."
            raise Refused("origin", message, f"Give one of {origins}, or leave it empty.")
        if not (to_come := [slot for slot in there if slot.planned.start >= self.at]):
            self.require_not_departed(there[-1].planned)
        return to_come

    def mention(self, task: Task) -> str:
        return self._name(task) if task.local else f"train {self._name(task)}"

    def title(self, task: Task) -> str:
        text = self.mention(task)
        return text[0].upper() + text[1:]

    def _name(self, task: Task) -> str:
        return task_text(self.week, task)

    def _find(self, event: Event) -> tuple[Task, Task | None]:
        """The leg that an event names, as planned and as it is now."""
        leg = self._match(event, self.legs_of, "train")
        return leg, self.now[leg.key]

    def _match(self, event: Event, tasks_of: Mapping[str, Sequence[Task]], noun: str) -> Task:
        departure = event.departure
        assert departure is not None
        legs = tasks_of.get(event.train, [])
        found = {leg.origin: leg for leg in legs if leg.start == departure and event.origin in ("", leg.origin)}
        if len(found) == 1:
            return next(iter(found.values()))
        if found:
            message = f"Train {event.train} leaves both {' and '.join(found)} at {self.time(departure)}."
            raise Refused("origin", message, "Say which in the column origin.")
        on_time = any(leg.start == departure for leg in legs)
        if not on_time and not self.week.start <= departure < self.week.end:
            late = (leg for leg in legs if self.week.end <= min(leg.start, departure))
            nearest = min(late, key=lambda leg: abs(leg.start - departure), default=None)
            hint = f"The nearest leg pushed out of this week is train {self._name(nearest)}. " if nearest else ""
            raise of_another_week(self.week, event.train, departure, self.other_weeks, hint)
        if legs:
            where = f" from {event.origin}" if event.origin else ""
            column = "origin" if on_time else "departure"
            lacks = f"Job {event.train} has no start" if legs[0].local else f"Train {event.train} has no departure"
            message = f"{lacks}{where} at {self.time(departure)}."
        else:
            column, message = "train", f"The week has no {noun} {event.train}."
            names = similar(event.train, tasks_of, 10)
            legs = [leg for name in names for leg in tasks_of[name] if name == names[0] or leg.start == departure]
        nearest = min(legs, key=lambda leg: abs(leg.start - departure), default=None)
        hint = f"The nearest match is {self.mention(nearest)}. " if nearest else ""
        raise Refused(column, message, f"{hint}Name a leg by its departure as last planned.")

    def require_not_departed(self, task: Task) -> None:
        if task.start < self.at:
            left = f"{self.title(task)} {'began' if task.local else 'left'} before " + option("at")
            message = left + f" ({self.time(self.at)}), and the past stays as it was."
            raise Refused("departure", message, self._later_leg(task))

    def _later_leg(self, leg: Task) -> str:
        later = (other for other in self.planned.values() if other.name == leg.name and other.start >= self.at)
        alike = (other for other in later if other.local == leg.local)
        nearest = min(alike, key=lambda other: (other.origin != leg.origin, other.start), default=None)
        hint = f"The nearest match still to leave is {self.mention(nearest)}. " if nearest else ""
        return f"{hint}Remove the event, or correct it or " + option("at") + "."

    def add(self, event: Event) -> str:
        leg = event.leg
        assert leg is not None
        if not self.week.start <= leg.start < self.week.end:
            raise of_another_week(self.week, leg.name, leg.start, self.other_weeks)
        earliest = max(self.at, self.week.start)
        if leg.start < earliest:
            message = f"Train {self._name(leg)} does not leave in what is left of the week."
            span = f"from {self.time(earliest)} and before {self.time(self.week.end)}"
            raise Refused("departure", message, f"Give a departure {span}.")
        if leg.key in self.planned:
            self.replacements.append((event, leg))
        else:
            self.planned[leg.key] = self.now[leg.key] = leg
            self.legs_of[leg.name].append(leg)
            self.added_by[leg.key] = event
        return f"Train {self._name(leg)} to {leg.destination} is added.{_if_unled(leg)}"

    def change(self, event: Event) -> str:
        planned, leg = self._find(event)
        assert leg is not None
        self.require_not_departed(planned)
        demands = {name: value for name in DEMANDS if (value := getattr(event, name)) is not None}
        self.now[planned.key] = replace(leg, **demands)
        values = (
            f"{name} {'|'.join(value) or 'any'}" if isinstance(value, tuple) else f"{name} {value:,.10g}"
            for name, value in demands.items()
        )
        return f"Train {self._name(planned)} now has {', '.join(values)}.{_if_unled(replace(leg, **demands))}"

    def delay(self, event: Event) -> str:
        planned, leg = self._find(event)
        assert leg is not None
        if planned.end < self.at:
            message = f"Train {self._name(planned)} arrived at {self.time(planned.end)}, before " + option("at")
            raise Refused("departure", message + ". The past stays as it was.", self._later_leg(planned))
        under_way = planned.start < self.at
        start = leg.start if under_way else leg.start + event.minutes
        self.now[planned.key] = replace(leg, start=start, end=leg.end + event.minutes)
        self.moved_by[planned.key] = event
        late = "is under way and arrives" if under_way else "leaves"
        return f"Train {self._name(planned)} {late} {event.minutes:,} minutes late."

    def cancel(self, event: Event) -> str:
        planned, _ = self._find(event)
        self.require_not_departed(planned)
        self.now[planned.key] = None
        self.cancelled_by[planned.key] = event
        return f"Train {self._name(planned)} is cancelled."

    def _onward(self, leg: Task) -> TaskKey | None:
        """The leg that a unit could have stayed on for. One that was carried over still waits for its train."""
        if leg.key in self.week.onward:
            return self.week.onward[leg.key]
        carried = (other for other in self.legs_of[leg.name] if other.start >= max(leg.end, self.week.end))
        return min((other.key for other in carried if other.origin == leg.destination), default=None)

    def hold_onward_legs(self) -> dict[Event, int]:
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

    def refuse_clashes(self) -> list[Problem]:
        """Train, origin and departure must still tell every leg from every other."""
        first: dict[TaskKey, TaskKey] = {}
        refused, problems = set(), []
        for key, task in self.now.items():
            if task is not None and (other := first.setdefault(task.key, key)) != key:
                event = self.moved_by.get(key) or self.moved_by[other]
                if event not in refused:
                    refused.add(event)
                    message = f"After this delay two legs would be train {self._name(task)}."
                    remedy = "Cancel one of them, or change the delay by a minute."
                    problems.append(Problem(event.file, event.row, "minutes", message, remedy))
        for event, leg in self.replacements:
            if leg.key in first:
                message = f"Train {self._name(leg)} is in the timetable already."
                problems.append(Problem(event.file, event.row, "train", message, "Change it, or cancel it too."))
            first[leg.key] = leg.key
        return problems


def _if_unled(leg: Task) -> str:
    return "" if leg.can_be_led else " Its lead names no class that it allows, so nothing can pull it."
