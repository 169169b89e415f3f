"""Planning from a given plan: of this week, legal or not, or of an earlier one."""

import random
from dataclasses import replace

import numpy as np
import pytest

from railway import (
    Activity,
    ActivityKind,
    Baseline,
    LightMove,
    Locomotive,
    LocomotiveClass,
    Plan,
    Revision,
    Settings,
    Shop,
    Week,
    check_plan,
)
from railway.rules.steadiness import class_changes, classes_before, count_changes
from solver import Options, solve
from solver.budget import Budget
from solver.consists.lp.consist_pricing import price_consists
from solver.consists.lp.model import Model
from solver.consists.plans.decoding import decode
from solver.consists.plans.encoding import encode
from solver.network import build_network
from solver.network.tables import change_costs, demands, shortfall_costs
from solver.rota_search.cooling import Cooling
from solver.state import State
from solver.steering import Steering
from solver.steps.constructive import constructive_plan
from solver.steps.surviving import surviving_plan, tidied
from solver.steps.week_relaxation import solve_relaxation
from tests.sweeps import sweep
from tests.weeks import MONDAY, at, leg, random_week, with_locks, with_positions, with_yard_rules

COUNTED = Options(gap=0, workers=1, node_limit=12)
ENDLESS = Budget.of(np.inf, nodes=10)
WEEK_MINUTES = 7 * 24 * 60
pytestmark = pytest.mark.usefixtures("no_step_fails")


def a_week_ago(plan):
    return Plan(tuple(replace(r, start=r.start - WEEK_MINUTES, end=r.end - WEEK_MINUTES) for r in plan.activities))


def prices_from(state):
    return solve_relaxation(Model(build_network(state)), None, ENDLESS, 0, lambda bound: None).relaxation.prices


@pytest.mark.parametrize("method", ["default", "rouillon", "ziarati"])
@pytest.mark.parametrize(("change_cost", "kept"), [(51, "dear"), (49, "cheap"), (0, "cheap")])
def test_a_leg_keeps_last_weeks_class_unless_a_change_pays(change_cost, kept, method):
    # The cheap class saves 100 a leg, and differs by two units: one fewer of a class, and one more of another.
    classes = (LocomotiveClass("dear", cost_per_km=3), LocomotiveClass("cheap", cost_per_km=2))
    legs, gone = (leg("T", "A", "B", 0, 8, 4), leg("U", "B", "A", 0, 16, 4)), Locomotive("sold", "dear")
    fleet = (Locomotive("1", "dear", "A"), Locomotive("2", "cheap", "A"))
    week = Week(legs, fleet, classes, settings=Settings(MONDAY, change_cost=change_cost))
    earlier = a_week_ago(Plan(tuple(Activity.on_task(gone, task) for task in legs)))
    result = solve(week, replace(COUNTED, method=method), baseline=Baseline(earlier, earlier=True))
    assert {row.class_name for row in result.plan.activities} == {kept}
    # Neither the cost nor the bound holds the price of the changes.
    assert result.cost == 7700 + 200 + (600 if kept == "dear" else 400)
    assert result.lower_bound == pytest.approx(7700 + 200 + 400, rel=0.002)
    assert result.lower_bound <= 7700 + 200 + 400 + 0.01


def test_a_retimed_leg_is_matched_by_its_weekday_and_a_new_one_is_free():
    unit = Locomotive("1", "big")
    earlier = [leg("T", "A", "B", day, hour, 2) for day, hour in ((-14, 8), (-14, 20), (-13, 8))]
    now = [leg("T", "A", "B", day, hour, 2) for day, hour in ((0, 19), (2, 8))]
    week = Week(tuple(now), (unit,), (LocomotiveClass("big"),), settings=Settings(MONDAY))
    rows = [Activity.on_task(unit, task) for task in earlier] + [Activity.on_task(replace(unit, name="2"), earlier[1])]
    assert classes_before(week, Plan(tuple(rows))) == {now[0].key: {"big": 2}}


@sweep(range(8))
def test_the_knapsack_prices_changes_of_class_exactly(seed):
    week, rng = with_yard_rules(random_week(seed), seed), np.random.default_rng(seed)
    before = {task.key: {kind.name: int(rng.integers(3)) for kind in week.classes} for task in week.tasks[1:]}
    table, tasks = demands(week, week.tasks, Steering(7000, classes_before=before)), np.arange(len(week.tasks))
    unit_price, nothing = rng.normal(5000, 9000, table.allowed.shape), np.zeros(len(tasks))
    every = price_consists(demands(week, week.tasks), tasks, 0 * unit_price, nothing, 100)[0]
    paid = (every.counts * unit_price[every.task]).sum(axis=1) + shortfall_costs(table, every.task, every.counts)[0]
    paid += change_costs(table, every.task, every.counts)
    least = [paid[every.task == task].min() for task in tasks]
    assert price_consists(table, tasks, unit_price, nothing, 1)[2] == pytest.approx(least)


