"""The input of each kind of run, and the notices that go with it."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from typing import Any

import ingest
from flows import in_force
from flows.inputs import given_plans, week_input
from flows.outputs.folder import STUDY_FILES, check_out, check_out_keeping
from flows.runs import history
from railway import Baseline, Checkpoint, Disruption, Result, Run, Task, Week, check_plan, refusal
from railway.messages import mention, option
from railway.operations.carry_over import GivenFleet
from railway.operations.changes import find_changes
from railway.operations.disruption import Disrupted, apply_events
from railway.operations.events import Event
from railway.rules import locks
from railway.rules.warnings import EXAMPLES, week_warnings
from storage import Database, RunRecord


@dataclass(frozen=True)
class Replan:
    """A parent run, and its week after the events that are known at `at`."""

    parent: Run
    at: int
    events: tuple[Event, ...]
    disrupted: Disrupted

    @classmethod
    def of(
        cls,
        parent: Run,
        events: tuple[Event, ...],
        at: int,
        late_legs: Iterable[Task] = (),
        other_weeks: Mapping[date, str] | None = None,
    ) -> Replan:
        """`late_legs` are for a parent that is no replan itself, but took over the week of one."""
        earlier = parent.disruption
        if earlier is not None and at < earlier.at:
            time = parent.week.clock.text
            message = f"Run {parent.run_id} was replanned at {time(earlier.at)}, so {time(at)} is in its past."
            remedy = "Give a later time" + mention("other run", ", or an earlier run with --run") + "."
            raise refusal(option("at"), message, remedy)
        late = earlier.carried_over if earlier else late_legs
        disrupted = apply_events(parent.week, parent.result.plan, events, at, late, other_weeks)
        return cls(parent, at, events, disrupted)

    def disruption(self, result: Result) -> Disruption:
        disrupted, parent = self.disrupted, self.parent
        changes = find_changes(parent.verdict, check_plan(disrupted.week, result.plan), disrupted.became)
        events, late = disrupted.descriptions, disrupted.carried_over
        return Disruption(parent.run_id, self.at, events, parent.verdict.cost, changes, late, parent.result.plan)


@dataclass(frozen=True)
class RunInput:
    """A week that is ready to solve, or that comes with an `adopted` plan. `source` is where it was first read.

    `parent_id` is the run whose week it takes over. `to_keep` names the planner's files that the results will replace.
    """

    week: Week
    source: Path
    notices: tuple[str, ...] = ()
    replan: Replan | None = None
    checkpoint: Checkpoint | None = None
    baseline: Baseline | None = None
    given: GivenFleet | None = None
    parent_id: int | None = None
    adopted: Result | None = None
    to_keep: tuple[str, ...] = ()
    # A replan that is not to be in force until the planner accepts it.
    proposed: bool = False

    @property
    def steered_by(self) -> Baseline | None:
        return self.baseline if self.baseline and self.baseline.fits(self.week) else None

    @property
    def revises(self) -> bool:
        """Whether the search is to stay close to a plan of the same week."""
        same_week = self.replan is not None or ((baseline := self.steered_by) is not None and not baseline.earlier)
        return same_week and self.week.settings.change_cost > 0


def for_plan(
    database: Database,
    source: Path,
    out: Path,
    week_start: date | None,
    carry: bool,
    start_from: Path | None = None,
    change_cost: float | None = None,
    coupling_cost: float | None = None,
    pattern_cost: float | None = None,
) -> RunInput:
    """Each price that is given stands in for the setting of its name."""
    read = week_input.read(database, source, week_start, carry)
    prices = {"change_cost": change_cost, "coupling_cost": coupling_cost, "pattern_cost": pattern_cost}
    read = replace(read, week=_priced(read.week, **prices))
    baseline, notices = given_plans.to_start_from(start_from, read) if start_from else (read.last_plan, [])
    if baseline is None and change_cost is not None:
        notices.append("There is no plan to start from, so --change-cost holds only for later replans.")
    elif baseline is not None and start_from is None:
        price = f"{read.week.settings.change_cost:,.10g} (change_cost)"
        notices.append(f"Each unit by which a leg's classes differ from {baseline.source} costs {price}.")
    replan = history.last_replan(database, read.parent) if read.parent else None
    if replan and (at := replan.request.replan_at) is not None and at > read.week.start:
        notices.append(
            f"Run {replan.run_id} replanned from {read.week.clock.text(at)}, but this plans the whole week and may "
            "change what started before then. " + mention("replan", "`locoplan replan` keeps the past.")
        )
    return replace(_from_files(database, read, source, start_from, out, notices), baseline=baseline)


def for_adopt(
    database: Database, source: Path, plan: Path, out: Path, week_start: date | None, carry: bool
) -> RunInput:
    read = week_input.read(database, source, week_start, carry)
    result, notices = given_plans.to_adopt(plan, read)
    # The yards are working to the plan in force, so they must hear how this one differs from it.
    before = None
    if replaced := database.plans_in_force().get(read.week.first_day):
        before = Baseline(database.run(replaced.run_id).result.plan, source=f"run {replaced.run_id}")
    return replace(_from_files(database, read, source, plan, out, notices), adopted=result, baseline=before)


def _from_files(
    database: Database, read: week_input.WeekInput, source: Path, plan: Path | None, out: Path, notices: list[str]
) -> RunInput:
    to_keep: tuple[str, ...] = ()
    if plan is None:
        check_out(out, [source, database.path])
    else:
        to_keep = check_out_keeping(out, source, plan, database.path)
    said = (*read.notices, *notices, *_warned(week_warnings(read.week)))
    parent_id = read.parent.run_id if read.parent else None
    return RunInput(read.week, source.resolve(), said, given=read.given, parent_id=parent_id, to_keep=to_keep)


def for_study(database: Database, source: Path, out: Path, week_start: date | None) -> RunInput:
    loaded = ingest.load_week(source, week_start=week_start)
    check_out(out, [source, database.path], STUDY_FILES)
    database.check_usable()
    return RunInput(loaded.week, source.resolve(), loaded.notices)


def for_replan(
    database: Database, choice: in_force.Choice, events_file: Path, at: str, out: Path, change_cost: float | None = None
) -> RunInput:
    record, parent = choice.record, database.run(choice.record.run_id)
    minute = ingest.parse_time(at, parent.week)
    plans = database.plans_in_force()
    current = plans.pop(record.week_start, None)
    other_weeks = {start: str(other.run_id) for start, other in plans.items()}
    events, how_read = ingest.load_events(events_file, parent.week, week_input.sources_of(database, record))
    late = () if parent.disruption else history.late_legs(database, record)
    replan = Replan.of(parent, events, minute, late, other_weeks)
    check_out(out, [record.request.source, events_file, database.path])
    database.check_usable()
    notices = [*in_force.replanning(choice, current, parent.week, minute), *how_read]
    notices += replan.disrupted.descriptions or ["There are no events, so the plan stays as it is."]
    week = _priced(replan.disrupted.week, change_cost=change_cost)
    notices += _warned(_locks_out_of_reach(week, minute))
    given = database.given(record.run_id)
    return RunInput(week, record.request.source, tuple(notices), replan, given=given, parent_id=record.run_id)


def for_proposal(database: Database, record: RunRecord, parent: Run, events_file: Path, at: str) -> RunInput:
    """A replan of the plan in force. The desk wrote the events, so the railway's own ways of writing do not apply."""
    minute, events = ingest.parse_time(at, parent.week), ingest.read_events(events_file, parent.week)
    late = () if parent.disruption else history.late_legs(database, record)
    replan = Replan.of(parent, events, minute, late)
    week = replan.disrupted.week
    notices = (*replan.disrupted.descriptions, *_warned(_locks_out_of_reach(week, minute)))
    return RunInput(week, record.request.source, notices, replan, parent_id=record.run_id, proposed=True)


