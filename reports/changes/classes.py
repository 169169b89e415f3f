"""How many legs keep the classes that pulled them in an earlier week."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from railway import Run
from railway.rules.steadiness import ClassChange, class_changes, classes_before
from reports.wording import count, percent


@dataclass(frozen=True)
class ClassesKept:
    """`legs` counts this week's legs that some unit pulled then."""

    source: str
    legs: int
    changes: tuple[ClassChange, ...]

    @property
    def kept(self) -> int:
        return self.legs - len(self.changes)

    @property
    def sentence(self) -> str:
        earlier = f"the earlier week{f' ({self.source})' * bool(self.source)}"
        if not self.legs:
            return f"No leg of this week was pulled in {earlier}, so there were no classes to keep."
        keep = "keeps its" if self.kept == 1 else "keep their"
        share = percent(self.kept, self.legs)
        return f"Of {count(self.legs, 'leg')} that also ran in {earlier}, {self.kept:,} ({share}) {keep} classes."

    @property
    def figures(self) -> dict[str, Any]:
        """For `summary.json`."""
        share = round(self.kept / self.legs, 4) if self.legs else None
        return {"source": self.source, "legs": self.legs, "kept": self.kept, "share": share}


def classes_kept(run: Run) -> ClassesKept | None:
    if run.baseline is None or not run.baseline.earlier:
        return None
    before = classes_before(run.week, run.baseline.plan)
    return ClassesKept(run.baseline.source, len(before), class_changes(run.week, before, run.result.plan))
