"""The rest of a week as one compact arc-flow MIP for HiGHS: the reference that the engines are held against.

It shares the network with them and nothing else. Each class is a commodity, and so is each unit that is due at the
shop or has an outage or a lock ahead. It does not know positions.

    python -m benchmarks.compact_mip WEEK [--time-limit SECONDS] [--relax]
"""

from __future__ import annotations

import argparse
import math
import time
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import highspy
import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csc_array

import ingest
from railway import Plan, Week, check_plan
from railway.rules.cycle import back_in_service
from railway.rules.prices import shop_cost
from solver.linear import highs_process
from solver.network import ArcKind, Network, NodeKind, build_network
from solver.network.graph import NEVER
from solver.network.paths import activities_along, spare, visit_step
from solver.state import State

ACTIVITIES = (ArcKind.PULL, ArcKind.DEADHEAD, ArcKind.LIGHT)


@dataclass(frozen=True)
class CompactResult:
    """`cost` is the model's. A relaxation has no plan, and its optimum is both `cost` and `lower_bound`."""

    plan: Plan | None
    cost: float | None
    lower_bound: float | None
    optimal: bool
    seconds: float


class Place(NamedTuple):
    """A node of one commodity. A unit that may not be a spare `must_work` once it enters."""

    node: int
    kind: int
    unit: int = -1
    visit_due: bool = False
    must_work: bool = False


class Move(NamedTuple):
    column: int
    step: int
    to: Place


def solve_compact(
    start: Week | Network,
    time_limit: float = 600,
    *,
    relax: bool = False,
    gap: float = 0.0,
    on_plan: Callable[[float, Plan, float], None] | None = None,
) -> CompactResult:
    """`gap` is in percent. `on_plan` takes the seconds so far, each improving plan and its cost in the model."""
    began = time.monotonic()
    model = _Model(start if isinstance(start, Network) else build_network(State.initial(start)))
    highs = model.load(relax)
    options: dict[str, str | float] = {
        "mip_lp_solver": "ipx",
        "mip_rel_gap": gap / 100,
    }
    options |= {"time_limit": max(0.0, time_limit - (time.monotonic() - began)), "solver": "ipx" if relax else "choose"}
    highs_process.set_options(highs, **options)

    def improved(event: highspy.HighsCallbackEvent) -> None:
        if on_plan:
            found = event.data_out
            on_plan(time.monotonic() - began, model.plan(found.mip_solution), found.objective_function_value)

    highs.cbMipImprovingSolution.subscribe(improved)
    optimal, info = highs_process.finish(highs) == highs_process.Status.kOptimal, highs.getInfo()
    seconds, cost = time.monotonic() - began, info.objective_function_value
    if relax:
        return CompactResult(None, cost if optimal else None, cost if optimal else None, optimal, seconds)
    bound = info.mip_dual_bound if math.isfinite(info.mip_dual_bound) else None
    if info.primal_solution_status != highspy.SolutionStatus.kSolutionStatusFeasible:
        return CompactResult(None, None, bound, False, seconds)
    return CompactResult(model.plan(highs.getSolution().col_value), cost, bound, optimal, seconds)


