"""The legs and jobs that lack something, in the order in which every output lists them."""

from __future__ import annotations

from collections import defaultdict

from railway import Coverage, Run, Status


def first_open_minute(run: Run) -> int:
    """The plan can no longer be changed before this: the time of a replan, or else the week's start."""
    return run.disruption.at if run.disruption else run.week.start


def end_power(run: Run) -> defaultdict[str | None, float]:
    """The hp in service at each station at the week's end."""
    hp: defaultdict[str | None, float] = defaultdict(float)
    for unit in run.week.locomotives:
        end = run.verdict.finishes[unit.name]
        hp[end.station] += end.in_service * run.week.class_by_name[unit.class_name].hp
    return hp


def shortfalls(run: Run) -> list[Coverage]:
    """Those still to run come first; then the uncovered before the short; then the costliest."""
    now = first_open_minute(run)
    lacking = (coverage for coverage in run.verdict.coverage if coverage.status != Status.COVERED)
    return sorted(lacking, key=lambda c: (c.task.start < now, c.status != Status.UNCOVERED, -c.missing.cost))
