"""The data behind the page's charts. Times are minutes from the week's start."""

from __future__ import annotations

from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from railway import ActivityKind, Locomotive, Run, Status, TaskKey, TracePoint, Week
from reports.figures import Findings
from reports.figures.fleet import IDLE, UNAVAILABLE, USES, stock_changes
from reports.movements import Stay, stays_of
from reports.page.order_data import order_data
from reports.reasons import Reason
from reports.stamp import stamp
from reports.tables import ACTIVITY_LABELS
from reports.wording import DAYS, day_text, listed, missing_text, time_text, when


def chart_data(findings: Findings) -> dict[str, Any]:
    run, times = findings.run, _Times(findings.run.week)
    return {
        **_rota_chart(run, findings.reasons, times),
        "stock": {
            station: [[times(minute), name, change] for (minute, name), change in sorted(changes.items()) if change]
            for station, changes in stock_changes(run).items()
        },
        "fleet": [[use.name, {name: use.minutes[name] for name in USES}] for use in findings.fleet],
        "map": _network(run),
        "progress": _progress(run),
        "runningCost": run.verdict.running_cost if run.verdict.yard_cost else None,
        **work_order_data(findings),
    }


def work_order_data(findings: Findings) -> dict[str, Any]:
    run = findings.run
    return {
        "days": _days(run.week),
        "orders": order_data(findings.work_orders),
        "stamp": stamp(run),
        # The same as a CSS string, in which no character can end the string or its style element.
        "stampForStyles": "".join(f"\\{ord(char):x}" for char in stamp(run)),
    }


def _days(week: Week) -> list[str]:
    return [day_text(week, midnight) for midnight in week.midnights[:7]]


def rota_chart_data(run: Run) -> dict[str, Any]:
    """No more than the chart of the rotas needs, which takes no search for reasons. It marks no window."""
    edges = [(run.disruption.at - run.week.start, "Replanned")] if run.disruption else []
    return _rota_chart(run, {}, _Times(run.week)) | {"edges": edges}


def _rota_chart(run: Run, reasons: Mapping[TaskKey, Reason], times: _Times) -> dict[str, Any]:
    week = run.week
    return {
        "days": _days(week),
        "midnights": [midnight - week.start for midnight in week.midnights],
        "hours": _hour_marks(week),
        "stations": [[station.code, station.name] for station in week.stations],
        "labels": {**ACTIVITY_LABELS, UNAVAILABLE: "Not available", IDLE: "Idle", "found": "Found"},
        "tasks": _tasks(run, reasons, times),
        "rotas": _rotas(run, times),
        "edges": _edges(run),
        "times": times.labels,
    }


class _Times:
    """Labels each time as it is used, so that the browser need know nothing of time zones."""

    def __init__(self, week: Week) -> None:
        self.week = week
        self.labels: dict[int, str] = {}

    def __call__(self, minute: int) -> int:
        offset = minute - self.week.start
        if offset not in self.labels:
            day = when(self.week, minute).rpartition(" ")[0]
            self.labels[offset] = f"{day} {time_text(self.week.clock, minute)}"
        return offset


def _hour_marks(week: Week) -> list[tuple[int, str]]:
    moments = ((minute, week.clock.moment(minute)) for minute in range(week.start, week.end, 30))
    return [
        (minute - week.start, f"{DAYS[moment.weekday()]} {moment:%H:%M}")
        for minute, moment in moments
        if moment.minute == 0 and moment.hour % 3 == 0
    ]


def _tasks(run: Run, reasons: Mapping[TaskKey, Reason], times: _Times) -> Sequence[tuple[object, ...]]:
    week, rows = run.week, []
    for coverage in run.verdict.coverage:
        task, reason = coverage.task, reasons.get(coverage.task.key)
        day = bisect_right(week.midnights, task.start) - 1
        note = (
            f"Lacks {missing_text(coverage)}. {reason.cause.label}."
            if reason
            else f"Worked by {listed(coverage.working, 9) or 'no unit'}."
        )
        to = None if task.local else task.destination
        rows.append((task.name, task.origin, to, times(task.start), day, task.priority, coverage.status, note))
    return rows


