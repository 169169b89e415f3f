"""How the fleet spends the week: its hours, its consists and its stock at each station."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise

from railway import ActivityKind, Run, TaskKey, Week
from reports.movements import Stay, stays

UNAVAILABLE, IDLE = "unavailable", "idle"
USES = (*(kind.value for kind in ActivityKind if kind != ActivityKind.SPARE), UNAVAILABLE, IDLE)


@dataclass
class ClassUse:
    """`minutes` by use adds up to the whole week of every unit of the class, used or not."""

    name: str
    units: int = 0
    never_used: list[str] = field(default_factory=list)
    minutes: Counter[str] = field(default_factory=Counter)


def fleet_use(run: Run) -> list[ClassUse]:
    week = run.week
    classes = {kind.name: ClassUse(kind.name) for kind in week.classes}
    for unit in week.locomotives:
        classes[unit.class_name].units += 1
        if unit.name not in run.result.plan.rotas:
            classes[unit.class_name].never_used.append(unit.name)
    for row in run.result.plan.activities:
        classes[row.class_name].minutes[row.kind.value] += min(row.end, week.end) - row.start
    for stay in stays(run):
        classes[stay.unit.class_name].minutes[IDLE] += sum(end - start for start, end in _in_service(week, stay))
    for use in classes.values():
        use.minutes[UNAVAILABLE] = use.units * (week.end - week.start) - use.minutes.total()
    return [use for use in classes.values() if use.units]


def _in_service(week: Week, stay: Stay) -> Iterator[tuple[int, int]]:
    """The stretches of a stay that lie in the week and in no outage."""
    start, end = stay.since, int(min(stay.until, week.end))
    for outage in week.outages_of(stay.unit.name):
        if start < min(outage.start, end):
            yield start, min(outage.start, end)
        start = max(start, end if outage.until is None else outage.until)
    if start < end:
        yield start, end


def stock_changes(run: Run) -> dict[str, Counter[tuple[int, str]]]:
    """For each station, the change at each minute in the units of each class that stand there in service."""
    changes: dict[str, Counter[tuple[int, str]]] = defaultdict(Counter)
    for stay in stays(run):
        if stay.station:
            for start, end in _in_service(run.week, stay):
                changes[stay.station][start, stay.unit.class_name] += 1
                if end < run.week.end:
                    changes[stay.station][end, stay.unit.class_name] -= 1
    return changes


def consist_splits(run: Run) -> tuple[int, int]:
    """How many consists are split, and how many go on to other work at all, counting only the units that pull."""
    went_to: dict[TaskKey, set[object]] = defaultdict(set)
    for rota in run.result.plan.rotas.values():
        for row, following in pairwise((*rota, None)):
            if row and row.kind == ActivityKind.PULL and row.task_key:
                onward = following and (following.train, following.destination, following.start)
                went_to[row.task_key].add(onward)
    consists = [went_to[coverage.task.key] for coverage in run.verdict.coverage if len(coverage.working) > 1]
    return sum(len(places) > 1 for places in consists), sum(any(places) for places in consists)
