"""Advice to add a unit, or to use an idle one, comes with a plan that bears it out."""

from dataclasses import replace

import pytest

from railway import (
    Activity,
    ActivityKind,
    Disruption,
    Ending,
    LightMove,
    Locomotive,
    Outage,
    Plan,
    Station,
    UnitValue,
    check_plan,
)
from reports.figures import Findings
from reports.figures.attention import actions
from reports.figures.one_more import OneMore
from tests.reports.runs import BIG, random_plan, run_of, week_of, with_locks, with_positions, with_rules
from tests.saying import Saying
from tests.weeks import at, leg, random_week

OUT, BACK = leg("T", "A", "B", 2, 6, 5), leg("U", "B", "A", 3, 6, 5)


def tips(run):
    return [(action.title, *action.details) for action in actions(Findings(run)) if action.section == "stations"]


def bare(tasks=(OUT, BACK), units=(), **more):
    return week_of(tasks, units, classes=(BIG,), cycle="class", **more)


def test_the_figures_are_those_of_a_rota_with_money_and_penalties_apart():
    # 8,000 for the week, 2 x 200 for pulling and 2 x 100 for handling, against 2 x 50,000.
    assert tips(run_of(bare()))[0] == (
        Saying("one more big", "A"),
        Saying("T and U", "2 legs", "100,000 less", "penalties", "8,600 more", "money"),
    )


def test_an_estimate_from_the_bound_is_never_shown():
    values = (UnitValue("A", "big", 41_000),)
    assert tips(run_of(bare([replace(OUT, hp=90_000, units=0, priority=0.001)]), unit_values=values)) == []


def test_the_rota_gets_home_by_light_moves_if_that_is_cheaper_than_leaving_it_open():
    moves = (LightMove("B", "C", 60, 50), LightMove("C", "A", 60, 50))
    best = Findings(run_of(bare([OUT], light_moves=moves))).one_more.new[0]
    assert (sorted(row.kind for row in best.rota), best.after.open_rotas) == (["light", "light", "pull"], ())
    assert best.gain == 50_000 - 8000 - 300 - 600


def test_a_unit_that_only_rests_pays_its_weekly_cost():
    week = replace(bare([]), stations=(Station("A", min_end_hp=4000),))
    (best,) = Findings(run_of(week)).one_more.new
    assert (best.rota[0].kind, best.gain) == (ActivityKind.SPARE, 40_000 - 8000)


@pytest.mark.parametrize("station", ["A", None, "C"])
def test_nobody_is_told_to_get_a_unit_while_an_unused_one_could_do_the_work(station):
    moves = (LightMove("C", "A", 60, 50), LightMove("A", "C", 60, 50))
    ((title, _),) = tips(run_of(bare(units=[Locomotive("1", "big", station)], light_moves=moves)))
    assert title == "Use the idle time of 1"


def test_nor_while_a_unit_stands_idle_between_its_trains():
    unit, own = Locomotive("1", "big", "A"), [leg("V", "A", "A", 0, 6, 5), leg("W", "A", "A", 6, 6, 5)]
    run = run_of(bare([OUT, BACK, *own], [unit]), [Activity.on_task(unit, task) for task in own])
    ((title, detail),) = tips(run)
    assert title == "Use the idle time of 1" and detail.endswith("100,000 less in penalties and 600 more in money.")


def test_an_idle_unit_that_is_out_of_service_is_no_help():
    run = run_of(bare(units=[Locomotive("1", "big", "A")], outages=(Outage("1", at(1)),)))
    assert [title for title, _ in tips(run)] == [Saying("one more big", "A")]


def test_after_a_replan_only_what_is_still_to_come_counts():
    more = Findings(run_of(bare(), disruption=Disruption("0", at(2, 7), (), 0, ()))).one_more
    assert [[row.train for row in each.rota] for each in more.new] == [["U"]]
    assert Findings(run_of(bare(), disruption=Disruption("0", at(4), (), 0, ()))).one_more == OneMore()
    assert Findings(run_of(bare(), ending=Ending.INTERRUPTED)).one_more is None


def test_every_figure_is_borne_out_on_random_weeks():
    shown = {"idle": 0, "new": 0}
    for seed in range(60):
        week = with_positions(with_rules(random_week(seed), seed), seed) if seed % 2 else random_week(seed)
        rows = random_plan(week, seed)
        week, now = with_locks(week, rows, seed) if seed % 4 == 0 else week, at(seed % 3)
        run = run_of(week, rows, Disruption("0", now, (), 0, (), plan_before=Plan(tuple(rows))) if seed % 3 else None)
        more, cost = Findings(run).one_more, run.verdict.cost
        for each in (*more.idle, *more.new):
            new = each in more.new
            kept = [row for row in rows if (row.locomotive, row.kind) != (each.unit.name, ActivityKind.SPARE)]
            fleet = week.locomotives + (each.unit,) * new
            verdict = check_plan(replace(week, locomotives=fleet), Plan((*kept, *each.rota)))
            assert (verdict.errors, verdict.warnings) == ((), run.verdict.warnings)
            assert cost - verdict.cost == pytest.approx(each.gain) and each.gain >= 1
            assert each.rota[0].start >= now
            shown["new" if new else "idle"] += 1
            if not new:
                rows, cost = [*kept, *each.rota], verdict.cost
    assert min(shown.values()) > 20
