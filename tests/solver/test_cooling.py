"""Debts during a cooling, what the windows hand on, and when improvement ends."""

import threading
from dataclasses import replace

import numpy as np
import pytest
import typer
from typer.testing import CliRunner

import locoplan
from ingest import synthetic_week
from locoplan.commands.search import with_search_options
from railway import (
    Activity,
    ActivityKind,
    Ending,
    Locomotive,
    LocomotiveClass,
    Plan,
    Settings,
    Shop,
    Task,
    TracePoint,
    Week,
    check_plan,
)
from solver import Options, Planner, solve
from solver.budget import Budget
from solver.consists.lp.model import Model
from solver.consists.lp.prices import Prices
from solver.consists.plans.assignment import Assignment
from solver.consists.plans.decoding import decode
from solver.consists.plans.encoding import encode
from solver.consists.plans.rounding import rounded
from solver.flow_search import annealing
from solver.flow_search.annealing import Annealer, Schedule
from solver.flow_search.rerouting import Rerouter
from solver.incumbent import Incumbent
from solver.network import build_network
from solver.state import State
from solver.steps.week_relaxation import solve_relaxation
from tests.solver.assignments import is_feasible
from tests.weeks import MONDAY, at, leg

ENDLESS = Budget.of(np.inf, nodes=1000)


@pytest.fixture(scope="module")
def small():
    return solve_relaxation(
        Model(build_network(State.initial(synthetic_week("small")))), None, ENDLESS, 0, lambda bound: None
    )


def test_a_cooling_that_ends_in_debt_still_gives_a_legal_plan(small, monkeypatch):
    monkeypatch.setattr(annealing, "SWEEPS_OF_GRACE", 0)
    owing = []
    monkeypatch.setattr(annealing, "rounded", lambda state: owing.append(state.columns) or rounded(state))
    start = encode(small.model, Plan())
    best = Annealer(small.relaxation.prices, 0, 1).run(start, Schedule(0.4, 10, hard=1, fine=1e-5), ENDLESS)
    assert owing[0].arc_values.min() < 0
    verdict = check_plan(small.model.week, decode(best))
    assert (is_feasible(best), verdict.errors) == (True, ())
    assert verdict.cost < start.cost / 2


def test_a_cooling_that_is_stopped_in_debt_keeps_its_start(small):
    start, stop, sweeps = rounded(small.relaxation), threading.Event(), iter(range(5))
    best = Annealer(small.relaxation.prices, 0, 1).run(
        start,
        Schedule(0.4, 100, fine=1e-5),
        replace(ENDLESS, stop=stop),
        done=lambda: next(sweeps, None) is None and not stop.set(),
    )
    assert best is start


def test_a_unit_that_waits_for_the_shop_takes_the_job_that_its_station_owes_a_unit_for():
    job, train = Task("J", "A", "A", at(0, 2), at(0, 6), local=True), leg("T", "A", "B", 0, 12, 4)
    unit = Locomotive("1", "C", "A", shop_due=at(2))
    week = Week((job, train), (unit,), (LocomotiveClass("C"),), shops=(Shop("B", 1),), settings=Settings(MONDAY))
    visit = Activity("1", "C", ActivityKind.SHOP, "", "B", "B", at(0, 18), at(0, 18) + unit.shop_minutes)
    plan = Plan((Activity.on_task(unit, train), visit))
    model = Model(build_network(State.initial(week), plan))
    network, waiting = model.network, encode(model, plan)
    flow = waiting.flow.copy()
    flow[0, [network.board_arc[0], network.pull_arc[0], network.first_out[network.arrived[0]]]] += 1
    owing = Assignment.settled(model, flow, waiting.routes, may_owe=True)
    rerouter, fines = Rerouter(Prices(model, np.zeros(model.rows))), np.full(model.arcs, 5000.0)
    paid = rerouter.rerouted(owing, np.random.default_rng(0), fines)
    assert (owing.owes, is_feasible(paid)) == (True, True)
    assert [row.kind for row in decode(paid).rotas["1"]] == [ActivityKind.LOCAL, ActivityKind.PULL, ActivityKind.SHOP]


