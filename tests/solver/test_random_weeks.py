"""Seeded properties of the whole solver, held against the compact MIP and against random legal plans."""

import random
import threading
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.compact_mip import solve_compact
from ingest import synthetic_week
from railway import Activity, ActivityKind, Ending, Plan, SolverSettings, check_plan
from solver import Options, Planner, solve
from solver.budget import Budget
from solver.consists.bound import LagrangianBound
from solver.consists.lp.model import Model
from solver.consists.lp.prices import Prices
from solver.consists.plans.decoding import decode
from solver.consists.plans.encoding import encode
from solver.network import build_network
from solver.state import State
from solver.steps.constructive import constructive_plan
from solver.steps.week_relaxation import solve_relaxation
from tests.solver.assignments import is_feasible
from tests.sweeps import sweep
from tests.weeks import at, random_week

COUNTED = Options(gap=0, workers=1, node_limit=12)


def optimum(week):
    return check_plan(week, solve_compact(week).plan).cost


@sweep(range(30))
def test_the_plan_is_legal_and_the_optimum_lies_between_bound_and_cost(seed):
    week = random_week(seed)
    result = solve(week, COUNTED)
    verdict = check_plan(week, result.plan)
    assert (verdict.errors, verdict.cost) == ((), result.cost)
    assert not any(window.fallback for window in result.windows)
    assert result.lower_bound - 0.01 <= optimum(week) <= result.cost + 0.01


def wandering_plan(week, rng):
    """The constructive plan, then light moves at any minute, which the search's network need not hold."""
    rows = list(constructive_plan(State.initial(week)).before(at(rng.randrange(8))).activities)
    for unit in State.at(week, week.end, Plan(tuple(rows))).units:
        rota = [row for row in rows if row.locomotive == unit.locomotive.name]
        station, ready = (
            unit.station,
            rota[-1].end + week.turn(unit.station) if rota else week.available_from(unit.locomotive),
        )
        while moves := [move for move in week.light_moves if station in (None, move.origin) and rng.random() < 0.7]:
            move, start = rng.choice(moves), ready + rng.randrange(2000)
            if start >= week.end or any(outage.covers(start) for outage in week.outages_of(unit.locomotive.name)):
                break
            names = unit.locomotive.name, unit.locomotive.class_name
            rows.append(
                Activity(*names, ActivityKind.LIGHT, "", move.origin, move.destination, start, start + move.minutes)
            )
            station, ready = move.destination, start + move.minutes + week.turn(move.destination)
    return Plan(tuple(rows))


@sweep(range(40))
def test_a_plan_survives_the_trip_through_flows_from_any_state(seed):
    week, rng = random_week(seed), random.Random(seed)
    plan = wandering_plan(week, rng)
    before = check_plan(week, plan)
    assert before.legal
    state = State.at(week, at(0, rng.choice([0, rng.randrange(160)])), plan)
    assignment = encode(Model(build_network(state, plan)), plan)
    after = check_plan(week, decode(assignment))
    assert is_feasible(assignment)
    assert after.errors == ()
    assert decode(assignment).before(state.time) == state.fixed
    assert after.cost <= assignment.cost + 0.01
    if not week.outages:
        assert assignment.cost == pytest.approx(before.cost)


@sweep(range(30, 50))
def test_the_bound_holds_however_wrong_the_prices(seed):
    week, rng = random_week(seed), np.random.default_rng(seed)
    model = Model(build_network(State.initial(week)))
    good = solve_relaxation(model, None, Budget.of(np.inf, nodes=15), 0, lambda bound: None).relaxation.prices.duals
    best = optimum(week)
    for error in (0, 3, 300, 30_000):
        prices = Prices(model, good + error * rng.standard_normal(model.rows))
        assert LagrangianBound(model).at(prices, Budget.of(np.inf)) <= best + 0.01


@sweep(range(50, 58))
def test_one_decision_a_node_proves_the_optimum_with_consists(seed):
    week = random_week(seed, outages=False)
    method = SolverSettings(tactic="last_best", decisions=1, search="depth_first", corrector="off")
    week = replace(week, light_moves=(), settings=replace(week.settings, window_days=7, solver=method))
    planner = Planner(week, replace(COUNTED, node_limit=5000))
    planner.bound()
    window = planner.solve_window().windows[0]
    assert window.cost == pytest.approx(optimum(week))
    assert window.lower_bound == pytest.approx(window.cost, abs=0.02)


