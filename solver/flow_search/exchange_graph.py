"""The network as the exchange search sees it: forced arcs merged away, and each arc listed from both its ends."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver.columns import Records, records
from solver.consists.lp.prices import Prices
from solver.consists.plans.assignment import Assignment, route_activity
from solver.network import ArcKind, Network, NodeKind
from solver.network.tables import Flags, Floats, Integers

Small = NDArray[np.int32]
Indices = NDArray[np.uint32]  # unsigned, which spares a compiled loop the test for counting from the end
Units = NDArray[np.int16]

# An arc's role is its `ArcKind` if its cost or limits depend on the ledger, and otherwise PLAIN.
ROLES, PLAIN = (ArcKind.PULL, ArcKind.DEADHEAD, ArcKind.ENTER, ArcKind.WAIT), -1
# An arc as seen from one of its ends. `along` is 1 if the `other` end is its head, and 0 if that is its tail.
LINK = np.dtype([("arc", "u4"), ("other", "u4"), ("task", "u4"), ("role", "i2"), ("along", "i2")], align=True)
BARRED = 1e12
# The flow of the extra last class, which stands for no unit and never runs out.
PLENTY = 10_000


class ExchangeGraph(NamedTuple):
    """Nodes and arcs have numbers of their own. Arrays are by arc unless they say otherwise, with -1 for none."""

    first: Indices  # a node's links are `links[first[node] : first[node + 1]]`
    links: Records  # of LINK
    tail: Small
    head: Small
    role: Small
    task: Small
    finishes_at: Small  # the station whose `min_end_hp` a unit on the arc counts towards
    onward: Small  # from an ENTER arc, and then from each arc of an idle line, the next arc of that line
    pull_arc: Small  # a list of the PULL arcs that may change
    entries: Small  # a list of the ENTER arcs that may change, by idle line and time
    entry_line: Small  # for each of those, the station of its idle line
    cost: Floats  # [class, arc]
    reduced: NDArray[np.float32]  # [class, arc]: at the relaxation's prices, or BARRED
    fine: NDArray[np.float32]  # for each unit that a WAIT arc owes, beyond its reduced cost; or BARRED


@dataclass(frozen=True)
class Exchanges:
    """An assignment on its exchange graph. `flow` is changed in place; `arcs` are the network's numbers."""

    start: Assignment
    graph: ExchangeGraph
    flow: Units
    arcs: Integers
    position: Integers  # for each arc of the network, its number here
    folded: Integers  # the BOARD and ALIGHT arcs that were made part of their task's own

    def debts(self) -> Records:
        """Each class and WAIT arc on which the flow is below zero."""
        kind, arc = np.divmod(np.flatnonzero(self.flow < 0), self.flow.shape[1])
        return records(np.int64, kind=kind, arc=arc)

    def assignment(self) -> Assignment:
        network, flow = self.start.model.network, np.zeros_like(self.start.flow)
        flow[:, self.arcs] = self.flow[:-1]
        tasks = network.item[self.folded]
        carried = np.where(network.deadhead_arc[tasks] >= 0, flow[:, network.deadhead_arc[tasks]], 0)
        flow[:, self.folded] = flow[:, network.pull_arc[tasks]] + carried
        return Assignment.settled(self.start.model, flow, self.start.routes, may_owe=bool(self.debts().size))


def exchanges(assignment: Assignment, prices: Prices, offered: Flags) -> Exchanges:
    """The graph has every arc but the light moves that are neither `offered` nor in use."""
    model, network = assignment.model, assignment.model.network
    kept = offered | assignment.flow.any(axis=0) | (network.kind != ArcKind.LIGHT)
    # Units join or leave the flow at fixed places, where they start and where routes pass. Those nodes must stay.
    fixed = (model.rhs - route_activity(model, assignment.routes.values()))[: model.carrying_row]
    fixed = fixed.reshape(model.classes, model.nodes)
    gains, loses = fixed.max(axis=0, initial=0) > 0, fixed.min(axis=0, initial=0) < 0
    merged = _merged_lines(assignment, kept, gains.copy(), loses.copy())
    potential = np.zeros((model.classes, model.nodes))
    potential[:, merged] = np.nan_to_num(prices.cost_to_go)

    boards, alights = _fold_into_tasks(network, merged, pinned=gains | loses)
    kept[boards] = kept[alights] = False
    handling, finish_of_task = np.zeros(model.tasks + 1), np.full(model.tasks + 1, -1)
    handling[network.item[boards]] = model.cost[0, boards]
    finish_of_task[network.item[alights]] = network.finishes_at[alights]

    # Renumber the arcs that are left, so that those which a search meets together lie together in memory.
    on_task = np.isin(network.kind, (ArcKind.PULL, ArcKind.DEADHEAD))
    arcs = np.flatnonzero(kept & (on_task | (merged[network.tail] != merged[network.head])))
    place = merged[np.where(network.kind == ArcKind.ENTER, network.head, network.tail)]
    arcs = arcs[np.argsort(place[arcs], kind="stable")]
    position = np.full(model.arcs + 1, -1)
    position[arcs] = np.arange(len(arcs))

    kind, tail, head = network.kind[arcs], merged[network.tail[arcs]], merged[network.head[arcs]]
    task = np.where(on_task[arcs], network.item[arcs], -1)
    idle = network.node_kind[network.tail[arcs]] == NodeKind.IDLE
    role = np.where(np.isin(kind, ROLES) & ~idle, kind, PLAIN)
    # Idle lines get no links, since they change only with an ENTER arc.
    first, links = _links(np.flatnonzero(~idle), tail, head, role, task, nodes=merged.max() + 1)
    onward, entries, entry_line = _idle_lines(network, arcs, idle)
    finishes_at = np.where(task >= 0, finish_of_task[task], network.finishes_at[arcs])
    finishes_at[~np.isin(finishes_at, model.end_hp_stations)] = -1

    # Reduced costs steer the search: they are near zero wherever the relaxation would send a unit.
    cost = model.cost[:, arcs] + handling[task]
    reduced = cost - potential[:, tail] + potential[:, head]
    if len(model.end_hp_stations):
        lacking = assignment.slack[model.end_hp_row :] < -1e-9
        earns = np.append(np.where(lacking, network.end_hp_rate, prices.end_hp), 0)
        reduced -= np.outer(model.demands.class_hp, earns[finishes_at])
    usable = model.usable[:, arcs]
    usable[:, position[network.pull_arc]] = (model.demands.allowed & (model.demands.available > 0)).T

    pull_arc = np.flatnonzero(kind == ArcKind.PULL)
    numbers = (tail, head, role, task, finishes_at, position[onward], pull_arc, entries, entry_line)
    cost, reduced = _with_no_class(cost, 0, float), _with_no_class(np.where(usable, reduced, BARRED), 0, np.float32)
    fine = np.full(len(arcs), BARRED, np.float32)
    graph = ExchangeGraph._make([first, links, *(each.astype(np.int32) for each in numbers), cost, reduced, fine])
    flow = _with_no_class(assignment.flow[:, arcs], PLENTY, np.int16)
    return Exchanges(assignment, graph, flow, arcs, position, np.append(boards, alights))