def for_resume(database: Database, record: RunRecord) -> RunInput:
    run_id, request, replan = record.run_id, record.request, None
    if request.parent_id is not None and request.replan_at is not None:
        late = history.late_legs(database, database.record(request.parent_id))
        replan = Replan.of(database.run(request.parent_id), database.events(run_id), request.replan_at, late)
    checkpoint = database.checkpoint(run_id)
    where = f"after window {len(checkpoint.windows)}" if checkpoint else "from its start: no window was fixed"
    return RunInput(
        database.week(run_id),
        request.source,
        (f"Resuming run {run_id} {where}.",),
        replan,
        checkpoint,
        baseline=database.baseline(run_id),
        given=database.given(run_id),
        parent_id=request.parent_id,
    )


def _priced(week: Week, **prices: float | None) -> Week:
    given: dict[str, Any] = {name: price for name, price in prices.items() if price is not None}
    for name, price in given.items():
        # The command has checked its flag, but a deployment's parameter comes here as it was typed.
        if not 0 <= price <= 1e9:
            message = f"{price} is not a price."
            raise refusal(name, message, "Give a number from 0 to 1,000,000,000.")
    return replace(week, settings=replace(week.settings, **given)) if given else week


def _locks_out_of_reach(week: Week, at: int) -> list[str]:
    """Only those still to come: the closing summary names every lock that ends up broken."""
    lines = [
        f"A lock cannot be kept: {locks.describe(week, locked)}. {reason}"
        for locked, reason in locks.lock_obstacles(week).items()
        if locked.task.start >= at
    ]
    if len(lines) > EXAMPLES + 1:
        lines[EXAMPLES:] = [f"Locks on {len(lines) - EXAMPLES:,} more legs or jobs cannot be kept either."]
    return lines


def _warned(warnings: Iterable[str]) -> list[str]:
    return [f"Warning: {warning}" for warning in warnings]
