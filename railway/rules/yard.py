"""What a plan asks of the yards: the couplings that they make, and how far each train strays from its usual consist."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from statistics import median_low

from railway.model.grouping import grouped
from railway.model.plan import Activity, ActivityKind
from railway.model.week import Task, TaskKey, Week
from railway.rules.rota import Step


@dataclass(frozen=True)
class Service:
    """All the week's legs with one train, origin and destination.

    `usual` counts the pulling units of each class. `consists` and `odd_units` follow the order of the `legs`.
    """

    legs: tuple[Task, ...]
    usual: Mapping[str, int]
    consists: tuple[Mapping[str, int], ...]
    odd_units: tuple[int, ...]


@dataclass(frozen=True)
class YardWork:
    """`consists` counts the legs and jobs that bring in two or more units, of which at least one goes on.

    `split` counts those among them whose units do not all go on together.
    """

    couplings_by_task: Mapping[TaskKey, int] = field(default_factory=dict)
    services: tuple[Service, ...] = ()
    consists: int = 0
    split: int = 0

    @property
    def couplings(self) -> int:
        return sum(self.couplings_by_task.values())

    @property
    def odd_units(self) -> int:
        return sum(sum(service.odd_units) for service in self.services)

    @property
    def whole_share(self) -> float | None:
        """The share of consists that go on whole; None if there are none."""
        return 1 - self.split / self.consists if self.consists else None

    @property
    def usual_share(self) -> float | None:
        """The share of legs that have their usual consist; None if there are none."""
        odd = [count for service in self.services for count in service.odd_units]
        return odd.count(0) / len(odd) if odd else None


def company(row: Activity | None) -> Hashable:
    """Equal for the rows that units make together, and for no row at all. A shop visit is made alone."""
    if row is None:
        return None
    if row.task_key:
        return row.task_key
    return row.locomotive if row.kind == ActivityKind.SHOP else (row.start, row.origin, row.destination)


def services(week: Week) -> list[list[Task]]:
    """The legs of each service, in order of time."""
    legs = (task for task in week.tasks if not task.local)
    by_service = grouped(legs, lambda leg: (leg.name, leg.origin, leg.destination))
    return [by_service[service] for service in sorted(by_service)]


def odd_at_level(legs: int, having: int) -> int:
    """The odd units that a class's nth unit makes in a service, if `having` of its `legs` have at least n of the class.

    Over all classes and n these add up to the service's odd units, which lets a search count them as it goes.
    """
    return min(having, legs - having)


class YardCount:
    """Adds up the yard work on the tasks of `week`, one unit at a time."""

    def __init__(self, week: Week) -> None:
        self.week = week
        self._sources: dict[TaskKey, set[Hashable]] = defaultdict(set)
        self._onward: dict[TaskKey, list[Hashable]] = defaultdict(list)
        self._pulling: dict[TaskKey, dict[str, int]] = defaultdict(lambda: defaultdict(int))

    def add(self, steps: Sequence[Step]) -> None:
        companies = [None, *[company(step.row) for step in steps], None]
        for step, before, key, after in zip(steps, companies, companies[1:], companies[2:], strict=False):
            if isinstance(key, TaskKey) and key in self.week.task_by_key:
                # A unit that is found after a row has left the units that it came with.
                self._sources[key].add(step.row.locomotive if step.before.found and step.before.last_row else before)
                self._onward[key].append(after)
                if step.row.kind == ActivityKind.PULL:
                    self._pulling[key][step.row.class_name] += 1

    def work(self) -> YardWork:
        going_on = [set(ways) for ways in self._onward.values() if len(ways) > 1 and ways.count(None) < len(ways)]
        return YardWork(
            {key: len(found) - 1 for key, found in self._sources.items() if len(found) > 1},
            tuple(_service(legs, [self._pulling[leg.key] for leg in legs]) for legs in services(self.week)),
            len(going_on),
            sum(len(ways) > 1 for ways in going_on),
        )


def _service(legs: Iterable[Task], consists: Sequence[Mapping[str, int]]) -> Service:
    medians = {name: median_low([each.get(name, 0) for each in consists]) for name in sorted(set().union(*consists))}
    usual = {name: count for name, count in medians.items() if count}
    # Every unit is odd, but for those that fill a usual place; and so is every such place that is left empty.
    odd = (
        sum(consist.values()) + sum(count - 2 * min(count, consist.get(name, 0)) for name, count in usual.items())
        for consist in consists
    )
    return Service(tuple(legs), usual, tuple(dict(sorted(consist.items())) for consist in consists), tuple(odd))
