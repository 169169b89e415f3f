"""The yard's rules and prices in the solver: against the check, the compact MIP and the enumeration of every plan."""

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
    Ending,
    Locomotive,
    LocomotiveClass,
    Outage,
    Plan,
    Revision,
    Settings,
    Week,
    check_plan,
)
from railway.operations.changes import find_changes
from solver import Options, solve
from solver.budget import Budget
from solver.consists.bound import LagrangianBound
from solver.consists.lp.model import Model
from solver.consists.lp.prices import Prices
from solver.network import build_network
from solver.rota_search.cooling import Cooling
from solver.rota_search.plan_conversion import to_plan
from solver.state import State
from solver.steps.constructive import constructive_plan
from solver.steps.numbering import keep_consists_together
from solver.steps.week_relaxation import solve_relaxation
from tests.sweeps import sweep
from tests.weeks import MONDAY, at, leg, random_week, with_yard_rules

COUNTED = Options(gap=0, workers=1, node_limit=12)
ENDLESS = Budget.of(np.inf, nodes=15)
PRICES = {"coupling_cost": 1000, "pattern_cost": 500}


def ruled_week(seed, **prices):
    """Every other week has outages late in the week or just after it, which long legs run into."""
    week, rng = with_yard_rules(random_week(seed), seed, **prices), random.Random(seed)
    starts = {unit.name: at(rng.randrange(4, 8), rng.randrange(24)) for unit in week.locomotives if rng.random() < 0.5}
    outages = tuple(Outage(name, start, rng.choice([None, start + 600])) for name, start in starts.items())
    return replace(week, outages=outages) if seed % 2 else week


def prices_from(state):
    return solve_relaxation(Model(build_network(state)), None, ENDLESS, 0, lambda bound: None).relaxation.prices


