"""The open rotas, each with the move that would close it."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import dataclass

from railway import Activity, ActivityKind, Locomotive, Run
from railway.rules import prices
from railway.rules.cycle import end_power
from railway.rules.rota import latest_arrival, ready_after, walk_rota
from reports.movements import RunningTimes, Transfer, Transfers
from reports.wording import amount, duration, when


@dataclass(frozen=True)
class OpenRota:
    """`first` is the rota's first row, and `needed` its start next week.

    `move` is a row that, added to the plan, closes the rota; without one, `advice` says what is needed from outside.
    """

    first: Activity
    needed: int
    advice: str
    move: Activity | None = None


def open_rotas(run: Run) -> list[OpenRota]:
    """Those that one move would close come first."""
    return _Closer(run).close_all() if run.verdict.open_rotas else []


class _Closer:
    """Pairs open rotas with the locomotives of their class that have no rota next week, each at most once."""

    def __init__(self, run: Run) -> None:
        self.run, self.week, self.finishes = run, run.week, run.verdict.finishes
        self.transfers = Transfers(run)
        self.running_times = RunningTimes(run.week)
        self.end_hp = end_power(run.week, self.finishes)
        self.unused = [unit for unit in run.week.locomotives if unit.name not in run.result.plan.rotas]
        self.left_over: dict[str, list[Locomotive]] = defaultdict(list)
        # Earliest ready first, to meet the earliest need.
        for name in sorted(run.result.plan.rotas, key=lambda name: self.finishes[name].ready):
            if name not in run.verdict.next_week_as:
                unit = run.week.locomotive_by_name[name]
                self.left_over[unit.class_name].append(unit)

    def close_all(self) -> list[OpenRota]:
        rotas = self.run.result.plan.rotas
        firsts = sorted((rotas[name][0] for name in self.run.verdict.open_rotas), key=lambda row: row.start)
        needs = {first: self.week.clock.next_week(first.start) for first in firsts}
        closed: dict[Activity, OpenRota] = {}
        for way in (self._by_a_move, self._by_hand, self._too_late):
            for first, needed in needs.items():
                units = self.left_over[first.class_name]
                for position, unit in enumerate(() if first in closed else units):
                    if answer := way(unit, first, needed):
                        closed[first] = answer
                        del units[position]
                        break
        return list(closed.values())

    def _by_a_move(self, unit: Locomotive, first: Activity, needed: int) -> OpenRota | None:
        week, end = self.week, self.finishes[unit.name]
        # A move would turn a spare's rota into another one, which might be open in its turn.
        if end.ready >= week.end or self.run.result.plan.rotas[unit.name][0].kind == ActivityKind.SPARE:
            return None
        for way in self.transfers.earliest(end.station or "", first.origin, int(end.ready)):
            if ready_after(week, way) <= needed and self.transfers.open_to(unit, way):
                how = f"Carry {unit.name} on {way.leg.name}" if way.leg else f"Run {unit.name} light"
                if way.leg:
                    self.transfers.room[way.leg.key] -= 1
                advice = f"{how} from {way.origin} to {way.destination}, leaving {when(week, way.start)}."
                return OpenRota(first, needed, advice + self._drawback(unit, way), way.activity(unit))
        return None

    def _drawback(self, unit: Locomotive, way: Transfer) -> str:
        """Closing a rota may cost more than leaving it open, or take away power that a station should end with."""
        week, kind = self.week, self.week.class_by_name[unit.class_name]
        rota = self.run.result.plan.rotas[unit.name]
        before, after = (
            sum(c for _, c in prices.rota_costs(week, walk_rota(week, unit, r)))
            for r in (rota, (*rota, way.activity(unit)))
        )
        text, price = "", prices.open_rota_cost(week.settings)
        if after - before > price:
            text += f" That costs {amount(after - before)}, against a penalty of {amount(price)} for the open rota."
        if self.end_hp[way.origin] - kind.hp < week.station_by_code[way.origin].min_end_hp - 1e-6 and kind.hp:
            text += f" It leaves {way.origin} short of power at the week’s end."
        self.end_hp[way.origin] -= kind.hp
        self.end_hp[way.destination] += kind.hp
        return text

    def _by_hand(self, unit: Locomotive, first: Activity, needed: int) -> OpenRota | None:
        week, end = self.week, self.finishes[unit.name]
        ready = max(end.ready, self.transfers.now)
        booked = (outage.start for outage in week.outages_of(unit.name) if outage.start >= ready)
        minutes = min(latest_arrival(week, first.origin, needed), min(booked, default=math.inf)) - ready
        if minutes < (least := self.running_times.between(end.station or "", first.origin)):
            return None
        advice = (
            f"Bring {unit.name} from {end.station}, where it is free from {when(week, int(ready))}. "
            f"That leaves {duration(minutes)} to get it to {first.origin}."
        )
        move = week.light_move_between.get((end.station or "", first.origin))
        if move and not move.allows(unit.class_name):
            advice += " Its class may not run light there, so it must be carried."
        if not least and end.station != first.origin:
            advice += " No train or light move links the two, so whether that is enough is not known."
        return OpenRota(first, needed, advice)

    def _too_late(self, unit: Locomotive, first: Activity, needed: int) -> OpenRota:
        end = self.finishes[unit.name]
        why = "is out of service"
        if math.isfinite(end.ready):
            why = f"is free too late, at {end.station} from {when(self.week, int(end.ready))}"
            for outage in self.week.outages_of(unit.name):
                if end.ready <= outage.start < needed:
                    why = f"is at {end.station}, and out of service from {when(self.week, outage.start)}"
                    break
        for other in self.unused:
            there = self.finishes[other.name]
            if other.class_name == first.class_name and there.station in (first.origin, None) and there.ready <= needed:
                self.unused.remove(other)
                return OpenRota(first, needed, f"Use {other.name}, which has no work this week: {unit.name} {why}.")
        return OpenRota(first, needed, f"Provide another {first.class_name} at {first.origin}: {unit.name} {why}.")
