"""A shift: units of one class leave some trips and join others, each making room for the next.

It starts with one trip, which leaves a unit to spare on one side and one lacking on the other, and searches from both.
The nodes are the stands, and after them the trips that gain a unit.
"""

from __future__ import annotations

from typing import NamedTuple

from solver.jit import inner
from solver.rota_search.board import Board, Tariff, Trial
from solver.rota_search.estimates import NONE, change_cost, link_cost, own_link_cost
from solver.rota_search.frontier import Search, begin, follow_jumps, may_pass, meet, next_node, reach, set_jump
from solver.rota_search.stands import first_stand, is_idle, opens_rota
from solver.rota_search.terms import Terms

SHIFT_NODES, TRIPS_TRIED = 40, 10


class LooseEnd(NamedTuple):
    """Side 0 has a unit to spare after the `trip`, from that `time` on. Side 1 needs one for the `trip` by then."""

    side: int
    node: int
    cost: float  # of the path to the node
    station: int
    trip: int  # -1 if the unit is needed only to end a rota
    time: int
    comes_from: int  # as in `StandRow`, for the unit to spare
    stays_for: int


@inner
def shift(
    terms: Terms, tariff: Tariff, board: Board, trial: Trial, search: Search, node: int, kind: int, allowance: float
) -> None:
    """Start by taking a unit off the trip before that stand, or by adding one of the class to that trip."""
    adds = node >= len(board.stands)
    trip = node - len(board.stands) if adds else board.stands[node].before
    unit = NONE if adds else node // board.rotas.shape[1]
    allowance -= change_cost(terms, tariff, board, trip, unit, kind if adds else NONE)
    if not adds:
        allowance += own_link_cost(terms, tariff, board, node - 1) + own_link_cost(terms, tariff, board, node)
    worths = (tariff.worth[trip, int(adds), kind], -tariff.worth[trip, 1 - adds, kind])
    limit = allowance - worths[0] - worths[1]
    if limit < 0:
        return
    begin(search, trial, (node - (not adds), node), worths, allowance, limit)
    side = 0
    for _ in range(SHIFT_NODES):
        side, node = next_node(search, side)
        if node < 0:
            return
        end = _loose_end(terms, board, search, side, node)
        _try_stands(terms, tariff, board, search, end, kind)
        _try_trips(terms, tariff, board, search, end, kind)
        if search.state.met_side >= 0:
            _trace_path(search)
            follow_jumps(terms, board, trial, search)
            return


@inner
def _loose_end(terms: Terms, board: Board, search: Search, side: int, node: int) -> LooseEnd:
    if node >= len(board.stands):
        trip = node - len(board.stands)
        row = terms.trips[trip]
        station, time = (row.origin, row.start) if side else (row.destination, row.ready)
        comes_from, stays_for = row.company, row.onward
    else:
        stand = board.stands[node]
        trip, time = (stand.after, stand.leaves_at) if side else (stand.before, stand.free_from)
        station, comes_from, stays_for = stand.place % len(board.end_hp), stand.comes_from, stand.stays_for
    return LooseEnd(side, node, search.labels[side, node].cost, station, trip, time, comes_from, stays_for)


@inner
def _try_stands(terms: Terms, tariff: Tariff, board: Board, search: Search, end: LooseEnd, kind: int) -> None:
    """Tie the loose end to each rota of the class that is at its station at the right time."""
    here = first_stand(board, kind, end.station)
    while here >= 0:
        stand = board.stands[here]
        if not end.side:
            fits = (end.time <= stand.leaves_at) | (end.stays_for == stand.after)
        elif stand.arrives <= end.time:
            fits = (stand.free_from <= end.time) | (stand.stays_for == end.trip)
        else:
            return
        if fits:
            _try_stand(terms, tariff, board, search, end, kind, here)
        here = stand.next


