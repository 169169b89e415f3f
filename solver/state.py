"""The explicit state that a window or a replan starts from."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

from railway import Activity, ActivityKind, Locomotive, Outage, Plan, TaskKey, Week, check_plan
from railway.rules.check import ROW_PARTS
from railway.rules.prices import shop_cost


@dataclass(frozen=True)
class UnitState:
    """Where a locomotive is, or will be once it has arrived and turned.

    `first` is its first activity, if it has worked; `onward` the leg it may stay on for;
    `outages` those that can still affect it.
    """

    locomotive: Locomotive
    station: str | None
    ready: int
    first: Activity | None
    onward: TaskKey | None
    visit_due: bool
    outages: tuple[Outage, ...]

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
        """The state that the activities of `plan` before `time` leave."""
        time = min(max(time, week.start), week.end)
        fixed = plan.before(time)
        units = tuple(_unit_state(week, time, unit, fixed.rotas.get(unit.name, ())) for unit in week.locomotives)
        visits = [row for row in fixed.activities if row.kind == ActivityKind.SHOP]
        if time == week.start:
            return cls(week, time, fixed, units, {}, 0.0)
        verdict = check_plan(week, fixed)
        sunk_cost = (
            sum(verdict.cost_parts[part] for part in ROW_PARTS)
            + sum(coverage.missing.cost for coverage in verdict.coverage if coverage.task.start < time)
            + sum(shop_cost(week, week.locomotive_by_name[row.locomotive], row.start) for row in visits)
        )
        booked = Counter((row.origin, week.clock.day(row.start)) for row in visits)
        return cls(week, time, fixed, units, booked, sunk_cost, verdict.yard.couplings)

    @classmethod
    def initial(cls, week: Week) -> State:
        return cls.at(week, week.start, Plan())

    def shop_room(self, station: str, day: date) -> int:
        return max(0, self.week.shop_capacity(station, day) - self.visits.get((station, day), 0))


def _unit_state(week: Week, time: int, unit: Locomotive, rota: tuple[Activity, ...]) -> UnitState:
    station, ready, onward = unit.station, week.available_from(unit), None
    if rota:
        last = rota[-1]
        station, ready = last.destination, last.end + week.turn(last.destination)
        onward = week.onward.get(last.task_key) if last.task_key else None
    visited = any(row.kind == ActivityKind.SHOP for row in rota)
    return UnitState(
        locomotive=unit,
        station=station,
        ready=max(ready, time),
        first=rota[0] if rota else None,
        onward=onward if onward is not None and onward.start >= time else None,
        visit_due=unit.shop_due is not None and unit.shop_due < week.end and not visited,
        outages=tuple(
            outage
            for outage in week.outages_of(unit.name)
            if outage.start <= week.last_end and (outage.until is None or outage.until > time)
        ),
    )
