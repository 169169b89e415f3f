"""What the rota search works on and never changes, as tables that compiled code can take.

A rota is a list of *trips*. The tasks come first, then the light moves on offer, then a spare's rest at each station,
and last each unit's *start*, which stands for all that it did before the state's time and opens its rota.
Times are minutes from the week's start.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from railway import Activity, ActivityKind, Plan
from railway.rules import prices
from railway.rules.cycle import back_in_service
from railway.rules.yard import company, services
from solver.network.chains import Chain
from solver.network.events import week_deadlines
from solver.network.patterns import Patterns
from solver.network.tables import Floats, demands
from solver.state import State

Small = NDArray[np.int32]
Departure = tuple[Chain, int]  # a chain of light moves, and the minute at which it leaves

NEVER = 2**29
# The columns of `Terms.trips`. READY includes the turn, and ONWARD is the leg that a unit may stay on for.
ORIGIN, DESTINATION, START, END, READY, ONWARD = range(6)
# Units come from one source if their trips before have the same COMPANY. A leg has a SERVICE.
COMPANY, SERVICE = range(6, 8)
# The first place in `Terms.departures` that a unit can take after the trip, and the last in `arrivals` before it.
NEXT_DEPARTURE, LAST_ARRIVAL = range(8, 10)
FEEDER = 10  # a leg whose ONWARD it is
# The bits of `Terms.access`.
MAY_RIDE, MAY_PULL, MAY_LEAD = 1, 2, 4
# The columns of `Terms.needs`; the first five are also those of `Terms.classes`, for one unit.
HP, TONS, UNITS, AXLES, GROUP = range(5)
HP_MARGIN, TON_MARGIN, MOST_UNITS, MOST_CARRIED = range(4, 8)
# The columns of `Terms.units`. DUE is NEVER if no visit is due, and BACK ends the unit's outages.
CLASS, DUE, VISIT_MINUTES, BACK = range(4)
# Where and when a rota that is under way began, or -1; and the unit's range in `Terms.outages` and `Terms.own`.
BEGAN_AT, BEGAN, FIRST_OUTAGE, LAST_OUTAGE, FIRST_OWN, LAST_OWN = range(4, 10)
PLANNED_VISIT = 10  # when its visit starts in the plan in force, or -1
# The columns of `Terms.stations`: where it starts in `departures`, `arrivals` and `starts`; its turn; 1 for a shop.
FIRST_DEPARTURE, FIRST_ARRIVAL, TURN, HAS_SHOP, FIRST_START = range(5)
# The columns of `Terms.unit_costs`: for being used at all, and for missing its visit.
USE, MISS = range(2)
# The entries of `Terms.rates`.
HP_RATE, TON_RATE, UNIT_RATE, UNCOVERED_COST, END_HP_RATE, LATE_RATE, CHANGE_COST = range(7)


class Terms(NamedTuple):
    tasks: int
    first_spare: int
    first_start: int
    trips: Small  # [trip, column]
    access: NDArray[np.uint8]  # [trip, class]
    joining: Floats  # by trip: its handling, or the cost of the light move
    running: Floats  # [task, class, 2]: what a unit pays if it is carried, and if it works
    needs: Floats  # [task, column]; AXLES is the most that it may have
    classes: Floats  # [class, column]
    units: Small  # [unit, column]
    unit_costs: Floats  # [unit, column]
    outages: Small  # rows of start and end
    own: Small  # the tasks that each unit has in the plan in force
    rates: Floats
    # The trips that leave each station, by start, and those that end there, by the time that a unit is ready.
    departures: Small
    arrivals: Small
    starts: Small  # those among the arrivals that are units' starts
    stations: Small  # [station, column], with a row more to end the last station's ranges
    midnights: Small
    siblings: Small  # [task, 6]: other legs of its service, or -1
    deadlines: Small  # by minute: seven days on


class Setting:
    """The `terms` of the rest of a week, with what it takes to turn a plan into trips and back.

    `lights` are the light moves on offer. With a plan `in_force`, each change to it has the week's `change_cost`.
    """

    def __init__(self, state: State, lights: Iterable[Departure], in_force: Plan | None = None) -> None:
        self.state, self.week, self.in_force = state, state.week, in_force or Plan()
        week = self.week
        self.tasks = tuple(task for task in week.tasks if task.start >= state.time)
        self.task_index = {task.key: index for index, task in enumerate(self.tasks)}
        self.station = {station.code: index for index, station in enumerate(week.stations)}
        self.class_index = {kind.name: index for index, kind in enumerate(week.classes)}
        self.lights = list(dict.fromkeys(lights))
        self.demands = demands(week, self.tasks)
        self.patterns = Patterns(state, int(self.demands.most_units.max(initial=1)))
        first_spare = len(self.tasks) + len(self.lights)
        trips = self._trips()
        departures, arrivals, stations = self._timetables(trips, first_spare)
        units, outages, own = self._units()
        self.terms = Terms(
            tasks=len(self.tasks),
            first_spare=first_spare,
            first_start=first_spare + len(week.stations),
            trips=trips,
            access=self._access(len(trips)),
            joining=self._joining(len(trips)),
            running=self._running(),
            needs=self._needs(),
            classes=self._classes(),
            units=units,
            unit_costs=self._unit_costs(),
            outages=outages,
            own=own,
            rates=self._rates(in_force is not None),
            departures=departures,
            arrivals=arrivals,
            stations=stations,
            midnights=_small(week.midnights) - week.start,
            starts=_small([*(arrivals[arrivals >= first_spare]), -1]),
            siblings=self._siblings(),
            deadlines=_small(week_deadlines(week) - week.start),
        )

    def _trips(self) -> Small:
        week, station, zero = self.week, self.station, self.week.start
        companies: dict[Hashable, int] = defaultdict(lambda: len(companies))
        rows = []

        def add(origin: str, to: str, start: int, end: int, onward: int, together: Hashable, service: int) -> None:
            times = (start - zero, end - zero, end + week.turn(to) - zero)
            rows.append((station[origin], station[to], *times, onward, companies[together], service))

        for task, service in zip(self.tasks, self.patterns.service.tolist(), strict=True):
            onward = self.task_index[week.onward[task.key]] if task.key in week.onward else -1
            add(task.origin, task.destination, task.start, task.end, onward, task.key, service)
        for chain, start in self.lights:
            end, last = start + chain.minutes - week.turn(chain.destination), chain.moves[-1]
            row = Activity("", "", ActivityKind.LIGHT, "", last.origin, last.destination, end - last.minutes, end)
            add(chain.origin, chain.destination, start, end, -1, company(row), -1)
        end = week.end - zero
        rows += [(index, index, end, end, end, -1, -1, -1) for index in station.values()]
        for unit in self.state.units:
            done = self.state.fixed.rotas.get(unit.locomotive.name, ())
            where = -1 if unit.station is None else station[unit.station]
            onward = -1 if unit.onward is None else self.task_index[unit.onward]
            together = companies[company(done[-1] if done else None)]
            rows.append((where, where, -1, -1, min(unit.ready - zero, NEVER), onward, together, -1))
        trips = np.pad(_small(rows).reshape(-1, 8), ((0, 0), (0, 3)), constant_values=-1)
        feeders = np.flatnonzero(trips[: len(self.tasks), ONWARD] >= 0)
        trips[trips[feeders, ONWARD], FEEDER] = feeders
        return _small(trips)

    def _timetables(self, trips: Small, first_spare: int) -> tuple[Small, Small, Small]:
        """Also fills in each trip's place in them."""

        def keys(station: Small, minute: Small) -> NDArray[np.int64]:
            return station.astype(np.int64) * 4 * NEVER + minute

        week, count = self.week, len(self.station)
        leaving, reaching = keys(trips[:, ORIGIN], trips[:, START]), keys(trips[:, DESTINATION], trips[:, READY])
        departures = np.argsort(leaving[:first_spare], kind="stable")
        arrivals = np.delete(np.arange(len(trips)), slice(first_spare, first_spare + count))
        arrivals = arrivals[np.argsort(reaching[arrivals], kind="stable")]
        trips[:, NEXT_DEPARTURE] = np.searchsorted(leaving[departures], reaching)
        trips[:, LAST_ARRIVAL] = np.searchsorted(reaching[arrivals], leaving, side="right") - 1
        shops = {shop.station for shop in week.shops}
        columns: list[ArrayLike] = [
            np.searchsorted(trips[departures, ORIGIN], np.arange(count + 1)),
            np.searchsorted(trips[arrivals, DESTINATION], np.arange(count + 1)),
            [*(week.turn(code) for code in self.station), 0],
            [*(code in shops for code in self.station), 0],
            np.searchsorted(trips[arrivals[arrivals >= first_spare], DESTINATION], np.arange(count + 1)),
        ]
        return _small(departures), _small(arrivals), _small(np.column_stack(columns))

    def _siblings(self) -> Small:
        siblings = np.full((len(self.tasks), 6), -1, np.int32)
        for legs in services(self.week):
            ahead = [self.task_index[leg.key] for leg in legs if leg.key in self.task_index]
            for position, task in enumerate(ahead if len(ahead) > 1 else ()):
                siblings[task] = [ahead[(position + 1 + n % (len(ahead) - 1)) % len(ahead)] for n in range(6)]
        return siblings

    def _access(self, trips: int) -> NDArray[np.uint8]:
        table, tasks = self.demands, len(self.tasks)
        access = np.full((trips, len(self.week.classes)), MAY_RIDE, np.uint8)
        rides = table.allowed | (table.most_carried > 0)[:, None]
        access[:tasks] = MAY_RIDE * rides + MAY_PULL * table.allowed + MAY_LEAD * table.leads
        open_to = {chain: [chain.allows(name) for name in self.class_index] for chain, _ in dict(self.lights).items()}
        for trip, (chain, _) in enumerate(self.lights, tasks):
            access[trip] = open_to[chain]
        return access

    def _joining(self, trips: int) -> Floats:
        settings = self.week.settings
        costs = [prices.handling_cost(settings, task) for task in self.tasks]
        costs += [prices.light_cost(settings, chain.km) for chain, _ in self.lights]
        return np.pad(np.array(costs, float), (0, trips - len(costs)))

    def _running(self) -> Floats:
        classes = self.week.classes
        costs = [(prices.deadhead_cost(t, kind), prices.pulling_cost(t, kind)) for t in self.tasks for kind in classes]
        return np.array(costs, float).reshape(len(self.tasks), len(classes), 2)

    def _needs(self) -> Floats:
        table = self.demands
        margins = (table.tolerance * table.hp, table.tolerance * table.tons)
        return _columns(
            table.hp, table.tons, table.units, table.most_axles, *margins, table.most_units, table.most_carried
        )

    def _classes(self) -> Floats:
        table = self.demands
        return _columns(
            table.class_hp, table.class_tons, np.ones(len(table.class_hp)), table.class_axles, table.class_group
        )

    def _units(self) -> tuple[Small, Small, Small]:
        week, zero = self.week, self.week.start
        rows, outages, own = [], list[tuple[int, int]](), list[int]()
        for unit in self.state.units:
            locomotive, first = unit.locomotive, unit.first
            due = locomotive.shop_due - zero if unit.visit_due and locomotive.shop_due is not None else NEVER
            back = np.clip(back_in_service(week, locomotive) - zero, 0, NEVER)
            began = (self.station[first.origin], first.start - zero) if first else (-1, -1)
            first_outage, first_own = len(outages), len(own)
            outages += [(out.start - zero, NEVER if out.until is None else out.until - zero) for out in unit.outages]
            rota = self.in_force.rotas.get(locomotive.name, ())
            own += [self.task_index[row.task_key] for row in rota if row.task_key and row.task_key in self.task_index]
            planned = next((row.start - zero for row in rota if row.kind == ActivityKind.SHOP), -1)
            visit = (self.class_index[locomotive.class_name], due, locomotive.shop_minutes, back)
            rows.append((*visit, *began, first_outage, len(outages), first_own, len(own), planned))
        return _small(rows).reshape(-1, 11), _small(np.clip(outages, -NEVER, NEVER)).reshape(-1, 2), _small(own)

    def _unit_costs(self) -> Floats:
        week, units = self.week, self.state.units
        kinds = (week.class_by_name[unit.locomotive.class_name] for unit in units)
        used = [0 if unit.first else prices.fleet_cost(kind) for unit, kind in zip(units, kinds, strict=True)]
        return _columns(used, [prices.shop_cost(week, unit.locomotive, None) * unit.visit_due for unit in units])

    def _rates(self, charges_changes: bool) -> Floats:
        table, settings = self.demands, self.week.settings
        shortfall = (table.hp_rate, table.ton_rate, table.unit_rate, table.uncovered_cost)
        others = (prices.end_power_cost(settings, 1), prices.lateness_cost(settings, 1))
        return np.array([*shortfall, *others, settings.change_cost * charges_changes], float)


def _small(values: Sequence[object] | NDArray[np.generic]) -> Small:
    return np.ascontiguousarray(values, np.int32)


def _columns(*columns: Sequence[float] | NDArray[np.generic]) -> Floats:
    return np.ascontiguousarray(np.column_stack(columns), float)
