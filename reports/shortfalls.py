"""What a plan leaves undone: in the order in which every output lists it, and in a line for where there is no table."""

from __future__ import annotations

from railway import Coverage, Run, Status
from reports.wording import end_power_text, listed, tasks_text


def first_open_minute(run: Run) -> int:
    """The plan can no longer be changed before this: the time of a replan, or else the week's start."""
    return run.disruption.at if run.disruption else run.week.start


def shortfalls(run: Run) -> list[Coverage]:
    """Those still to run come first; then the uncovered before the short; then the costliest."""
    now = first_open_minute(run)
    lacking = (coverage for coverage in run.verdict.coverage if coverage.status != Status.COVERED)
    return sorted(lacking, key=lambda c: (c.task.start < now, c.status != Status.UNCOVERED, -c.missing.cost))


def shortfall_sentences(run: Run) -> list[str]:
    lacking, lines = shortfalls(run), []
    for status, label in ((Status.UNCOVERED, "Uncovered"), (Status.SHORT, "Short of power")):
        if tasks := [coverage.task for coverage in lacking if coverage.status == status]:
            lines.append(f"{label}: {tasks_text(run.week, tasks)}.")
    return lines


def week_end_sentences(run: Run) -> list[str]:
    verdict, rotas, lines = run.verdict, run.result.plan.rotas, []
    if verdict.open_rotas:
        lines.append(f"Open rotas: {listed(f'{name} (from {rotas[name][0].origin})' for name in verdict.open_rotas)}.")
    if verdict.missing_end_hp:
        lines.append(f"Too little power at the week’s end: {end_power_text(verdict.missing_end_hp)}.")
    return lines
