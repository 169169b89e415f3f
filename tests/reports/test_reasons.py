import random
from collections import Counter
from dataclasses import replace
from functools import partial
from itertools import combinations

import pytest

import solver
from railway import Activity, Disruption, Ending, LightMove, Locomotive, Outage, Plan, Settings, Status, check_plan
from railway.rules.consists import consist_faults, shortfall
from reports.figures.cycle import open_rotas
from reports.movements import free_for
from reports.reasons import Cause, Rule, consists, explain
from reports.reasons.reach import UnitsInReach
from solver.options import Options
from tests.reports.runs import BIG, SMALL, random_plan, run_of, week_of, with_locks, with_positions, with_rules
from tests.saying import Saying
from tests.weeks import at, leg, random_week

AT_A, ALSO_AT_A = Locomotive("1", "big", "A"), Locomotive("2", "big", "A")


def mended(run, remedy):
    """The week with the remedy's changes, and the plan with its rotas."""
    task, cover = remedy.task, remedy.cover
    extra = [Locomotive(f"new{n}", name, task.origin, task.start) for n, name in enumerate(cover.extra)]
    tasks = tuple(task if other.key == task.key else other for other in run.week.tasks)
    week = replace(run.week, tasks=tasks, locomotives=(*run.week.locomotives, *extra), settings=remedy.settings)
    rows = [row for rota in {**run.result.plan.rotas, **cover.rotas}.values() for row in rota]
    return week, Plan((*rows, *(Activity.on_task(unit, task) for unit in extra)))


def statuses(verdict):
    return {coverage.task.key: coverage.status for coverage in verdict.coverage}


def too_heavy():
    return run_of(week_of([leg("T", "A", "B", 1, 0, 5, hp=17_000)], [AT_A]))


def wrong_class():
    return run_of(week_of([leg("T", "A", "B", 1, 0, 5, hp=12_000, classes=("small",))], [AT_A]))


def class_not_in_fleet():
    return run_of(week_of([leg("T", "A", "B", 1, 0, 5, classes=("small",))], [AT_A]))


def too_far(minutes=241):
    moves = (LightMove("B", "A", minutes, 100),)
    return run_of(week_of([leg("T", "A", "B", 0, 6, 5)], [Locomotive("1", "big", "B")], light_moves=moves))


def failed():
    return run_of(week_of([leg("T", "A", "B", 1, 0, 5)], [AT_A], outages=(Outage("1", at(0)),)))


def taken():
    express = leg("Express", "A", "C", 1, 1, 5, priority=5)
    return run_of(week_of([leg("T", "A", "B", 1, 0, 5), express], [AT_A]), [Activity.on_task(AT_A, express)])


def elsewhere():
    feeder, express = leg("Feeder", "C", "A", 0, 0, 5), leg("Express", "C", "D", 0, 1, 40, priority=5)
    unit = Locomotive("1", "big", "C")
    week = week_of([replace(feeder, units=0), express, leg("T", "A", "B", 1, 0, 5)], [unit])
    return run_of(week, [Activity.on_task(unit, express)])


def not_worth_a_unit():
    task = leg("T", "A", "B", 1, 0, 5, hp=4200)
    return run_of(week_of([task], [AT_A, ALSO_AT_A]), [Activity.on_task(AT_A, task)])


def not_worth_the_fuel():
    task, other = leg("T", "A", "B", 1, 0, 5, 900, hp=4010), leg("U", "A", "B", 1, 1, 5)
    week = week_of([task, other], [AT_A, ALSO_AT_A], classes=(BIG,))
    return run_of(week, [Activity.on_task(AT_A, task), Activity.on_task(ALSO_AT_A, other)])


def overlooked(**result):
    return run_of(week_of([leg("T", "A", "B", 1, 0, 5)], [AT_A]), **result)


