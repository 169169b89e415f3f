"""Planning a week from an earlier one: each leg keeps its classes unless a change pays.

The price of a change belongs to a consist, so the relaxation and every move know it, and units stay interchangeable.
"""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace

from railway import Activity, ActivityKind, Plan
from railway.rules.steadiness import same_tasks, same_weekday
from solver.consists.lp.model import Model
from solver.consists.plans.decoding import decode
from solver.consists.plans.rounding import rounded
from solver.consists.root import Root
from solver.improve.annealing import QUENCH, Annealer
from solver.network import build_network
from solver.state import State, UnitState
from solver.steps.approach import BOUND_SHARE
from solver.steps.by_consists import ByConsists
from solver.steps.course import Course, surviving
from solver.steps.horizon import Span
from solver.steps.outlook import outlook
from solver.steps.surviving import tidied
from solver.window import WindowPlan

# Of the time left, the most that the first whole plan may take.
MENDING_SHARE = 0.05


class Continuing(ByConsists):
    """The week is one window, since the earlier week has made the relaxation nearly whole."""

    def __init__(self, course: Course) -> None:
        super().__init__(course)
        course.make_one_window()
        self.steered: Root | None = None

    @property
    def root(self) -> Root | None:
        return self.steered

    def bound(self) -> None:
        course = self.course
        course.record.begin("Bounding the week")
        with course.bounding_beside(BOUND_SHARE):
            if course.has_time:
                with surviving("pricing the changes"):
                    model, budget = (
                        Model(build_network(course.origin), course.steering),
                        course.budget.share(BOUND_SHARE),
                    )
                    self.steered = outlook(model, None, budget, course.options.seed, lambda _: course.record.show())

    def search(self, span: Span) -> WindowPlan | None:
        course = self.course
        if self.steered is None:
            return None
        relaxation = self.steered.relaxation
        annealer = Annealer(relaxation.prices, course.options.seed, 1 if course.budget.counted else course.workers)
        found = annealer.run(rounded(relaxation), QUENCH, course.budget.share(MENDING_SHARE))
        return WindowPlan(decode(found), found.cost, course.record.bound, 1)

    def adopt(self, found: WindowPlan, span: Span) -> WindowPlan:
        course, record = self.course, self.course.record
        record.offer(found.plan, by_engine=True)
        course.current, course.current_cost = record.plan, record.plan_cost
        return replace(found, cost=course.current_cost)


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
    waiting: dict[tuple[str, str | None], list[UnitState]] = defaultdict(list)
    for unit in state.units:
        waiting[unit.locomotive.class_name, unit.station].append(unit)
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
