import math
from dataclasses import replace

import pytest

from benchmarks.compact_mip import solve_compact
from railway import Locomotive, LocomotiveClass, Settings, SolverSettings, Week, check_plan
from railway.model.method import resolve
from solver import Options, solve
from solver.budget import Budget
from solver.network import build_network
from solver.routes import solve_window
from solver.routes.formulation import RouteFormulation
from solver.routes.rows import Role
from solver.routes.solve import no_guide
from solver.search import Bounds, Decision
from solver.state import State
from solver.steps.constructive import constructive_plan
from solver.window import Window
from tests.sweeps import sweep
from tests.weeks import MONDAY, at, leg, random_week

OPTIONS = [
    {},
    {"tactic": "last_best", "search": "dive", "corrector": "off"},
    {"tactic": "worst", "search": "depth_first", "fix_above_one": True},
    {"tactic": "earliest", "search": "best_first", "corrector": "several"},
    {"deteriorations": True, "acceleration": 1.0},
    {"two_consist_cuts": True, "tighten": False},
]


def network_of(week, midweek=False):
    state = State.initial(week)
    return build_network(State.at(week, at(2, 7), constructive_plan(state)) if midweek else state)


def window_of(network, nodes=10**9, **settings):
    method, budget = resolve("rouillon", SolverSettings(**settings)), Budget.of(math.inf, nodes)
    return Window(network, network.week.end, no_guide(network), method, budget, 0, 0, lambda cost, bound: None)


def relax(formulation, *decisions):
    return formulation.relax(Bounds().after(decisions), math.inf, Budget.of(math.inf))


@sweep(range(30))
def test_the_routes_lp_equals_the_arc_flow_lp(seed):
    network = network_of(random_week(seed), midweek=seed % 3 == 0)
    root = relax(RouteFormulation(window_of(network, decisions=1, tighten=False)))
    expected = solve_compact(network, relax=True).cost
    assert (root.objective, root.bound) == pytest.approx((expected, expected), abs=0.05)


@sweep(range(30, 66))
def test_plans_are_legal_and_the_optimum_lies_between_bound_and_cost(seed):
    week = random_week(seed)
    network = network_of(week, midweek=seed % 5 == 0)
    found = solve_window(window_of(network, nodes=12, **OPTIONS[seed % len(OPTIONS)]))
    verdict = check_plan(week, found.plan)
    assert verdict.errors == ()
    assert verdict.cost == pytest.approx(found.cost)
    assert found.lower_bound - 0.01 <= solve_compact(network).cost <= found.cost + 0.01
    assert found.plan.before(network.state.time) == network.state.fixed


@sweep(range(20))
def test_one_decision_a_node_proves_the_compact_optimum(seed):
    week = random_week(seed)
    network = network_of(replace(week, tasks=week.tasks[:5], locomotives=week.locomotives[:3], light_moves=()))
    found = solve_window(window_of(network, decisions=1, fix_above_one=seed % 2 == 0))
    optimum = solve_compact(network).cost
    assert (found.cost, found.lower_bound) == pytest.approx((optimum, optimum), abs=0.02)


def heavy_week(units=4, **settings):
    """One train that needs two and a quarter units."""
    fleet = tuple(Locomotive(f"L{number}", "big", "A") for number in range(units))
    classes = (LocomotiveClass("big", 4000, 5000, 6, 1000, 1),)
    return Week(
        (leg("T", "A", "B", 0, 6, 5, hp=9000),), fleet, classes, settings=Settings(MONDAY, cycle="off", **settings)
    )


def test_tightening_raises_the_bound_to_whole_units():
    network, unit = network_of(heavy_week()), 1000 + 100 + 100
    assert relax(RouteFormulation(window_of(network, tighten=False))).bound == pytest.approx(2.25 * unit)
    assert relax(RouteFormulation(window_of(network))).bound == pytest.approx(3 * unit)


def test_two_consist_cuts_raise_the_objective_but_not_the_bound():
    week = heavy_week()
    small = LocomotiveClass("small", 2500, 2000, 4, 900, 1)
    week = replace(week, classes=(*week.classes, small), locomotives=(*week.locomotives, Locomotive("S", "small", "A")))
    plain, cut = (
        relax(RouteFormulation(window_of(network_of(week), tighten=False, two_consist_cuts=on))) for on in (False, True)
    )
    assert cut.objective > plain.objective + 100
    assert cut.bound == pytest.approx(plain.bound)


@pytest.mark.parametrize(("max_axles", "added"), [(24, 0), (12, 1)])
def test_a_limit_enters_the_master_only_when_it_is_violated(max_axles, added):
    formulation = RouteFormulation(window_of(network_of(heavy_week(6, max_axles=max_axles))))
    relax(formulation)
    rows = zip(formulation.rows.rows, formulation.generation.master.waiting, strict=True)
    assert sum(row.role == Role.LIMIT and not waiting for row, waiting in rows) == added


def amount_of(column, solved):
    """By content, so that a forbidden route cannot come back under another id."""
    contents = [(other.edges.tolist(), other.features.tolist()) for other in (column, *solved.columns)]
    return solved.values[[content == contents[0] for content in contents[1:]]].sum()


def test_sibling_nodes_never_yield_the_same_routes():
    pairs = 0
    for seed in range(12):
        formulation = RouteFormulation(window_of(network_of(random_week(seed))))
        root = relax(formulation).columns
        for column, value in zip(root.ids.tolist()[:3], root.values, strict=False):
            decision = Decision(column, True, math.ceil(value - 1e-6))
            fixed, forbidden = (relax(formulation, side).point for side in (decision, decision.opposite))
            branched_on = formulation.generation.known[column]
            assert amount_of(branched_on, fixed) >= decision.value - 1e-6
            assert amount_of(branched_on, forbidden) <= decision.value - 1 + 1e-6
            pairs += 1
    assert pairs > 20


@sweep(range(70, 90))
def test_a_search_stopped_at_its_root_still_gives_a_legal_plan(seed):
    week = random_week(seed)
    window = window_of(network_of(week))
    found = solve_window(replace(window, report=lambda cost, bound: window.budget.stop.set()))
    assert found.nodes == 1
    assert check_plan(week, found.plan).errors == ()


def test_a_window_stopped_before_it_starts_has_no_plan():
    window = window_of(network_of(heavy_week()))
    window.budget.stop.set()
    assert solve_window(window) is None


@pytest.mark.parametrize("empty", ["tasks", "locomotives"])
def test_a_week_without_trains_or_without_locomotives(empty):
    week = replace(heavy_week(), **{empty: ()})
    found = solve(week, Options(method="rouillon", node_limit=8, workers=1))
    assert found.plan.activities == ()
    assert found.cost == found.lower_bound == check_plan(week, found.plan).cost
