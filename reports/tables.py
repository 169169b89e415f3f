"""The tables that the page and the workbook share."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from railway import ActivityKind, Clock, Coverage, Position, Run, Task, Week
from railway.rules.locks import RULE_WORDS
from railway.rules.rota import standing_at, walk_rota
from railway.rules.yard import Service
from reports.figures import Findings
from reports.wording import DAYS, consist_text, lack, missing_text, when

ACTIVITY_LABELS = {
    ActivityKind.PULL: "Pulling",
    ActivityKind.DEADHEAD: "Carried",
    ActivityKind.LIGHT: "Light",
    ActivityKind.LOCAL: "Local job",
    ActivityKind.SHOP: "Shop",
    ActivityKind.SPARE: "Spare",
}
TASK_COLUMNS = ("Train or job", "From", "To", "Departure", "Arrival")


@dataclass(frozen=True)
class Time:
    """A minute, for each output to show in its own way. With no `clock` it is shown on the table's."""

    minute: int
    clock: Clock | None = None


@dataclass(frozen=True)
class Mark:
    """A state in words, which an output may also colour: `level` is "good", "warn", "bad" or "plain"."""

    text: str
    level: str


Cell = str | int | float | Time | Mark | None
LEVELS = {"covered": "good", "on time": "good", "short": "warn", "late": "warn", "uncovered": "bad", "missed": "bad"}
LEVELS |= {"kept": "good", "not kept": "bad"}


@dataclass(frozen=True)
class ReportTable:
    columns: Sequence[str]
    rows: Sequence[Sequence[Cell]]


def mark(state: str) -> Mark:
    return Mark(str(state), LEVELS.get(state, "plain"))


def task_cells(task: Task) -> tuple[Cell, ...]:
    return task.name, task.origin, "(local job)" if task.local else task.destination, Time(task.start), Time(task.end)


def _units(run: Run, names: Iterable[str]) -> str:
    return ", ".join(f"{name} ({run.week.locomotive_by_name[name].class_name})" for name in names)


def consists(run: Run) -> ReportTable:
    columns = ("Status", "Working", "Carried", "Priority", "km", "Units needed", "Units", "hp needed", "hp")

    def row(c: Coverage) -> tuple[Cell, ...]:
        task = c.task
        power = (task.units, len(c.working), task.hp, c.hp, task.tons, c.tons)
        return (
            *task_cells(task),
            mark(c.status),
            _units(run, c.working),
            _units(run, c.carried),
            task.priority,
            task.km,
            *power,
        )

    return ReportTable((*TASK_COLUMNS, *columns, "Tons needed", "Tons"), list(map(row, run.verdict.coverage)))


def rotas(run: Run) -> ReportTable:
    return ReportTable(
        ("Locomotive", "Class", "Activity", *TASK_COLUMNS[:3], "Start", "End", "Next week as"),
        [
            (
                *(r.locomotive, r.class_name, ACTIVITY_LABELS[r.kind], r.train, r.origin, r.destination),
                *(Time(r.start), Time(r.end), run.verdict.next_week_as.get(r.locomotive)),
            )
            for r in run.result.plan.activities
        ],
    )


def departures(run: Run) -> dict[str, ReportTable]:
    """For each station, all that leaves or starts work there, and which train each unit came in on."""
    came_from: dict[tuple[str, int], str] = {}
    alone: dict[tuple[str, str, int], list[str]] = defaultdict(list)
    for name, rota in run.result.plan.rotas.items():
        for step in walk_rota(run.week, run.week.locomotive_by_name[name], rota):
            row = step.row
            if before := step.before.last_row:
                source = before.train or ACTIVITY_LABELS[before.kind].lower()
                came_from[name, row.start] = "found here" if step.before.found else source
            if row.kind == ActivityKind.LIGHT:
                alone[row.origin, row.destination, row.start].append(name)

    def sources(names: Iterable[str], start: int) -> str:
        return ", ".join(dict.fromkeys(came_from.get((name, start), "stock") for name in names))

    rows: dict[str, list[tuple[int, tuple[Cell, ...]]]] = defaultdict(list)
    for c in run.verdict.coverage:
        train, _, bound_for, start, _ = task_cells(c.task)
        units = _units(run, c.working), _units(run, c.carried), sources(c.working + c.carried, c.task.start)
        rows[c.task.origin].append((c.task.start, (start, train, bound_for, mark(c.status), *units, missing_text(c))))
    for (origin, to, minute), names in alone.items():
        cells = Time(minute), "(light move)", to, None, _units(run, names), None, sources(names, minute), None
        rows[origin].append((minute, cells))
    columns = ("Departure", "Train or job", "To", "Status", "Working", "Carried", "Units come from", "Missing")
    return {
        station: ReportTable(columns, [cells for _, cells in sorted(rows[station], key=lambda row: row[0])])
        for station in sorted(rows)
    }


