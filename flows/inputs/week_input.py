"""A week from its files, joined with what the database knows: the week before, and the run that wrote the files."""

from __future__ import annotations

from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

import ingest
from flows import in_force
from flows.runs import history
from railway import Baseline, Week
from railway.operations.carry_over import GivenFleet, carry_over, hired_units
from storage import Database, RunRecord

# Until its files are read we may not know which week they hold, so they may name the hired units of this many.
RECENT_WEEKS = 3


@dataclass(frozen=True)
class WeekInput:
    """`given` is the fleet in the railway's own files, and `parent` the run whose `week/` was read in their place.

    `last_plan` is the plan that the week was carried over from, and `sources` are where its settings may be.
    """

    week: Week
    notices: tuple[str, ...]
    sources: tuple[Path, ...]
    given: GivenFleet
    parent: RunRecord | None
    last_plan: Baseline | None


def read(database: Database, source: Path, week_start: date | None, carry: bool) -> WeekInput:
    loaded = (
        _load_with_hired(database, source, week_start) if carry else ingest.load_week(source, week_start=week_start)
    )
    database.check_usable()
    week, notices, last_plan = loaded.week, list(loaded.notices), None
    replaced = database.plans_in_force().get(week.first_day)
    parent = _written_by(database, source, week, replaced) if replaced else None
    given = database.given(parent.run_id) if parent else GivenFleet.of(week)
    if parent:
        week = _with_late_locks(week, database.week(parent.run_id))
    if carry and (earlier := in_force.before(database.plans_in_force(), week.first_day)):
        last, visits = database.run(earlier[-1].run_id), database.shop_visits_made(week.first_day)
        late = history.late_legs(database, earlier[-1])
        week, said = carry_over(week, last, visits, database.given(earlier[-1].run_id), late)
        notices += said
        last_plan = Baseline(last.result.plan, earlier=True, source=f"run {last.run_id}")
    elif carry:
        notices.append("No earlier week has been planned, so the fleet starts where the files say.")
    if replaced:
        notices += in_force.replacing(database, replaced, parent)
    sources = (source, *(sources_of(database, parent) if parent else ()))
    return WeekInput(week, tuple(notices), sources, given, parent, last_plan)


def sources_of(database: Database, record: RunRecord) -> tuple[Path, ...]:
    """The files that a run's week came from, back to the railway's own: only those say how it writes its tables."""
    return tuple(dict.fromkeys(run.request.source for run in history.lineage(database, record)))


def _load_with_hired(database: Database, source: Path, week_start: date | None) -> ingest.Loaded:
    """Locks, positions and outages may name a unit that was hired last week and is not in the files."""

    def hired(day: date | None, weeks: int) -> set[str]:
        ids = [record.run_id for record in in_force.before(database.plans_in_force(), day)[-weeks:]]
        return {unit.name for run_id in ids for unit in hired_units(database.run(run_id), database.given(run_id))}

    names = hired(week_start, 1 if week_start else RECENT_WEEKS)
    loaded = ingest.load_week(source, week_start=week_start, also_known=names)
    if week_start is None and names and (last_weeks := hired(loaded.week.first_day, 1)) != names:
        return ingest.load_week(source, also_known=last_weeks)
    return loaded


def _with_late_locks(week: Week, stored: Week) -> Week:
    """A `week/` holds neither the legs that were pushed past its end nor their locks."""
    late = (lock for lock in stored.locks if lock.departure is not None and lock.departure >= week.end)
    return replace(week, locks=(*week.locks, *(lock for lock in late if lock.locomotive in week.locomotive_by_name)))


def _written_by(database: Database, source: Path, week: Week, current: RunRecord) -> RunRecord | None:
    """The run whose `week/` this is: in its place, however it was edited, or a copy with other instructions at most."""
    for record in reversed(history.operational(database)):
        in_place = (record.request.out / "week").resolve() == source.resolve()
        if in_place and record.published and record.week_start == week.first_day:
            return record
    if history.lineage(database, current)[-1].request.source == source.resolve():
        return None
    stored = database.week(current.run_id)
    same = replace(stored, locks=week.locks, positions=week.positions, settings=week.settings) == week
    return current if same else None
