"""A shift: units of one class leave some trips and join others, each making room for the next.

It starts with one trip, which leaves a unit to spare on one side and one lacking on the other, and searches from both.
"""

from __future__ import annotations

from solver.jit import inner, uniform
from solver.rota_search.board import (
    AFTER,
    ARRIVES,
    BEFORE,
    COMES_FROM,
    FREE_FROM,
    LEAVES_AT,
    NEW_UNIT,
    NEXT,
    NUMBER,
    PLACE,
    STAYS_FOR,
    Board,
    Search,
    Tariff,
    Trial,
)
from solver.rota_search.estimates import NONE, change_cost, link_cost, own_link_cost
from solver.rota_search.frontier import (
    FREEING,
    PREVIOUS,
    SETTLED,
    VIA,
    begin,
    follow_jumps,
    has_seen,
    next_node,
    reach,
    set_jump,
)
from solver.rota_search.stands import first_stand, is_held, is_idle, opens_rota
from solver.rota_search.terms import (
    COMPANY,
    DESTINATION,
    FEEDER,
    FIRST_ARRIVAL,
    FIRST_DEPARTURE,
    LAST_ARRIVAL,
    NEXT_DEPARTURE,
    ONWARD,
    ORIGIN,
    READY,
    START,
    USE,
    Terms,
)

SHIFT_NODES, TRIPS_TRIED = 40, 10