@pytest.mark.parametrize(
    "method",
    [
        SolverSettings(tactic="last_best", search="depth_first", corrector="off"),
        SolverSettings(tactic="worst", search="best_first", corrector="several"),
        SolverSettings(tactic="ambivalent", search="best_expectation", deteriorations=True),
    ],
)
def test_the_thesis_tactics_and_searches_run_on_consists(method):
    week = synthetic_week("tiny", 2)
    planner = Planner(replace(week, settings=replace(week.settings, solver=method)), COUNTED)
    planner.bound()
    fallback, window = planner.horizon.current_cost, planner.solve_window().windows[0]
    assert (window.fallback, window.nodes > 1) == ("", True)
    assert window.lower_bound <= window.cost < min(fallback, 1.15 * window.lower_bound)


def test_shuffled_rows_give_the_same_plan_under_a_node_limit():
    week, rng = synthetic_week("small"), random.Random(0)
    tables = ("tasks", "locomotives", "classes", "stations", "shops", "light_moves")
    shuffled = replace(
        week, **{name: tuple(rng.sample(getattr(week, name), len(getattr(week, name)))) for name in tables}
    )
    options = Options(gap=5, workers=2, node_limit=8)
    assert solve(shuffled, options).plan == solve(week, options).plan


def test_a_small_week_is_proved_optimal():
    week = synthetic_week("tiny")
    result = solve(week, replace(COUNTED, node_limit=30))
    assert result.cost == pytest.approx(optimum(week))
    assert (result.gap, result.ending) == (pytest.approx(0, abs=1e-5), Ending.WITHIN_GAP)


def test_sixty_classes_are_priced_and_bounded():
    week = synthetic_week("tiny", 2)
    classes = [replace(kind, name=f"{kind.name}-{n}", hp=kind.hp + 7 * n) for kind in week.classes for n in range(30)]
    fleet = [replace(unit, class_name=f"{unit.class_name}-{n % 30}") for n, unit in enumerate(week.locomotives * 2)]
    fleet = [replace(unit, name=str(n), shop_due=None) for n, unit in enumerate(fleet)]
    tasks = [replace(task, classes=()) for task in week.tasks]
    week = replace(week, tasks=tuple(tasks), classes=tuple(classes), locomotives=tuple(fleet))
    result = solve(week, replace(COUNTED, gap=10, node_limit=30))
    assert 0 <= result.gap <= 10


def test_without_time_the_plan_is_the_fallback_and_says_so():
    week = synthetic_week("small")
    result = solve(week, Options(time_limit=1e-9))
    assert result.plan == constructive_plan(State.initial(week))
    assert (result.fallback, result.lower_bound, result.ending) == (True, None, Ending.TIME_LIMIT)
    assert {window.fallback for window in result.windows} == {"the time ran out"}


def test_a_stop_gives_the_best_plan_so_far():
    week, stop = synthetic_week("small"), threading.Event()
    result = solve(week, COUNTED, stop=stop, progress=lambda now: now.stage == "Window 2 of 3" and stop.set())
    assert (result.ending, result.fallback) == (Ending.INTERRUPTED, False)
    assert check_plan(week, result.plan).cost == result.cost == result.windows[0].cost


def test_a_resumed_solve_keeps_the_fixed_days_in_its_windows():
    week = synthetic_week("tiny", 2)
    first = Planner(week, COUNTED)
    first.bound()
    checkpoint = first.solve_window()
    resumed = Planner(week, COUNTED, checkpoint=checkpoint)
    resumed.bound()
    later = resumed.solve_window()
    assert later.windows[0] == checkpoint.windows[0]
    assert later.fixed.before(at(2)) == checkpoint.fixed != later.fixed


@pytest.mark.parametrize("wrong", [{"time_limit": 0}, {"gap": -1}, {"workers": 0}, {"node_limit": 0}, {"method": "x"}])
def test_options_out_of_range_are_refused(wrong):
    with pytest.raises(ValueError, match=next(iter(wrong))):
        Options(**wrong)
