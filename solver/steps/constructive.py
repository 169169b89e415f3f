"""A legal plan in a fraction of a second: each task in turn takes the best units at hand."""

from __future__ import annotations

from collections import Counter, defaultdict
from dataclasses import dataclass
from datetime import date

from railway import Activity, LightMove, LocomotiveClass, Plan, Position, Task, grouped
from railway.model.plan import light_run, shop_visit
from railway.rules import prices
from railway.rules.consists import consist_faults, shortfall
from railway.rules.rota import Standing, latest_arrival, ready_after, walk
from solver.state import State, UnitState


@dataclass
class _Unit:
    state: UnitState
    kind: LocomotiveClass
    standing: Standing
    visit_due: bool

    def is_wanted_for(self, task: Task) -> bool:
        return task.key in self.state.must

    def is_kept_from(self, task: Task, ready: int) -> bool:
        """By a lock on it, or by a later one that the task would make the unit miss. It is `ready` after the task."""
        wanted = next((key for key in self.state.must if key.start >= task.start), None)
        leads_there = wanted is None or (wanted.origin == task.destination and ready <= wanted.start)
        return task.key in self.state.never or not (leads_there or self.is_wanted_for(task))


@dataclass
class _Offer:
    """A unit that can work a task, the light move it needs first, and what it adds to the cost."""

    unit: _Unit
    move: LightMove | None
    cost: float


def constructive_plan(state: State) -> Plan:
    """The fixed activities of `state`, and a greedy rest of the week."""
    return _Greedy(state).plan()


class _Greedy:
    def __init__(self, state: State) -> None:
        self.state, self.week = state, state.week
        self.rows = list(state.fixed.activities)
        self.booked: Counter[tuple[str, date]] = Counter()
        self.shops = {shop.station for shop in self.week.shops}
        self.units_at: dict[str | None, dict[str, _Unit]] = defaultdict(dict)
        shortest_first = sorted(self.week.light_moves, key=lambda move: move.km)
        self.moves_into = grouped(shortest_first, lambda move: move.destination)
        self.to_find: list[tuple[Position, _Unit]] = []
        for start in state.units:
            kind = self.week.class_by_name[start.locomotive.class_name]
            unit = _Unit(start, kind, start.standing, start.visit_due)
            self.units_at[start.station][start.locomotive.name] = unit
            self.to_find += [(position, unit) for position in start.positions]
            self._visit_if_due(unit)
        self.to_find.sort(key=lambda entry: -entry[0].at)

    def plan(self) -> Plan:
        for task in self.week.tasks:
            while self.to_find and self.to_find[-1][0].at <= task.start:
                position, unit = self.to_find.pop()
                self._place(unit, unit.standing.found_at(position))
            if task.start >= self.state.time:
                for offer in self._consist(task):
                    self._work(task, offer)
        return Plan(tuple(self.rows))

    def _offers(self, task: Task) -> list[_Offer]:
        settings, key, ready = self.week.settings, task.key, ready_after(self.week, task)
        arrival = latest_arrival(self.week, task.origin, task.start)
        places: list[tuple[str | None, LightMove | None]] = [(task.origin, None), (None, None)]
        places += [(move.origin, move) for move in self.moves_into[task.origin]]
        offers, handling = [], prices.handling_cost(settings, task)
        for station, move in places:
            leaves = arrival - move.minutes if move else task.start
            running_light = prices.light_cost(settings, move.km) if move else 0
            for unit in self.units_at[station].values():
                stays_on = move is None and unit.standing.onward == key
                if not ((stays_on or unit.standing.ready <= leaves) and task.allows(unit.kind.name)):
                    continue
                if move and not (move.allows(unit.kind.name) and unit.state.may_work(leaves, leaves + move.minutes)):
                    continue
                if unit.state.outages and not unit.state.may_work(task.start, task.end):
                    continue
                locked = unit.state.must or unit.state.never
                if locked and unit.is_kept_from(task, ready):
                    continue
                cost = prices.pulling_cost(task, unit.kind) + (0 if stays_on else handling)
                cost += (0 if unit.standing.last_row else prices.fleet_cost(unit.kind)) + running_light
                cost -= prices.lock_cost(settings, bool(locked) and unit.is_wanted_for(task))
                offers.append(_Offer(unit, move, cost))
        return sorted(offers, key=lambda offer: offer.cost)

    def _consist(self, task: Task) -> list[_Offer]:
        """Add the unit that gains most while one can be added, and keep the cheapest consist on the way."""
        settings = self.week.settings
        by_class = grouped(reversed(self._offers(task)), lambda offer: offer.unit.kind.name)
        chosen: list[_Offer] = []
        best_size, best_cost, spent = 0, shortfall(task, (), settings).cost, 0.0
        lacking = best_cost
        while lacking > 0 or any(offers and offers[-1].cost < 0 for offers in by_class.values()):
            kinds = [offer.unit.kind for offer in chosen]
            trials = [
                (shortfall(task, consist, settings).cost + offers[-1].cost, name)
                for name, offers in by_class.items()
                if offers and not consist_faults(task, consist := [*kinds, offers[-1].unit.kind], settings)
            ]
            if not trials:
                break
            total, name = min(trials)
            chosen.append(by_class[name].pop())
            lacking = shortfall(task, [*kinds, chosen[-1].unit.kind], settings).cost
            if spent + total < best_cost:
                best_size, best_cost = len(chosen), spent + total
            spent += chosen[-1].cost
        return chosen[:best_size]

    def _work(self, task: Task, offer: _Offer) -> None:
        unit, move, locomotive = offer.unit, offer.move, offer.unit.state.locomotive
        rows = [Activity.on_task(locomotive, task)]
        if move:
            leaves = latest_arrival(self.week, task.origin, task.start) - move.minutes
            rows.insert(0, light_run(locomotive, move, leaves))
        self.rows += rows
        self._place(unit, walk(self.week, unit.standing, rows)[-1].after)
        self._visit_if_due(unit)

    def _place(self, unit: _Unit, standing: Standing) -> None:
        name = standing.unit.name
        self.units_at[standing.station][name] = self.units_at[unit.standing.station].pop(name)
        unit.standing = standing

    def _visit_if_due(self, unit: _Unit) -> None:
        station, start = unit.standing.station, unit.standing.ready
        if not unit.visit_due or station not in self.shops or start >= self.week.end:
            return
        if any(other is unit and position.at <= start for position, other in self.to_find):
            return
        day, visit = self.week.clock.day(start), shop_visit(unit.state.locomotive, station, start)
        if self.booked[station, day] < self.state.shop_room(station, day) and unit.state.may_work(start, visit.end):
            self.rows.append(visit)
            self.booked[station, day] += 1
            unit.standing, unit.visit_due = unit.standing.take(self.week, visit).after, False
