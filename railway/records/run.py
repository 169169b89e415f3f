"""A finished run, as it is stored and reported."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import datetime
from functools import cached_property

from railway.model.week import Week
from railway.records.result import Result
from railway.records.revision import Disruption
from railway.rules.check import Verdict, check_plan


@dataclass(frozen=True)
class Run:
    """A week with its result. Only a replan has a `disruption`."""

    run_id: str
    created: datetime
    week: Week
    result: Result
    method: str = "default"
    disruption: Disruption | None = None

    @cached_property
    def verdict(self) -> Verdict:
        return check_plan(self.week, self.result.plan)
