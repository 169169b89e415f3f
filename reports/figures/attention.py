"""The things to act on, most important first."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from railway import Status
from railway.rules import prices
from reports.figures.addition_words import effect_text, work_text
from reports.figures.findings import Findings
from reports.movements import outage_in_the_way
from reports.reasons import Cause, Reason
from reports.shortfalls import first_open_minute
from reports.visits import LATE, MISSED, Visit, visit_text
from reports.wording import count, end_power_text, listed, missing_text, task_count, task_text, when


@dataclass(frozen=True)
class Action:
    """`level` is "bad", "warn" or "tip"; `section` is where the page says more; `cost` is the penalty for it."""

    level: str
    title: str
    details: Sequence[str]
    section: str
    cost: float = 0


def actions(findings: Findings) -> list[Action]:
    """Broken locks, trains that cannot run, missed shop visits, the other faults by their cost, then opportunities."""
    faults = [*_lacking(findings, Status.SHORT), *_late(findings), *_cycle(findings), *_into_outages(findings)]
    return [
        *_locks(findings),
        *_lacking(findings, Status.UNCOVERED),
        *_missed(findings),
        *sorted(faults, key=lambda action: -action.cost),
        *_opportunities(findings),
    ]


def _lacking(findings: Findings, status: Status) -> Iterator[Action]:
    week = findings.run.week
    reasons = [r for r in findings.reasons.values() if r.coverage.status == status and r.cause != Cause.DEPARTED]
    if not reasons:
        return
    legs, one = task_count([reason.coverage.task for reason in reasons]), len(reasons) == 1
    cost = sum(reason.coverage.missing.cost for reason in reasons)

    def line(reason: Reason) -> str:
        remedy = reason.remedies[0].text if reason.remedies else reason.why
        return f"{task_text(week, reason.coverage.task)} lacks {missing_text(reason.coverage)}. {remedy}"

    stations = Counter(reason.coverage.task.origin for reason in reasons).most_common(3)
    clusters = [f"{station} ({number:,})" for station, number in stations if number > 2]
    where = [f"Stations worst hit: {listed(clusters)}."] if clusters and len(reasons) > 3 else []
    if status == Status.UNCOVERED:
        title = f"Find power for {legs} that {'is' if one else 'are'} uncovered"
        title += " and still to run" * bool(findings.run.disruption)
        yield Action("bad", title, [*where, *map(line, reasons[: 3 - len(where)])], "exceptions", cost)
    else:
        title = f"Check {legs} that {'runs' if one else 'run'} up to {week.settings.tolerance * 100:g}% short of power"
        yield Action("warn", title, where or [line(reasons[0])], "exceptions", cost)


def _locks(findings: Findings) -> Iterator[Action]:
    if broken := findings.broken_locks:
        title = f"Decide on {count(len(broken), 'lock')} that the plan does not keep"
        details = [f"{listed((lock.what for lock in broken), 2)}."]
        yield Action("bad", title, details, "locks", findings.run.verdict.cost_parts["locks"])


def _into_outages(findings: Findings) -> Iterator[Action]:
    """Only a planner's own plan has these, apart from a unit that failed under way."""
    week, now = findings.run.week, first_open_minute(findings.run)
    met = [
        f"{row.locomotive} is out of service from {when(week, outage.start)}, but is busy until {when(week, row.end)}"
        for row in findings.run.result.plan.activities
        if row.start >= now and (outage := outage_in_the_way(week, row))
    ]
    if met:
        title = f"Check {count(len(met), 'duty that runs', 'duties that run')} into a booked outage"
        yield Action("warn", title, [f"{line}." for line in met[:3]], "rotas")


def _missed(findings: Findings) -> Iterator[Action]:
    if missed := [visit for visit in findings.visits if visit.status == MISSED]:
        title = f"Book {count(len(missed), 'shop visit')} that the plan misses"
        yield Action("bad", title, _visit_lines(findings, missed, 2), "shops", sum(visit.cost for visit in missed))


def _late(findings: Findings) -> Iterator[Action]:
    if late := [visit for visit in findings.visits if visit.status == LATE]:
        title = f"Approve {count(len(late), 'late shop visit')}"
        yield Action("warn", title, _visit_lines(findings, late, 1), "shops", sum(visit.cost for visit in late))


def _visit_lines(findings: Findings, visits: Sequence[Visit], most: int) -> list[str]:
    lines = [f"{visit_text(findings.run, v)}. {findings.visit_reasons[v.unit.name]}" for v in visits[:most]]
    others = listed((visit_text(findings.run, visit) for visit in visits[most:]), 2)
    return lines + [f"Also {others}."] * bool(others)


def _cycle(findings: Findings) -> Iterator[Action]:
    run, settings = findings.run, findings.run.week.settings
    if rotas := findings.open_rotas:
        first = rotas[0].first
        detail = f"The rota of {first.locomotive} starts at {first.origin}. {rotas[0].advice}"
        title = f"Close {count(len(rotas), 'open rota')} before next week"
        yield Action("warn", title, [detail], "cycle", len(rotas) * prices.open_rota_cost(settings))
    if missing := run.verdict.missing_end_hp:
        names = end_power_text(missing)
        title = f"Bring power to {count(len(missing), 'station')} for the week’s end"
        yield Action("warn", title, [f"{names}."], "cycle", prices.end_power_cost(settings, sum(missing.values())))


def _opportunities(findings: Findings) -> Iterator[Action]:
    if more := findings.one_more:
        if more.idle:
            title = f"Use the idle time of {listed(dict.fromkeys(each.unit.name for each in more.idle))}"
            lines = [f"{each.unit.name}: {work_text(each)} Checked: {effect_text(each)}." for each in more.idle]
            yield Action("tip", title, lines, "stations")
        for best in more.new[:1]:
            on_top = ", with the idle units at work too" * bool(more.idle)
            detail = f"{work_text(best)} Checked{on_top}: {effect_text(best)}."
            yield Action("tip", f"Consider one more {best.unit.class_name} at {best.station}", [detail], "stations")
    unused = sorted((use for use in findings.fleet if use.never_used), key=lambda use: -len(use.never_used))
    if unused:
        number = sum(len(use.never_used) for use in unused)
        title = f"{count(number, 'locomotive')} {'has' if number == 1 else 'have'} no work this week"
        most = listed(f"{use.name} ({len(use.never_used):,})" for use in unused[:4])
        yield Action("tip", title, [f"{'Classes with the most' if len(unused) > 4 else 'By class'}: {most}."], "fleet")
