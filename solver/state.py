"""The explicit state that a window or a replan starts from."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

from railway import Activity, ActivityKind, LockRule, Locomotive, Outage, Plan, Position, TaskKey, Week, check_plan
from railway.rules.check import ROW_PARTS
from railway.rules.prices import lock_cost, shop_cost
from railway.rules.rota import Standing, replanned_from


@dataclass(frozen=True)
class UnitState:
    """Where a locomotive is, or will be once it has arrived and turned.

    `first` is its first activity, if it has worked; `onward` the leg it may stay on for;
    `outages` and `positions` those that can still affect it. `must` and `never` are its locks that a plan can still
    keep or break, in order of time. It was `found` where it is if no row of its own brought it there.
    A walk through its further rows sets out from its `standing`.
    """

    locomotive: Locomotive
    station: str | None
    ready: int
    first: Activity | None
    onward: TaskKey | None
    visit_due: bool
    outages: tuple[Outage, ...]
    positions: tuple[Position, ...]
    must: tuple[TaskKey, ...]
    never: tuple[TaskKey, ...]
    found: bool
    standing: Standing

    @property
    def is_singled_out(self) -> bool:
        """Whether more than a shop visit tells it from the rest of its class."""
        return bool(self.outages or self.positions or self.must or self.never)

    def claim_to_pull(self, task: TaskKey, planned: Activity | None) -> tuple[int, int]:
        """Of a class's units on a task, those with the highest claims pull: by their locks, then as `planned`."""
        role = 0 if planned is None else -1 if planned.kind == ActivityKind.DEADHEAD else 1
        return (task in self.must) - (task in self.never), role

    def may_work(self, start: int, end: int) -> bool:
        """Whether its outages leave it free for an activity from then until then."""
        return not any(outage.rules_out(start, end) for outage in self.outages)


@dataclass(frozen=True)
class State:
    """The fleet at `time`, after the `fixed` activities, which cost `sunk_cost` and `couplings` whatever follows."""

    week: Week
    time: int
    fixed: Plan
    units: tuple[UnitState, ...]
    visits: Mapping[tuple[str, date], int]
    sunk_cost: float
    couplings: int = 0

    @classmethod
    def at(cls, week: Week, time: int, plan: Plan) -> State:
        """The state that the activities of `plan` before `time` leave.

        A unit that is not due this week may still make a visit that the plan has for it.
        """
        time = min(max(time, week.start), week.end)
        fixed = plan.before(time)
        locks, lost = _open_locks(week, time)
        units = tuple(_unit_state(week, time, unit, plan.rotas.get(unit.name, ()), locks) for unit in week.locomotives)
        visits = [row for row in fixed.activities if row.kind == ActivityKind.SHOP]
        if time == week.start:
            return cls(week, time, fixed, units, {}, lock_cost(week.settings, lost))
        verdict = check_plan(week, fixed)
        sunk_cost = (
            sum(verdict.cost_parts[part] for part in ROW_PARTS)
            + sum(coverage.missing.cost for coverage in verdict.coverage if coverage.task.start < time)
            + sum(shop_cost(week, week.locomotive_by_name[row.locomotive], row.start) for row in visits)
            + lock_cost(week.settings, lost + sum(locked.task.start < time for locked in verdict.broken_locks))
        )
        booked = Counter((row.origin, week.clock.day(row.start)) for row in visits)
        return cls(week, time, fixed, units, booked, sunk_cost, verdict.yard.couplings)

    @classmethod
    def initial(cls, week: Week) -> State:
        return cls.at(week, week.start, Plan())

    def shop_room(self, station: str, day: date) -> int:
        return max(0, self.week.shop_capacity(station, day) - self.visits.get((station, day), 0))


Locks = Mapping[tuple[str, LockRule], list[TaskKey]]


def _open_locks(week: Week, time: int) -> tuple[Locks, int]:
    """The locks from that time on that depend on the plan, and how many others are broken whatever it does."""
    locks, lost, named = defaultdict(list), 0, set(week.locked_tasks)
    for key, name, rule in week.locked_tasks if week.settings.lock_cost else ():
        if key.start >= time:
            unit, must = week.locomotive_by_name.get(name), rule == LockRule.MUST
            opposed = (key, name, LockRule.NEVER if must else LockRule.MUST) in named
            if unit and week.task_by_key[key].allows(unit.class_name) and not opposed:
                locks[name, rule].append(key)
            else:
                lost += must
    return locks, lost


def _unit_state(week: Week, time: int, unit: Locomotive, planned: tuple[Activity, ...], locks: Locks) -> UnitState:
    standing = replanned_from(week, unit, planned, time)
    # A position counts at once if the unit can start nothing before it.
    soonest = min(standing.ready, standing.onward.start) if standing.onward else standing.ready
    standing = standing.found_by(week, soonest)
    visits = [row.start for row in planned if row.kind == ActivityKind.SHOP]
    wanted = unit.shop_due is not None and (unit.shop_due < week.end or bool(visits))
    return UnitState(
        locomotive=unit,
        station=standing.station,
        ready=standing.ready,
        first=planned[0] if standing.last_row else None,
        onward=standing.onward,
        visit_due=wanted and not any(start < time for start in visits),
        outages=tuple(
            outage
            for outage in week.outages_of(unit.name)
            if outage.start <= week.last_end and (outage.until is None or outage.until > time)
        ),
        positions=tuple(position for position in week.positions_of(unit.name) if position.at > soonest),
        must=tuple(locks.get((unit.name, LockRule.MUST), ())),
        never=tuple(locks.get((unit.name, LockRule.NEVER), ())),
        found=standing.found is not None,
        standing=standing,
    )
