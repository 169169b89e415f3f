"""The legs and jobs that lack something, in the order in which every output lists them."""

from __future__ import annotations

from railway import Coverage, Run, Status


def first_open_minute(run: Run) -> int:
    """The plan can no longer be changed before this: the time of a replan, or else the week's start."""
    return run.disruption.at if run.disruption else run.week.start


def shortfalls(run: Run) -> list[Coverage]:
    """Those still to run come first; then the uncovered before the short; then the costliest."""
    now = first_open_minute(run)
    lacking = (coverage for coverage in run.verdict.coverage if coverage.status != Status.COVERED)
    return sorted(lacking, key=lambda c: (c.task.start < now, c.status != Status.UNCOVERED, -c.missing.cost))
