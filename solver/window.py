"""What the rolling horizon asks of a formulation, and what it gets back."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from railway import Plan, SolverSettings
from solver.budget import Budget
from solver.network import Network
from solver.network.tables import Floats
from solver.steering import UNSTEERED, Steering


@dataclass(frozen=True)
class Guide:
    """The consist LP of the rest of the week: units on each arc, and the cost to go from each node, by class.

    `flow` includes the units that follow routes of their own.
    """

    flow: Floats
    cost_to_go: Floats


@dataclass(frozen=True)
class Window:
    """Decide in whole numbers everything that starts before `end`, from the network's state on.

    `report` takes the best cost and the bound whenever either moves. `method` has no field left at None.
    """

    network: Network
    end: int
    guide: Guide
    method: SolverSettings
    budget: Budget
    seed: int
    gap: float
    report: Callable[[float | None, float | None], None]
    steering: Steering = UNSTEERED


@dataclass(frozen=True)
class WindowPlan:
    """The state's fixed activities and those that start in the window.

    `cost` is for the whole week: what is sunk, the window, and an estimate for the days after it.
    `lower_bound` bounds that same cost.
    """

    plan: Plan
    cost: float
    lower_bound: float | None
    nodes: int
