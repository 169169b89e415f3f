"""Hands a program to HiGHS, as an LP or as a MIP."""

from __future__ import annotations

from contextlib import suppress

import highspy
import numpy as np
from scipy.sparse import csc_array, vstack

from solver.budget import Budget
from solver.children import Child
from solver.linear import highs_process
from solver.linear.highs_process import IntegerAnswer, Problem, SolverError
from solver.linear.program import Program
from solver.network.tables import Flags, Floats

# HiGHS can overrun its time limit by minutes, so a MIP with more columns runs in a process that we can end.
MOST_COLUMNS_IN_PROCESS = 1_500
POLL_SECONDS = 0.05


def _problem(program: Program, most: float, whole: Flags | None, options: dict[str, str | float]) -> Problem:
    """One row for each group follows the program's own."""
    columns, groups = len(program.cost), len(program.groups) - 1
    grouped = np.arange(program.groups[0], columns)
    sums = csc_array((np.ones(len(grouped)), (program.group_of, grouped)), (groups, columns))
    matrix = csc_array(vstack([program.matrix, sums], format="csc"))
    lower = np.where(np.arange(len(program.rhs)) < program.equalities, program.rhs, -np.inf)
    whole = np.zeros(columns, bool) if whole is None else whole
    upper = np.where(whole, most, np.inf)
    upper[grouped] = 1
    model = (
        columns, matrix.shape[0], matrix.nnz, int(highspy.MatrixFormat.kColwise), int(highspy.ObjSense.kMinimize),
        program.constant, program.cost, np.zeros(columns), upper,
        np.append(lower, np.ones(groups)), np.append(program.rhs, np.ones(groups)),
        matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32), matrix.data, whole.astype(np.int32),
    )  # fmt: skip
    return model, options


def load(program: Program, budget: Budget, whole: Flags | None = None, most: float = np.inf) -> highspy.Highs:
    """A HiGHS object that holds the program. No column of `whole` exceeds `most`."""
    return highs_process.load(_problem(program, most, whole, {"time_limit": budget.seconds_left}))


def solve_integer(
    program: Program, whole: Flags, most: float, budget: Budget, start: Floats | None = None, **options: str | float
) -> IntegerAnswer:
    """The best solution found within the budget. No column of `whole` exceeds `most`."""
    if not len(program.cost):
        return IntegerAnswer(np.zeros(0), True, program.constant)
    options["time_limit"] = budget.seconds_left
    if budget.nodes is not None:
        options["mip_max_nodes"] = budget.nodes
    problem = _problem(program, most, whole, options)
    if len(program.cost) <= MOST_COLUMNS_IN_PROCESS:
        return IntegerAnswer(*highs_process.solve(problem, start, lambda: budget.spent, None))
    return _solve_in_child(problem, start, budget)


def _solve_in_child(problem: Problem, start: Floats | None, budget: Budget) -> IntegerAnswer:
    """The last answer that the child sent before it ended, or was killed at the end of the budget."""
    best, killed = IntegerAnswer(None, False, -np.inf), False
    with Child(f"{highs_process.__name__}:solve_for_parent", problem, start) as child:
        with suppress(EOFError):
            while True:
                if killed := budget.spent:
                    child.process.kill()
                if answer := child.receive(POLL_SECONDS):
                    values, proven, bound = answer
                    best = IntegerAnswer(best.values if values is None else values, proven, bound)
        if not killed and (status := child.process.wait()):
            raise SolverError(f"HiGHS ended with status {status}.")
    return best
