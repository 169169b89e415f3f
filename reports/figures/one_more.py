"""What one more locomotive at work would do for the plan. Every figure is that of a whole plan that was checked."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from railway import Activity, ActivityKind, Ending, Locomotive, Plan, Run, TaskKey, Verdict, check_plan
from railway.model.plan import WORKING_KINDS
from railway.rules import prices
from railway.rules.rota import at_the_end, at_the_start, ready_after
from railway.rules.steadiness import change_cost
from reports.figures.added_rota import AddedRotas
from reports.movements import free_for, stays
from reports.shortfalls import first_open_minute

# How far the search goes. A check of the whole plan costs about as much as ten rotas.
CLASSES, STATIONS, CHECKS, IDLE_UNITS = 5, 4, 3, 3
# No name that is read from a file holds a NUL, so this cannot be taken for a unit of the fleet.
NEW_UNIT = "\0"


@dataclass(frozen=True)
class Addition:
    """With the `rota` added to any work that the `unit` has, the verdict is `after` in place of `before`."""

    unit: Locomotive
    rota: tuple[Activity, ...]
    before: Verdict
    after: Verdict

    @property
    def station(self) -> str:
        return self.rota[0].origin

    @property
    def gain(self) -> float:
        return self.before.cost - self.after.cost


@dataclass(frozen=True)
class OneMore:
    """The `idle` units of the fleet are put to work one on top of the other. Each `new` unit alone comes on top of all.

    So nobody is told to get a unit for work that one of the fleet could do.
    """

    idle: tuple[Addition, ...] = ()
    new: tuple[Addition, ...] = ()


def one_more(run: Run, mendable: Collection[TaskKey]) -> OneMore | None:
    """`mendable` are the tasks that free units would cover at a gain. None if the run was cut short."""
    if run.result.ending == Ending.INTERRUPTED:
        return None
    if not run.verdict.penalties:
        return OneMore()
    search, idle = _Search(run, run.result.plan, run.verdict, ()), list[Addition]()
    while found := search.from_the_fleet():
        if len(idle) == IDLE_UNITS:
            return OneMore(tuple(idle))
        idle.append(found)
        search = _Search(run, search.plan_with(found.rota), found.after, ())
    if any(row.task_key in mendable for trial in search.new_units for row in trial.rota if row.kind in WORKING_KINDS):
        search = _Search(run, search.plan, search.verdict, mendable)
    return OneMore(tuple(idle), tuple(sorted(search.checked(search.new_units), key=lambda each: -each.gain)))


class _Trial(NamedTuple):
    estimate: float
    unit: Locomotive
    rota: tuple[Activity, ...]


class _Search:
    def __init__(self, run: Run, plan: Plan, verdict: Verdict, barred: Collection[TaskKey]) -> None:
        self.run, self.week, self.plan, self.verdict, self.now = run, run.week, plan, verdict, first_open_minute(run)
        # A new plan from the same start would not make a change that gains less than this.
        steered = run.disruption or (run.baseline and run.result.ending != Ending.ADOPTED)
        per_row = change_cost(run.week.settings, bool(steered))
        self.rotas = AddedRotas(run.week, plan, verdict, self.now, per_row, barred)
        self._hopes: dict[str, list[tuple[float, str]]] = {}

    def _promising(self, class_name: str, weekly_cost: float) -> list[str]:
        if class_name not in self._hopes:
            anywhere = dict.fromkeys(self.week.station_by_code, self.now)
            self._hopes[class_name] = self.rotas.promising(self.week.class_by_name[class_name], anywhere)
        return [station for hope, station in self._hopes[class_name][:STATIONS] if hope > weekly_cost]

    def from_the_fleet(self) -> Addition | None:
        """An unused unit or a spare, the strongest class first, and else one that stands between its trains."""
        idle: dict[str, list[Locomotive]] = defaultdict(list)
        for unit in self.week.locomotives:
            if all(row.kind == ActivityKind.SPARE for row in self.plan.rotas.get(unit.name, ())):
                idle[unit.class_name].append(unit)
        names = sorted(idle, key=lambda name: -self.week.class_by_name[name].hp)
        trials = [*(self._idle_units(idle[name]) for name in names), self._stand_ins()]
        return next((found for some in trials for found in self.checked(some)), None)

    def _idle_units(self, units: list[Locomotive]) -> Iterator[_Trial]:
        """They are of one class. Of those that are alike, the first to be ready is tried."""
        week, kind = self.week, self.week.class_by_name[units[0].class_name]
        if not (anywhere := self._promising(kind.name, 0)):
            return
        ready = {unit: at_the_end(week, at_the_start(week, unit)).ready for unit in units}
        stands = {unit: self.verdict.finishes[unit.name].station for unit in sorted(units, key=ready.__getitem__)}
        starts = {station: ready[unit] for unit, station in reversed(stands.items()) if station}
        near = {*anywhere, *(station for _, station in self.rotas.promising(kind, starts)[:STATIONS])}
        locked, seen = {lock.locomotive for lock in week.locks}, set()
        for unit, station in stands.items():
            rota = self.plan.rotas.get(unit.name, ())
            sort = station, bool(rota), unit.name * bool(week.outages_of(unit.name) or unit.name in locked)
            if sort not in seen and station in (None, *near):
                seen.add(sort)
                # A spare is paid for already. And wherever the unit ends now, its power is counted there.
                price = prices.fleet_cost(kind) * (not rota) + self._end_power_of(unit)
                for home in [station] if station else anywhere:
                    value, rows = self.rotas.best(unit, home, ready[unit])
                    if rows != rota:
                        yield _Trial(value - price, unit, rows)

    def _end_power_of(self, unit: Locomotive) -> float:
        end, hp = self.verdict.finishes[unit.name], self.week.class_by_name[unit.class_name].hp
        lacking = end.in_service and end.station in self.verdict.missing_end_hp
        return prices.end_power_cost(self.week.settings, hp * lacking)

    def _stand_ins(self) -> Iterator[_Trial]:
        """For each new unit's rota, a unit with other work that stands where it starts for as long as it takes."""
        week = self.week
        standing = list(stays(replace(self.run, result=replace(self.run.result, plan=self.plan))))
        found = [u for u in week.locomotives if week.positions_of(u.name) and u.name not in self.plan.rotas]
        for estimate, new, rota in self.new_units:
            first, last = rota[0], rota[-1]
            free = [
                stay.unit
                for stay in standing
                if stay.station == first.origin and stay.ready <= first.start and first.kind != ActivityKind.SPARE
                if stay.until >= ready_after(week, last)
                if stay.after is None or stay.station == last.destination
                if all(free_for(week, stay.unit, row) for row in rota)
            ]
            free.sort(key=lambda u: (u.class_name != new.class_name, -week.class_by_name[u.class_name].hp))
            # An unused unit's own rota starts where it is last found, but this one may suit where it is found before.
            for unit in (*free[:1], *(u for u in found if u.class_name == new.class_name)):
                rows = tuple(replace(row, locomotive=unit.name, class_name=unit.class_name) for row in rota)
                yield _Trial(estimate, unit, rows)

    @cached_property
    def new_units(self) -> list[_Trial]:
        """The best class for each station."""
        week, best = self.week, dict[str, _Trial]()
        hopeful = [kind for kind in week.classes if self._promising(kind.name, prices.fleet_cost(kind))]
        hopeful.sort(key=lambda kind: prices.fleet_cost(kind) - self._hopes[kind.name][0][0])
        for kind in hopeful[:CLASSES]:
            for station in self._promising(kind.name, prices.fleet_cost(kind)):
                unit = Locomotive(NEW_UNIT, kind.name, station, self.now)
                value, rota = self.rotas.best(unit, station, self.now)
                trial = _Trial(value - prices.fleet_cost(kind), unit, rota)
                best[station] = max(best.get(station, trial), trial, key=lambda each: each.estimate)
        return list(best.values())

    def plan_with(self, rota: tuple[Activity, ...]) -> Plan:
        name = rota[0].locomotive
        kept = (row for row in self.plan.activities if row.locomotive != name or row.kind != ActivityKind.SPARE)
        return Plan((*kept, *rota))

    def checked(self, trials: Iterable[_Trial]) -> Iterator[Addition]:
        """Those of the most hopeful that are legal and do lower the cost."""
        for _, unit, rota in sorted((t for t in trials if t.estimate > 0), key=lambda t: -t.estimate)[:CHECKS]:
            week = self.week
            if unit.name == NEW_UNIT:
                week = replace(week, locomotives=(*week.locomotives, unit))
            after = check_plan(week, self.plan_with(rota))
            if after.legal and after.warnings == self.verdict.warnings and after.cost <= self.verdict.cost - 1:
                yield Addition(unit, rota, self.verdict, after)
