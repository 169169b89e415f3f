"""Solves one window by branch-and-price over routes."""

from __future__ import annotations

import time
from dataclasses import dataclass

import numpy as np

from railway import Plan, check_plan
from railway.model.method import baseline_of
from solver.network import Network
from solver.routes.formulation import RouteFormulation
from solver.search import OutOfTimeError, Strategy, search
from solver.window import Guide, Window, WindowPlan


@dataclass(frozen=True)
class RoutesPlan(WindowPlan):
    """`baseline` is the plan of the baseline's dive, which took `baseline_seconds`, if a search then beat it."""

    baseline: Plan | None = None
    baseline_seconds: float = 0


def solve_window(window: Window) -> RoutesPlan | None:
    """The fleet must not be empty. None if the time ran out before the master was first solved."""
    began = time.monotonic()
    try:
        formulation = RouteFormulation(window)
    except OutOfTimeError:
        return None
    strategy = Strategy.of(window.method)
    baseline = None if strategy.search == "dive" else Strategy.of(baseline_of(window.method))
    outcome = search(formulation, strategy, window.budget, gap=window.gap, report=window.report, opening=baseline)
    if outcome.best is None:
        return None
    plan, cost = formulation.plan(outcome.best.solution), outcome.best.cost
    if formulation.scope.is_last:
        # A unit that enters before its first activity has a later deadline than the master gave it.
        cost = check_plan(window.network.week, plan).cost
    # The search's bound takes in the price of changes, which is no part of the cost.
    bound, opening = None if window.steering.classes_before else outcome.lower_bound, outcome.opening
    bound = bound and max(0.0, bound)  # the prices of a hurried root can prove less than nothing
    if opening is None or opening.best is outcome.best:
        return RoutesPlan(plan, cost, bound, outcome.nodes)
    return RoutesPlan(plan, cost, bound, outcome.nodes, formulation.plan(opening.best.solution), opening.ended - began)


def no_guide(network: Network) -> Guide:
    """Enough for a window that runs to the week's end."""
    classes = len(network.week.classes)
    return Guide(np.zeros((classes, len(network.kind))), np.zeros((classes, len(network.node_kind))))
