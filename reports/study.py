"""A what-if study: variants of one week, side by side."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from railway import COST_PARTS, Run, Status
from reports.csv_files import write_csv
from reports.page.rendering import filled
from reports.study_wording import Borrowed, Variant, headline
from reports.summaries import cautions, summary, yard_cautions
from reports.wording import amount, count, percent, week_text

_FIGURES = (
    "lower_bound", "gap", "covered", "short", "uncovered", "locomotives_used", "locomotives", "open_rotas",
    "ending", "fallback", "solve_seconds", "run_id",
)  # fmt: skip
_YARD_FIGURES = ("running_cost", "yard_cost", "running_gap", "couplings", "odd_units", "whole_share", "usual_share")


def write_study(runs: Sequence[tuple[str, Run]], folder: Path, borrowed: Mapping[str, Borrowed] | None = None) -> None:
    """Write `study.csv` and `study.html` for named runs, of which the first is the base."""
    variants = _variants(runs, borrowed)
    rows, repriced = [_row(variant) for variant in variants], any(variant.repriced for variant in variants)
    warnings: dict[str, list[str]] = {}
    for name, run in runs:
        for line in cautions(run):
            warnings.setdefault(line, []).append(name)
    folder.mkdir(parents=True, exist_ok=True)
    write_csv(folder / "study.csv", list(rows[0]), (row.values() for row in rows))
    page = filled(
        "study.html",
        week_text=week_text(runs[0][1].week),
        rows=rows,
        variants=variants,
        repriced=repriced,
        headline=headline(variants),
        cautions=warnings,
        data={"rows": rows, "repriced": repriced},
    )
    (folder / "study.html").write_bytes(page)


def study_lines(runs: Sequence[tuple[str, Run]], borrowed: Mapping[str, Borrowed] | None = None) -> list[str]:
    """For the terminal: a line for each variant, and its notes below it."""
    variants, lines = _variants(runs, borrowed), []
    repriced = any(variant.repriced for variant in variants)
    for variant in variants:
        run, verdict, yard = variant.run, variant.run.verdict, variant.run.verdict.yard
        money, penalties = f"pays {amount(verdict.money)}", f"penalties {amount(verdict.penalties)}"
        if variant is not variants[0]:
            money, penalties = f"{money} ({variant.more_money:+,})", f"{penalties} ({variant.more_penalties:+,})"
        cover = ", ".join(f"{verdict.count(status):,} {status}" for status in Status)
        used = count(verdict.locomotives_used, "locomotive")
        line = f"{variant.name} (run {run.run_id}): {money}, {penalties}, {used} in use, {cover}."
        if repriced or verdict.yard_cost:
            shares = {"of consists whole": yard.whole_share, "of legs as usual": yard.usual_share}
            known = "".join(f", {percent(share, 1)} {what}" for what, share in shares.items() if share is not None)
            counts = f"{count(yard.couplings, 'coupling')}, {count(yard.odd_units, 'odd unit')}"
            line += f" Yard cost {amount(verdict.yard_cost)}: {counts}{known}."
        lines.append(line + " This is a fallback plan, so its cost says little." * run.result.fallback)
        lines += (f"  {note}" for note in variant.notes)
    return [*lines, f"{headline(variants)}.", *dict.fromkeys(line for _, run in runs for line in yard_cautions(run))]


def _variants(runs: Sequence[tuple[str, Run]], borrowed: Mapping[str, Borrowed] | None) -> list[Variant]:
    return [
        Variant(
            name,
            run,
            runs[0][1],
            (borrowed or {}).get(name),
            next((earlier for earlier, other in runs[:place] if other.week == run.week), None),
        )
        for place, (name, run) in enumerate(runs)
    ]


def _row(variant: Variant) -> dict[str, Any]:
    run, base, figures = variant.run, variant.base, summary(variant.run)
    return {
        "variant": variant.name,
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
        "money": figures["money"],
        "money_change": round(run.verdict.money - base.verdict.money, 2),
        "penalties": figures["penalties"],
        "penalties_change": round(run.verdict.penalties - base.verdict.penalties, 2),
        "fleet_share": variant.fleet_share and round(variant.fleet_share, 4),
        "units_taken_away": "|".join(unit.name for unit in variant.taken_away),
        "units_added": "|".join(unit.name for unit in variant.added),
        "notes": " ".join(variant.notes),
    }
