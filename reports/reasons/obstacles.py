"""Which rule keeps a leg from being covered. It is found by lifting the rule and looking again."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from enum import StrEnum
from typing import NamedTuple

from railway import Activity, ActivityKind, Run, Task
from railway.rules.consists import compatible_sets
from reports.movements import outage_in_the_way
from reports.reasons.prospects import Nearness, Prospect, Prospects
from reports.shortfalls import first_open_minute
from reports.wording import listed, when


class Rule(StrEnum):
    LEAD = "lead"
    GROUP = "group"
    LIGHT_CLASSES = "light_classes"
    OUTAGE = "outage"
    LOCK = "lock"


class Obstacle(NamedTuple):
    rules: tuple[Rule, ...]
    text: str


class Obstacles:
    def __init__(self, actual: Prospects) -> None:
        self.actual, self.week = actual, actual.week
        self.in_use = tuple(_rules_in_use(actual.run))
        self._lifted: dict[tuple[Rule, ...], Prospects] = {}

    def find(self, task: Task, nearness: Nearness) -> Obstacle | None:
        """One rule if lifting it alone would help, and else those that stand in the way together."""
        if not task.can_be_led:
            return Obstacle((Rule.LEAD,), f"{_lead_text(task)} None of those is among its allowed classes.")
        # Where units are within reach, a rule is the cause only if cover would pay without it.
        needed = nearness + 1 if nearness < Nearness.IN_REACH else Nearness.PAYS
        singly = [(rule,) for rule in self.in_use if rule != Rule.LEAD or task.lead]
        if nearness == Nearness.PAYS or not singly:
            return None
        # Most legs lack units whatever the rules, and one look with all of them lifted shows that.
        together = self._prospect(task, self.in_use)
        if together.nearness < needed:
            return None
        for rules in (*singly, self.in_use):
            prospect = together if rules == self.in_use else self._prospect(task, rules)
            if prospect.nearness >= needed and (broken := dict(self._broken(task, prospect, rules))):
                return Obstacle(tuple(broken), " ".join((*broken.values(), self._but_for(task, prospect))))
        return None

    def _prospect(self, task: Task, rules: tuple[Rule, ...]) -> Prospect:
        if rules not in self._lifted:
            self._lifted[rules] = Prospects(_without(self.actual.run, rules), self.actual.lacking)
        return self._lifted[rules].of(self._lifted[rules].mender(task.key))

    def _broken(self, task: Task, prospect: Prospect, lifted: Sequence[Rule]) -> Iterator[tuple[Rule, str]]:
        """The rules that the prospect breaks, each in a sentence that names its column."""
        week = self.week
        kinds = [week.class_by_name[offer.kind.name] for offer in prospect.consist]
        if not any(task.may_be_led_by(kind.name) for kind in kinds):
            yield Rule.LEAD, _lead_text(task)
        if len(compatible_sets(kinds)) > 1:
            groups = listed(sorted({kind.group for kind in kinds if kind.group}))
            yield Rule.GROUP, f"Units of the groups {groups} cannot work together (group, in classes)."
        rows = self._new_rows(task, prospect)
        if Rule.LIGHT_CLASSES in lifted and (barred := self._barred(task, prospect, rows)):
            yield Rule.LIGHT_CLASSES, f"{barred} (classes, in light_moves)."
        if Rule.OUTAGE in lifted:
            met = {row.locomotive: outage for row in rows if (outage := outage_in_the_way(week, row))}
            if booked := listed(f"{name} from {when(week, outage.start)}" for name, outage in met.items()):
                yield Rule.OUTAGE, f"No unit is sent on work that runs into its booked outage: {booked}."
        if Rule.LOCK in lifted and (held := listed(self._held(task, prospect))):
            yield Rule.LOCK, f"The locks say that {held}."

    def _held(self, task: Task, prospect: Prospect) -> Iterator[str]:
        holds, names = self.actual.free.holds, [offer.name for offer in prospect.consist if offer.name]
        working = self.actual.mender(task.key).coverage.working
        yield from filter(None, (holds.why_not(name, task) for name in names if name not in working))
        if prospect.cover:
            yield from (f"{name} must work it" for name in working if name not in names and holds.must_work(name, task))

    def _new_rows(self, task: Task, prospect: Prospect) -> list[Activity]:
        """What the prospect's units would do that the plan does not have them do."""
        rotas, units = self.actual.run.result.plan.rotas, self.week.locomotive_by_name
        if prospect.cover:
            rows = [row for rota in prospect.cover.rotas.values() for row in rota]
        else:
            rows = [Activity.on_task(units[offer.name], task) for offer in prospect.consist if offer.name]
        return [row for row in rows if row not in rotas.get(row.locomotive, ())]

    def _barred(self, task: Task, prospect: Prospect, rows: Sequence[Activity]) -> str:
        for row in rows:
            if row.kind == ActivityKind.LIGHT:
                if not self.week.light_move_between[row.origin, row.destination].allows(row.class_name):
                    return f"Class {row.class_name} may not run light from {row.origin} to {row.destination}"
            elif not prospect.cover and not self.actual.reach.gets_there(task, row.locomotive):
                return f"Class {row.class_name} may not make a light move on the way to {task.origin}"
        return ""

    def _but_for(self, task: Task, prospect: Prospect) -> str:
        if prospect.nearness == Nearness.OUT_OF_REACH:
            classes = listed(sorted({offer.kind.name for offer in prospect.consist}))
            return f"But for that, a consist of class {classes} could work it."
        names = listed(offer.name for offer in prospect.consist)
        return f"But for that, {names} {'could' if prospect.cover else 'might have come to'} cover it."


def _rules_in_use(run: Run) -> list[Rule]:
    week, now = run.week, first_open_minute(run)
    in_use = {
        Rule.LEAD: any(task.lead for task in week.tasks),
        Rule.GROUP: len({kind.group for kind in week.classes if kind.group}) > 1,
        Rule.LIGHT_CLASSES: any(move.classes for move in week.light_moves),
        Rule.OUTAGE: any(outage.start > now for outage in week.outages),
        Rule.LOCK: bool(week.locked_tasks),
    }
    return [rule for rule, used in in_use.items() if used]


def _without(run: Run, rules: Collection[Rule]) -> Run:
    """The same plan, which stays legal. Only the outages that are still to begin are dropped."""
    week, now = run.week, first_open_minute(run)
    if Rule.LEAD in rules:
        week = replace(week, tasks=tuple(replace(task, lead=()) if task.lead else task for task in week.tasks))
    if Rule.GROUP in rules:
        week = replace(week, classes=tuple(replace(kind, group="") for kind in week.classes))
    if Rule.LIGHT_CLASSES in rules:
        week = replace(week, light_moves=tuple(replace(move, classes=()) for move in week.light_moves))
    if Rule.OUTAGE in rules:
        week = replace(week, outages=tuple(outage for outage in week.outages if outage.start <= now))
    if Rule.LOCK in rules:
        week = replace(week, locks=())
    return replace(run, week=week)


def _lead_text(task: Task) -> str:
    others = f"{', '.join(task.lead[:-1])} or " if task.lead[1:] else ""
    return f"Only class {others}{task.lead[-1]} may lead it (lead, in trains)."
