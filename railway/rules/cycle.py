"""Where each locomotive finishes, and who takes over which rota next week."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from railway.model.plan import Activity, Plan
from railway.model.week import Locomotive, Week
from railway.rules.rota import Standing, after_rows, at_the_end


@dataclass(frozen=True)
class Finish:
    """Where a locomotive ends the week and when it can work again (infinity: not next week either)."""

    station: str | None
    ready: float
    in_service: bool


def back_in_service(week: Week, unit: Locomotive) -> float:
    """When the last outage that begins before the week's end is over; minus infinity if there is none."""
    outages = (outage for outage in week.outages_of(unit.name) if outage.start < week.end)
    return max((math.inf if outage.until is None else outage.until for outage in outages), default=-math.inf)


def finish(week: Week, unit: Locomotive, rota: Sequence[Activity]) -> Finish:
    return finish_from(week, after_rows(week, unit, rota))


def finish_from(week: Week, standing: Standing) -> Finish:
    """For a unit that has no more rows."""
    end, back = at_the_end(week, standing), back_in_service(week, standing.unit)
    return Finish(end.station, max(end.ready, back), back <= max(end.ready, week.end))


def end_power(week: Week, finishes: Mapping[str, Finish]) -> defaultdict[str | None, float]:
    """The hp in service at each station at the week's end."""
    hp: defaultdict[str | None, float] = defaultdict(float)
    for unit in week.locomotives:
        if (end := finishes[unit.name]).in_service:
            hp[end.station] += week.class_by_name[unit.class_name].hp
    return hp


def match_rotas(week: Week, plan: Plan, finishes: Mapping[str, Finish]) -> dict[str, str]:
    """A largest matching from each locomotive to the one whose rota it runs next week."""
    needed: dict[tuple[str, str | None], list[tuple[int, str]]] = defaultdict(list)
    offered: dict[tuple[str, str | None], list[tuple[float, str]]] = defaultdict(list)
    for name, rota in plan.rotas.items():
        if name in finishes:
            class_name = week.locomotive_by_name[name].class_name
            needed[class_name, rota[0].origin].append((week.clock.next_week(rota[0].start), name))
            offered[class_name, finishes[name].station].append((finishes[name].ready, name))
    next_week_as = {}
    for place, deadlines in needed.items():
        # Whoever meets one deadline meets all later ones, so earliest first is a largest matching.
        waiting = sorted(offered[place], reverse=True)
        for deadline, name in sorted(deadlines):
            if waiting and waiting[-1][0] <= deadline:
                next_week_as[waiting.pop()[1]] = name
    return next_week_as
