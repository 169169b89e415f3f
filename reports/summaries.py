"""A run's headline figures: as data for scripts, and as sentences for people."""

from __future__ import annotations

from typing import Any

from railway import Disruption, Ending, Run, Status
from railway.messages import mention, option
from railway.operations.changes import lost_cover
from railway.records.result import gap_percent
from railway.rules.prices import prices_the_yard
from railway.rules.steadiness import count_changes, rota_changes
from reports.changes.classes import classes_kept
from reports.changes.given import given_plan
from reports.changes.legs import plan_to_keep
from reports.changes.moves import move_changes
from reports.costs import disruption_sentence, money_sentences
from reports.locks import lock_sentences
from reports.shortfalls import shortfall_sentences, week_end_sentences
from reports.visits import visit_sentences
from reports.wording import amount, count, day_text, gap_text, listed, percent, task_count, tasks_text, week_text


def summary(run: Run) -> dict[str, Any]:
    """The content of `summary.json`. The page and the workbook take their headline figures from it."""
    week, result, verdict = run.week, run.result, run.verdict
    before, to_keep, given, classes = run.plan_before, plan_to_keep(run), given_plan(run), classes_kept(run)
    return {
        "run_id": run.run_id,
        "created": run.created.isoformat(timespec="seconds"),
        "week_start": week.first_day.isoformat(),
        "timezone": week.settings.timezone,
        "cost": round(verdict.cost, 2),
        "cost_parts": {part: round(cost, 2) for part, cost in verdict.cost_parts.items()},
        "lower_bound": _rounded(result.lower_bound),
        "gap": _rounded(result.gap, 4),
        "locomotives_used": verdict.locomotives_used,
        "locomotives": len(week.locomotives),
        "legs": sum(not task.local for task in week.tasks),
        "jobs": sum(task.local for task in week.tasks),
        **{status.value: verdict.count(status) for status in Status},
        "open_rotas": len(verdict.open_rotas),
        "method": run.method,
        "ending": result.ending.value,
        "fallback": result.fallback,
        "solve_seconds": round(result.solve_seconds, 2),
        "gains": {move: round(gain, 2) for move, gain in result.gains.items()},
        "windows": [
            {
                "start": week.clock.text(window.start),
                "end": week.clock.text(window.end),
                "fixed_until": week.clock.text(window.fixed_until),
                "cost": round(window.cost, 2),
                "lower_bound": _rounded(window.lower_bound),
                "seconds": round(window.seconds, 2),
                "nodes": window.nodes,
                "fallback": window.fallback or None,
            }
            for window in result.windows
        ],
        "replan": run.disruption and _replan(run, run.disruption),
        "couplings": verdict.yard.couplings,
        "odd_units": verdict.yard.odd_units,
        "running_cost": round(verdict.running_cost, 2),
        "yard_cost": round(verdict.yard_cost, 2),
        "running_gap": _rounded(running_gap(run), 4),
        "consists": verdict.yard.consists,
        "consists_split": verdict.yard.split,
        "whole_share": _rounded(verdict.yard.whole_share, 4),
        "usual_share": _rounded(verdict.yard.usual_share, 4),
        "locks": len(week.locked_tasks),
        "broken_locks": len(verdict.broken_locks),
        "changes": None if to_keep is None else count_changes(to_keep, result.plan),
        "rota_changes": None if before is None else len(rota_changes(before, result.plan)),
        "given_plan": given and given.figures,
        "classes_kept": classes and classes.figures,
        "money": round(verdict.money, 2),
        "penalties": round(verdict.penalties, 2),
    }


def running_gap(run: Run) -> float | None:
    """The gap that the bound can speak for, since it knows nothing of yard cost."""
    return gap_percent(run.result.cost - run.verdict.yard_cost, run.result.lower_bound)


def _rounded(value: float | None, digits: int = 2) -> float | None:
    return None if value is None else round(value, digits)


def _replan(run: Run, disruption: Disruption) -> dict[str, Any]:
    return {
        "parent_id": disruption.parent_id,
        "at": run.week.clock.text(disruption.at),
        "events": list(disruption.events),
        "cost_before": round(disruption.cost_before, 2),
        "disruption_cost": round(run.verdict.cost - disruption.cost_before, 2),
        "changed": len(disruption.changes),
        "lost_cover": sum(map(lost_cover, disruption.changes)),
        "carried_over": len(disruption.carried_over),
    }


