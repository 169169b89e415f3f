"""What the rota search works on and never changes, as tables that compiled code can take.

A rota is a list of *trips*. The tasks come first, then the light moves on offer, then the `relocations`, then a spare's
rest at each station, and last each unit's *start*, which stands for all that it did before the state's time and opens
its rota. Times are minutes from the week's start, a `kind` is the number of a class, and -1 means none.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver.columns import RowsOf
from solver.network.tables import Floats

Small = NDArray[np.int32]

FAR_FUTURE = 2**29  # a minute that never comes, yet can be doubled within 32 bits
MAY_RIDE, MAY_PULL, MAY_LEAD = 1, 2, 4  # the bits of `Terms.access`


class TripRow(NamedTuple):
    origin: int
    destination: int
    start: int
    end: int
    ready: int  # the end and the turn after it
    company: int  # units reach their next task together if their trips have the same one
    onward: int = -1  # the leg that a unit may stay on for
    feeder: int = -1  # the leg whose `onward` this is
    service: int = -1
    plan_rows: int = 0  # how many rows of a plan it becomes
    next_departure: int = -1  # the first entry of `Terms.departures` that a unit can take after it
    last_arrival: int = -1  # the last entry of `Terms.arrivals` that a unit can take before it
    first_lock: int = 0  # its range in `Terms.locks`
    last_lock: int = 0


class NeedRow(NamedTuple):
    hp: float
    tons: float
    units: float
    hp_margin: float  # the task is uncovered if it lacks more than a margin
    ton_margin: float
    most_axles: float
    most_units: float
    most_carried: float
    units_before: float  # in an earlier week
    change_rate: float  # the price of each unit more or fewer than then
    musts: float  # how many units are locked to it


class ClassRow(NamedTuple):
    hp: float
    tons: float
    axles: float
    group: float  # numbered from 1, with 0 for none


class UnitRow(NamedTuple):
    kind: int
    due: int  # FAR_FUTURE if no shop visit is due
    visit_minutes: int
    back: int  # when its outages are over
    began_at: int  # where and when its rota began, if that is under way
    began: int
    first_outage: int  # its range in `Terms.outages`
    last_outage: int
    first_own: int  # its range in `Terms.own`
    last_own: int
    planned_visit: int  # when and where its visit starts in the plan in force
    planned_shop: int
    frozen: int  # the last position in its rota that may not change
    use_cost: float  # for being used at all
    miss_cost: float  # for missing its visit


class OutageRow(NamedTuple):
    start: int
    end: int


class LockRow(NamedTuple):
    unit: int
    broken: int  # what it adds to the broken locks by working the task: 1 or -1


class StationRow(NamedTuple):
    first_departure: int  # where its ranges begin in `Terms.departures`, `arrivals` and `starts`
    first_arrival: int
    first_start: int
    turn: int
    has_shop: bool


class Rates(NamedTuple):
    hp: float  # for each horsepower, ton and unit that a task lacks
    ton: float
    unit: float
    uncovered: float
    end_hp: float  # for each horsepower that a station lacks at the week's end
    late: float  # for each minute that a visit is late
    change: float  # for each row that differs from the plan in force
    lock: float  # for each broken lock


class Terms(NamedTuple):
    tasks: int
    first_spare: int
    first_start: int
    trips: RowsOf[TripRow]
    access: NDArray[np.uint8]  # [trip, class]
    joining: Floats  # by trip: its handling, or the cost of the light move
    running: Floats  # [task, class, 2]: what a unit pays if it is carried, and if it works
    needs: RowsOf[NeedRow]  # by task
    classes: RowsOf[ClassRow]
    units: RowsOf[UnitRow]
    outages: RowsOf[OutageRow]
    own: Small  # the tasks and light moves that each unit has in the plan in force
    locks: RowsOf[LockRow]
    before: Small  # `Demands.before`
    rates: Rates
    # The trips that leave each station, by start, and those that end there, by the time that a unit is ready.
    departures: Small
    arrivals: Small
    starts: Small  # those among the arrivals that are units' starts
    stations: RowsOf[StationRow]  # with a row more, to end the last station's ranges
    midnights: Small
    siblings: Small  # [task, 6]: other legs of its service, or -1
    deadlines: Small  # by minute: seven days on
