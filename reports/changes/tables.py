"""The tables of changes that the page and the workbook share."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from railway import COST_PARTS, Change, Run
from railway.operations.changes import lost_cover
from reports.changes.classes import ClassesKept
from reports.changes.given import COST_GROUPS, GivenPlan
from reports.changes.yards import Instruction
from reports.tables import TASK_COLUMNS, Cell, ReportTable, Time, mark, task_cells
from reports.wording import COST_LABELS, consist_text, units_text, yard_clock


def legs(run: Run, changes: Sequence[Change]) -> ReportTable:
    """Those that lost cover come first."""
    carried_over = {task.key for task in run.disruption.carried_over} if run.disruption else set()
    rows = []
    for c in sorted(changes, key=lambda change: (not lost_cover(change), change.task.key)):
        gone = "next week" if c.task.key in carried_over else "cancelled"
        states = mark(c.status_before or "added"), mark(c.status_after or gone)
        before, after = units_text(c.working_before, c.carried_before), units_text(c.working_after, c.carried_after)
        rows.append((*task_cells(c.task)[:4], *states, before, after))
    return ReportTable((*TASK_COLUMNS[:4], "Was", "Is now", "Locomotives before", "Locomotives now"), rows)


def yards(run: Run, changes: Mapping[str, Sequence[Instruction]]) -> ReportTable:
    return ReportTable(
        ("Yard", "Time at the yard", "What to do differently"),
        [
            (code, Time(line.minute, yard_clock(run.week, code)), line.text)
            for code, lines in changes.items()
            for line in lines
        ],
    )


def savings(given: GivenPlan) -> ReportTable:
    """Each group's parts that cost anything in either plan, then its total."""

    def row(label: str, parts: Sequence[str]) -> tuple[Cell, ...]:
        return label, *given.costs(parts), given.saved(parts)

    rows = []
    for group, parts in COST_GROUPS.items():
        if used := [row(COST_LABELS[part], [part]) for part in parts if any(given.costs([part]))]:
            rows += [*used, row(f"{group}, in all", parts)]
    return ReportTable(
        ("Part of the cost", "Your plan", "With the changes", "Less by"), [*rows, row("The week", COST_PARTS)]
    )


def errors(given: GivenPlan) -> ReportTable:
    return ReportTable(("Rule broken in your plan",), [(error,) for error in given.before.errors])


def classes(kept: ClassesKept) -> ReportTable:
    def consist(units: Mapping[str, int]) -> str:
        return consist_text(units) or "no units"

    return ReportTable(
        (*TASK_COLUMNS[:4], "Classes then", "Classes now"),
        [(*task_cells(c.leg)[:4], consist(c.before), consist(c.after)) for c in kept.changes],
    )
