"""A finished run, as it is stored and reported."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import datetime
from functools import cached_property

from railway.model.plan import Plan
from railway.model.week import Week
from railway.records.result import Result
from railway.records.revision import Baseline, Disruption
from railway.rules.check import Verdict, check_plan


@dataclass(frozen=True)
class Run:
    """A week with its result. Only a replan has a `disruption`, and a replan has no `baseline`."""

    run_id: str
    created: datetime
    week: Week
    result: Result
    method: str = "default"
    disruption: Disruption | None = None
    baseline: Baseline | None = None

    @cached_property
    def verdict(self) -> Verdict:
        return check_plan(self.week, self.result.plan)

    @property
    def plan_before(self) -> Plan | None:
        """The plan of the same week that this one changes, if there is one."""
        if self.disruption:
            return self.disruption.plan_before
        return self.baseline.plan if self.baseline and not self.baseline.earlier else None
