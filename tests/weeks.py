"""Small weeks for tests: built by hand, or drawn at random with every rule in play."""

import random
from dataclasses import replace
from datetime import date

from railway import (
    Clock,
    LightMove,
    Lock,
    LockRule,
    Locomotive,
    LocomotiveClass,
    Outage,
    Position,
    Settings,
    Shop,
    Station,
    Task,
    Week,
)

MONDAY = date(2027, 1, 4)
START = Clock().midnight(MONDAY)


def at(day, hour=0):
    """The minute of that hour on that day of the week; Monday is day 0."""
    return START + round(60 * (24 * day + hour))


def leg(name, origin, destination, day, hour, hours, km=100, **demands):
    return Task(name, origin, destination, at(day, hour), at(day, hour + hours), km, **demands)


def with_yard_rules(week, seed, **prices):
    """A random week with a third class, and with leaders, groups and closed light moves drawn at random."""
    rng = random.Random(seed)
    classes = (*week.classes, LocomotiveClass("odd", 3000, 3000, 4, 6000, 2.0, 0.5))
    names = [kind.name for kind in classes]

    def some_classes():
        return tuple(rng.sample(names, rng.randint(1, len(names) - 1))) if rng.random() < 0.5 else ()

    leads = {name: some_classes() for name in sorted({task.name for task in week.tasks if not task.local})}
    return replace(
        week,
        tasks=tuple(replace(task, lead=leads.get(task.name, ())) for task in week.tasks),
        classes=tuple(replace(kind, group=rng.choice(["", "AC", "AC", "DC", "DC"])) for kind in classes),
        locomotives=tuple(replace(unit, class_name="odd") if rng.random() < 0.4 else unit for unit in week.locomotives),
        light_moves=tuple(replace(move, classes=some_classes()) for move in week.light_moves),
        settings=replace(week.settings, **prices),
    )


def with_locks(week, seed):
    """A random week with up to five locks, of which some cannot be kept and some name every departure."""
    rng, locks = random.Random(seed), []
    for task in rng.sample(week.tasks, min(len(week.tasks), rng.randint(1, 5))):
        rule, departure = rng.choice(list(LockRule)), rng.choice([task.start, task.start, None])
        locks.append(Lock(rng.choice(week.locomotives).name, rule, task.name, departure))
    cost = rng.choice([200_000, 200_000, 3_000])
    return replace(week, locks=tuple(locks), settings=replace(week.settings, lock_cost=cost))


def with_positions(week, seed):
    """A random week whose units are found here and there: before it, in it, at a departure, at its end and after."""
    rng, positions = random.Random(seed), []
    for unit in week.locomotives:
        times = [at(-1), week.end, at(7, 9), *(task.start for task in week.tasks[:3])]
        times += [START + rng.randrange(0, 7 * 24 * 60, 30) for _ in range(12)]
        for time in set(rng.sample(times, rng.choice([0, 1, 1, 2, 3]))):
            positions.append(Position(unit.name, rng.choice(week.stations).code, time))
    return replace(week, positions=tuple(positions))


def bared(week, seed):
    """A random week with some of its tables cut to one row or none, or its units kept from any work."""
    rng = random.Random(seed)

    def cut(rows, least=0):
        return tuple(rng.sample(rows, min(len(rows), rng.choice([least, 1, 1, 2, 99]))))

    tasks, units = cut(week.tasks), cut(week.locomotives, rng.choice([0, 1, 1, 1]))
    changes = [{"available_from": week.end + rng.choice([-1, 0, 1])}, {"station": None}, {"shop_due": at(-1)}, {}, {}]
    units = tuple(replace(unit, **rng.choice(changes)) for unit in units)
    outages = [Outage(unit.name, rng.choice([at(-1), at(0), at(3)])) for unit in units if rng.random() < 0.2]
    if rng.random() < 0.2:
        tasks = tuple(replace(task, destination=task.origin) for task in tasks)
    free = rng.random() < 0.2
    return replace(
        week,
        tasks=tasks,
        locomotives=units,
        classes=tuple(replace(kind, weekly_cost=0) if free else kind for kind in week.classes),
        shops=cut(week.shops),
        outages=tuple(outages),
        light_moves=cut(week.light_moves),
        settings=replace(week.settings, max_active=rng.choice([1, 5]), window_days=rng.choice([2, 3, 7])),
    )


def random_week(seed, *, outages=True):
    """Up to 16 tasks and 6 locomotives: small enough for a compact MIP to solve in a moment."""
    rng = random.Random(seed)
    codes = "ABC"[: rng.randint(2, 3)]
    classes = [
        LocomotiveClass("big", 4000, 5000, 6, 8000, 2.5, 0.6),
        LocomotiveClass("small", 2000, 2400, 4, 5000, 1.5, 0.4),
    ][: rng.randint(1, 2)]
    names = [kind.name for kind in classes]

    def some_time(last_day=7):
        return START + rng.randrange(0, last_day * 24 * 60, 30)

    tasks = []
    for train in range(rng.randint(2, 6)):
        station, start = rng.choice(codes), some_time()
        demand = {
            "units": rng.choice([1, 1, 1, 2]),
            "hp": rng.choice([0, 1900, 4200, 6000]),
            "tons": rng.choice([0, 2500, 5000]),
            "classes": (rng.choice(names),) if rng.random() < 0.25 else (),
            "priority": rng.choice([1, 2]),
        }
        for _ in range(rng.randint(1, 3)):
            to, end = rng.choice([code for code in codes if code != station]), start + 60 * rng.choice([2, 9, 20, 45])
            tasks.append(Task(f"T{train}", station, to, start, end, rng.randrange(50, 600, 50), **demand))
            station, start = to, end + rng.choice([0, 30, 240])
    if rng.random() < 0.5:
        station, start = rng.choice(codes), some_time()
        tasks.append(Task("J", station, station, start, start + 600, units=rng.randint(1, 2), local=True))
    locomotives = [
        Locomotive(
            f"L{number}",
            rng.choice(names),
            rng.choice([*codes, *codes, None]),
            some_time(3) if rng.random() < 0.3 else None,
            some_time(8) if rng.random() < 0.25 else None,
            60 * rng.choice([8, 8, 30]),
        )
        for number in range(rng.randint(1, 6))
    ]
    out = []
    for unit in locomotives:
        start, minutes = some_time(), rng.choice([600, 3000, 9000, None])
        if rng.random() < 0.15 and outages:
            out.append(Outage(unit.name, start, minutes and start + minutes))
    return Week(
        tasks=tuple(tasks),
        locomotives=tuple(locomotives),
        classes=tuple(classes),
        stations=tuple(Station(code, rng.choice([None, 0, 60]), rng.choice([0, 0, 0, 3000])) for code in codes),
        shops=tuple(Shop(code, 1) for code in codes if rng.random() < 0.5),
        outages=tuple(out),
        light_moves=tuple(
            LightMove(a, b, rng.choice([90, 400]), rng.choice([80, 300]))
            for a in codes
            for b in codes
            if a != b and rng.random() < 0.3
        ),
        settings=Settings(
            week_start=MONDAY,
            cycle=rng.choice(["class", "class", "off"]),
            max_active=rng.choice([2, 5]),
            max_deadhead=rng.choice([0, 1, 5]),
            max_axles=rng.choice([10, 24]),
        ),
    )
