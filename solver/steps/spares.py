"""Takes out the spares that do nothing for a plan. The search cannot tell, where their class has no weekly cost."""

from __future__ import annotations

from collections.abc import Collection

from railway import Activity, ActivityKind, Plan, Week, check_plan
from railway.rules.prices import fleet_cost


def without_needless_spares(week: Week, plan: Plan, kept: Collection[Activity] = ()) -> Plan:
    spares = (row for row in plan.activities if row.kind == ActivityKind.SPARE and row not in kept)
    batches = [[row for row in spares if not fleet_cost(week.class_by_name[row.class_name])]]
    cost = check_plan(week, plan).cost if batches[0] else 0
    # Most are needless, so they are tried many at a time.
    while batches and (batch := batches.pop()):
        fewer = Plan(tuple(set(plan.activities).difference(batch)))
        if check_plan(week, fewer).cost <= cost + 1e-6:
            plan = fewer
        elif half := len(batch) // 2:
            batches += [batch[:half], batch[half:]]
    return plan