def _fold_into_tasks(network: Network, merged: Integers, pinned: Flags) -> tuple[Integers, Integers]:
    """Merge the two ends of BOARD and ALIGHT arcs where no unit can stay on and no route passes. Returns those arcs."""
    stays = network.kind == ArcKind.STAY
    pinned[network.tail[stays]] = pinned[network.head[stays]] = True
    boards = np.flatnonzero((network.kind == ArcKind.BOARD) & ~pinned[network.head])
    alights = np.flatnonzero((network.kind == ArcKind.ALIGHT) & ~pinned[network.tail] & (network.item >= 0))
    merged[network.head[boards]] = merged[network.tail[boards]]
    merged[network.tail[alights]] = merged[network.head[alights]]
    return boards, alights


def _links(
    arcs: Integers, tail: Integers, head: Integers, role: Integers, task: Integers, nodes: int
) -> tuple[Indices, Records]:
    """List those arcs from both their ends, as `ExchangeGraph.first` and `links`."""
    ends, others = np.append(tail[arcs], head[arcs]), np.append(head[arcs], tail[arcs])
    order = np.argsort(ends, kind="stable")
    arc, along = np.tile(arcs, 2)[order], order < len(arcs)
    links = records(LINK, arc=arc, other=others[order], task=np.maximum(0, task[arc]), role=role[arc], along=along)
    return np.searchsorted(ends[order], np.arange(nodes + 1)).astype(np.uint32), links


def _idle_lines(network: Network, arcs: Integers, idle: Flags) -> tuple[Integers, Integers, Integers]:
    """`ExchangeGraph.onward`, but in the network's numbers, and `entries` and `entry_line`."""
    entries = np.flatnonzero(network.kind[arcs] == ArcKind.ENTER)
    onward = np.where(idle, network.line_arc[network.head[arcs]], -1)
    onward[entries] = network.line_arc[network.draw[arcs[entries]]]
    entered, line = network.head[arcs[entries]], network.node_station[network.draw[arcs[entries]]]
    order = np.lexsort((entered, network.node_station[entered], line))
    return onward, entries[order], line[order]


def _with_no_class(table: np.ndarray, value: int, dtype: type) -> np.ndarray:
    longer: np.ndarray = np.full((len(table) + 1, table.shape[1]), value, dtype)
    longer[:-1] = table
    return longer


def _merged_lines(assignment: Assignment, kept: Flags, gains: Flags, loses: Flags) -> Integers:
    """Number the nodes so that each run of arrivals on a line shares a number with the departures after it.

    The numbers go by station, and then by time.
    """
    model, network = assignment.model, assignment.model.network
    on_line = (network.kind == ArcKind.WAIT) & (network.node_kind[network.tail] == network.node_kind[network.head])
    gains[network.head[kept & ~on_line]] = loses[network.tail[kept & ~on_line]] = True
    nodes = np.lexsort((np.arange(model.nodes), network.node_station, network.node_kind))
    kind, station = network.node_kind[nodes], network.node_station[nodes]
    new_line = (np.diff(kind, prepend=-1) != 0) | (np.diff(station, prepend=-1) != 0)
    last_event = np.maximum.accumulate(np.where(gains[nodes] | loses[nodes] | new_line, np.arange(len(nodes)), 0))
    after_departure = np.append(False, loses[nodes[last_event[:-1]]])
    cut = new_line | (gains[nodes] & after_departure) | ~np.isin(kind, (NodeKind.STATION, NodeKind.HANDOVER))
    merged = np.empty(model.nodes, np.int64)
    firsts = nodes[cut]
    rank = np.argsort(np.lexsort((firsts, network.node_station[firsts])))
    merged[nodes] = rank[np.cumsum(cut) - 1]
    return merged
