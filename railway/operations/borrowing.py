"""Variants of a week lend one another their plans, so that the luck of a search is not taken for a variant's effect.

A plan for fewer units is a plan for more, and one for heavier trains serves lighter ones. Afterwards a variant that
only adds options is never dearer than the base, and one that only removes them never cheaper.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from railway.model.plan import Activity, ActivityKind, Plan
from railway.model.week import Locomotive, Week
from railway.records.result import Result, TracePoint
from railway.rules.check import check_plan

# Less than this is rounding.
CENT = 0.01


@dataclass(frozen=True)
class Loan:
    """A better result for a variant, with the plan that the search of the variant `lender` found."""

    lender: str
    result: Result


def loans(weeks: Mapping[str, Week], results: Mapping[str, Result]) -> dict[str, Loan]:
    """For each variant that has one, the cheapest plan of another that is legal for it and beats its own."""
    best = {name: Loan(name, results[name]) for name in weeks}
    to_offer = deque(weeks)
    while to_offer:
        owner = to_offer.popleft()
        offered = best[owner]
        for name, week in weeks.items():
            if name == owner or (plan := _for_fleet(offered.result.plan, weeks[owner], week)) is None:
                continue
            verdict = check_plan(week, plan)
            if verdict.legal and verdict.cost < best[name].result.cost - CENT:
                best[name] = Loan(offered.lender, _with_plan(results[name], plan, verdict.cost, offered.result))
                to_offer += [name] * (name not in to_offer)
    return {name: loan for name, loan in best.items() if loan.result is not results[name]}


def _with_plan(own: Result, plan: Plan, cost: float, lent: Result) -> Result:
    """The bound stays the variant's own."""
    bound = None if own.lower_bound is None else min(own.lower_bound, cost)
    trace = (*own.trace, TracePoint(own.solve_seconds, cost, bound))
    return replace(own, plan=plan, cost=cost, lower_bound=bound, fallback=lent.fallback, trace=trace)


def _for_fleet(plan: Plan, made_for: Week, week: Week) -> Plan | None:
    """The plan with an idle unit standing in for each that `week` lacks, if there are enough."""
    rotas = plan.rotas
    kept = {name for name in rotas if week.locomotive_by_name.get(name) == made_for.locomotive_by_name[name]}
    rows = [row for name in kept for row in rotas[name]]
    # A shop visit is no part of the work.
    left = ([row for row in rotas[name] if row.kind != ActivityKind.SHOP] for name in rotas if name not in kept)
    # A unit that the plan may place anywhere is the last resort.
    idle = sorted((unit for unit in week.locomotives if unit.name not in kept), key=lambda unit: unit.station is None)
    # Whoever is ready for one rota is ready for all later ones, so the earliest choose first.
    for rota in sorted(filter(None, left), key=lambda rota: rota[0].start):
        if (unit := next(_able(week, idle, rota), None)) is None:
            return None
        idle.remove(unit)
        rows += [replace(row, locomotive=unit.name) for row in rota]
    return Plan(tuple(rows))


def _able(week: Week, units: Sequence[Locomotive], rota: Sequence[Activity]) -> Iterator[Locomotive]:
    first = rota[0]
    for unit in units:
        if (
            unit.class_name == first.class_name
            and unit.station in (None, first.origin)
            and week.available_from(unit) <= first.start
            and not week.positions_of(unit.name)
            and not any(outage.rules_out(row.start, row.end) for outage in week.outages_of(unit.name) for row in rota)
        ):
            yield unit
