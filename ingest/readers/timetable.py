"""Legs and local jobs."""

from __future__ import annotations

from datetime import date

from ingest import limits
from ingest.findings import counted, quoted
from ingest.readers.network import Network, one_spelling
from ingest.tables.class_lists import class_lists
from ingest.tables.onward_days import settle_onward_days
from ingest.tables.spans import Spans
from ingest.tables.times import Times
from ingest.values.names import Codes
from railway import Problem, Task
from railway.messages import option


class Timetable:
    """The trains table or the locals table. Its rows are read at once, and its tasks when the week is known."""

    def __init__(self, times: Times, classes: Codes | None, network: Network) -> None:
        table = self.table = times.table
        self.network, self.local = network, "job" in table.layout.columns
        if self.local:
            self.names = one_spelling(table, "job")
            self.origins = self.destinations = network.stations(table, "station")
            self.spans = Spans(times, "start", "end", network.zone)
            self.km = self.hp = self.tons = [0] * len(table)
            self.leads: list[tuple[str, ...]] = [()] * len(table)
        else:
            self.names = one_spelling(table, "train")
            self.origins, self.destinations = network.stations(table, "origin"), network.stations(table, "destination")
            self.spans = Spans(times, "departure", "arrival", network.zone)
            self.km, self.hp, self.tons = map(table.numbers, ("km", "hp", "tons"))
            self.leads = class_lists(table, "lead", classes)
        self.units, self.priorities = table.numbers("units"), table.numbers("priority")
        self.classes = class_lists(table, "classes", classes)

    def first_day(self) -> date | None:
        return self.spans.first_start([self.network.zone_of(origin) for origin in self.origins])

    def tasks(self, first_day: date | None) -> list[Task]:
        table, spans, zone_of = self.table, self.spans, self.network.zone_of
        noun, column = ("job", "job") if self.local else ("leg", "train")
        spans.times.first_day = first_day
        settle_onward_days(spans, self.names, self.origins, self.destinations, zone_of)
        tasks: list[tuple[int, Task]] = []
        for index, (name, origin, destination) in enumerate(
            zip(self.names, self.origins, self.destinations, strict=True)
        ):
            demands = (self.km[index], self.units[index], self.hp[index], self.tons[index], self.classes[index])
            others = (self.priorities[index], self.local, self.leads[index])
            for start, end in spans.of(index, zone_of(origin), zone_of(destination)):
                tasks.append((index, Task(name, origin, destination, start, end, *demands, *others)))
            limits.check_count(table.file, len(tasks), limits.LEGS, f"{noun}s in the week")
        table.refuse_repeats(
            ((index, task.key) for index, task in tasks if task.name and task.origin),
            column,
            lambda index: f"The {noun} {self.names[index]} from {self.origins[index]} at this time",
        )
        spans.add_notices()
        self._notice_leads(tasks)
        if repeating := sum(days is not None for days in spans.days):
            runs = sum(spans.days[index] is not None for index, _ in tasks)
            table.notice(
                f"{counted(repeating, 'repeating row')} gave {counted(runs, noun)} in the week of {first_day}."
            )
        if spans.outside and not tasks and not self.local and not table.bad:
            message = f"No leg departs in the week of {first_day}; the first is on {self.first_day()}."
            remedy = "Correct week_start or " + option("week") + "."
            table.findings.problems.append(Problem(table.file, None, None, message, remedy))
        elif spans.outside:
            table.notice(f"{counted(spans.outside, noun)} outside the week of {first_day} left out.")
        return [task for _, task in tasks]

    def _notice_leads(self, tasks: list[tuple[int, Task]]) -> None:
        table = self.table
        if led := sum(bool(task.lead) for _, task in tasks):
            table.notice(f"lead limits which classes may lead {counted(led, 'leg')}. {table.way_out('lead')}")
        # Not a fault: the week still has a legal plan, and a replan's change can bring this about.
        if rows := [index for index, task in tasks if not task.can_be_led]:
            table.notice(
                f"in {table.rows_named(rows)}, column {quoted(table.headers['lead'].text)} names no class that the leg "
                "allows, so nothing can pull it. Add one of its classes to lead, or one of lead to its classes."
            )
