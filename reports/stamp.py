"""The words by which a printed page of one run is told from that of another."""

from __future__ import annotations

from railway import Run
from reports.wording import date_text, time_text, week_text


def stamp_lines(run: Run) -> tuple[str, str]:
    """Each time names its zone, since the page that carries it may be on a yard's own clock."""
    clock = run.week.clock

    def moment(minute: int) -> str:
        day = clock.day(minute)
        return f"{date_text(day)} {day.year} {time_text(clock, minute)} ({clock.timezone})"

    replan = f" Replan: holds from {moment(run.disruption.at)}." if run.disruption else ""
    return f"Run {run.run_id}, made {moment(clock.minute(run.created))}.", f"Week of {week_text(run.week)}.{replan}"


def stamp(run: Run) -> str:
    return " ".join(stamp_lines(run))
