"""Why each short or uncovered leg is so. Every sentence here states something that was worked out from the plan."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from itertools import chain, islice

from railway import Activity, ActivityKind, Coverage, Ending, Run, Status, Task, TaskKey, grouped
from railway.rules import prices
from railway.rules.rota import standing_at
from reports.reasons.consists import Offer, cheapest_consist
from reports.reasons.obstacles import Obstacles, Rule
from reports.reasons.prospects import Nearness, Prospect, Prospects
from reports.reasons.remedies import Cover, Mender, Remedy
from reports.shortfalls import shortfalls
from reports.wording import amount, count, listed, power_text, when


class Cause(StrEnum):
    NO_CONSIST = "no_consist"
    OUT_OF_REACH = "out_of_reach"
    UNITS_BUSY = "units_busy"
    UNITS_ELSEWHERE = "units_elsewhere"
    TOO_DEAR = "too_dear"
    SEARCH_ENDED = "search_ended"
    DEPARTED = "departed"
    COVER_PAYS = "cover_pays"

    @property
    def label(self) -> str:
        return _LABELS[self]


_LABELS = {
    Cause.NO_CONSIST: "No legal consist",
    Cause.OUT_OF_REACH: "No unit can get there",
    Cause.UNITS_BUSY: "Units on other work",
    Cause.UNITS_ELSEWHERE: "Units elsewhere",
    Cause.TOO_DEAR: "Cover costs more",
    Cause.SEARCH_ENDED: "Search ended first",
    Cause.DEPARTED: "Already left",
    Cause.COVER_PAYS: "Cover would pay",
}


@dataclass(frozen=True)
class Reason:
    """Any one of the `remedies` covers the leg. Each is worked out alone, so two legs may count on the same unit.

    `rules` are those but for which the leg would be nearer to cover. `why` names them.
    """

    coverage: Coverage
    cause: Cause
    why: str
    remedies: tuple[Remedy, ...]
    rules: tuple[Rule, ...] = ()

    @property
    def remedy_text(self) -> str:
        texts = [remedy.text for remedy in self.remedies]
        return " ".join(texts[:1] + [f"Or {text[0].lower()}{text[1:]}" for text in texts[1:]])


def explain(run: Run) -> dict[TaskKey, Reason]:
    """A reason for each short or uncovered leg or job, the most pressing first."""
    lacking = shortfalls(run)
    if not lacking:
        return {}
    diagnosis = _Diagnosis(run, lacking)
    return {coverage.task.key: diagnosis.reason(coverage) for coverage in lacking}


class _Diagnosis:
    def __init__(self, run: Run, lacking: Sequence[Coverage]) -> None:
        self.run, self.week, self.settings = run, run.week, run.week.settings
        self.prospects = Prospects(run, {coverage.task.key for coverage in lacking})
        self.obstacles = Obstacles(self.prospects)
        self.free = self.prospects.free
        self.stays_at = grouped(self.free.stays, lambda stay: stay.station)

    def reason(self, coverage: Coverage) -> Reason:
        task = coverage.task
        if task.start < self.free.transfers.now:
            began = "began" if task.local else "left"
            return Reason(coverage, Cause.DEPARTED, f"It {began} before the replan, so it stays as it was.", ())
        mender = self.prospects.mender(task.key)
        prospect = self.prospects.of(mender)
        obstacle = self.obstacles.find(task, prospect.nearness)
        cause, why, remedies = self._cause(mender, prospect, by_a_rule=obstacle is not None)
        # With no room to carry the units that a full consist would displace, only a lighter train is left.
        found = list(islice(chain(*remedies), 2)) or list(mender.lighter_train(fill_up=True))
        if coverage.status == Status.SHORT:
            # Such a train can run, so a remedy that does not pay as things stand is the second choice.
            found.sort(key=lambda remedy: remedy.task.priority != task.priority)
        if obstacle:
            return Reason(coverage, cause, f"{why} {obstacle.text}", tuple(found), obstacle.rules)
        return Reason(coverage, cause, why, tuple(found))

    def _cause(
        self, mender: Mender, prospect: Prospect, *, by_a_rule: bool
    ) -> tuple[Cause, str, Sequence[Iterable[Remedy]]]:
        task, coverage = mender.task, mender.coverage
        if prospect.nearness == Nearness.NO_CONSIST:
            changes = mender.another_class(), mender.lighter_train(fill_up=True), mender.higher_limits()
            return Cause.NO_CONSIST, self._no_consist(task, by_a_rule), changes
        lighter = mender.lighter_train(fill_up=False) if coverage.working and not coverage.missing.units else ()
        if cover := prospect.cover:
            remedy = mender.remedy(task, self.settings, cover)
            if prospect.nearness == Nearness.PAYS:
                cause = Cause.COVER_PAYS if self.run.result.ending == Ending.ADOPTED else Cause.SEARCH_ENDED
                return cause, self._cover_pays(coverage, cover), [[remedy]]
            return Cause.TOO_DEAR, _too_dear(coverage, cover, mender.change_cost), ([remedy], lighter)
        remedies = mender.more_units(), lighter
        if prospect.nearness == Nearness.OUT_OF_REACH:
            return Cause.OUT_OF_REACH, self._out_of_reach(task, by_a_rule), remedies
        least_pulling = sum(offer.price for offer in self.prospects.least_consist(task) or ())
        dearer = least_pulling - sum(prices.pulling_cost(task, offer.kind) for offer in mender.working)
        if dearer > coverage.missing.cost + self.free.yard.at_stake(task):
            why = (
                f"Cover would cost more than the shortfall: any full consist costs at least {amount(dearer)} more "
                f"to run than this one, against {amount(coverage.missing.cost)}."
            )
            return Cause.TOO_DEAR, why, remedies[::-1]
        if went := self._went_to_other_work(mender):
            return Cause.UNITS_BUSY, f"The units at {task.origin} went to other work: {went}.", remedies
        places = (self._place(offer.name, task.start) for offer in prospect.consist if offer not in mender.working)
        why = f"The plan has too few suitable units at {task.origin} by then. Of those that might have come, "
        return Cause.UNITS_ELSEWHERE, f"{why}{listed(places)}.", remedies

    def _no_consist(self, task: Task, by_a_rule: bool) -> str:
        return (
            f"No legal consist could pull it: no {'legal ' * by_a_rule}mix of the allowed classes gives "
            f"{power_text(task.units, task.hp, task.tons)} within {count(self.settings.max_active, 'unit')} "
            f"and {self.settings.max_axles} axles."
        )

    def _out_of_reach(self, task: Task, by_a_rule: bool) -> str:
        if not any(task.allows(unit.class_name) for unit in self.week.locomotives):
            return f"The fleet has no locomotive{f' of class {listed(task.classes)}' if task.classes else 's'}."
        if by_a_rule:
            plan = "No plan that keeps the locks" if self.week.locked_tasks else "No plan"
            return f"{plan} could have a legal consist for it at {task.origin} by {when(self.week, task.start)}."
        who = "Too few allowed units" if self.prospects.reach.units(task, 1, self.free.may_work) else "No allowed unit"
        return f"{who} could be ready at {task.origin} by {when(self.week, task.start)}, whatever the plan."

    def _cover_pays(self, coverage: Coverage, cover: Cover) -> str:
        ending = {
            Ending.TIME_LIMIT: "The search ran out of time",
            Ending.STALLED: "The search stopped, when it no longer gained much,",
            Ending.INTERRUPTED: "The search was interrupted",
            Ending.WITHIN_GAP: "The search stopped, close enough to the best cost,",
        }.get(self.run.result.ending, "The search ended")
        price = (
            f"costs {amount(cover.total)}"
            if cover.total >= 0
            else f"even takes {amount(-cover.total)} off the other costs"
        )
        opening = f"{ending} before it found this"
        if self.run.result.ending == Ending.ADOPTED:
            opening = "The plan has units free for it"
        return f"{opening}: cover {price}, against {amount(coverage.missing.cost)} for the shortfall."

    def _went_to_other_work(self, mender: Mender) -> str:
        """The units that stood ready at the origin, nearest in time, with which the task would have been covered."""
        task, week = mender.task, self.week
        on_it = {*mender.coverage.working, *mender.coverage.carried}
        last_stay = {
            stay.unit.name: stay
            for stay in self.stays_at[task.origin]
            if stay.ready <= task.start
            and stay.until >= self.free.transfers.now
            and stay.unit.name not in on_it
            and not stay.lost
            and not (stay.after and week.found(stay.unit.name, stay.after.start, task.start))
            and self.free.may_work(stay.unit, task)
        }
        offers = [*mender.working, *mender.carried]
        offers += [
            Offer(2 + abs(stay.after.start - task.start) if stay.after else 1, mender.kind_of(name), name)
            for name, stay in last_stay.items()
        ]
        went: dict[Activity, list[str]] = defaultdict(list)
        for offer in cheapest_consist(task, offers, self.settings) or ():
            if offer.name in last_stay and (row := last_stay[offer.name].after):
                went[replace(row, locomotive="", class_name="")].append(offer.name)
        return "; ".join(f"{listed(names)} to {_work(row)} ({when(week, row.start)})" for row, names in went.items())

    def _place(self, name: str, minute: int) -> str:
        rota = self.run.result.plan.rotas.get(name, ())
        standing = standing_at(self.week, self.week.locomotive_by_name[name], rota, minute)
        if (last := standing.last_row) and last.end > minute:
            return f"{name} is on {_work(last)}"
        placed = rota and not last and not standing.found_by(self.week, rota[0].start).found
        station = rota[0].origin if placed else standing.station
        return f"{name} is at {station}" if station else f"{name} is unused"


def _work(row: Activity) -> str:
    return row.train or ("a shop visit" if row.kind == ActivityKind.SHOP else f"a light move to {row.destination}")


def _too_dear(coverage: Coverage, cover: Cover, change_cost: float) -> str:
    parts = {
        "fleet": cover.cost["fleet"],
        "running": cover.cost["running"],
        "upsetting the cycle": cover.cost["cycle"],
        "yard work": cover.cost["yard"],
        "locks": cover.cost["locks"],
        "changing the plan": cover.changes * change_cost,
    }
    shown = [f"{amount(cost)} for {part}" for part, cost in parts.items() if cost]
    split = f" ({', '.join(shown)})" if len(shown) > 1 and min(parts.values()) >= 0 else ""
    total, lacking = sum(parts.values()), coverage.missing.cost
    verb = "more than" if total > lacking else "as much as"
    return (
        f"Cover would cost {verb} the shortfall: {amount(total)} by the cheapest way found{split}, "
        f"against {amount(lacking)}."
    )
