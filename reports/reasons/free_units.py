"""Units that could be put on a leg with all their other work left as it is, and what that would cost."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from railway import Activity, ActivityKind, Coverage, LockRule, Locomotive, LocomotiveClass, Plan, Run, Task, Week
from railway.rules import prices
from railway.rules.cycle import end_power, finish, match_rotas
from railway.rules.rota import ready_after, walk_rota
from reports.movements import Stay, Transfer, Transfers, free_for, stays
from reports.reasons.holds import Holds
from reports.reasons.steadiness import Steadiness
from reports.reasons.yard_change import YardChange


class Outing(NamedTuple):
    """A standing unit works a leg, with at most one transfer to get there and one to get back to its own work."""

    stay: Stay
    out: Transfer | None
    back: Transfer | None
    estimate: float


class FreeUnits:
    def __init__(self, run: Run) -> None:
        self.run, self.week = run, run.week
        self.transfers = Transfers(run)
        self.yard, self.holds, self.steadiness = YardChange(run), Holds(run), Steadiness(run)
        self.stays = list(stays(run))
        self._station_number = {station.code: number for number, station in enumerate(run.week.stations)}
        # A unit that the plan may place anywhere gets -1, which indexes an extra last entry.
        self._stations = np.array([self._station_number.get(stay.station or "", -1) for stay in self.stays], int)
        self._since = np.array([stay.since for stay in self.stays])
        self._until = np.array([stay.until for stay in self.stays])
        self._pools: dict[tuple[str, str | None], set[str]] = defaultdict(set)
        for name, rota in run.result.plan.rotas.items():
            for station in (rota[0].origin, run.verdict.finishes[name].station):
                self._pools[rota[0].class_name, station].add(name)
        self._end_hp = end_power(run.week, run.verdict.finishes)

    def may_work(self, unit: Locomotive, task: Task) -> bool:
        """Whether the unit's outages and locks let it."""
        return free_for(self.week, unit, task) and not self.holds.why_not(unit.name, task)

    def outings(self, task: Task) -> list[Outing]:
        week, transfers = self.week, self.transfers
        ways_out: dict[str, Sequence[Transfer | None]] = {
            source: list(transfers.latest(source, task.origin, task.start)) for source in transfers.sources[task.origin]
        }
        ways_out[task.origin] = [None]
        free_again = ready_after(week, task)
        ways_back: dict[str, Sequence[Transfer | None]] = {
            source: list(transfers.earliest(task.destination, source, free_again)) for source in ways_out
        }
        ways_back[task.destination] = [None]
        near = np.zeros(len(week.stations) + 1, bool)
        near[[-1, *(self._station_number[source] for source, ways in ways_out.items() if ways)]] = True
        standing = near[self._stations] & (self._since <= task.start) & (self._until >= free_again)
        found = []
        for stay in map(self.stays.__getitem__, np.flatnonzero(standing).tolist()):
            station = stay.station or task.origin
            if not task.allows(stay.unit.class_name) or not self.may_work(stay.unit, task):
                continue
            outs = [way for way in ways_out[station] if self._can_leave(stay, task, way)]
            expected = stay.after and not stay.lost
            backs = [way for way in ways_back[station] if self._can_return(stay, way)] if expected else [None]
            if outs and backs:
                found.append(Outing(stay, outs[0], backs[0], self._estimate(stay, task, outs[0], backs[0])))
        return found

    def _can_leave(self, stay: Stay, task: Task, way: Transfer | None) -> bool:
        if way:
            return stay.ready <= way.start and self.transfers.open_to(stay.unit, way)
        return stay.ready <= task.start or stay.onward == task.key

    def _can_return(self, stay: Stay, way: Transfer | None) -> bool:
        return way is None or (ready_after(self.week, way) <= stay.until and self.transfers.open_to(stay.unit, way))

    def _estimate(self, stay: Stay, task: Task, out: Transfer | None, back: Transfer | None) -> float:
        """Good enough to choose between units; `added_cost` then prices the choice exactly."""
        settings, kind = self.week.settings, self.week.class_by_name[stay.unit.class_name]
        cost = prices.pulling_cost(task, kind) + prices.handling_cost(settings, task)
        for way in filter(None, (out, back)):
            light = self.week.light_move_between.get((way.origin, way.destination))
            if way.leg:
                cost += prices.deadhead_cost(way.leg, kind) + prices.handling_cost(settings, way.leg)
            elif light:
                cost += prices.light_cost(settings, light.km)
        if stay.unit.name not in self.run.result.plan.rotas:
            cost += prices.fleet_cost(kind)
        if stay.after is None and not stay.lost and (stay.station or task.origin) != task.destination:
            cost += prices.open_rota_cost(settings)
        return cost + self.yard.estimate(stay, task, out, back)

    def rota_with(self, outing: Outing, task: Task) -> list[Activity]:
        unit = outing.stay.unit
        rows = [row for row in self.run.result.plan.rotas.get(unit.name, ()) if row.kind != ActivityKind.SPARE]
        rows += [Activity.on_task(unit, task), *(way.activity(unit) for way in (outing.out, outing.back) if way)]
        return sorted(rows, key=lambda row: row.start)

    def rota_as(self, name: str, coverage: Coverage, kind: ActivityKind) -> list[Activity]:
        """The rota of a unit already on a leg, with it pulling rather than carried or the reverse."""
        rota = self.run.result.plan.rotas[name]
        return [replace(row, kind=kind) if row.task_key == coverage.task.key else row for row in rota]

    def added_cost(
        self, task: Task, rotas: Mapping[str, Sequence[Activity]], extra: Sequence[LocomotiveClass]
    ) -> dict[str, float]:
        """Exactly what these rotas, and extra locomotives on the task, add to each part but the shortfall."""
        week, before = self.week, self.run.result.plan.rotas
        # No name that is read from a file holds a NUL, so these cannot be taken for units of the fleet.
        new = [Locomotive(f"\0{number}", kind.name, task.origin, task.start) for number, kind in enumerate(extra)]
        units = [*(week.locomotive_by_name[name] for name in rotas), *new]
        rotas = {**rotas, **{unit.name: [Activity.on_task(unit, task)] for unit in new}}
        return {
            "fleet": sum(prices.fleet_cost(week.class_by_name[u.class_name]) for u in units if u.name not in before),
            "running": sum(self._running(u, rotas[u.name]) - self._running(u, before.get(u.name, ())) for u in units),
            "cycle": self._added_open_rotas(units, rotas) * prices.open_rota_cost(week.settings)
            + prices.end_power_cost(week.settings, self._added_missing_hp(units, rotas)),
            "yard": self.yard.added_cost(task, units, rotas),
            "locks": -prices.lock_cost(week.settings, self._mended_locks(task, rotas)),
        }

    def _mended_locks(self, task: Task, rotas: Mapping[str, Sequence[Activity]]) -> int:
        """No cover breaks a lock, but one may happen to keep a lock that the plan breaks."""
        return sum(
            (lock.rule == LockRule.MUST)
            == any(row.task_key == task.key and row.kind != ActivityKind.DEADHEAD for row in rotas[lock.locomotive])
            for lock in self.run.verdict.broken_locks
            if lock.task == task.key and lock.locomotive in rotas
        )

    def _running(self, unit: Locomotive, rota: Sequence[Activity]) -> float:
        costs = prices.rota_costs(self.week, walk_rota(self.week, unit, rota))
        return sum(amount for part, amount in costs if part != "fleet")

    def _added_open_rotas(self, units: Sequence[Locomotive], rotas: Mapping[str, Sequence[Activity]]) -> int:
        """Rotas are matched within a class and a station, so only the pools that these units touch can change."""
        week, before, finishes = self.week, self.run.result.plan.rotas, self.run.verdict.finishes
        if week.settings.cycle == "off":
            return 0
        names: set[str] = set()
        for unit in units:
            for rota in filter(None, (rotas[unit.name], before.get(unit.name))):
                for station in (rota[0].origin, finish(week, unit, rota).station):
                    names |= self._pools[unit.class_name, station]
        firsts, ends = {name: before[name][0] for name in names}, {name: finishes[name] for name in names}
        open_before = len(firsts) - len(match_rotas(week, Plan(tuple(firsts.values())), ends))
        for unit in units:
            firsts[unit.name], ends[unit.name] = rotas[unit.name][0], finish(week, unit, rotas[unit.name])
        if any(unit.name not in week.locomotive_by_name for unit in units):
            fleet = {*units, *(week.locomotive_by_name[name] for name in names)}
            week = Week((), tuple(fleet), week.classes, settings=week.settings)
        return len(firsts) - len(match_rotas(week, Plan(tuple(firsts.values())), ends)) - open_before

    def _added_missing_hp(self, units: Sequence[Locomotive], rotas: Mapping[str, Sequence[Activity]]) -> float:
        week, finishes = self.week, self.run.verdict.finishes
        gained: dict[str | None, float] = defaultdict(float)
        for unit in units:
            for sign, end in ((-1, finishes.get(unit.name)), (1, finish(week, unit, rotas[unit.name]))):
                if end:
                    gained[end.station] += sign * end.in_service * week.class_by_name[unit.class_name].hp
        lacks = {code: week.station_by_code[code].min_end_hp - self._end_hp[code] for code in gained if code}
        return sum(max(0, lack - gained[code]) - max(0, lack) for code, lack in lacks.items())
