"""The yard's prices as far as flows by class can see them."""

from __future__ import annotations

import numpy as np

from railway.rules import prices
from solver.consists.lp.model import Model
from solver.consists.plans.assignment import Assignment
from solver.improve.exchange_graph import Exchanges
from solver.improve.ledger import Ledger
from solver.network import ArcKind
from solver.network.patterns import Patterns
from solver.network.tables import Floats


class YardPrices:
    """Odd units are counted exactly. Of couplings, flows show only those of units that join a train on its way.

    An odd unit starts `dearer` by that share, since chance favours the many consists that are not the usual one.
    """

    def __init__(self, model: Model, dearer: float) -> None:
        network, self.dearer = model.network, dearer
        self.patterns = Patterns(network.state, int(model.demands.most_units.max(initial=1)))
        fed = np.isin(network.head, network.head[network.kind == ArcKind.STAY])
        # Units often join two at a time, for one coupling.
        self.joining = prices.coupling_cost(model.week.settings, 0.5) * (fed & (network.kind == ArcKind.BOARD))

    def ledger(self, state: Exchanges) -> Ledger:
        """Also puts the price of joining on the state's graph."""
        state.graph.cost[:-1] += self.joining[state.arcs]
        state.graph.reduced[:-1] += self.joining[state.arcs]
        return Ledger.of(state, self.patterns)

    def steps(self, progress: float) -> Floats:
        return (1 + self.dearer * (1 - 0.8 * progress)) * self.patterns.steps(smoothness=1)

    def cost(self, assignment: Assignment) -> float:
        odd_units = self.patterns.odd_units(self.patterns.having(assignment.consists.counts))
        return float(self.patterns.rate * odd_units + assignment.flow.sum(axis=0) @ self.joining)
