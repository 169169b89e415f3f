"""How near a leg is to being covered: from no legal consist at all, to free units that would pay."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

from railway import Run, Task, TaskKey
from railway.rules import prices
from railway.rules.consists import limits
from reports.reasons.consists import Offer, cheapest_consist, most_of_use
from reports.reasons.free_units import FreeUnits
from reports.reasons.reach import UnitsInReach
from reports.reasons.remedies import Cover, Mender


class Nearness(IntEnum):
    NO_CONSIST = 0
    OUT_OF_REACH = 1
    IN_REACH = 2
    FREE_BUT_DEAR = 3
    PAYS = 4


class Prospect(NamedTuple):
    """`consist` shows that the leg gets this near: classes if they are out of reach, and else units of the fleet."""

    nearness: Nearness
    consist: Sequence[Offer] = ()
    cover: Cover | None = None


class Prospects:
    def __init__(self, run: Run, lacking: Collection[TaskKey]) -> None:
        self.run, self.week, self.lacking = run, run.week, lacking
        self._least_consists: dict[tuple[object, ...], list[Offer] | None] = {}
        self._coverage = {coverage.task.key: coverage for coverage in run.verdict.coverage}

    @cached_property
    def free(self) -> FreeUnits:
        return FreeUnits(self.run)

    @cached_property
    def reach(self) -> UnitsInReach:
        return UnitsInReach(self.run, self.lacking)

    def mender(self, key: TaskKey) -> Mender:
        return Mender(self.run, self.free, self._coverage[key])

    def of(self, mender: Mender) -> Prospect:
        task, settings = mender.task, self.week.settings
        least = self.least_consist(task)
        if least is None:
            return Prospect(Nearness.NO_CONSIST)
        if cover := mender.cover(task, settings, with_extra=False):
            pays = cover.total + cover.changes * mender.change_cost < mender.coverage.missing.cost
            return Prospect(Nearness.PAYS if pays else Nearness.FREE_BUT_DEAR, cover.consist, cover)
        in_reach = (unit.name for unit in self.reach.units(task, limits(task, settings).units, self.free.may_work))
        others = (Offer(1, mender.kind_of(name), name) for name in in_reach if name not in mender.coverage.working)
        if could_come := cheapest_consist(task, [*mender.working, *others], settings):
            return Prospect(Nearness.IN_REACH, could_come)
        return Prospect(Nearness.OUT_OF_REACH, least)

    def least_consist(self, task: Task) -> list[Offer] | None:
        """The legal consist that covers the task for the least pulling cost, given any number of each class."""
        demand = (task.units, task.hp, task.tons, task.classes, task.lead, task.local, task.km)
        if demand not in self._least_consists:
            offers = [
                Offer(prices.pulling_cost(task, kind), kind)
                for kind in self.week.classes
                for _ in range(most_of_use(task, kind, self.week.settings))
            ]
            self._least_consists[demand] = cheapest_consist(task, offers, self.week.settings)
        return self._least_consists[demand]
