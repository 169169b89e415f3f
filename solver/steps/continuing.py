"""Planning a week from an earlier one: each leg keeps its classes unless a change pays.

The price of a change belongs to a consist, so the relaxation and every move know it, and units stay interchangeable.
"""

from __future__ import annotations

from dataclasses import replace

from railway import Activity, ActivityKind, Plan, grouped
from railway.rules.steadiness import same_tasks, same_weekday
from solver.consists.lp.model import Model
from solver.consists.plans.decoding import decode
from solver.consists.plans.rounding import rounded
from solver.consists.root import Root
from solver.flow_search.annealing import QUENCH, Annealer
from solver.network import build_network
from solver.options import BOUNDING
from solver.state import State
from solver.steps.approach import BOUND_SHARE
from solver.steps.by_consists import ByConsists
from solver.steps.rolling_horizon import RollingHorizon, Span, surviving
from solver.steps.surviving import tidied
from solver.steps.week_relaxation import solve_relaxation
from solver.window import WindowPlan

# Of the time left, the most that the first whole plan may take.
MENDING_SHARE = 0.05


class Continuing(ByConsists):
    """The week is one window, since the earlier week has made the relaxation nearly whole."""

    def __init__(self, horizon: RollingHorizon) -> None:
        super().__init__(horizon)
        horizon.make_one_window()
        self.steered: Root | None = None

    @property
    def root(self) -> Root | None:
        return self.steered

    def bound(self) -> None:
        horizon = self.horizon
        horizon.incumbent.begin(BOUNDING)
        with horizon.bounding_beside(BOUND_SHARE):
            if horizon.has_time:
                with surviving("pricing the changes"):
                    model = Model(build_network(horizon.origin), horizon.steering)
                    budget = horizon.budget.share(BOUND_SHARE)
                    self.steered = solve_relaxation(
                        model, None, budget, horizon.options.seed, lambda _: horizon.incumbent.show()
                    )

    def search(self, span: Span) -> WindowPlan | None:
        horizon = self.horizon
        if self.steered is None:
            return None
        relaxation = self.steered.relaxation
        annealer = Annealer(relaxation.prices, horizon.options.seed, 1 if horizon.budget.counted else horizon.workers)
        found = annealer.run(rounded(relaxation), QUENCH, horizon.budget.share(MENDING_SHARE))
        return WindowPlan(decode(found), found.cost, horizon.incumbent.bound, 1)

    def adopt(self, found: WindowPlan, span: Span) -> WindowPlan:
        horizon, incumbent = self.horizon, self.horizon.incumbent
        incumbent.offer(found.plan, by_engine=True)
        horizon.current, horizon.current_cost = incumbent.plan, incumbent.plan_cost
        return replace(found, cost=horizon.current_cost)


def repeated(state: State, earlier: Plan) -> Plan:
    """An earlier week's rotas on this week's days, each with a unit that can begin it. The plan need not be legal."""
    week, same = state.week, same_tasks(state.week, earlier)
    rotas = []
    for rota in earlier.rotas.values():
        starts = (
            (row, same[row.task_key].start if row.task_key else same_weekday(week, row.start))
            for row in rota
            if not row.task_key or row.task_key in same
        )
        rows = [replace(row, start=week.end if row.kind == ActivityKind.SPARE else start) for row, start in starts]
        rotas += [sorted(rows, key=lambda row: row.start)] if rows else []
    waiting = grouped(state.units, lambda unit: (unit.locomotive.class_name, unit.station))
    plan: list[Activity] = []
    # Whoever is ready for one rota is ready for all later ones, so the earliest choose first.
    for rows in sorted(rotas, key=lambda rows: rows[0].start):
        first, visits = rows[0], any(row.kind == ActivityKind.SHOP for row in rows)
        for units in (waiting[first.class_name, first.origin], waiting[first.class_name, None]):
            if ready := [unit for unit in units if unit.ready <= first.start]:
                unit = min(ready, key=lambda unit: (unit.is_singled_out, unit.visit_due != visits))
                units.remove(unit)
                kept = (row for row in rows if unit.visit_due or row.kind != ActivityKind.SHOP)
                plan += [replace(row, locomotive=unit.locomotive.name) for row in kept]
                break
    return tidied(week, Plan(tuple(plan)))
