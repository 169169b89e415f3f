"""What a disruption does to the locks: `must`, `never` and `unlock`, and following the legs that move."""

from __future__ import annotations

from collections.abc import Sequence

from railway.errors import Problem
from railway.messages import mention
from railway.model.instructions import Lock, LockRule
from railway.model.week import Task
from railway.operations.events import Event
from railway.operations.fleet_events import Fleet
from railway.operations.locking import LockWriter, lock_text, names, only_on
from railway.operations.refusals import Refused, row_of
from railway.operations.timetable_events import Slot, Timetable


class Locks:
    """Make it once the timetable is final. Call `unlock`, `follow`, `must` and `never`, in that order."""

    def __init__(self, timetable: Timetable, fleet: Fleet) -> None:
        self.timetable, self.fleet, self.week = timetable, fleet, timetable.week
        self.writer = LockWriter(self.week, timetable.running)
        self.slots = {lock: self._slots(lock) for lock in self.week.locks}
        self.unlocked: set[tuple[str, Slot]] = set()
        self.standing: set[Lock] = set()
        self.new: dict[Lock, Event] = {}

    @property
    def now(self) -> tuple[Lock, ...]:
        return (*self.standing, *self.new)

    def _slots(self, lock: Lock) -> list[Slot]:
        """A lock with a departure belongs to its leg, and not to one that is added in that leg's place."""
        slots = (slot for slot in self.timetable.slots_of[lock.train] if names(self.week, lock, slot.planned))
        return [slot for slot in slots if lock.departure is None or not slot.added]

    def unlock(self, event: Event) -> str:
        name = self.fleet.unit(event).name
        own = {lock: slots for lock, slots in self.slots.items() if lock.locomotive == name}
        # A task that has left can be unlocked, since a lock that it broke may stand in the way of a new one.
        named = self.timetable.named(event)
        if not (locked := [slot for slot in named if any(slot in slots for slots in own.values())]):
            held = sorted(own, key=lambda lock: lock.train != event.train)
            hint = f"Its locks include: {'; '.join(lock_text(self.week, lock) for lock in held[:3])}. " if held else ""
            message = f"Locomotive {name} has no lock on {self._text([slot.planned for slot in named])}."
            raise Refused("train" if held else "locomotive", message, f"{hint}Correct the event, or remove it.")
        self.unlocked.update((name, slot) for slot in locked)
        return f"Locomotive {name} no longer has a lock on {self._text([slot.planned for slot in locked])}."

    def follow(self) -> list[tuple[Event | None, str]]:
        """Move the stored locks with their legs. Returns what to say, with the event that is the cause."""
        notes: list[tuple[Event | None, str]] = []
        moved = []
        for lock, slots in self.slots.items():
            left = [slot for slot in slots if (lock.locomotive, slot) not in self.unlocked]
            moved += self.writer.on(lock, [slot.now for slot in left if slot.now])
            for slot in left:
                if slot.now is None and not slot.added:
                    notes.append((slot.cause, f"Its {lock.rule} lock for {lock.locomotive} goes with it."))
        self.standing, lifted = self.writer.settled(moved)
        for lift in lifted:
            slots = [*self.timetable.slots_of[lift.task.name], *self.timetable.slots_of[lift.rival.name]]
            causes = (slot.cause for slot in slots if slot.cause and slot.now in (lift.task, lift.rival))
            notes.append((next(causes, None), lift.sentence))
        return list(dict.fromkeys(notes))

    def _lock(self, event: Event) -> str:
        lock = Lock(self.fleet.unit(event).name, LockRule(event.kind.value), event.train)
        named = self.timetable.named(event)
        self.timetable.require_not_departed(named[0].planned)
        # A leg that is added with the name and time of another is meant only if that other is cancelled.
        running = [slot for slot in named if slot.now]
        if event.departure is not None:
            running = [slot for slot in running if not slot.added] or running
        tasks = [slot.now for slot in running if slot.now]
        if not tasks:
            assert named[0].cause is not None
            message = f"{self.timetable.title(named[0].planned)} is cancelled in " + row_of(named[0].cause) + "."
            raise Refused("train", message, "Remove one of the two events.")
        same = [other for other in self.standing if (other.locomotive, other.rule) == (lock.locomotive, lock.rule)]
        for task in tasks:
            if not any(names(self.week, other, task) for other in same):
                self.new.setdefault(only_on(lock, task), event)
        verb = "must work" if lock.rule == LockRule.MUST else "must never work"
        return f"Locomotive {lock.locomotive} {verb} {self._text(tasks)}."

    must = never = _lock

    def refuse_contradictions(self) -> list[Problem]:
        problems: dict[tuple[Event, Event | Lock], Problem] = {}
        for clash in self.writer.contradictions(self.now) if self.new else ():
            sides = (clash.first, clash.second)
            *earlier, event = sorted((self.new[lock] for lock in sides if lock in self.new), key=lambda e: e.row or 0)
            other: Event | Lock = earlier[0] if earlier else next(lock for lock in sides if lock not in self.new)
            if isinstance(other, Lock):
                where = mention("stored locks", " in the run's week/locks.csv")
                against = f' This contradicts the lock "{lock_text(self.week, other)}"' + where + "."
                unlock = mention("unlock", "with an unlock event in this file")
                remedy = "Lift that lock " + unlock + ", or remove this event."
            elif other == event:
                against, remedy = "", "Name the legs one by one, with their departures."
            else:
                against, remedy = " This contradicts " + row_of(other) + ".", "Remove or correct one of the two events."
            problems.setdefault((event, other), Problem(event.file, event.row, "train", clash.reason + against, remedy))
        return list(problems.values())

    def _text(self, tasks: Sequence[Task]) -> str:
        first, more = self.timetable.mention(tasks[0]), len(tasks) - 1
        return first + (f" and {more:,} more of its {'shifts' if tasks[0].local else 'legs'}" if more else "")
