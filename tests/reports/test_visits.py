"""Every missed or late shop visit has a true reason, and `check` foresees those that are certain."""

from dataclasses import replace
from datetime import timedelta

import pytest

from locoplan.commands.check import cost_lines
from railway import Activity, ActivityKind, Disruption, LightMove, Lock, LockRule, Locomotive, Outage, Position, Shop
from railway.rules.shop_reach import Hindrance, ShopReach
from railway.rules.warnings import week_warnings
from reports import closing_summary, tables
from reports.figures import Findings
from tests.reports.runs import alone, random_plan, run_of, week_of, with_locks, with_positions, with_rules
from tests.saying import Saying
from tests.weeks import MONDAY, at, leg, random_week

UNIT = Locomotive("1", "big", "A", shop_due=at(2))
WAYS = (LightMove("A", "S", 60, 50), LightMove("S", "A", 60, 50))
LONG = leg("T", "A", "A", 0, 1, 167)
WEEK = replace(week_of([], [UNIT], light_moves=WAYS), shops=(Shop("S", 1),))
NEVER, SOONER = "No visit is possible this week: ", "No visit can start before "


def visit(day, hour=0, unit=UNIT):
    return [alone(unit, ActivityKind.LIGHT, "A", "S", at(day, hour) - 180, 60), shop(day, hour, unit)]


def shop(day, hour=0, unit=UNIT):
    return alone(unit, ActivityKind.SHOP, "S", "S", at(day, hour), 480)


def why(week, rows=(), **more):
    return Findings(run_of(week, rows, **more)).visit_reasons["1"]


def shop_warnings(week):
    return [warning for warning in week_warnings(week) if "visit" in warning]


@pytest.mark.parametrize(
    ("changes", "clause"),
    [
        ({"shops": ()}, "the week has no shop"),
        ({"shops": (Shop("S", 0),)}, "every shop is closed all week"),
        ({"locomotives": (replace(UNIT, available_from=at(8)),)}, "it is not available until"),
        ({"light_moves": WAYS[1:]}, "it starts at A, and no train or light move has it ready at a shop before the"),
        ({"positions": (Position("1", "Z", at(0, 1)),)}, "it starts at A, is found at Z at"),
        ({"light_moves": (replace(WAYS[0], classes=("small",)),)}, "the light moves that would get it to a shop"),
        ({"outages": (Outage("1", at(0, 9)),)}, "it is out of service from"),
        (
            {"shops": (Shop("S", 1, MONDAY),), "locomotives": (replace(UNIT, available_from=at(1)),)},
            "the shop at S is closed on the days when it could come",
        ),
    ],
)
def test_a_certain_miss_is_foreseen_and_explained(changes, clause):
    week = replace(WEEK, **changes)
    assert why(week).startswith(NEVER + clause)
    assert shop_warnings(week)[0].startswith(f"A shop visit will be missed: 1 (due 2027-01-06 00:00). {NEVER}{clause}")


@pytest.mark.parametrize(
    ("changes", "day", "hour", "reason"),
    [
        ({"locomotives": (replace(UNIT, available_from=at(3)),)}, 3, 3, "Thu 03:00: it is not available until Thu"),
        ({"outages": (Outage("1", at(0), at(3)),)}, 3, 3, "Thu 03:00: it is out of service from Mon 00:00 until Thu"),
        ({"shops": (Shop("S", 1, MONDAY + timedelta(4)),)}, 4, 0, "Fri 00:00: the shop at S is closed on the earlier"),
        ({"locomotives": (replace(UNIT, shop_due=at(-1)),)}, 0, 3, "Mon 03:00: it was overdue when the week began; it"),
    ],
)
def test_certain_lateness_too(changes, day, hour, reason):
    week = replace(WEEK, **changes)
    assert why(week, visit(day, hour)).startswith(SOONER + reason) and "could start" not in why(week, visit(day, hour))
    warning = shop_warnings(week)[0]
    assert warning.startswith("A shop visit will be late: 1 ") and week.clock.text(at(day, hour)) in warning


