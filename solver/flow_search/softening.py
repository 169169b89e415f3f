"""The soft prices of a cooling.

Good plans are tight, and a tight plan allows few exchanges. So for most of a cooling a station may owe units, for a
small fine, and shortfall and open rotas are cheap. Each grows dearer as the cooling goes on, and while it lasts.
"""

from __future__ import annotations

import numpy as np

from solver.columns import Records
from solver.consists.lp.generation import best_consists
from solver.consists.lp.prices import Prices
from solver.flow_search.exchange_graph import BARRED, Exchanges
from solver.flow_search.ledger import Ledger, reweigh
from solver.network import ArcKind
from solver.network.tables import Flags, Floats, unserved_costs

# At first an unserved task costs this many times its consist, and an open rota its dual plus this many cost scales.
SOFT_SHORTFALL, SOFT_OPEN_ROTA = 2.5, 3.0
STIFFENING = 12.0  # how much dearer both are by the end
FINE_GROWTH = 5.0  # the same for a unit owed
# From this share of a cooling on, debts are called in: the fine grows by that much more.
CALLING_IN, LAST_CALL = 0.75, 30.0
# In each sweep, what a fault that lasts grows by, and what a mended one falls by.
PRESSURE_UP, PRESSURE_DOWN, DEBT_UP, DEBT_DOWN = 1.05, 0.995, 1.05, 0.99
MOST_PRESSURE = 10_000
# In a cooling of fewer sweeps than this, pressure builds up faster.
UNHURRIED_SWEEPS = 150


class Softening:
    def __init__(self, prices: Prices) -> None:
        self.model = model = prices.model
        network, unserved = model.network, unserved_costs(model.demands)
        consist_price = np.maximum(best_consists(prices, 1, 0)[2], model.cost_scale)
        self.softness = SOFT_SHORTFALL * consist_price / np.maximum(unserved, 1e-9)
        self.opening = np.flatnonzero(network.kind == ArcKind.OPEN)
        self.successor_price = -np.nan_to_num(prices.cost_to_go[:, network.head[self.opening]])
        # Dearer than whatever it takes to do without a unit.
        self.highest_fine = 4 * (unserved.max(initial=0) + network.open_rota_cost + network.weekly_cost.max(initial=1))
        self.forget()

    def forget(self) -> None:
        """Take off the pressure that has built up."""
        self.on_tasks, self.on_opening = np.ones(self.model.tasks), np.ones(self.successor_price.shape)
        self.on_waits, self.progress = np.ones(self.model.arcs), 0.0
        self.fines: Floats | None = None  # for each arc of the network, while prices are soft

    def soften(self, state: Exchanges, ledger: Ledger, progress: float, first_fine: float) -> Records:
        """Set the prices for one sweep, at that share of the soft sweeps. Returns the debts."""
        model, debts, stiffness = self.model, state.debts(), STIFFENING**progress
        owes, opened = np.zeros(model.arcs, bool), ledger.flow[:-1, state.position[self.opening]] > 0
        owes[state.arcs[debts["arc"]]] = True
        hurry, self.progress = max(1, UNHURRIED_SWEEPS * (progress - self.progress)), progress
        _press(self.on_tasks, ledger.tasks["penalty"] > 0, PRESSURE_UP**hurry, PRESSURE_DOWN)
        _press(self.on_opening, opened, PRESSURE_UP**hurry, PRESSURE_DOWN)
        _press(self.on_waits, owes, DEBT_UP**hurry, DEBT_DOWN)
        reweigh(ledger, model.demands.priority * np.minimum(1, stiffness * self.softness * self.on_tasks))
        surcharge = stiffness * SOFT_OPEN_ROTA * model.cost_scale * self.on_opening
        self._price_open_rotas(state, self.successor_price + surcharge)
        called = LAST_CALL ** max(0, (progress - CALLING_IN) / (1 - CALLING_IN))
        fine = first_fine * FINE_GROWTH**progress * called * model.cost_scale
        self.fines = np.minimum(self.highest_fine, fine * self.on_waits)
        state.graph.fine[:] = self.fines[state.arcs]
        return debts

    def harden(self, state: Exchanges, ledger: Ledger) -> Records:
        """Set the true prices. Returns the debts; once there are none, no more can be made."""
        debts = state.debts()
        reweigh(ledger, self.model.demands.priority * 1.0)
        self._price_open_rotas(state, np.inf)
        self.fines = None
        state.graph.fine[:] = self.highest_fine if len(debts) else BARRED
        return debts

    def _price_open_rotas(self, state: Exchanges, price: Floats | float) -> None:
        graph, opening = state.graph, state.position[self.opening]
        price = np.clip(price, 0, self.model.network.open_rota_cost)
        graph.reduced[:-1, opening] += price - graph.cost[:-1, opening]
        graph.cost[:-1, opening] = price


def _press(pressure: Floats, faulty: Flags, up: float, down: float) -> None:
    pressure *= np.where(faulty, up, down)
    np.clip(pressure, 1, MOST_PRESSURE, out=pressure)