CASES = [
    (too_heavy, Cause.NO_CONSIST, "17,000 hp within 5 units and 24 axles", "Or raise max_axles to 30"),
    (wrong_class, Cause.NO_CONSIST, "No legal consist", "Allow class big on it"),
    (class_not_in_fleet, Cause.OUT_OF_REACH, "no locomotive of class small", "Provide 1 more small at A by Tue 00:00."),
    # 241 minutes light and a 120-minute turn miss the 06:00 departure by a minute.
    (too_far, Cause.OUT_OF_REACH, "No allowed unit could be ready at A by Mon 06:00", "Provide 1 more"),
    (failed, Cause.OUT_OF_REACH, "No allowed unit", "Provide 1 more"),
    (taken, Cause.UNITS_BUSY, "1 to Express (Tue 01:00)", "Provide 1 more"),
    (elsewhere, Cause.UNITS_ELSEWHERE, "1 is on Express", "Provide 1 more"),
    # 8,000 a week + 100 km at 2 + 100 handling, against 200 hp at 10; 5 x 2,000 is the first to exceed it.
    (
        not_worth_a_unit,
        Cause.TOO_DEAR,
        "8,300 by the cheapest way found (8,000 for fleet, 300 for running), against 2,000",
        "Cut its demand by 200 hp. Or add 2. That pays if its priority is raised to 5.",
    ),
    (
        not_worth_the_fuel,
        Cause.TOO_DEAR,
        "at least 1,800 more to run than this one, against 100",
        "Cut its demand by 10 hp.",
    ),
    (
        overlooked,
        Cause.SEARCH_ENDED,
        "ran out of time before it found this: cover costs 8,300, against 50,000",
        "Add 1.",
    ),
]


@pytest.mark.parametrize(("case", "cause", "why", "remedy"), CASES, ids=[case[0].__name__ for case in CASES])
def test_each_cause_is_told_apart_and_a_new_plan_with_its_remedy_covers_the_leg(case, cause, why, remedy):
    run = case()
    (reason,) = explain(run).values()
    assert reason.cause == cause
    assert why in reason.why
    assert remedy in reason.remedy_text
    for each in reason.remedies:
        week, _ = mended(run, each)
        result = solver.solve(week, Options(gap=0, workers=1, node_limit=20))
        assert statuses(check_plan(week, result.plan))[each.task.key] == Status.COVERED, each.text


def one_leg(units, classes=(BIG, SMALL), light_moves=(), outages=(), **demands):
    return run_of(week_of([leg("T", "A", "B", 1, 0, 5, **demands)], units, classes, light_moves, outages))


def leader_taken():
    leader, express = Locomotive("3", "small", "A"), leg("Express", "A", "C", 1, 1, 5, priority=5)
    week = week_of([leg("T", "A", "B", 1, 0, 5, lead=("small",)), express], [AT_A, leader])
    return run_of(week, [Activity.on_task(leader, express)])


GROUPED = (replace(BIG, group="AC"), replace(SMALL, group="DC"))
NO_WIRES = (LightMove("B", "A", 60, 50, ("small",)),)
BIG_AT_B, SMALL_AT_A = Locomotive("1", "big", "B"), Locomotive("2", "small", "A")
RULE_CASES = {
    "a leader is too weak": (
        lambda: one_leg([AT_A], lead=("small",), hp=16_000),
        (Cause.NO_CONSIST, Rule.LEAD),
        Saying("small", "lead, in trains", "consist", "big"),
    ),
    "no leader in the fleet": (
        lambda: one_leg([AT_A], lead=("small",)),
        (Cause.OUT_OF_REACH, Rule.LEAD),
        Saying("small", "lead, in trains", "1 could cover"),
    ),
    "the leader has other work": (
        leader_taken,
        (Cause.UNITS_BUSY, Rule.LEAD),
        Saying("3 to Express", "Tue 01:00", "Only class"),
    ),
    "two groups": (
        lambda: one_leg([AT_A, SMALL_AT_A], GROUPED, hp=6000),
        (Cause.OUT_OF_REACH, Rule.GROUP),
        Saying("AC and DC", "group, in classes"),
    ),
    "no wires": (
        lambda: one_leg([BIG_AT_B], light_moves=NO_WIRES),
        (Cause.OUT_OF_REACH, Rule.LIGHT_CLASSES),
        Saying("big", "light", "B to A", "classes, in light_moves"),
    ),
    "no wires two moves away": (
        lambda: one_leg([Locomotive("1", "big", "C")], light_moves=(*NO_WIRES, LightMove("C", "B", 60, 50))),
        (Cause.OUT_OF_REACH, Rule.LIGHT_CLASSES),
        Saying("big", "light move", "on the way to A"),
    ),
    "an outage begins on the way": (
        lambda: one_leg([AT_A], outages=(Outage("1", at(1, 3)),)),
        (Cause.OUT_OF_REACH, Rule.OUTAGE),
        Saying("outage", "1 from Tue 03:00"),
    ),
    "two rules at once": (
        lambda: one_leg([BIG_AT_B], light_moves=NO_WIRES, lead=("small",)),
        (Cause.OUT_OF_REACH, Rule.LEAD, Rule.LIGHT_CLASSES),
        Saying("lead, in trains", "big", "run light"),
    ),
    "a rule that is not the cause": (
        lambda: one_leg([BIG_AT_B], GROUPED, lead=("big",), outages=(Outage("1", at(1, 3)),)),
        (Cause.OUT_OF_REACH,),
        Saying("No allowed unit", "ready at A"),
    ),
}


