"""What the terminal says of a plan's money, its penalties and its work in the yards."""

from __future__ import annotations

from datetime import UTC, datetime

from railway import Ending, Plan, Result, Run, Verdict, Week
from railway.rules.yard import YardWork


def cost_lines(week: Week, plan: Plan, verdict: Verdict) -> list[str]:
    """The reasons need a legal plan, so an illegal one gets only the amounts."""
    from reports.costs import money_sentences
    from reports.failures import shortfall_sentences, week_end_sentences
    from reports.visits import visit_sentences

    lines = money_sentences(verdict)
    if verdict.legal:
        run = Run("", datetime.now(UTC), week, Result(plan, verdict.cost, None, Ending.ADOPTED, 0))
        lines += [*shortfall_sentences(run), *visit_sentences(run), *week_end_sentences(run)]
    return lines


def share(value: float | None) -> str:
    return "-" if value is None else f"{value:.1%}"


def yard_counts(yard: YardWork) -> str:
    return (
        f"Couplings: {yard.couplings:,}. Odd units: {yard.odd_units:,}. "
        f"Consists that go on whole: {share(yard.whole_share)}. "
        f"Legs with their usual consist: {share(yard.usual_share)}."
    )
