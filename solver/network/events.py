"""The times at each station that get a node."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from railway import Activity, ActivityKind, Task, Week
from railway.rules.rota import ready_after, ready_at
from solver.network.chains import Chain
from solver.network.graph import NEVER
from solver.network.tables import Integers
from solver.state import State

# Nodes that serve only to time a light move next to a shop visit are added while they are this few.
DERIVED_NODES = 3_000


def week_deadlines(week: Week) -> Integers:
    """Seven days after each minute of the week and its end."""
    # Clocks change on a quarter hour.
    quarters = np.array([week.clock.next_week(m) for m in range(week.start, week.end + 1, 15)], np.int64)
    minutes = np.arange(week.end - week.start + 1)
    return quarters[minutes // 15] + minutes % 15


class Events:
    """For each station: when units can become free (`supply`), be wanted (`demand`) and be handed over."""

    def __init__(
        self,
        state: State,
        tasks: Sequence[Task],
        chains: Mapping[str, Sequence[Chain]],
        extra: Iterable[Activity],
        deadlines: Integers,
    ) -> None:
        self.state, self.week, self.deadlines = state, state.week, deadlines
        week, codes = self.week, [station.code for station in self.week.stations]
        self.supply: dict[str, set[int]] = {code: {state.time} for code in codes}
        self.demand: dict[str, set[int]] = {code: {week.end} for code in codes}
        self.handover: dict[str, set[int]] = {code: {week.end} for code in codes}
        self.visit_minutes = sorted({unit.locomotive.shop_minutes for unit in state.units if unit.visit_due})
        self.shops = sorted({shop.station for shop in week.shops if shop.capacity}) if self.visit_minutes else []
        for task in tasks:
            self.demand[task.origin].add(task.start)
            self._ready(task.destination, ready_after(week, task))
        for row in extra:
            if row.kind in (ActivityKind.LIGHT, ActivityKind.SHOP):
                self.supply[row.origin].add(row.start)
                self._ready(row.destination, ready_after(week, row))
        self._add_units(codes)
        self.closed = self._add_visit_overhangs()
        self._add_handovers(chains)
        self._add_shop_times(chains)

    def _ready(self, station: str, minute: int) -> None:
        (self.supply if minute < self.week.end else self.handover)[station].add(minute)

    def _add_units(self, codes: Sequence[str]) -> None:
        anywhere: set[int] = set()
        for unit in self.state.units:
            returns = {outage.until for outage in unit.outages if outage.until is not None}
            anywhere |= {minute for minute in returns if minute >= self.week.end}
            if unit.station is None:
                anywhere |= {unit.ready, *returns}
            else:
                for minute in (unit.ready, *returns):
                    self._ready(unit.station, minute)
            for position in unit.positions:
                for minute in (position.at, *(max(position.at, later) for later in (unit.ready, *returns))):
                    self._ready(position.station, minute)
            if unit.positions:
                # It may be found while on a row that ends, elsewhere, after all that end there.
                latest = max(ready_at(self.week, code, self.week.last_end) for code in codes)
                self._ready(unit.positions[-1].station, latest)
        for code in codes:
            for minute in anywhere:
                self._ready(code, minute)

    def _add_visit_overhangs(self) -> bool:
        """A visit that runs into next week fixes when a rota that begins with a visit may start, and so on.

        Returns whether all such times were found.
        """
        week, budget = self.week, DERIVED_NODES
        for code in self.shops if week.settings.cycle == "class" else ():
            waiting = {*self.supply[code], *self.demand[code], *week.midnights[:7]}
            waiting |= {minute - (week.end - week.start) for minute in self.handover[code]}
            while waiting:
                start = waiting.pop()
                for visit in self.visit_minutes if self.state.time <= start < week.end else ():
                    ready = ready_at(week, code, start + visit)
                    if ready > week.end and ready not in self.handover[code]:
                        self.handover[code].add(ready)
                        waiting.add(ready - (week.end - week.start))
                        if (budget := budget - 1) < 0:
                            return False
        return True

    def _add_handovers(self, chains: Mapping[str, Sequence[Chain]]) -> None:
        week = self.week
        if week.settings.cycle == "off":
            self.handover = {code: {week.end, NEVER} for code in self.handover}
            return
        # A light move or a visit may start in the week's last minute.
        overhang: dict[str, int] = defaultdict(int)
        for chain in (chain for leaving in chains.values() for chain in leaving):
            overhang[chain.destination] = max(overhang[chain.destination], chain.minutes)
        for code in self.shops:
            overhang[code] = max(overhang[code], ready_at(week, code, self.visit_minutes[-1]))
        starts = {code: set(times) for code, times in self.demand.items()}
        for unit in self.state.units:
            if unit.first:
                starts[unit.first.origin].add(unit.first.start)
        last = int(self.deadlines[-1])
        for code, times in self.handover.items():
            if code in chains or code in self.shops:
                # A rota that begins with a light move or a visit does so just as its successor is ready.
                earlier = week.start + np.searchsorted(self.deadlines, sorted(times))
                self.supply[code].update(int(minute) for minute in earlier if self.state.time <= minute < week.end)
            horizon = min(last, max(*times, week.end + overhang[code]))
            just_in_time = self._just_in_time(code, chains.get(code, ()), horizon, DERIVED_NODES // len(starts))
            self.supply[code] |= just_in_time
            starts[code] |= just_in_time
            deadlines = (int(self.deadlines[minute - week.start]) for minute in starts[code])
            inside = {minute for minute in (*times, *deadlines) if week.end <= minute <= horizon}
            self.handover[code] = inside | {horizon, NEVER}

    def _just_in_time(self, code: str, chains: Sequence[Chain], horizon: int, most: int) -> set[int]:
        """The last minutes at which a rota can begin with a light move or a visit and still make a departure."""
        week = self.week
        leads = [(chain.destination, chain.minutes) for chain in chains]
        leads += [(code, ready_at(week, code, visit)) for visit in self.visit_minutes if code in self.shops]
        found: set[int] = set()
        for station, lead in leads:
            times = (minute - lead for minute in self.demand[station] if minute - lead >= self.state.time)
            found.update(minute for minute in times if self.deadlines[minute - week.start] <= horizon)
            if len(found) > max(most, 100):
                break
        return found

    def _add_shop_times(self, chains: Mapping[str, Sequence[Chain]]) -> None:
        week, shops = self.week, set(self.shops)
        into_shops = [chain for leaving in chains.values() for chain in leaving if chain.destination in shops]
        for code in self.shops:
            self.supply[code].update(minute for minute in week.midnights[:7] if minute > self.state.time)
        if sum(len(self.supply[chain.origin]) for chain in into_shops) <= DERIVED_NODES:
            arrivals = [(c.destination, minute + c.minutes) for c in into_shops for minute in self.supply[c.origin]]
            self._add_supply(arrivals)
        linked = [code for code in self.shops if code in chains]
        if len(self.visit_minutes) * sum(len(self.supply[code]) for code in linked) <= DERIVED_NODES:
            ends = [(c, minute + visit) for c in linked for minute in self.supply[c] for visit in self.visit_minutes]
            self._add_supply((code, ready_at(week, code, end)) for code, end in ends)
        for code in self.shops:
            self.supply[code] |= self.demand[code] - {week.end}
            self.demand[code] |= self.supply[code]

    def _add_supply(self, events: Iterable[tuple[str, int]]) -> None:
        for code, minute in events:
            if minute < self.week.end:
                self.supply[code].add(minute)
