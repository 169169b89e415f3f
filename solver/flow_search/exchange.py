"""The exchange move: one class takes another's place around a cycle of the network.

Any cycle keeps both flows in balance. Either class may be "none", which adds, removes or reroutes a single unit.
Several threads may search one ledger at once, because only `commit` writes to it, and it judges the cycle afresh.
"""

from __future__ import annotations

import numpy as np

from solver.columns import Records
from solver.flow_search.cycle_search import LOW_BITS, Workspace, search, step
from solver.flow_search.exchange_graph import PLAIN, ExchangeGraph
from solver.flow_search.ledger import Ledger, commit
from solver.jit import inner, kernel, uniform
from solver.network import ArcKind

# Shares of the moves: that swap entries; of the others, that start from a task's consist or from an entry
# (the rest from any arc in use); and of those from a consist, that only add a unit or only take one off.
SWAPPING, FROM_TASKS, FROM_ENTRIES, ONE_UNIT = 0.2, 0.62, 0.03, 0.05
MOVES_A_DEBT = 3
SEARCH_NODES, LONG_SEARCH_NODES = 600, 6_000
# That share of the searches whose first step gains that many temperatures are long.
LONG_SEARCHES, GREAT_GAIN = 0.3, 10.0
# How far apart swapped entries may be, and how many temperatures their first path may borrow from their second.
ENTRIES_APART, SWAP_CREDIT = 12, 3.0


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
def anneal(
    graph: ExchangeGraph, ledger: Ledger, work: Workspace, moves: int, temperature: float, debts: Records
) -> None:
    """Try that many moves. Each is made if it adds less than an exponential draw of mean `temperature`.

    `debts` are as `Exchanges.debts` gives them.
    """
    for _ in range(moves):
        allowance = -temperature * np.log(uniform(work.random) + 1e-300)
        if uniform(work.random) < SWAPPING:
            first, second, plus, minus = _propose_swap(graph, ledger, work)
            if plus == minus:
                continue
            left = allowance - (graph.reduced[plus, first] - graph.reduced[minus, first])
            left -= graph.reduced[minus, second] - graph.reduced[plus, second]
            most_nodes = SEARCH_NODES
        else:
            (first, plus, minus), second = _propose(graph, ledger, work, temperature, debts, moves), -1
            if plus == minus:
                continue
            left = allowance - step(graph, ledger, first, graph.role[first], graph.task[first], plus, minus)
            if left < 0:
                continue
            long = left - allowance > GREAT_GAIN * temperature and uniform(work.random) < LONG_SEARCHES
            most_nodes = LONG_SEARCH_NODES if long else SEARCH_NODES
        count = _close_cycle(graph, ledger, work, first, second, plus, minus, left, temperature, most_nodes)
        if 0 < count < len(work.changes):
            commit(graph, ledger, work.changes, count, allowance)


@inner
def _close_cycle(
    graph: ExchangeGraph, ledger: Ledger, work: Workspace, first: int, second: int, plus: int, minus: int, left: float,
    temperature: float, most_nodes: int,
) -> int:  # fmt: skip
    """List the changes of a cycle whose paths cost no more than `left`, and return how many: 0 if there is none.

    It goes along the `first` arc and back by one path. A swap also goes against a `second` arc, and needs two paths.
    """
    swapping, at_start = second >= 0, uniform(work.random) < 0.5
    count = _note_exchange(graph, work, 0, second, minus, plus) if swapping else 0
    for path in range(1 + swapping):
        source, sink, credit = graph.head[first], graph.tail[first], 0.0
        if swapping:
            source, sink = (source, graph.head[second]) if at_start else (graph.tail[second], sink)
            credit, at_start = SWAP_CREDIT * temperature * (path == 0), not at_start
        meeting, added = search(
            graph, ledger, work, source, sink, first, plus, minus, left + credit, temperature, most_nodes
        )
        if meeting < 0:
            return 0
        left, count = left - added, _note_path(graph, work, count, plus, minus, meeting)
    return _note_exchange(graph, work, count, first, plus, minus)


