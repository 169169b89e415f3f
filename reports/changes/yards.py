"""What each yard must do differently, in its own words and on its own clock."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from itertools import pairwise
from typing import NamedTuple

from railway import Activity, ActivityKind, Plan, Run, TaskKey, grouped
from railway.rules.steadiness import RotaChange, rota_changes
from reports.changes.legs import moved_legs, rows_by_task, units_of
from reports.changes.moves import MoveChange, move_changes
from reports.shortfalls import first_open_minute
from reports.wording import listed, yard_when


class Instruction(NamedTuple):
    """`minute` is the earlier of the old time and the new, when the yard must know. `rows` are those that it tells."""

    station: str
    minute: int
    text: str
    rows: tuple[RotaChange, ...]


def yard_changes(run: Run) -> dict[str, list[Instruction]]:
    """For each yard that has any, in order of time. Every row that came or went is told by at least one."""
    lines = _Teller(run, run.plan_before).instructions() if run.plan_before is not None else ()
    return dict(grouped(sorted(lines, key=lambda line: line[:3]), lambda line: line.station))


class _Teller:
    def __init__(self, run: Run, before: Plan) -> None:
        self.run, self.week, self.before, self.after = run, run.week, before, run.result.plan
        self._when = partial(yard_when, run.week)
        self.changes = rota_changes(before, self.after)
        self.moved = moved_legs(run)
        self.old_rows, self.new_rows = rows_by_task(before), rows_by_task(self.after)
        self.cancelled = {c.task.key for c in run.disruption.changes if not c.status_after} if run.disruption else set()
        changed = set(self.changes)
        # For each changed row on which its unit stays on: whether the unit comes in on that train in both plans.
        self.stays_on: dict[RotaChange, bool] = {}
        # The rows after which the unit has other changed work.
        self.told_again: set[RotaChange] = set()
        for added, plan, other in ((False, before, self.after), (True, self.after, before)):
            aboard = {(row.locomotive, self._key_now(row)) for row in other.activities}
            for first, second in (pair for rota in plan.rotas.values() for pair in pairwise(rota)):
                if RotaChange(added, second) in changed:
                    self.told_again.add(RotaChange(added, first))
                    if self._goes_on(first, second):
                        self.stays_on[RotaChange(added, second)] = (first.locomotive, self._key_now(first)) in aboard

    def _goes_on(self, first: Activity, second: Activity) -> bool:
        came, goes = (self._key_now(row) for row in (first, second))
        found = self.week.found(first.locomotive, first.start, second.start)
        return came is not None and goes is not None and self.week.onward.get(came) == goes and not found

    def _key_now(self, row: Activity) -> TaskKey | None:
        return self.moved[row.task_key].key if row.task_key in self.moved else row.task_key

    def instructions(self) -> Iterator[Instruction]:
        old_key = {task.key: key for key, task in self.moved.items()}
        tasks: dict[TaskKey, list[RotaChange]] = defaultdict(list)
        spares: dict[tuple[str, bool], list[RotaChange]] = defaultdict(list)
        for change in self.changes:
            if key := change.row.task_key:
                tasks[old_key.get(key, key)].append(change)
            elif change.row.kind == ActivityKind.SPARE:
                spares[change.row.origin, change.added].append(change)
        for key, rows in tasks.items():
            yield from self._task(key, tuple(rows))
        together: dict[object, list[MoveChange]] = defaultdict(list)
        for move in move_changes(self.before, self.after):
            row, retimed = move.row, move.old and move.new and (move.old.start, move.old.end)
            together[row.kind, row.origin, row.destination, row.start, row.end, retimed].append(move)
        for moves in together.values():
            yield from self._moves(moves)
        for (station, added), rows in spares.items():
            yield self._spares(station, added, tuple(rows))

    def _names(self, names: Iterable[str]) -> str:
        known = self.week.locomotive_by_name
        words = [name if name in known else f"{name} (not in the fleet)" for name in dict.fromkeys(names)]
        return listed(words, len(words))

    def _task(self, key: TaskKey, rows: tuple[RotaChange, ...]) -> Iterator[Instruction]:
        task = self.moved.get(key) or self.week.task_by_key.get(key)
        old = self.old_rows.get(key, [])
        was, here = old[0] if old else rows[0].row, key.origin
        subject = f"{'Job ' * key.local}{key.name} at {self._when(here, key.start)}"
        due = f"{key.name} from {here}, due {self._when(was.destination, was.end)}"
        if task is None or task.start >= self.week.end:
            why = "cancelled" if key in self.cancelled else "not in the timetable"
            why = f"delayed into next week, to {self._when(here, task.start)}" if task else why
            units = self._names(row.locomotive for row in old)
            yield Instruction(here, key.start, f"{subject}: {why}; do not put on {units}.", rows)
            if not key.local:
                why = "delayed into next week" if task else why
                yield Instruction(was.destination, was.end, f"{due}: {why}; do not expect {units}.", rows)
            return
        steps, arriving = self._consist(old, self.new_rows.get(task.key, []), rows)
        if task.start != key.start:
            leaves = f"{'starts' if key.local else 'leaves'} at {self._when(here, task.start)} instead"
            steps = [leaves, *steps] if steps else [f"{leaves}, with the same units"]
        late = not key.local and was.destination == task.destination and was.end != task.end
        if steps or not late:
            words = "; ".join(steps) or self._put_right(rows)
            yield Instruction(here, min(key.start, task.start), f"{subject}: {words}.", rows)
        if late:
            words = f"arrives at {self._when(task.destination, task.end)} instead"
            words += f"; {arriving}" if arriving else ", with the same units"
            yield Instruction(task.destination, min(was.end, task.end), f"{due}: {words}.", rows)
        elif arriving and not key.local and not self.told_again.issuperset(rows):
            # A unit that has no other changed work there would otherwise come, or fail to come, without a word.
            due = f"{key.name} from {here}, due {self._when(task.destination, task.end)}"
            yield Instruction(task.destination, task.end, f"{due}: {arriving}.", rows)

    def _consist(
        self, old: Sequence[Activity], new: Sequence[Activity], rows: Sequence[RotaChange]
    ) -> tuple[list[str], str]:
        """The steps where it leaves, and the words for where it arrives."""
        (worked, rode), (works, rides) = units_of(old), units_of(new)
        on = [name for name in (*works, *rides) if name not in (*worked, *rode)]
        off = [name for name in (*worked, *rode) if name not in (*works, *rides)]
        stays = {row.row.locomotive: self.stays_on[row] for row in rows if row in self.stays_on}

        def those(names: Sequence[str], comes_in_anyway: bool | None) -> str:
            return self._names(name for name in names if stays.get(name) == comes_in_anyway)

        steps = [
            those(off, True) and f"take off {those(off, True)}",
            those(on, True) and f"leave {those(on, True)} on",
            _swap(those(on, None), those(off, None), "put on", "do not put on"),
            _swap(those(on, False), those(off, False), "it runs through with", "it runs through without"),
        ]
        if carried := self._names(name for name in on if name in rides):
            steps.append(f"carry {carried} dead")
        if stopped := self._names(name for name in rides if name in worked):
            steps.append(f"carry {stopped} dead rather than pulling")
        if started := self._names(name for name in works if name in rode):
            steps.append(f"let {started} pull rather than be carried")
        return list(filter(None, steps)), _swap(self._names(on), self._names(off), "expect", "do not expect")

    def _put_right(self, rows: Sequence[RotaChange]) -> str:
        names = self._names(change.row.locomotive for change in rows)
        return f"nothing to do; the entry for {names} was wrong or repeated, and is put right"

    def _moves(self, moves: Sequence[MoveChange]) -> Iterator[Instruction]:
        """Moves that have the same route and times."""
        rows = tuple(row for move in moves for row in move.rows)
        old, now = moves[0].old if moves[0].new else None, moves[0].row
        was, here, there, shop = old or now, now.origin, now.destination, now.kind == ActivityKind.SHOP
        subject = f"{'Shop visit' if shop else f'Light move to {there}'} at {self._when(here, was.start)}"
        names, until = self._names(move.row.locomotive for move in moves), f"until {self._when(there, now.end)}"
        if old is None:
            on = self._names(move.row.locomotive for move in moves if move.new)
            off = self._names(move.row.locomotive for move in moves if not move.new)
            words = _swap(on, off, *(("take in", "do not take in") if shop else ("send", "do not send")))
            words += f", {until}" * (shop and bool(on))
            arriving = _swap(on, off, "expect", "do not expect")
        else:
            start = self._when(here, now.start)
            if old.start != now.start:
                words = f"take in {names} at {start} instead, {until}" if shop else f"send {names} at {start} instead"
            elif shop and old.end != now.end:
                words = f"keep {names} {until}, not {self._when(there, old.end)}"
            else:
                words = self._put_right(rows)
            arriving = f"expect {names} at {self._when(there, now.end)} instead" * (old.end != now.end)
        yield Instruction(here, min(was.start, now.start), f"{subject}: {words}.", rows)
        if arriving and not shop:
            due = f"Light move from {here}, due {self._when(there, was.end)}"
            yield Instruction(there, min(was.end, now.end), f"{due}: {arriving}.", rows)

    def _spares(self, station: str, added: bool, rows: tuple[RotaChange, ...]) -> Instruction:
        def rests_here(plan: Plan, name: str) -> bool:
            return any(row.kind == ActivityKind.SPARE and row.origin == station for row in plan.rotas.get(name, ()))

        other = self.before if added else self.after
        names = self._names(c.row.locomotive for c in rows if not rests_here(other, c.row.locomotive))
        words = f"keep {names} here, resting all week" if added else f"no longer count on {names} resting here"
        text = f"Spares: {words if names else self._put_right(rows)}."
        return Instruction(station, first_open_minute(self.run), text, rows)


def _swap(on: str, off: str, do: str, do_not: str) -> str:
    if on and off:
        return f"{do} {on} in place of {off}"
    return f"{do} {on}" if on else off and f"{do_not} {off}"
