"""Shop visits against their due times and the shops' capacity, and why one is missed or late."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import dataclass
from functools import partial

from railway import Activity, ActivityKind, LockRule, Locomotive, Run, Task, Week
from railway.rules import prices
from railway.rules.consists import carrying_faults, consist_faults
from railway.rules.rota import ready_at
from railway.rules.shop_reach import Chance, Hindrance, ShopReach
from reports.movements import stays_of
from reports.wording import amount, count, duration, listed, when

MISSED, LATE, ON_TIME, NOT_DUE = "missed", "late", "on time", "due later"
FAILED_IN_BRIEF = 10


@dataclass(frozen=True)
class Visit:
    """A locomotive with a due time, and its row in the plan if it has one."""

    unit: Locomotive
    due: int
    row: Activity | None
    status: str
    minutes_late: int
    cost: float


def shop_visits(run: Run) -> list[Visit]:
    """The missed first, then the late, then the rest by due time."""
    week, visits = run.week, []
    rows = {row.locomotive: row for row in run.result.plan.activities if row.kind == ActivityKind.SHOP}
    for unit in week.locomotives:
        if unit.shop_due is not None:
            row = rows.get(unit.name)
            late = max(0, (row.start if row else week.end) - unit.shop_due)
            status = (LATE if late else ON_TIME) if row else (MISSED if late else NOT_DUE)
            cost = prices.shop_cost(week, unit, row.start if row else None)
            visits.append(Visit(unit, unit.shop_due, row, status, late, cost))
    return sorted(visits, key=lambda v: ((MISSED, LATE, ON_TIME, NOT_DUE).index(v.status), -v.minutes_late, v.due))


def shop_loads(week: Week, visits: list[Visit]) -> dict[str, list[tuple[int, int]]]:
    """For each shop and day, the visits that start and the capacity."""
    starts = Counter((visit.row.origin, week.clock.day(visit.row.start)) for visit in visits if visit.row)
    days = [week.clock.day(midnight) for midnight in week.midnights[:7]]
    return {
        station: [(starts[station, day], week.shop_capacity(station, day)) for day in days]
        for station in dict.fromkeys(shop.station for shop in week.shops)
    }


def why_failed(run: Run, visits: list[Visit]) -> dict[str, str]:
    """A reason for each of those visits that is missed or late, by locomotive."""
    if not (failed := [visit for visit in visits if visit.minutes_late]):
        return {}
    judge = _Judge(run)
    return {visit.unit.name: judge.why(visit) for visit in failed}


def visit_text(run: Run, visit: Visit) -> str:
    late = f" by {duration(visit.minutes_late)}" * (visit.status == LATE)
    return f"{visit.unit.name}{late} (due {when(run.week, visit.due)})"


def visit_sentences(run: Run) -> list[str]:
    """Nothing if every visit that is due is made in time."""
    visits = shop_visits(run)
    if not (failed := [visit for visit in visits if visit.minutes_late]):
        return []
    states, reasons = Counter(visit.status for visit in visits), why_failed(run, failed[:FAILED_IN_BRIEF])
    lines = [f"Shop visits: {', '.join(f'{states[state]:,} {state}' for state in (ON_TIME, LATE, MISSED))}."]
    for visit in failed[:FAILED_IN_BRIEF]:
        lines.append(f"Shop visit {visit.status}: {visit_text(run, visit)}. {reasons[visit.unit.name]}")
    if more := len(failed[FAILED_IN_BRIEF:]):
        lines.append(f"The report and the workbook give the reason for {count(more, 'more visit')}.")
    return lines


class _Judge:
    def __init__(self, run: Run) -> None:
        self.run, self.week, self.plan = run, run.week, run.result.plan
        self.coverage = {coverage.task.key: coverage for coverage in run.verdict.coverage}
        self.never = {(lock.locomotive, lock.task) for lock in run.week.locked_tasks if lock.rule == LockRule.NEVER}
        kept = set(run.week.locked_tasks) - set(run.verdict.broken_locks)
        self.shops = ShopReach(
            run.week,
            self.plan,
            run.disruption.at if run.disruption else None,
            musts=[lock for lock in kept if lock.rule == LockRule.MUST],
            has_room=self._has_room,
            text=partial(when, run.week),
        )

    def why(self, visit: Visit) -> str:
        unit, shops, begins = visit.unit, self.shops, visit.row.start if visit.row else math.inf
        if begins < shops.since:
            return self._before_the_replan(visit)
        soonest = shops.soonest(unit, Hindrance.FULL_TRAINS)
        if visit.row and (soonest is None or soonest.start > begins):
            # Only a planner's own plan beats the soonest start.
            return "It starts even then only by work that runs into its outage."
        lines = []
        # What only delays a visit is no reason to miss it.
        if (visit.row or soonest is None) and (found := shops.hindrances(unit, visit.due, Hindrance.FULL_TRAINS)):
            lines.append(shops.sentence(unit, found, soonest))
        if soonest and soonest.start < begins:
            lines.append(self._by_choice(visit, soonest))
        return " ".join(lines)

    def _before_the_replan(self, visit: Visit) -> str:
        soonest = self.shops.soonest(visit.unit, Hindrance.DISTANCE)
        found = self.shops.hindrances(visit.unit, visit.due, Hindrance.DISTANCE)
        why = f" {self.shops.sentence(visit.unit, found, soonest)}" if found else ""
        return f"It began before the replan, so it stays as it was.{why}"

    def _has_room(self, unit: Locomotive, leg: Task) -> bool:
        """Whether the unit is on the leg, or could be added to it, carried or pulling."""
        week, coverage = self.week, self.coverage[leg.key]
        if unit.name in coverage.working + coverage.carried:
            return True
        if not carrying_faults(leg, len(coverage.carried) + 1, coverage.status, week.settings):
            return True
        if not leg.allows(unit.class_name) or (unit.name, leg.key) in self.never:
            return False
        names = (*coverage.working, unit.name)
        consist = [week.class_by_name[week.locomotive_by_name[name].class_name] for name in names]
        return not consist_faults(leg, consist, week.settings)

    def _by_choice(self, visit: Visit, soonest: Chance) -> str:
        week, unit = self.week, visit.unit
        rota = self.plan.rotas.get(unit.name, ())
        could = f"It could start one at {soonest.station} at {when(week, soonest.start)}"
        if not rota:
            weekly = prices.fleet_cost(week.class_by_name[unit.class_name])
            return f"{could}, but the plan leaves it unused. Using it at all costs {amount(weekly)} for the week."
        if gap := self._gap(visit):
            return f"The plan passes up a visit at {gap.station} at {when(week, gap.start)}, while it stands there."
        until = visit.row.start if visit.row else week.end
        if work := dict.fromkeys(row.train for row in rota if row.train and self.shops.since <= row.start < until):
            return f"{could}, but the plan gives it other work: {listed(work, 3)}."
        return f"{could}, but the plan does not send it{' then' * bool(visit.row)}."

    def _gap(self, visit: Visit) -> Chance | None:
        """An earlier visit that leaves all the unit's other work as it is."""
        week, unit = self.week, visit.unit
        for stay in stays_of(self.run, unit):
            if stay.station in self.shops.shops:
                ready = max(stay.ready, self.shops.since)
                chance = next(self.shops.slots(unit, stay.station, ready, Hindrance.FULL_SHOPS), None)
                if chance and chance.start < min(stay.until, visit.row.start if visit.row else week.end):
                    free = ready_at(week, stay.station, chance.start + unit.shop_minutes)
                    if stay.after is None or free <= stay.after.start or (stay.after == visit.row and not stay.lost):
                        return chance
        return None
