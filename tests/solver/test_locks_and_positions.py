"""Locks and positions in every part of the solver: against the check, the compact MIP and every plan there is."""

import random
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from benchmarks.compact_mip import solve_compact
from ingest import synthetic_week
from railway import (
    Activity,
    ActivityKind,
    Lock,
    LockRule,
    Locomotive,
    LocomotiveClass,
    Plan,
    Position,
    Revision,
    Settings,
    Week,
    check_plan,
)
from solver import Options, solve
from solver.budget import Budget
from solver.consists.bound import LagrangianBound
from solver.consists.lp.model import Model
from solver.consists.lp.prices import Prices
from solver.consists.plans.decoding import decode
from solver.consists.plans.encoding import encode
from solver.network import build_network
from solver.rota_search.cooling import Cooling
from solver.state import State
from solver.steps.constructive import constructive_plan
from solver.steps.week_relaxation import solve_relaxation
from tests.solver.assignments import is_feasible
from tests.sweeps import sweep
from tests.weeks import MONDAY, at, leg, random_week, with_locks, with_positions, with_yard_rules

COUNTED = Options(gap=0, workers=1, node_limit=12)
ENDLESS = Budget.of(np.inf, nodes=15)
METHODS = ("default", "rouillon", "ziarati")
pytestmark = pytest.mark.usefixtures("no_step_fails")


def prices_from(state):
    return solve_relaxation(Model(build_network(state)), None, ENDLESS, 0, lambda bound: None).relaxation.prices


def solved(week, **options):
    result = solve(week, replace(COUNTED, **options))
    verdict = check_plan(week, result.plan)
    assert (verdict.errors, verdict.warnings, {window.fallback for window in result.windows}) == ((), (), {""})
    return result


def assert_bounded(week, cost, seed):
    prices, rng = prices_from(State.initial(week)), np.random.default_rng(seed)
    for error in (0, 300, 100_000):
        wrong = Prices(prices.model, prices.duals + error * rng.standard_normal(prices.model.rows))
        assert LagrangianBound(prices.model).at(wrong, ENDLESS) <= cost + 0.01


@sweep(range(20))
def test_with_locks_the_default_meets_the_compact_mip_and_the_bound_holds(seed):
    week = with_locks(random_week(seed), seed)
    best = check_plan(week, solve_compact(week).plan).cost
    assert solved(week).cost <= best + 0.01
    assert solved(week, method=METHODS[1 + seed % 2]).lower_bound <= best + 0.01
    assert_bounded(week, best, seed)


@sweep(range(20))
def test_with_positions_every_method_is_legal_and_above_the_bound(seed):
    week = with_positions(with_locks(random_week(seed), seed) if seed % 3 == 0 else random_week(seed), seed)
    assert_bounded(week, min(solved(week, method=method).cost for method in ("default", METHODS[1 + seed % 2])), seed)


def every_rota(week, unit):
    """Those of tasks alone, and a spare's at either station."""
    spares = [(Activity(unit.name, unit.class_name, ActivityKind.SPARE, "", s, s, week.end, week.end),) for s in "AB"]
    choices = product(*([(), (Activity.on_task(unit, task),)] for task in week.tasks))
    alone = replace(week, locomotives=(unit,))
    return [rota for rota in (*spares, *(sum(rows, ()) for rows in choices)) if check_plan(alone, Plan(rota)).legal]


@sweep(range(10), 202, 210)
def test_with_positions_the_plan_is_the_best_of_all(seed):
    rng, tasks = random.Random(seed), []
    for day in rng.sample(range(7), 3):
        tasks += [leg("T", "A", "B", day, 6, 9), leg("T", "B", "A", day, 15, rng.choice([5, 30]))]
    fleet = tuple(Locomotive(f"L{number}", "big", rng.choice(["A", "B", None])) for number in range(2))
    week = Week(tuple(tasks), fleet, (LocomotiveClass("big"),), settings=Settings(MONDAY, max_deadhead=0))
    week = with_positions(week, seed)
    best = min(check_plan(week, Plan(sum(rotas, ()))).cost for rotas in product(*(every_rota(week, u) for u in fleet)))
    assert solved(week).cost == pytest.approx(best)
    assert_bounded(week, best, seed)


