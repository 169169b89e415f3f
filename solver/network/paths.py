"""From a unit's steps through the network to rows of a plan."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from railway import Activity, ActivityKind, Locomotive, Week
from railway.model.plan import light_run, shop_visit
from railway.rules.rota import ready_after
from solver.network.chains import Chain
from solver.network.graph import ArcKind, Network, NodeKind


def visit_step(node: int) -> int:
    """A path is a sequence of arcs; a shop visit that starts at a node stands in it as this negative number."""
    return -1 - node


def step_start(network: Network, step: int) -> int:
    """The node that an arc or a visit starts from."""
    return visit_step(step) if step < 0 else int(network.tail[step])


def station_node(network: Network, station: str, minute: int) -> int:
    index = np.array([network.station_index[station]])
    return int(network.lines.first_from(NodeKind.STATION, index, np.array([minute]))[0])


def arcs_from(network: Network, node: int, kind: ArcKind) -> list[int]:
    return [arc for arc in range(network.first_out[node], network.first_out[node + 1]) if network.kinds[arc] == kind]


def light_arcs(network: Network, row: Activity) -> list[int]:
    """The arcs that stand for a light move, in a network that was built to include it."""
    move = (network.week.light_move_between[row.origin, row.destination],)
    arcs = arcs_from(network, station_node(network, row.origin, row.start), ArcKind.LIGHT)
    return [arc for arc in arcs if network.chains[network.item[arc]].moves == move]


def activities_along(network: Network, unit: Locomotive, steps: Iterable[int]) -> list[Activity]:
    rows = []
    for step in steps:
        if step < 0:
            node = visit_step(step)
            code, start = network.week.stations[network.node_station[node]].code, int(network.node_time[node])
            rows.append(shop_visit(unit, code, start))
        elif (kind := network.kinds[step]) in (ArcKind.PULL, ArcKind.DEADHEAD):
            rows.append(Activity.on_task(unit, network.tasks[network.item[step]], carried=kind == ArcKind.DEADHEAD))
        elif kind == ArcKind.LIGHT:
            start = int(network.node_time[network.tail[step]])
            rows += light_rows(network.week, unit, network.chains[network.item[step]], start)
    return rows


def light_rows(week: Week, unit: Locomotive, chain: Chain, start: int) -> list[Activity]:
    rows = []
    for move in chain.moves:
        rows.append(light_run(unit, move, start))
        start = ready_after(week, rows[-1])
    return rows


def spare(network: Network, unit: Locomotive, station: int) -> list[Activity]:
    """The row of a unit that enters at a station and does nothing; none if it is out of service then."""
    week, code = network.week, network.week.stations[station].code
    if any(outage.covers(week.end) for outage in week.outages_of(unit.name)):
        return []
    return [Activity(unit.name, unit.class_name, ActivityKind.SPARE, "", code, code, week.end, week.end)]