@sweep(range(24))
def test_every_method_keeps_the_rules_and_the_default_meets_the_compact_mip(seed):
    week = ruled_week(seed)
    best = check_plan(week, solve_compact(week).plan)
    assert (best.errors, best.warnings) == ((), ())
    for method in ("default", ("rouillon", "ziarati")[seed // 2 % 2]):
        result = solve(week, replace(COUNTED, method=method))
        verdict = check_plan(week, result.plan)
        assert (verdict.errors, verdict.warnings, [w.fallback for w in result.windows]) == ((), (), ["", "", ""])
        assert result.lower_bound - 0.01 <= best.cost <= result.cost + 0.01
        assert method != "default" or result.cost == pytest.approx(best.cost)


@sweep(range(24, 34))
def test_the_bound_holds_under_the_rules_however_wrong_the_prices(seed):
    week, rng = ruled_week(seed), np.random.default_rng(seed)
    prices, best = prices_from(State.initial(week)), check_plan(week, solve_compact(week).plan).cost
    for error in (0, 300, 30_000):
        wrong = Prices(prices.model, prices.duals + error * rng.standard_normal(prices.model.rows))
        assert LagrangianBound(prices.model).at(wrong, ENDLESS) <= best + 0.01


@pytest.mark.parametrize("begins", [at(6, 9), at(7, 3)])
def test_no_unit_is_sent_into_its_outage_and_the_bound_knows_it(begins):
    cheap, dear = LocomotiveClass("cheap", weekly_cost=1000), LocomotiveClass("dear", weekly_cost=5000)
    week = Week(
        tasks=(leg("T", "A", "B", 6, 8, 28),),
        locomotives=(Locomotive("L1", "cheap", "A"), Locomotive("L2", "dear", "A")),
        classes=(cheap, dear),
        outages=(Outage("L1", begins, begins + 60),),
        settings=Settings(MONDAY, cycle="off"),
    )
    assert list(constructive_plan(State.initial(week)).rotas) == ["L2"]
    result = solve(week, COUNTED)
    assert (list(result.plan.rotas), result.cost) == (["L2"], 5000 + 100 * 2.5 + 100)
    assert result.lower_bound == pytest.approx(result.cost, rel=0.01)


@sweep(range(40))
def test_the_rota_search_counts_what_the_check_counts_from_any_state(seed):
    week, rng = ruled_week(seed, **PRICES), random.Random(seed)
    start = constructive_plan(State.initial(week))
    state = State.at(week, at(0, rng.choice([0, rng.randrange(160)])), start)
    cooling = Cooling(prices_from(state), start, seed, workers=1 + seed % 2)
    assert (cooling.plan, cooling.cost) == (start, pytest.approx(check_plan(week, start).cost))
    cooling.run(8, ENDLESS)
    verdict = check_plan(week, cooling.plan)
    assert (verdict.errors, verdict.warnings, cooling.plan.before(state.time)) == ((), (), state.fixed)
    assert (cooling.cost, cooling.yard_cost) == pytest.approx((verdict.cost, verdict.yard_cost))
    assert len({to_plan(cooling.problem, board) for board, *_ in cooling.threads}) == 1


def week_to_enumerate(seed):
    """A train out and back on two days, and three units. Where units may be carried, it comes back only once."""
    rng = random.Random(seed)
    tasks = []
    for day in rng.sample(range(6), 2):
        tasks.append(leg("OUT", "A", "B", day, 6, 5, km=300, hp=rng.choice([1900, 4200, 6000])))
        tasks.append(leg("BACK", "B", "A", day, 15, 5, km=300, hp=rng.choice([1900, 3000, 5000])))
    classes = (LocomotiveClass("big", 4000, 5000, 6, 3000, 2.5), LocomotiveClass("small", 2000, 2400, 4, 2000, 1.5))
    fleet = tuple(Locomotive(f"L{n}", rng.choice(["big", "small"]), rng.choice("AAAB")) for n in range(3))
    settings = Settings(MONDAY, max_deadhead=seed % 2)
    return with_yard_rules(Week(tuple(tasks[: 4 - seed % 2]), fleet, classes, settings=settings), seed, **PRICES)


def every_rota(week, unit, station, tasks):
    yield ()
    for index, task in enumerate(tasks):
        if task.origin == station:
            roles = (False, True)[: 1 + week.settings.max_deadhead]
            for carried, rest in product(roles, every_rota(week, unit, task.destination, tasks[index + 1 :])):
                yield Activity.on_task(unit, task, carried=carried), *rest


@sweep(range(10))
def test_the_plan_is_the_best_of_all_with_every_rule_and_price_on(seed):
    week, rotas = week_to_enumerate(seed), []
    for unit in week.locomotives:
        spare = Activity(unit.name, unit.class_name, ActivityKind.SPARE, "", *[unit.station] * 2, week.end, week.end)
        rotas.append([(spare,), *every_rota(week, unit, unit.station, week.tasks)])
    verdicts = (check_plan(week, Plan(sum(choice, ()))) for choice in product(*rotas))
    best = min(verdict.cost for verdict in verdicts if verdict.legal)
    result = solve(week, replace(COUNTED, node_limit=30))
    assert result.lower_bound - 0.01 <= best == pytest.approx(result.cost)


@pytest.fixture(scope="module")
def blind_and_priced():
    options = Options(gap=0, workers=1, node_limit=150)
    week = synthetic_week("small", yard=True, rules=True)
    free = replace(week, settings=replace(week.settings, coupling_cost=0, pattern_cost=0))
    return week, solve(free, replace(options, gap=3, node_limit=30)).plan, solve(week, options).plan


@pytest.mark.xdist_group("priced")
def test_planning_with_the_prices_beats_counting_them_afterwards(blind_and_priced):
    week, *plans = blind_and_priced
    blind, priced = (check_plan(week, plan) for plan in plans)
    assert priced.cost < blind.cost
    assert priced.yard.couplings < 0.8 * blind.yard.couplings
    assert priced.yard.odd_units < 0.6 * blind.yard.odd_units


@pytest.mark.xdist_group("priced")
def test_a_replan_keeps_the_rules_and_most_of_the_yards_work(blind_and_priced):
    week, _, plan = blind_and_priced
    busy = [name for name, rota in plan.rotas.items() if rota[0].start < at(2) < at(4) < rota[-1].start]
    failed = replace(week, outages=tuple(Outage(name, at(2)) for name in busy[:2]))
    result = solve(failed, replace(COUNTED, node_limit=60), revision=Revision(at(2), plan))
    before, after = check_plan(week, plan), check_plan(failed, result.plan)
    assert (after.errors, result.windows[0].fallback) == ((), "")
    assert result.plan.before(at(2)) == plan.before(at(2))
    assert len(find_changes(before, after, week.task_by_key)) < len(week.tasks) / 4
    assert after.yard_cost < 1.3 * before.yard_cost


@sweep(range(20))
def test_a_replan_of_a_random_week_keeps_the_rules(seed):
    week = with_yard_rules(random_week(seed), seed, **PRICES if seed % 2 else {})
    plan = solve(week, COUNTED).plan
    failed = replace(week, outages=(*week.outages, Outage(week.locomotives[0].name, at(3), at(5))))
    result = solve(failed, COUNTED, revision=Revision(at(2), plan))
    verdict = check_plan(failed, result.plan)
    assert (verdict.errors, result.windows[0].fallback, result.plan.before(at(2))) == ((), "", plan.before(at(2)))
    assert not any(row.start >= at(2) and out.rules_out(row.start, row.end) for out in failed.outages
                   for row in result.plan.rotas.get(out.locomotive, ()))  # fmt: skip


def test_with_a_loose_bound_the_search_ends_by_itself():
    week = synthetic_week("tiny", yard=True)
    result = solve(week, Options(time_limit=1e6, gap=0.5, workers=1))
    assert (result.ending, result.gap > 0.5) == (Ending.STALLED, True)


def test_numbering_keeps_a_pair_together_at_no_cost():
    tasks = [leg(name, *ends, day, 6, 5, units=2) for name, ends, day in
             (("IN1", "AC", 0), ("IN2", "BC", 0), ("OUT1", "CA", 1), ("OUT2", "CB", 1))]  # fmt: skip
    fleet = [Locomotive(f"L{n}", "big", station) for n, station in enumerate("AABB")]
    week = Week(tuple(tasks), tuple(fleet), (LocomotiveClass("big"),), settings=Settings(MONDAY))
    ways = zip(fleet, ((0, 2), (0, 3), (1, 2), (1, 3)), strict=True)
    mixed = Plan(tuple(Activity.on_task(unit, tasks[index]) for unit, way in ways for index in way))
    before, after = (
        check_plan(week, p) for p in (mixed, keep_consists_together(State.initial(week), mixed, ENDLESS, 0))
    )
    assert (before.yard.couplings, after.yard.couplings, after.cost, after.errors) == (2, 0, before.cost, ())


@pytest.mark.parametrize("time", [at(0), at(2, 5)])
def test_numbering_never_adds_cost_or_changes_the_past(time):
    week = synthetic_week("regional")
    plan = constructive_plan(State.initial(week))
    numbered = keep_consists_together(State.at(week, time, plan), plan, ENDLESS, 0)
    before, after = check_plan(week, plan), check_plan(week, numbered)
    assert (after.errors, numbered.before(time)) == ((), plan.before(time))
    assert after.cost <= before.cost + 1e-6
    assert after.yard.couplings < before.yard.couplings
