"""A line on each kind of thing that a plan leaves undone, for where there is no table."""

from __future__ import annotations

from railway import Run, Status
from reports.shortfalls import shortfalls
from reports.wording import end_power_text, listed, tasks_text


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
