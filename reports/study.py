"""A what-if study: variants of one week, side by side."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from railway import COST_PARTS, Run, Status
from reports.csv_files import write_csv
from reports.page import render
from reports.summaries import cautions, summary, yard_cautions
from reports.wording import amount, count, percent, signed, week_text

_FIGURES = (
    "lower_bound", "gap", "covered", "short", "uncovered", "locomotives_used", "locomotives", "open_rotas",
    "ending", "fallback", "solve_seconds", "run_id",
)  # fmt: skip
_YARD_FIGURES = ("running_cost", "yard_cost", "running_gap", "couplings", "odd_units", "whole_share", "usual_share")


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
        repriced=_repriced(runs),
        headline=_headline(runs),
        proven=[_proven(run, base, _repriced(runs)) for _, run in runs],
        cautions=warnings,
        data={"rows": rows, "repriced": _repriced(runs)},
    )


def study_lines(runs: Sequence[tuple[str, Run]]) -> list[str]:
    """A line for each variant, for the terminal."""
    base, repriced, lines = runs[0][1], _repriced(runs), []
    for name, run in runs:
        verdict, yard = run.verdict, run.verdict.yard
        more = "" if run is base else f" ({round(_compared(run, repriced) - _compared(base, repriced)):+,})"
        cost = f"{'running cost' if repriced else 'cost'} {amount(_compared(run, repriced))}{more}"
        cover = ", ".join(f"{verdict.count(status):,} {status}" for status in Status)
        line = f"{name} (run {run.run_id}): {cost}, {verdict.locomotives_used:,} locomotives, {cover}."
        if repriced or verdict.yard_cost:
            shares = {"of consists whole": yard.whole_share, "of legs as usual": yard.usual_share}
            known = "".join(f", {percent(share, 1)} {what}" for what, share in shares.items() if share is not None)
            counts = f"{count(yard.couplings, 'coupling')}, {count(yard.odd_units, 'odd unit')}"
            line += f" Yard cost {amount(verdict.yard_cost)}: {counts}{known}."
        lines.append(line + " This is a fallback plan, so its cost says little." * run.result.fallback)
    return [*lines, *dict.fromkeys(line for _, run in runs for line in yard_cautions(run))]


def _prices(run: Run) -> tuple[float, float]:
    return run.week.settings.coupling_cost, run.week.settings.pattern_cost


def _repriced(runs: Sequence[tuple[str, Run]]) -> bool:
    """Whether the yard's prices differ, so that only running costs can be compared."""
    return len({_prices(run) for _, run in runs}) > 1


def _compared(run: Run, repriced: bool) -> float:
    return run.verdict.running_cost if repriced else run.verdict.cost


def _headline(runs: Sequence[tuple[str, Run]]) -> str:
    base = runs[0][1]
    if not _repriced(runs):
        name, cheapest = min(runs, key=lambda named: named[1].verdict.cost)
        saving = round(base.verdict.cost - cheapest.verdict.cost, 2)
        if saving > 0:
            return f"“{name}” costs least, {amount(saving)} below the base"
        return "No variant came out cheaper than the base"
    priced = [(name, run) for name, run in runs if run is base or _prices(run) != _prices(base)]
    (low_name, low), *_, (high_name, high) = sorted(priced, key=lambda named: sum(_prices(named[1])))
    before, after = low.verdict.yard, high.verdict.yard
    return (
        f"From “{low_name}” to “{high_name}”, couplings go from {before.couplings:,} to {after.couplings:,} and odd "
        f"units from {before.odd_units:,} to {after.odd_units:,}, for "
        f"{signed(high.verdict.running_cost - low.verdict.running_cost)} in running cost"
    )


def _row(name: str, run: Run, base: Run) -> dict[str, Any]:
    figures = summary(run)
    return {
        "variant": name,
        "cost": figures["cost"],
        "cost_change": round(run.verdict.cost - base.verdict.cost, 2),
        **{key: figures[key] for key in _FIGURES},
        **{f"cost_{part}": figures["cost_parts"][part] for part in COST_PARTS if part != "locks"},
        **{key: figures[key] for key in _YARD_FIGURES},
        "running_cost_change": round(run.verdict.running_cost - base.verdict.running_cost, 2),
        "coupling_cost": run.week.settings.coupling_cost,
        "pattern_cost": run.week.settings.pattern_cost,
        "cost_locks": figures["cost_parts"]["locks"],
        "broken_locks": figures["broken_locks"],
    }


def _proven(run: Run, base: Run, repriced: bool) -> bool:
    """Whether the dearer of the two could not undercut the other however long it were searched."""
    cheaper, dearer = sorted((run, base), key=lambda each: _compared(each, repriced))
    return dearer.result.lower_bound is not None and dearer.result.lower_bound >= _compared(cheaper, repriced) - 0.5
