"""Two runs side by side, in words and figures, for the terminal and the desk."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from railway import Change, Run, Status, Task
from railway.operations.comparison import compare
from railway.operations.events import DEMANDS
from reports.wording import amount, task_text, when

COST_NOTE = "Only money is paid. With penalties it makes the running cost, and with yard cost too the cost."
NO_DIFFERENCE = "The two runs have the same input, and the same locomotives on every leg and job."


def figures(a: Run, b: Run) -> list[tuple[str, str, str, str]]:
    """A name, the two figures and their difference. A part of the cost has its name indented."""
    pairs = zip(_figures(a).items(), _figures(b).values(), strict=True)
    rows = [(name, _figure(old), _figure(new), _difference(old, new)) for (name, old), new in pairs]
    for name, share in (("Consists that go on whole", "whole_share"), ("Legs with their usual consist", "usual_share")):
        old, new = (getattr(run.verdict.yard, share) for run in (a, b))
        rows.append((name, _figure(old, "{:.1%}".format), _figure(new, "{:.1%}".format), ""))
    return rows


def differences(a: Run, b: Run) -> dict[str, list[str]]:
    """Under each title, a line for each difference of that kind."""

    def alterations(old: Task, new: Task) -> Iterator[str]:
        for verb, before, after in (("starts", old.start, new.start), ("ends", old.end, new.end)):
            if when(a.week, before) != when(b.week, after):
                yield f"{verb} {when(b.week, after)}"
        for name in ("km", *DEMANDS):
            if getattr(old, name) != getattr(new, name):
                yield f"{name} {_demands(name, getattr(old, name), getattr(new, name))}"

    def changed(change: Change) -> str:
        before = _consist(change.working_before, change.carried_before, change.status_before)
        after = _consist(change.working_after, change.carried_after, change.status_after)
        return f"{task_text(b.week if change.status_after else a.week, change.task)}: {before} -> {after}"

    found = compare(a, b)
    by_status_first = sorted(found.changes, key=lambda change: change.status_before == change.status_after)
    return {
        "Settings, fleet and network": list(found.inputs),
        f"Only in run {a.run_id}": [task_text(a.week, task) for task in found.removed],
        f"Only in run {b.run_id}": [task_text(b.week, task) for task in found.added],
        "Other times or demands": [
            f"{task_text(a.week, old)}: {', '.join(alterations(old, new))}" for old, new in found.altered
        ],
        "Other locomotives or cover": [changed(change) for change in by_status_first],
    }


def _figures(run: Run) -> dict[str, float | None]:
    verdict, yard = run.verdict, run.verdict.yard
    return {
        "Money": verdict.money,
        "Penalties": verdict.penalties,
        "Cost": verdict.cost,
        **{f"  {part}": cost for part, cost in verdict.cost_parts.items()},
        "Yard cost": verdict.yard_cost,
        "Running cost": verdict.running_cost,
        "Lower bound": run.result.lower_bound,
        "Locomotives used": verdict.locomotives_used,
        **{status.capitalize(): verdict.count(status) for status in Status},
        "Open rotas": len(verdict.open_rotas),
        "Couplings": yard.couplings,
        "Odd units": yard.odd_units,
    }


def _figure(value: float | None, text: Callable[[float], str] = amount) -> str:
    return "-" if value is None else text(value)


def _difference(old: float | None, new: float | None) -> str:
    return "" if old is None or new is None or round(old) == round(new) else f"{round(new) - round(old):+,}"


def _demands(name: str, old: Any, new: Any) -> str:
    """Power in whole numbers, unless that would hide the difference."""
    if isinstance(old, tuple):
        return " -> ".join("|".join(classes) or "any" for classes in (old, new))
    if name in ("hp", "tons") and round(old) != round(new):
        old, new = round(old), round(new)
    return f"{old:,.10g} -> {new:,.10g}"


def _consist(working: Sequence[str], carried: Sequence[str], status: Status | None) -> str:
    if status is None:
        return "does not run"
    text = " + ".join(working) or "none"
    text += f", carrying {' + '.join(carried)}" if carried else ""
    return text if status == Status.COVERED else f"{text} ({status})"