def services(run: Run) -> ReportTable:
    """The least regular come first."""

    def row(service: Service) -> tuple[Cell, ...]:
        first, odd = service.legs[0], service.odd_units
        return (
            *(first.name, first.origin, first.destination, consist_text(service.usual) or "none"),
            *(len(odd), len(odd) - odd.count(0), sum(odd), _days_that_differ(run.week, service)),
        )

    ranked = sorted(run.verdict.yard.services, key=lambda service: -sum(service.odd_units))
    columns = ("Train", "From", "To", "Usual consist", "Legs", "Legs that differ", "Odd units", "Days that differ")
    return ReportTable(columns, list(map(row, ranked)))


def _days_that_differ(week: Week, service: Service) -> str:
    days = [DAYS[week.clock.day(leg.start).weekday()] for leg in service.legs]
    runs = Counter(days)
    days_with: dict[str, list[str]] = defaultdict(list)
    for leg, day, consist, odd in zip(service.legs, days, service.consists, service.odd_units, strict=True):
        if odd:
            days_with[consist_text(consist) or "no units"].append(day if runs[day] == 1 else when(week, leg.start))
    return "; ".join(f"{', '.join(on)}: {consist}" for consist, on in days_with.items())


def shop_visits(findings: Findings) -> ReportTable:
    return ReportTable(
        ("Locomotive", "Class", "Status", "Due", "Shop", "Start", "End", "Hours late", "Cost", "Why"),
        [
            (
                *(visit.unit.name, visit.unit.class_name, mark(visit.status), Time(visit.due)),
                *((visit.row.origin, Time(visit.row.start), Time(visit.row.end)) if visit.row else (None,) * 3),
                *(
                    (max(0.1, round(visit.minutes_late / 60, 1)), round(visit.cost))
                    if visit.minutes_late
                    else (None,) * 2
                ),
                findings.visit_reasons.get(visit.unit.name),
            )
            for visit in findings.visits
        ],
    )


def exceptions(findings: Findings) -> ReportTable:
    return ReportTable(
        (*TASK_COLUMNS, "Status", "Priority", "Missing", "Cost", "Cause", "Why", "What would mend it"),
        [
            (
                *(*task_cells(r.coverage.task), mark(r.coverage.status), r.coverage.task.priority),
                *(missing_text(r.coverage), round(r.coverage.missing.cost), r.cause.label, r.why, r.remedy_text),
            )
            for r in findings.reasons.values()
        ],
    )


def open_rotas(findings: Findings) -> ReportTable:
    return ReportTable(
        ("Rota of", "Class", "Starts at", "Needed", "What would close it"),
        [
            (rota.first.locomotive, rota.first.class_name, rota.first.origin, Time(rota.needed), rota.advice)
            for rota in findings.open_rotas
        ],
    )


def end_power(run: Run) -> ReportTable:
    return ReportTable(("Station", "hp missing"), [(code, lack(hp)) for code, hp in run.verdict.missing_end_hp.items()])


def takeovers(run: Run) -> ReportTable:
    plan = run.result.plan

    def row(name: str, other: str) -> tuple[Cell, ...]:
        first = plan.rotas[other][0]
        rested = plan.rotas[name][0].kind == ActivityKind.SPARE
        ready = "rested all week" if rested else Time(int(run.verdict.finishes[name].ready))
        starts = "rests as a spare" if first.kind == ActivityKind.SPARE else Time(run.week.clock.next_week(first.start))
        return name, first.class_name, first.origin, ready, other, starts

    columns = ("Locomotive", "Class", "Ends at", "Ready", "Takes the rota of", "First work")
    return ReportTable(columns, [row(*pair) for pair in sorted(run.verdict.next_week_as.items())])


def locks(findings: Findings) -> ReportTable:
    """The broken come first."""
    week, why = findings.run.week, {lock.locked: lock.why for lock in findings.broken_locks}
    return ReportTable(
        ("Locomotive", "Lock", *TASK_COLUMNS[:4], "Status", "Why not"),
        [
            (
                *(lock.locomotive, RULE_WORDS[lock.rule], *task_cells(week.task_by_key[lock.task])[:4]),
                *(mark("not kept" if lock in why else "kept"), why.get(lock)),
            )
            for lock in sorted(week.locked_tasks, key=lambda lock: lock not in why)
        ],
    )


def positions(run: Run) -> ReportTable:
    week = run.week

    def row(position: Position) -> tuple[Cell, ...]:
        unit, rota = week.locomotive_by_name[position.locomotive], run.result.plan.rotas.get(position.locomotive, ())
        expected = standing_at(week, unit, rota, position.at - 1).station
        work = next((row for row in rota if row.start >= position.at and row.kind != ActivityKind.SPARE), None)
        then = (f"{ACTIVITY_LABELS[work.kind]} {work.train}".strip(), Time(work.start)) if work else (None, None)
        return unit.name, unit.class_name, position.station, Time(position.at), expected, *then

    return ReportTable(
        ("Locomotive", "Class", "Found at", "Time", "Expected at", "Next work", "Starts"),
        list(map(row, sorted(week.positions, key=lambda position: position.at))),
    )


def gains(run: Run) -> ReportTable:
    ranked = sorted(run.result.gains.items(), key=lambda gain: -gain[1])
    return ReportTable(("Move", "Cost taken off"), [(move.replace("_", " "), round(gain)) for move, gain in ranked])