class _Model:
    def __init__(self, network: Network) -> None:
        self.network, self.week, self.units = network, network.week, network.state.units
        if any(unit.positions for unit in self.units):
            raise ValueError("The compact MIP takes no week in which a unit is found after the start.")
        self.columns: list[tuple[float, float, bool]] = []
        self.entries: list[tuple[int, int, float]] = []
        self.rows: dict[Hashable, int] = {}
        self.limits: dict[Hashable, tuple[float, float]] = {}
        self.moves: dict[Place, list[Move]] = defaultdict(list)
        self.leaving: dict[int, list[int]] = defaultdict(list)
        for arc, node in enumerate(np.where(network.kind == ArcKind.ENTER, network.draw, network.tail).tolist()):
            self.leaving[node].append(arc)
        self.starts = [self._start(unit) for unit in range(len(self.units))]
        self._column(0, 0, {}, whole=True)  # so that even an empty week is a MIP
        self._add_flows()
        self._add_demands()

    def _column(self, cost: float, upper: float, entries: dict[Hashable, float], whole: bool = False) -> int:
        column = len(self.columns)
        self.columns.append((cost, upper, whole))
        self.entries += [(self.rows.setdefault(row, len(self.rows)), column, v) for row, v in entries.items() if v]
        return column

    def _start(self, index: int) -> Place:
        network, unit = self.network, self.units[index]
        place = Place(int(network.unit_node[index]), int(network.unit_class[index]))
        if not network.is_individual[index]:
            return place
        must_work = unit.first is None and not unit.may_work(self.week.end, self.week.end)
        return place._replace(unit=index, visit_due=unit.visit_due, must_work=must_work)

    def _add_flows(self) -> None:
        """Flow balance at every place that a unit can reach, and along every handover line."""
        network, supply = self.network, defaultdict[Place, int](int)
        for place in self.starts:
            supply[place] += 1
        for kind in set(network.unit_class.tolist()):
            for node in np.flatnonzero(network.node_kind == NodeKind.HANDOVER).tolist():
                supply[Place(node, kind)] -= int(network.handover_demand[kind, node])
            for arc in self.leaving[network.outside]:
                self._column(network.cost[kind, arc], len(self.units), {Place(int(network.head[arc]), kind): -1})
        waiting = list(supply)
        while waiting:
            place = waiting.pop()
            self.limits[place] = (supply[place], supply[place])
            for step, node, cost in self._steps(place):
                to = self._add_move(place, step, node, cost)
                if to and to not in supply and to.node != network.outside:
                    supply[to] = 0
                    waiting.append(to)

    def _steps(self, place: Place) -> Iterator[tuple[int, int, float]]:
        network, unit = self.network, self.units[place.unit] if place.unit >= 0 else None
        for arc in self.leaving[place.node]:
            if network.passable[place.kind, arc] and not (
                unit and network.kind[arc] in ACTIVITIES and not unit.may_work(*self._span_of(arc))
            ):
                cost = float(network.cost[place.kind, arc])
                if unit and network.kind[arc] == ArcKind.PULL:
                    key = network.tasks[network.item[arc]].key
                    cost += network.lock_cost * ((key in unit.never) - (key in unit.must))
                yield arc, int(network.head[arc]), cost
        minute = int(network.node_time[place.node])
        at_shop = place.visit_due and network.shop_slot[place.node] >= 0
        if unit and at_shop and unit.may_work(minute, minute + unit.locomotive.shop_minutes):
            ready = int(network.visit_heads(unit.locomotive.shop_minutes)[place.node])
            yield visit_step(place.node), ready, shop_cost(self.week, unit.locomotive, minute)

    def _span_of(self, arc: int) -> tuple[int, int]:
        """When the activities along an arc start and end."""
        network = self.network
        rows = activities_along(network, self.units[0].locomotive, [arc])
        return rows[0].start, rows[-1].end

    def _add_move(self, place: Place, step: int, node: int, cost: float) -> Place | None:
        network, kind = self.network, self.week.classes[place.kind]
        arc_kind = ArcKind(network.kind[step]) if step >= 0 else None
        worked = step < 0 or arc_kind in ACTIVITIES
        to = place._replace(
            node=node, visit_due=place.visit_due and step >= 0, must_work=place.must_work and not worked
        )
        entries: dict[Hashable, float] = {place: 1}
        if network.node_kind[place.node] != NodeKind.HANDOVER and network.node_kind[node] >= NodeKind.HANDOVER:
            if to.must_work and arc_kind != ArcKind.LEAVE:
                return None
            cost += shop_cost(self.week, self.units[to.unit].locomotive, None) if to.visit_due else 0
            station = int(network.node_station[place.node if arc_kind == ArcKind.LEAVE else node])
            to, in_service = self._finish(to, step)
            entries["end hp", station] = kind.hp * in_service
        elif to.unit >= 0 and not (to.visit_due or self.units[to.unit].is_singled_out):
            to = Place(to.node, to.kind)
        if to.node != network.outside:
            entries[to] = -1
        if step < 0:
            entries["shop", int(network.shop_slot[place.node])] = 1
        elif arc_kind == ArcKind.ENTER:
            entries[Place(int(network.tail[step]), place.kind)] = 1
        elif arc_kind == ArcKind.DEADHEAD:
            entries["carried", int(network.item[step])] = 1
        elif arc_kind == ArcKind.PULL:
            supplies = {"units": 1, "hp": kind.hp, "tons": kind.tons, "active": 1, "axles": kind.axles}
            task = int(network.item[step])
            if network.tasks[task].lead:
                supplies["led"] = self.week.settings.max_active if kind.name in network.tasks[task].lead else -1
            entries |= {(name, task): amount for name, amount in supplies.items()}
            if kind.group:
                entries["group", kind.group, task] = 1
        # Bounded integers matter: HiGHS is far slower without the bounds.
        upper = 1 if place.unit >= 0 else int(network.demands.class_size[place.kind])
        if arc_kind in (ArcKind.PULL, ArcKind.DEADHEAD):
            most = network.demands.most_units if arc_kind == ArcKind.PULL else network.demands.most_carried
            upper = min(upper, int(most[network.item[step]]))
        on_handover_line = network.node_kind[place.node] == NodeKind.HANDOVER
        column = self._column(cost, math.inf if on_handover_line else upper, entries, whole=not on_handover_line)
        self.moves[place].append(Move(column, step, to))
        return to

    def _finish(self, to: Place, step: int) -> tuple[Place, bool]:
        """Where a rota that ends with this step is handed over, and whether its unit is in service by then."""
        network, week = self.network, self.week
        back = back_in_service(week, self.units[to.unit].locomotive) if to.unit >= 0 else -math.inf
        if back <= week.end:
            return Place(to.node, to.kind), True
        unit, node = self.units[to.unit], to.node
        if step >= 0 and network.kind[step] == ArcKind.ALIGHT and network.item[step] >= 0:
            step = int(network.pull_arc[network.item[step]])
        rows = activities_along(network, unit.locomotive, [step])
        ready = rows[-1].end + week.turn(rows[-1].destination) if rows else unit.ready
        if node != network.outside and network.node_time[node] < back:
            later = np.array([min(back, NEVER)], np.int64)
            node = int(network.lines.first_from(NodeKind.HANDOVER, network.node_station[[node]], later)[0])
        return Place(node, to.kind), back <= ready

    def _add_demands(self) -> None:
        network, demands = self.network, self.network.demands
        for index, task in enumerate(network.tasks):
            carried = float(demands.most_carried[index])
            uncovered: dict[Hashable, float] = {("carried", index): carried}
            for name, demand, rate, tolerated in (
                ("units", task.units, demands.unit_rate, 0.0),
                ("hp", task.hp, demands.hp_rate, demands.tolerance * task.hp),
                ("tons", task.tons, demands.ton_rate, demands.tolerance * task.tons),
            ):
                self._column(task.priority * rate, demand, {(name, index): 1, ("short", name, index): 1})
                self.limits[name, index] = (demand, math.inf)
                self.limits["short", name, index] = (-math.inf, tolerated)
                uncovered["short", name, index] = tolerated - demand
            self._column(task.priority * demands.uncovered_cost, 1, uncovered, whole=True)
            self.limits["carried", index] = (-math.inf, carried)
            self.limits["active", index] = (-math.inf, demands.most_units[index])
            self.limits["axles", index] = (-math.inf, demands.most_axles[index])
            self.limits["led", index] = (0, math.inf)
            self.limits["groups", index] = (-math.inf, 1)
            for group in sorted({kind.group for kind in self.week.classes} - {""}):
                self.limits["group", group, index] = (-math.inf, 0)
                most = float(demands.most_units[index])
                self._column(0, 1, {("group", group, index): -most, ("groups", index): 1}, whole=True)
        for slot, room in enumerate(network.shop_room.ravel().tolist()):
            self.limits["shop", slot] = (-math.inf, room)
        self.limits["end hp", -1] = (-math.inf, math.inf)
        for station, hp in enumerate(network.min_end_hp.tolist()):
            self._column(self.network.end_hp_rate, hp, {("end hp", station): 1})
            self.limits["end hp", station] = (hp, math.inf)

    def load(self, relax: bool) -> highspy.Highs:
        cost, upper, whole = np.array(self.columns, float).T.copy()
        rows, columns, values = np.array(self.entries, float).reshape(-1, 3).T
        matrix = csc_array((values, (rows.astype(np.int32), columns.astype(np.int32))), (len(self.rows), len(cost)))
        at_least, at_most = np.array([self.limits[row] for row in self.rows], float).reshape(-1, 2).T.copy()
        paid = self.network.state.sunk_cost + self.network.lock_cost * sum(len(unit.must) for unit in self.units)
        model = (
            len(cost), len(self.rows), matrix.nnz, int(highspy.MatrixFormat.kColwise), int(highspy.ObjSense.kMinimize),
            paid, cost, np.zeros(len(cost)), upper, at_least, at_most,
            matrix.indptr, matrix.indices, matrix.data, (whole * (not relax)).astype(np.int32),
        )  # fmt: skip
        return highs_process.load((model, {}))

    def plan(self, values: ArrayLike) -> Plan:
        """Follow each unit along the flow until its rota ends."""
        network, left = self.network, np.round(np.asarray(values))
        rows = list(network.state.fixed.activities)
        for unit, place in zip(self.units, self.starts, strict=True):
            steps = []
            while network.node_kind[place.node] < NodeKind.HANDOVER:
                move = next(move for move in self.moves[place] if left[move.column] > 0)
                left[move.column] -= 1
                steps.append(move.step)
                place = move.to
            own = activities_along(network, unit.locomotive, steps)
            if not own and unit.first is None and place.node != network.outside:
                own = spare(network, unit.locomotive, int(network.node_station[place.node]))
            rows += own
        return Plan(tuple(rows))


def main() -> None:
    parser = argparse.ArgumentParser(description="Solve a week as one compact MIP.")
    parser.add_argument("week", type=Path)
    parser.add_argument("--time-limit", type=float, default=600)
    parser.add_argument("--relax", action="store_true", help="solve only the linear relaxation")
    arguments = parser.parse_args()
    week = ingest.read_week(arguments.week)

    def show(seconds: float, plan: Plan, cost: float) -> None:
        verdict = check_plan(week, plan)
        print(f"{seconds:8.1f} s  {verdict.cost:,.2f}  {verdict.locomotives_used} locomotives  legal: {verdict.legal}")

    result = solve_compact(week, arguments.time_limit, relax=arguments.relax, on_plan=show)
    print(f"cost {result.cost}, bound {result.lower_bound}, optimal: {result.optimal}, {result.seconds:.1f} s")


if __name__ == "__main__":
    main()
