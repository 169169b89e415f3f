"""The cheapest legal consist that gives a leg all it asks for, out of the units on offer."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from railway import LocomotiveClass, Settings, Task
from railway.rules.consists import compatible_sets, consist_faults, limits

# Real consists take a few hundred steps. Far longer ones go to the MIP solver, so the answer is always exact.
MOST_STEPS = 20_000
MOST_DEPTH = 100


class Offer(NamedTuple):
    """A unit that could work the leg, at a price of zero or more. A unit with no name is not in the fleet yet."""

    price: float
    kind: LocomotiveClass
    name: str = ""


def most_of_use(task: Task, kind: LocomotiveClass, settings: Settings) -> int:
    """Beyond this many, another unit of a class is illegal or adds nothing that the task still needs."""
    most_units, most_axles, _ = limits(task, settings)
    enough = max(task.units, task.hp / kind.hp if kind.hp else 0, task.tons / kind.tons if kind.tons else 0)
    enough = max(enough, bool(task.lead) and task.may_be_led_by(kind.name))
    fit = most_axles / kind.axles if kind.axles else math.inf
    return int(min(math.ceil(enough), most_units, fit)) if task.allows(kind.name) else 0


def cheapest_consist(task: Task, offers: Iterable[Offer], settings: Settings) -> list[Offer] | None:
    """None proves that no choice among the offers covers the task."""
    room: dict[str, int] = {}
    shortlist = []
    for offer in sorted(offers, key=lambda offer: offer.price):
        if offer.kind.name not in room:
            room[offer.kind.name] = most_of_use(task, offer.kind, settings)
        if room[offer.kind.name]:
            room[offer.kind.name] -= 1
            shortlist.append(offer)
    found = []
    for kinds in compatible_sets(list({offer.kind.name: offer.kind for offer in shortlist}.values())):
        names = {kind.name for kind in kinds}
        found.append(_cheapest_led(task, [offer for offer in shortlist if offer.kind.name in names], settings))
    return min((consist for consist in found if consist is not None), key=_price, default=None)


def _price(consist: Sequence[Offer]) -> float:
    return sum(offer.price for offer in consist)


def _cheapest_led(task: Task, offers: Sequence[Offer], settings: Settings) -> list[Offer] | None:
    """Among offers in order of price that may all work together."""
    best = _cheapest_with(task, [], offers, settings)
    if best is None or not consist_faults(task, [offer.kind for offer in best], settings):
        return best
    # Only a leader can be lacking. If a class leads the best consist, that class's cheapest unit is in it.
    leaders: dict[str, int] = {}
    for position, offer in enumerate(offers):
        if task.may_be_led_by(offer.kind.name):
            leaders.setdefault(offer.kind.name, position)
    led = (_cheapest_with(task, [offers[at]], [*offers[:at], *offers[at + 1 :]], settings) for at in leaders.values())
    return min(filter(None, led), key=_price, default=None)


def _cheapest_with(task: Task, given: list[Offer], offers: Sequence[Offer], settings: Settings) -> list[Offer] | None:
    most_units, most_axles, _ = limits(task, settings)
    kinds = [offer.kind for offer in given]
    hp, tons, axles = (sum(getattr(kind, name) for kind in kinds) for name in ("hp", "tons", "axles"))
    search = _Search(task, offers)
    search.extend(given, 0, _price(given), hp, tons, most_units - len(given), most_axles - axles)
    return search.best if search.steps <= MOST_STEPS else _by_mip(task, given, offers, most_units, most_axles)


class _Search:
    """Branch and bound over offers in order of price."""

    def __init__(self, task: Task, offers: Sequence[Offer]) -> None:
        self.task, self.offers = task, offers
        self.best: list[Offer] | None = None
        self.best_price, self.steps = math.inf, 0
        # The most hp, the most tons and the fewest axles of any offer from each position on.
        self.extremes: list[tuple[float, float, float]] = []
        hp, tons, axles = 1e-9, 1e-9, math.inf
        for offer in reversed(offers):
            hp, tons, axles = max(hp, offer.kind.hp), max(tons, offer.kind.tons), min(axles, offer.kind.axles)
            self.extremes.append((hp, tons, axles))
        self.extremes.reverse()

    def extend(
        self, chosen: list[Offer], first: int, price: float, hp: float, tons: float, places: int, axles: float
    ) -> None:
        self.steps += 1 if len(chosen) < MOST_DEPTH else MOST_STEPS
        no_units, no_hp, no_tons = self.task.units - len(chosen), self.task.hp - hp, self.task.tons - tons
        if no_units <= 0 and no_hp <= 0 and no_tons <= 0:
            self.best, self.best_price = chosen, price
            return
        tried = set()
        for position in range(first, len(self.offers)):
            offer = self.offers[position]
            kind = offer.kind
            if kind.name in tried or kind.axles > axles:
                continue
            tried.add(kind.name)
            most_hp, most_tons, least_axles = self.extremes[position]
            needed = max(1, no_units, math.ceil(max(no_hp / most_hp, no_tons / most_tons) - 1e-9))
            hopeless = needed > places or needed * least_axles > axles
            if hopeless or price + needed * offer.price >= self.best_price or self.steps > MOST_STEPS:
                return
            totals = price + offer.price, hp + kind.hp, tons + kind.tons
            self.extend([*chosen, offer], position + 1, *totals, places - 1, axles - kind.axles)


def _by_mip(
    task: Task, given: list[Offer], others: Sequence[Offer], most_units: int, most_axles: float
) -> list[Offer] | None:
    from scipy.optimize import LinearConstraint, milp  # slow to import, and seldom needed

    offers, least = [*given, *others], [1] * len(given) + [0] * len(others)
    rows = list(zip(*((1, kind.axles, kind.hp, kind.tons) for _, kind, _ in offers), strict=True))
    rules = LinearConstraint(rows, [task.units, 0, task.hp, task.tons], [most_units, most_axles, math.inf, math.inf])
    prices = [offer.price for offer in offers]
    answer = milp(prices, constraints=rules, integrality=1, bounds=(least, 1), options={"mip_rel_gap": 0})
    return None if answer.x is None else [offer for offer, taken in zip(offers, answer.x, strict=True) if taken > 0.5]
