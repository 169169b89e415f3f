"""Checked calls to HiGHS, and one MIP by them, which a child process may solve.

It imports none of the solver, so that such a process starts at once.
"""

from __future__ import annotations

import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import highspy
import numpy as np
from numpy.typing import NDArray

from solver.children import Parent

Values = NDArray[np.float64]
# The arguments of `passModel`, and the options.
Problem = tuple[tuple[Any, ...], dict[str, str | float]]
Answer = tuple[Values | None, bool, float]

Status = highspy.HighsModelStatus
# With an `objective_bound`, infeasible means that nothing is below it.
PROVEN = (Status.kOptimal, Status.kInfeasible)
STOPPED = (Status.kTimeLimit, Status.kSolutionLimit, Status.kInterrupt, Status.kObjectiveBound)


class SolverError(RuntimeError):
    """HiGHS refused a call, failed or died."""


class IntegerAnswer(NamedTuple):
    """The best whole solution found, if any; `proven` if none is better."""

    values: Values | None
    proven: bool
    lower_bound: float


def require(status: highspy.HighsStatus, what: str) -> None:
    if status == highspy.HighsStatus.kError:
        raise SolverError(f"HiGHS refused {what}.")


def set_options(highs: highspy.Highs, **options: str | float) -> None:
    for name, value in options.items():
        require(highs.setOptionValue(name, value), name)


def new_highs(**options: str | float) -> highspy.Highs:
    highs = highspy.Highs()
    set_options(highs, output_flag=False, threads=1, mip_rel_gap=0.0, mip_abs_gap=0.005)
    set_options(highs, **options)
    return highs


def run(highs: highspy.Highs, cancel: Callable[[], object] = bool) -> Status:
    """Solve, and say how it ended. `cancel` is called when the wait is over, as it also is at Ctrl-C.

    HiGHS fixes its number of threads for each thread that calls it, and refuses any other number from then on. On a
    thread of its own, it neither meets the number that our caller has chosen nor imposes ours.
    """
    with ThreadPoolExecutor(1) as pool:
        try:
            outcome = pool.submit(highs.run).result()
        finally:
            cancel()
    return Status.kSolveError if outcome == highspy.HighsStatus.kError else highs.getModelStatus()


def finish(highs: highspy.Highs, cancel: Callable[[], object] = bool) -> Status:
    """As `run`, but the answer is one of PROVEN or STOPPED."""
    status = run(highs, cancel)
    if status not in (*PROVEN, *STOPPED):
        raise SolverError(f"HiGHS ended with the status '{highs.modelStatusToString(status)}'.")
    return status


def load(problem: Problem) -> highspy.Highs:
    model, options = problem
    highs = new_highs(**options)
    require(highs.passModel(*model), "the model")
    return highs


def solve(
    problem: Problem, start: Values | None, should_stop: Callable[[], bool], send: Callable[[Answer], None] | None
) -> Answer:
    """`send` takes each better solution and bound on the way."""
    highs, bound, cancelled = load(problem), -np.inf, threading.Event()
    if start is not None:
        require(highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start), "the starting solution")

    def check_in(event: highspy.HighsCallbackEvent) -> None:
        nonlocal bound
        if send and event.data_out.mip_dual_bound > bound:
            bound = event.data_out.mip_dual_bound
            send((None, False, bound))
        if should_stop() or cancelled.is_set():
            event.interrupt()

    highs.cbMipInterrupt.subscribe(check_in)
    if send:
        highs.cbMipImprovingSolution.subscribe(
            lambda event: send((np.array(event.data_out.mip_solution), False, bound))
        )
    proven = finish(highs, cancelled.set) in PROVEN
    info = highs.getInfo()
    found = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
    return np.array(highs.getSolution().col_value) if found else None, proven, info.mip_dual_bound


def solve_for_parent(parent: Parent, problem: Problem, start: Values | None) -> None:
    parent.send(solve(problem, start, bool, parent.send))
