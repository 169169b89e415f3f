"""Synthetic weeks on an invented railway.

`plenty`, `normal` and `tight` follow the size and the three fleet situations of Rouillon (2004): about 2,000 legs
a week and 19 classes. The fleet comes from a simple repeating plan in which every service keeps one class and takes
the same units out and back. A size then keeps a share of that fleet, so below a share of 1 the trains can only be
covered by a better plan.
"""

from __future__ import annotations

import math
import random
from collections import defaultdict
from dataclasses import replace
from datetime import date
from itertools import pairwise
from typing import NamedTuple

from railway import Clock, LightMove, Locomotive, LocomotiveClass, Settings, Shop, Station, Task, Week, refusal

FIRST_DAY = date(2027, 1, 4)
START = Clock().midnight(FIRST_DAY)
DAY = 24 * 60
WEEK = 7 * DAY


class Size(NamedTuple):
    stations: int
    legs: int
    classes: int
    fleet_share: float
    shop_due_share: float


class Model(NamedTuple):
    hp: int
    tons: int
    axles: int
    share: int


class Move(NamedTuple):
    """A step of the simple plan. Classes and stations are indices, and times count from the week's start."""

    kind: int
    units: int
    origin: int
    leaves: int
    destination: int
    ready: int


SIZES = {
    "tiny": Size(4, 40, 2, 1.0, 0.10),
    "small": Size(8, 200, 4, 0.95, 0.10),
    "regional": Size(16, 600, 8, 0.92, 0.12),
    "plenty": Size(30, 2000, 19, 1.15, 0.14),
    "normal": Size(30, 2000, 19, 0.88, 0.14),
    "tight": Size(30, 2000, 19, 0.76, 0.0),
}

MODELS = [Model(*figures) for figures in (
    (4400, 5200, 6, 16), (3000, 3600, 6, 14), (3800, 4400, 6, 9), (2000, 2300, 4, 8),
    (4300, 5000, 6, 12), (3000, 2700, 4, 9), (4000, 4600, 6, 7), (1800, 2100, 4, 4),
    (4400, 6200, 6, 5), (3600, 4200, 6, 5), (3000, 3500, 6, 5), (2000, 2400, 4, 3),
    (4000, 4800, 6, 3), (3800, 4500, 6, 3), (3600, 3900, 6, 2), (3200, 2800, 4, 2),
    (2400, 2500, 4, 2), (4300, 6000, 6, 2), (3000, 3700, 6, 2),
)]  # fmt: skip

INTERMODAL, MIXED, BULK, BRANCH = "QMBR"
SPEEDS = {INTERMODAL: 58, MIXED: 42, BULK: 36, BRANCH: 30}
LOCAL_MINUTES = 600
LONGEST_LIGHT_KM = 400
LONGEST_OPEN_LIGHT_KM = 250
GROUPS = ("", "AC", "DC")


def synthetic_week(size: str, seed: int = 1, scale: float = 1, *, yard: bool = False, rules: bool = False) -> Week:
    """The same week for the same arguments. `scale` multiplies stations and legs.

    `yard` prices couplings and odd units. `rules` adds leads, groups and closed light moves. The simple plan
    obeys them.
    """
    if size not in SIZES:
        raise refusal("SIZE", f"There is no size '{size}'.", f"Use {', '.join(SIZES)}.")
    base = SIZES[size]
    scaled = base._replace(stations=max(3, round(base.stations * scale)), legs=max(1, round(base.legs * scale)))
    railway = _Railway(scaled, seed)
    week = railway.with_rules(railway.week()) if rules else railway.week()
    return replace(week, settings=replace(week.settings, coupling_cost=1_000, pattern_cost=500)) if yard else week


