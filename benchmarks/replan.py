"""Replanning a synthetic week after 5 failures, 10 delays and 3 cancellations on Wednesday morning.

python -m benchmarks.replan [--size normal] [--plan-seconds 600] [--seconds 30] [--free-seconds 600] [--seeds 1 2 3]
"""

from __future__ import annotations

import argparse
import random
from pathlib import Path

import ingest
import locoplan
from benchmarks.weeks import Outcome, keep
from railway import Plan, Week, check_plan
from railway.operations.changes import find_changes
from railway.operations.disruption import apply_events
from railway.operations.events import Event, EventKind


def draw_events(week: Week, plan: Plan, seed: int) -> tuple[list[Event], int]:
    """The failed units have work ahead and stay out; the legs are those that leave in the next twelve hours."""
    rng, at = random.Random(seed), week.midnights[2] + 8 * 60
    busy = sorted(name for name, rota in plan.rotas.items() if rota[0].start < at <= rota[-1].start)
    events = [Event(EventKind.FAIL, locomotive=name) for name in rng.sample(busy, 5)]
    soon = {leg.name: leg for leg in week.tasks if not leg.local and at <= leg.start < at + 12 * 60}
    for number, leg in enumerate(rng.sample(list(soon.values()), 13)):
        kind, minutes = (EventKind.DELAY, rng.randint(2 * 60, 8 * 60)) if number < 10 else (EventKind.CANCEL, 0)
        events.append(Event(kind, train=leg.name, departure=leg.start, origin=leg.origin, minutes=minutes))
    return events, at


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--size", default="normal")
    parser.add_argument("--plan", type=Path, help="a plan.csv for that week (seed 1), in place of solving it")
    parser.add_argument("--plan-seconds", type=float, default=600)
    parser.add_argument("--seconds", type=float, default=30)
    parser.add_argument("--free-seconds", type=float, default=600, help="for the replan with no cost of change")
    parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2, 3], help="one disruption for each")
    parser.add_argument("--out", type=Path, help="keep each disrupted week and its plan here")
    args = parser.parse_args()
    week = ingest.synthetic_week(args.size)
    plan = ingest.read_plan(args.plan, week) if args.plan else locoplan.solve(week, time_limit=args.plan_seconds).plan
    before = check_plan(week, plan)
    print(f"Plan in force: {before.cost:,.0f}\n")
    print(
        "| Disruption | Cost of change | Seconds | Cost | Above the bound | Remaining legs changed |\n"
        + "|---" * 6
        + "|"
    )
    for seed in args.seeds:
        events, at = draw_events(week, plan, seed)
        disrupted = apply_events(week, plan, events, at)
        remaining = sum(not task.local and task.start >= disrupted.revision.at for task in disrupted.week.tasks)
        for change_cost, seconds in ((week.settings.change_cost, args.seconds), (0, args.free_seconds)):
            if seconds > 0:
                moment = week.clock.moment(at)
                replanned = locoplan.replan(week, plan, events, moment, change_cost=change_cost, time_limit=seconds)
                changed, result = replanned.week, replanned.result
                changes = find_changes(before, check_plan(changed, result.plan), disrupted.became)
                legs = sum(not change.task.local and change.status_after is not None for change in changes)
                gap = "no bound" if result.gap is None else f"{result.gap:.2f}%"
                cells = (seed, f"{change_cost:,.0f}", f"{result.solve_seconds:.0f}", f"{result.cost:,.0f}", gap)
                print(
                    "|", " | ".join(map(str, cells)), f"| {legs} of {remaining} ({legs / remaining:.1%}) |", flush=True
                )
                if args.out:
                    keep(changed, Outcome(result.plan), args.out / f"replan-{seed}-{change_cost:g}-{seconds:g}")


if __name__ == "__main__":
    main()
