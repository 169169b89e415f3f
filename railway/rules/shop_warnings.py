"""The shop visits that any plan will miss or start late."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import accumulate

from railway.messages import listed
from railway.model.week import LockedTask, Locomotive, Week
from railway.rules.shop_reach import Chance, Hindrance, ShopDay, ShopReach

MOST_NAMED = 100


def shop_warnings(week: Week, musts: Sequence[LockedTask]) -> Iterator[str]:
    """`musts` are the `must` locks that can be kept."""
    dues = {unit: unit.shop_due for unit in week.locomotives if unit.shop_due is not None and unit.shop_due < week.end}
    if not dues:
        return
    shops = ShopReach(week, musts=musts)
    yield from _each_alone(shops, dues)
    yield from list(_shop_room(week, sorted(dues.values()))) or _room_within_reach(shops, dues)


def _each_alone(shops: ShopReach, dues: Mapping[Locomotive, int]) -> Iterator[str]:
    alike: dict[tuple[str, str], list[str]] = defaultdict(list)
    for unit, due in dues.items():
        soonest = shops.soonest(unit, Hindrance.LOCKS)
        if soonest is None or soonest.start > due:
            fate = "be late" if soonest else "be missed"
            hindrances = shops.hindrances(unit, due, Hindrance.LOCKS)
            if Hindrance.LOCKS in hindrances and (soonest is None or len(hindrances) == 1):
                fate += " unless a lock is broken"
            why = shops.sentence(unit, hindrances, soonest)
            alike[fate, why].append(f"{unit.name} (due {shops.text(due)})")
    warnings = sorted(alike.items(), key=lambda entry: entry[0][0].startswith("be late"))
    for (fate, why), names in warnings[:MOST_NAMED]:
        visits = f"{len(names):,} shop visits" if names[1:] else "A shop visit"
        yield f"{visits} will {fate}: {listed(names, MOST_NAMED)}. {why}"
    if rest := sum(len(names) for _, names in warnings[MOST_NAMED:]):
        yield f"More shop visits will be late or missed for such reasons: {rest:,}."


def _shop_room(week: Week, dues: Sequence[int]) -> Iterator[str]:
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


def _room_within_reach(shops: ShopReach, dues: Mapping[Locomotive, int]) -> Iterator[str]:
    """The shops may have room in all, and still too little where and when the units can come."""
    soonest = {unit: found.start for unit in dues if (found := shops.soonest(unit, Hindrance.CLOSED_DAYS))}
    # Where the near shops have room for all, the far ones need not be looked for.
    for further in (12 * 60, 48 * 60, math.inf):
        chances = {unit: shops.chances(unit, Hindrance.CLOSED_DAYS, start + further) for unit, start in soonest.items()}
        if not (warning := _too_little_room(chances, dues, shops.capacity)):
            return
    yield warning


def _too_little_room(
    chances: Mapping[Locomotive, Sequence[Chance]], dues: Mapping[Locomotive, int], capacity: Mapping[ShopDay, int]
) -> str:
    in_the_week = {unit.name: [chance.place for chance in own] for unit, own in chances.items()}
    in_time = {unit.name: [c.place for c in own if c.start <= dues[unit]] for unit, own in chances.items()}
    for places, when, fate in ((in_the_week, "this week", "missed"), (in_time, "in time", "late or missed")):
        if left_out := _left_out(places, capacity):
            return (
                f"The shops have too little room on the days when the units can reach them {when}, "
                f"so at least {left_out:,} of the visits that are each possible will be {fate}."
            )
    return ""


def _left_out(places: Mapping[str, Sequence[ShopDay]], capacity: Mapping[ShopDay, int]) -> int:
    """How many units with a place to go to get none in a largest matching."""
    holders: dict[ShopDay, list[str]] = defaultdict(list)

    def admit(name: str) -> bool:
        # Breadth first: each place that is reached remembers who would move into it, and out of where.
        moves: dict[ShopDay, tuple[str, ShopDay | None]] = dict.fromkeys(places[name], (name, None))
        queue = list(moves)
        for place in queue:
            if len(holders[place]) < capacity[place]:
                into: ShopDay | None = place
                while into:
                    mover, out_of = moves[into]
                    holders[into].append(mover)
                    if into := out_of:
                        holders[into].remove(mover)
                return True
            for holder in holders[place]:
                for other in places[holder]:
                    if other not in moves:
                        moves[other] = holder, place
                        queue.append(other)
        return False

    return sum(not admit(name) for name, own in places.items() if own)
