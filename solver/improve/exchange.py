"""The exchange move: one class takes another's place around a cycle of the network.

Going along an arc puts a unit of class `plus` on it and takes off one of class `minus`; going against an arc
does the opposite. Any cycle keeps both flows in balance. Either class may be "none", which adds, removes or
reroutes a single unit. The cycle through a chosen arc is found by Dijkstra's method from both of its ends, on
reduced costs, which keep the search to a few dozen nodes. Several threads may search one ledger at once,
because only `commit` writes to it, and it judges the cycle afresh.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver.heap import pop, push
from solver.improve.exchange_graph import BARRED, DEADHEAD, ENTER, PLAIN, PULL, ExchangeGraph, Small
from solver.improve.ledger import (
    AXLES,
    CARRIED,
    CHANGE_RATE,
    MOST_CARRIED,
    PENALTY,
    ROOM,
    Ledger,
    breaks_rules,
    change_step,
    commit,
    penalty,
)
from solver.improve.yard_ledger import pattern_step
from solver.jit import inner, kernel, uniform
from solver.network.tables import Floats, Integers

# A node's labels: the last search that reached it and that settled it, and the link and node that it came by.
SEEN, SETTLED, LINK, PREVIOUS = range(4)
# Shares of the moves: that swap entries; of the others, that start from a task's consist or from an entry
# (the rest from any arc in use); and of those from a consist, that only add a unit or only take one off.
SWAPPING, FROM_TASKS, FROM_ENTRIES, ONE_UNIT = 0.2, 0.62, 0.03, 0.05
SEARCH_NODES = 600
# How far apart swapped entries may be, and how many temperatures their first path may borrow from their second.
ENTRIES_APART, CREDIT = 12, 3.0


class Workspace(NamedTuple):
    """What one thread needs to search. The first index of each table is the side.

    The counters are padded, so that no two threads write to one cache line.
    """

    distance: Floats  # [side, node]
    labels: Small  # [side, node, label]
    heap_key: Floats  # [side, place]: a binary heap of the nodes to settle, by distance
    heap_node: Small
    heap_size: Integers
    changes: Small  # the move being put together: rows of class, arc and units
    random: NDArray[np.uint64]
    stamp: Integers  # numbers the searches, so that no label need be cleared between two

    @classmethod
    def of(cls, graph: ExchangeGraph, seed: int) -> Workspace:
        nodes, links = len(graph.first), len(graph.links) + 2
        return cls(
            distance=np.zeros((2, nodes)),
            labels=np.zeros((2, nodes, 4), np.int32),
            heap_key=np.zeros((2, links)),
            heap_node=np.zeros((2, links), np.int32),
            heap_size=np.zeros(16, np.int64),
            changes=np.zeros((8 * len(graph.tail) + 8, 3), np.int32),
            random=np.random.default_rng(seed).integers(1, 2**63, 16, np.uint64),
            stamp=np.zeros(16, np.int64),
        )


@inner
def _class_on(ledger: Ledger, work: Workspace, arc: int) -> int:
    """A class that has a unit on the arc, at random; "none" if there is no unit."""
    classes = len(ledger.flow) - 1
    present = 0
    for kind in range(classes):
        present += ledger.flow[kind, arc] > 0
    left = int(uniform(work.random) * present)
    for kind in range(classes):
        left -= ledger.flow[kind, arc] > 0
        if left < 0:
            return kind
    return classes


@kernel
def anneal(graph: ExchangeGraph, ledger: Ledger, work: Workspace, moves: int, temperature: float) -> None:
    """Try that many moves. Each is made if it adds less than an exponential draw of mean `temperature`."""
    for _ in range(moves):
        if uniform(work.random) < SWAPPING:
            _swap_entries(graph, ledger, work, temperature)
            continue
        arc, plus, minus = _propose(graph, ledger, work, temperature)
        if plus == minus:
            continue
        allowance = -temperature * np.log(uniform(work.random) + 1e-300)
        added = _step(graph, ledger, arc, graph.role[arc], plus, minus)
        if added <= allowance:
            # A first step that gains much is worth a search of the whole graph.
            most_nodes = SEARCH_NODES if added > -10 * temperature else len(graph.first)
            source, sink = graph.head[arc], graph.tail[arc]
            meeting = _search(graph, ledger, work, source, sink, arc, plus, minus, allowance - added, most_nodes)
            if meeting >= 0:
                count = _note_path(graph, work, _note_exchange(graph, work, 0, arc, plus, minus), plus, minus, meeting)
                if count < len(work.changes):
                    commit(graph, ledger, work.changes, count, allowance)


@inner
def _propose(graph: ExchangeGraph, ledger: Ledger, work: Workspace, temperature: float) -> tuple[int, int, int]:
    """An arc, the class to put on it and the class to take off; the same class twice if there is nothing to try."""
    none, draw, alone = len(ledger.flow) - 1, uniform(work.random), uniform(work.random)
    plus = int(uniform(work.random) * none)
    if draw < FROM_TASKS and len(graph.pull_arc):
        arc = graph.pull_arc[int(uniform(work.random) * len(graph.pull_arc))]
        if alone < ONE_UNIT:
            return arc, plus, none
        return arc, none if alone < 2 * ONE_UNIT else plus, _class_on(ledger, work, arc)
    if draw > 1 - FROM_ENTRIES and len(graph.entries):
        arc = graph.entries[int(uniform(work.random) * len(graph.entries))]
        if alone < 0.25:
            return arc, plus, none
    elif len(graph.links):
        arc = graph.links[int(uniform(work.random) * len(graph.links)), 0]
    else:
        return -1, none, none
    minus = _class_on(ledger, work, arc)
    if minus == none or (graph.role[arc] == PLAIN and graph.reduced[minus, arc] < temperature / 10):
        return arc, none, none
    return arc, none if alone > 0.5 else plus, minus


@inner
def _step(graph: ExchangeGraph, ledger: Ledger, arc: int, role: int, plus: int, minus: int) -> float:
    """The reduced cost of `plus` taking the place of `minus` on an arc."""
    added = float(graph.reduced[plus, arc] - graph.reduced[minus, arc])
    if role == PLAIN:
        return added
    classes, tasks, task = ledger.classes, ledger.tasks, graph.task[arc]
    units = classes[plus, 2] - classes[minus, 2]
    if role == PULL:
        hp, tons = classes[plus, 0] - classes[minus, 0], classes[plus, 1] - classes[minus, 1]
        now, uncovered = penalty(ledger, task, hp, tons, units)
        over = (tasks[task, ROOM] < units) | (tasks[task, AXLES] < classes[plus, 3] - classes[minus, 3])
        if len(ledger.yard.tasks):
            added += pattern_step(ledger.yard, task, plus, ledger.flow[plus, arc], 1)
            added += pattern_step(ledger.yard, task, minus, ledger.flow[minus, arc], -1)
        if tasks[task, CHANGE_RATE] > 0:
            added += change_step(ledger, task, plus, ledger.flow[plus, arc], 1)
            added += change_step(ledger, task, minus, ledger.flow[minus, arc], -1)
        if ledger.has_rules:
            over |= breaks_rules(ledger, task, plus, minus)
        return BARRED if over | (uncovered & (tasks[task, CARRIED] > 0)) else added + now - tasks[task, PENALTY]
    if role == DEADHEAD and units > 0:
        full = tasks[task, CARRIED] >= tasks[task, MOST_CARRIED]
        return BARRED if full | penalty(ledger, task, 0.0, 0.0, 0.0)[1] else added
    if role == ENTER:
        # A unit can enter only if one of its class stays idle there for the rest of the week.
        while graph.onward[arc] >= 0:
            arc = graph.onward[arc]
            if ledger.flow[plus, arc] <= 0:
                return BARRED
    return added


@inner
def _search(
    graph: ExchangeGraph, ledger: Ledger, work: Workspace, source: int, sink: int, avoided: int, plus: int, minus: int,
    allowance: float, most_nodes: int,
) -> int:  # fmt: skip
    """Look for a path from the source (side 0) and from the sink (side 1). Returns where the sides meet, or -1."""
    distance, labels, links, flow = work.distance, work.labels, graph.links, ledger.flow
    keys, nodes, sizes = work.heap_key, work.heap_node, work.heap_size
    work.stamp[0] += 1
    stamp = work.stamp[0]
    for side in range(2):
        node = sink if side else source
        distance[side, node], labels[side, node, SEEN], labels[side, node, LINK] = 0.0, stamp, -1
        sizes[side] = 0
        push(keys, nodes, sizes, side, 0.0, node)
    if source == sink:
        return source
    side, best, meeting = 1, allowance, -1
    for _ in range(most_nodes):
        side = 1 - side
        if sizes[0] == 0 or sizes[1] == 0:
            break
        if meeting >= 0 and keys[0, 0] + keys[1, 0] >= best:
            break
        node = pop(keys, nodes, sizes, side)
        if labels[side, node, SETTLED] == stamp:
            continue
        labels[side, node, SETTLED] = stamp
        for link in range(graph.first[node], graph.first[node + 1]):
            arc, other = links[link, 0], links[link, 1]
            # Side 1 walks the path backwards, so for it along and against change places.
            comes, goes = (minus, plus) if links[link, 2] == side else (plus, minus)
            if (flow[goes, arc] <= 0) | (labels[side, other, SETTLED] == stamp) | (arc == avoided):
                continue
            reached = distance[side, node] + _step(graph, ledger, arc, links[link, 3], comes, goes)
            if (reached > allowance) | ((labels[side, other, SEEN] == stamp) & (reached >= distance[side, other])):
                continue
            distance[side, other], labels[side, other, SEEN] = reached, stamp
            labels[side, other, LINK], labels[side, other, PREVIOUS] = link, node
            push(keys, nodes, sizes, side, reached, other)
            if labels[1 - side, other, SEEN] == stamp and reached + distance[1 - side, other] < best:
                best, meeting = reached + distance[1 - side, other], other
    return meeting


@inner
def _note(graph: ExchangeGraph, work: Workspace, count: int, kind: int, arc: int, units: int) -> int:
    """List a change; a unit that enters leaves the rest of its idle line."""
    changes, sign = work.changes, 1
    while arc >= 0 and kind < len(graph.cost) - 1 and count < len(changes):
        changes[count, 0], changes[count, 1], changes[count, 2] = kind, arc, sign * units
        count, arc, sign = count + 1, graph.onward[arc], -1
    return count


@inner
def _note_exchange(graph: ExchangeGraph, work: Workspace, count: int, arc: int, plus: int, minus: int) -> int:
    return _note(graph, work, _note(graph, work, count, plus, arc, 1), minus, arc, -1)


@inner
def _note_path(graph: ExchangeGraph, work: Workspace, count: int, plus: int, minus: int, meeting: int) -> int:
    """List the changes along the last search's path, from where its sides met back to each end."""
    for side in range(2):
        node = meeting
        while work.labels[side, node, LINK] >= 0:
            link = work.labels[side, node, LINK]
            comes, goes = (minus, plus) if graph.links[link, 2] == side else (plus, minus)
            count = _note_exchange(graph, work, count, graph.links[link, 0], comes, goes)
            node = work.labels[side, node, PREVIOUS]
    return count


