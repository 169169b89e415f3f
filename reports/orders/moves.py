"""Everything that comes into a yard or goes out of it: trains, local jobs, light moves and shop visits."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence

from railway import Activity, ActivityKind, Change, Coverage, Run, Status, Task
from railway.rules.yard import company
from reports.movements import Stay
from reports.orders.lineups import lineups
from reports.orders.links import Links
from reports.orders.model import Entry, Event, Line
from reports.wording import count, missing_text


class Moves:
    def __init__(self, run: Run, links: Links, stays: Sequence[Stay]) -> None:
        self.run, self.week, self.links, self.stays = run, run.week, links, stays
        self._before = {(stay.unit.name, company(stay.after)): stay for stay in stays if stay.after}
        self._after = {(stay.unit.name, company(stay.before)): stay for stay in stays if stay.before}
        self._lineups = lineups(run)
        changes = run.disruption.changes if run.disruption else ()
        self._changes = {change.task.key: change for change in changes if change.status_after is not None}

    def entries(self) -> Iterator[tuple[str, Entry]]:
        """Each with its station."""
        for coverage in self.run.verdict.coverage:
            yield from self._task(coverage)
        together: dict[Hashable, list[Activity]] = defaultdict(list)
        for row in self.run.result.plan.activities:
            if row.kind in (ActivityKind.LIGHT, ActivityKind.SHOP):
                together[company(row)].append(row)
        for rows in together.values():
            yield from self._off_the_trains(rows)
        yield from self._cancelled()
        yield from self._becoming_available()

    def _becoming_available(self) -> Iterator[tuple[str, Entry]]:
        lines: dict[tuple[str, int], list[Line]] = defaultdict(list)
        for stay in self.stays:
            if stay.station and stay.before is None and self.week.start < stay.since < self.week.end:
                line = Line(stay.unit.name, stay.unit.class_name, "", self.links.destination(stay))
                lines[stay.station, stay.since].append(line)
        for (station, minute), units in lines.items():
            yield station, Entry(minute, Event.AVAILABLE, units)

    def _task(self, coverage: Coverage) -> Iterator[tuple[str, Entry]]:
        task, names = coverage.task, self._lineups[coverage.task.key]
        roles = ["works" if task.local else "pulls"] * len(coverage.working) + ["carried"] * len(coverage.carried)
        if coverage.working and (task.lead or not task.local):
            roles[0] = "leads"
        before, after = ([stays[name, task.key] for name in names] for stays in (self._before, self._after))
        change = self._changes.get(task.key)
        out = [_lack(coverage), *self._making_up(task, before, roles), _was(change)]
        found_elsewhere = "Any other power on it was found elsewhere" * (coverage.status == Status.UNCOVERED)
        notes = (_sentences(out), _sentences([found_elsewhere, self._breaking_up(after), _was(change)]))
        lines = self._lines(before, after, roles)
        for (station, entry), note, units in zip(_ends(task), notes, lines, strict=True):
            yield station, entry._replace(lines=units, status=coverage.status.value, note=note, changed=bool(change))

    def _lines(self, before: Sequence[Stay], after: Sequence[Stay], roles: Sequence[str]) -> Iterator[list[Line]]:
        for stays, link in ((before, self.links.source), (after, self.links.destination)):
            yield [Line(s.unit.name, s.unit.class_name, role, link(s)) for s, role in zip(stays, roles, strict=True)]

    def _making_up(self, task: Task, stays: Sequence[Stay], roles: Sequence[str]) -> Iterator[str]:
        if couplings := self.run.verdict.yard.couplings_by_task.get(task.key):
            yield count(couplings, "coupling")
        came_on = next((stay.before.task_key for stay in stays if stay.before and self.links.stays_on(stay)), None)
        if came_on and roles[0] == "leads" and self._lineups[came_on][0] != stays[0].unit.name:
            yield "New leader"

    def _breaking_up(self, stays: Sequence[Stay]) -> str:
        ways = {company(stay.after) for stay in stays}
        if len(ways) > 1:
            return f"Split {len(ways)} ways"
        if len(stays) < 2 or ways == {None}:
            return ""
        return "All stay on" if self.links.stays_on(stays[0]) else "Keep together"

    def _off_the_trains(self, rows: Sequence[Activity]) -> Iterator[tuple[str, Entry]]:
        row = rows[0]
        before, after = ([stays[r.locomotive, company(r)] for r in rows] for stays in (self._before, self._after))
        going, coming = self._lines(before, after, [""] * len(rows))
        if row.kind == ActivityKind.SHOP:
            until = f"Until {self.links.when(row.origin, row.end)}."
            yield row.origin, Entry(row.start, Event.SHOP_IN, going, note=until)
            yield row.origin, Entry(row.end, Event.SHOP_OUT, coming)
        else:
            note = _sentences([self._breaking_up(after)])
            yield row.origin, Entry(row.start, Event.LIGHT_OUT, going, other=row.destination)
            yield row.destination, Entry(row.end, Event.LIGHT_IN, coming, other=row.origin, note=note)

    def _cancelled(self) -> Iterator[tuple[str, Entry]]:
        """Legs that stood on the orders before a replan, so that nobody builds them or waits for them."""
        for change in self.run.disruption.changes if self.run.disruption else ():
            if change.status_after is None and change.task.start < self.week.end:
                for station, entry in _ends(change.task):
                    yield station, entry._replace(status="cancelled", note=_sentences([_was(change)]), changed=True)


def _ends(task: Task) -> Iterator[tuple[str, Entry]]:
    if task.local:
        yield task.origin, Entry(task.start, Event.JOB_START, train=task.name)
        yield task.origin, Entry(task.end, Event.JOB_END, train=task.name)
    else:
        yield task.origin, Entry(task.start, Event.DEPARTURE, train=task.name, other=task.destination)
        yield task.destination, Entry(task.end, Event.ARRIVAL, train=task.name, other=task.origin)


def _lack(coverage: Coverage) -> str:
    if coverage.status == Status.COVERED:
        return ""
    runs = "It runs only with power found elsewhere" if coverage.status == Status.UNCOVERED else "It may run"
    return f"Lacks {missing_text(coverage)}. {runs}"


def _was(change: Change | None) -> str:
    if change is None:
        return ""
    if change.status_before is None:
        return "Added by the replan"
    units = [*change.working_before, *(f"{name} (carried)" for name in change.carried_before)]
    return f"Before the replan: {', '.join(units) or 'no units'}"


def _sentences(parts: Sequence[str]) -> str:
    return " ".join(f"{part}." for part in parts if part)
