"""Starting a week where the plan before it left the fleet."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import replace

from railway.model.plan import Activity, ActivityKind
from railway.model.week import Locomotive, Outage, Task, Week
from railway.operations.given import GivenFleet
from railway.records.run import Run

__all__ = ["GivenFleet", "carry_over", "hired_units"]


def hired_units(last: Run, given: GivenFleet) -> tuple[Locomotive, ...]:
    """The units of a run that its files did not list."""
    listed = {unit.name for unit in given.locomotives}
    return tuple(unit for unit in last.week.locomotives if unit.name not in listed)


def carry_over(
    week: Week, last: Run, visits_made: Collection[tuple[str, int]] = (), given: GivenFleet | None = None
) -> tuple[Week, list[str]]:
    """The week with positions, pending shop visits, outages and late legs taken from `last`, and what to say of it.

    The week's own files still say which locomotives there are. `visits_made` holds each locomotive and due time
    that an earlier visit has met, since a due time stays in a file that nobody retypes.
    """
    before, rotas = last.week, last.result.plan.rotas
    fleet, pending = [], 0
    for unit in week.locomotives:
        if (unit.name, unit.shop_due) in visits_made:
            unit = replace(unit, shop_due=None)
        if (old := before.locomotive_by_name.get(unit.name)) is not None:
            rota = rotas.get(unit.name, ())
            unit = _moved(unit, old, rota, before, week)
            if old.shop_due is not None and not any(row.kind == ActivityKind.SHOP for row in rota):
                pending += 1
                if unit.shop_due is None or old.shop_due < unit.shop_due:
                    unit = replace(unit, shop_due=old.shop_due, shop_minutes=old.shop_minutes)
        fleet.append(unit)
    outages = [outage for outage in before.outages if _still_holds(outage, before, week)]
    late = last.disruption.carried_over if last.disruption else ()
    legs = [leg for leg in late if _fits(leg, week)]

    notices = [
        f"The fleet starts where run {last.run_id} left it. Carried over: pending shop visits {pending:,}, "
        f"outages {len(outages):,}, late legs {len(legs):,}."
    ]
    if before.end != week.start:
        notices.append(f"That run planned the week of {before.first_day}, which does not end where this one starts.")
    if away := sorted({outage.locomotive for outage in outages if outage.until is None}):
        notices.append(f"Still out of service, until outages.csv gives a time of return: {', '.join(away)}.")
    notices += [
        f"Train {leg.name} from {leg.origin} at {week.clock.text(leg.start)} was pushed out of that week, but is left "
        "out of this one: it is here already, leaves in another week, or needs a class that is gone."
        for leg in late
        if leg not in legs
    ]
    changed = replace(week, locomotives=tuple(fleet), outages=(*week.outages, *outages), tasks=(*week.tasks, *legs))
    return changed, notices


def _moved(unit: Locomotive, old: Locomotive, rota: Sequence[Activity], before: Week, week: Week) -> Locomotive:
    station, ready = old.station, before.available_from(old)
    if rota:
        station = rota[-1].destination
        if rota[-1].kind != ActivityKind.SPARE:
            ready = rota[-1].end + before.turn(station)
    ready = max(ready, week.available_from(unit))
    return replace(unit, station=station or unit.station, available_from=ready if ready > week.start else None)


def _still_holds(outage: Outage, before: Week, week: Week) -> bool:
    """An outage runs on unless it is over, or the files repeat it or have newer word of it."""
    if outage.locomotive not in week.locomotive_by_name or (outage.until is not None and outage.until <= week.start):
        return False
    given = week.outages_of(outage.locomotive)
    news = (other for other in given if other not in before.outages_of(outage.locomotive))
    # A row that begins later is another outage, and says nothing of when this one ends.
    return outage not in given and not any(
        other.start <= max(outage.start, week.start) and (other.until is None or other.until > outage.start)
        for other in news
    )


def _fits(leg: Task, week: Week) -> bool:
    known_classes = all(name in week.class_by_name for name in (*leg.classes, *leg.lead))
    return week.start <= leg.start < week.end and leg.key not in week.task_by_key and known_classes
