"""Hands a program to HiGHS, as an LP or as a MIP."""

from __future__ import annotations

import pickle
import subprocess
import sys
import threading
from typing import IO

import highspy
import numpy as np
from scipy.sparse import csc_array, vstack

from solver.budget import Budget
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
    answers = [IntegerAnswer(None, False, -np.inf)]
    command = [sys.executable, "-P", highs_process.__file__]
    # In a session of its own, or on Windows a group, so that Ctrl-C reaches only us. It ends by itself if we die.
    group, pipe = getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0), subprocess.PIPE
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, start_new_session=True, creationflags=group) as process:
        assert process.stdin is not None
        reader = threading.Thread(target=_read_answers, args=(process.stdout, answers))
        reader.start()
        try:
            pickle.dump((problem, start), process.stdin)
            process.stdin.flush()
            while reader.is_alive() and not budget.spent:
                reader.join(POLL_SECONDS)
            failed = not reader.is_alive() and process.wait() != 0
        finally:
            process.kill()
            reader.join()
    if failed:
        raise SolverError(f"HiGHS ended with status {process.returncode}.")
    return answers[-1]


def _read_answers(stream: IO[bytes], answers: list[IntegerAnswer]) -> None:
    try:
        while True:
            answer = IntegerAnswer(*pickle.load(stream))
            answers[:] = [answer if answer.values is not None else answer._replace(values=answers[-1].values)]
    except (EOFError, pickle.UnpicklingError):
        return
