"""A plan: what each locomotive does."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property

from railway.model.grouping import grouped
from railway.model.week import LightMove, Locomotive, Task, TaskKey


class ActivityKind(StrEnum):
    PULL = "pull"
    DEADHEAD = "deadhead"
    LIGHT = "light"
    LOCAL = "local"
    SHOP = "shop"
    SPARE = "spare"


WORKING_KINDS = (ActivityKind.PULL, ActivityKind.LOCAL)
TASK_KINDS = (ActivityKind.PULL, ActivityKind.DEADHEAD, ActivityKind.LOCAL)


@dataclass(frozen=True)
class Activity:
    """One row of `plan.csv`. `train` is empty for light moves, shop visits and spares."""

    locomotive: str
    class_name: str
    kind: ActivityKind
    train: str
    origin: str
    destination: str
    start: int
    end: int

    @classmethod
    def on_task(cls, unit: Locomotive, task: Task, *, carried: bool = False) -> Activity:
        kind = ActivityKind.LOCAL if task.local else ActivityKind.DEADHEAD if carried else ActivityKind.PULL
        return cls(unit.name, unit.class_name, kind, task.name, task.origin, task.destination, task.start, task.end)

    @cached_property
    def task_key(self) -> TaskKey | None:
        """The leg or job that this activity is on, if any."""
        if self.kind not in TASK_KINDS:
            return None
        return TaskKey(self.start, self.train, self.origin, self.kind == ActivityKind.LOCAL)


def light_run(unit: Locomotive, move: LightMove, start: int) -> Activity:
    end = start + move.minutes
    return Activity(unit.name, unit.class_name, ActivityKind.LIGHT, "", move.origin, move.destination, start, end)


def shop_visit(unit: Locomotive, station: str, start: int) -> Activity:
    end = start + unit.shop_minutes
    return Activity(unit.name, unit.class_name, ActivityKind.SHOP, "", station, station, start, end)


@dataclass(frozen=True)
class Plan:
    """Activities in order of locomotive, then time."""

    activities: tuple[Activity, ...] = ()

    def __post_init__(self) -> None:
        ordered = sorted(self.activities, key=lambda row: (row.locomotive, row.start, row.end))
        object.__setattr__(self, "activities", tuple(ordered))

    @cached_property
    def rotas(self) -> Mapping[str, tuple[Activity, ...]]:
        """The activities of each locomotive that has any."""
        return {name: tuple(rota) for name, rota in grouped(self.activities, lambda row: row.locomotive).items()}

    def before(self, minute: int) -> Plan:
        return Plan(tuple(activity for activity in self.activities if activity.start < minute))
