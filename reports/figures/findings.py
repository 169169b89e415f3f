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
from reports.figures.one_more import OneMore, one_more
from reports.locks import BrokenLock, broken_locks
from reports.orders import WorkOrder, work_orders
from reports.reasons import Cause, Reason, explain
from reports.summaries import summary
from reports.visits import Visit, shop_visits, why_failed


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
    def visit_reasons(self) -> dict[str, str]:
        return why_failed(self.run, self.visits)

    @cached_property
    def one_more(self) -> OneMore | None:
        pays = (Cause.SEARCH_ENDED, Cause.COVER_PAYS)
        return one_more(self.run, {key for key, reason in self.reasons.items() if reason.cause in pays})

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
