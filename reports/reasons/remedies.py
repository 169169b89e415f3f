"""What would mend a short or uncovered leg. Each remedy comes with the rotas that show it does."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from railway import Activity, ActivityKind, Coverage, LocomotiveClass, Run, Settings, Task
from railway.rules import prices
from railway.rules.consists import compatible_sets, consist_faults, shortfall
from reports.movements import Transfer
from reports.reasons.consists import Offer, cheapest_consist, most_of_use
from reports.reasons.free_units import FreeUnits, Outing
from reports.wording import listed, power_text, when

# Any unit of the fleet is preferred to one that must be found elsewhere.
NEW_UNIT_PRICE = 1e9


@dataclass(frozen=True)
class Cover:
    """A way to cover a leg: new `rotas` for some units, and `extra` locomotives at its origin, by class.

    `cost` is what it adds to each part but the shortfall, exactly. `consist` is what then works the leg.
    """

    rotas: Mapping[str, Sequence[Activity]]
    extra: tuple[str, ...]
    cost: Mapping[str, float]
    steps: tuple[str, ...]
    changes: int
    consist: Sequence[Offer] = ()

    @property
    def total(self) -> float:
        return sum(self.cost.values())


@dataclass(frozen=True)
class Remedy:
    """With `task` in place of the leg, these `settings` and the `cover`, the plan is legal and the leg covered."""

    text: str
    task: Task
    settings: Settings
    cover: Cover


class Mender:
    """Looks for ways to cover one leg or job."""

    def __init__(self, run: Run, free: FreeUnits, coverage: Coverage) -> None:
        self.week, self.free, self.coverage, self.task = run.week, free, coverage, coverage.task
        self.change_cost = run.week.settings.change_cost
        self.working = [Offer(0, self.kind_of(name), name) for name in coverage.working]
        units = run.week.locomotive_by_name
        may_pull = (name for name in coverage.carried if free.may_work(units[name], self.task))
        self.carried = [Offer(1, self.kind_of(name), name) for name in may_pull]
        self._outings: dict[tuple[str, ...], list[Outing]] = {}

    def kind_of(self, locomotive: str) -> LocomotiveClass:
        return self.week.class_by_name[self.week.locomotive_by_name[locomotive].class_name]

    def cover(self, task: Task, settings: Settings, *, with_extra: bool) -> Cover | None:
        if task.classes not in self._outings:
            self._outings[task.classes] = self.free.outings(task)
        outings = self._outings[task.classes]
        no_rides = [outing for outing in outings if not _rides(outing)]
        # Too many of the chosen units may want the same ride; then try without rides. Or there may be no room to
        # carry the units that they displace; then try only the classes that work with those.
        for choice, beside_working in ((outings, False), (no_rides, False), (outings, True), (no_rides, True)):
            offers = [*self.working, *self.carried]
            offers += [Offer(2 + o.estimate, self.kind_of(o.stay.unit.name), o.stay.unit.name) for o in choice]
            if with_extra:
                offers += self._new_units(task, settings)
            if beside_working:
                offers = [offer for offer in offers if _compatible([offer.kind, *(o.kind for o in self.working)])]
            consist = cheapest_consist(task, offers, settings)
            if consist is None:
                if choice is outings:
                    break
            elif cover := self._arrange(task, consist, {outing.stay.unit.name: outing for outing in choice}):
                return cover
        return None

    def _new_units(self, task: Task, settings: Settings) -> list[Offer]:
        return [
            Offer(NEW_UNIT_PRICE + prices.fleet_cost(kind) + prices.pulling_cost(task, kind), kind)
            for kind in self.week.classes
            for _ in range(most_of_use(task, kind, settings))
        ]

    def _arrange(self, task: Task, consist: Sequence[Offer], outings: Mapping[str, Outing]) -> Cover | None:
        coverage, free = self.coverage, self.free
        names = {offer.name for offer in consist}
        fetched = [outings[offer.name] for offer in consist if offer.name in outings]
        started = [name for name in coverage.carried if name in names]
        stopped = [name for name in coverage.working if name not in names]
        if any(free.holds.must_work(name, task) for name in stopped):
            return None
        rides = Counter(leg.key for outing in fetched for leg in _rides(outing))
        rides[task.key] += len(stopped) - len(started)
        if any(wanted > free.transfers.room[key] for key, wanted in rides.items()):
            return None
        rotas = {outing.stay.unit.name: free.rota_with(outing, task) for outing in fetched}
        rotas |= {name: free.rota_as(name, coverage, ActivityKind.PULL) for name in started}
        rotas |= {name: free.rota_as(name, coverage, ActivityKind.DEADHEAD) for name in stopped}
        extra = [offer.kind for offer in consist if not offer.name]
        cost = free.added_cost(task, rotas, extra)
        steps = [self._provide_text(extra)] if extra else []
        steps += [self._fetch_text(fetched)] if fetched else []
        steps += [f"let {listed(started)} pull rather than be carried"] if started else []
        steps += [f"carry {listed(stopped)} dead in the train"] if stopped else []
        changes = free.steadiness.added(coverage, consist, rotas)
        return Cover(rotas, tuple(kind.name for kind in extra), cost, tuple(steps), changes, consist)

    def _provide_text(self, extra: Sequence[LocomotiveClass]) -> str:
        wanted = listed(f"{number} more {name}" for name, number in Counter(kind.name for kind in extra).items())
        return f"provide {wanted} at {self.task.origin} by {when(self.week, self.task.start)}"

    def _fetch_text(self, outings: Sequence[Outing]) -> str:
        def how(way: Transfer) -> str:
            return f"{f'on {way.leg.name}' if way.leg else 'running light'}, {when(self.week, way.start)}"

        together: dict[str, list[str]] = defaultdict(list)
        for outing in outings:
            ways = [f"from {outing.out.origin} {how(outing.out)}"] if outing.out else []
            ways += [f"back {how(outing.back)}"] if outing.back else []
            together[f" ({'; '.join(ways)})" if ways else ""].append(outing.stay.unit.name)
        return "add " + ", plus ".join(listed(names, len(names)) + ways for ways, names in together.items())

    def remedy(self, task: Task, settings: Settings, cover: Cover, first: str = "") -> Remedy:
        """Word a cover, with the priority at which it pays, if the leg's own is too low for a new plan to choose it."""
        steps = listed(filter(None, (first, *cover.steps)), 20)
        text = f"{steps[0].upper()}{steps[1:]}."
        price = cover.total + cover.changes * self.change_cost
        at_stake = shortfall(replace(task, priority=1), [offer.kind for offer in self.working], settings).cost
        if at_stake > 0 and at_stake * task.priority <= price:
            task = replace(task, priority=math.floor(price / at_stake) + 1)
            text += f" That pays if its priority is raised to {task.priority:,}."
        return Remedy(text, task, settings, cover)

    def _changed(self, task: Task, settings: Settings, change: str) -> Iterator[Remedy]:
        if cover := self.cover(task, settings, with_extra=True):
            yield self.remedy(task, settings, cover, change)

    def more_units(self) -> Iterator[Remedy]:
        return self._changed(self.task, self.week.settings, "")

    def another_class(self) -> Iterator[Remedy]:
        task, settings = self.task, self.week.settings
        any_class = replace(task, classes=())
        consist = cheapest_consist(any_class, self.working + self._new_units(any_class, settings), settings)
        if names := sorted({offer.kind.name for offer in consist or () if not task.allows(offer.kind.name)}):
            allowed = replace(task, classes=(*task.classes, *names))
            yield from self._changed(allowed, settings, f"allow class {listed(names)} on it")

    def higher_limits(self) -> Iterator[Remedy]:
        task, settings, consist = self.task, self.week.settings, self._led_consist()
        strongest = self._strongest(consist)
        lack = shortfall(task, consist, settings)
        if task.local or not strongest or (lack.hp and not strongest.hp) or (lack.tons and not strongest.tons):
            return
        more = max(lack.units, math.ceil(max(lack.hp / (strongest.hp or 1), lack.tons / (strongest.tons or 1))))
        # A limit that must more than double points to a slip in the demand, not in the limit.
        if len(consist) + more > 2 * max(settings.max_active, 1):
            return
        consist += [strongest] * more
        active = max(settings.max_active, len(consist))
        axles = max(settings.max_axles, sum(kind.axles for kind in consist))
        raised = [f"max_active to {active}"] * (active > settings.max_active)
        raised += [f"max_axles to {axles}"] * (axles > settings.max_axles)
        if raised:
            higher = replace(settings, max_active=active, max_axles=axles)
            yield from self._changed(task, higher, f"raise {listed(raised)}")

    def lighter_train(self, *, fill_up: bool) -> Iterator[Remedy]:
        """Cut the demand to what the consist gives: as it is, or filled up to the limits."""
        task, settings = self.task, self.week.settings
        consist = self._led_consist() if fill_up else [offer.kind for offer in self.working]
        strongest = self._strongest(consist)
        for _ in range(most_of_use(task, strongest, settings) if fill_up and strongest else 0):
            if strongest and not consist_faults(task, [*consist, strongest], settings):
                consist.append(strongest)
        lack = shortfall(task, consist, settings)
        if not consist or not (lack.units or lack.hp or lack.tons):
            return
        hp, tons = math.ceil(lack.hp), math.ceil(lack.tons)
        cut = replace(task, units=task.units - lack.units, hp=max(0, task.hp - hp), tons=max(0, task.tons - tons))
        change = f"cut its demand by {power_text(lack.units, hp, tons)}"
        if fill_up:
            yield from self._changed(cut, settings, change)
        else:
            yield self.remedy(cut, settings, Cover({}, (), {}, (), 0), change)

    def _led_consist(self) -> list[LocomotiveClass]:
        """What to build on: the working units, or with none the strongest leader if the leg names its leaders."""
        consist = [offer.kind for offer in self.working]
        leader = None if consist or not self.task.lead else self._strongest([])
        return [leader] if leader else consist

    def _strongest(self, consist: Sequence[LocomotiveClass]) -> LocomotiveClass | None:
        """Of the classes that may join the consist, or lead it if it is empty, were there no limit to its size."""
        task = self.task
        allowed = (
            kind
            for kind in self.week.classes
            if task.allows(kind.name) and (_compatible([*consist, kind]) if consist else task.may_be_led_by(kind.name))
        )
        shares = {
            kind: min(kind.hp / task.hp if task.hp else 1, kind.tons / task.tons if task.tons else 1)
            for kind in allowed
        }
        return max(shares, key=lambda kind: (shares[kind], -kind.axles), default=None)


def _compatible(kinds: Sequence[LocomotiveClass]) -> bool:
    return len(compatible_sets(kinds)) == 1


def _rides(outing: Outing) -> list[Task]:
    return [way.leg for way in (outing.out, outing.back) if way and way.leg]