def test_the_windows_leave_a_good_week_and_improvement_starts_from_it(monkeypatch):
    monkeypatch.setattr("solver.flow_search.improvement.can_be_enumerated", lambda model: False)
    monkeypatch.setattr("solver.flow_search.improvement.best_within", lambda best, *_: best)
    planner = Planner(synthetic_week("small"), Options(gap=0, workers=1, node_limit=200))
    planner.bound()
    while planner.windows_left:
        planner.solve_window()
    starts, run = [], Annealer.run
    monkeypatch.setattr(Annealer, "run", lambda own, start, *rest: starts.append(start.cost) or run(own, start, *rest))
    result = planner.stitch()
    assert starts[0] == pytest.approx(result.windows[-1].cost)
    assert starts[0] < 1.025 * result.lower_bound


def test_a_bound_whose_time_ran_out_is_finished_later(small):
    horizon = Planner(small.model.week, Options(workers=1)).horizon
    horizon.bound_week(Budget.of(0))
    assert not horizon.week_root.converged
    horizon.finish_bound(Budget.of(np.inf))
    assert horizon.incumbent.bound == pytest.approx(small.bound, rel=1e-3)


@pytest.mark.parametrize(
    ("seconds", "cost", "bound", "stalled"),
    [(30, 9995, 9000, True), (10, 10_000, 9000, False), (30, 9980, 9000, False), (30, 9995, 9010, False),
     (240, 9985, 9000, True), (240, 9975, 9000, False)],
)  # fmt: skip
def test_a_search_has_stalled_if_its_wait_closed_too_little_of_the_gap(seconds, cost, bound, stalled, monkeypatch):
    monkeypatch.setattr(Incumbent, "seconds", 100 + seconds)
    incumbent = Incumbent(synthetic_week("tiny"), Options(), None, 0, threading.Event())
    incumbent.trace = [TracePoint(1, 50_000, None), TracePoint(90, 10_000, 9000), TracePoint(105, cost, bound)]
    incumbent.cost, incumbent.bound = cost, bound
    assert incumbent.has_stalled(100) == stalled


def test_a_search_that_stalls_ends_and_says_so(monkeypatch):
    monkeypatch.setattr("solver.incumbent.LEAST_WAIT", 0)
    monkeypatch.setattr("solver.flow_search.improvement.can_be_enumerated", lambda model: False)
    monkeypatch.setattr("solver.flow_search.improvement.FIRST_SWEEPS", 20)
    monkeypatch.setattr(Incumbent, "good_enough", False)
    result = solve(synthetic_week("tiny", 2), Options(time_limit=1e6, workers=1, until_stalled=True))
    assert result.ending == Ending.STALLED


def test_the_first_round_cannot_stall(monkeypatch):
    rounds = []
    monkeypatch.setattr(
        "solver.flow_search.improvement._Improvement._cool", lambda self, sweeps, budget: rounds.append(sweeps)
    )
    monkeypatch.setattr("solver.flow_search.improvement._Improvement._search", lambda self, budget: None)
    monkeypatch.setattr(Incumbent, "has_stalled", lambda self, since: True)
    monkeypatch.setattr(Incumbent, "good_enough", False)
    result = solve(synthetic_week("tiny"), Options(time_limit=1e6, workers=1, until_stalled=True))
    assert (result.ending, rounds[:3]) == (Ending.STALLED, [400, 1200, np.inf])


@pytest.mark.parametrize("given", [{}, {"time_limit": 600}])
def test_only_a_user_who_gives_no_limit_has_the_search_end_on_a_stall(given, monkeypatch):
    monkeypatch.setattr("solver.solve", lambda week, options, **_: options)
    app, seen = typer.Typer(), [locoplan.solve(synthetic_week("tiny"), **given)]

    @app.command()
    @with_search_options()
    def command(search: object):
        seen.append(search.options())

    CliRunner().invoke(app, [f"--time-limit={seconds}" for seconds in given.values()])
    assert seen == [Options(600, until_stalled=not given)] * 2
