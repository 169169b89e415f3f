"""Closes an exchange's cycle, by Dijkstra's method from both ends on reduced costs.

Going along an arc puts a unit of class `plus` on it and takes off one of class `minus`; going against an arc does the
opposite. Steps can be negative, so the path is good rather than shortest. It is only a proposal, which `commit` judges.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver.columns import Records
from solver.flow_search.exchange_graph import BARRED, ExchangeGraph
from solver.flow_search.ledger import Ledger, breaks_rules, change_step, penalty
from solver.flow_search.yard_ledger import pattern_step
from solver.jit import inner
from solver.network import ArcKind
from solver.network.tables import Integers

# `mark` is the stamp of the last search to reach a node, plus 1 once settled. It came by `link` from node `previous`.
LABEL = np.dtype([("mark", "i4"), ("distance", "i4"), ("link", "i4"), ("previous", "i4")], align=True)
# That many more units of a class go on an arc.
CHANGE = np.dtype([("kind", "i4"), ("arc", "i4"), ("units", "i4")], align=True)
# Distances are whole numbers, that many to a temperature, so that one number in a heap holds a distance and a node.
TICKS, FURTHEST, NODE_BITS = 256, 2**30, 32
# An index masked with this is known not to be negative, which spares the test for counting from the end.
LOW_BITS = 2**NODE_BITS - 1
# In temperatures: how far above its allowance a part of a path may be, since the rest may gain.
CREDIT = 1.0


class Workspace(NamedTuple):
    """What one thread needs to search. The counters are padded, so that no two threads write to one cache line."""

    labels: Records  # [node, side] of LABEL
    heaps: Integers  # [side, place]: binary heaps of the nodes to settle. Place 0 holds the size, and 1 the least
    changes: Records  # of CHANGE: the move being put together
    random: NDArray[np.uint64]
    stamp: Integers  # numbers the searches, so that no label need be cleared between two

    @classmethod
    def of(cls, graph: ExchangeGraph, seed: int) -> Workspace:
        return cls(
            labels=np.zeros((len(graph.first), 2), LABEL),
            heaps=np.zeros((2, len(graph.links) + 4), np.int64),
            changes=np.zeros(8 * len(graph.tail) + 8, CHANGE),
            random=np.random.default_rng(seed).integers(1, 2**63, 16, np.uint64),
            stamp=np.zeros(16, np.int64),
        )


@inner
def step(graph: ExchangeGraph, ledger: Ledger, arc: int, role: int, task: int, plus: int, minus: int) -> float:
    """The reduced cost of `plus` taking the place of `minus` on an arc."""
    comes, goes = np.float64(graph.reduced[plus, arc]), np.float64(graph.reduced[minus, arc])
    if role == ArcKind.WAIT:
        fine = graph.fine[arc]
        comes = comes if ledger.flow[plus, arc] >= 0 else min(0.0, comes) - fine
        return comes - (goes if ledger.flow[minus, arc] > 0 else min(0.0, goes) - fine - (goes > BARRED / 2) * BARRED)
    if (ledger.flow[minus, arc] <= 0) | (comes > BARRED / 2):
        return BARRED
    added = comes - goes
    if role == ArcKind.PULL:
        return _pull_step(ledger, arc, task, plus, minus, added)
    if role == ArcKind.DEADHEAD and ledger.classes[plus].units > ledger.classes[minus].units:
        full = ledger.tasks[task].carried >= ledger.tasks[task].most_carried
        return BARRED if full | penalty(ledger, task, 0.0, 0.0, 0.0)[1] else added
    if role == ArcKind.ENTER:
        # A unit can enter only if one of its class stays idle there for the rest of the week.
        while graph.onward[arc] >= 0:
            arc = graph.onward[arc]
            if ledger.flow[plus, arc] <= 0:
                return BARRED
    return added


@inner
def _pull_step(ledger: Ledger, arc: int, task: int, plus: int, minus: int, added: float) -> float:
    """`added`, and what the new consist pays more than the old one; BARRED if it breaks a rule."""
    row, comes, goes = ledger.tasks[task], ledger.classes[plus], ledger.classes[minus]
    now, uncovered = penalty(ledger, task, comes.hp - goes.hp, comes.tons - goes.tons, comes.units - goes.units)
    over = (row.unit_room < comes.units - goes.units) | (row.axle_room < comes.axles - goes.axles)
    if len(ledger.yard.tasks):
        added += pattern_step(ledger.yard, task, plus, ledger.flow[plus, arc], 1)
        added += pattern_step(ledger.yard, task, minus, ledger.flow[minus, arc], -1)
    if row.change_rate > 0:
        added += change_step(ledger, task, plus, ledger.flow[plus, arc], 1)
        added += change_step(ledger, task, minus, ledger.flow[minus, arc], -1)
    if ledger.has_rules:
        over |= breaks_rules(ledger, task, plus, minus)
    return BARRED if over | (uncovered & (row.carried > 0)) else added + now - row.penalty


@inner
def search(
    graph: ExchangeGraph, ledger: Ledger, work: Workspace, source: int, sink: int, avoided: int, plus: int, minus: int,
    allowance: float, temperature: float, most_nodes: int,
) -> tuple[int, float]:  # fmt: skip
    """Go out from the source (side 0) and the sink (side 1). Returns where they meet, or -1, and the path's cost."""
    labels, links, heaps, ticks = work.labels, graph.links, work.heaps, TICKS / temperature
    work.stamp[0] += 2
    seen = work.stamp[0]
    for side in range(2):
        node = sink if side else source
        label = labels[node, side]
        label.mark, label.distance, label.link = seen, 0, -1
        heaps[side, 0], heaps[side, 1] = 1, node
    if source == sink:
        return source, 0.0
    best, meeting = int(max(-FURTHEST, min(FURTHEST, allowance * ticks))), -1
    limit = best + CREDIT * TICKS
    for done in range(most_nodes):
        side = done & 1
        if (heaps[0, 0] == 0) | (heaps[1, 0] == 0):
            break
        if (heaps[0, 1] >> NODE_BITS) + (heaps[1, 1] >> NODE_BITS) >= (best if meeting >= 0 else limit):
            break
        node = _pop(heaps, side) & LOW_BITS
        if labels[node, side].mark > seen:
            continue
        labels[node, side].mark, here = seen + 1, labels[node, side].distance
        for index in range(graph.first[node], graph.first[node + 1]):
            link = links[index]
            arc, other, label = link.arc & LOW_BITS, link.other, labels[link.other, side]
            if (label.mark > seen) | (arc == avoided):
                continue
            # Side 1 walks the path backwards, so for it along and against change places.
            comes, goes = (minus, plus) if link.along == side else (plus, minus)
            added = step(graph, ledger, arc, link.role, link.task & LOW_BITS, comes & LOW_BITS, goes & LOW_BITS)
            further = here + ticks * added
            if further > min(limit, label.distance - 1 if label.mark == seen else limit):
                continue
            reached, opposite = int(max(-FURTHEST, further)), labels[other, 1 - side]
            label.mark, label.distance, label.link, label.previous = seen, reached, index, node
            _push(heaps, side, (reached << NODE_BITS) + other)
            if (opposite.mark >= seen) & (reached + opposite.distance < best):
                best, meeting = reached + opposite.distance, other
    return meeting, best / ticks


@inner
def _push(heaps: Integers, side: int, entry: int) -> None:
    heaps[side, 0] += 1
    place = heaps[side, 0] & LOW_BITS
    while place > 1 and heaps[side, place >> 1] > entry:
        heaps[side, place], place = heaps[side, place >> 1], place >> 1
    heaps[side, place] = entry


@inner
def _pop(heaps: Integers, side: int) -> int:
    size = heaps[side, 0] & LOW_BITS
    top, entry, place = heaps[side, 1], heaps[side, size], 1
    heaps[side, 0] = size - 1
    while 2 * place < size:
        below = (2 * place + (heaps[side, 2 * place + 1] < heaps[side, 2 * place])) & LOW_BITS
        if heaps[side, below] >= entry:
            break
        heaps[side, place], place = heaps[side, below], below
    heaps[side, place] = entry
    return top
