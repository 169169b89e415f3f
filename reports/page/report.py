"""`report.html`: the week at a glance, then all that lies behind it."""

from __future__ import annotations

from collections import Counter
from functools import partial
from pathlib import Path

from railway import Ending, Run, Status
from reports import summaries, tables, wording
from reports.changes import tables as change_tables
from reports.changes.given import COST_GROUPS
from reports.figures import Findings, addition_words
from reports.figures.attention import actions
from reports.figures.fleet import consist_splits
from reports.locks import lock_sentence
from reports.page.chart_data import chart_data
from reports.page.rendering import filled
from reports.tables import ReportTable, Time
from reports.visits import shop_loads


def write_report(findings: Findings, path: Path) -> None:
    path.write_bytes(report_bytes(findings))


def report_bytes(findings: Findings) -> bytes:
    run, week = findings.run, findings.run.week
    return filled(
        "report.html",
        run=run,
        week=week,
        findings=findings,
        summary=findings.summary,
        data=chart_data(findings),
        when=partial(wording.when, week),
        wording=wording,
        summaries=summaries,
        tables=tables,
        change_tables=change_tables,
        cost_groups=COST_GROUPS,
        adopted=run.result.ending == Ending.ADOPTED,
        lock_sentence=lock_sentence(run),
        locks_title=" and ".join(
            ["locks"] * bool(week.locked_tasks) + ["positions"] * bool(week.positions)
        ).capitalize(),
        headline=_headline(findings),
        actions=actions(findings),
        causes=Counter(reason.cause for reason in findings.reasons.values()).most_common(),
        addition_words=addition_words,
        splits=consist_splits(run),
        shop_states=Counter(visit.status for visit in findings.visits),
        shop_loads=shop_loads(week, findings.visits),
        windows=_windows(run),
    )


def _headline(findings: Findings) -> str:
    week, short, uncovered = findings.run.week, findings.summary["short"], findings.summary["uncovered"]
    if not short and not uncovered:
        return "The week is fully covered" if week.tasks else "The week has no trains"
    status = Status.UNCOVERED if uncovered else Status.SHORT
    worst = [reason.coverage.task for reason in findings.reasons.values() if reason.coverage.status == status]
    subject = f"{wording.task_count(worst)} {'is' if len(worst) == 1 else 'are'}"
    if not uncovered:
        return f"Every train can run, but {subject} short of power"
    return f"{subject} uncovered" + (f", and {short:,} more {'is' if short == 1 else 'are'} short" if short else "")


def _windows(run: Run) -> ReportTable:
    return ReportTable(
        ("Window", "From", "To", "Fixed until", "Projected cost", "Lower bound", "Seconds", "Nodes", "Solved by"),
        [
            (
                *(str(number), Time(w.start), Time(w.end), Time(w.fixed_until), round(w.cost)),
                *(None if w.lower_bound is None else round(w.lower_bound), round(w.seconds, 1), w.nodes),
                tables.Mark(f"fallback: {w.fallback}", "warn") if w.fallback else "search",
            )
            for number, w in enumerate(run.result.windows, 1)
        ],
    )
