"""The numeric parts, each against a slower way of getting the same answer."""

from dataclasses import replace
from itertools import combinations_with_replacement

import numpy as np
import pytest
from scipy.sparse import csc_array

from ingest import synthetic_week
from railway import Activity, ActivityKind, LightMove, Locomotive, LocomotiveClass, Plan, Settings, Week, check_plan
from railway.rules.consists import Status, consist_faults, shortfall
from solver import Options, solve
from solver.budget import Budget
from solver.consists.branching.enumeration import Enumeration
from solver.consists.lp import consist_pricing
from solver.consists.lp.generation import Generation
from solver.consists.lp.master import Master
from solver.consists.lp.model import Model
from solver.consists.plans.decoding import decode
from solver.consists.plans.encoding import encode
from solver.consists.plans.rounding import rounded
from solver.consists.root import solve_root
from solver.flow_search.annealing import Annealer, Schedule
from solver.flow_search.rerouting import Rerouter
from solver.linear import highs
from solver.linear.first_order import FirstOrder
from solver.linear.program import Point, Program
from solver.network import build_network
from solver.network.tables import demands
from solver.state import State
from solver.steps.constructive import constructive_plan
from solver.steps.spares import without_needless_spares
from tests.solver.assignments import is_feasible
from tests.weeks import MONDAY, leg, random_week

ENDLESS = Budget.of(np.inf, nodes=1000)


def model_of(week, include=None):
    return Model(build_network(State.initial(week), include))


def root_of(model):
    return solve_root(Generation(model, 0), ENDLESS, 1e-5, 60, lambda bound: None)


def simplex_value(program):
    solver = highs.load(program, ENDLESS)
    solver.run()
    return solver.getInfo().objective_function_value


def every_price(week, table, task, prices, carrying):
    for size in range(6):
        for kinds in combinations_with_replacement(range(len(week.classes)), size):
            consist = [week.classes[kind] for kind in kinds]
            there = all(
                kinds.count(kind) <= table.class_size[kind] and task.allows(week.classes[kind].name) for kind in kinds
            )
            if there and not consist_faults(task, consist, week.settings):
                missing = shortfall(task, consist, week.settings)
                yield prices[list(kinds)].sum() + missing.cost + carrying * (missing.status != Status.UNCOVERED)


@pytest.mark.parametrize("nodes", [200_000, 6])
def test_the_knapsack_agrees_with_enumeration_and_its_bound_holds_when_cut_short(nodes, monkeypatch):
    monkeypatch.setattr(consist_pricing, "KNAPSACK_NODES", nodes)
    week, rng = synthetic_week("small"), np.random.default_rng(0)
    tasks = week.tasks[::6]
    prices, carrying = rng.normal(2000, 2500, (len(tasks), len(week.classes))), -rng.exponential(500, len(tasks))
    table = demands(week, tasks)
    found, values, bounds = consist_pricing.price_consists(table, np.arange(len(tasks)), prices, carrying, keep=3)
    for index, task in enumerate(tasks):
        best = sorted(every_price(week, table, task, prices[index], carrying[index]))[:3]
        assert bounds[index] <= best[0] + 1e-6
        if nodes > 6:
            assert [bounds[index], *values[found.task == index]] == pytest.approx([best[0], *best])


def test_contraction_keeps_the_optimum_of_a_much_smaller_program():
    model = model_of(synthetic_week("tiny", 2))
    master = Master(model, Generation(model, 0).relaxation.columns)
    assert len(master.program.rhs) < len(master.original.rhs) / 2
    assert simplex_value(master.program) == pytest.approx(simplex_value(master.original))


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_column_generation_reaches_the_optimum_of_the_lp_with_every_column(seed):
    model = model_of(replace(synthetic_week("tiny", seed), light_moves=()))
    exact, root = simplex_value(Enumeration(model).program), root_of(model)
    assert root.relaxation.objective == pytest.approx(exact, rel=1e-4)
    assert exact * (1 - 3e-4) <= root.bound <= exact + 0.01


@pytest.mark.parametrize("workers", [1, 2])
def test_exchanges_mend_a_rounded_relaxation(workers):
    week = synthetic_week("small")
    root = root_of(model_of(week))
    start = rounded(root.relaxation)
    best = Annealer(root.relaxation.prices, 0, workers).run(start, Schedule(0.3, 150), ENDLESS)
    verdict = check_plan(week, decode(best))
    assert (is_feasible(start), is_feasible(best), verdict.errors) == (True, True, ())
    assert verdict.cost <= best.cost + 0.01 < 1.1 * root.bound < start.cost


