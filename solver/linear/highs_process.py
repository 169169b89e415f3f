"""Runs one MIP in HiGHS. As a script it reads the problem from its input and writes each answer to its output.

It imports nothing of ours, so that the process starts at once.
"""

from __future__ import annotations

import os
import pickle
import sys
import threading
from collections.abc import Callable
from typing import Any, NamedTuple

import highspy
import numpy as np
from numpy.typing import NDArray

Values = NDArray[np.float64]
# The arguments of `passModel`, and the options.
Problem = tuple[tuple[Any, ...], dict[str, str | float]]
Answer = tuple[Values | None, bool, float]


class SolverError(RuntimeError):
    """HiGHS refused a call or died."""


class IntegerAnswer(NamedTuple):
    """The best whole solution found, if any; `proven` if none is better."""

    values: Values | None
    proven: bool
    lower_bound: float


def _require(status: highspy.HighsStatus, what: str) -> None:
    if status == highspy.HighsStatus.kError:
        raise SolverError(f"HiGHS refused {what}.")


def load(problem: Problem) -> highspy.Highs:
    model, options = problem
    highs = highspy.Highs()
    defaults: dict[str, str | float] = {"output_flag": False, "threads": 1, "mip_rel_gap": 0.0, "mip_abs_gap": 0.005}
    for name, value in (defaults | options).items():
        _require(highs.setOptionValue(name, value), name)
    _require(highs.passModel(*model), "the model")
    return highs


def solve(
    problem: Problem, start: Values | None, should_stop: Callable[[], bool], send: Callable[[Answer], None] | None
) -> Answer:
    """`send` takes each better solution and bound on the way."""
    highs, bound = load(problem), -np.inf
    if start is not None:
        _require(highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start), "the starting solution")

    def check_in(event: highspy.HighsCallbackEvent) -> None:
        nonlocal bound
        if send and event.data_out.mip_dual_bound > bound:
            bound = event.data_out.mip_dual_bound
            send((None, False, bound))
        if should_stop():
            event.interrupt()

    highs.cbMipInterrupt.subscribe(check_in)
    if send:
        highs.cbMipImprovingSolution.subscribe(
            lambda event: send((np.array(event.data_out.mip_solution), False, bound))
        )
    highs.run()
    info = highs.getInfo()
    found = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
    # With an `objective_bound`, infeasible means that nothing is below it.
    proven = highs.getModelStatus() in (highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kInfeasible)
    return np.array(highs.getSolution().col_value) if found else None, proven, info.mip_dual_bound


def _serve() -> None:
    def send(answer: Answer) -> None:
        try:
            pickle.dump(answer, sys.stdout.buffer)
            sys.stdout.buffer.flush()
        except OSError:
            os._exit(1)

    def end_with_parent() -> None:
        os.read(sys.stdin.fileno(), 1)
        os._exit(1)

    try:
        problem, start = pickle.load(sys.stdin.buffer)
    except (EOFError, pickle.UnpicklingError):
        sys.exit(1)
    threading.Thread(target=end_with_parent, daemon=True).start()
    send(solve(problem, start, bool, send))


if __name__ == "__main__":
    _serve()