@pytest.mark.parametrize(("case", "codes", "why"), RULE_CASES.values(), ids=RULE_CASES)
def test_a_rule_is_named_when_it_is_the_cause_and_the_remedies_keep_it(case, codes, why):
    run = case()
    (reason,) = explain(run).values()
    assert (reason.cause, *reason.rules) == codes
    assert reason.why == why
    assert reason.remedies
    for remedy in reason.remedies:
        verdict = check_plan(*mended(run, remedy))
        assert (verdict.errors, verdict.warnings, verdict.count(Status.UNCOVERED)) == ((), (), 0)
        assert remedy.task.lead == reason.coverage.task.lead


def test_a_unit_whose_outage_begins_as_the_leg_ends_may_work_it():
    (reason,) = explain(one_leg([AT_A], outages=(Outage("1", at(1, 5)),))).values()
    assert reason.remedy_text == "Add 1."


@pytest.mark.parametrize(
    ("coupling_cost", "cause", "why"),
    [
        (1000, Cause.SEARCH_ENDED, "cover costs 9,300, against 10,000"),
        (2000, Cause.TOO_DEAR, "10,300 by the cheapest way found (8,000 for fleet, 300 for running, 2,000 for yard"),
    ],
)
def test_the_search_is_not_blamed_for_cover_that_yard_cost_makes_too_dear(coupling_cost, cause, why):
    first, task = leg("In", "B", "A", 0, 0, 5), leg("T", "A", "B", 1, 0, 5, hp=4200, priority=5)
    week = week_of([first, task], [BIG_AT_B, ALSO_AT_A], coupling_cost=coupling_cost)
    (reason,) = explain(run_of(week, [Activity.on_task(BIG_AT_B, each) for each in (first, task)])).values()
    assert reason.cause == cause
    assert why in reason.why


def test_an_open_rota_is_not_closed_by_a_barred_move_or_into_an_outage():
    def advice(move, *outages):
        task = leg("T", "A", "B", 0, 6, 5) if not outages else leg("T", "A", "B", 6, 15, 5)
        week = week_of([task], [AT_A], light_moves=(move,), outages=outages, cycle="class")
        (rota,) = open_rotas(run_of(week, [Activity.on_task(AT_A, task)]))
        return rota.advice

    assert advice(NO_WIRES[0]) == Saying("class", "light", "carried")
    assert advice(LightMove("B", "A", 300, 50), Outage("1", at(7, 3))).startswith("Run 1 light")
    assert advice(LightMove("B", "A", 300, 50), Outage("1", at(7, 2))) == (
        Saying("another big", "A", "1", "B", "out of service", "Mon 11 Jan 02:00")
    )


def test_a_unit_that_just_makes_it_is_fetched():
    (reason,) = explain(too_far(minutes=240)).values()
    assert reason.remedy_text == "Add 1 (from B running light, Mon 00:00)."


def test_the_clock_is_blamed_only_when_the_time_was_up():
    for ending in Ending:
        (reason,) = explain(overlooked(ending=ending)).values()
        assert ("out of time" in reason.why) == (ending == Ending.TIME_LIMIT)


def test_a_replan_suggests_nothing_for_the_past_and_counts_the_cost_of_change():
    gone, to_come = leg("Gone", "A", "B", 0, 0, 5), leg("T", "A", "B", 2, 0, 5)
    week = week_of([gone, to_come], [AT_A], change_cost=45_000)
    reasons = explain(run_of(week, disruption=Disruption("run-0", at(1), (), 0, ())))
    assert (reasons[gone.key].cause, reasons[gone.key].remedies) == (Cause.DEPARTED, ())
    assert list(reasons) == [to_come.key, gone.key]
    assert reasons[to_come.key].cause == Cause.TOO_DEAR
    assert "45,000 for changing the plan" in reasons[to_come.key].why


def test_limits_and_demands_far_beyond_any_railway_are_still_explained():
    week = week_of([leg("T", "A", "B", 1, 0, 5, units=1200)], [AT_A], max_active=10**9, max_axles=10**9)
    (reason,) = explain(run_of(week)).values()
    assert reason.why.startswith("Too few allowed units")
    assert len(reason.remedies[0].cover.extra) == 1199


