"""The duals of the consist formulation, read as prices."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solver.consists.lp.fares import room_to_rise
from solver.consists.lp.model import Model
from solver.consists.lp.rewards import ByRole
from solver.network import ArcKind
from solver.network.tables import Floats, Integers


@dataclass(frozen=True, eq=False)
class Prices:
    """`duals` has one entry for each row of the model; NaN at a node means that no unit may pass there."""

    model: Model
    duals: Floats

    @cached_property
    def cost_to_go(self) -> Floats:
        """What a unit at a node adds to the cost from there on, [class, node]."""
        model = self.model
        cost_to_go = self.duals[: model.carrying_row].reshape(model.classes, model.nodes).copy()
        cost_to_go[:, model.network.outside] = 0
        return cost_to_go

    @cached_property
    def passage(self) -> Floats:
        """What a unit pays to be on a task, [class, task]; it is usually paid instead."""
        network = self.model.network
        return self.cost_to_go[:, network.boarded] - self.cost_to_go[:, network.arrived]

    @cached_property
    def working(self) -> Floats:
        """What a consist pays for each working unit, [task, class]."""
        cost = self.model.cost[:, self.model.network.pull_arc] - self.roles.working
        return np.nan_to_num(cost - self.passage, nan=np.inf).T

    @cached_property
    def fares(self) -> Floats:
        """The `passage` that an individual unit is charged."""
        network = self.model.network
        carried = self.model.cost[:, network.deadhead_arc] + self.carrying - self.roles.carried - self.passage
        return self.passage + room_to_rise(self.model, self.working, carried)

    def _scarcity(self, first: int, last: int) -> Floats:
        return np.maximum(0, -np.nan_to_num(self.duals[first:last]))

    @cached_property
    def carrying(self) -> Floats:
        """For each task, the price of a place among the carried units."""
        return self._scarcity(self.model.carrying_row, self.model.shop_row)

    @cached_property
    def shop(self) -> Floats:
        """For each shop slot, the price of a visit."""
        return self._scarcity(self.model.shop_row, self.model.role_row)

    @cached_property
    def roles(self) -> ByRole:
        """What a locked unit pays for a place among the working units, and among the carried ones, [class, task]."""
        model = self.model
        prices = np.zeros(model.rows)
        prices[model.role_row : model.end_hp_row] = self._scarcity(model.role_row, model.end_hp_row)
        return model.roles.spread(np.minimum(prices, model.network.lock_cost))

    @cached_property
    def end_hp(self) -> Floats:
        """For each station, what one hp that finishes there earns."""
        model = self.model
        earns = self._scarcity(model.end_hp_row, model.rows) / model.hp_unit * (model.network.min_end_hp > 0)
        return np.minimum(earns, model.network.end_hp_rate)

    def cheapest_light_arcs(self, count: int) -> Integers:
        """Those with the least reduced cost for any class."""
        light = np.flatnonzero(self.model.network.kind == ArcKind.LIGHT)
        reduced = np.nan_to_num(self.arc_reduced_cost[:, light], nan=np.inf).min(axis=0, initial=np.inf)
        return light[np.argsort(reduced, kind="stable")[:count]]

    @cached_property
    def arc_reduced_cost(self) -> Floats:
        """[class, arc]; infinite on PULL arcs, which are not columns, and where the class may not pass."""
        model, network, cost_to_go = self.model, self.model.network, self.cost_to_go
        reduced = model.cost - cost_to_go[:, network.tail] + cost_to_go[:, network.head]
        draws, finishes = np.flatnonzero(network.draw >= 0), np.flatnonzero(network.finishes_at >= 0)
        reduced[:, draws] -= cost_to_go[:, network.draw[draws]]
        reduced[:, finishes] -= np.outer(model.demands.class_hp, self.end_hp[network.finishes_at[finishes]])
        carried = np.flatnonzero(network.kind == ArcKind.DEADHEAD)
        reduced[:, carried] += self.carrying[network.item[carried]] - self.roles.carried[:, network.item[carried]]
        reduced[:, network.pull_arc] = reduced[~network.passable] = np.inf
        return reduced
