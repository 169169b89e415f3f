"""Runs to report on, built without the solver."""

import csv
import random
from dataclasses import replace
from datetime import UTC, datetime

from python_calamine import CalamineWorkbook

from railway import (
    Activity,
    ActivityKind,
    Change,
    Disruption,
    Ending,
    LightMove,
    Lock,
    LockRule,
    Locomotive,
    LocomotiveClass,
    Outage,
    Plan,
    Position,
    Result,
    Run,
    Settings,
    Shop,
    Station,
    Status,
    Task,
    TracePoint,
    UnitValue,
    Week,
    WindowResult,
    check_plan,
)
from tests.weeks import MONDAY, at, leg

BIG = LocomotiveClass("big", 4000, 5000, 6, weekly_cost=8000, cost_per_km=2)
SMALL = LocomotiveClass("small", 2000, 2400, 4, weekly_cost=5000, cost_per_km=1)
# As a station, a train and a locomotive of the showcase, in turn.
AWKWARD = ("<script>alert(1)</script>", "=1+1", "Łódź", "O'Hare & Sons", "<b>x</b>", "<r>&</r>", "'quoted", "__proto__")


def week_of(tasks, locomotives, classes=(BIG, SMALL), light_moves=(), outages=(), **settings):
    settings = Settings(week_start=MONDAY, **{"cycle": "off", **settings})
    return Week(tuple(tasks), tuple(locomotives), classes, light_moves=light_moves, outages=outages, settings=settings)


def run_of(week, rows=(), disruption=None, baseline=None, **result):
    plan = Plan(tuple(rows))
    verdict = check_plan(week, plan)
    assert verdict.errors == ()
    result = {"lower_bound": None, "ending": Ending.TIME_LIMIT, "solve_seconds": 12.0, **result}
    created = datetime(2027, 1, 1, tzinfo=UTC)
    return Run("run-1", created, week, Result(plan, verdict.cost, **result), "default", disruption, baseline)


def alone(unit, kind, origin, destination, start, minutes):
    return Activity(unit.name, unit.class_name, kind, "", origin, destination, start, start + minutes)


def random_plan(week, seed):
    """A legal plan of no merit, with every kind of activity."""
    rng, rows = random.Random(seed), []

    def offer(row):
        if check_plan(week, Plan((*rows, row))).legal:
            rows.append(row)

    for task in week.tasks:
        for unit in week.locomotives:
            if week.light_moves and rng.random() < 0.1:
                move = rng.choice(week.light_moves)
                offer(alone(unit, ActivityKind.LIGHT, move.origin, move.destination, task.start - 600, move.minutes))
            if unit.shop_due and rng.random() < 0.2:
                offer(alone(unit, ActivityKind.SHOP, task.origin, task.origin, task.start, unit.shop_minutes))
            if rng.random() < 0.6:
                offer(Activity.on_task(unit, task, carried=rng.random() < 0.3))
    for unit in week.locomotives:
        if unit.station and rng.random() < 0.3:
            offer(alone(unit, ActivityKind.SPARE, unit.station, unit.station, week.end, 0))
    return rows


def with_rules(week, seed):
    """The week with a third class, and with leaders, groups, barred light moves and yard prices drawn at random."""
    rng = random.Random(seed)
    kinds = (*week.classes, LocomotiveClass("mid", 3000, 3000, 4, 6000, 2))
    names = [kind.name for kind in kinds]

    def some_classes():
        return (rng.choice(names),) if rng.random() < 0.4 else ()

    # The same trains on other days too, so that services have more than one leg.
    again = [replace(task, start=task.start + 1447, end=task.end + 1447) for task in week.tasks[:3]]
    return replace(
        week,
        tasks=tuple(replace(task, lead=() if task.local else some_classes()) for task in (*week.tasks, *again)),
        classes=tuple(replace(kind, group=rng.choice(["", "AC", "DC"])) for kind in kinds),
        locomotives=tuple(replace(unit, class_name=rng.choice(names)) for unit in week.locomotives),
        light_moves=tuple(replace(move, classes=some_classes()) for move in week.light_moves),
        settings=replace(week.settings, coupling_cost=rng.choice([0, 1000, 9000]), pattern_cost=rng.choice([0, 500])),
    )


def with_positions(week, seed):
    """The week with units found at random, some at the very minute that a leg leaves or arrives."""
    rng = random.Random(seed)
    minutes = [week.start, *(minute for task in week.tasks for minute in (task.start, task.start + 1, task.end))]
    minutes += [at(rng.randrange(7), rng.randrange(24)) for _ in minutes]
    found = {(rng.choice(week.locomotives).name, rng.choice(minutes)): rng.choice(week.stations) for _ in range(4)}
    return replace(week, positions=tuple(Position(name, s.code, minute) for (name, minute), s in found.items()))


