"""What a new plan for a week means for the plan that is already in force for the week after it."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from flows.in_force import following
from flows.runs import history
from railway import Run, Task
from railway.rules.cycle import finish
from reports.wording import listed, task_text
from storage import Database, RunRecord
from storage.system import command_line


def warnings(database: Database, run: Run) -> list[str]:
    """Nothing, unless the run is in force and the next plan does not start where it ends."""
    in_force = database.plans_in_force()
    own = in_force.get(run.week.first_day)
    record = following(in_force, run.week.first_day)
    if own is None or str(own.run_id) != run.run_id or record is None:
        return []
    said = mismatch(database, run, history.late_legs(database, own), record, database.run(record.run_id))
    if not said:
        return []
    return [f"Warning: {said[0].lower()}{said[1:]}", _remedy(database, history.lineage(database, record))]


def mismatch(database: Database, run: Run, late: Sequence[Task], record: RunRecord, later: Run) -> str:
    """A sentence, if the `later` plan does not start where the run ends or lacks the run's `late` legs."""
    faults = list(misfits(run, later))
    if late:
        # As first planned, because a replan of that week may have cancelled or moved the leg since.
        week = database.week(history.lineage(database, record)[-1].run_id)
        missing = (leg for leg in late if week.start <= leg.start < week.end and leg.key not in week.task_by_key)
        faults += [f"{task_text(week, leg)} is pushed into that week" for leg in missing]
    if not faults:
        return ""
    return (
        f"Run {later.run_id}, the plan for the week of {record.week_start}, does not start where this one ends: "
        f"{listed(faults)}."
    )


def misfits(run: Run, later: Run) -> Iterator[str]:
    """The units that are not where or when the later week has them. Idle ones too, since a replan will call on them."""
    for name, then in later.week.locomotive_by_name.items():
        if (unit := run.week.locomotive_by_name.get(name)) is None:
            continue
        rota = later.result.plan.rotas.get(name, ())
        station, needed = (rota[0].origin, rota[0].start) if rota else (then.station, later.week.end)
        # The later week has the last word on an outage that it knows of: the unit may have been repaired there.
        known = {outage.start for outage in later.week.outages_of(name)}
        news = tuple(outage for outage in run.week.outages if outage.locomotive != name or outage.start not in known)
        week = run.week if news == run.week.outages else replace(run.week, outages=news)
        end = finish(week, unit, run.result.plan.rotas.get(name, ()))
        elsewhere = end.station and station and end.station != station
        if end.ready > needed and not end.in_service:
            yield f"{name} is still out of service at {later.week.clock.text(needed)}"
        elif elsewhere and not later.week.found(name, -math.inf, needed):
            yield f"{name} ends at {end.station} but starts at {station}"
        elif rota and end.ready > needed:
            yield f"{name} is not ready by {later.week.clock.text(needed)}"


def _remedy(database: Database, line: list[RunRecord]) -> str:
    """The railway's own files are read again, since a run's `week/` holds what was carried over before."""
    record, out, first = line[0], line[0].request.out, ""
    command = ["locoplan", "plan", line[-1].request.source, "--week", record.week_start, "--carry-over"]
    # Another run may have written to that folder since.
    if history.last_written_to(database, out) != record:
        out = Path(f"run-{record.run_id}")
        first = f"{command_line('locoplan', 'report', record.run_id, '--db', database.path)} && "
    command += ["--from", out / "plan.csv", "--out", out, "--db", database.path]
    again = " (then give that week's events and locks again)" if len(line) > 1 else ""
    return f"To plan it again with few changes{again}: {first}{command_line(*command)}"