def test_a_lock_is_the_reason_only_where_there_is_one():
    week, rows = replace(WEEK, tasks=(LONG,)), [Activity.on_task(UNIT, LONG)]
    assert why(week, rows) == Saying("could", "S", "Mon 03:00", "other work", "T")
    assert shop_warnings(week) == []
    locked = replace(week, locks=(Lock("1", LockRule.MUST, "T"),))
    assert why(locked, rows) == Saying(NEVER.strip(), "locks to T", "no time")
    assert "will be missed unless a lock is broken" in shop_warnings(locked)[0]


def test_a_shop_that_is_full_though_another_has_room_out_of_reach():
    other = replace(UNIT, name="2")
    week = replace(WEEK, locomotives=(UNIT, other), shops=(Shop("S", 1, MONDAY), Shop("Z", 9)))
    assert why(week, visit(0, 3, other)) == Saying(NEVER.strip(), "shop at S", "full")
    (warning,) = shop_warnings(week)
    assert "so at least 1 of the visits that are each possible will be missed" in warning
    # The first to ask must make way for the one that can only come on Monday.
    shops = (*week.shops, Shop("S", 1, MONDAY + timedelta(1)))
    assert shop_warnings(replace(week, shops=shops, outages=(Outage("2", at(1)),))) == []


@pytest.mark.parametrize("day", [1, 4])
def test_a_far_shop_with_room_makes_up_for_a_near_one_that_is_full(day):
    units = tuple(replace(UNIT, name=name, shop_due=at(6)) for name in "12")
    shops, to_z = (Shop("S", 1, MONDAY), Shop("Z", 9)), leg("T", "A", "Z", day, 6, 5)
    assert shop_warnings(replace(WEEK, locomotives=units, shops=shops, tasks=(to_z,))) == []


def test_a_train_that_cannot_take_the_unit_is_no_way():
    week = replace(WEEK, light_moves=(), tasks=(leg("T", "A", "S", 0, 6, 5, classes=("small",)),))
    assert why(week).endswith("to a shop before the week ends cannot take another unit.")


def test_the_past_of_a_replan():
    def replan(day, hour=0):
        return Disruption("0", at(day, hour), (), 0, ())

    assert why(WEEK, disruption=replan(6, 23)).startswith(f"{NEVER}after the replan it is free at A from Sun 23:00")
    assert why(WEEK, visit(3), disruption=replan(4)) == Saying("before the replan", "stays")


def test_a_visit_that_the_plan_passes_up():
    assert why(WEEK) == Saying("unused", "8,000")
    assert why(WEEK, [visit(0, 3)[0], shop(4)]) == Saying("passes up", "S", "Mon 03:00")


def test_the_reason_is_in_the_table_the_closing_summary_and_the_check():
    run = run_of(replace(WEEK, shops=()))
    reason = f"{NEVER}the week has no shop."
    assert tables.shop_visits(Findings(run)).rows[0][-1] == reason
    lines = {"Shop visits: 0 on time, 0 late, 1 missed.", f"Shop visit missed: 1 (due Wed 00:00). {reason}"}
    assert lines <= set(closing_summary(run)) and lines <= set(cost_lines(run.week, run.result.plan, run.verdict))


def test_no_plan_beats_the_soonest_start_and_every_failure_has_a_reason():
    made = failed = 0
    for seed in range(120):
        week = with_positions(with_rules(random_week(seed), seed), seed) if seed % 2 else random_week(seed)
        due = tuple(replace(unit, shop_due=at(seed % 5)) for unit in week.locomotives[:3])
        week = replace(week, locomotives=due, tasks=week.tasks[:8])
        week = replace(week, positions=tuple(p for p in week.positions if p.locomotive in week.locomotive_by_name))
        rows, now = random_plan(week, seed), at(seed % 3)
        run = run_of(with_locks(week, rows, seed), rows, Disruption("0", now, (), 0, ()) if seed % 3 else None)
        findings = Findings(run)
        kept = [lock for lock in run.week.locked_tasks if lock.rule == "must" and lock not in run.verdict.broken_locks]
        shops = ShopReach(run.week, run.result.plan, now, musts=kept)
        for each in findings.visits:
            if each.row and each.row.start >= now and not run.verdict.warnings:
                made += 1
                assert shops.soonest(each.unit, Hindrance.FULL_TRAINS).start <= each.row.start
            if each.minutes_late:
                failed += 1
                assert findings.visit_reasons[each.unit.name].endswith(".")
    assert made > 20 and failed > 100
