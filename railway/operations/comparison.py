"""What differs between two runs: in what they were given, and in the locomotives of each leg."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any

from railway.messages import listed
from railway.model.week import Task, TaskKey, Week
from railway.operations.changes import find_changes
from railway.operations.locking import lock_text
from railway.records.revision import Change
from railway.records.run import Run


@dataclass(frozen=True)
class Comparison:
    """`altered` pairs the tasks whose times or demands differ. `inputs` has a sentence for each other difference."""

    removed: tuple[Task, ...]
    added: tuple[Task, ...]
    altered: tuple[tuple[Task, Task], ...]
    inputs: tuple[str, ...]
    changes: tuple[Change, ...]


def compare(first: Run, second: Run) -> Comparison:
    """Runs of different weeks are laid side by side, day on day."""
    old, new = first.week, second.week
    became = _match(old, new)
    kept = {task.key for task in became.values() if task is not None}
    pairs = [(task, became[task.key]) for task in old.tasks]
    return Comparison(
        tuple(task for task, match in pairs if match is None),
        tuple(task for task in new.tasks if task.key not in kept),
        tuple((task, match) for task, match in pairs if match and _relative(old, task) != _relative(new, match)),
        tuple(_input_differences(old, new)),
        find_changes(first.verdict, second.verdict, became),
    )


def _relative(week: Week, task: Task) -> Task:
    """The task with its times in wall-clock minutes from the week's start."""

    def minute(time: int) -> int:
        moment = week.clock.moment(time)
        return (moment.date() - week.first_day).days * 24 * 60 + moment.hour * 60 + moment.minute

    return replace(task, start=minute(task.start), end=minute(task.end))


def _match(old: Week, new: Week) -> dict[TaskKey, Task | None]:
    """Pair the legs of each train and route, the nearest in time first, if they leave less than a day apart."""
    candidates = defaultdict(list)
    for task in new.tasks:
        candidates[task.name, task.origin, task.destination, task.local].append((_relative(new, task).start, task.key))
    pairs = []
    for task in old.tasks:
        start = _relative(old, task).start
        others = candidates[task.name, task.origin, task.destination, task.local]
        pairs += [(abs(other - start), task.key, key) for other, key in others if abs(other - start) < 24 * 60]
    became: dict[TaskKey, Task | None] = dict.fromkeys(old.task_by_key)
    free = dict(new.task_by_key)
    for _, old_key, new_key in sorted(pairs):
        if became[old_key] is None:
            became[old_key] = free.pop(new_key, None)
    return became


def _input_differences(old: Week, new: Week) -> Iterator[str]:
    before, after = _settings(old), _settings(new)
    yield from (f"Setting {name}: {before[name]} -> {after[name]}." for name in before if before[name] != after[name])
    for (title, rows), second in zip(_tables(old).items(), _tables(new).values(), strict=True):
        groups = {
            "removed": [name for name in rows if name not in second],
            "added": [name for name in second if name not in rows],
            "altered": [name for name in rows if name in second and rows[name] != second[name]],
        }
        for verb, names in groups.items():
            if names:
                yield f"{title} {verb}: {listed(names, 8)}."


def _settings(week: Week) -> dict[str, Any]:
    settings = asdict(week.settings)
    solver = settings.pop("solver")
    return settings | {f"solver.{name}": value for name, value in solver.items()}


def _tables(week: Week) -> dict[str, Mapping[str, object]]:
    return {
        "Locomotives": {
            # A unit that is ready at the start is the same in any week.
            unit.name: replace(unit, available_from=week.available_from(unit) - week.start)
            for unit in week.locomotives
        },
        "Outages": {f"{out.locomotive} from {week.clock.text(out.start)}": out for out in week.outages},
        "Classes": week.class_by_name,
        "Stations": week.station_by_code,
        "Shops": {f"{shop.station} on {shop.day}" if shop.day else shop.station: shop for shop in week.shops},
        "Light moves": {f"{move.origin} to {move.destination}": move for move in week.light_moves},
        "Locks": {lock_text(week, lock): lock for lock in week.locks},
        "Positions": {f"{at.locomotive} at {week.clock.text(at.at)}": at for at in week.positions},
    }
