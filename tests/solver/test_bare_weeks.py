"""Every kernel and every move on small and bare weeks, where an index is most likely to be out of bounds.

LOCOPLAN_TEST_WEEKS sets how many weeks are tried, for a longer run.
"""

import os
import random
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import locoplan
from railway import Baseline, Plan, Revision, SolverSettings, check_plan
from solver import Options, solve
from solver.budget import Budget
from solver.consists.branching import exact
from solver.consists.lp.model import Model
from solver.consists.plans.decoding import decode
from solver.consists.plans.rounding import rounded
from solver.flow_search.annealing import Annealer, Schedule
from solver.flow_search.core import best_within, promising_columns
from solver.flow_search.yard_prices import YardPrices
from solver.linear.shortest_paths import relax_backwards
from solver.network import build_network
from solver.rota_search.cooling import Cooling
from solver.state import State
from solver.steps.constructive import constructive_plan
from solver.steps.week_relaxation import solve_relaxation
from tests.sweeps import sweep
from tests.weeks import at, bared, random_week, with_locks, with_positions, with_yard_rules

pytestmark = pytest.mark.usefixtures("no_step_fails")

SEEDS = range(int(os.environ.get("LOCOPLAN_TEST_WEEKS", 36)))
COUNTED, BUDGET = Options(gap=0, workers=1, node_limit=3), Budget.of(np.inf, nodes=3)


def drawn_week(seed):
    rng, week = random.Random(f"week {seed}"), random_week(seed)
    if rng.random() < 0.5:
        week = with_yard_rules(week, seed, **rng.choice([{}, {"coupling_cost": 1000, "pattern_cost": 500}]))
    if seed % 3:
        week = bared(week, seed)
    if rng.random() < 0.3 and week.tasks and week.locomotives:
        week = with_locks(week, seed)
    return with_positions(week, seed) if rng.random() < 0.3 else week


def some_moment(week, seed):
    moments = [week.start, week.end - 1, at(2), at(5, 7), *(task.start + 1 for task in week.tasks[-1:])]
    return min(week.end - 1, random.Random(seed).choice(moments))


def assert_sound(week, result):
    verdict = check_plan(week, result.plan)
    assert (verdict.errors, verdict.cost) == ((), pytest.approx(result.cost))
    assert not any(window.fallback for window in result.windows)


@pytest.fixture
def without_the_exact_search(monkeypatch):
    """It settles a small week before the other moves have their turn."""
    monkeypatch.setattr(exact, "MOST_COLUMNS", -1)


@pytest.mark.skipif(os.environ["NUMBA_BOUNDSCHECK"] == "0", reason="the kernels are compiled as users have them")
def test_the_checks_are_on():
    with pytest.raises(IndexError):
        relax_backwards(np.array([1]), np.array([0]), np.zeros(1), np.zeros(2)[:1])


@sweep(SEEDS)
def test_each_move_by_itself(seed):
    week = drawn_week(seed)
    if not week.locomotives:
        return assert_sound(week, solve(week, COUNTED))
    first = constructive_plan(State.initial(week))
    state = State.at(week, some_moment(week, seed), first) if seed % 4 == 0 else State.initial(week)
    root = solve_relaxation(Model(build_network(state)), None, BUDGET, seed, lambda bound: None)
    prices, start = root.relaxation.prices, rounded(root.relaxation)
    annealer, hot = Annealer(prices, seed, 1), Schedule(3, 3)
    found = [
        annealer.run(start, hot, BUDGET),
        annealer.run(start, replace(hot, holds_fleet=True), BUDGET),
        Annealer(prices, seed, 1, YardPrices(root.model, 1)).run(start, hot, BUDGET),
        best_within(start, promising_columns(root.relaxation), BUDGET),
        exact.search_exactly(start, BUDGET, seed)[0],
    ]
    plans = list(map(decode, found))
    for plan in (plans[0], constructive_plan(state)):
        cooling = Cooling(prices, plan, seed, 1)
        cooling.run(10, BUDGET)
        plans.append(cooling.plan)
    for verdict in (check_plan(week, plan) for plan in plans):
        assert verdict.errors == ()
        assert verdict.running_cost >= root.bound - 0.01
    return None


@sweep(SEEDS)
@pytest.mark.usefixtures("without_the_exact_search")
def test_plan_replan_and_the_week_after(seed):
    week = drawn_week(seed)
    assert_sound(week, first := solve(week, COUNTED))
    for plan in (first.plan, Plan()):
        assert_sound(week, solve(week, COUNTED, revision=Revision(some_moment(week, seed), plan)))
    assert_sound(week, solve(week, COUNTED, baseline=Baseline(first.plan, earlier=True)))


@sweep(SEEDS)
def test_the_exact_tree_and_the_methods_of_the_thesis(seed):
    week = drawn_week(seed)
    tree = SolverSettings(tactic="last_best", decisions=1, search="depth_first", corrector="off")
    assert_sound(week, solve(replace(week, settings=replace(week.settings, solver=tree)), COUNTED))
    assert_sound(week, solve(week, replace(COUNTED, method="rouillon" if seed % 2 else "ziarati")))


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.usefixtures("without_the_exact_search")
def test_a_week_that_once_made_a_kernel_read_out_of_bounds(seed):
    week = locoplan.read_week(Path(__file__).parent / "sparse-week")
    result = solve(week, replace(COUNTED, seed=seed, node_limit=20))
    assert_sound(week, result)
    assert result.cost == pytest.approx(1_192_668.33, abs=0.01)
