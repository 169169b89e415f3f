"""What a run changes in the plan that it started from: the files, each yard's list, and what the changes save."""

import json
import random
from dataclasses import replace
from datetime import datetime

import pytest

from railway import (
    Activity,
    ActivityKind,
    Baseline,
    Disruption,
    LightMove,
    Locomotive,
    Plan,
    Shop,
    Station,
    check_plan,
)
from railway.operations.changes import find_changes
from railway.operations.disruption import apply_events
from railway.operations.events import Event, EventKind
from railway.rules.steadiness import rota_changes
from reports import closing_summary, summary, write_outputs
from reports.changes.given import given_plan
from reports.changes.yards import yard_changes
from reports.figures import Findings
from reports.orders import work_orders
from reports.reasons import Cause, explain
from tests.reports.runs import alone, random_plan, read_csv, run_of, sheets, week_of, with_positions
from tests.saying import Saying
from tests.weeks import at, leg, random_week

L1, L2, L3 = (Locomotive(name, "big", "A", shop_due=at(9)) for name in ("L1", "L2", "L3"))
SMALL = Locomotive("S", "small", "A")
OUT, ON = leg("T", "A", "B", 2, 6, 5), leg("T", "B", "C", 2, 12, 5)
WEEK = replace(
    week_of([OUT, ON], [L1, L2, L3, SMALL], light_moves=(LightMove("A", "B", 60, 50),)), shops=(Shop("A", 2),)
)


def on(unit, *tasks, carried=False):
    return [Activity.on_task(unit, task, carried=carried) for task in tasks]


def light(unit, hour):
    return alone(unit, ActivityKind.LIGHT, "A", "B", at(1, hour), 60)


def visit(unit, hour):
    return alone(unit, ActivityKind.SHOP, "A", "A", at(0, hour), 480)


def made_from(given, rows, week=WEEK):
    return run_of(week, rows, baseline=Baseline(Plan(tuple(given)), source="ours.csv"))


def replanned(week, rows, events, new_rows=None, now=at(1)):  # noqa: B008 - a number
    plan = Plan(tuple(rows))
    after, before = apply_events(week, plan, events, now), check_plan(week, plan)
    new = after.revision.plan if new_rows is None else Plan(tuple(new_rows))
    changes = find_changes(before, check_plan(after.week, new), after.became)
    disruption = Disruption("run-0", now, after.descriptions, before.cost, changes, after.carried_over, plan)
    return run_of(after.week, new.activities, disruption)


def event(kind, task, **details):
    return Event(kind, "events.csv", 2, train=task.name, departure=task.start, **details)


def told(run):
    return [f"{code}: {line.text}" for code, lines in yard_changes(run).items() for line in lines]


LISTS = {
    "another unit, all the way": (
        on(L1, OUT, ON),
        on(L2, OUT, ON),
        "A: T at Wed 06:00: put on L2 in place of L1.",
        "B: T at Wed 12:00: it runs through with L2 in place of L1.",
        "C: T from B, due Wed 17:00: expect L2 in place of L1.",
    ),
    "another unit stays on": (
        on(L1, OUT, ON) + on(L2, OUT),
        on(L1, OUT) + on(L2, OUT, ON),
        "B: T at Wed 12:00: take off L1; leave L2 on.",
        "C: T from B, due Wed 17:00: expect L2 in place of L1.",
    ),
    "roles": (
        on(L1, OUT) + on(L2, OUT, carried=True),
        on(L2, OUT) + on(L1, OUT, carried=True) + on(L3, OUT, carried=True),
        "A: T at Wed 06:00: put on L3; carry L3 dead; carry L1 dead rather than pulling; "
        "let L2 pull rather than be carried.",
        "B: T from A, due Wed 11:00: expect L3.",
    ),
    "light moves": (
        [light(L1, 9), light(L2, 12)],
        [light(L1, 3), light(L3, 12), light(SMALL, 15)],
        "A: Light move to B at Tue 09:00: send L1 at Tue 03:00 instead.",
        "A: Light move to B at Tue 12:00: send L3 in place of L2.",
        "A: Light move to B at Tue 15:00: send S.",
        "B: Light move from A, due Tue 10:00: expect L1 at Tue 04:00 instead.",
        "B: Light move from A, due Tue 13:00: expect L3 in place of L2.",
        "B: Light move from A, due Tue 16:00: expect S.",
    ),
    "shop visits and spares": (
        [visit(L1, 1), visit(L2, 2)],
        [visit(L1, 4), visit(L3, 6), alone(L2, ActivityKind.SPARE, "A", "A", WEEK.end, 0)],
        "A: Spares: keep L2 here, resting all week.",
        "A: Shop visit at Mon 01:00: take in L1 at Mon 04:00 instead, until Mon 12:00.",
        "A: Shop visit at Mon 02:00: do not take in L2.",
        "A: Shop visit at Mon 06:00: take in L3, until Mon 14:00.",
    ),
    "slips in a planner's own plan": (
        [*on(L1, replace(OUT, start=at(2, 5)), ON, ON), *on(L2, leg("X", "Q", "A", 3, 0, 1)), *[light(L3, 9)] * 2],
        [*on(L1, OUT, ON), light(L3, 9)],
        Saying("A:", "Light move to B", "Tue 09:00", "nothing to do", "L3", "put right"),
        "A: T at Wed 05:00: leaves at Wed 06:00 instead, with the same units.",
        "A: X from Q, due Thu 01:00: not in the timetable; do not expect L2.",
        Saying("B:", "T", "Wed 12:00", "nothing to do", "L1", "put right"),
        "Q: X at Thu 00:00: not in the timetable; do not put on L2.",
    ),
}


