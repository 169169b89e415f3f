"""Rounds a relaxation to a legal assignment, forward in time with the units that are really there.

A whole relaxation comes back as it is. A fractional one leaves some tasks short, for the exchange search to mend.
"""

from __future__ import annotations

from collections import defaultdict

import numpy as np

from solver.consists.lp.consist_pricing import price_consists
from solver.consists.lp.master import Relaxation
from solver.consists.lp.model import Route
from solver.consists.plans.assignment import Assignment, route_activity
from solver.consists.plans.route_choice import RouteChoice
from solver.network import ArcKind, NodeKind
from solver.network.tables import Floats, Integers, may_grow, shortfall_costs


def rounded(relaxation: Relaxation) -> Assignment:
    choice = RouteChoice(relaxation)
    while True:
        sweep = _Sweep(relaxation, choice.choose())
        if not sweep.stranded:
            return Assignment.settled(sweep.model, sweep.flow, sweep.routes)
        choice.strikes.update(sweep.stranded)


class _Sweep:
    """`stranded` are the tasks that could not take the units routed on them."""

    def __init__(self, relaxation: Relaxation, routes: dict[int, Route]) -> None:
        self.prices, self.columns, self.routes = relaxation.prices, relaxation.columns, routes
        self.model = model = self.prices.model
        self.network = network = model.network
        self.demands = model.demands._replace(available=model.demands.available.copy())
        self.wanted = self.columns.flow(model).T.copy()
        self.moved = np.zeros(self.wanted.shape, np.int64)
        self.flow = self.moved.T
        activity = np.rint(route_activity(model, routes.values()))
        # [task, class]: the routed units that must work it, and those that must not.
        self.must, self.never = (units.T.astype(np.int64) for units in model.roles.spread(activity))
        stock = np.rint(model.rhs - activity)[: model.carrying_row]
        self.stock: Integers = stock.astype(np.int64).reshape(model.classes, model.nodes).T.copy()
        self.routed = self.stock[network.boarded]
        self.choices: dict[int, list[int]] = defaultdict(list)
        used = np.flatnonzero(self.columns.consist_values > 0.01)
        for column in used[np.argsort(-self.columns.consist_values[used], kind="stable")].tolist():
            self.choices[int(self.columns.consists.task[column])].append(column)
        self.stays_into: dict[int, list[int]] = defaultdict(list)
        self.owed: dict[tuple[int, ...], Floats] = defaultdict(lambda: np.zeros(model.classes))
        self.stranded: set[int] = set()
        self._enter()
        self._run()

    def _enter(self) -> None:
        network, stock = self.network, self.stock
        entries = np.flatnonzero((network.kind == ArcKind.ENTER) & self.wanted.any(axis=1))
        for node in np.flatnonzero(network.node_kind == NodeKind.IDLE).tolist():
            for arc in entries[network.draw[entries] == node]:
                units = self._whole((ArcKind.ENTER, network.node_station[node]), arc, node)
                self._move(arc, units, node)
            stock[network.head[network.line_arc[node]]] += stock[node]

    def _whole(self, series: tuple[int, ...], arc: int, node: int) -> Integers:
        """Fractions of the same move at successive times add up to whole ones."""
        self.owed[series] += self.wanted[arc]
        units: Integers = np.clip(np.rint(self.owed[series]).astype(np.int64), 0, self.stock[node])
        self.owed[series] -= units
        return units

    def _move(self, arc: int, units: Integers, node: int) -> None:
        self.moved[arc] += units
        self.stock[node] -= units
        self.stock[self.network.head[arc]] += units

    def _run(self) -> None:
        network, stock = self.network, self.stock
        kind, head, first_out = network.kinds, network.head.tolist(), network.first_out.tolist()
        in_use = (self.wanted.max(axis=1, initial=0) > 0.05).tolist()
        passed = np.isin(network.node_kind, (NodeKind.UNDER_WAY, NodeKind.ARRIVED, NodeKind.STATION))
        for node in np.flatnonzero(passed).tolist():
            # The first arc out of a node is the WAIT or ALIGHT that takes whoever is left.
            for arc in range(first_out[node] + 1, first_out[node + 1]):
                if kind[arc] == ArcKind.BOARD:
                    self._fill(int(network.item[arc]), node)
                elif kind[arc] == ArcKind.STAY:
                    self.stays_into[int(network.item[arc])].append(arc)
                    self._move(arc, np.clip(np.rint(self.wanted[arc] + 0.2).astype(np.int64), 0, stock[node]), node)
                elif in_use[arc]:
                    self._move(arc, self._whole((ArcKind.LIGHT, network.item[arc]), arc, node), node)
            self.moved[first_out[node]] += stock[node]
            stock[head[first_out[node]]] += stock[node]

    def _fill(self, task: int, station: int) -> None:
        network, demands, stock, routed = self.network, self.demands, self.stock, self.routed[task]
        boarded = network.boarded[task]
        at_hand = stock[boarded] + stock[station]
        pulling = self._consist(task, at_hand - self.never[task])
        carried = np.maximum(self.never[task], routed - pulling)
        room = 0 if shortfall_costs(demands, np.array([task]), pulling[None])[1][0] else demands.most_carried[task]
        if carried.sum() > room:
            self.stranded.add(task)
        elif room:
            wanted = np.clip(
                np.rint(self.wanted[network.deadhead_arc[task]]).astype(np.int64), carried, at_hand - pulling
            )
            carried = wanted if wanted.sum() <= room else carried
            self.moved[network.deadhead_arc[task]] = carried
        self.moved[network.pull_arc[task]] = pulling
        lacking = pulling + carried - stock[boarded]
        self._move(network.board_arc[task], np.maximum(0, lacking), station)
        for arc in self.stays_into[task]:
            # Those who stayed on in vain get off after all.
            spare, alight = np.clip(-lacking, 0, self.moved[arc]), network.first_out[network.tail[arc]]
            self.moved[arc] -= spare
            self.moved[alight] += spare
            stock[max(station, network.head[alight])] += spare
            lacking += spare
        stock[network.arrived[task]] += pulling + carried

    def _consist(self, task: int, at_hand: Integers) -> Integers:
        demands, routed, must = self.demands, self.routed[task] - self.never[task], self.must[task]
        for column in self.choices[task]:
            counts: Integers = self.columns.consists.counts[column].astype(np.int64)
            sure = self.columns.consist_values[column] > 0.99
            if (counts <= at_hand).all() and ((must if sure else routed) <= counts).all():
                return counts
        demands.available[task] = at_hand
        tasks, price = np.array([task]), self.prices.working[task : task + 1]
        # The routed units should work it, as far as a legal consist can hold them.
        held = routed * demands.allowed[task]
        while True:
            if may_grow(demands, tasks, held[None])[0]:
                found = price_consists(demands, tasks, price, np.zeros(1), 1, base=held[None])[0]
                if len(found):
                    return found.counts[0].astype(np.int64)
            held[np.argmax(held - must if (held > must).any() else held)] -= 1
