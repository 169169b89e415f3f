from dataclasses import replace

from railway import Activity, LightMove, Locomotive, Outage, Plan, Station, check_plan
from reports.figures import Findings
from reports.figures.attention import actions
from reports.figures.cycle import open_rotas
from reports.figures.fleet import consist_splits, fleet_use, stock_changes
from reports.visits import shop_loads
from tests.reports.runs import random_plan, run_of, showcase, week_of, with_rules
from tests.saying import Saying
from tests.weeks import at, leg, random_week

UNIT = Locomotive("1", "big", "A")


def test_hours_and_stock_follow_the_rota_and_the_outages():
    out, last = leg("T", "A", "B", 0, 6, 10), leg("U", "B", "A", 6, 20, 10)
    outages = (Outage("1", at(0, 12), at(1)), Outage("1", at(0, 20), at(2)))
    week = week_of([out, last], [UNIT, Locomotive("2", "big", "A", available_from=at(1))], outages=outages)
    run = run_of(week, [Activity.on_task(UNIT, task) for task in (out, last)])
    (use,) = fleet_use(run)
    # Unit 1 is out from its arrival at 16:00 until Wednesday; only 4 hours of its last leg are in the week.
    hours = {"pull": 10 + 4, "unavailable": 32 + 24, "idle": 2 * 168 - 14 - 56}
    assert {name: minutes / 60 for name, minutes in use.minutes.items()} == hours
    assert use.never_used == ["2"]
    assert stock_changes(run) == {
        "A": {(at(0), "big"): 1, (at(0, 6), "big"): -1, (at(1), "big"): 1},
        "B": {(at(2), "big"): 1, (at(6, 20), "big"): -1},
    }


def test_a_consist_is_split_when_its_units_go_on_to_different_work():
    tasks = [leg(name, "A", "A", day, 0, 5) for day, name in enumerate("PQRS")]
    other = replace(UNIT, name="2")
    rows = [Activity.on_task(UNIT, task) for task in tasks]
    rows += [Activity.on_task(other, task) for task in tasks if task.name != "R"]
    # P stays together, Q is split, R is one unit, and S has no further work.
    assert consist_splits(run_of(week_of(tasks, [UNIT, other]), rows)) == (1, 2)


def test_shop_visits_are_set_against_due_times_and_capacity():
    findings = Findings(showcase())
    assert [(visit.status, visit.minutes_late / 60, visit.cost) for visit in findings.visits] == [
        ("missed", 24, 24 * 500 + 50_000),
        ("late", 24, 24 * 500),
    ]
    assert shop_loads(findings.run.week, findings.visits) == {"__proto__": [(day == 3, 1) for day in range(7)]}


def test_an_open_rota_gets_the_advice_that_the_time_left_allows():
    def advice(day, light_moves=()):
        task = leg("T", "A", "B", 0, 6, 24 * day)
        week = week_of([task], [UNIT], light_moves=light_moves, cycle="class")
        return open_rotas(run_of(week, [Activity.on_task(UNIT, task)]))[0].advice

    assert advice(1, (LightMove("B", "A", 60, 50),)) == Saying("1 light", "B to A", "Tue 08:00")
    assert advice(1) == Saying("Bring 1", "B", "Tue 08:00", "140 h", "A")
    # Four days out leave only three to come back.
    assert advice(4) == Saying("another big", "A", "1", "too late", "B", "Fri 08:00")


def test_the_suggested_moves_together_close_one_open_rota_each():
    closed = 0
    for seed in range(150):
        week = with_rules(random_week(seed), seed) if seed % 2 else random_week(seed)
        run = run_of(week, random_plan(week, seed))
        rotas = open_rotas(run)
        assert sorted(rota.first.locomotive for rota in rotas) == list(run.verdict.open_rotas)
        moves = [rota.move for rota in rotas if rota.move]
        verdict = check_plan(week, Plan((*run.result.plan.activities, *moves)))
        assert (verdict.errors, verdict.warnings) == ((), run.verdict.warnings)
        assert len(verdict.open_rotas) <= len(rotas) - len(moves)
        closed += len(moves)
    assert closed > 20


def test_actions_put_trains_first_and_account_for_every_penalty():
    run = showcase()
    listed = actions(Findings(run))
    assert [(action.level, action.section) for action in listed] == [
        *[("bad", "exceptions"), ("bad", "shops")],
        *[("warn", "cycle"), ("warn", "shops"), ("warn", "cycle"), ("warn", "exceptions")],
        *[("tip", "stations"), ("tip", "stations"), ("tip", "fleet")],
    ]
    assert sum(action.cost for action in listed) == sum(map(run.verdict.cost_parts.get, ("shortfall", "shop", "cycle")))


def test_open_rota_advice_names_its_drawbacks_and_an_unused_unit():
    def advice(days=1, units=(), km=50, **changes):
        task = leg("T", "A", "B", 0, 6, 24 * days)
        week = week_of([task], [UNIT, *units], light_moves=(LightMove("B", "A", 5000, km),), cycle="class")
        return open_rotas(run_of(replace(week, **changes), [Activity.on_task(UNIT, task)]))[0].advice

    assert advice(km=4000) == Saying("costs 24,000", "penalty", "20,000")
    assert advice(stations=(Station("B", min_end_hp=1),)) == Saying("B", "short of power")
    assert advice(5, [Locomotive("2", "big", "A")]) == Saying("Use 2", "no work", "1", "too late")
