from dataclasses import replace

import pytest

import ingest
import solver
from benchmarks.compact_mip import solve_compact
from railway import SolverSettings, check_plan
from railway.model.method import resolve
from solver.budget import Budget
from solver.consists.lp.model import Model
from solver.network import build_network
from solver.routes import solve_window
from solver.routes.formulation import RouteFormulation
from solver.state import State
from solver.steps.week_relaxation import guide, solve_relaxation
from solver.window import Window
from tests.sweeps import sweep
from tests.weeks import random_week


def plan_week(week, method, nodes=8):
    return solver.solve(week, solver.Options(method=method, node_limit=nodes, workers=1, gap=0))


@pytest.fixture(scope="module")
def first_window():
    network, budget = build_network(State.initial(ingest.synthetic_week("tiny", 2))), Budget.of(600, nodes=60)
    root = solve_relaxation(Model(network), None, budget, 0, lambda bound: None)
    method = resolve("ziarati", SolverSettings())
    return Window(network, network.week.midnights[3], guide(root), method, budget, 0, 0, lambda *_: None), root


@sweep(range(100, 108))
def test_a_week_is_planned_through_its_windows_by_the_engine(seed):
    week = random_week(seed)
    result = plan_week(week, "rouillon" if seed % 2 else "ziarati")
    assert check_plan(week, result.plan).errors == ()
    assert [window.fallback for window in result.windows] == ["", "", ""]
    assert result.lower_bound <= solve_compact(week).cost + 0.01


def test_a_node_limit_makes_the_plan_repeatable():
    week = ingest.synthetic_week("tiny", 1)
    assert plan_week(week, "rouillon").plan == plan_week(week, "rouillon").plan


def test_the_search_does_not_lose_to_the_baseline_where_its_better_window_leads_to_a_worse_week():
    week = ingest.synthetic_week("tiny", 7)
    baseline, searched = plan_week(week, "ziarati"), plan_week(week, "rouillon")
    assert searched.windows[0].cost <= baseline.windows[0].cost
    assert searched.cost <= baseline.cost < searched.windows[-1].cost


def test_a_window_decides_its_own_days_and_estimates_the_whole_week(first_window):
    window, root = first_window
    found = solve_window(window)
    assert max(row.start for row in found.plan.activities) < window.end
    assert found.lower_bound <= found.cost
    assert found.lower_bound == pytest.approx(root.relaxation.objective, rel=0.05)


def test_the_guide_seeds_a_master_that_is_already_near_its_optimum(first_window):
    window, root = first_window
    formulation = RouteFormulation(window)
    first = formulation.horizon.constant + formulation.generation.master.solve(window.budget).objective
    assert first < 1.25 * root.relaxation.objective


@pytest.mark.parametrize(
    "settings",
    [
        SolverSettings(tactic="last_best", search="depth_first", corrector="several"),
        SolverSettings(tactic="worst", search="best_first", corrector="off"),
        SolverSettings(tactic="ambivalent", search="best_expectation", corrector="one", deteriorations=True),
    ],
)
def test_the_thesis_parts_run_on_consists_too(settings):
    week = ingest.synthetic_week("tiny", 1)
    week = replace(week, settings=replace(week.settings, solver=settings))
    planner = solver.Planner(week, solver.Options(node_limit=8, workers=1, gap=0))
    planner.bound()
    checkpoint = planner.solve_window()
    assert check_plan(week, checkpoint.fixed).errors == ()
    assert checkpoint.windows[0].fallback == ""
    assert checkpoint.windows[0].nodes > 1
