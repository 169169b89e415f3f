"""What ties a route to its own unit: its rows in the plan in force, and the roles that its locks give it."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from railway import Activity, ActivityKind
from solver.network import Network
from solver.network.paths import light_arcs, station_node, visit_step
from solver.network.tables import Integers
from solver.steering import Steering


def change_rewards(network: Network, steering: Steering) -> tuple[dict[int, dict[int, float]], int]:
    """What each unit earns by the steps that keep its rows, and how many such rows there are.

    The network must have been built to include the plan in force.
    """
    assert steering.in_force is not None
    rewards: dict[int, dict[int, float]] = {}
    count = 0
    for index, unit in enumerate(network.state.units):
        for row in steering.in_force.rotas.get(unit.locomotive.name, ()):
            if row.start >= network.state.time and row.kind != ActivityKind.SPARE:
                count += 1
                rewards.setdefault(index, {}).update(dict.fromkeys(_steps(network, row), 2 * steering.change_cost))
    return rewards, count


def _steps(network: Network, row: Activity) -> Iterable[int]:
    if row.task_key:
        return [int(network.pull_arc[network.task_index[row.task_key]])]
    if row.kind == ActivityKind.LIGHT:
        return light_arcs(network, row)
    return [visit_step(station_node(network, row.origin, row.start))]


class ByRole(NamedTuple):
    """Values by class and task, for the locked units that must work the task and for those that must be carried."""

    working: np.ndarray
    carried: np.ndarray


class Roles:
    """A route says only that its unit is on a task. These rows see to it that a locked one has the right role there.

    For a task and class, the units that must work it are no more than its consist has, and those that must not are no
    more than it carries. Rows are numbered for the whole week, so that prices carry from one state to the next.
    """

    def __init__(self, network: Network, first_row: int) -> None:
        week, shape = network.week, (len(network.week.classes), len(network.tasks))
        self.size = len(week.locked_tasks)
        number = {(name, key): row for row, (key, name, _) in enumerate(week.locked_tasks, first_row)}
        # [class, task], or -1.
        self.working_row, self.carried_row = np.full(shape, -1), np.full(shape, -1)
        self.row_of: dict[tuple[int, int], int] = {}  # by unit and task
        for index, unit in enumerate(network.state.units):
            for rows, keys in ((self.working_row, unit.must), (self.carried_row, unit.never)):
                for key in keys:
                    place = network.unit_class[index], network.task_index[key]
                    if rows[place] < 0:
                        rows[place] = number[unit.locomotive.name, key]
                    self.row_of[index, place[1]] = int(rows[place])
        self.rows: Integers = np.unique(np.array(list(self.row_of.values()), np.int64))

    def spread(self, by_row: np.ndarray) -> ByRole:
        """Those for the roles, of values that are given for every row of the model."""
        return ByRole(*(np.where(rows >= 0, by_row[rows], 0) for rows in (self.working_row, self.carried_row)))