@inner
def _try_stand(terms: Terms, tariff: Tariff, board: Board, search: Search, end: LooseEnd, kind: int, here: int) -> None:
    """Tie the loose end to one stand, and take its unit off the trip beyond, which gives the next loose end."""
    side, node, cost, stand = end.side, end.node, end.cost, board.stands[here]
    longest, first_trip, limit = board.rotas.shape[1], len(board.stands), search.state.limit
    if here != node:
        cost += _tying_cost(terms, tariff, board, end, stand.comes_from, stand.stays_for, stand.after)
        giver, ends = (here, end.trip < 0) if side else (node, stand.after < 0)
        if ends and giver < first_trip and opens_rota(terms, board, giver):  # so its unit is left with nothing to do
            cost -= terms.units[giver // longest].use_cost + tariff.new_unit
        if meet(search, side, node, here, cost, here):
            return
        cost -= own_link_cost(terms, tariff, board, here)
        if is_idle(terms, board, here):
            # An idle unit begins a rota, and another must end here to take it over.
            cost += terms.units[here // longest].use_cost + tariff.new_unit
            if node >= first_trip or not is_idle(terms, board, node):
                reach(search, side, here, cost, tariff.worth[stand.before, 1 - side, kind], limit, node, here)
            return
    trip, reached = (stand.after, here + 1) if side else (stand.before, here - 1)
    if may_pass(terms, board, search, side, trip, here, reached):
        cost += change_cost(terms, tariff, board, trip, here // longest, NONE)
        cost -= own_link_cost(terms, tariff, board, reached)
        reach(search, side, reached, cost, tariff.worth[trip, side, kind], limit, node, here)


@inner
def _try_trips(terms: Terms, tariff: Tariff, board: Board, search: Search, end: LooseEnd, kind: int) -> None:
    """Tie the loose end to a trip that then gains a unit: first its own train's leg, and then the nearest others."""
    side, node, first_trip = end.side, end.node, len(board.stands)
    own_train, nearest, count = _trips_near(terms, end)
    for step in range(-1 if own_train >= 0 else 0, max(0, min(count, TRIPS_TRIED))):
        trip = own_train if step < 0 else terms.arrivals[nearest - step] if side else terms.departures[nearest + step]
        row, here = terms.trips[trip], first_trip + trip
        too_soon = not side and node < first_trip and end.time > row.start and end.stays_for != trip
        if trip >= terms.first_spare or too_soon:
            continue
        cost = end.cost + _tying_cost(terms, tariff, board, end, row.company, row.onward, trip)
        if not meet(search, side, node, here, cost, here):
            cost += change_cost(terms, tariff, board, trip, NONE, kind)
            reach(search, side, here, cost, tariff.worth[trip, 1 - side, kind], search.state.limit, node, here)


@inner
def _trips_near(terms: Terms, end: LooseEnd) -> tuple[int, int, int]:
    """The adjoining leg of the end's train, its nearest arrival or departure, and how many there are from that on."""
    trip, station, next_station = terms.trips[end.trip], terms.stations[end.station], terms.stations[end.station + 1]
    if end.side:
        feeder, last = (trip.feeder, trip.last_arrival) if end.trip >= 0 else (-1, next_station.first_arrival - 1)
        return feeder, last, last + 1 - station.first_arrival
    first = trip.next_departure if trip.destination >= 0 else station.first_departure
    return end.stays_for, first, next_station.first_departure - first


@inner
def _tying_cost(
    terms: Terms, tariff: Tariff, board: Board, end: LooseEnd, comes_from: int, stays_for: int, trip: int
) -> float:
    """What it costs for a unit from that source to take the end's trip (side 1), or the end's unit that trip."""
    if end.side:
        trip = end.trip
    else:
        comes_from, stays_for = end.comes_from, end.stays_for
    return link_cost(terms, tariff, board, comes_from, stays_for, trip, 0)


@inner
def _trace_path(search: Search) -> None:
    """Set a jump wherever the best path changes from one rota to another."""
    set_jump(search, search.sides[0].met, search.sides[1].met)
    for side in range(2):
        label = search.labels[side, search.sides[side].met]
        while label.previous >= 0:
            if label.via != label.previous:
                set_jump(search, label.via if side else label.previous, label.previous if side else label.via)
            label = search.labels[side, label.previous]
