"""How many changes a cover adds to those that the run already makes to the plan that it started from."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence

from railway import Activity, Coverage, Plan, Run
from railway.rules.steadiness import ClassChange, classes_before, count_changes
from reports.changes.legs import plan_to_keep
from reports.reasons.consists import Offer


class Steadiness:
    def __init__(self, run: Run) -> None:
        self.week, self.rotas, self.kept = run.week, run.result.plan.rotas, plan_to_keep(run)
        self.classes = classes_before(run.week, run.baseline.plan) if run.baseline and run.baseline.earlier else {}

    def added(self, coverage: Coverage, consist: Sequence[Offer], rotas: Mapping[str, Sequence[Activity]]) -> int:
        """Less than none if the cover goes back to that plan."""
        task = coverage.task
        if self.kept is not None:
            kept, now, then = (
                Plan(tuple(row for name in rotas for row in side.get(name, ())))
                for side in (self.kept.rotas, self.rotas, rotas)
            )
            return count_changes(kept, then) - count_changes(kept, now) + sum(not offer.name for offer in consist)
        if task.key not in self.classes:
            return 0
        working = Counter(self.week.locomotive_by_name[name].class_name for name in coverage.working)
        covering = Counter(offer.kind.name for offer in consist)
        before = self.classes[task.key]
        return ClassChange(task, before, covering).units - ClassChange(task, before, working).units