def test_every_remedy_on_random_plans_is_legal_covers_its_leg_and_costs_what_it_says():
    seen = Counter()
    for seed in range(250):
        week = with_rules(random_week(seed), seed) if seed % 4 else random_week(seed)
        now = at(seed % 5) if seed % 3 == 0 else week.start
        week = with_positions(week, seed) if seed % 5 < 2 else week
        rows = random_plan(week, seed)
        week = with_locks(week, rows, seed) if seed % 7 < 2 else week
        replan = Disruption("run-0", now, (), 0, (), plan_before=Plan(tuple(rows))) if seed % 3 == 0 else None
        run = run_of(week, rows, replan, ending=Ending.ADOPTED if seed % 6 == 1 else Ending.TIME_LIMIT)
        before = statuses(run.verdict)
        reasons = explain(run)
        assert reasons.keys() == {key for key, status in before.items() if status != Status.COVERED}
        for key, reason in reasons.items():
            seen.update((reason.cause, *reason.rules))
            hopeless = reason.cause == Cause.DEPARTED or "None of those is among its allowed classes" in reason.why
            assert reason.remedies or hopeless or Rule.LOCK in reason.rules, (seed, reason.why)
            for remedy in reason.remedies:
                new_week, plan = mended(run, remedy)
                verdict = check_plan(new_week, plan)
                assert verdict.errors == (), (seed, remedy.text)
                assert set(verdict.broken_locks) <= set(run.verdict.broken_locks), (seed, remedy.text)
                newly_warned = set(verdict.warnings) - set(run.verdict.warnings)
                # A unit that already runs into its outage may still be told to stop pulling.
                assert all("dead in the train" in remedy.text and ", deadhead " in w for w in newly_warned), seed
                assert verdict.yard_cost - run.verdict.yard_cost == remedy.cover.cost.get("yard", 0), seed
                assert statuses(verdict) == before | {key: Status.COVERED}, (seed, remedy.text)
                assert plan.before(now) == run.result.plan.before(now)
                added = verdict.cost - run.verdict.cost + reason.coverage.missing.cost
                assert added == pytest.approx(remedy.cover.total, abs=1e-6), (seed, remedy.text)
                if reason.cause == Cause.SEARCH_ENDED:
                    assert verdict.cost < run.verdict.cost
    assert seen.keys() == {*Cause, *Rule}


def test_no_plan_uses_a_unit_that_was_called_out_of_reach():
    ruled_out = 0
    for seed in range(80):
        week = with_rules(random_week(seed), seed)
        week = with_positions(week, seed) if seed % 2 else week
        reach = UnitsInReach(run_of(week), week.task_by_key.keys())
        for coverage in check_plan(week, Plan(tuple(random_plan(week, seed)))).coverage:
            in_reach = {unit.name for unit in reach.units(coverage.task, 99, partial(free_for, week))}
            task = coverage.task
            stopped = {out.locomotive for out in week.outages if out.interrupts(task.start, task.end)}
            assert in_reach >= set(coverage.working) - stopped
            ruled_out += sum(coverage.task.allows(unit.class_name) for unit in week.locomotives) - len(in_reach)
    assert ruled_out > 100


@pytest.mark.parametrize("most_steps", [consists.MOST_STEPS, 1], ids=["by search", "by MIP"])
def test_the_cheapest_consist_equals_that_of_trying_every_one(monkeypatch, most_steps):
    monkeypatch.setattr(consists, "MOST_STEPS", most_steps)
    rng, settings = random.Random(0), Settings(max_active=4, max_axles=20)
    for trial in range(90):
        kinds = [
            replace(BIG, name=c, hp=rng.randrange(0, 4500, 500), tons=rng.randrange(5000), axles=rng.choice([4, 6]))
            for c in "abcd"
        ]
        kinds = [replace(kind, group=rng.choice(["", "AC", "DC"]) * (trial % 3 > 0)) for kind in kinds]
        offers = [consists.Offer(rng.randrange(9), rng.choice(kinds), str(number)) for number in range(9)]
        task = leg("T", "A", "B", 0, 0, 1, units=rng.randint(1, 3), hp=rng.randrange(11_000), tons=rng.randrange(9000))
        task = replace(task, lead=tuple(rng.sample("abcd", trial % 4)))

        def covers(choice, task=task):
            consist = [offer.kind for offer in choice]
            return not consist_faults(task, consist, settings) and not shortfall(task, consist, settings).cost

        prices = [
            sum(o.price for o in choice) for n in range(5) for choice in combinations(offers, n) if covers(choice)
        ]
        found = consists.cheapest_consist(task, offers, settings)
        assert (found and sum(offer.price for offer in found)) == min(prices, default=None)
        assert found is None or covers(found)
