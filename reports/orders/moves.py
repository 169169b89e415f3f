"""Everything that comes into a yard or goes out of it: trains, local jobs, light moves and shop visits."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Hashable, Iterator, Sequence

from railway import Activity, ActivityKind, Change, Coverage, Ending, Run, Status, Task, grouped
from railway.rules.yard import company
from reports.changes.legs import leg_changes
from reports.changes.moves import MOVES, move_changes
from reports.movements import Stay
from reports.orders.lineups import lineups
from reports.orders.links import Links
from reports.orders.model import Entry, Event, Line, Link
from reports.wording import count, missing_text, units_text


class Moves:
    def __init__(self, run: Run, links: Links, stays: Sequence[Stay]) -> None:
        self.run, self.week, self.links, self.stays = run, run.week, links, stays
        self._before = {(stay.unit.name, company(stay.after)): stay for stay in stays if stay.after and not stay.lost}
        self._after = {(stay.unit.name, company(stay.before)): stay for stay in stays if stay.before and not stay.found}
        self._lineups = lineups(run)
        self._changes = {change.task.key: change for change in leg_changes(run) if change.status_after is not None}
        moves = [] if run.plan_before is None else move_changes(run.plan_before, run.result.plan)
        self._moves = [
            m for m in moves if not (m.old and m.new and (m.old.start, m.old.end) == (m.new.start, m.new.end))
        ]
        self._move_now = {move.new: move for move in self._moves if move.new}
        self._units_before: dict[Hashable, list[str]] = defaultdict(list)
        for row in run.plan_before.activities if run.plan_before else ():
            if row.kind in MOVES:
                self._units_before[_slot(row)].append(row.locomotive)
        self._other_plan = "the plan before" if run.result.ending == Ending.ADOPTED else "the given plan"
        self._then = "Before the replan" if run.disruption else f"In {self._other_plan}"

    def entries(self) -> Iterator[tuple[str, Entry]]:
        """Each with its station."""
        for coverage in self.run.verdict.coverage:
            yield from self._task(coverage)
        together = grouped((row for row in self.run.result.plan.activities if row.kind in MOVES), _slot)
        for rows in together.values():
            yield from self._off_the_trains(rows)
        yield from self._cancelled()
        yield from self._dropped(together.keys())
        yield from self._appearing()

    def _appearing(self) -> Iterator[tuple[str, Entry]]:
        """Units that come or go without a move: they become available, or are found."""
        lines: dict[tuple[str, int, Event], list[Line]] = defaultdict(list)
        for stay in self.stays:
            if stay.station is None:
                continue
            unit = stay.unit.name, stay.unit.class_name, ""
            if stay.before is None and stay.since == self.week.available_from(stay.unit):
                if self.week.start < stay.since < self.week.end:
                    lines[stay.station, stay.since, Event.AVAILABLE].append(Line(*unit, self.links.destination(stay)))
                elif stay.since >= self.week.end:
                    continue
            elif stay.found:
                lines[stay.station, stay.since, Event.FOUND].append(Line(*unit, self.links.destination(stay)))
            if stay.lost:
                link = Link("ground", self.links.found_elsewhere(stay))
                lines[stay.station, int(stay.until), Event.FOUND_ELSEWHERE].append(Line(*unit, link))
        for (station, minute, event), units in lines.items():
            yield station, Entry(minute, event, units)

    def _task(self, coverage: Coverage) -> Iterator[tuple[str, Entry]]:
        task, names = coverage.task, self._lineups[coverage.task.key]
        roles = ["works" if task.local else "pulls"] * len(coverage.working) + ["carried"] * len(coverage.carried)
        if coverage.working and (task.lead or not task.local):
            roles[0] = "leads"
        before, after = ([stays[name, task.key] for name in names] for stays in (self._before, self._after))
        change = self._changes.get(task.key)
        out = [_lack(coverage), *self._making_up(task, before, roles), self._was(change)]
        found_elsewhere = "Any other power on it was found elsewhere" * (coverage.status == Status.UNCOVERED)
        notes = (_sentences(out), _sentences([found_elsewhere, self._breaking_up(after), self._was(change)]))
        lines = self._lines(before, after, roles)
        for (station, entry), note, units in zip(_ends(task), notes, lines, strict=True):
            yield station, entry._replace(lines=units, status=coverage.status.value, note=note, changed=bool(change))

    def _lines(self, before: Sequence[Stay], after: Sequence[Stay], roles: Sequence[str]) -> Iterator[list[Line]]:
        for stays, link in ((before, self.links.source), (after, self.links.destination)):
            yield [Line(s.unit.name, s.unit.class_name, role, link(s)) for s, role in zip(stays, roles, strict=True)]

    def _making_up(self, task: Task, stays: Sequence[Stay], roles: Sequence[str]) -> Iterator[str]:
        if couplings := self.run.verdict.yard.couplings_by_task.get(task.key):
            yield count(couplings, "coupling")
        came_on = next((stay.before.task_key for stay in stays if stay.before and stay.stays_on), None)
        if came_on and roles[0] == "leads" and self._lineups[came_on][0] != stays[0].unit.name:
            yield "New leader"

    def _breaking_up(self, stays: Sequence[Stay]) -> str:
        ways = {stay.lost.station if stay.lost else company(stay.after) for stay in stays}
        if len(ways) > 1:
            return f"Split {len(ways)} ways"
        if len(stays) < 2 or ways == {None} or stays[0].lost:
            return ""
        return "All stay on" if all(stay.stays_on for stay in stays) else "Keep together"

    def _off_the_trains(self, rows: Sequence[Activity]) -> Iterator[tuple[str, Entry]]:
        row = rows[0]
        before, after = ([stays[r.locomotive, company(r)] for r in rows] for stays in (self._before, self._after))
        going, coming = self._lines(before, after, [""] * len(rows))
        was = self._move_was(rows)
        if row.kind == ActivityKind.SHOP:
            notes = f"Until {self.links.when(row.origin, row.end)}", ""
        else:
            notes = "", self._breaking_up(after)
        for (station, entry), note, lines in zip(_move_ends(row), notes, (going, coming), strict=True):
            yield station, entry._replace(lines=lines, note=_sentences([note, was]), changed=bool(was))

    def _move_was(self, rows: Sequence[Activity]) -> str:
        """Empty unless the move's units or times have changed."""
        moves = [self._move_now[row] for row in rows if row in self._move_now]
        units = list(dict.fromkeys(self._units_before.get(_slot(rows[0]), ())))
        if not moves and len(units) in (0, len(rows)):
            return ""
        for old, *_ in moves:
            if old:
                times = self.links.when(old.origin, old.start), self.links.when(old.destination, old.end)
                units = [name for name in units if name != old.locomotive]
                units.append(f"{old.locomotive} from {times[0]} to {times[1]}")
        if units:
            return f"{self._then}: {', '.join(units)}"
        return "Added by the replan" if self.run.disruption else f"Not in {self._other_plan}"

    def _dropped(self, running: Collection[Hashable]) -> Iterator[tuple[str, Entry]]:
        """Light moves and shop visits that no unit makes at that time any more."""
        gone: dict[Hashable, list[tuple[Activity, Activity | None]]] = defaultdict(list)
        for old, new, _ in self._moves:
            if old and _slot(old) not in running and self.week.start <= old.start < self.week.end:
                gone[_slot(old)].append((old, new))
        for moves in gone.values():
            notes = [f"{self._then}: {', '.join(old.locomotive for old, _ in moves)}"]
            notes += [
                f"{new.locomotive} now starts {self.links.when(new.origin, new.start)}" for _, new in moves if new
            ]
            for station, entry in _move_ends(moves[0][0]):
                if station in self.week.station_by_code:
                    yield station, entry._replace(status="cancelled", note=_sentences(notes), changed=True)

    def _was(self, change: Change | None) -> str:
        if change is None:
            return ""
        if change.status_before is None:
            return "Added by the replan"
        return f"{self._then}: {units_text(change.working_before, change.carried_before) or 'no units'}"

    def _cancelled(self) -> Iterator[tuple[str, Entry]]:
        """Legs that stood on the orders before a replan, so that nobody builds them or waits for them."""
        for change in self.run.disruption.changes if self.run.disruption else ():
            if change.status_after is None and change.task.start < self.week.end:
                note = _sentences([self._was(change)])
                for station, entry in _ends(change.task):
                    yield station, entry._replace(status="cancelled", note=note, changed=True)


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


def _move_ends(row: Activity) -> Iterator[tuple[str, Entry]]:
    if row.kind == ActivityKind.SHOP:
        yield row.origin, Entry(row.start, Event.SHOP_IN)
        yield row.origin, Entry(row.end, Event.SHOP_OUT)
    else:
        yield row.origin, Entry(row.start, Event.LIGHT_OUT, other=row.destination)
        yield row.destination, Entry(row.end, Event.LIGHT_IN, other=row.origin)


def _slot(row: Activity) -> Hashable:
    """Equal for the rows of one entry. Each shop visit has its own."""
    return company(row), row.origin, row.start


def _sentences(parts: Sequence[str]) -> str:
    return " ".join(f"{part}." for part in parts if part)
