"""A what-if study: variants of one week, side by side."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from railway import COST_PARTS, Run
from reports.csv_files import write_csv
from reports.page import render
from reports.summaries import cautions, summary
from reports.wording import week_text

_FIGURES = (
    "lower_bound", "gap", "covered", "short", "uncovered", "locomotives_used", "locomotives", "open_rotas",
    "ending", "fallback", "solve_seconds", "run_id",
)  # fmt: skip


def write_study(runs: Sequence[tuple[str, Run]], folder: Path) -> None:
    """Write `study.csv` and `study.html` for named runs, of which the first is the base."""
    base = runs[0][1]
    rows = [_row(name, run, base) for name, run in runs]
    warnings: dict[str, list[str]] = {}
    for name, run in runs:
        for line in cautions(run):
            warnings.setdefault(line, []).append(name)
    folder.mkdir(parents=True, exist_ok=True)
    write_csv(folder / "study.csv", list(rows[0]), (row.values() for row in rows))
    render(
        "study.html",
        folder / "study.html",
        week_text=week_text(base.week),
        rows=rows,
        proven=[_proven(run, base) for _, run in runs],
        cautions=warnings,
        data={"rows": rows},
    )


def _row(name: str, run: Run, base: Run) -> dict[str, Any]:
    figures = summary(run)
    return {
        "variant": name,
        "cost": figures["cost"],
        "cost_change": round(run.verdict.cost - base.verdict.cost, 2),
        **{key: figures[key] for key in _FIGURES},
        **{f"cost_{part}": figures["cost_parts"][part] for part in COST_PARTS},
    }


def _proven(run: Run, base: Run) -> bool:
    """Whether the dearer of the two could not undercut the other however long it were searched."""
    cheaper, dearer = sorted((run, base), key=lambda each: each.verdict.cost)
    return dearer.result.lower_bound is not None and dearer.result.lower_bound >= cheaper.verdict.cost - 0.5
