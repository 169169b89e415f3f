"""Carries a relaxation from one window's network to another's, as a warm start."""

from __future__ import annotations

import numpy as np

from solver.consists.consist_pricing import Consists
from solver.consists.master import Columns, Relaxation
from solver.consists.model import Model
from solver.consists.prices import Prices
from solver.network import Network, NodeKind
from solver.network.tables import Integers


def transfer(relaxation: Relaxation, model: Model) -> Relaxation:
    """The new model must start no earlier than the old. Routes are left behind: pricing finds them again."""
    old = relaxation.prices.model
    skipped = old.tasks - model.tasks
    node = _old_nodes(old.network, model.network, skipped)
    duals = np.concatenate(
        [relaxation.prices.cost_to_go[:, node].ravel(), relaxation.prices.duals[old.carrying_row + skipped :]]
    )

    def keys(network: Network, node: Integers) -> Integers:
        pooled = (network.draw >= 0) & (network.node_station[network.draw] < 0)
        return ((node[network.tail] * old.nodes + node[network.head]) * 16 + network.kind) * 2 + pooled

    old_keys, new_keys = keys(old.network, np.arange(old.nodes)), keys(model.network, node)
    order = np.argsort(new_keys, kind="stable")
    match = order[np.minimum(np.searchsorted(new_keys[order], old_keys), model.arcs - 1)]
    columns = relaxation.columns
    kind, arc = np.divmod(columns.arcs, old.arcs)
    found = (new_keys[match] == old_keys)[arc] & model.usable[kind, match[arc]]
    consists = Consists(columns.consists.task - skipped, columns.consists.counts)
    ahead = consists.task >= 0
    ahead[ahead] = (consists.counts[ahead] <= model.demands.available[consists.task[ahead]]).all(axis=1)
    moved = Columns(
        (kind * model.arcs + match[arc])[found],
        columns.arc_values[found],
        consists[ahead],
        columns.consist_values[ahead],
        {},
    )
    return Relaxation(moved + moved, Prices(model, duals), relaxation.objective)


def _old_nodes(old: Network, new: Network, skipped: int) -> Integers:
    """For each new node, the old one that is most like it."""
    kind, station, time = new.node_kind, new.node_station, new.node_time
    node = np.where(
        kind == NodeKind.IDLE, old.lines.last_by(kind, station, time), old.lines.first_from(kind, station, time)
    )
    under_way = kind == NodeKind.UNDER_WAY
    node[under_way] = old.ready_node(station[under_way], time[under_way])
    node[new.boarded], node[new.arrived] = old.boarded[skipped:], old.arrived[skipped:]
    node[new.outside] = old.outside
    return node
