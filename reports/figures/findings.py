"""The figures of one run that more than one output uses."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from railway import Change, Run, TaskKey
from reports.changes.classes import ClassesKept, classes_kept
from reports.changes.given import GivenPlan, given_plan
from reports.changes.legs import leg_changes
from reports.changes.yards import Instruction, yard_changes
from reports.figures.cycle import OpenRota, open_rotas
from reports.figures.fleet import ClassUse, fleet_use
from reports.figures.shops import Visit, shop_visits
from reports.locks import BrokenLock, broken_locks
from reports.orders import WorkOrder, work_orders
from reports.reasons import Reason, explain
from reports.summaries import summary


@dataclass(frozen=True)
class Findings:
    run: Run

    @cached_property
    def summary(self) -> dict[str, Any]:
        return summary(self.run)

    @cached_property
    def reasons(self) -> dict[TaskKey, Reason]:
        return explain(self.run)

    @cached_property
    def visits(self) -> list[Visit]:
        return shop_visits(self.run)

    @cached_property
    def open_rotas(self) -> list[OpenRota]:
        return open_rotas(self.run)

    @cached_property
    def fleet(self) -> list[ClassUse]:
        return fleet_use(self.run)

    @cached_property
    def work_orders(self) -> dict[str, list[WorkOrder]]:
        return work_orders(self.run)

    @cached_property
    def leg_changes(self) -> tuple[Change, ...]:
        return leg_changes(self.run)

    @cached_property
    def yard_changes(self) -> dict[str, list[Instruction]]:
        return yard_changes(self.run)

    @cached_property
    def given(self) -> GivenPlan | None:
        return given_plan(self.run)

    @cached_property
    def classes_kept(self) -> ClassesKept | None:
        return classes_kept(self.run)

    @cached_property
    def broken_locks(self) -> list[BrokenLock]:
        return broken_locks(self.run)