@inner
def shift(
    terms: Terms,
    tariff: Tariff,
    board: Board,
    trial: Trial,
    search: Search,
    stand: int,
    kind: int,
    allowance: float,
) -> None:
    """Start by taking a unit off the trip before that stand, or by adding one of the class to a trip.

    A trip that gains a unit is a node too, numbered after the stands. Side 0 has a unit to spare after a node's trip
    before, and side 1 needs one for a node's trip after.
    """
    stands, trips, longest, worth = board.stands, terms.trips, board.rotas.shape[1], tariff.worth
    first_trip, stations = len(stands), len(board.end_hp)
    adds = stand >= first_trip
    trip = stand - first_trip if adds else stands[stand, BEFORE]
    allowance -= change_cost(terms, tariff, board, trip, NONE if adds else stand // longest, kind if adds else NONE)
    if not adds:
        allowance += own_link_cost(terms, tariff, board, stand - 1) + own_link_cost(terms, tariff, board, stand)
    first_worth = (worth[trip, int(adds), kind], -worth[trip, 1 - adds, kind])
    limit = allowance - first_worth[0] - first_worth[1]
    if limit < 0:
        return
    begin(search)
    reach(search, 0, stand - (not adds), 0.0, 0.0, -1, -1)
    reach(search, 1, stand, 0.0, 0.0, -1, -1)
    side, best, met_side, met, met_other = 0, allowance, -1, -1, -1
    frees = uniform(trial.random) < FREEING
    for _ in range(SHIFT_NODES):
        side, node = next_node(search, side)
        if node < 0:
            break
        so_far = search.cost[side, node]
        if node >= first_trip:
            trip = near = node - first_trip
            station = trips[trip, ORIGIN if side else DESTINATION]
            comes_from, stays_for = trips[trip, COMPANY], trips[trip, ONWARD]
            time = trips[trip, START if side else READY]
        else:
            station, near = stands[node, PLACE] % stations, stands[node, AFTER if side else BEFORE]
            comes_from, stays_for = stands[node, COMES_FROM], stands[node, STAYS_FOR]
            time = stands[node, LEAVES_AT if side else FREE_FROM]
        other = first_stand(board, kind, station)
        if side:
            place = trips[near, LAST_ARRIVAL] if near >= 0 else terms.stations[station + 1, FIRST_ARRIVAL] - 1
            feeder, left = trips[near, FEEDER] if near >= 0 else -1, place + 1 - terms.stations[station, FIRST_ARRIVAL]
        else:
            place = (
                trips[near, NEXT_DEPARTURE]
                if trips[near, DESTINATION] >= 0
                else terms.stations[station, FIRST_DEPARTURE]
            )
            feeder, left = stays_for, terms.stations[station + 1, FIRST_DEPARTURE] - place
        left = min(left, TRIPS_TRIED)
        while True:
            # First the stands of the class here, then the train itself, then the nearest other trips.
            if other >= 0:
                here, other = other, stands[other, NEXT]
                if side and stands[here, ARRIVES] > time:
                    other = -1
                    continue
                if side:
                    fits = (stands[here, FREE_FROM] <= time) | (stands[here, STAYS_FOR] == near)
                else:
                    fits = (time <= stands[here, LEAVES_AT]) | (stays_for == stands[here, AFTER])
                if not fits:
                    continue
                cost = so_far
                if here != node:
                    if side:
                        comes, stays = stands[here, COMES_FROM], stands[here, STAYS_FOR]
                        cost += link_cost(terms, tariff, board, comes, stays, near, 0)
                    else:
                        cost += link_cost(terms, tariff, board, comes_from, stays_for, stands[here, AFTER], 0)
                    giver, ends = (here, near < 0) if side else (node, stands[here, AFTER] < 0)
                    if ends and giver < first_trip and opens_rota(terms, board, giver):
                        cost -= terms.unit_costs[giver // longest, USE] + tariff.rates[NEW_UNIT]
                    if has_seen(search, 1 - side, here):
                        if cost + search.cost[1 - side, here] < best:
                            best, met_side, met, met_other = cost + search.cost[1 - side, here], side, node, here
                        continue
                    cost -= own_link_cost(terms, tariff, board, here)
                trip, reached = (stands[here, AFTER], here + 1) if side else (stands[here, BEFORE], here - 1)
                if here != node and is_idle(terms, board, here):
                    # An idle unit begins a rota, and another must end here to take it over.
                    cost += terms.unit_costs[here // longest, USE] + tariff.rates[NEW_UNIT]
                    key = cost + (1 - 2 * side) * worth[stands[here, BEFORE], 1 - side, kind] - first_worth[side]
                    if key <= limit and (node >= first_trip or not is_idle(terms, board, node)):
                        reach(search, side, here, cost, key, node, here)
                    continue
                if not 0 <= trip < terms.first_spare or (not frees and is_held(board, min(here, reached))):
                    continue
                if search.labels[side, reached, SETTLED] == search.counts[NUMBER] or max(here, reached) == stand:
                    continue
                cost += change_cost(terms, tariff, board, trip, here // longest, NONE)
                cost -= own_link_cost(terms, tariff, board, reached)
                key = cost + (1 - 2 * side) * worth[trip, side, kind]
            else:
                if feeder >= 0:
                    trip, feeder = feeder, -1
                elif left > 0:
                    trip = terms.arrivals[place] if side else terms.departures[place]
                    place, left = place + 1 - 2 * side, left - 1
                else:
                    break
                if trip >= terms.first_spare:
                    continue
                here = reached = first_trip + trip
                if side:
                    cost = so_far + link_cost(terms, tariff, board, trips[trip, COMPANY], trips[trip, ONWARD], near, 0)
                else:
                    cost = so_far + link_cost(terms, tariff, board, comes_from, stays_for, trip, 0)
                    if node < first_trip and stands[node, FREE_FROM] > trips[trip, START] and stays_for != trip:
                        continue
                if has_seen(search, 1 - side, here):
                    if cost + search.cost[1 - side, here] < best:
                        best, met_side, met, met_other = cost + search.cost[1 - side, here], side, node, here
                    continue
                cost += change_cost(terms, tariff, board, trip, NONE, kind)
                key = cost + (1 - 2 * side) * worth[trip, 1 - side, kind]
            if key - first_worth[side] <= limit:
                reach(search, side, reached, cost, key - first_worth[side], node, here)
        if met >= 0:
            break
    if met < 0:
        return
    set_jump(search, met_other if met_side else met, met if met_side else met_other)
    for side in range(2):
        node = met if side == met_side else met_other
        while search.labels[side, node, PREVIOUS] >= 0:
            previous, via = search.labels[side, node, PREVIOUS], search.labels[side, node, VIA]
            if via != previous:
                set_jump(search, via if side else previous, previous if side else via)
            node = previous
    follow_jumps(terms, board, trial, search)