@sweep(range(30))
def test_flows_and_rotas_count_what_the_check_counts_from_any_state(seed):
    week, rng = with_positions(with_locks(random_week(seed, outages=False), seed), seed), random.Random(seed)
    start = constructive_plan(State.initial(week)) if seed % 2 else solved(replace(week, locks=())).plan
    time = at(0, rng.choice([0, rng.randrange(160)]))
    assignment = encode(Model(build_network(State.at(week, time, start), start)), start)
    decoded = check_plan(week, decode(assignment))
    assert (is_feasible(assignment), decoded.errors) == (True, ())
    assert decoded.cost <= assignment.cost + 0.01
    assert decoded.cost <= check_plan(week, start).cost + 0.01

    week = replace(week, settings=replace(week.settings, coupling_cost=1000, pattern_cost=500))
    cooling = Cooling(prices_from(State.at(week, time, start)), start, seed, 1)
    assert cooling.cost == pytest.approx(check_plan(week, start).cost)
    cooling.run(8, ENDLESS)
    verdict = check_plan(week, cooling.plan)
    assert (verdict.errors, verdict.cost) == ((), pytest.approx(cooling.cost))


@sweep(range(16))
def test_a_replan_keeps_its_past_among_locks_and_positions(seed):
    prices = {"coupling_cost": 1000, "pattern_cost": 500} if seed % 2 else {}
    week = with_yard_rules(random_week(seed), seed, **prices)
    plan, told = solved(week).plan, with_positions(with_locks(week, seed), seed)
    told = replace(told, positions=tuple(position for position in told.positions if position.at >= at(2)))
    result = solve(told, COUNTED, revision=Revision(at(2), plan))
    assert (check_plan(told, result.plan).errors, result.windows[0].fallback) == ((), "")
    assert result.plan.before(at(2)) == plan.before(at(2))


def shuttle(**parts):
    tasks = (leg("OUT", "A", "B", 5, 6, 5), leg("BACK", "B", "A", 6, 6, 5))
    classes = (LocomotiveClass("cheap", weekly_cost=1000), LocomotiveClass("dear", weekly_cost=5000))
    fleet = (Locomotive("C1", "cheap", "A"), Locomotive("C2", "cheap", "A"), Locomotive("D", "dear", "A"))
    return Week(tasks, fleet, classes, settings=Settings(MONDAY), **parts)


@pytest.mark.parametrize("method", METHODS)
def test_a_unit_is_carried_to_its_lock_on_a_train_that_it_may_not_work(method):
    week = shuttle(locks=(Lock("D", LockRule.NEVER, "OUT"), Lock("D", LockRule.MUST, "BACK")))
    result = solved(week, method=method)
    assert [(row.train, row.kind) for row in result.plan.rotas["D"]] == [("OUT", "deadhead"), ("BACK", "pull")]
    assert result.cost == 6000 + 4 * 100 + 2 * 100 * (2.5 + 0.6)
    assert result.lower_bound == pytest.approx(result.cost, rel=0.01)


@pytest.mark.parametrize("method", METHODS)
def test_a_unit_works_before_it_is_found_and_after(method):
    week = shuttle(positions=(Position("C1", "B", at(5, 20)),))
    week = replace(week, tasks=(leg("OUT", "A", "C", 1, 6, 5), week.tasks[1]))
    result = solved(week, method=method)
    assert [(row.locomotive, row.train) for row in result.plan.activities] == [("C1", "OUT"), ("C1", "BACK")]
    assert result.lower_bound == pytest.approx(result.cost, rel=0.01)


@pytest.mark.parametrize("yard", [False, True])
def test_locks_that_one_plan_keeps_are_all_kept(yard):
    week = synthetic_week("small", 2, yard=yard)
    rows = [row for row in constructive_plan(State.initial(week)).activities if row.kind == ActivityKind.PULL]
    locks = (Lock(row.locomotive, LockRule.MUST, row.train, row.start) for row in random.Random(0).sample(rows, 12))
    week = replace(week, locks=tuple(locks))
    assert check_plan(week, solved(week, gap=3, node_limit=20).plan).broken_locks == ()