@inner
def _is_idle_by(graph: ExchangeGraph, ledger: Ledger, kind: int, new: int, old: int) -> bool:
    """Whether a unit that enters on the old arc is available in time for the new one."""
    arc = graph.onward[new]
    while 0 <= arc < graph.onward[old] and ledger.flow[kind, arc] > 0:
        arc = graph.onward[arc]
    return not 0 <= arc < graph.onward[old]


@inner
def _swap_entries(graph: ExchangeGraph, ledger: Ledger, work: Workspace, temperature: float) -> None:
    """Two units at a station swap the times at which they enter, or one enters at another time.

    No single cycle does this where the station has no idle unit left. It takes two paths: one through the
    week's start between the two entries, and one through its end between their handovers.
    """
    entries, reduced = graph.entries, graph.reduced
    position = int(uniform(work.random) * len(entries))
    other = position + (1 + int(ENTRIES_APART * uniform(work.random) ** 2)) * (1 if uniform(work.random) < 0.5 else -1)
    if not 0 <= other < len(entries) or graph.entry_line[position] != graph.entry_line[other]:
        return
    first, second, none = entries[position], entries[other], len(ledger.flow) - 1
    minus, plus = (
        _class_on(ledger, work, first),
        _class_on(ledger, work, second) if uniform(work.random) < 0.7 else none,
    )
    if (minus == plus) | (minus == none):
        return
    if not (_is_idle_by(graph, ledger, plus, first, second) and _is_idle_by(graph, ledger, minus, second, first)):
        return
    allowance = -temperature * np.log(uniform(work.random) + 1e-300)
    left = allowance - (reduced[plus, first] - reduced[minus, first]) - (reduced[minus, second] - reduced[plus, second])
    count = _note_exchange(graph, work, _note_exchange(graph, work, 0, first, plus, minus), second, minus, plus)
    at_start = uniform(work.random) < 0.5
    for credit in (CREDIT * temperature, 0.0):
        source, sink = (graph.head[first], graph.head[second]) if at_start else (graph.tail[second], graph.tail[first])
        meeting = _search(graph, ledger, work, source, sink, -1, plus, minus, left + credit, SEARCH_NODES)
        if meeting < 0:
            return
        left -= work.distance[0, meeting] + work.distance[1, meeting]
        count, at_start = _note_path(graph, work, count, plus, minus, meeting), not at_start
    if count < len(work.changes):
        commit(graph, ledger, work.changes, count, allowance)
