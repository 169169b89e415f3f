"""What the database knows about a run, short of its week and its plan."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, datetime
from enum import StrEnum
from pathlib import Path
from typing import Any


class RunKind(StrEnum):
    PLAN = "plan"
    REPLAN = "replan"
    STUDY = "study"
    ADOPT = "adopt"
    PROPOSAL = "proposal"  # a replan that has not been accepted


class Decision(StrEnum):
    """What the planner made of a proposal."""

    ACCEPTED = "accepted"
    DROPPED = "dropped"


class RunState(StrEnum):
    RUNNING = "running"
    FINISHED = "finished"
    INTERRUPTED = "interrupted"
    FAILED = "failed"
    KILLED = "killed"


@dataclass(frozen=True)
class Request:
    """What a run was asked to do. `source` is where its week was first read, and `options` are the solver's."""

    kind: RunKind
    source: Path
    out: Path
    options: Mapping[str, Any] = field(default_factory=dict)
    parent_id: int | None = None
    replan_at: int | None = None
    variant: str | None = None


@dataclass(frozen=True)
class RunRecord:
    """A run's row. The figures are None unless it has a plan, and `published` says that its files were written."""

    run_id: int
    request: Request
    state: RunState
    created: datetime
    week_start: date
    timezone: str
    published: bool
    error: str | None
    cost: float | None
    locomotives_used: int | None
    covered: int | None
    short: int | None
    uncovered: int | None
    lower_bound: float | None = None
    running_cost: float | None = None
    yard_cost: float | None = None
    # These four are None for a run stored in format 1.
    couplings: int | None = None
    odd_units: int | None = None
    whole_share: float | None = None
    usual_share: float | None = None
    broken_locks: int | None = None
    decision: Decision | None = None

    @property
    def has_plan(self) -> bool:
        return self.cost is not None

    @property
    def is_operational(self) -> bool:
        """False for a run that was only asked for to be looked at, and that nothing may start from."""
        return self.request.kind not in (RunKind.STUDY, RunKind.PROPOSAL)

    @property
    def awaits_decision(self) -> bool:
        return self.request.kind == RunKind.PROPOSAL and self.has_plan and self.decision is None

    @property
    def method(self) -> str:
        return str(self.request.options.get("method", "default"))
