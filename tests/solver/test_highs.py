"""HiGHS reports a failure only by what it returns."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import highspy
import numpy as np
import pytest

from railway import SolverSettings
from solver import Options, prepare, solve
from solver.budget import Budget
from solver.children import Child
from solver.linear import highs, highs_process
from tests.weeks import random_week

COUNTED = Options(gap=0, workers=1, node_limit=5)
WEEK = random_week(3)
TREE = SolverSettings(tactic="last_best", decisions=1, search="depth_first", corrector="off")
SOLVES = {
    "default": (WEEK, COUNTED),
    "exact tree": (replace(WEEK, settings=replace(WEEK.settings, solver=TREE)), COUNTED),
    "routes": (WEEK, replace(COUNTED, method="ziarati")),
}


def solve_as_a_caller_would():
    theirs = highs_process.new_highs(threads=2)
    theirs.addVar(0, 1)
    return theirs.run()


@pytest.mark.parametrize("name", SOLVES)
@pytest.mark.parametrize("theirs_first", [True, False])
@pytest.mark.usefixtures("no_step_fails")
def test_a_caller_may_use_highs_with_another_number_of_threads(name, theirs_first):
    def program():
        statuses = [solve_as_a_caller_would()] if theirs_first else []
        return solve(*SOLVES[name]).cost, {*statuses, solve_as_a_caller_would()}

    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(program).result() == (solve(*SOLVES[name]).cost, {highspy.HighsStatus.kOk})


@pytest.mark.parametrize("name", SOLVES)
def test_a_solve_that_fails_is_never_passed_over_in_silence(name, monkeypatch, caplog):
    prepare("routes")
    monkeypatch.setattr(highspy.Highs, "run", lambda highs: highspy.HighsStatus.kError)
    week, options = SOLVES[name]
    # A gap that cannot be met, so that the default engine comes to its MIPs.
    monkeypatch.setattr("solver.incumbent.Incumbent.good_enough", False)
    said = [window.fallback for window in solve(week, options).windows] + caplog.messages
    assert any("SolverError: HiGHS" in line for line in said)


def test_an_option_that_highs_does_not_know_is_an_error():
    with pytest.raises(highs_process.SolverError, match="no_such_option"):
        highs_process.new_highs(no_such_option=1)


def half_a_unit(**options):
    """Minimize x + 10, for a whole x from 0.5 to 3."""
    integers = np.array([0, 1], np.int32), np.zeros(1, np.int32)
    bounds = np.zeros(1), np.full(1, 3.0), np.full(1, 0.5), np.full(1, np.inf)
    return (1, 1, 1, 1, 1, 10.0, np.ones(1), *bounds, *integers, np.ones(1), np.ones(1, np.int32)), options


def test_a_child_gives_its_answer_and_its_failure_is_an_error():
    values, proven, bound = highs._solve_in_child(half_a_unit(), None, Budget(np.inf))
    assert (list(values), proven, bound) == ([1], True, 11)
    with pytest.raises(highs_process.SolverError, match="status 1"):
        highs._solve_in_child(half_a_unit(no_such_option=1), None, Budget(np.inf))


def test_a_child_is_killed_when_the_budget_is_spent_and_what_it_had_sent_is_kept(monkeypatch):
    budget, receive = Budget(np.inf), Child.receive
    answers = ([2], False, 10.0), (None, False, 10.5)

    def spending(child, timeout=None):
        if (answer := receive(child, timeout)) == answers[-1]:
            budget.stop.set()
        return answer

    monkeypatch.setattr(Child, "receive", spending)
    monkeypatch.setattr(highs, "Child", lambda *_: Child("tests.solver.test_children:idle", *answers))
    assert highs._solve_in_child(half_a_unit(), None, budget) == ([2], False, 10.5)
