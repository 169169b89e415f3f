"""Locks and positions."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from ingest.findings import BadValue, counted, quoted
from ingest.readers.network import Network
from ingest.readers.timetable import Timetable
from ingest.tables.table import known_code
from ingest.tables.times import Times, instant
from ingest.values.names import Codes, keywords, read_keyword
from ingest.values.timestamps import Stamp
from railway import Lock, LockRule, Position, Task, Week
from railway.operations.events import KINDS, EventKind
from railway.rules.locks import contradictions

RULES = keywords(LockRule, must=KINDS[EventKind.MUST].spellings, never=KINDS[EventKind.NEVER].spellings)


def read_positions(
    times: Times, locomotives: Codes | None, stations: Codes | None, network: Network, week: Week | None
) -> tuple[Position, ...]:
    """`stations` are those of the other tables: a unit found at a mistyped one would be lost for the week."""
    table = times.table
    names = table.references("locomotive", locomotives, "Locomotive", "locomotives")
    places = table.references("station", stations, "Station", "stations" if network.closed else "trains")
    first: dict[tuple[str, int], int] = {}
    for index, stamp in enumerate(times.stamps("at")):
        at = times.minute(index, "at", stamp, network.zone_of(places[index]))
        if at is None or index in table.bad:
            continue
        if places[other := first.setdefault((names[index], at), index)] != places[index]:
            message = (
                f"{names[index]} is at {places[index]}, but row {table.row_numbers[other]} has it at {places[other]} "
                "at the same time."
            )
            table.fault(index, "station", message, "Delete one of the rows, or correct its time.")
    if week is not None:
        for rows, side, effect in (
            ([index for (_, at), index in first.items() if at < week.start], "before", "starts"),
            ([index for (_, at), index in first.items() if at > week.end], "after", "ends"),
        ):
            if rows:
                table.notice(
                    f"the time in {table.rows_named(rows)} is {side} the week, so the locomotive {effect} the week "
                    "there. Delete a row that belongs to another week."
                )
    return tuple(Position(name, places[index], at) for (name, at), index in first.items())


def read_locks(
    times: Times, locomotives: Codes | None, timetables: Sequence[Timetable], network: Network, week: Week | None
) -> tuple[Lock, ...]:
    """`week` holds the tasks. It is None if they could not all be read, and no lock is then held against them."""
    return _LockReader(times, locomotives, timetables, network).locks(week) if len(times.table) else ()


class _LockReader:
    def __init__(
        self, times: Times, locomotives: Codes | None, timetables: Sequence[Timetable], network: Network
    ) -> None:
        table = self.table = times.table
        self.times, self.network, self.fleet = times, network, locomotives
        # The timetable's rows, and not the week's tasks: a train is known even in a week in which it does not run.
        self.origins_of: dict[str, set[str]] = defaultdict(set)
        for timetable in timetables:
            for name, origin in zip(timetable.names, timetable.origins, strict=True):
                self.origins_of[name].add(origin)
        self.train_names = Codes(self.origins_of)
        self.units = table.spelled("locomotive", locomotives or Codes(()))
        self.rules = table.values("rule", lambda text: read_keyword(text, RULES, "a rule"))
        self.trains = table.spelled("train", self.train_names)
        self.origins = table.spelled("origin", network.codes)
        self.departures = times.stamps("departure")
        self.other_weeks: list[int] = []
        self.not_running: list[int] = []

    def locks(self, week: Week | None) -> tuple[Lock, ...]:
        table = self.table
        if week is None:
            table.references("locomotive", self.fleet, "Locomotive", "locomotives")
            return ()
        rows: dict[Lock, int] = {}
        for index in list(table.good()):
            for lock in self._row(index, week):
                rows.setdefault(lock, index)
        for pair in contradictions(replace(week, locks=tuple(rows))):
            first, second = sorted((rows[pair.first], rows[pair.second]))
            message = f"Rows {table.row_numbers[first]} and {table.row_numbers[second]} contradict each other."
            table.fault(second, "rule", f"{message} {pair.reason}", "Delete one, or narrow it to another departure.")
        for indices, why in (
            (self.other_weeks, f"dated outside the week of {week.first_day}"),
            (self.not_running, f"on a train or job that does not run in the week of {week.first_day}"),
        ):
            if indices:
                table.notice(f"{counted(len(indices), 'lock')} {why} left out: {table.rows_named(indices)}.")
        return tuple(rows)

    def _row(self, index: int, week: Week) -> list[Lock]:
        lock = Lock(self.units[index], self.rules[index], self.trains[index], origin=self.origins[index])
        tasks, stamp = week.tasks_named(lock), self.departures[index]
        leaving, typed = self._departure(index, stamp, tasks) if stamp else ([], [])
        if index in self.table.bad:
            return []
        # Its unit and its train may be gone since, or yet to come, so they are not looked at.
        if not leaving and not all(week.start <= minute < week.end for minute in typed):
            self.other_weeks.append(index)
            return []
        try:
            lock = replace(lock, locomotive=known_code(lock.locomotive, self.fleet, "Locomotive", "locomotives"))
        except BadValue as error:
            self.table.fault(index, "locomotive", error.message, error.remedy)
        self._check_train(index, lock)
        if index in self.table.bad:
            return []
        if not tasks:
            self.not_running.append(index)
            return []
        if stamp and not leaving:
            self._no_such_departure(index, lock, min(tasks, key=lambda task: abs(task.start - typed[0])), week)
        if len({task.start for task in leaving}) > 1:
            return [replace(lock, departure=task.start, origin=task.origin) for task in leaving]
        return [replace(lock, departure=task.start) for task in leaving] if stamp else [lock]

    def _departure(self, index: int, stamp: Stamp, tasks: Sequence[Task]) -> tuple[list[Task], list[int]]:
        """The tasks that leave then, and the time on each clock that the row may mean."""
        times, zone_of = self.times, self.network.zone_of
        if not stamp.dates and stamp.weekday is None:
            remedy = "Write it as 2027-01-04 06:30 or Mon 06:30, or leave it empty for every departure."
            self.table.fault(index, "departure", f"{quoted(times.text(index, 'departure'))} has no date.", remedy)
        if (day := times.day(index, "departure", stamp)) is None:
            return [], []
        leaving = [] if stamp.minutes is None else self.network.leaving_then(times, index, stamp, tasks)
        if stamp.dates and len({task.origin for task in leaving}) < len(leaving):
            # The train leaves in both of the hours that a change of clocks repeats.
            meant = times.minute(index, "departure", stamp, zone_of(leaving[0].origin))
            leaving = [task for task in leaving if task.start == meant]
        origins = [self.origins[index]] if self.origins[index] else self.origins_of.get(self.trains[index], [""])
        zones = sorted(set(map(zone_of, origins)))
        return leaving, [instant(day, stamp.minutes or 0, zone, stamp.utc_offset).usual for zone in zones]

    def _check_train(self, index: int, lock: Lock) -> None:
        if lock.train not in self.origins_of:
            message = f"There is no train or job {quoted(lock.train)}.{self.train_names.guess(lock.train)}"
            self.table.fault(index, "train", message, "Correct it, or delete the row.")
        elif lock.origin and lock.origin not in self.origins_of[lock.train]:
            remedy = f"Give {' or '.join(sorted(self.origins_of[lock.train]))}, or leave it empty for any."
            self.table.fault(index, "origin", f"{lock.train} never starts from {quoted(lock.origin)}.", remedy)

    def _no_such_departure(self, index: int, lock: Lock, nearest: Task, week: Week) -> None:
        where = f" from {lock.origin}" if lock.origin else ""
        message = f"{lock.train} has no departure{where} at {quoted(self.times.text(index, 'departure'))}."
        when = replace(week.clock, timezone=self.network.zone_of(nearest.origin)).text(nearest.start)
        remedy = f"The nearest is from {nearest.origin} at {when}. Correct it, or leave it empty for every departure."
        self.table.fault(index, "departure", message, remedy)
