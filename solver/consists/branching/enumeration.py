"""A small week with every column written out, so that HiGHS can search it exactly.

Routes are too many to list, so each individual unit gets a flow of its own: in the layer DUE while its visit is
still to come, and in VISITED until it joins its class.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from math import comb

import numpy as np
from scipy.sparse import block_array, csc_array

from railway.rules.prices import shop_cost
from solver.consists.lp.consist_pricing import price_consists
from solver.consists.lp.master import Columns
from solver.consists.lp.model import Model, Route
from solver.consists.lp.route_pricing import DUE, VISITED, RoutePricer
from solver.consists.plans.assignment import Assignment
from solver.linear.contraction import Contraction
from solver.linear.program import Point, Program
from solver.network import ArcKind
from solver.network.paths import visit_step
from solver.network.tables import Flags, Floats, Integers

Place = tuple[int, int, int]  # unit, layer, node
START = -1
# Added to the layer of a unit that enters before it is found elsewhere, and so must start work at once.
ENTERING = 2


@dataclass(frozen=True)
class _Piece:
    """One step of an individual unit, with its entries in the model's rows. `head` is None where the route ends."""

    tail: Place
    head: Place | None
    cost: float = 0.0
    entries: tuple[tuple[int, float], ...] = ()
    step: int | None = None


def enumerated_size(model: Model) -> int:
    """No fewer than the columns that an `Enumeration` would have."""
    demands = model.demands
    consists = sum(
        comb(int(c + u), int(u)) for c, u in zip(demands.allowed.sum(axis=1), demands.most_units, strict=True)
    )
    return consists + (model.classes + len(model.individuals)) * model.arcs


