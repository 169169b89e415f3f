"""What a disruption's events do to a week and to the plan in force.

All events are known at once, so they are applied kind by kind, and their order in the file never matters.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date

from railway.errors import InputError, Problem, refusal
from railway.messages import mention, option
from railway.model.plan import Plan
from railway.model.week import Task, TaskKey, Week
from railway.operations.events import KINDS, Event, EventKind, Subject, kinds_about
from railway.operations.fleet_events import Fleet
from railway.operations.lock_events import Locks
from railway.operations.refusals import Refused
from railway.operations.timetable_events import Timetable
from railway.records.revision import Revision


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
    week: Week,
    plan: Plan,
    events: Sequence[Event],
    at: int,
    carried_over: Iterable[Task] = (),
    other_weeks: Mapping[date, int | str] | None = None,
) -> Disrupted:
    """Apply the events that are known at minute `at`. `carried_over` holds what earlier replans pushed out.

    Raises InputError, with every refused event, if one names nothing or rewrites the past. `other_weeks` gives the
    run in force for each week by its first day, so that the refusal of another week's train can name it.
    """
    if at >= week.end:
        message = f"{week.clock.text(at)} is after the planned week, which ends at {week.clock.text(week.end)}."
        remedy = "Give a time in the week" + mention("other run", ", or another run with " + option("run")) + "."
        raise refusal(option("at"), message, remedy)
    log = _Log(events, at)

    timetable = Timetable(week, at, carried_over, other_weeks or {})
    for kind in kinds_about(Subject.LEG):
        log.apply(kind, timetable)
    for event, count in timetable.hold_onward_legs().items():
        log.note(event, f"It holds up {count} onward leg{'s' * (count > 1)}.")
    log.problems += timetable.refuse_clashes()
    running = timetable.running

    stations = {code for task in running for code in (task.origin, task.destination)}
    fleet = Fleet(week, plan, at, sorted(stations | week.station_by_code.keys()))
    for kind in kinds_about(Subject.UNIT):
        log.apply(kind, fleet)

    locks = Locks(timetable, fleet)
    for kind in kinds_about(Subject.LOCK):
        log.apply(kind, locks)
        if kind == EventKind.UNLOCK:
            # The locks that are left move with their legs before new ones are compared with them.
            for cause, sentence in locks.follow():
                log.note(cause, sentence)
    log.problems += locks.refuse_contradictions()

    if log.problems:
        raise InputError(sorted(log.problems, key=lambda problem: problem.row or 0))
    changed = replace(
        week,
        tasks=tuple(running),
        locomotives=tuple(fleet.units.values()),
        outages=tuple(dict.fromkeys(fleet.outages)),
        locks=locks.now,
        positions=tuple(fleet.positions),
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
        tuple(log.descriptions),
        tuple(sorted((task for task in running if task.start >= week.end), key=lambda task: task.key)),
        {key: timetable.now[key] for key in week.task_by_key},
    )


class _Log:
    """What there is to say of each event, and the refusals."""

    def __init__(self, events: Sequence[Event], at: int) -> None:
        self.events, self.at = events, at
        self.descriptions = [""] * len(events)
        self.problems: list[Problem] = []

    def apply(self, kind: EventKind, target: Timetable | Fleet | Locks) -> None:
        """Give each event of this kind to the target's method of the same name, which returns its description."""
        chosen = [(place, event) for place, event in enumerate(self.events) if event.kind == kind]
        if KINDS[kind].latest_first:
            chosen.sort(key=lambda entry: self.at if entry[1].time is None else entry[1].time, reverse=True)
        for place, event in chosen:
            try:
                self.descriptions[place] = getattr(target, kind)(event)
            except Refused as refusal:
                self.problems.append(Problem(event.file, event.row, *refusal.args))

    def note(self, cause: Event | None, sentence: str) -> None:
        """A sentence with no cause, such as one on a lock whose own legs overlap, goes with the first event."""
        if self.events:
            self.descriptions[self.events.index(cause) if cause else 0] += f" {sentence}"
