"""Carries a relaxation from one network of a week to another, as a warm start."""

from __future__ import annotations

import numpy as np

from solver.consists.lp.consist_pricing import Consists
from solver.consists.lp.master import Columns, Relaxation
from solver.consists.lp.model import Model, Route
from solver.consists.lp.prices import Prices
from solver.network import ArcKind, Network, NodeKind
from solver.network.paths import visit_step
from solver.network.tables import Integers


def transfer(relaxation: Relaxation, model: Model) -> Relaxation:
    """The new model must start no earlier than the old. Routes carry over only if it starts from the same state."""
    old, columns = relaxation.prices.model, relaxation.columns
    skipped = old.tasks - model.tasks
    old_node = _like_nodes(model.network, old.network)
    duals = np.append(relaxation.prices.cost_to_go[:, old_node], relaxation.prices.duals[old.carrying_row + skipped :])
    new_node = _like_nodes(old.network, model.network)
    new_arc = _same_arcs(old.network, model.network, new_node)

    kind, arc = np.divmod(columns.arcs, old.arcs)
    found = (new_arc[arc] >= 0) & model.usable[kind, new_arc[arc]]
    consists = Consists(columns.consists.task - skipped, columns.consists.counts)
    ahead = consists.task >= 0
    ahead[ahead] = (consists.counts[ahead] <= model.demands.available[consists.task[ahead]]).all(axis=1)
    routes = {}
    for route, value in columns.routes.items() if old.network.state is model.network.state else ():
        if value > 0 and (moved := _same_route(route, model.network, new_node, new_arc)):
            routes[moved] = value
    arcs = (kind * model.arcs + new_arc[arc])[found]
    carried = Columns(arcs, columns.arc_values[found], consists[ahead], columns.consist_values[ahead], routes)
    return Relaxation(carried + carried, Prices(model, duals), relaxation.objective)


def _like_nodes(source: Network, target: Network) -> Integers:
    """For each node of the source, the one in the target that is most like it; -1 for a task that it lacks."""
    kind, station, time = source.node_kind, source.node_station, source.node_time
    earlier, later = target.lines.last_by(kind, station, time), target.lines.first_from(kind, station, time)
    node = np.where(kind == NodeKind.IDLE, earlier, later)
    under_way = kind == NodeKind.UNDER_WAY
    node[under_way] = target.lines.ready_node(station[under_way], time[under_way])
    if source.state is target.state:
        node[source.unit_node] = target.unit_node
    shared = min(len(source.tasks), len(target.tasks))
    for mine, theirs in ((source.boarded, target.boarded), (source.arrived, target.arrived)):
        node[mine] = np.append(np.full(len(mine) - shared, -1), theirs[len(theirs) - shared :])
    node[source.outside] = target.outside
    return node


def _same_arcs(old: Network, new: Network, new_node: Integers) -> Integers:
    """For each old arc, the new one of its kind between like nodes, or -1."""

    def keys(network: Network, node: Integers) -> Integers:
        pooled = (network.draw >= 0) & (network.node_station[network.draw] < 0)
        return (
            ((node[network.tail] + 1) * (new.outside + 2) + node[network.head] + 1) * 16 + network.kind
        ) * 2 + pooled

    old_keys, new_keys = keys(old, new_node), keys(new, np.arange(new.outside + 1))
    order = np.argsort(new_keys, kind="stable")
    match = order[np.minimum(np.searchsorted(new_keys[order], old_keys), len(order) - 1)]
    return np.where((new_keys[match] == old_keys) & (old.node_time[old.head] >= new.state.time), match, -1)


def _same_route(route: Route, network: Network, new_node: Integers, new_arc: Integers) -> Route | None:
    arcs, kind = new_arc[[step for step in route.steps if step >= 0]], network.unit_class[route.unit]
    unit = network.state.units[route.unit]
    if (arcs < 0).any() or unit.outages or unit.positions:
        return None
    if not network.passable[kind, arcs[network.kind[arcs] == ArcKind.LIGHT]].all():
        return None
    steps = tuple(int(new_arc[step] if step >= 0 else visit_step(new_node[visit_step(step)])) for step in route.steps)
    release = new_node[route.release]
    if steps and steps[-1] < 0:
        back = network.visit_heads(unit.locomotive.shop_minutes)[visit_step(steps[-1])]
        release = max(release, back) if unit.never else back
    return Route(route.unit, int(new_node[route.entry]) if route.entry >= 0 else -1, steps, int(release))