def test_rerouting_changes_routes_but_no_consist_and_never_adds_cost():
    week = synthetic_week("small")
    plan = constructive_plan(State.initial(week))
    model, rng = model_of(week, plan), np.random.default_rng(0)
    current = start = encode(model, plan)
    rerouter = Rerouter(root_of(model).relaxation.prices)
    for _ in range(5):
        current, before = rerouter.rerouted(current, rng), current
        assert is_feasible(current)
        assert current.cost <= before.cost + 1e-6
    assert current.routes != start.routes
    assert (current.consists.counts == start.consists.counts).all()


def test_rerouting_finds_shop_visits_within_the_same_flows():
    week = synthetic_week("small")
    plan = constructive_plan(State.initial(week))
    model = model_of(week, plan)
    start = encode(model, Plan(tuple(row for row in plan.activities if row.kind != ActivityKind.SHOP)))
    found = Rerouter(root_of(model).relaxation.prices).rerouted(start, np.random.default_rng(4))
    assert is_feasible(found) and check_plan(week, decode(found)).errors == ()
    assert found.cost < start.cost - week.settings.missed_shop_cost


def test_a_mip_gives_the_same_answer_in_a_process_of_its_own(monkeypatch):
    enumeration = Enumeration(model_of(random_week(3)))
    answers = []
    for most in (10**9, 0):
        monkeypatch.setattr(highs, "MOST_COLUMNS_IN_PROCESS", most)
        answers.append(highs.solve_integer(enumeration.program, enumeration.whole, 6, ENDLESS))
    assert answers[0].proven and answers[1].proven
    assert enumeration.assignment(answers[1].values).cost == pytest.approx(answers[0].lower_bound, abs=0.01)


def test_a_free_spare_stays_only_if_the_cycle_needs_it():
    # The worker is back on Monday afternoon, too late for its own first leg, so one spare must take that over.
    tasks = (leg("T", "A", "B", 0, 6, 5), leg("U", "B", "A", 6, 20, 20))
    fleet = [Locomotive(f"L{number}", "free", "A") for number in range(5)]
    week = Week(tasks, tuple(fleet), (LocomotiveClass("free", weekly_cost=0),), settings=Settings(MONDAY))
    spares = [Activity(unit.name, "free", ActivityKind.SPARE, "", "A", "A", week.end, week.end) for unit in fleet[1:]]
    plan = Plan((*(Activity.on_task(fleet[0], task) for task in tasks), *spares))
    verdict = check_plan(week, without_needless_spares(week, plan))
    assert (verdict.locomotives_used, verdict.open_rotas) == (2, ())
    assert without_needless_spares(week, plan, spares) == plan


@pytest.mark.parametrize("method", ["default", "ziarati"])
def test_a_week_that_costs_nothing_takes_one_unit_and_is_bounded_by_nothing(method):
    tasks = (leg("N1", "A", "B", 0, 8, 4, km=0), leg("N2", "B", "A", 0, 15, 1, km=0))
    fleet = tuple(Locomotive(f"L{number}", "free") for number in range(3))
    week = Week(
        tasks,
        fleet,
        (LocomotiveClass("free", weekly_cost=0),),
        light_moves=(LightMove("A", "B", 1, 0), LightMove("B", "A", 1, 0)),
        settings=Settings(MONDAY, handling_cost=0, turn_minutes=0),
    )
    result = solve(week, Options(workers=1, node_limit=3, method=method))
    assert (check_plan(week, result.plan).locomotives_used, result.cost, result.lower_bound) == (1, 0, 0)


def test_a_block_of_rows_finds_the_dual_that_they_share():
    # One unit starts on a long ring, on which it moves for nothing, and has to pay to leave.
    size, toll = 300, 1000.0
    ring = np.eye(size) - np.roll(np.eye(size), 1, axis=0)
    matrix, cost = csc_array(np.column_stack([ring, np.eye(size)[size // 2]])), np.append(np.zeros(size), toll)
    program = Program(matrix, np.eye(size)[0], size, cost, np.array([size + 1]))

    def duals(blocks):
        point = Point(np.zeros(size + 1), np.zeros(size))
        for _ in range(8):
            method = FirstOrder(program, point, blocks)
            method.restart(np.full(size, 10.0), np.ones(size + 1))
            method.step(250)
            point = method.point
        return point.duals

    assert duals(np.full(size, -1)).max() < toll / 2
    assert duals(np.zeros(size, int)) == pytest.approx(toll, rel=0.02)


def test_a_round_that_is_cut_short_leaves_the_prices_as_they_were():
    generation = Generation(Model(build_network(State.initial(synthetic_week("tiny")))), 0)
    first = generation.round(Budget.of(0))
    assert np.isfinite(first.objective)
    assert generation.round(Budget.of(0)) is first
    assert generation.round(Budget(np.inf)) is not first
