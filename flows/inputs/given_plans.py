"""A plan from a planner's own file: one to start from, or one to adopt as it is."""

from __future__ import annotations

from datetime import timedelta
from pathlib import Path

import ingest
from flows.inputs.week_input import WeekInput
from railway import Baseline, Ending, Plan, Result, Week, check_plan, refusal
from railway.rules import steadiness

FAULTS_SHOWN = 3


class IllegalPlan(Exception):
    """A plan that was read, but cannot be adopted. The message lists the rules that it breaks."""


def to_start_from(path: Path, read: WeekInput) -> tuple[Baseline, list[str]]:
    """The baseline, and notices that say how it was taken."""
    week = read.week
    plan, notices = ingest.load_plan(path, week, read.sources)
    age = steadiness.weeks_ago(week, plan)
    if age < 0:
        message = f"{_other_week(week, age)} A week cannot start from a later one."
        raise refusal(path, message, "Check the plan's dates, and --week.")
    baseline = Baseline(plan, earlier=age > 0, source=path.name)
    price = f"{week.settings.change_cost:,.10g} (change_cost)"
    if not baseline.fits(week):
        fault = "names none of this week's legs or jobs" if plan.activities else "has no rows"
        said = [f"Warning: {path.name} {fault}, so the week is planned afresh."]
    elif baseline.earlier:
        said = [
            f"{path.name} is taken as a plan of an earlier week, that of {week.first_day - timedelta(weeks=age)}. "
            f"Each unit by which a leg's classes differ from it costs {price}."
        ]
    else:
        said = [f"{path.name} is taken as a plan of this week. Each change to it costs {price}.", *_faults(week, plan)]
    return baseline, [*notices, *said]


def _faults(week: Week, plan: Plan) -> list[str]:
    if not (errors := check_plan(week, plan).errors):
        return []
    lines = [f"It is not legal, and will be mended. Broken rules: {len(errors):,}"]
    lines += [f"  {error}" for error in errors[:FAULTS_SHOWN]]
    if len(errors) > FAULTS_SHOWN:
        lines.append(f"  and {len(errors) - FAULTS_SHOWN:,} more; `locoplan check WEEK PLAN` lists them")
    return lines


def to_adopt(path: Path, read: WeekInput) -> tuple[Result, list[str]]:
    """The plan as a run's result, and notices. Raises IllegalPlan."""
    plan, notices = ingest.load_plan(path, read.week, read.sources)
    verdict = check_plan(read.week, plan)
    if not verdict.legal:
        lines = [f"{path} is not legal, so it was not adopted. Broken rules: {len(verdict.errors):,}"]
        lines += [f"  {error}" for error in verdict.errors]
        lines += notices
        if age := steadiness.weeks_ago(read.week, plan):
            lines.append(f"{_other_week(read.week, age)} Check WEEK and --week.")
        if age >= 0:
            lines.append(f"Correct it, or let `locoplan plan WEEK --from {path} --out DIR` mend it with few changes.")
        raise IllegalPlan("\n".join(lines))
    warnings = [*verdict.warnings, *([] if plan.activities else [f"{path.name} has no rows, so nothing is covered."])]
    result = Result(plan, verdict.cost, lower_bound=None, ending=Ending.ADOPTED, solve_seconds=0.0)
    return result, [*notices, *(f"Warning: {warning}" for warning in warnings)]


def _other_week(week: Week, age: int) -> str:
    return f"This plan is of the week of {week.first_day - timedelta(weeks=age)}, not that of {week.first_day}."
