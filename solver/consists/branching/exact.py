"""Exact searches of a week that is small enough to enumerate: by HiGHS's branch-and-cut, or by our own tree."""

from __future__ import annotations

from collections.abc import Sequence

import highspy
import numpy as np

from solver import search
from solver.budget import Budget
from solver.consists.branching.enumeration import Enumeration, enumerated_size
from solver.consists.lp.model import Model
from solver.consists.plans.assignment import Assignment
from solver.linear.highs import load, solve_integer
from solver.linear.highs_process import Status, finish, require, set_options
from solver.network.tables import Floats

MOST_COLUMNS = 150_000

Node = search.Relaxation[Floats, Assignment]


def can_be_enumerated(model: Model) -> bool:
    return model.steering.in_force is None and enumerated_size(model) <= MOST_COLUMNS


def search_exactly(incumbent: Assignment, budget: Budget, seed: int) -> tuple[Assignment, float]:
    """The best assignment found, and a bound on every assignment of the model."""
    enumeration = Enumeration(incumbent.model)
    options = {"objective_bound": incumbent.cost, "random_seed": seed % 2**31}
    answer = solve_integer(enumeration.program, enumeration.whole, incumbent.model.most_units, budget, None, **options)
    found = incumbent if answer.values is None else enumeration.assignment(answer.values)
    best = min(incumbent, found, key=lambda assignment: assignment.cost)
    return best, best.cost if answer.proven else min(best.cost, answer.lower_bound)


class ExactFormulation(search.Formulation[Floats, Assignment]):
    """Every consist of the rest of the week on a simplex master, so that the tree's bounds are proven."""

    def __init__(self, model: Model, budget: Budget) -> None:
        self.model, self.budget, self.enumeration = model, budget, Enumeration(model)
        self.first = int(self.enumeration.program.groups[0])
        self.consists = np.arange(self.first, len(self.enumeration.program.cost), dtype=np.int32)
        self.commodities = self.model.classes + len(self.model.individuals)
        self.highs = load(self.enumeration.program, budget)

    def _restrict(self, highs: highspy.Highs, fixed: Sequence[int], forbidden: Sequence[int]) -> None:
        lower, upper = np.isin(self.consists, fixed), ~np.isin(self.consists, forbidden)
        status = highs.changeColsBounds(len(self.consists), self.consists, lower.astype(float), upper.astype(float))
        require(status, "bounds")

    def relax(self, bounds: search.Bounds, cutoff: float, budget: Budget) -> Node | None:
        highs, consists = self.highs, self.enumeration.consists
        self._restrict(highs, list(bounds.lower), list(bounds.upper))
        set_options(highs, time_limit=highs.getRunTime() + self.budget.seconds_left)
        status = finish(highs)
        if status == Status.kInfeasible:
            return None
        if status != Status.kOptimal:
            raise search.OutOfTimeError
        solution, objective = highs.getSolution(), highs.getInfo().objective_function_value
        values, reduced = np.array(solution.col_value), np.array(solution.col_dual)
        used = np.flatnonzero(values[self.first :] > 1e-6)
        task, work = consists.task[used], consists.counts[used].sum(axis=1) * self.model.cost_scale
        columns = search.Columns(
            used + self.first, values[used + self.first], work, task, self.model.network.task_start[task]
        )
        decided = {column: float(reduced[column]) for column in (*bounds.lower, *bounds.upper)}
        return search.Relaxation(bounds, objective, objective, columns, decided, values)

    def complete(self, relaxation: Node, budget: Budget) -> search.Candidate[Assignment] | None:
        """The best whole flows and routes for the consists that are whole."""
        columns, enumeration = relaxation.columns, self.enumeration
        highs = load(enumeration.program, self.budget, enumeration.whole, self.model.most_units)
        self._restrict(highs, columns.ids[columns.fractions == 0].tolist(), [])
        finish(highs)
        if highs.getInfo().primal_solution_status != highspy.SolutionStatus.kSolutionStatusFeasible:
            return None
        whole = enumeration.assignment(np.array(highs.getSolution().col_value))
        return search.Candidate(whole.cost, whole)