@pytest.mark.parametrize("case", LISTS.values(), ids=LISTS)
def test_each_yard_is_told_in_its_own_words_and_in_order_of_time(case):
    given, rows, *lines = case
    assert told(made_from(given, rows)) == lines


def test_a_delayed_leg_that_keeps_its_units_is_one_line_at_each_end_and_no_change_of_the_planners():
    rows = on(L1, OUT) + on(L2, OUT)
    delay = [event(EventKind.DELAY, OUT, minutes=30)]
    run = replanned(WEEK, rows, delay)
    arrives = "B: T from A, due Wed 11:00: arrives at Wed 11:30 instead, with the same units."
    assert told(run) == ["A: T at Wed 06:00: leaves at Wed 06:30 instead, with the same units.", arrives]
    assert (summary(run)["changes"], summary(run)["rota_changes"]) == (0, 4)
    assert told(replanned(WEEK, rows, delay, now=at(2, 7))) == [arrives]
    late = replace(OUT, start=at(2, 6.5), end=at(2, 11.5))
    assert told(replanned(WEEK, rows, delay, on(L1, late) + on(L3, late)))[0] == (
        "A: T at Wed 06:00: leaves at Wed 06:30 instead; put on L3 in place of L2."
    )


def test_a_cancelled_leg_is_not_taken_for_the_next_days_and_one_may_slip_into_next_week():
    again, last = leg("T", "A", "B", 3, 6, 5), leg("U", "A", "B", 6, 23, 5)
    events = [event(EventKind.CANCEL, OUT), event(EventKind.DELAY, last, minutes=120)]
    run = replanned(week_of([OUT, again, last], [L1, L2]), on(L1, OUT) + on(L2, last), events, on(L1, again))
    assert told(run)[:3] == [
        "A: T at Wed 06:00: cancelled; do not put on L1.",
        "A: T at Thu 06:00: put on L1.",
        "A: U at Sun 23:00: delayed into next week, to Mon 11 Jan 01:00; do not put on L2.",
    ]