class Enumeration:
    """`program` needs the columns in `whole` to be whole; its groups are the tasks, with the `consists`."""

    def __init__(self, model: Model) -> None:
        self.model, demands = model, model.demands
        tasks = np.arange(model.tasks)
        most = comb(model.classes + int(demands.most_units.max(initial=0)), model.classes)
        self.consists = price_consists(demands, tasks, np.zeros(demands.allowed.shape), np.zeros(len(tasks)), most)[0]
        self.arcs = np.flatnonzero(model.usable)
        pricer = RoutePricer(model)
        self.pieces = [piece for unit in model.individuals.tolist() for piece in self._pieces(unit, pricer)]
        places = {place: row for row, place in enumerate(dict.fromkeys(piece.tail for piece in self.pieces))}
        self.pieces = [piece for piece in self.pieces if piece.head is None or piece.head in places]
        own = [(places[p.tail], c, 1.0) for c, p in enumerate(self.pieces)]
        own += [(places[p.head], c, -1.0) for c, p in enumerate(self.pieces) if p.head]
        shared = [(row, c, entry) for c, p in enumerate(self.pieces) for row, entry in p.entries]
        matrix, cost = Columns.unused(self.arcs, self.consists, []).matrix_and_cost(model)
        count, first_consist = len(self.pieces), len(self.pieces) + len(cost) - len(self.consists)
        original = Program(
            matrix=block_array(
                [[_sparse(own, len(places), count), None], [_sparse(shared, model.rows, count), matrix]], format="csc"
            ),
            rhs=np.append([float(node == START) for _, _, node in places], model.rhs),
            equalities=len(places) + model.carrying_row,
            cost=np.append([piece.cost for piece in self.pieces], cost),
            groups=first_consist + np.searchsorted(self.consists.task, np.arange(model.tasks + 1)),
            constant=model.constant,
        )
        self.contraction = Contraction(original)
        self.program = self.contraction.program
        kept = self.contraction.columns
        self.whole = (kept < count + len(self.arcs)) | (kept >= first_consist)

    def _pieces(self, index: int, pricer: RoutePricer) -> Iterator[_Piece]:
        model, network, way = self.model, self.model.network, self.model.ways[index]
        unit, origin = way.unit, (index, 0, START)
        layers = {DUE: 0.0, VISITED: shop_cost(model.week, unit.locomotive, None)} if unit.visit_due else {VISITED: 0.0}
        if not unit.first:
            idle = model.route_column(model.resting_route(index))
            yield _Piece(origin, None, idle.cost, tuple(zip(idle.rows, idle.entries, strict=True)))
        kind, seen = int(network.unit_class[index]), set[Place]()
        for node, settled in zip(way.starts.tolist(), way.is_settled(way.starts), strict=True):
            successor = () if unit.first else ((kind * model.nodes + int(network.handover_of[node]), 1.0),)
            for layer, missed in layers.items():
                place = (index, layer + ENTERING * (not (settled or unit.first)), node)
                yield _Piece(origin, place, missed + network.weekly_cost[kind] * (not unit.first), successor)
                seen.add(place)
        waiting, open_arcs, heads = sorted(seen), pricer.open_arcs(index), way.heads
        free, last_reward = way.may_join_class, model.last_reward(index)
        while waiting:
            _, layer, node = place = waiting.pop()
            if layer == VISITED and free[node]:
                release = model.route_column(Route(index, -1, (), node))
                yield _Piece(place, None, 0.0, tuple(zip(release.rows, release.entries, strict=True)))
                if node > last_reward:
                    continue
            for piece in self._steps_from(place, open_arcs, heads):
                yield piece
                if piece.head and piece.head not in seen:
                    seen.add(piece.head)
                    waiting.append(piece.head)

    def _steps_from(self, place: Place, open_arcs: Flags, heads: Integers) -> Iterator[_Piece]:
        model, network, (index, layer, node) = self.model, self.model.network, place
        way, kind = model.ways[index], int(network.unit_class[index])
        entering, layer = divmod(layer, ENTERING)
        for arc in range(network.first_out[node], network.first_out[node + 1]):
            head = (index, layer, int(heads[arc]))
            if open_arcs[arc] and network.kinds[arc] == ArcKind.PULL:
                entries = [(kind * model.nodes + node, -1.0), (kind * model.nodes + head[2], 1.0)]
                if (role := model.roles.row_of.get((index, int(network.item[arc])))) is not None:
                    entries.append((role, 1.0))
                yield _Piece(place, head, -model.rewards.get(index, {}).get(arc, 0.0), tuple(entries), arc)
            elif open_arcs[arc] and not (entering and network.kinds[arc] == ArcKind.WAIT):
                yield _Piece(place, head, model.cost[kind, arc], (), arc)
        minute, locomotive = int(network.node_time[node]), way.unit.locomotive
        may_visit = layer == DUE and network.shop_slot[node] >= 0
        if may_visit and way.unit.may_work(minute, minute + locomotive.shop_minutes):
            after, slot = (index, VISITED, int(way.visit_heads[node])), model.shop_row + int(network.shop_slot[node])
            yield _Piece(place, after, shop_cost(model.week, locomotive, minute), ((slot, 1.0),), visit_step(node))

    def assignment(self, values: Floats) -> Assignment:
        model, network, count = self.model, self.model.network, len(self.pieces)
        whole = np.rint(self.contraction.expand(Point(values, np.zeros(len(self.program.rhs)))).values)
        taken = {self.pieces[column].tail: self.pieces[column] for column in np.flatnonzero(whole[:count])}
        routes = {}
        for unit in model.individuals.tolist():
            piece = first = taken[unit, 0, START]
            steps = []
            while piece.head:
                piece = taken[piece.head]
                if piece.step is not None and (piece.step < 0 or network.kind[piece.step] != ArcKind.WAIT):
                    steps.append(int(piece.step))
            entry = first.head[2] if first.head and not network.state.units[unit].first else -1
            routes[unit] = Route(unit, entry, tuple(steps), piece.tail[2] if first.head else network.outside)
        consist_values = whole[len(whole) - len(self.consists) :]
        columns = Columns(self.arcs, whole[count : count + len(self.arcs)], self.consists, consist_values, {})
        return Assignment.settled(model, columns.flow(model), routes)


def _sparse(entries: list[tuple[int, int, float]], rows: int, columns: int) -> csc_array:
    row, column, value = np.array(entries, float).reshape(-1, 3).T
    return csc_array((value, (row.astype(np.int64), column.astype(np.int64))), (rows, columns))
