"""The best assignment that mixes an incumbent with some offered columns, as a MIP for HiGHS."""

from __future__ import annotations

from collections import Counter

import numpy as np

from solver.budget import Budget
from solver.consists.lp.master import Columns, Master, Relaxation
from solver.consists.plans.assignment import Assignment
from solver.linear.highs import solve_integer
from solver.linear.program import Point
from solver.network import ArcKind
from solver.network.tables import Flags

USED = 0.01  # a lower value in an inexact relaxation is noise


def best_within(incumbent: Assignment, offered: Columns, budget: Budget, gap: float = 0.0) -> Assignment:
    """The best of the offered columns, to within `gap`, a cost. Waiting and changing trains are always offered."""
    model = incumbent.model
    free = _free_columns(incumbent, offered)
    if not len(free):
        return incumbent
    master = Master(model, free, incumbent.slack + free.matrix_and_cost(model)[0] @ free.values(model))
    kept = master.contraction.columns
    whole = (kept < len(free.arcs)) | (kept >= master.first_consist)
    answer = solve_integer(
        master.program, whole, model.most_units, budget, master.values[kept], mip_abs_gap=max(gap, 0.005)
    )
    if answer.values is None:
        return incumbent
    solved = master.relaxation(
        Point(np.where(whole, np.rint(answer.values), answer.values), np.zeros(len(master.program.rhs)))
    ).columns
    routes = {**incumbent.routes, **{route.unit: route for route, value in solved.routes.items() if value > 0.5}}
    found = Assignment.settled(model, incumbent.flow - free.flow(model) + solved.flow(model), routes)
    return found if found.cost < incumbent.cost else incumbent


def used_columns(relaxation: Relaxation) -> Columns:
    columns = relaxation.columns
    return columns.keeping(*(v > USED for v in (columns.arc_values, columns.consist_values, columns.route_values)))


def promising_columns(relaxation: Relaxation) -> Columns:
    """Those that the relaxation uses, or prices at next to nothing."""
    columns, model = relaxation.columns, relaxation.prices.model
    values = (columns.arc_values, columns.consist_values, columns.route_values)
    reduced = Master(model, columns).reduced_costs(relaxation.prices)
    return columns.keeping(*((v > USED) | (r < model.cost_scale / 100) for v, r in zip(values, reduced, strict=True)))


def _free_columns(incumbent: Assignment, offered: Columns) -> Columns:
    """The groups that have a choice, and the arcs that can follow from it, at the incumbent's values."""
    model, network = incumbent.model, incumbent.model.network
    columns = incumbent.columns + Columns.unused(offered.arcs, offered.consists, list(offered.routes))
    consists, choices = columns.consists, Counter(route.unit for route in columns.routes)
    touched = np.zeros((model.classes, model.tasks), bool)
    column, kind = np.nonzero(consists.counts != incumbent.consists.counts[consists.task])
    touched[kind, consists.task[column]] = True
    moving = touched.sum(axis=1) > 0
    for route in columns.routes:
        if choices[route.unit] > 1:
            touched[network.unit_class[route.unit], model.route_column(route).tasks] = True
            moving[network.unit_class[route.unit]] = True
    arcs = np.zeros((model.classes, model.arcs), bool)
    arcs.ravel()[offered.arcs] = True
    arcs &= np.isin(network.kind, (ArcKind.DEADHEAD, ArcKind.LIGHT))
    carrying = network.deadhead_arc >= 0
    touched[:, carrying] |= arcs[:, network.deadhead_arc[carrying]]
    moving |= arcs.any(axis=1)
    arcs |= _connections(incumbent, touched, moving)
    free = np.flatnonzero(arcs & model.usable)
    chosen = columns.keeping(
        np.zeros(len(columns.arcs), bool),
        np.bincount(consists.task, minlength=model.tasks)[consists.task] > 1,
        np.array([choices[route.unit] > 1 for route in columns.routes], bool),
    )
    return Columns(
        free, incumbent.flow.ravel()[free].astype(float), chosen.consists, chosen.consist_values, chosen.routes
    )


def _connections(incumbent: Assignment, touched: Flags, moving: Flags) -> Flags:
    """For the classes that move: their lines and entries, and each way on or off a task that is touched."""
    model, network = incumbent.model, incumbent.model.network
    changes = np.zeros((model.classes, model.nodes), bool)
    changes[:, network.boarded] = changes[:, network.arrived] = touched
    changes[:, network.unit_node] = True
    present = changes.copy()
    riding = (
        incumbent.flow[:, network.pull_arc] + incumbent.flow[:, network.deadhead_arc] * (network.deadhead_arc >= 0) > 0
    )
    present[:, network.boarded] = present[:, network.arrived] = touched | riding
    stays = np.flatnonzero(network.kind == ArcKind.STAY)
    tail, head = network.tail[stays], network.head[stays]
    arcs = np.zeros((model.classes, model.arcs), bool)
    arcs[:, stays] = (changes[:, tail] | changes[:, head]) & present[:, tail] & present[:, head]
    kind, stay = np.nonzero(arcs[:, stays])
    changes[kind, tail[stay]] = changes[kind, head[stay]] = True
    arcs |= (network.kind == ArcKind.BOARD) & changes[:, network.head]
    arcs |= (network.kind == ArcKind.ALIGHT) & changes[:, network.tail]
    arcs |= np.isin(network.kind, (ArcKind.WAIT, ArcKind.ENTER, ArcKind.OPEN, ArcKind.LEAVE))
    return arcs & moving[:, None]
