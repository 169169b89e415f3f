"""The yard's prices as far as flows by class can see them."""

from __future__ import annotations

import numpy as np

from railway.rules import prices
from solver.consists.lp.model import Model
from solver.consists.plans.assignment import Assignment
from solver.flow_search.exchange_graph import Exchanges
from solver.flow_search.ledger import Ledger
from solver.flow_search.yard_ledger import YardLedger
from solver.network import ArcKind
from solver.network.patterns import Patterns

# In couplings: the price of a unit that joins a train on its way, and of each pair that a station does not match.
JOINING, UNMATCHED = 0.5, 0.4
# The same for each class in a consist, and the share of that which is left at the end of a cooling.
MIXING, LAST_MIXING = 0.5, 0.2


class YardPrices:
    """Odd units are counted exactly. Flows do not show couplings, so three things that cause them are priced instead.

    An odd unit starts `dearer` by that share, since chance favours the many consists that are not the usual one.
    """

    def __init__(self, model: Model, dearer: float) -> None:
        network, settings, self.dearer = model.network, model.week.settings, dearer
        self.patterns = Patterns(network.state, int(model.demands.most_units.max(initial=1)))
        fed = np.isin(network.head, network.head[network.kind == ArcKind.STAY])
        self.joining = prices.coupling_cost(settings, JOINING) * (fed & (network.kind == ArcKind.BOARD))
        self.mixing = float(prices.coupling_cost(settings, MIXING))
        self.unmatched = float(prices.coupling_cost(settings, UNMATCHED))

    def ledger(self, state: Exchanges) -> Ledger:
        """Also puts the price of joining on the state's graph."""
        state.graph.cost[:-1] += self.joining[state.arcs]
        state.graph.reduced[:-1] += self.joining[state.arcs]
        return Ledger.of(state, YardLedger.of(state.start, self.patterns, self.unmatched))

    def adjust(self, ledger: YardLedger, progress: float) -> None:
        """Set the prices that fall as a cooling goes on."""
        ledger.steps[:] = (1 + self.dearer * (1 - progress)) * self.patterns.steps(smoothness=1)
        ledger.class_rate[0] = self.mixing * (1 - (1 - LAST_MIXING) * progress)

    def cost(self, assignment: Assignment) -> float:
        yard = YardLedger.of(assignment, self.patterns, self.unmatched)
        couplings = assignment.flow.sum(axis=0) @ self.joining + self.unmatched * np.abs(yard.pairs).sum()
        return float(self.patterns.rate * self.patterns.odd_units(yard.having) + couplings)
