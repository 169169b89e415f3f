import random
from dataclasses import replace
from itertools import count
from types import SimpleNamespace

import pytest

from railway import Activity, Ending, Locomotive, LocomotiveClass, Outage, Plan, Revision, Settings, Week, check_plan
from railway.operations.disruption import apply_events
from railway.operations.events import Event, EventKind
from solver import Options, solve
from tests.sweeps import sweep
from tests.weeks import MONDAY, at, leg, random_week

COUNTED = Options(gap=0, workers=1, node_limit=20)
DEAR, CHEAP = (
    LocomotiveClass("dear", cost_per_km=3, weekly_cost=0),
    LocomotiveClass("cheap", cost_per_km=2, weekly_cost=0),
)
TRIPS = [(leg("T", "A", "B", day, 8, 4), leg("U", "B", "A", day, 16, 4)) for day in range(4)]
LEGS = tuple(task for trip in TRIPS for task in trip)
ONE, TWO, THREE = Locomotive("1", "dear", "A"), Locomotive("2", "dear", "A"), Locomotive("3", "cheap", "A")
WEEK = Week(LEGS, (ONE, TWO, THREE), (DEAR, CHEAP), settings=Settings(week_start=MONDAY))
IN_FORCE = Revision(at(1), Plan(tuple(Activity.on_task(TWO, task) for task in LEGS)))


def units_by_leg(plan):
    return "".join(row.locomotive for row in sorted(plan.activities, key=lambda row: row.start))


@pytest.mark.parametrize(("change_cost", "units"), [(51, "22222222"), (49, "22333333"), (0, "22333333")])
def test_a_change_is_made_only_if_it_saves_more_than_it_costs(change_cost, units):
    # The cheap unit saves 100 a leg, and takes two changes: one unit off and one on.
    week = replace(WEEK, settings=replace(WEEK.settings, change_cost=change_cost))
    assert units_by_leg(solve(week, COUNTED, revision=IN_FORCE).plan) == units


def test_a_failed_unit_gets_its_own_rota_back():
    week = replace(WEEK, outages=(Outage("2", at(1), at(2)),))
    assert units_by_leg(solve(week, COUNTED, revision=IN_FORCE).plan) == "22332222"


@pytest.mark.parametrize("hurried", [False, True])
def test_a_replan_says_that_nothing_is_left_to_try_only_if_it_had_the_time(hurried, monkeypatch):
    # By this clock each attempt takes longer than the whole limit, or no time at all.
    clock = count(step=1e7 * hurried)
    monkeypatch.setattr("solver.steps.replanning.time", SimpleNamespace(monotonic=lambda: next(clock)))
    monkeypatch.setattr("solver.steps.replanning.best_within", lambda best, *_: best)
    week = replace(WEEK, outages=(Outage("2", at(1), at(2)),))
    result = solve(week, Options(time_limit=1e6, gap=0, workers=1), revision=IN_FORCE)
    assert result.ending == (Ending.TIME_LIMIT if hurried else Ending.EXHAUSTED)


@sweep(range(25))
def test_any_disruption_leaves_a_legal_plan_with_the_same_past(seed):
    week, rng = random_week(seed), random.Random(seed)
    plan, now = solve(week, replace(COUNTED, node_limit=3)).plan, at(0, rng.randrange(120))
    events = [Event(EventKind.FAIL, locomotive=rng.choice(week.locomotives).name, until=rng.choice([None, now + 900]))]
    ahead = [task for task in week.tasks if task.end > now and not task.local]
    for task in rng.sample(ahead, min(2, len(ahead))):
        kind = rng.choice([EventKind.DELAY, EventKind.CANCEL]) if task.start >= now else EventKind.DELAY
        events.append(Event(kind, train=task.name, departure=task.start, origin=task.origin, minutes=307))
    disrupted = apply_events(week, plan, events, now)
    result = solve(disrupted.week, COUNTED, revision=disrupted.revision)
    verdict = check_plan(disrupted.week, result.plan)
    assert (verdict.errors, verdict.cost) == ((), result.cost)
    assert result.plan.before(now) == disrupted.revision.plan.before(now)
    assert [window.fallback for window in result.windows] == [""]
    free = replace(disrupted.week, settings=replace(week.settings, change_cost=0))
    assert result.lower_bound <= solve(free, replace(COUNTED, node_limit=5), revision=disrupted.revision).cost + 0.01
