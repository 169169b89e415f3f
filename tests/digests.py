"""Prints a digest of the plan, the verdict and the result files of many seeded runs, one line for each.

A change that should alter no behaviour must print the same lines as the commit before it:

python -m tests.digests > after.txt
python -m tests.digests --random 20 --sizes tiny        a quicker selection
"""

from __future__ import annotations

import argparse
import hashlib
import random
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

import ingest
import locoplan
import reports
from railway import InputError, Plan, Result, Run, Week, check_plan
from railway.operations.events import Event, EventKind
from tests import weeks

WEEK_MINUTES = 7 * 24 * 60
NODES = 3
SIZES = ("tiny", "tiny-yard", "small", "small-yard")


def digest(*values: object) -> str:
    return hashlib.sha256(repr(values).encode()).hexdigest()[:10]


def files_digest(week: Week, result: Result) -> str:
    """Without the times, which no seed fixes."""
    windows = tuple(replace(window, seconds=0.0, trace=()) for window in result.windows)
    result = replace(result, solve_seconds=0.0, trace=(), windows=windows)
    with tempfile.TemporaryDirectory() as folder:
        reports.write_outputs(Run("1", datetime(2027, 1, 1, tzinfo=UTC), week, result), Path(folder))
        return digest([file.read_bytes() for file in sorted(Path(folder).iterdir()) if file.suffix != ".xlsx"])


def verdicts_digest(week: Week, plan: Plan) -> str:
    """Of the plan, and of copies with a row dropped, moved in time or given to another unit."""
    rng, plans = random.Random(0), [plan]
    for _ in range(6 if plan.activities else 0):
        rows = list(plan.activities)
        row, minutes = rows.pop(rng.randrange(len(rows))), rng.choice([-600, -30, 30, 600])
        moved = replace(row, start=row.start + minutes, end=row.end + minutes)
        handed_over = replace(row, locomotive=rng.choice(week.locomotives).name)
        plans.append(Plan((*rows, *rng.choice([(), (moved,), (handed_over,)]))))
    verdicts = [check_plan(week, each) for each in plans]
    return digest([(each.errors, each.warnings, [round(c, 4) for c in each.cost_parts.values()]) for each in verdicts])


def show(name: str, week: Week, result: Result, *more: object) -> None:
    bound = result.lower_bound and round(result.lower_bound, 2)
    parts = {
        "plan": digest(result.plan.activities, bound),
        "check": verdicts_digest(week, result.plan),
        "files": files_digest(week, result),
        "more": digest(*more),
    }
    print(name, f"{result.cost:.2f}", *(f"{part}={value}" for part, value in parts.items()), flush=True)


def events_for(week: Week, at: int, seed: int) -> Iterator[Event]:
    rng = random.Random(seed)
    legs = [task for task in week.tasks if not task.local and task.start >= at]
    for kind, leg in zip((EventKind.DELAY, EventKind.CANCEL), rng.sample(legs, min(2, len(legs))), strict=False):
        yield Event(kind, train=leg.name, departure=leg.start, origin=leg.origin, minutes=300)
    if week.locomotives and week.stations:
        yield Event(EventKind.FAIL, locomotive=rng.choice(week.locomotives).name, until=at + 2000)
        yield Event(EventKind.FOUND, locomotive=rng.choice(week.locomotives).name, station=week.stations[0].code)


def next_week(week: Week) -> Week:
    tasks = tuple(replace(task, start=task.start + WEEK_MINUTES, end=task.end + WEEK_MINUTES) for task in week.tasks)
    settings = replace(week.settings, week_start=week.first_day + timedelta(weeks=1))
    return replace(week, tasks=tasks, locks=(), settings=settings)


def follow(name: str, week: Week, seed: int, workers: int) -> None:
    """Plan the week, replan it on its third day, and plan the next from there."""
    options: dict[str, Any] = {"seed": seed, "workers": workers, "node_limit": NODES, "gap": 0}
    result = locoplan.solve(week, **options)
    show(name, week, result)
    at = week.start + 3000
    try:
        again = locoplan.replan(week, result.plan, events_for(week, at, seed), week.clock.moment(at), **options)
    except InputError as error:
        print(f"{name}/replan refused", [problem.column for problem in error.problems])
        return
    show(f"{name}/replan", again.week, again.result, again.notices)
    carried = locoplan.carry_over(
        next_week(week), again.week, again.result.plan, last_as_read=week, late_legs=again.late_legs
    )
    start_from = again.result.plan if seed % 2 and len(week.tasks) > 20 else None
    result = locoplan.solve(carried.week, start_from=start_from, **options)
    show(f"{name}/next", carried.week, result, carried.notices, carried.week.locomotives)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--random", type=int, default=48, help="how many small random weeks")
    parser.add_argument("--sizes", nargs="*", default=SIZES, help="of the synthetic weeks; -yard adds yard prices")
    args = parser.parse_args()
    for seed in range(args.random):
        week = weeks.random_week(seed)
        if seed & 1:
            week = weeks.with_yard_rules(week, seed, coupling_cost=300, pattern_cost=500)
        week = weeks.with_locks(week, seed) if seed & 2 else week
        week = weeks.with_positions(week, seed) if seed & 4 else week
        follow(f"random{seed}", week, seed, 1)
        if seed % 3 == 0:
            result = locoplan.solve(week, method="ziarati" if seed % 2 else "rouillon", node_limit=NODES, workers=1)
            show(f"random{seed}/thesis", week, result)
    for size in args.sizes:
        yard = size.endswith("-yard")
        follow(size, ingest.synthetic_week(size.removesuffix("-yard"), 1 + yard, yard=yard, rules=yard), 1, 1 + yard)


if __name__ == "__main__":
    main()