@inner
def _propose(
    graph: ExchangeGraph, ledger: Ledger, work: Workspace, temperature: float, debts: Records, moves: int
) -> tuple[int, int, int]:
    """An arc, the class to put on it and the class to take off; the same class twice if there is nothing to try."""
    none, draw, alone = len(ledger.flow) - 1, uniform(work.random), uniform(work.random)
    if uniform(work.random) * moves < min(MOVES_A_DEBT * len(debts), moves / 2):
        debt = debts[int(draw * len(debts))]
        plus, arc = debt.kind, debt.arc
        minus = _class_on(ledger, work, arc) if alone < 0.6 else none
        return arc, plus, minus if ledger.flow[plus, arc] < 0 else plus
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
        arc = graph.links[int(uniform(work.random) * len(graph.links))].arc
    else:
        return -1, none, none
    minus = _class_on(ledger, work, arc)
    plain = (graph.role[arc] == PLAIN) | (graph.role[arc] == ArcKind.WAIT)
    if minus == none or (plain and graph.reduced[minus, arc] < temperature / 10):
        return arc, none, none
    return arc, none if alone > 0.5 else plus, minus


@inner
def _note(graph: ExchangeGraph, work: Workspace, count: int, kind: int, arc: int, units: int) -> int:
    """List a change; a unit that enters leaves the rest of its idle line."""
    changes, sign = work.changes, 1
    while arc >= 0 and kind < len(graph.cost) - 1 and count < len(changes):
        changes[count].kind, changes[count].arc, changes[count].units = kind, arc, sign * units
        count, arc, sign = count + 1, graph.onward[arc], -1
    return count


@inner
def _note_exchange(graph: ExchangeGraph, work: Workspace, count: int, arc: int, plus: int, minus: int) -> int:
    return _note(graph, work, _note(graph, work, count, plus, arc, 1), minus, arc, -1)


@inner
def _note_path(graph: ExchangeGraph, work: Workspace, count: int, plus: int, minus: int, meeting: int) -> int:
    """List the changes along the last search's path, from where its sides met back to each end."""
    for side in range(2):
        label = work.labels[meeting, side]
        while label.link >= 0:
            link = graph.links[label.link]
            comes, goes = (minus, plus) if link.along == side else (plus, minus)
            count = _note_exchange(graph, work, count, link.arc & LOW_BITS, comes, goes)
            label = work.labels[label.previous, side]
    return count


@inner
def _is_idle_by(graph: ExchangeGraph, ledger: Ledger, kind: int, new: int, old: int) -> bool:
    """Whether a unit that enters on the old arc is available in time for the new one."""
    arc = graph.onward[new]
    while 0 <= arc < graph.onward[old] and ledger.flow[kind, arc] > 0:
        arc = graph.onward[arc]
    return not 0 <= arc < graph.onward[old]


@inner
def _propose_swap(graph: ExchangeGraph, ledger: Ledger, work: Workspace) -> tuple[int, int, int, int]:
    """Two ENTER arcs at a station, the class to move from the second to the first, and the class to move back.

    No single cycle does this where the station has no idle unit left. It takes two paths: one through the
    week's start between the two entries, and one through its end between their handovers.
    """
    entries, none = graph.entries, len(ledger.flow) - 1
    position = int(uniform(work.random) * len(entries))
    other = position + (1 + int(ENTRIES_APART * uniform(work.random) ** 2)) * (1 if uniform(work.random) < 0.5 else -1)
    if not 0 <= other < len(entries) or graph.entry_line[position] != graph.entry_line[other]:
        return 0, 0, none, none
    first, second = entries[position], entries[other]
    minus = _class_on(ledger, work, first)
    plus = _class_on(ledger, work, second) if minus != none and uniform(work.random) < 0.7 else none
    if _is_idle_by(graph, ledger, plus, first, second) and _is_idle_by(graph, ledger, minus, second, first):
        return first, second, plus, minus
    return 0, 0, none, none
