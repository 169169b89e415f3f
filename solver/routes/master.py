"""The restricted master in HiGHS: some of the columns, and the rows that have been needed so far."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from highspy import HighsCallbackEvent
from scipy.sparse import csr_array, vstack

from solver.budget import Budget
from solver.linear.highs_process import SolverError, Status, new_highs, require, run, set_options
from solver.network.tables import Flags, Floats, Integers
from solver.routes.graph import Indices
from solver.routes.residuals import Cuts
from solver.routes.rows import Role, Rows
from solver.search import OutOfTimeError
from solver.search.formulation import WHOLE

# HiGHS's tolerances are absolute, so it gets costs in thousands.
COST_UNIT = 1000.0
VIOLATED = 1e-6
# HiGHS runs this many seconds at most before the budget is looked at again.
SLICE_SECONDS = 1.0
DUAL, PRIMAL = 1, 4
# With this many fractional routes the basis is so dense that an interior point method from scratch beats the simplex.
DENSE = 600
# It then also does so after more routes than this are fixed or freed at once.
LEAP = 50
# Stands for the number of a row that is a cut.
CUT = -1


@dataclass(frozen=True, eq=False)
class Column:
    """A route from a source, or a slack, which has no source and is numbered as its feature."""

    id: int
    source: int
    edges: Indices
    features: Indices
    cost: float
    upper: float = math.inf


@dataclass(frozen=True)
class Optimum:
    """`flow` and `prices` are by feature, and `values` by column of the master."""

    objective: float
    values: Floats
    flow: Floats
    prices: Floats


class Master:
    def __init__(self, rows: Rows) -> None:
        self.rows, self.columns = rows, list[Column]()
        self.position: dict[int, int] = {}
        self.uses = csr_array((0, rows.features))  # [column, feature]
        self.costs, self.lower, self.upper = np.zeros(0), np.zeros(0), np.zeros(0)
        self.ceilings, self.sources = np.zeros(0), np.zeros(0, np.int64)
        self._entries = csr_array((rows.features, 0))  # [feature, row in HiGHS]
        self._assumes = csr_array((0, rows.features))  # [row in HiGHS, feature]
        self.waiting, self._active = np.zeros(0, bool), np.zeros(0, np.int64)
        self._dual_feasible, self._leapt, self.dense = True, False, False
        # Devex, since exact steepest-edge weights would be worked out afresh after every change.
        self.highs = new_highs(presolve="off", simplex_scale_strategy=0, simplex_dual_edge_weight_strategy=1)
        self.take_new_rows()

    def take_new_rows(self) -> None:
        """Catch up with the rows that were added to `rows`."""
        rows, known = self.rows.rows, len(self.waiting)
        self._matrix = self.rows.matrix(rows)
        self._least, self._group = np.array([row.least for row in rows], float), np.array([row.group for row in rows])
        self.waiting = np.append(self.waiting, np.ones(len(rows) - known, bool))
        self._lazy = np.array([row.lazy for row in rows], bool)
        self._activate(known + np.flatnonzero(~self._lazy[known:]))

    def slack(self, feature: int) -> Column:
        index, nothing = feature - self.rows.scope.features, np.zeros(0, np.int32)
        cost, upper = self.rows.slack_cost[index], self.rows.slack_upper[index]
        return Column(feature, -1, nothing, np.array([feature], np.int32), cost, upper)

    def _activate(self, chosen: Integers) -> None:
        matrix, least = self._matrix[chosen], self._least[chosen]
        most = np.where([self.rows.rows[index].role == Role.FLEET for index in chosen], least, math.inf)
        self._add_rows(Cuts(matrix, least, csr_array(matrix.shape)), most, chosen)
        self.waiting[chosen] = False

    def add_cuts(self, cuts: Cuts) -> None:
        self._add_rows(cuts, np.full(len(cuts.least), math.inf), np.full(len(cuts.least), CUT))

    def _add_rows(self, rows: Cuts, most: Floats, numbers: Integers) -> None:
        matrix, least, assumes = rows
        slacks = np.unique(matrix.indices[matrix.indices >= self.rows.scope.features]).tolist()
        feasible = self._dual_feasible
        self.add([self.slack(feature) for feature in slacks if feature not in self.position])
        self._dual_feasible = feasible
        require(self.highs.addRows(len(least), least, most, *_packed(matrix @ self.uses.T)), "rows")
        self._entries = csr_array(vstack([self._entries.T, matrix], format="csr").T)
        self._assumes, self._active = vstack([self._assumes, assumes], format="csr"), np.append(self._active, numbers)

    def release_cuts(self, fixed: Floats) -> None:
        """Free the cuts that assume more than that fixed flow. Deleting them now would spoil the basis."""
        entries = self._assumes.tocoo()
        void = np.unique(entries.row[entries.data > fixed[entries.col]]).astype(np.int32)
        free = np.full(len(void), math.inf)
        require(self.highs.changeRowsBounds(len(void), void, -free, free), "bounds")  # type: ignore[attr-defined]

    def drop_loose_rows(self) -> None:
        """Send back to wait the lazy rows that the last optimum did not need, and forget such cuts."""
        loose = self.basic()[1] & (self._lazy[self._active] | (self._active == CUT))
        require(self.highs.deleteRows(int(loose.sum()), np.flatnonzero(loose).astype(np.int32)), "a deletion")
        self.waiting[self._active[loose & (self._active != CUT)]] = True
        kept = np.flatnonzero(~loose)
        self._active, self._entries, self._assumes = self._active[kept], self._entries[:, kept], self._assumes[kept]

    def add(self, columns: Sequence[Column]) -> None:
        if not columns:
            return
        features = np.concatenate([column.features for column in columns])
        starts = np.cumsum([0] + [len(column.features) for column in columns])
        uses = csr_array((np.ones(len(features)), features, starts), (len(columns), self.rows.features))
        costs, upper = np.array([column.cost for column in columns]), np.array([column.upper for column in columns])
        lower = np.zeros(len(columns))
        status = self.highs.addCols(len(columns), costs / COST_UNIT, lower, upper, *_packed(uses @ self._entries))
        require(status, "columns")
        self.position.update((column.id, index) for index, column in enumerate(columns, len(self.columns)))
        self.columns += columns
        self.uses = vstack([self.uses, uses], format="csr")
        self.costs, self.ceilings = np.append(self.costs, costs), np.append(self.ceilings, upper)
        self.lower, self.upper = np.append(self.lower, lower), np.append(self.upper, upper)
        self.sources = np.append(self.sources, [column.source for column in columns])
        self._dual_feasible = False

    def basic(self) -> tuple[Flags, Flags]:
        """Which columns are in the basis, and which rows."""
        status, variables = self.highs.getBasicVariables()  # type: ignore[attr-defined]
        require(status, "its basis")
        basic = np.zeros(len(self.columns) + len(self._active), bool)
        basic[variables] = True  # rows are numbered from -1 downwards
        return basic[: len(self.columns)], basic[len(self.columns) :][::-1]

    def remove(self, chosen: Flags) -> None:
        require(self.highs.deleteCols(int(chosen.sum()), np.flatnonzero(chosen).astype(np.int32)), "a deletion")
        kept = np.flatnonzero(~chosen)
        self.columns = [self.columns[index] for index in kept]
        self.position = {column.id: index for index, column in enumerate(self.columns)}
        self.uses, self.costs, self.ceilings = self.uses[kept], self.costs[kept], self.ceilings[kept]
        self.lower, self.upper, self.sources = self.lower[kept], self.upper[kept], self.sources[kept]

    def set_bounds(self, lower: Floats, upper: Floats) -> None:
        changed = np.flatnonzero((lower != self.lower) | (upper != self.upper)).astype(np.int32)
        require(self.highs.changeColsBounds(len(changed), changed, lower[changed], upper[changed]), "bounds")
        self._leapt = int((lower != self.lower).sum()) > LEAP
        self.lower, self.upper, self._dual_feasible = lower, upper, True

    def solve(self, budget: Budget) -> Optimum:
        """The optimum over these columns, with every row met: violated ones are added as they turn up."""
        if self.dense and (self._leapt or not self._dual_feasible):
            self._run_from_scratch(budget)
        while True:
            self._run(budget)
            solution = self.highs.getSolution()
            values = np.array(solution.col_value)
            flow = self.uses.T @ values
            violation = (self._least - self._matrix @ flow) * self.waiting
            violated = np.flatnonzero(violation > VIOLATED)
            if not len(violated):
                self.dense = int((np.abs(values - values.round())[self.sources >= 0] > WHOLE).sum()) > DENSE
                prices = self._entries @ np.array(solution.row_dual) * COST_UNIT
                return Optimum(float(self.costs @ values), values, flow, prices)
            violated = violated[np.argsort(-np.round(violation[violated], 6), kind="stable")]
            self._activate(violated[np.unique(self._group[violated], return_index=True)[1]])

    def _run_from_scratch(self, budget: Budget) -> None:
        """Leaves an optimal basis. If it fails, the simplex starts from none."""

        def interrupt(event: HighsCallbackEvent) -> None:
            event.interrupt(budget.spent)

        highs = self.highs
        require(highs.clearSolver(), "a fresh start")
        set_options(highs, solver="ipx", presolve="on", time_limit=highs.getRunTime() + budget.seconds_left)
        highs.cbIpmInterrupt.subscribe(interrupt)
        run(highs)
        highs.cbIpmInterrupt.clear()
        set_options(highs, solver="simplex", presolve="off")
        self._dual_feasible, self._leapt = True, False

    def _run(self, budget: Budget) -> None:
        fresh_start = False
        set_options(self.highs, simplex_strategy=DUAL if self._dual_feasible else PRIMAL)
        while not budget.spent:
            # The limit counts all the runs of one object.
            set_options(self.highs, time_limit=self.highs.getRunTime() + min(SLICE_SECONDS, budget.seconds_left))
            status = run(self.highs)
            if status == Status.kOptimal:
                self._dual_feasible = True
                return
            if status != Status.kTimeLimit:
                if fresh_start:
                    raise SolverError(f"HiGHS could not solve the routes master: {status.name}.")
                # The master always has an optimum, so the basis has gone bad.
                fresh_start = True
                require(self.highs.clearSolver(), "a fresh start")
                set_options(self.highs, simplex_strategy=DUAL)
        raise OutOfTimeError


def _packed(matrix: csr_array) -> tuple[int, Indices, Indices, Floats]:
    matrix = csr_array(matrix)
    matrix.eliminate_zeros()
    return matrix.nnz, matrix.indptr[:-1].astype(np.int32), matrix.indices.astype(np.int32), matrix.data
