"""What a search pays for straying from the plan that it started with."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from railway import Plan, TaskKey
from railway.rules.steadiness import Classes


@dataclass(frozen=True, eq=False)
class Steering:
    """`change_cost` is paid for each change to the plan `in_force`, and each unit off a leg's `classes_before`."""

    change_cost: float = 0.0
    in_force: Plan | None = None
    classes_before: Mapping[TaskKey, Classes] = field(default_factory=dict)


UNSTEERED = Steering()
