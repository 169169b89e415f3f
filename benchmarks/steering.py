"""What it costs to steer a plan: by an earlier week's, by a few new locks, and by many.

python -m benchmarks.steering weeks regional:60                   the same timetable, carried over once
python -m benchmarks.steering weeks normal:120 --yard --count 4   four times
python -m benchmarks.steering from small:20                       two locks that its plan breaks, from that plan
python -m benchmarks.steering locks normal:300 --count 200        locks that the plan without them keeps
"""

from __future__ import annotations

import argparse
import random
from collections.abc import Iterator
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from itertools import chain
from pathlib import Path

import ingest
import locoplan
from benchmarks.weeks import Outcome, keep
from railway import ActivityKind, Lock, LockRule, Plan, Run, Status, Week
from railway.operations.carry_over import GivenFleet, carry_over
from railway.operations.changes import find_changes
from railway.rules.locks import contradictions, lock_obstacles
from railway.rules.steadiness import pulling_classes, same_tasks

HEADINGS = (
    "Week", "Run", "Seconds", "Cost", "Against the first", "Gap", "Uncovered", "Open rotas", "Broken locks",
    "Legs kept",
)  # fmt: skip
# A run's name, the run, and the share of its legs that are as they were, if that is asked of it.
Runs = Iterator[tuple[str, Run, float | None]]


def planned(week: Week, seconds: float, seed: int = 0, start_from: Plan | None = None) -> Run:
    result = locoplan.solve(week, time_limit=seconds, gap=0, seed=seed, start_from=start_from)
    run = Run("1", datetime.now(UTC), week, result)
    if run.verdict.errors or run.verdict.warnings:
        raise RuntimeError((*run.verdict.errors, *run.verdict.warnings)[0])
    return run


def a_week_later(week: Week, rng: random.Random) -> Week:
    """The same timetable and shops. As many units are due as before, at the same times, but they are drawn afresh."""
    later, dues = week.clock.next_week, [(unit.shop_due, unit.shop_minutes) for unit in week.locomotives]
    rng.shuffle(dues)
    return replace(
        week,
        tasks=tuple(replace(task, start=later(task.start), end=later(task.end)) for task in week.tasks),
        locomotives=tuple(
            replace(unit, shop_due=due and later(due), shop_minutes=minutes)
            for unit, (due, minutes) in zip(week.locomotives, dues, strict=True)
        ),
        shops=tuple(replace(shop, day=shop.day and shop.day + timedelta(weeks=1)) for shop in week.shops),
        settings=replace(week.settings, week_start=week.first_day + timedelta(weeks=1)),
    )


def carried_over(last: Run, seconds: float, count: int, rng: random.Random) -> Runs:
    """A leg is kept if its classes are those of the week before. Every leg counts, an uncovered one too."""
    files = last.week
    for number in range(2, count + 2):
        given, files, earlier = GivenFleet.of(files), a_week_later(files, rng), last.result.plan
        week = carry_over(files, last, given=given)[0]
        last = planned(week, seconds, start_from=earlier)
        same, now = same_tasks(week, earlier), pulling_classes(last.result.plan)
        before = {same[key].key: classes for key, classes in pulling_classes(earlier).items() if key in same}
        kept = [before.get(task.key) == now.get(task.key) for task in week.tasks if not task.local]
        yield f"week {number}", last, sum(kept) / len(kept)


def with_two_locks(first: Run, seconds: float, rng: random.Random) -> Runs:
    """One unit is taken off a leg, and one is put on another that it can reach. A leg is kept if its units are."""
    week, plan = first.week, first.result.plan
    pulls = [row for row in plan.activities if row.kind == ActivityKind.PULL]
    while True:
        off, on, name = *rng.sample(pulls, 2), rng.choice(sorted(plan.rotas))
        never = Lock(off.locomotive, LockRule.NEVER, off.train, off.start, off.origin)
        locked = replace(week, locks=(never, Lock(name, LockRule.MUST, on.train, on.start, on.origin)))
        is_new = all(row.task_key != on.task_key for row in plan.rotas[name])
        if is_new and not (contradictions(locked) or lock_obstacles(locked)):
            break
    run = planned(locked, seconds, start_from=plan)
    changed = sum(not change.task.local for change in find_changes(first.verdict, run.verdict, week.task_by_key))
    yield "2 locks", run, 1 - changed / sum(not task.local for task in week.tasks)


def locks_kept_by(plan: Plan, count: int, rng: random.Random) -> tuple[Lock, ...]:
    """Three in four pin a unit to a leg that it pulls. The rest keep one off a leg that others of its class pull."""
    pulls, locks = [row for row in plan.activities if row.kind == ActivityKind.PULL], []
    for number, row in enumerate(rng.sample(pulls, count)):
        alike = (name for name, rota in plan.rotas.items() if rota[0].class_name == row.class_name)
        others = [name for name in alike if all(other.task_key != row.task_key for other in plan.rotas[name])]
        name, rule = (
            (rng.choice(others), LockRule.NEVER) if number % 4 == 3 and others else (row.locomotive, LockRule.MUST)
        )
        locks.append(Lock(name, rule, row.train, row.start, row.origin))
    return tuple(locks)


def with_many_locks(first: Run, seconds: float, count: int, rng: random.Random) -> Runs:
    """The search is not given the first plan, and has another seed."""
    week = replace(first.week, locks=locks_kept_by(first.result.plan, count, rng))
    yield f"{count} locks", planned(week, seconds, seed=1), None


def cells(run: Run, first: Run, kept: float | None) -> list[str]:
    result, verdict = run.result, run.verdict
    return [
        f"{result.solve_seconds:.0f}",
        f"{result.cost:,.0f}",
        "" if run is first else f"{result.cost / first.result.cost - 1:+.2%}",
        "" if result.gap is None else f"{result.gap:.2f}%",
        *map(str, (verdict.count(Status.UNCOVERED), len(verdict.open_rotas), len(verdict.broken_locks))),
        "" if kept is None else f"{kept:.1%}",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("work", choices=["weeks", "from", "locks"])
    parser.add_argument("week", metavar="SIZE:SECONDS")
    parser.add_argument("--count", type=int, default=1, help="of weeks to carry over, or of locks")
    parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2, 3], help="of the synthetic weeks")
    parser.add_argument("--yard", action="store_true", help="with prices on couplings and odd units")
    parser.add_argument("--out", type=Path, help="keep each week and plan here")
    args = parser.parse_args()
    size, seconds = args.week.split(":")[0], float(args.week.split(":")[1])
    print("| " + " | ".join(HEADINGS) + " |\n" + "|---" * len(HEADINGS) + "|")
    for seed in args.seeds:
        first, rng = planned(ingest.synthetic_week(size, seed, yard=args.yard), seconds), random.Random(seed)
        runs = {
            "weeks": carried_over(first, seconds, args.count, rng),
            "from": with_two_locks(first, seconds, rng),
            "locks": with_many_locks(first, seconds, args.count, rng),
        }[args.work]
        for name, run, kept in chain([("first", first, None)], runs):
            print("| " + " | ".join([f"{size} {seed}", name, *cells(run, first, kept)]) + " |", flush=True)
            if args.out:
                keep(run.week, Outcome(run.result.plan), args.out / f"{size} {seed} {name}".replace(" ", "-"))


if __name__ == "__main__":
    main()
