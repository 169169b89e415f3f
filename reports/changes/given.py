"""A planner's own plan of this week against the plan that was made from it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from railway import Ending, Run, Verdict, check_plan
from railway.rules.check import PENALTY_PARTS, ROW_PARTS, YARD_PARTS
from railway.rules.steadiness import count_changes
from reports.wording import COST_LABELS, amount, count, listed, signed

# Only the first is money spent. The others are prices from the settings.
COST_GROUPS = {"Running the plan": ROW_PARTS, "Penalties": PENALTY_PARTS, "Yard work": YARD_PARTS}
ERRORS_IN_BRIEF = 5


@dataclass(frozen=True)
class GivenPlan:
    """A plan can differ with no `changes`: in its spares, or in which units pull and which are carried."""

    source: str
    before: Verdict
    after: Verdict
    changes: int
    differs: bool

    def costs(self, parts: Sequence[str]) -> tuple[int, int]:
        """Before and now, rounded as they are shown so that a reader's own subtraction agrees."""
        before, after = (round(sum(side.cost_parts[part] for part in parts)) for side in (self.before, self.after))
        return before, after

    def saved(self, parts: Sequence[str]) -> int:
        before, after = self.costs(parts)
        return before - after

    @property
    def money_saved(self) -> int:
        return self.saved(ROW_PARTS)

    @property
    def headline(self) -> str:
        changes, s = count(self.changes, "change") if self.changes else "Small changes", "s" * (self.changes == 1)
        if not self.before.legal:
            return f"Your plan cannot be run as it is. {changes} make{s} one that can"
        if not self.differs:
            return "Your plan is kept as it is"
        money, penalties, subject = self.money_saved, self.saved(PENALTY_PARTS), f"{changes} to your plan"
        if money > 0:
            added = [(-penalties, "penalties"), (-self.saved(YARD_PARTS), "yard cost")]
            rises = listed(f"{amount(more)} in {what}" for more, what in added if more > 0)
            but = f", but add{s} {rises}" * bool(rises)
            return f"{subject} save{s} {amount(money)}{but}"
        but = f", for {amount(-money)} more to run" * (money < 0)
        for what, saved in (("penalties", penalties), ("yard cost", self.saved(YARD_PARTS))):
            if saved > 0:
                return f"{subject} cut{s} its {what} by {amount(saved)}{but}"
        return f"{subject} save{s} nothing"

    @property
    def sentences(self) -> list[str]:
        yours, errors = f"Your plan{f' ({self.source})' * bool(self.source)}", self.before.errors
        changes = count(self.changes, "change") if self.changes else "small changes that move no unit to other work"
        if errors:
            return [
                f"{yours} cannot be run: it breaks the rules in {count(len(errors), 'place')}. "
                f"With {changes} it is legal, and costs {self._paid(self.after)}.",
                "No saving is claimed, since the cost of a plan that cannot be run is not one to compare with.",
            ]
        if not self.differs:
            return [f"{yours} costs {self._paid(self.before)}. No change to it was found that pays."]
        money = self.money_saved
        effect = f"{amount(abs(money))} {'less' if money > 0 else 'more'}" if money else "As much as before"
        lines = [
            f"{yours} costs {self._paid(self.before)}. With {changes} it costs {amount(self.after.money)}.",
            f"{effect} is spent on locomotives and their running.",
        ]
        if any(penalties := self.costs(PENALTY_PARTS)):
            lines.append(f"Penalties {_trend(*penalties)}. They price what a plan leaves undone, and are not money.")
        if any(yard := self.costs(YARD_PARTS)):
            lines.append(f"The charges for yard work {_trend(*yard)}.")
        return lines

    def _paid(self, verdict: Verdict) -> str:
        priced = any(side.penalties or side.yard_cost for side in (verdict, self.after))
        return amount(verdict.money) + " in money" * priced

    @property
    def details(self) -> list[str]:
        """For where there is no table: the difference by part, or the first rules that the plan breaks."""
        if self.before.legal:
            parts = [
                f"{label.lower()} {signed(-self.saved([part]))}"
                for part, label in COST_LABELS.items()
                if self.saved([part])
            ]
            return [f"By part: {'; '.join(parts)}."] if parts else []
        lines = [f"In your plan: {error}" for error in self.before.errors[:ERRORS_IN_BRIEF]]
        more = len(self.before.errors) - len(lines)
        return lines + [f"The report and the workbook list these and {more:,} more."] * bool(more)

    @property
    def figures(self) -> dict[str, Any]:
        """For `summary.json`."""
        before, after = self.before.cost_parts, self.after.cost_parts

        def saved(parts: Sequence[str]) -> float:
            return round(sum(before[part] - after[part] for part in parts), 2)

        costs = {
            "cost": round(self.before.cost, 2),
            "cost_parts": {part: round(cost, 2) for part, cost in before.items()},
            "money_saved": saved(ROW_PARTS),
            "penalties_saved": saved(PENALTY_PARTS),
            "yard_cost_saved": saved(YARD_PARTS),
        }
        legal = self.before.legal
        about = {"source": self.source, "legal": legal, "errors": len(self.before.errors)}
        return about | (costs if legal else dict.fromkeys(costs))


def given_plan(run: Run) -> GivenPlan | None:
    if run.baseline is None or run.baseline.earlier or run.result.ending == Ending.ADOPTED:
        return None
    given, plan = run.baseline.plan, run.result.plan
    verdict = check_plan(run.week, given)
    return GivenPlan(run.baseline.source, verdict, run.verdict, count_changes(given, plan), given != plan)


def _trend(before: int, after: int) -> str:
    if before == after:
        return f"stay at {amount(after)}"
    return f"{'fall' if after < before else 'rise'} from {amount(before)} to {amount(after)}"
