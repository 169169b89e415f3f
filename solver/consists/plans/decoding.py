"""From flows and routes to a plan: gives each unit of flow a locomotive."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence

import numpy as np

from railway import Activity, Plan
from solver.consists.plans.assignment import Assignment
from solver.network import ArcKind, NodeKind
from solver.network.paths import activities_along, spare

ON_TASK = (ArcKind.PULL, ArcKind.DEADHEAD)


def decode(assignment: Assignment, in_force: Plan | None = None) -> Plan:
    """Units that arrive together leave together where the flows allow; first of all they keep a plan in force."""
    return _Decoder(assignment, in_force or Plan()).plan()


class _Decoder:
    def __init__(self, assignment: Assignment, in_force: Plan) -> None:
        self.assignment, self.model, self.network = assignment, assignment.model, assignment.model.network
        network = self.network
        self.units, self.kind = network.state.units, network.unit_class.tolist()
        self.steps: list[list[int]] = [[] for _ in self.units]
        self.entered: dict[int, int] = {}
        self.last_task = [-1] * len(self.units)
        self.standing: dict[int, list[int]] = defaultdict(list)
        self.riding: dict[int, list[tuple[int, int]]] = defaultdict(list)
        self.idle: dict[tuple[int, int], list[int]] = defaultdict(list)
        self.before: list[dict[int, Activity]] = [
            {
                network.task_index[row.task_key]: row
                for row in in_force.rotas.get(unit.locomotive.name, ())
                if row.task_key and row.task_key in network.task_index
            }
            for unit in self.units
        ]
        for index, unit in enumerate(self.units):
            route = assignment.routes.get(index)
            if route and route.release != network.unit_node[index]:
                self._follow_route(index)
            elif unit.first:
                self.standing[network.unit_node[index]].append(index)
            else:
                self.idle[self.kind[index], network.node_station[network.unit_node[index]]].append(index)
        for idle in self.idle.values():
            idle.sort(key=lambda index: self.units[index].locomotive.name not in in_force.rotas)

    def _follow_route(self, index: int) -> None:
        network, route = self.network, self.assignment.routes[index]
        self.steps[index] = list(route.steps)
        self.standing[route.release].append(index)
        if route.entry >= 0:
            self.entered[index] = int(network.node_station[route.entry])
        for position, step in enumerate(route.steps):
            if step >= 0 and network.kinds[step] == ArcKind.PULL:
                self.last_task[index] = int(network.item[step])
                self.riding[network.item[step]].append((index, position))

    def plan(self) -> Plan:
        network, flow = self.network, self.assignment.flow
        moving = np.flatnonzero(flow.any(axis=0) & ~np.isin(network.kind, (ArcKind.WAIT, ArcKind.OPEN, ArcKind.LEAVE)))
        entries = moving[network.kind[moving] == ArcKind.ENTER]
        for arc in entries[np.argsort(network.node_time[network.draw[entries]], kind="stable")]:
            self._enter(arc)
        leaving = defaultdict(list)
        for arc in moving[~np.isin(network.kind[moving], (ArcKind.ENTER, *ON_TASK))]:
            leaving[network.tail[arc]].append(arc)
        for node in np.flatnonzero(network.node_kind < NodeKind.HANDOVER).tolist():
            here = self.standing.pop(node, [])
            if int(network.node_kind[node]) == NodeKind.BOARDED:
                self._ride(int(network.node_task[node]), here)
                continue
            for arc in sorted(leaving.get(node, ()), key=lambda arc: network.kinds[arc] != ArcKind.STAY):
                chosen = self._choose(here, arc)
                here = [unit for unit in here if unit not in chosen]
                self.standing[network.head[arc]] += chosen
                for unit in chosen:
                    self.steps[unit].append(arc)
            if here:
                self.standing[network.head[network.line_arc[node]]] += here
        rows = list(network.state.fixed.activities)
        for index, locomotive in enumerate(self.model.week.locomotives):
            rota = activities_along(network, locomotive, self.steps[index])
            rows += rota or (spare(network, locomotive, self.entered[index]) if index in self.entered else [])
        return Plan(tuple(rows))

    def _enter(self, arc: int) -> None:
        network, draw = self.network, self.network.draw[arc]
        for kind in np.repeat(np.arange(self.model.classes), self.assignment.flow[:, arc]).tolist():
            idle = self.idle[kind, network.node_station[draw]]
            unit = next(unit for unit in idle if self.units[unit].ready <= network.node_time[draw])
            idle.remove(unit)
            self.entered[unit] = int(network.node_station[network.head[arc]])
            self.standing[network.head[arc]].append(unit)

    def _choose(self, here: Sequence[int], arc: int) -> list[int]:
        network = self.network
        wanted = Counter({kind: int(count) for kind, count in enumerate(self.assignment.flow[:, arc]) if count})
        task = int(network.item[arc]) if network.kinds[arc] in (ArcKind.BOARD, ArcKind.STAY) else -1
        candidates = [unit for unit in here if self.kind[unit] in wanted]
        together: dict[int, Counter[int]] = defaultdict(Counter)
        for unit in here:
            together[self.last_task[unit]][self.kind[unit]] += 1
        fit = {last: ((group & wanted).total(), -group.total()) for last, group in together.items()}

        def preference(unit: int) -> tuple[bool, bool, tuple[int, int], int]:
            expected_later = any(own > task >= 0 for own in self.before[unit])
            return task in self.before[unit], not expected_later, fit[self.last_task[unit]], -self.last_task[unit]

        chosen = []
        for unit in sorted(candidates, key=preference, reverse=True):
            if wanted[self.kind[unit]] > 0:
                wanted[self.kind[unit]] -= 1
                chosen.append(unit)
        assert wanted.total() == 0, "the flow takes more units from a node than it has"
        return chosen

    def _ride(self, task: int, boarded: Sequence[int]) -> None:
        """Settle who pulls and who is carried, among the units of the flow and those on routes."""
        network, riders = self.network, list(self.riding.get(task, ()))
        for unit in boarded:
            riders.append((unit, len(self.steps[unit])))
            self.steps[unit].append(network.pull_arc[task])
            self.last_task[unit] = task
        self.standing[network.arrived[task]] += boarded
        pulling = self.assignment.flow[:, network.pull_arc[task]].tolist()

        def rank(rider: tuple[int, int]) -> tuple[int, int]:
            return self.units[rider[0]].claim_to_pull(network.tasks[task].key, self.before[rider[0]].get(task))

        for unit, position in sorted(riders, key=rank, reverse=True):
            pulling[self.kind[unit]] -= 1
            if pulling[self.kind[unit]] < 0:
                self.steps[unit][position] = network.deadhead_arc[task]
