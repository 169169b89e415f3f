"""Starting a week where the plan before it left the fleet."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

from railway.model.instructions import Lock, LockRule
from railway.model.week import Locomotive, Outage, Task, Week
from railway.operations.carried_units import CarriedUnits, listed
from railway.operations.fleet_events import plain
from railway.operations.given import GivenFleet
from railway.operations.locking import LockWriter, lock_text, names, only_on
from railway.records.run import Run

__all__ = ["GivenFleet", "carry_over", "hired_units"]


def hired_units(last: Run, given: GivenFleet) -> tuple[Locomotive, ...]:
    """The units of a run that its files did not list."""
    in_files = {unit.name for unit in given.locomotives}
    return tuple(unit for unit in last.week.locomotives if unit.name not in in_files)


def carry_over(
    week: Week,
    last: Run,
    visits_made: Collection[tuple[str, int]] = (),
    given: GivenFleet | None = None,
    late_legs: Sequence[Task] = (),
) -> tuple[Week, list[str]]:
    """The week with positions, hired units, shop visits, outages and late legs from `last`, and what to say of it.

    A row stays in a file that nobody retypes, so only what differs from `given`, the files as they were at `last`, is
    newer word than that run's events. `visits_made` holds each locomotive and due time that is over and done with.
    Apart from the hired units, the week's own files say which locomotives there are. `late_legs` are for a run that
    is no replan itself, but took over the week of one.
    """
    before, given = last.week, given or GivenFleet.of(last.week)
    hired, of_hired = _still_hired(week, hired_units(last, given))
    carried = CarriedUnits(week, hired, last, given, visits_made)
    fleet = {unit.name for unit in carried.units}

    # A row that the last run was given and did not keep was ended by a repair, in its week or an earlier one.
    unchanged = set(week.outages) & set(given.outages)
    repaired = {out for out in unchanged - set(before.outages) if out.locomotive in before.locomotive_by_name}
    own = [outage for outage in week.outages if outage.locomotive in fleet and outage not in repaired]
    outages = [out for out in before.outages if out.locomotive in fleet and _still_holds(out, before, week, own)]
    late = last.disruption.carried_over if last.disruption else late_legs
    legs = [leg for leg in late if _fits(leg, week)]
    changed = replace(
        week,
        tasks=(*week.tasks, *legs),
        locomotives=carried.units,
        outages=(*own, *outages),
        positions=tuple(position for position in carried.positions if position.locomotive in fleet),
    )
    locks, of_locks = _locks(changed, last, given, legs)

    notices = [
        f"The fleet starts where run {last.run_id} left it. Carried over: pending shop visits "
        f"{carried.pending_visits:,}, outages {len(outages):,}, late legs {len(legs):,}.",
        *carried.notices(),
        *of_hired,
        *of_locks,
    ]
    if before.end != week.start:
        notices.append(f"That run planned the week of {before.first_day}, which does not end where this one starts.")
    if back := sorted({out.locomotive for out in repaired if out.until is None or out.until > week.start}):
        notices.append(f"A repair holds against the unchanged row in outages.csv: {listed(back, ', ')}.")
    if away := sorted({outage.locomotive for outage in outages if outage.until is None}):
        notices.append(f"Still out of service, until outages.csv gives a time of return: {', '.join(away)}.")
    notices += [
        f"Train {leg.name} from {leg.origin} at {week.clock.text(leg.start)} was pushed out of that week, but is left "
        "out of this one: it is here already, leaves in another week, or needs a class that is gone."
        for leg in late
        if leg not in legs
    ]
    return replace(changed, locks=locks), notices


def _still_hired(week: Week, hired: Sequence[Locomotive]) -> tuple[list[Locomotive], list[str]]:
    """A hired unit that the files now list is theirs from here on."""
    spelling = {plain(name): name for name in week.locomotive_by_name}
    staying, notices = [], []
    for unit in hired:
        if unit.name in week.locomotive_by_name:
            continue
        if name := spelling.get(plain(unit.name)):
            notices.append(f"Hired unit {unit.name} gives way to {name} of locomotives.csv, which starts as it says.")
        elif unit.class_name not in week.class_by_name:
            notices.append(
                f"Hired unit {unit.name} is left out, with its locks, outages and positions: "
                f"classes.csv has no class {unit.class_name}."
            )
        else:
            staying.append(unit)
    if staying:
        notices.append(
            f"Still on hire, though not in locomotives.csv: {listed([unit.name for unit in staying], ', ')}. "
            "When a hire ends, give the unit an outage with no end."
        )
    return staying, notices


def _still_holds(outage: Outage, before: Week, week: Week, in_files: Sequence[Outage]) -> bool:
    """An outage runs on unless it is over, or the files repeat it or have newer word of it."""
    if outage.until is not None and outage.until <= week.start:
        return False
    own = [other for other in in_files if other.locomotive == outage.locomotive]
    news = (other for other in own if other not in before.outages_of(outage.locomotive))
    # A row that begins later is another outage, and says nothing of when this one ends.
    return outage not in own and not any(
        other.start <= max(outage.start, week.start) and (other.until is None or other.until > outage.start)
        for other in news
    )


def _fits(leg: Task, week: Week) -> bool:
    known_classes = all(name in week.class_by_name for name in (*leg.classes, *leg.lead))
    return week.start <= leg.start < week.end and leg.key not in week.task_by_key and known_classes


def _locks(week: Week, last: Run, given: GivenFleet, legs: Sequence[Task]) -> tuple[tuple[Lock, ...], list[str]]:
    """The files' locks, and those that come with the late `legs`, which `week` already holds."""
    before, fleet = last.week, week.locomotive_by_name
    writer, late = LockWriter(week, week.tasks), {leg.key for leg in legs}
    locks = []
    for lock in (lock for lock in week.locks if lock.locomotive in fleet):
        # A lock with a departure was written for the timetable's leg, not for a late one that leaves with it.
        tasks = writer.named(lock)
        meant = [task for task in tasks if lock.departure is None or task.key not in late]
        locks += writer.on(lock, meant) if meant and meant != tasks else [lock]
    pairs = [(lock, leg) for lock in before.locks for leg in legs if names(before, lock, leg)]
    following = {lock: only_on(lock, leg) for lock, leg in pairs if lock.locomotive in fleet}
    kept, lifted = writer.settled([*locks, *following.values()], weaker=late)

    notices = [f"A late leg makes locks contradict. {lift.sentence}" for lift in lifted]
    if followed := [lock_text(week, lock) for lock in following.values() if lock in kept]:
        notices.append(f"Locks that come with a late leg: {listed(followed)}.")
    if lost := [lock for lock in before.locks if (lock.departure or 0) >= before.end and lock not in following]:
        texts = [lock_text(week, lock) for lock in lost]
        notices.append(f"Locks on late legs that end, since the leg or the unit is not in this week: {listed(texts)}.")
    if ended := list(_only_events(before, given, week)):
        notices.append(f"Locks that were not in locks.csv end with their week: {listed(ended)}. Add them to keep them.")
    if again := [lock_text(week, lock) for lock in week.locks if lock in given.locks and lock not in before.locks]:
        notices.append(f"Locks that were lifted in that week hold again, since locks.csv has them: {listed(again)}.")
    return tuple(kept), notices


def _only_events(before: Week, given: GivenFleet, week: Week) -> Iterator[str]:
    """By unit, rule and train, since a delay gives a file's lock another departure."""

    def subject(lock: Lock) -> tuple[str, LockRule, str]:
        return lock.locomotive, lock.rule, lock.train

    standing = {subject(lock) for lock in (*given.locks, *week.locks) if lock.departure is None}
    held = Counter(subject(lock) for lock in before.locks if (lock.departure or 0) < before.end)
    for name, rule, train in held - Counter(map(subject, given.locks)):
        if (name, rule, train) not in standing:
            yield lock_text(before, Lock(name, rule, train))
