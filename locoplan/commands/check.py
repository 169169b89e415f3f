"""`locoplan check`: read a week, warn of what will hurt its plan, and judge a plan."""

from __future__ import annotations

from collections.abc import Iterable
from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated

import typer

import ingest
from locoplan.commands import options as shared
from railway import Ending, Plan, Result, Run, Status, Verdict, Week, check_plan, refusal
from railway.rules import locks
from railway.rules.warnings import week_warnings


def check(
    week: shared.WeekPath,
    plan: Annotated[
        Path | None,
        typer.Argument(metavar="[PLAN]", help="A plan to judge, ours or your own: a file or a folder of results."),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(help="Write the week in clean form to this folder, or to a workbook (.xlsx).")
    ] = None,
    first_day: Annotated[
        str | None, typer.Option("--week", metavar="DATE", help="The week's first day, in place of week_start.")
    ] = None,
) -> None:
    """Say how a week's files are read and what will hurt its plan. Given a plan, list its broken rules and cost."""
    loaded = ingest.load_week(week, week_start=None if first_day is None else ingest.parse_day(first_day))
    activities, notices = ingest.load_plan(plan, loaded.week, [week]) if plan else (None, ())
    _section("How the files were read", (*loaded.notices, *notices))
    typer.echo(f"{describe(loaded.week)}\n")
    if warnings := week_warnings(loaded.week):
        _section("Warnings", warnings)
    else:
        typer.echo("No warnings.\n")
    if out is not None:
        if out.exists() and out.samefile(week):
            raise refusal(out, "--out would overwrite the week.", "Name another place.")
        ingest.save_week(loaded.week, out, overwrite=True)
        typer.echo(f"Wrote the week in clean form to {out}.\n")
    if activities is not None:
        verdict = check_plan(loaded.week, activities)
        _print_verdict(loaded.week, activities, verdict)
        raise typer.Exit(0 if verdict.legal else 1)


def describe(week: Week) -> str:
    jobs = sum(task.local for task in week.tasks)
    return (
        f"Week of {week.first_day} ({week.settings.timezone}). Legs: {len(week.tasks) - jobs:,}, local jobs: {jobs:,}, "
        f"stations: {len(week.stations):,}, locomotives: {len(week.locomotives):,}, classes: {len(week.classes):,}."
    )


def _section(title: str, lines: Iterable[str]) -> None:
    typer.echo("\n  ".join((title, *lines)) + "\n")


def _print_verdict(week: Week, plan: Plan, verdict: Verdict) -> None:
    if verdict.legal:
        typer.echo("The plan is legal.\n")
    else:
        _section(f"The plan is not legal. Broken rules: {len(verdict.errors):,}", verdict.errors)
        fleet = week.locomotive_by_name
        if any(
            row.class_name != fleet[row.locomotive].class_name for row in plan.activities if row.locomotive in fleet
        ):
            typer.echo(f"{ingest.CLASS_REMEDY}\n")
    if verdict.warnings:
        _section(f"Legal, but unwise: {len(verdict.warnings):,}", verdict.warnings)
    if week.locked_tasks:
        reasons = locks.why_broken(week, plan)
        lines = (f"{locks.describe(week, locked)}. {reasons[locked]}" for locked in verdict.broken_locks)
        _section(f"Broken locks: {len(verdict.broken_locks):,} of {len(week.locked_tasks):,}", lines)
    typer.echo("\n".join(cost_lines(week, plan, verdict)) + "\n")
    parts = {**verdict.cost_parts, "total": verdict.cost}
    _section("Cost", (f"{part:<10}{amount:>18,.2f}" for part, amount in parts.items()))
    statuses = ", ".join(f"{verdict.count(status):,} {status}" for status in Status)
    typer.echo(
        f"Legs and jobs: {statuses}. Locomotives used: {verdict.locomotives_used:,}. "
        f"Open rotas: {len(verdict.open_rotas):,}.\n"
        f"Couplings: {verdict.yard.couplings:,}. Odd units: {verdict.yard.odd_units:,}. "
        f"Consists that go on whole: {share(verdict.yard.whole_share)}. "
        f"Legs with their usual consist: {share(verdict.yard.usual_share)}."
    )


def cost_lines(week: Week, plan: Plan, verdict: Verdict) -> list[str]:
    """The reasons need a legal plan, so an illegal one gets only the amounts."""
    from reports.costs import money_sentences
    from reports.shortfalls import shortfall_sentences, week_end_sentences
    from reports.visits import visit_sentences

    lines = money_sentences(verdict)
    if verdict.legal:
        run = Run("", datetime.now(UTC), week, Result(plan, verdict.cost, None, Ending.ADOPTED, 0))
        lines += [*shortfall_sentences(run), *visit_sentences(run), *week_end_sentences(run)]
    return lines


def share(value: float | None) -> str:
    return "-" if value is None else f"{value:.1%}"