class _Railway:
    """Draws one week. Benchmarks quote these weeks, so the order of the random draws must not change."""

    def __init__(self, size: Size, seed: int) -> None:
        self.size, self.random = size, random.Random(seed)
        self.stations = range(size.stations)
        self.codes = [f"S{station:02d}" for station in self.stations]
        self.track: dict[int, dict[int, int]] = defaultdict(dict)
        self._lay_track()
        self.turns = [self.random.choice([90, 120, 180, 240]) for _ in self.stations]
        self.models = MODELS[: size.classes]
        self.names = [f"{chr(ord('A') + kind)}{model.hp // 100}" for kind, model in enumerate(self.models)]
        self.four_axle = [kind for kind, model in enumerate(self.models) if model.axles == 4]
        self.moves: list[Move] = []
        self.tasks: list[Task] = []
        self.leads: dict[str, tuple[str, ...]] = {}

    def week(self) -> Week:
        number = 101
        while len(self.tasks) < self.size.legs:
            self._add_service(number)
            number += 2
        self._add_local_jobs()
        locomotives = tuple(self._locomotive(number, *unit) for number, unit in enumerate(self._fleet(), start=2001))
        shops = sorted(self.stations, key=lambda station: -len(self.track[station]))[: max(1, self.size.stations // 4)]
        capacity = math.ceil(1.5 * sum(unit.shop_due is not None for unit in locomotives) / 6 / len(shops)) or 1
        return Week(
            tasks=tuple(self.tasks),
            locomotives=locomotives,
            classes=tuple(self._class(name, model) for name, model in zip(self.names, self.models, strict=True)),
            stations=tuple(Station(code, turn) for code, turn in zip(self.codes, self.turns, strict=True)),
            shops=tuple(Shop(self.codes[station], capacity) for station in shops),
            light_moves=tuple(
                LightMove(self.codes[origin], self.codes[destination], km, km)
                for origin in self.stations
                for destination, km in self.track[origin].items()
                if km <= LONGEST_LIGHT_KM
            ),
            settings=Settings(week_start=FIRST_DAY),
        )

    def with_rules(self, week: Week) -> Week:
        """Every third class has no group and may lead any train, and the first may not run light far."""
        groups = {name: GROUPS[kind % len(GROUPS)] for kind, name in enumerate(self.names)}
        return replace(
            week,
            tasks=tuple(replace(task, lead=self.leads.get(task.name, ())) for task in week.tasks),
            classes=tuple(replace(kind, group=groups[kind.name]) for kind in week.classes),
            light_moves=tuple(
                replace(move, classes=tuple(self.names[1:])) if move.km > LONGEST_OPEN_LIGHT_KM else move
                for move in week.light_moves
            ),
        )

    def _lay_track(self) -> None:
        """A main line with branches and a few loops."""
        draw, track, count = self.random, self.track, self.size.stations

        def join(a: int, b: int, km: int) -> None:
            track[a][b] = track[b][a] = km

        for station in range(1, count):
            if station < max(3, count * 2 // 5):
                join(station - 1, station, draw.randrange(550, 1150, 10))
            else:
                join(draw.randrange(station), station, draw.randrange(150, 950, 10))
        for _ in range(count // 6):
            a = draw.randrange(count)
            via = draw.choice(sorted(track[a]))
            if beyond := [b for b in sorted(track[via]) if b != a and b not in track[a]]:
                b = draw.choice(beyond)
                join(a, b, round(0.07 * (track[a][via] + track[via][b])) * 10)

    def _route(self, traffic: str) -> list[int]:
        draw, track = self.random, self.track
        route = draw.choices(self.stations, [len(track[station]) ** 2 for station in self.stations])
        for _ in range({INTERMODAL: draw.randint(2, 4), BRANCH: 1}.get(traffic, draw.randint(1, 3))):
            if onward := [station for station in sorted(track[route[-1]]) if station not in route]:
                route += draw.choices(onward, [len(track[station]) for station in onward])
        return route

    def _add_service(self, number: int) -> None:
        """A train and its return working."""
        draw = self.random
        traffic = draw.choices([INTERMODAL, MIXED, BULK, BRANCH], [25, 42, 15, 18])[0]
        route = self._route(traffic)
        allowed = {
            INTERMODAL: [kind for kind, model in enumerate(self.models) if model.hp >= 3600],
            BULK: [kind for kind, model in enumerate(self.models) if model.hp >= 3000],
            BRANCH: self.four_axle if draw.random() < 0.5 else [],
        }.get(traffic, [])
        pool = allowed or list(range(len(self.models)))
        kind = draw.choices(pool, [self.models[kind].share for kind in pool])[0]
        units = draw.choices([1, 2, 3, 4], [50, 45, 5, 0] if traffic == BRANCH else [4, 42, 42, 12])[0]
        days = sorted(draw.sample(range(7), draw.choices([7, 6, 5, 3], [55, 15, 20, 10])[0]))
        return_load = 0.45 if traffic == BULK else draw.uniform(0.7, 1)
        for train, stops, load in ((number, route, 1.0), (number + 1, route[::-1], return_load)):
            if traffic in (INTERMODAL, MIXED):
                leaders = (other for other in pool if other == kind or other % len(GROUPS) == 0)
                self.leads[f"{traffic}{train}"] = tuple(self.names[other] for other in leaders)
            timing = self._timing(stops, SPEEDS[traffic])
            for day in days:
                share = load * draw.uniform(0.85, 1)
                for a, b, clock, running, grade in timing:
                    leaves = (day * DAY + clock) % WEEK
                    hp = units * self.models[kind].hp * share * grade * (0.75 if traffic == BULK else 1)
                    tons = units * self.models[kind].tons * share * grade * (0.65 if traffic == INTERMODAL else 1)
                    leg = Task(
                        f"{traffic}{train}",
                        self.codes[a],
                        self.codes[b],
                        START + leaves,
                        START + leaves + running,
                        km=self.track[a][b],
                        units=min(units, 1 if traffic == BRANCH else 2),
                        hp=int(hp // 100 * 100),
                        tons=int(tons // 50 * 50),
                        classes=tuple(self.names[other] for other in allowed),
                        priority={INTERMODAL: 3, MIXED: 2}.get(traffic, 1),
                    )
                    self.tasks.append(leg)
                    self.moves.append(Move(kind, units, a, leaves, b, leaves + running + self.turns[b]))

    def _timing(self, stops: list[int], speed: int) -> list[tuple[int, int, int, int, float]]:
        """Origin, destination, departure, running time and grade of each leg."""
        clock, timing = self.random.randrange(0, DAY, 5), []
        for a, b in pairwise(stops):
            running = 5 * round(self.track[a][b] / speed * 12 * self.random.uniform(0.95, 1.1))
            timing.append((a, b, clock, running, self.random.uniform(0.8, 1)))
            clock += running + self.random.randrange(30, 150, 5)
        return timing

    def _add_local_jobs(self) -> None:
        draw = self.random
        for station in draw.sample(self.stations, max(1, self.size.stations * 2 // 3)):
            clock, units = draw.randrange(5 * 60, 10 * 60, 30), draw.randint(1, 3)
            kind, code = draw.choice(self.four_axle or range(len(self.models))), self.codes[station]
            for day in range(draw.choice([5, 7])):
                start, end = day * DAY + clock, day * DAY + clock + LOCAL_MINUTES
                self.tasks.append(Task(f"L{code}", code, code, START + start, START + end, units=units, local=True))
                self.moves.append(Move(kind, units, station, start, station, end + self.turns[station]))

    def _fleet(self) -> list[tuple[int, int, int]]:
        """Class, station and ready time of each unit.

        The simple plan repeats with the units under way at the week's start and the deepest dip of each stock.
        """
        under_way, standing = [], []
        changes = defaultdict(list)
        for move in self.moves:
            changes[move.kind, move.origin].append((move.leaves, 1, -move.units))
            changes[move.kind, move.destination].append((move.ready % WEEK, 0, move.units))
            if move.ready >= WEEK:
                under_way += [(move.kind, move.destination, move.ready - WEEK)] * move.units
        for (kind, station), steps in sorted(changes.items()):
            stock = dip = 0
            for minute, _, change in sorted(steps):
                stock += change
                standing += [(minute, kind, station)] * max(0, dip - stock)
                dip = min(dip, stock)
        # A smaller fleet loses the units first needed latest, so Monday morning can still be covered.
        keep = max(0, round((len(under_way) + len(standing)) * self.size.fleet_share) - len(under_way))
        kept = sorted(standing)[:keep]
        kept += self.random.choices(standing, k=keep - len(kept))
        return sorted(under_way + [(kind, station, 0) for _, kind, station in kept])

    def _locomotive(self, number: int, kind: int, station: int, ready: int) -> Locomotive:
        unit = (str(number), self.names[kind], self.codes[station], START + ready)
        if self.random.random() >= self.size.shop_due_share:
            return Locomotive(*unit)
        return Locomotive(*unit, START + self.random.randint(3, 7) * DAY - 1, 60 * self.random.choice([8, 12]))

    def _class(self, name: str, model: Model) -> LocomotiveClass:
        return LocomotiveClass(
            name,
            model.hp,
            model.tons,
            model.axles,
            weekly_cost=round(3400 + 0.7 * model.hp + 0.4 * model.tons, -1),
            cost_per_km=round((0.8 + model.hp / 2200) * self.random.uniform(0.9, 1.1), 2),
            deadhead_cost_per_km=round(0.1 * model.axles, 2),
        )