def closing_summary(run: Run) -> list[str]:
    """The outcome in a planner's words, one plain line for each point."""
    verdict, given, classes = run.verdict, given_plan(run), classes_kept(run)
    return [
        f"Week of {week_text(run.week)}.",
        *((*given.sentences, *given.details) if given else ()),
        *lock_sentences(run),
        *cautions(run),
        coverage_sentence(run),
        *shortfall_sentences(run),
        *visit_sentences(run),
        f"Locomotives used: {verdict.locomotives_used:,} of {len(run.week.locomotives):,}.",
        cycle_sentence(run),
        *week_end_sentences(run),
        *([classes.sentence] if classes else ()),
        *yard_sentences(run),
        *money_sentences(verdict),
        cost_sentence(run),
        *replan_sentences(run),
        *_adoption_sentences(run),
        ending_sentence(run),
    ]


def _adoption_sentences(run: Run) -> list[str]:
    if run.baseline is None or run.result.ending != Ending.ADOPTED:
        return []
    rows = len(rota_changes(run.baseline.plan, run.result.plan))
    listed_in = " rota_changes.csv lists them, and the report has them by yard." * bool(rows)
    return [f"Rows that differ from {run.baseline.source}: {rows:,}.{listed_in}"]


def cautions(run: Run) -> list[str]:
    """What a reader must know before trusting the plan to be a good one."""
    result, lines = run.result, []
    if result.ending == Ending.INTERRUPTED:
        lines.append("The run was interrupted. This is the best legal plan found until then.")
    if result.fallback:
        lines.append("This is the fallback plan: legal, but built by quick rules rather than by the search.")
        if result.ending == Ending.TIME_LIMIT:
            lines[-1] += " A longer " + option("time-limit") + " may give a better one."
    fell_back: dict[str, list[str]] = {}
    for number, window in enumerate(result.windows, 1):
        if window.fallback:
            days = f"{day_text(run.week, window.start)} to {day_text(run.week, window.end - 1)}"
            fell_back.setdefault(window.fallback.rstrip("."), []).append(f"{number} ({days})")
    for why, windows in fell_back.items():
        lines.append(f"Window{'s' * (len(windows) > 1)} {listed(windows, 7)} fell back on quick rules: {why}.")
    return [*lines, *yard_cautions(run)]


def yard_cautions(run: Run) -> list[str]:
    if not (prices_the_yard(run.week.settings) and (blind := _blind_to_the_yard(run))):
        return []
    subject = f"{blind[0].upper()}{blind[1:]}"
    return [f"{subject} does not plan for coupling_cost and pattern_cost: it only counts them at the end."]


def _blind_to_the_yard(run: Run) -> str:
    """The choice of the user's, if any, that leaves the yard's prices out of the search."""
    if run.result.ending == Ending.ADOPTED:
        return ""
    if run.method != "default":
        return f"the method {run.method}"
    return 'the setting formulation = "routes"' if run.week.settings.solver.formulation == "routes" else ""


def coverage_sentence(run: Run) -> str:
    covered, short, uncovered = map(run.verdict.count, Status)
    total = task_count(run.week.tasks)
    if not run.week.tasks:
        return "The week has no legs to cover."
    if not short and not uncovered:
        return f"Fully covered: {total}."
    return f"Of {total}: {covered:,} covered, {short:,} short of power, {uncovered:,} uncovered."


def cycle_sentence(run: Run) -> str:
    if run.week.settings.cycle == "off":
        return "The plan was not asked to repeat next week (the cycle is off)."
    if open_rotas := len(run.verdict.open_rotas):
        have = "has" if open_rotas == 1 else "have"
        return f"The plan does not repeat as it is: {count(open_rotas, 'rota')} {have} no locomotive for next week."
    return "The plan repeats: it can be run week after week."


def usual_legs(run: Run) -> tuple[int, int]:
    """How many legs have their usual consist, and how many legs there are."""
    odd = [units for service in run.verdict.yard.services for units in service.odd_units]
    return odd.count(0), len(odd)


def yard_sentences(run: Run) -> list[str]:
    """Nothing where the yards have no work to speak of and no price is set."""
    yard, (usual, legs) = run.verdict.yard, usual_legs(run)
    if not (yard.couplings or yard.split or yard.odd_units or prices_the_yard(run.week.settings)):
        return []
    shares = [f"{percent(yard.consists - yard.split, yard.consists)} of consists go on whole"] if yard.consists else []
    shares += [f"{percent(usual, legs)} of legs have their usual consist"] if legs else []
    counts = f"Yard work: {count(yard.couplings, 'coupling')} and {count(yard.odd_units, 'odd unit')}"
    return [f"{counts}; {listed(shares)}." if shares else f"{counts}.", *unpriced_sentences(run)]