def _rotas(run: Run, times: _Times) -> list[tuple[object, ...]]:
    """For each locomotive, by class: its bars, and where it stands between them."""
    week = run.week
    rotas: list[tuple[object, ...]] = []
    for unit in sorted(week.locomotives, key=lambda unit: unit.class_name):
        own = [stay for stay in stays_of(run, unit) if stay.since < week.end]
        bars = [
            (kind, train, origin, destination, times(start), None if end is None else times(end))
            for kind, train, origin, destination, start, end in _bars(run, unit, own)
        ]
        places = [(s.station, times(s.since), times(int(min(s.until, week.end)))) for s in own if s.station]
        works = unit.name in run.result.plan.rotas
        rotas.append((unit.name, unit.class_name, run.verdict.next_week_as.get(unit.name), works, bars, places))
    return rotas


def _bars(
    run: Run, unit: Locomotive, own: Sequence[Stay]
) -> Iterator[tuple[str, str, str | None, str | None, int, int | None]]:
    week, rota = run.week, run.result.plan.rotas.get(unit.name, ())
    if week.available_from(unit) > week.start:
        yield UNAVAILABLE, "", None, None, week.start, week.available_from(unit)
    for outage in week.outages_of(unit.name):
        if outage.start < week.end and (outage.until is None or outage.until > week.start):
            yield UNAVAILABLE, "", None, None, outage.start, outage.until
    work = [row for row in rota if row.kind != ActivityKind.SPARE]
    yield from ((row.kind, row.train, row.origin, row.destination, row.start, row.end) for row in work)
    for earlier, stay in zip((None, *own), own, strict=False):
        if stay.found:
            expected = earlier.station if earlier and earlier.lost else None
            yield "found", "", expected or stay.station, stay.station, stay.since, stay.since
        if not work:
            rest = ActivityKind.SPARE if rota else IDLE
            yield rest, "", stay.station, stay.station, stay.since, int(min(stay.until, week.end))


def _edges(run: Run) -> list[tuple[int, str]]:
    labels = {window.start: f"Window {number}" for number, window in enumerate(run.result.windows, 1)}
    if run.disruption:
        labels[run.disruption.at] = "Replanned"
    return [(minute - run.week.start, label) for minute, label in sorted(labels.items())]


def _network(run: Run) -> dict[str, Any] | None:
    placed = {s.code: s for s in run.week.stations if s.lat is not None and s.lon is not None}
    if len(placed) < 2:
        return None
    states: dict[str, Counter[Status]] = defaultdict(Counter)
    flows: dict[tuple[str, ...], list[int]] = defaultdict(lambda: [0, 0])
    for coverage in run.verdict.coverage:
        task = coverage.task
        states[task.origin][coverage.status] += 1
        if task.origin != task.destination:
            flow = flows[tuple(sorted((task.origin, task.destination)))]
            flow[0] += 1
            flow[1] += len(coverage.working) + len(coverage.carried)
    for row in run.result.plan.activities:
        if row.kind == ActivityKind.LIGHT:
            flows[tuple(sorted((row.origin, row.destination)))][1] += 1
    return {
        "stations": [[s.code, s.lon, s.lat, *(states[s.code][status] for status in Status)] for s in placed.values()],
        "flows": [[*ends, *flow] for ends, flow in flows.items() if placed.keys() >= set(ends)],
        "unplaced": len(run.week.stations) - len(placed),
    }


def _progress(run: Run) -> list[tuple[str, list[tuple[float, float | None, float | None]]]]:
    def points(trace: tuple[TracePoint, ...]) -> list[tuple[float, float | None, float | None]]:
        return [(round(point.seconds, 2), point.cost, point.lower_bound) for point in trace]

    windows = [(f"Window {number}", window.trace) for number, window in enumerate(run.result.windows, 1)]
    return [(name, points(trace)) for name, trace in (("Whole week", run.result.trace), *windows) if trace]