@sweep(range(12))
def test_flows_and_rotas_price_changes_of_class_as_the_rules_do(seed):
    week = with_yard_rules(random_week(seed, outages=False), seed)
    state = State.initial(week)
    before = classes_before(week, a_week_ago(constructive_plan(State.initial(replace(week, light_moves=())))))
    steering, start = Steering(1000, classes_before=before), solve(week, COUNTED).plan

    def objective(plan):
        return check_plan(week, plan).cost + 1000 * sum(change.units for change in class_changes(week, before, plan))

    assert encode(Model(build_network(state, start), steering), start).cost == pytest.approx(objective(start))
    cooling = Cooling(prices_from(state), start, seed, 1, steering)
    cooling.run(8, ENDLESS)
    assert cooling.cost == pytest.approx(objective(cooling.plan))


def scrambled(week, plan, rng):
    """With rows lost, doubled, retimed and given to other units, known or not."""
    rows, names = [], [*week.locomotive_by_name, "nobody"]
    stations, kinds = [*week.station_by_code, "nowhere"], list(ActivityKind)
    for row in plan.activities:
        edits = [[], [row, row], [replace(row, start=row.start + 60)], [replace(row, end=row.end + 5)]]
        edits += [[row, replace(row, locomotive=name)] for name in names]
        edits += [[replace(row, kind=rng.choice(kinds))], [replace(row, origin=rng.choice(stations))]]
        rows += rng.choice(edits) if rng.random() < 0.4 else [row]
    return Plan(tuple(rows))


@sweep(range(24))
def test_any_plan_at_all_is_mended_and_its_changes_are_counted_as_the_rules_do(seed):
    week, rng = with_yard_rules(random_week(seed), seed, coupling_cost=1000 * (seed % 2)), random.Random(seed)
    plan = scrambled(week, solve(week, replace(COUNTED, node_limit=4)).plan, rng)
    week = with_positions(with_locks(week, seed), seed) if seed % 3 == 0 else week
    for baseline in (Baseline(plan), Baseline(a_week_ago(plan), earlier=True)):
        result = solve(week, replace(COUNTED, node_limit=4), baseline=baseline)
        assert (check_plan(week, result.plan).errors, {window.fallback for window in result.windows}) == ((), {""})

    given = tidied(week, plan)
    state, steering = State.at(week, week.start, given), Steering(1000, given)
    start = surviving_plan(state, given)
    cooling = Cooling(prices_from(state), start, seed, 1, steering)
    cooling.run(5, ENDLESS)
    assert cooling.cost == pytest.approx(
        check_plan(week, cooling.plan).cost + 1000 * count_changes(given, cooling.plan)
    )
    flows = encode(Model(build_network(state, given), steering), start)
    assert count_changes(start, decode(flows, given)) == 0
    if not (week.outages or week.positions):
        assert flows.cost == pytest.approx(check_plan(week, start).running_cost + 1000 * count_changes(given, start))


@pytest.mark.parametrize("coupling_cost", [0, 1])
@pytest.mark.parametrize(("change_cost", "moved"), [(501, False), (499, True)])
def test_a_visit_or_a_light_move_stays_unless_moving_it_pays(change_cost, moved, coupling_cost):
    # The visit is two hours late, which costs 1,000. The light move could be at any time, and the other visit at none.
    late, early = Locomotive("1", "big", "A", shop_due=at(0)), Locomotive("2", "big", "B", shop_due=at(9))
    task = leg("T", "A", "B", 4, 8, 4, units=2)
    settings = Settings(MONDAY, cycle="off", change_cost=change_cost, coupling_cost=coupling_cost)
    shops, moves = (Shop("A", 1), Shop("B", 1)), (LightMove("B", "A", 60, 10),)
    week = Week((task,), (late, early), (LocomotiveClass("big"),), (), shops, (), moves, settings)
    visit = Activity("1", "big", ActivityKind.SHOP, "", "A", "A", at(0, 2), at(0, 10))
    others = (
        Activity("2", "big", ActivityKind.SHOP, "", "B", "B", at(1, 3.5), at(1, 11.5)),
        Activity("2", "big", ActivityKind.LIGHT, "", "B", "A", at(2, 7.25), at(2, 8.25)),
        Activity.on_task(early, task),
    )
    now = replace(visit, start=at(0), end=at(0, 8)) if moved else visit
    rest = (*others, Activity.on_task(late, task))
    assert solve(week, COUNTED, revision=Revision(at(0), Plan((visit, *rest)))).plan == Plan((now, *rest))
