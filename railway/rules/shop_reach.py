"""How soon a unit could start its shop visit if its other work gave way, and what keeps it from starting sooner."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from enum import IntEnum, auto
from functools import cache
from itertools import pairwise
from typing import NamedTuple

from railway.messages import listed
from railway.model.instructions import Position
from railway.model.plan import Activity, ActivityKind, Plan, shop_visit
from railway.model.week import LockedTask, Locomotive, Outage, Task, Week
from railway.rules.reach import Reach, Ways, first_free
from railway.rules.rota import Standing, replanned_from

# A shop, and the number of a day of the week.
ShopDay = tuple[str, int]


class Hindrance(IntEnum):
    """Each is weighed together with all those before it. The last two are the doing of a plan."""

    WEEK_START = auto()
    NO_SHOP = auto()
    NOT_AVAILABLE = auto()
    DISTANCE = auto()
    PAST = auto()
    LIGHT_CLASSES = auto()
    OUTAGE = auto()
    CLOSED_DAYS = auto()
    LOCKS = auto()
    FULL_SHOPS = auto()
    FULL_TRAINS = auto()


class Chance(NamedTuple):
    start: int
    station: str
    day: int

    @property
    def place(self) -> ShopDay:
        return self.station, self.day


class ShopReach:
    """The `plan`'s rows before `since` stay as they are, and its visits take up the shops' room.

    `musts` are the locks to keep. `has_room` says whether a leg can take a unit, and `text` words a minute.
    """

    def __init__(
        self,
        week: Week,
        plan: Plan | None = None,
        since: int | None = None,
        *,
        musts: Sequence[LockedTask] = (),
        has_room: Callable[[Locomotive, Task], bool] = lambda _unit, _leg: True,
        text: Callable[[int], str] | None = None,
    ) -> None:
        self.week, self.plan, self.text = week, plan or Plan(), text or week.clock.text
        self.since = week.start if since is None else max(since, week.start)
        days = {week.clock.day(midnight): number for number, midnight in enumerate(week.midnights[:7])}
        places = {
            (shop.station, days[day]): week.shop_capacity(shop.station, day) for shop in week.shops for day in days
        }
        self.capacity = {place: capacity for place, capacity in places.items() if capacity}
        self.shops = sorted({station for station, _ in self.capacity})
        visits = (row for row in self.plan.activities if row.kind == ActivityKind.SHOP)
        self._booked = {row.locomotive: (row.origin, days[week.clock.day(row.start)]) for row in visits}
        self._taken = Counter(self._booked.values())
        self._musts: dict[str, list[Task]] = defaultdict(list)
        for key, name, _ in sorted(musts):
            if key.start >= self.since:
                self._musts[name].append(week.task_by_key[key])
        self._class_ways = cache(lambda name, any_light_move: Ways(week, name, any_light_move=any_light_move))
        self._own_ways = cache(lambda unit: Ways(week, unit.class_name, lambda leg: has_room(unit, leg)))
        self._reaches: dict[Hashable, Reach] = {}

    def soonest(self, unit: Locomotive, up_to: Hindrance) -> Chance | None:
        """No plan under those hindrances starts the visit sooner. None if none can start it this week."""
        if up_to >= Hindrance.DISTANCE:
            # Day by day, since the search for a far shop goes through most of the railway.
            for horizon in self.week.midnights[1:]:
                found = next((min(chances) for chances in self._stretches(unit, up_to, horizon) if chances), None)
                if found and found.start < horizon:
                    return found
            return None
        start = self.week.available_from(unit) if up_to == Hindrance.NOT_AVAILABLE else self.week.start
        possible = start < self.week.end and (self.shops or up_to == Hindrance.WEEK_START)
        return Chance(start, "", 0) if possible else None

    def chances(self, unit: Locomotive, up_to: Hindrance, horizon: float = math.inf) -> list[Chance]:
        """Its soonest start at each shop on each day. Shops that it cannot reach by the `horizon` may be left out."""
        return [chance for chances in self._stretches(unit, up_to, horizon) for chance in chances]

    def hindrances(self, unit: Locomotive, due: int, up_to: Hindrance) -> list[Hindrance]:
        """Those that each make the visit later still, or else the one that rules it out."""
        found, latest = [], due
        for hindrance in filter(lambda each: each <= up_to, Hindrance):
            if (chance := self.soonest(unit, hindrance)) is None:
                return [hindrance]
            if chance.start > latest:
                found.append(hindrance)
                latest = chance.start
        return found

    def sentence(self, unit: Locomotive, hindrances: Sequence[Hindrance], soonest: Chance | None) -> str:
        clauses = "; ".join(self._clause(unit, hindrance, soonest) for hindrance in hindrances)
        if soonest is None:
            return f"No visit is possible this week: {clauses}."
        return f"No visit can start before {self.text(soonest.start)}: {clauses}."

    def slots(self, unit: Locomotive, shop: str, ready: int, up_to: Hindrance) -> Iterator[Chance]:
        """The first start on each day that has one, for a unit that is ready at the shop then."""
        outages = self._outages(unit, up_to)
        for day, (midnight, ends) in enumerate(pairwise(self.week.midnights)):
            start, place = first_free(outages, max(ready, midnight), unit.shop_minutes, self.since), (shop, day)
            room = self.capacity.get(place, 0)
            if up_to >= Hindrance.FULL_SHOPS:
                room -= self._taken[place] - (self._booked.get(unit.name) == place)
            if start is not None and start < ends and (room > 0 or up_to < Hindrance.CLOSED_DAYS):
                yield Chance(start, shop, day)

    def _stretches(self, unit: Locomotive, up_to: Hindrance, horizon: float) -> Iterator[list[Chance]]:
        """Its chances between one position or lock and the next, in order of time."""
        week = self.week
        start = self._start(unit, up_to)
        musts = self._musts.get(unit.name, []) if up_to >= Hindrance.LOCKS else []
        positions = start.positions_ahead(week)
        marks: list[tuple[int, Position | Task]] = [(p.at, p) for p in positions] + [(t.start, t) for t in musts]
        for minute, mark in sorted(marks, key=lambda entry: entry[0]):
            following = next((task for task in musts if task.start >= minute), None)
            yield self._between(start, minute, following, up_to, horizon)
            if isinstance(mark, Position):
                start = start.found_at(mark)
            else:
                start = start.take(week, Activity.on_task(unit, mark)).after
        yield self._between(start, week.end, None, up_to, horizon)

    def _start(self, unit: Locomotive, up_to: Hindrance) -> Standing:
        since = self.since if up_to >= Hindrance.PAST else self.week.start
        return replanned_from(self.week, unit, self.plan.rotas.get(unit.name, ()), since)

    def _between(
        self, start: Standing, until: int, must: Task | None, up_to: Hindrance, horizon: float
    ) -> list[Chance]:
        chances: list[Chance] = []
        reach = self._reach(start, up_to)
        for shop in self.shops:
            ready = reach.ready_at(shop, min(until, horizon))
            for chance in self.slots(start.unit, shop, int(ready), up_to) if ready < until else ():
                if chance.start >= until or (must and not self._back_in_time(start, chance, must, up_to)):
                    break
                chances.append(chance)
        return chances

    def _back_in_time(self, start: Standing, visit: Chance, task: Task, up_to: Hindrance) -> bool:
        row = shop_visit(start.unit, visit.station, visit.start)
        after = start.take(self.week, row).after.found_by(self.week, task.start)
        return after.ready <= task.start and self._reach(after, up_to).in_time_for(task)

    def _outages(self, unit: Locomotive, up_to: Hindrance) -> tuple[Outage, ...]:
        return self.week.outages_of(unit.name) if up_to >= Hindrance.OUTAGE else ()

    def _reach(self, start: Standing, up_to: Hindrance) -> Reach:
        unit = start.unit
        ways, outages = self._class_ways(unit.class_name, up_to < Hindrance.LIGHT_CLASSES), self._outages(unit, up_to)
        if up_to >= Hindrance.FULL_TRAINS:
            ways = self._own_ways(unit)
        # Units that set out alike share one search.
        if (key := (ways, start.station, start.ready, start.onward, outages)) not in self._reaches:
            self._reaches[key] = Reach(self.week, ways, start, outages=outages, known_after=self.since)
        return self._reaches[key]

    def _clause(self, unit: Locomotive, hindrance: Hindrance, soonest: Chance | None) -> str:
        week, text, until = self.week, self.text, soonest.start if soonest else self.week.end
        sooner = "any sooner" if soonest else "before the week ends"
        match hindrance:
            case Hindrance.WEEK_START:
                return "it was overdue when the week began"
            case Hindrance.NO_SHOP:
                return "every shop is closed all week" if week.shops else "the week has no shop"
            case Hindrance.NOT_AVAILABLE:
                return f"it is not available until {text(week.available_from(unit))}"
            case Hindrance.DISTANCE | Hindrance.PAST:
                return self._far(unit, hindrance, until, sooner)
            case Hindrance.LIGHT_CLASSES:
                return f"the light moves that would get it to a shop {sooner} are closed to class {unit.class_name}"
            case Hindrance.OUTAGE:
                met = (out for out in week.outages_of(unit.name) if (out.until or math.inf) > week.start)
                spans = (
                    f"from {text(out.start)} " + (f"until {text(out.until)}" if out.until else "with no date to return")
                    for out in met
                    if out.start < until + unit.shop_minutes + (0 if soonest else week.last_end - week.end)
                )
                return f"it is out of service {' and '.join(spans)}"
            case Hindrance.CLOSED_DAYS | Hindrance.FULL_SHOPS:
                before = self.chances(unit, Hindrance(hindrance - 1))
                shops = sorted({chance.station for chance in before if chance.start < until})
                state = "closed" if hindrance == Hindrance.CLOSED_DAYS else "full"
                where = f"the shops at {', '.join(shops)} are" if shops[1:] else f"the shop at {shops[0]} is"
                return f"{where} {state} on the {'earlier ' * bool(soonest)}days when it could come"
            case Hindrance.LOCKS:
                names = dict.fromkeys(task.name for task in self._musts[unit.name])
                return f"its locks to {listed(names, 3)} leave no time for one {sooner}"
            case Hindrance.FULL_TRAINS:
                return f"the trains that would get it to a shop {sooner} cannot take another unit"

    def _far(self, unit: Locomotive, hindrance: Hindrance, until: int, sooner: str) -> str:
        week, text = self.week, self.text
        start = self._start(unit, hindrance)
        own = start.positions_ahead(week)
        finds = [f"is found at {found.station} at {text(found.at)}" for found in own if found.at <= until]
        at = f" at {start.station}" * (start.station is not None)
        if hindrance == Hindrance.PAST:
            if until == self.since:
                return "all that started before the replan stays as it was"
            whence = f"after the replan it is free{at} from {text(start.ready)}"
        else:
            whence = f"it starts{at}" + f" at {text(start.ready)}" * (start.ready > week.start or not at)
        return f"{', '.join([whence, *finds])}, and no train or light move has it ready at a shop {sooner}"
