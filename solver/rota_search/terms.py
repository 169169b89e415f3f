"""What the rota search works on and never changes, as tables that compiled code can take.

A rota is a list of *trips*. The tasks come first, then the light moves on offer, then the `relocations`, then a spare's
rest at each station, and last each unit's *start*, which stands for all that it did before the state's time and opens
its rota. Times are minutes from the week's start.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver.network.tables import Floats

Small = NDArray[np.int32]

NEVER = 2**29
# The columns of `Terms.trips`. READY includes the turn, and ONWARD is the leg that a unit may stay on for.
ORIGIN, DESTINATION, START, END, READY, ONWARD = range(6)
# Units come from one source if their trips before have the same COMPANY. A leg has a SERVICE.
COMPANY, SERVICE = range(6, 8)
# The first place in `Terms.departures` that a unit can take after the trip, and the last in `arrivals` before it.
NEXT_DEPARTURE, LAST_ARRIVAL = range(8, 10)
FEEDER = 10  # a leg whose ONWARD it is
# How many rows of a plan it is, and a task's range in `Terms.locks`.
ROWS, FIRST_LOCK, LAST_LOCK = range(11, 14)
# The bits of `Terms.access`.
MAY_RIDE, MAY_PULL, MAY_LEAD = 1, 2, 4
# The columns of `Terms.needs`; the first five are also those of `Terms.classes`, for one unit.
HP, TONS, UNITS, AXLES, GROUP = range(5)
HP_MARGIN, TON_MARGIN, MOST_UNITS, MOST_CARRIED = range(4, 8)
# The price of each unit more or fewer than in an earlier week, and the task's units then; its `must` locks.
CHANGE_RATE, UNITS_BEFORE, MUSTS = range(8, 11)
# The columns of `Terms.units`. DUE is NEVER if no visit is due, and BACK ends the unit's outages.
CLASS, DUE, VISIT_MINUTES, BACK = range(4)
# Where and when a rota that is under way began, or -1; and the unit's range in `Terms.outages` and `Terms.own`.
BEGAN_AT, BEGAN, FIRST_OUTAGE, LAST_OUTAGE, FIRST_OWN, LAST_OWN = range(4, 10)
# When and where its visit starts in the plan in force, or -1; and the last position in its rota that may not change.
PLANNED_VISIT, PLANNED_SHOP, FROZEN = range(10, 13)
# The columns of `Terms.stations`: where it starts in `departures`, `arrivals` and `starts`; its turn; 1 for a shop.
FIRST_DEPARTURE, FIRST_ARRIVAL, TURN, HAS_SHOP, FIRST_START = range(5)
# The columns of `Terms.unit_costs`: for being used at all, and for missing its visit.
USE, MISS = range(2)
# The entries of `Terms.rates`.
HP_RATE, TON_RATE, UNIT_RATE, UNCOVERED_COST, END_HP_RATE, LATE_RATE, CHANGE_COST, LOCK_COST = range(8)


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
    own: Small  # the tasks and light moves that each unit has in the plan in force
    locks: Small  # rows of a unit and what it adds to the broken locks by working: 1 or -1
    before: Small  # `Demands.before`
    rates: Floats
    # The trips that leave each station, by start, and those that end there, by the time that a unit is ready.
    departures: Small
    arrivals: Small
    starts: Small  # those among the arrivals that are units' starts
    stations: Small  # [station, column], with a row more to end the last station's ranges
    midnights: Small
    siblings: Small  # [task, 6]: other legs of its service, or -1
    deadlines: Small  # by minute: seven days on