def with_locks(week, rows, seed):
    """The week with locks that those rows keep, and others drawn at random."""
    rng = random.Random(seed)
    locks = [Lock(r.locomotive, LockRule.MUST, r.train, r.start) for r in rows if r.train and rng.random() < 0.4]
    for task in week.tasks:
        locks.append(Lock(rng.choice(week.locomotives).name, rng.choice(list(LockRule)), task.name, task.start))
    return replace(week, locks=tuple(locks))


def showcase():
    """A replan that fills every section of the report, with names that are easy to mangle."""
    script, formula, lodz, ohare, bold, rich, quoted, proto = AWKWARD
    out = leg(formula, lodz, ohare, 0, 6, 10, 400, units=2, hp=8000)
    back = leg(script, ohare, lodz, 1, 6, 10, 400, hp=4200, priority=2)
    heavy = leg("T1", lodz, script, 4, 6, 12, 300, units=2, hp=20_000, priority=3)
    branch = leg("T10", ohare, proto, 2, 6, 12, 100)
    job = Task(rich, proto, proto, at(5, 6), at(5, 18), local=True)
    first, second = Locomotive(bold, "big", lodz), Locomotive(quoted, "big", lodz, shop_due=at(2))
    shunter = Locomotive(formula, "<i>&amp;", ohare)
    others = [Locomotive(f"U{number:02}", "small", "Depot") for number in range(30)]
    week = Week(
        (out, back, heavy, branch, job),
        (first, second, shunter, Locomotive("idle", "small", "Depot", shop_due=at(6)), *others),
        (BIG, SMALL, replace(SMALL, name="<i>&amp;")),
        (
            Station(lodz, lat=51.8, lon=19.5),
            Station(ohare, lat=52.2, lon=21.0, name=script),
            Station(script, lat=50.1, lon=19.9),
            Station(proto, lat=53.1, lon=23.2, min_end_hp=5000),
        ),
        (Shop(proto, 1),),
        (Outage(formula, at(6)),),
        (LightMove(proto, lodz, 300, 250),),
        Settings(week_start=MONDAY),
    )
    rows = [Activity.on_task(unit, out) for unit in (first, second)]
    rows += [Activity.on_task(first, back), Activity.on_task(shunter, branch), Activity.on_task(shunter, job)]
    rows += [
        Activity.on_task(second, branch, carried=True),
        alone(second, ActivityKind.SHOP, proto, proto, at(3), 480),
        *(alone(unit, ActivityKind.SPARE, "Depot", "Depot", week.end, 0) for unit in others),
    ]
    changes = (
        Change(back, (bold, quoted), (), (bold,), (), Status.COVERED, Status.SHORT),
        Change(leg("-gone", lodz, ohare, 3, 0, 5), (bold,), (), (), (), Status.COVERED, None),
        Change(heavy, (), (), (), (), None, Status.UNCOVERED),
    )
    trace = (TracePoint(1, 2e6, None), TracePoint(5, 1.4e6, 1.1e6))
    return run_of(
        week,
        rows,
        Disruption("run-0", at(0, 12), (f"Train {script} was changed.",), 300_000, changes),
        lower_bound=1.1e6,
        windows=(
            WindowResult(at(0, 12), at(3), at(2), 1.4e6, 1.1e6, 5, 40, trace=trace),
            WindowResult(at(2), at(7), at(7), 1.4e6, None, 1, fallback="the search failed"),
        ),
        trace=trace,
        unit_values=(UnitValue(lodz, "big", 9000), UnitValue(lodz, "small", 100), UnitValue(ohare, "big", -50)),
        gains={"seam": 1200.0},
    )


def yard_run(**settings):
    """Two big units go out and back for three days, until a small one takes the place of one on the last leg.

    It runs for 21,000 of fleet, 11 x 200 + 100 for pulling and 12 x 100 for handling: 24,500.
    """
    units = Locomotive("1", "big", "A"), Locomotive("2", "big", "A"), Locomotive("3", "small", "B")
    ways = ("Out", "A", "B", 6), ("Back", "B", "A", 15)
    legs = [leg(name, a, b, day, hour, 5, units=2) for day in range(3) for name, a, b, hour in ways]
    rows = [Activity.on_task(unit, task) for task in legs[:-1] for unit in units[:2]]
    rows += [Activity.on_task(unit, legs[-1]) for unit in units[::2]]
    trace = (TracePoint(1, 40_000, None), TracePoint(5, 26_500, 24_000))
    return run_of(week_of(legs, units, **settings), rows, lower_bound=24_000, trace=trace)


def sheets(folder):
    book = CalamineWorkbook.from_path(str(folder / "plan.xlsx"))
    return {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}


def read_csv(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))
