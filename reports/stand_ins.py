"""The units that could work a leg in place of one of its own, for a planner who means to overrule the plan."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum

from railway import Activity, Coverage, Locomotive, Run, Status, Task
from railway.operations.changes import WORSENING
from railway.rules.consists import consist_faults, shortfall
from reports.reasons.free_units import FreeUnits, Outing
from reports.wording import listed, when


class Upset(IntEnum):
    """What taking the unit does to its other work, the least first."""

    NONE = 0
    TRANSFER = 1
    OTHER_WORK = 2


@dataclass(frozen=True)
class StandIn:
    """`status` is the best that the leg can have with it, and it has that in place of any of the units it `replaces`.

    With none to replace, it joins the consist.
    """

    unit: Locomotive
    upset: Upset
    whereabouts: str
    replaces: tuple[str, ...]
    status: Status

    @property
    def place(self) -> str:
        return f"In place of {' or '.join(self.replaces)}" if self.replaces else "As one more unit"


class StandIns:
    def __init__(self, run: Run) -> None:
        self.run, self.week, self.free = run, run.week, FreeUnits(run)

    def of(self, coverage: Coverage, now: int) -> list[StandIn]:
        """The best first. Each can be there in time without changing what began before `now`, and keep its locks."""
        task, found = coverage.task, {}
        if task.start < now:
            return []
        for unit, upset, whereabouts in self._in_reach(coverage, now):
            new = unit.name not in found and unit.name not in coverage.working
            if new and task.allows(unit.class_name) and self.free.may_work(unit, task):
                found[unit.name] = self._placed(coverage, unit, upset, whereabouts)
        classes = {self.week.locomotive_by_name[name].class_name for name in coverage.working}

        def rank(stand_in: StandIn) -> tuple[int, Upset, bool, bool, str]:
            unit = stand_in.unit
            unused = unit.name not in self.run.result.plan.rotas
            return WORSENING.index(stand_in.status), stand_in.upset, unused, unit.class_name not in classes, unit.name

        return sorted(filter(None, found.values()), key=rank)

    def _in_reach(self, coverage: Coverage, now: int) -> Iterator[tuple[Locomotive, Upset, str]]:
        task = coverage.task
        for name in coverage.carried:
            yield self.week.locomotive_by_name[name], Upset.NONE, "It is carried on this leg."
        for outing in self.free.outings(task):
            if outing.out is None or outing.out.start >= now:
                upset = Upset.TRANSFER if outing.out or outing.back else Upset.NONE
                yield outing.stay.unit, upset, self._outing_text(outing, task)
        for stay in self.free.stays:
            # A unit that is found elsewhere at the very minute is not there for it.
            still_there = task.start < stay.lost.at if stay.lost else task.start <= stay.until
            if stay.station == task.origin and stay.after and stay.ready <= task.start and still_there:
                words = f"It stands at {stay.station}, but other units may have to take over {self._work(stay.after)}."
                yield stay.unit, Upset.OTHER_WORK, words

    def _outing_text(self, outing: Outing, task: Task) -> str:
        stay, out = outing.stay, outing.out
        parts = [f"It stands at {stay.station}" if stay.station else f"It can be placed at {task.origin}"]
        if out:
            parts.append(f"can {f'ride {out.leg.name}' if out.leg else 'run light'} at {when(self.week, out.start)}")
        if stay.after and not stay.lost:
            parts.append(f"can {'be back' if outing.back else 'still be there'} for {self._work(stay.after)}")
        elif not stay.after:
            parts.append("has no later work" if stay.before else "has no work this week")
        return f"{listed(parts)}."

    def _work(self, row: Activity) -> str:
        what = row.train or ("its light move" if row.origin != row.destination else "its shop visit")
        return f"{what} at {when(self.week, row.start)}"

    def _placed(self, coverage: Coverage, unit: Locomotive, upset: Upset, whereabouts: str) -> StandIn | None:
        """None if every such consist breaks a rule or is uncovered where the leg was not."""
        week, task, outcomes = self.week, coverage.task, {}
        movable = [name for name in coverage.working if not self.free.holds.must_work(name, task)]
        # A covered leg has no use for one more, unless none of its own may go.
        for gone in (*movable, *[""] * (coverage.status != Status.COVERED or not movable)):
            names = (*(name for name in coverage.working if name != gone), unit.name)
            consist = [week.class_by_name[week.locomotive_by_name[name].class_name] for name in names]
            if not consist_faults(task, consist, week.settings):
                outcomes[gone] = shortfall(task, consist, week.settings).status
        best = min(outcomes.values(), key=WORSENING.index, default=None)
        if best is None or (best == Status.UNCOVERED and coverage.status != best):
            return None
        replaces = () if outcomes.get("") == best else tuple(name for name, got in outcomes.items() if got == best)
        return StandIn(unit, upset, whereabouts, replaces, best)
