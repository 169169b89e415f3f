"""What the exchange search keeps count of for the yard: odd units, and pairs of classes that must be split or made."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from solver.columns import Records, records
from solver.consists.plans.assignment import Assignment
from solver.flow_search.exchange_graph import Small, Units
from solver.jit import inner
from solver.network.patterns import Patterns
from solver.network.tables import Floats

# A job's service is -1. `first_step` is where the service's prices begin in `YardLedger.steps`.
YARD_TASK = np.dtype([("service", "i8"), ("first_step", "i8"), ("origin", "i8"), ("destination", "i8")], align=True)


class YardLedger(NamedTuple):
    """It has no tasks if the yard has no prices."""

    tasks: Records  # of YARD_TASK
    having: Small  # as in `Patterns`
    steps: Floats
    # [station, class, class no lower]: the pairs of working units that arrive together in the week, less those that
    # leave together. Whatever the order of the trains, a pair that is left over must be split or coupled.
    pairs: Small
    pair_rate: float
    class_rate: Floats  # one entry, so that it can change: the price of each class in a service's consist

    @classmethod
    def empty(cls) -> YardLedger:
        nothing = np.zeros((0, 0, 0), np.int32)
        return cls(np.zeros(0, YARD_TASK), nothing, np.zeros(0), nothing, 0.0, np.zeros(1))

    @classmethod
    def of(cls, assignment: Assignment, patterns: Patterns, pair_rate: float) -> YardLedger:
        network, counts = assignment.model.network, assignment.consists.counts
        origin, destination = network.node_station[network.boarded], network.node_station[network.arrived]
        step = np.append(patterns.first_step, 0)[patterns.service]
        tasks = records(YARD_TASK, service=patterns.service, first_step=step, origin=origin, destination=destination)
        task, low = np.nonzero(counts)
        kinds, own = np.arange(counts.shape[1]), counts[task, low, None]
        together = np.where(kinds > low[:, None], np.minimum(own, counts[task]), (own - 1) * (kinds == low[:, None]))
        pairs = np.zeros((len(network.week.stations), len(kinds), len(kinds)), np.int32)
        row, high = np.nonzero(together)
        for stations, sign in ((origin, -1), (destination, 1)):
            np.add.at(pairs, (stations[task[row]], low[row], high), (sign * together[row, high]).astype(np.int32))
        return cls(tasks, patterns.having(counts), patterns.steps(), pairs, pair_rate, np.zeros(1))


@inner
def pattern_step(yard: YardLedger, task: int, kind: int, pulling: int, units: int) -> float:
    """What one unit more (1) or fewer (-1) adds in odd units and classes, where that many of its class pull."""
    service, level = yard.tasks[task].service, pulling - (units < 0)
    if service < 0 or kind >= yard.having.shape[1] or not 0 <= level < yard.having.shape[2]:
        return 0.0
    others = max(0, yard.having[service, kind, level] - (units < 0))
    return units * (yard.steps[yard.tasks[task].first_step + others] + yard.class_rate[0] * (level == 0))


@inner
def count_change(yard: YardLedger, flow: Units, task: int, arc: int, kind: int, units: int) -> float:
    """Count a unit that was just put on a task's PULL arc or taken off it, and return what that adds."""
    now, row, pairs = flow[kind, arc], yard.tasks[task], yard.pairs
    added, level = pattern_step(yard, task, kind, now - units, units), now - (units > 0)
    if row.service >= 0 and 0 <= level < yard.having.shape[2]:
        yard.having[row.service, kind, level] += units
    for other in range(len(flow) - 1):
        # A class's nth unit pairs with the nth of another class, and with the one before it of its own.
        if level > 0 if other == kind else 0 <= level < flow[other, arc]:
            for station, change in ((row.origin, -units), (row.destination, units)):
                place = (station, min(kind, other), max(kind, other))
                added += yard.pair_rate * (abs(pairs[place] + change) - abs(pairs[place]))
                pairs[place] += change
    return added
