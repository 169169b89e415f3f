"""The yard's prices as far as flows by class can see them."""

from __future__ import annotations

import numpy as np

from railway.rules import prices
from solver.consists.lp.model import Model
from solver.consists.plans.assignment import Assignment
from solver.improve.exchange_graph import Exchanges
from solver.improve.ledger import Ledger
from solver.improve.yard_ledger import YardLedger
from solver.network import ArcKind
from solver.network.patterns import Patterns
from solver.network.tables import Floats

# In couplings: the price of a unit that joins a train on its way, and of each pair that a station does not match.
JOINING, UNMATCHED = 0.25, 0.25


class YardPrices:
    """Odd units are counted exactly. Flows do not show couplings, so two things that cause them are priced instead.

    An odd unit starts `dearer` by that share, since chance favours the many consists that are not the usual one.
    """

    def __init__(self, model: Model, dearer: float) -> None:
        network, settings, self.dearer = model.network, model.week.settings, dearer
        self.patterns = Patterns(network.state, int(model.demands.most_units.max(initial=1)))
        fed = np.isin(network.head, network.head[network.kind == ArcKind.STAY])
        self.joining = prices.coupling_cost(settings, JOINING) * (fed & (network.kind == ArcKind.BOARD))
        self.unmatched = float(prices.coupling_cost(settings, UNMATCHED))

    def ledger(self, state: Exchanges) -> Ledger:
        """Also puts the price of joining on the state's graph."""
        state.graph.cost[:-1] += self.joining[state.arcs]
        state.graph.reduced[:-1] += self.joining[state.arcs]
        return Ledger.of(state, YardLedger.of(state.start, self.patterns, self.unmatched))

    def steps(self, progress: float) -> Floats:
        return (1 + self.dearer * (1 - progress)) * self.patterns.steps(smoothness=1)

    def cost(self, assignment: Assignment) -> float:
        yard = YardLedger.of(assignment, self.patterns, self.unmatched)
        couplings = assignment.flow.sum(axis=0) @ self.joining + self.unmatched * np.abs(yard.pairs).sum()
        return float(self.patterns.rate * self.patterns.odd_units(yard.having) + couplings)