def spoiled(rows, rng):
    """A plan as a hurried planner might leave it."""
    slips = (
        {"locomotive": "nobody"}, {"class_name": "none"}, {"train": "X"}, {"origin": "nowhere"}, {"destination": ""},
        {"start": at(-9)}, {"end": at(30)}, *({"kind": kind} for kind in ActivityKind),
    )  # fmt: skip
    rows = [replace(row, **rng.choice(slips)) if rng.random() < 0.4 else row for row in rows]
    return rows + rng.sample(rows, len(rows) // 4)


def test_every_row_that_came_or_went_is_told_at_a_yard_that_it_touches(tmp_path):
    rows_told = 0
    for seed in range(60):
        week = with_positions(random_week(seed), seed)
        rows = random_plan(week, seed)
        given = rows if seed % 3 == 0 else random_plan(week, seed + 1)
        run = made_from(spoiled(given, random.Random(seed)) if seed % 3 < 2 else given, rows, week)
        lines = [line for lines in yard_changes(run).values() for line in lines]
        changes = rota_changes(run.plan_before, run.result.plan)
        heard = {c for line in lines for c in line.rows if line.station in (c.row.origin, c.row.destination)}
        assert heard == set(changes), seed
        rows_told += len(changes)
        if seed < 6:
            write_outputs(run, tmp_path)
            assert len(read_csv(tmp_path / "rota_changes.csv")) == len(changes)
        else:
            assert Findings(run).work_orders.keys() <= week.station_by_code.keys()
    assert rows_told > 300


def test_work_orders_mark_the_light_moves_and_visits_that_changed():
    before = [light(L1, 9), light(L2, 12), light(SMALL, 12), visit(L3, 1)]
    run = replanned(WEEK, before, [], [light(L1, 3), light(L2, 12), visit(L3, 1), visit(L2, 2)], now=at(0))
    entries = [e for order in work_orders(run)["A"][:2] for e in order.entries if e.event.is_outward]
    assert [(e.minute, e.changed, e.status, e.note) for e in entries] == [
        (at(0, 1), False, "", "Until Mon 09:00."),
        (at(0, 2), True, "", "Until Mon 10:00. Added by the replan."),
        (at(1, 3), True, "", "Before the replan: L1 from Tue 09:00 to Tue 10:00."),
        (at(1, 9), True, "cancelled", "Before the replan: L1. L1 now starts Tue 03:00."),
        (at(1, 12), True, "", "Before the replan: L2, S."),
    ]
    assert Saying("Light moves", "shop visits", "retimed", "3") in closing_summary(run)


def test_a_legal_plan_is_set_against_the_new_one_with_money_apart_from_penalties(tmp_path):
    """Yours: 8,000 + 200 + 100, and 50,000 for the bare leg. The new one: 5,000 + 2 x 100 + 100."""
    week = replace(WEEK, stations=(Station("B", timezone="Europe/Warsaw"),))
    run = made_from(on(L1, OUT), on(SMALL, OUT, ON), week)
    assert closing_summary(run)[1:5] == [
        Saying("ours.csv", "8,300", "3 changes", "5,300"),
        Saying("3,000 less", "locomotives"),
        Saying("Penalties fall", "50,000", "0", "not money"),
        Saying("locomotives in use −3,000", "missing power −50,000"),
    ]
    write_outputs(run, tmp_path)
    figures = json.loads((tmp_path / "summary.json").read_text())
    assert [figures["given_plan"][key] for key in ("cost", "money_saved", "penalties_saved")] == [58_300, 3000, 50_000]
    assert (tmp_path / "rota_changes.csv").read_text().splitlines() == [
        "change,locomotive,class,activity,train,origin,destination,start,end",
        "dropped,L1,big,pull,T,A,B,2027-01-06 06:00,2027-01-06 11:00",
        "added,S,small,pull,T,A,B,2027-01-06 06:00,2027-01-06 11:00",
        "added,S,small,pull,T,B,C,2027-01-06 12:00,2027-01-06 17:00",
    ]
    columns = ("status_before", "status_after", "working_before", "working_after")
    assert [[row[column] for column in columns] for row in read_csv(tmp_path / "changes.csv")] == [
        ["covered", "covered", "L1", "S"],
        ["uncovered", "covered", "", "S"],
    ]
    book = sheets(tmp_path)
    assert book["Summary"][0][0] == "3 changes to your plan save 3,000"
    assert ["Running the plan, in all", 8300, 5300, 3000] in book["Your plan"]
    assert ["B", datetime(2027, 1, 6, 13), "T at Wed 13:00: it runs through with S."] in book["Changes by yard"]


@pytest.mark.parametrize(
    ("given", "rows", "headline"),
    [
        (on(L1, OUT), on(L1, OUT), Saying("plan", "kept")),
        (on(L1, OUT), on(L1, OUT, ON), Saying("1 change", "cuts", "penalties", "50,000", "200 more")),
        (on(L1, OUT, ON), on(L1, OUT), Saying("1 change", "saves 200", "adds 50,000", "penalties")),
    ],
)
def test_the_headline_never_passes_a_penalty_off_as_money(given, rows, headline):
    assert given_plan(made_from(given, rows)).headline == headline


def test_an_illegal_plan_gets_its_faults_and_no_saving(tmp_path):
    run = made_from(on(L1, ON), on(L1, OUT, ON))
    fault = "Locomotive L1, pull T from B at 2027-01-06 12:00: the locomotive is at A."
    first, second, third = closing_summary(run)[1:4]
    assert first == Saying("breaks", "1 place", "1 change", "legal", "8,500")
    assert (second[:20], third) == ("No saving is claimed", f"In your plan: {fault}")
    assert [summary(run)["given_plan"][key] for key in ("legal", "errors", "cost", "money_saved")] == [
        *(False, 1, None, None)
    ]
    write_outputs(run, tmp_path)
    assert sheets(tmp_path)["Your plan"][1:] == [[fault]]
    assert "Money saved" not in (tmp_path / "report.html").read_text(encoding="utf-8")


def a_week_ago(rows):
    return Baseline(Plan(tuple(replace(r, start=r.start - 10_080, end=r.end - 10_080) for r in rows)), True, "run 3")


def test_the_legs_that_change_their_classes_from_an_earlier_week_are_listed(tmp_path):
    run = run_of(WEEK, on(L1, OUT, ON) + on(L2, OUT), baseline=a_week_ago(on(L3, OUT, ON) + on(SMALL, OUT)))
    assert Saying("2 legs", "run 3", "1 (50%)", "classes") in closing_summary(run)
    assert summary(run)["classes_kept"] == {"source": "run 3", "legs": 2, "kept": 1, "share": 0.5}
    write_outputs(run, tmp_path)
    (row,) = read_csv(tmp_path / "class_changes.csv")
    assert list(row.values())[-3:] == ["big|small", "big|big", "2"]
    assert sheets(tmp_path)["Class changes"][1][-2:] == ["big + small", "2 × big"]
    assert not (tmp_path / "rota_changes.csv").exists()


def test_cover_pays_for_its_changes_unless_it_goes_back_to_the_plan_before():
    week = week_of([OUT], [L1], change_cost=45_000)
    causes = [
        explain(run_of(week, baseline=baseline))[OUT.key].cause
        for baseline in (Baseline(Plan()), Baseline(Plan(tuple(on(L1, OUT)))), a_week_ago(on(L1, OUT)))
    ]
    assert causes == [Cause.TOO_DEAR, Cause.SEARCH_ENDED, Cause.SEARCH_ENDED]
