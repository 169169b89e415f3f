"""Light moves chained end to end, so that a unit need not wait for an event at each station on its way."""

from __future__ import annotations

import heapq
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from railway import LightMove, Week
from railway.rules.rota import minutes_until_ready


@dataclass(frozen=True)
class Chain:
    """`minutes` runs from the first departure until the unit is ready again, turns included."""

    moves: tuple[LightMove, ...]
    minutes: int
    km: float

    @classmethod
    def of(cls, week: Week, move: LightMove) -> Chain:
        return cls((move,), minutes_until_ready(week, move), move.km)

    @property
    def origin(self) -> str:
        return self.moves[0].origin

    @property
    def destination(self) -> str:
        return self.moves[-1].destination

    def allows(self, class_name: str) -> bool:
        return all(move.allows(class_name) for move in self.moves)


def light_chains(week: Week, most_from_a_station: int) -> tuple[dict[str, list[Chain]], bool]:
    """The best chains from each station for any class of the fleet, and whether none had to be left out."""
    names = sorted({unit.class_name for unit in week.locomotives})
    open_moves = [tuple(move for move in week.light_moves if move.allows(name)) for name in names]
    chains: dict[str, dict[Chain, None]] = {move.origin: {} for move in week.light_moves}
    complete = True
    for moves in dict.fromkeys(open_moves or [week.light_moves]):
        for origin, found in _best_chains(week, moves, most_from_a_station).items():
            chains[origin] |= dict.fromkeys(found)
            complete &= len(found) < most_from_a_station
    return {origin: list(found) for origin, found in chains.items()}, complete


def _best_chains(week: Week, open_moves: Sequence[LightMove], most_from_a_station: int) -> dict[str, list[Chain]]:
    """From each station, shortest first, the chains that no other beats on both time and distance."""
    leaving: dict[str, list[tuple[LightMove, int]]] = defaultdict(list)
    for move in open_moves:
        leaving[move.origin].append((move, minutes_until_ready(week, move)))
    chains: dict[str, list[Chain]] = {}
    for origin in list(leaving):
        found: list[Chain] = []
        quickest = {origin: 0}
        queue: list[tuple[float, int, int, tuple[LightMove, ...]]] = [(0.0, 0, 0, ())]
        pushed = 0
        while queue and len(found) < most_from_a_station:
            km, minutes, _, moves = heapq.heappop(queue)
            station = moves[-1].destination if moves else origin
            if moves:
                if minutes >= quickest.get(station, minutes + 1):
                    continue
                quickest[station] = minutes
                found.append(Chain(moves, minutes, km))
            for move, taken in leaving.get(station, ()) if minutes < week.end - week.start else ():
                ready = minutes + taken
                if ready < quickest.get(move.destination, ready + 1):
                    pushed += 1
                    heapq.heappush(queue, (km + move.km, ready, pushed, (*moves, move)))
        chains[origin] = found
    return chains
