"""What will hurt a week's plan, found without solving it."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from itertools import accumulate

from railway.model.week import LocomotiveClass, Task, Week
from railway.rules.consists import limits, tolerated_share

EXAMPLES = 5
# The search for a consist is exponential at worst. Past this many steps, a leg gets the benefit of the doubt.
SEARCH_STEPS = 500


def week_warnings(week: Week) -> list[str]:
    """Sentences for a planner. Each states a certainty, so a week without any may still be hard."""
    fleet = Counter(week.class_by_name[unit.class_name] for unit in week.locomotives)
    return [*_beyond_any_consist(week, fleet), *_dead_ends(week), *_shop_room(week), *_peaks(week, fleet)]


def _some(names: Sequence[str]) -> str:
    more = f" and {len(names) - EXAMPLES:,} more" if len(names) > EXAMPLES else ""
    return ", ".join(names[:EXAMPLES]) + more


def _beyond_any_consist(week: Week, fleet: Counter[LocomotiveClass]) -> Iterator[str]:
    settings, verdicts, hopeless = week.settings, dict[object, bool](), []
    share = 1 - tolerated_share(settings)
    for task in week.tasks:
        demand = (task.local, task.units, task.hp, task.tons, task.classes)
        if demand not in verdicts:
            allowed = [week.class_by_name[name] for name in task.classes] or list(fleet)
            slots, axles, _ = limits(task, settings)
            stock = [(kind, fleet[kind]) for kind in allowed]
            verdicts[demand] = _can_cover(stock, slots, axles, task.units, share * task.hp, share * task.tons)
        if not verdicts[demand]:
            hopeless.append(task)
    if hopeless:
        named = [f"{task.name} from {task.origin} at {week.clock.text(task.start)}" for task in hopeless]
        count = f"{len(hopeless):,} legs or jobs, which stay" if hopeless[1:] else "1 leg or job, which stays"
        yield (
            f"No legal consist from this fleet can pull {count} uncovered: {_some(named)}. "
            "Check the demands and allowed classes against max_active and max_axles."
        )


def _can_cover(
    stock: Sequence[tuple[LocomotiveClass, int]], slots: int, axles: float, units: int, hp: float, tons: float
) -> bool:
    """Whether at most `slots` units with at most `axles` give the units, hp and tons. Depth first, with bounds."""
    stock = [(kind, count) for kind, count in stock if count]
    for kind, count in stock:
        most = min(count, slots, axles // kind.axles if axles < math.inf else slots)
        if most >= units and most * kind.hp >= hp and most * kind.tons >= tons:
            return True
    if not stock:
        return units <= 0 and hp <= 0 and tons <= 0

    def supply(kind: LocomotiveClass) -> tuple[float, ...]:
        # The last sums the shares of both demands, which bounds classes that trade one for the other.
        return 1, kind.hp, kind.tons, (kind.hp / hp if hp > 0 else 0) + (kind.tons / tons if tons > 0 else 0)

    def best_from(rows: list[tuple[float, ...]]) -> list[tuple[float, ...]]:
        return list(accumulate(reversed(rows), lambda a, b: tuple(map(max, a, b))))[::-1]

    stock.sort(key=lambda entry: -supply(entry[0])[-1])
    supplies = [supply(kind) for kind, _ in stock]
    per_unit = best_from(supplies)
    per_axle = best_from([tuple(amount / kind.axles for amount in supply(kind)) for kind, _ in stock])
    steps = 0

    def search(first: int, used: int, slots: int, axles: float, missing: tuple[float, ...]) -> bool:
        nonlocal steps
        if max(missing[:3]) <= 0:
            return True
        for at in range(first, len(stock)):
            bounds = zip(missing, per_unit[at], per_axle[at], strict=True)
            if not slots or any(lack > min(slots * unit, axles * axle) + 1e-9 for lack, unit, axle in bounds):
                return False
            if (steps := steps + 1) > SEARCH_STEPS:
                return True
            (kind, count), taken = stock[at], used if at == first else 0
            rest = tuple(lack - amount for lack, amount in zip(missing, supplies[at], strict=True))
            if taken < count and kind.axles <= axles and search(at, taken + 1, slots - 1, axles - kind.axles, rest):
                return True
        return False

    return search(0, 0, slots, axles, (units, hp, tons, (hp > 0) + (tons > 0)))


def _dead_ends(week: Week) -> Iterator[str]:
    links = {(task.origin, task.destination) for task in week.tasks} | set(week.light_move_between)
    left, entered = ({link[end] for link in links if link[0] != link[1]} for end in (0, 1))
    worked = {task.origin for task in week.tasks}
    standing = {unit.station for unit in week.locomotives}
    unreached = worked - entered - standing if None not in standing else set()
    sources = (left & worked) - entered - unreached if week.settings.cycle == "class" else set()
    visited = entered | left | worked | standing
    for stations, sentence in (
        (entered - left, "Units enter {} and never leave. Add a train or a light move out, or check the spelling."),
        (sources, "Units leave {} and never come back, so their rotas cannot repeat. Add a train or a light move in."),
        (unreached, "No locomotive starts at or can reach {}, so nothing from there is covered."),
        (standing - left - entered - worked, "Locomotives stand at {}, which nothing leaves. Check the spelling."),
        ({shop.station for shop in week.shops} - visited, "No locomotive can reach the shop at {}."),
    ):
        if codes := sorted(filter(None, stations)):
            yield sentence.format(_some(codes))


def _shop_room(week: Week) -> Iterator[str]:
    dues = sorted(unit.shop_due for unit in week.locomotives if unit.shop_due is not None and unit.shop_due < week.end)
    shops = {shop.station for shop in week.shops}
    days = [week.clock.day(midnight) for midnight in week.midnights[:7]]
    room = list(accumulate(sum(week.shop_capacity(shop, day) for shop in shops) for day in days))
    if len(dues) > room[-1]:
        yield (
            f"More shop visits are due this week ({len(dues):,}) than the shops have room for ({room[-1]:,}), "
            f"so at least {len(dues) - room[-1]:,} will be missed."
        )
        return
    for day, ends, places in zip(days, week.midnights[1:], room, strict=True):
        if (due := sum(minute < ends for minute in dues)) > places:
            yield (
                f"More shop visits are due by {day} ({due:,}) than the shops have room for by then ({places:,}), "
                f"so at least {due - places:,} will be late."
            )
            return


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
                f"{peak:,.0f} {name}, and the fleet has {supply:,.0f}."
            )
            return
