"""What will hurt a week's plan, found without solving it."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from itertools import accumulate

from railway.messages import listed
from railway.model.instructions import LockRule
from railway.model.week import LockedTask, Locomotive, LocomotiveClass, Task, Week
from railway.rules.locks import describe, lock_obstacles
from railway.rules.plausibility import timetable_warnings
from railway.rules.rota import at_the_end, at_the_start
from railway.rules.shop_warnings import shop_warnings
from railway.rules.workable import Obstacle, obstacle

EXAMPLES = 5
MOST_LOCKS = 100
ADVICE = {
    Obstacle.DEMANDS: "Check the demands and allowed classes against max_active and max_axles.",
    Obstacle.LEAD: "The rule at fault is lead: no consist that is strong enough has a unit that may lead.",
    Obstacle.GROUP: "The rule at fault is group: only units of different groups are strong enough together.",
    Obstacle.LEAD_AND_GROUP: "The rules at fault are lead and group: no group that is strong enough has a leader.",
}

_some = partial(listed, most=EXAMPLES)


def week_warnings(week: Week) -> list[str]:
    """Sentences for a planner. Each states a certainty, so a week without any may still be hard."""
    fleet = Counter(week.class_by_name[unit.class_name] for unit in week.locomotives)
    obstacles = lock_obstacles(week)
    musts = [locked for locked in week.locked_tasks if locked.rule == LockRule.MUST and locked not in obstacles]
    return [
        *timetable_warnings(week),
        *_locks(week, obstacles),
        *_beyond_any_consist(week, fleet),
        *_dead_ends(week),
        *_closed_ways(week),
        *shop_warnings(week, musts),
        *_peaks(week, fleet),
    ]


def _locks(week: Week, reasons: Mapping[LockedTask, str]) -> Iterator[str]:
    obstacles = list(reasons.items())
    for locked, reason in obstacles[:MOST_LOCKS]:
        yield f"A lock cannot be kept: {describe(week, locked)}. {reason}"
    if rest := obstacles[MOST_LOCKS:]:
        units = sorted({locked.locomotive for locked, _ in rest})
        yield f"Later in the week, locks cannot be kept on {len(rest):,} more legs or jobs: those of {_some(units)}."


def _beyond_any_consist(week: Week, fleet: Counter[LocomotiveClass]) -> Iterator[str]:
    verdicts, hopeless = dict[object, Obstacle | None](), defaultdict(list)
    for task in week.tasks:
        demand = (task.local, task.units, task.hp, task.tons, task.classes, task.lead)
        if demand not in verdicts:
            verdicts[demand] = obstacle(task, fleet, week.settings)
        hopeless[verdicts[demand]].append(task)
    for cause, advice in ADVICE.items():
        if named := [f"{task.name} from {task.origin} at {week.clock.text(task.start)}" for task in hopeless[cause]]:
            count = f"{len(named):,} legs or jobs, which stay" if named[1:] else "1 leg or job, which stays"
            yield f"No legal consist from this fleet can pull {count} uncovered: {_some(named)}. {advice}"


def _last_known(week: Week, unit: Locomotive) -> str | None:
    return at_the_end(week, at_the_start(week, unit)).station


def _dead_ends(week: Week) -> Iterator[str]:
    links = {(task.origin, task.destination) for task in week.tasks} | set(week.light_move_between)
    left, entered = ({link[end] for link in links if link[0] != link[1]} for end in (0, 1))
    worked = {task.origin for task in week.tasks}
    found = {position.station for position in week.positions}
    standing = {unit.station for unit in week.locomotives} | found
    unreached = worked - entered - standing if None not in standing else set()
    sources = (left & worked) - entered - unreached - found if week.settings.cycle == "class" else set()
    visited = entered | left | worked | standing
    last = {_last_known(week, unit) for unit in week.locomotives}
    leave = "leave, unless found elsewhere" if found else "leave"
    for stations, sentence in (
        (
            entered - left,
            f"Units enter {{}} and never {leave}. Add a train or a light move out, or check the spelling.",
        ),
        (sources, "Units leave {} and never come back, so their rotas cannot repeat. Add a train or a light move in."),
        (unreached, "No locomotive starts at or can reach {}, so nothing from there is covered."),
        (last - left - entered - worked, "Locomotives stand at {}, which nothing leaves. Check the spelling."),
        ({shop.station for shop in week.shops} - visited, "No locomotive can reach the shop at {}."),
    ):
        if codes := sorted(filter(None, stations)):
            yield sentence.format(_some(codes))


def _closed_ways(week: Week) -> Iterator[str]:
    """Stations that only light moves lead out of, or into, where those are closed to the classes that need them."""
    legs = [task for task in week.tasks if task.origin != task.destination]
    left, entered = {leg.origin for leg in legs}, {leg.destination for leg in legs}
    fleet = {unit.class_name for unit in week.locomotives}
    out_of, into, standing, staying = (defaultdict[str | None, set[str]](set) for _ in range(4))
    for move in week.light_moves:
        out_of[move.origin].update(filter(move.allows, fleet))
        into[move.destination].update(filter(move.allows, fleet))
    for unit in week.locomotives:
        for station in (unit.station, *(position.station for position in week.positions_of(unit.name))):
            standing[station].add(unit.class_name)
        staying[_last_known(week, unit)].add(unit.class_name)
    ways_out = {move.origin for move in week.light_moves} - left
    shut_in = {at: staying[at] - out_of[at] for at in ways_out}
    for leg in legs:
        # A leg that some other class could work and leave from is no certain harm.
        if leg.destination in ways_out and not any(map(leg.allows, out_of[leg.destination])):
            shut_in[leg.destination].update(filter(leg.allows, fleet))
    if named := [f"{at} ({'|'.join(sorted(names))})" for at, names in sorted(shut_in.items()) if names]:
        yield f"Only light moves leave {_some(named)}, and they are closed to those classes, which are there."
    shut_out = {
        task.origin
        for task in week.tasks
        if task.origin in into and task.origin not in entered and any(map(task.allows, fleet))
        if not any(map(task.allows, into[task.origin] | standing[task.origin] | standing[None]))
    }
    if shut_out:
        yield (
            f"Only light moves reach {_some(sorted(shut_out))}, and they are closed to every class that some of the "
            "work there allows."
        )


def _peaks(week: Week, fleet: Counter[LocomotiveClass]) -> Iterator[str]:
    most_hp, most_tons = (max((getattr(kind, name) for kind in fleet), default=0) for name in ("hp", "tons"))

    def fewest_units(task: Task) -> int:
        by_demand = (
            math.ceil(need / most - 1e-9) for need, most in ((task.hp, most_hp), (task.tons, most_tons)) if most
        )
        return max(task.units, *by_demand, 0)

    measures: list[tuple[str, Callable[[Task], float], float]] = [
        ("locomotives", fewest_units, fleet.total()),
        ("hp", lambda task: task.hp, sum(kind.hp * count for kind, count in fleet.items())),
        ("tons of haulage", lambda task: task.tons, sum(kind.tons * count for kind, count in fleet.items())),
    ]
    for name, demand, supply in measures:
        needs = [(task, demand(task)) for task in week.tasks]
        changes = sorted([(task.start, need) for task, need in needs] + [(task.end, -need) for task, need in needs])
        levels = zip(accumulate(change for _, change in changes), (minute for minute, _ in changes), strict=True)
        peak, minute = max(levels, key=lambda level: level[0], default=(0, 0))
        if peak > supply + 1e-6:
            yield (
                f"Peak demand is above the fleet: at {week.clock.text(minute)} the legs and jobs under way need "
                f"{max(round(peak), round(supply) + 1):,} {name}, and the fleet has {round(supply):,}."
            )
            return
