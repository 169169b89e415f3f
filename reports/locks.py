"""Which of the planner's locks the plan keeps, and why it breaks the others."""

from __future__ import annotations

from dataclasses import dataclass

from railway import LockedTask, Run
from railway.rules.locks import RULE_WORDS, why_broken
from reports.wording import count, task_text

BROKEN_IN_BRIEF = 20


@dataclass(frozen=True)
class BrokenLock:
    locked: LockedTask
    what: str
    why: str

    @property
    def text(self) -> str:
        return f"{self.what}. {self.why}"


def broken_locks(run: Run) -> list[BrokenLock]:
    """In order of time."""
    if not run.verdict.broken_locks:
        return []
    week = run.week
    reasons = why_broken(week, run.result.plan, run.disruption.at if run.disruption else None)
    return [
        BrokenLock(
            lock, f"{lock.locomotive} {RULE_WORDS[lock.rule]} {task_text(week, week.task_by_key[lock.task])}", why
        )
        for lock, why in reasons.items()
    ]


def lock_sentence(run: Run) -> str:
    """A lock counts once for each leg or job that it names, as it does in the cost."""
    locks, broken = len(run.week.locked_tasks), len(run.verdict.broken_locks)
    return f"Locks kept: {locks - broken:,} of {locks:,}."


def lock_sentences(run: Run) -> list[str]:
    if not run.week.locked_tasks:
        return []
    broken = broken_locks(run)
    lines = [lock_sentence(run), *(f"Lock not kept: {lock.text}" for lock in broken[:BROKEN_IN_BRIEF])]
    if more := len(broken[BROKEN_IN_BRIEF:]):
        lines.append(f"The report and the workbook name {count(more, 'more lock')} not kept.")
    return lines
