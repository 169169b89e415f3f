"""Hands a program to HiGHS, as an LP or as a MIP."""

from __future__ import annotations

from dataclasses import dataclass

import highspy
import numpy as np
from scipy.sparse import csc_array, vstack

from solver.budget import Budget
from solver.linear.program import Program
from solver.network.tables import Flags, Floats


class SolverError(RuntimeError):
    """HiGHS refused a call."""


@dataclass(frozen=True)
class IntegerAnswer:
    """The best whole solution found, if any; `proven` if none is better."""

    values: Floats | None
    proven: bool
    lower_bound: float


def load(program: Program, budget: Budget, whole: Flags | None = None, **options: str | float) -> highspy.Highs:
    """A HiGHS object that holds the program, with one row for each group after the program's own."""
    columns, groups = len(program.cost), len(program.groups) - 1
    grouped = np.arange(program.groups[0], columns)
    sums = csc_array((np.ones(len(grouped)), (program.group_of, grouped)), (groups, columns))
    matrix = csc_array(vstack([program.matrix, sums], format="csc"))
    lower = np.where(np.arange(len(program.rhs)) < program.equalities, program.rhs, -highspy.kHighsInf)
    highs = highspy.Highs()
    for name, value in {"output_flag": False, "threads": 1, "time_limit": budget.seconds_left, **options}.items():
        _require(highs.setOptionValue(name, value), name)
    status = highs.passModel(
        columns, matrix.shape[0], matrix.nnz, int(highspy.MatrixFormat.kColwise), int(highspy.ObjSense.kMinimize),
        program.constant, program.cost, np.zeros(columns), np.full(columns, highspy.kHighsInf),
        np.append(lower, np.ones(groups)), np.append(program.rhs, np.ones(groups)),
        matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32), matrix.data,
        np.zeros(columns, np.int32) if whole is None else whole.astype(np.int32),
    )  # fmt: skip
    _require(status, "the model")
    return highs


def _require(status: highspy.HighsStatus, what: str) -> None:
    if status == highspy.HighsStatus.kError:
        raise SolverError(f"HiGHS refused {what}.")


def solve_integer(
    program: Program, whole: Flags, budget: Budget, start: Floats | None = None, **options: str | float
) -> IntegerAnswer:
    if not len(program.cost):
        return IntegerAnswer(np.zeros(0), True, program.constant)
    highs = load(program, budget, whole, **{"mip_rel_gap": 0.0, "mip_abs_gap": 0.005, **options})
    if start is not None:
        _require(highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start), "the starting solution")

    def interrupt(event: highspy.HighsCallbackEvent) -> None:
        if budget.spent:
            event.interrupt()

    highs.cbMipInterrupt.subscribe(interrupt)
    highs.run()
    info = highs.getInfo()
    found = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
    # With an `objective_bound`, infeasible means that nothing is below it.
    proven = highs.getModelStatus() in (highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kInfeasible)
    return IntegerAnswer(np.array(highs.getSolution().col_value) if found else None, proven, info.mip_dual_bound)