def unpriced_sentences(run: Run) -> list[str]:
    """What the plan does to the yards because no price is set on it, and the setting that would change that."""
    settings, yard, (usual, legs) = run.week.settings, run.verdict.yard, usual_legs(run)
    blind = _blind_to_the_yard(run)
    proviso = f", and plan without {blind}" if blind else ""
    if run.result.ending == Ending.ADOPTED:
        proviso = mention("start from", f", and plan {option('from')} this plan")
    lines = []
    if yard.split and not settings.coupling_cost:
        split = f"{yard.split:,} of {count(yard.consists, 'consist')} {'is' if yard.split == 1 else 'are'} split"
        action = mention("price couplings", "raise the setting coupling_cost from 0")
        lines.append(f"{split} on arrival. For fewer, " + action + proviso + ".")
    if usual < legs and not settings.pattern_cost:
        odd = f"{legs - usual:,} of {count(legs, 'leg')} {'differs' if legs - usual == 1 else 'differ'}"
        action = mention("price odd units", "raise the setting pattern_cost from 0")
        lines.append(f"{odd} from the usual consist. For fewer, " + action + proviso + ".")
    return lines


def cost_sentence(run: Run) -> str:
    verdict = run.verdict
    if not verdict.yard_cost:
        together = " That is money and penalties together." * bool(verdict.penalties)
        return f"Cost: {amount(verdict.cost)}, {quality_phrase(run)}.{together}"
    running, yard = cost_split(run)
    parts = f"Cost: {amount(verdict.cost)}, of which {amount(running)} is running cost and {amount(yard)} yard cost."
    together = " Running cost is money and penalties together." * bool(verdict.penalties)
    return f"{parts}{together} {bound_sentence(run)}"


def cost_split(run: Run) -> tuple[int, int]:
    """Running cost and yard cost in whole amounts that add up to the cost as it is shown."""
    running = round(run.verdict.running_cost)
    return running, round(run.verdict.cost) - running


def bound_sentence(run: Run) -> str:
    """For a plan with yard cost, which the bound must not be held against."""
    gap, bound = running_gap(run), run.result.lower_bound
    if gap is None or bound is None:
        return "There is no estimate of how far the running cost is from the least possible."
    if gap < 1e-6:
        return "No plan has a lower running cost."
    above = f"The running cost is {gap_text(gap)} above {amount(bound)}, which no plan can beat"
    if _blind_to_the_yard(run) or run.result.fallback:
        return f"{above}. That floor leaves out yard cost."
    return f"{above}. That floor leaves out yard cost, and any running cost spent to save yard work."


def quality_phrase(run: Run) -> str:
    """For a plan without yard cost."""
    gap = run.result.gap
    if gap is None:
        return "with no estimate of how far that is from the best possible"
    return "the best possible" if gap < 1e-6 else f"at most {gap_text(gap)} above the best possible"


def ending_sentence(run: Run) -> str:
    if run.result.ending == Ending.ADOPTED:
        return "This is the planner’s own plan, checked and adopted as it is."
    why = {
        Ending.WITHIN_GAP: "the plan was close enough to the best possible",
        Ending.EXHAUSTED: "nothing was left to try",
        Ending.STALLED: "searching for longer had stopped paying",
        Ending.TIME_LIMIT: "the time was up",
        Ending.NODE_LIMIT: "it had taken the steps it was allowed",
        Ending.INTERRUPTED: "it was interrupted",
    }[run.result.ending]
    if run.result.ending == Ending.WITHIN_GAP and run.verdict.yard_cost:
        why = "the running cost was close enough to the least possible"
    seconds = run.result.solve_seconds
    return f"The search ended after {seconds:,.{int(seconds < 10)}f} s because {why}."


def replan_sentences(run: Run) -> list[str]:
    week, disruption = run.week, run.disruption
    if disruption is None:
        return []
    changed = [change.task for change in disruption.changes]
    lost = [change.task for change in disruption.changes if lost_cover(change)]
    lines = [
        disruption_sentence(run.verdict, disruption),
        f"The plan changed for {task_count(changed)}: {tasks_text(week, changed)}."
        if changed
        else "No leg has other locomotives than before.",
        f"{task_count(lost)} lost cover: {tasks_text(week, lost)}." if lost else "No leg lost cover.",
    ]
    if moves := len(move_changes(disruption.plan_before, run.result.plan)):
        lines.append(f"Light moves and shop visits added, dropped or retimed: {moves:,}.")
    if disruption.carried_over:
        lines.append(f"Pushed into next week: {tasks_text(week, disruption.carried_over)}.")
    return lines
