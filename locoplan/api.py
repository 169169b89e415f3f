"""The functions of the public API. Each loads its libraries when it is first called."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from locoplan import own_packages
from railway import (
    ActivityKind,
    Baseline,
    Ending,
    MethodName,
    Plan,
    Result,
    Run,
    Task,
    Week,
    check_plan,
)
from railway.model.method import UNSET_LIMIT
from railway.operations import carry_over as carrying
from railway.operations.disruption import apply_events
from railway.operations.events import Event
from railway.rules import steadiness

if TYPE_CHECKING:
    from solver import Options

Read = TypeVar("Read")


@dataclass(frozen=True)
class Replanned:
    """The `week` after its events, and the `result` for the whole of it.

    `notices` has a sentence for each event. `late_legs` were pushed past the week's end, by this replan or one before.
    """

    week: Week
    result: Result
    notices: tuple[str, ...]
    late_legs: tuple[Task, ...]


@dataclass(frozen=True)
class CarriedOver:
    """A `week` that starts where the last one ended. The `notices` say what was carried, and what was set aside."""

    week: Week
    notices: tuple[str, ...]


def read_week(
    path: str | PathLike[str],
    *,
    week_start: date | None = None,
    also_known: Collection[str] = (),
    on_notice: Callable[[str], object] | None = None,
) -> Week:
    """Read a week's folder or workbook. Raises InputError, which lists every problem found.

    Its locks, positions and outages may name the units `also_known`: those hired last week, which `carry_over` adds.
    `on_notice` is given each sentence on how the files were read, such as which columns were not used.
    """
    own_packages.require("ingest")
    import ingest

    loaded = ingest.load_week(Path(path), week_start=week_start, also_known=also_known)
    return _told(loaded.week, loaded.notices, on_notice)


def read_plan(
    path: str | PathLike[str],
    week: Week,
    *,
    week_path: str | PathLike[str] | None = None,
    on_notice: Callable[[str], object] | None = None,
) -> Plan:
    """Read a `plan.csv` or `plan.xlsx`, of `week` or an earlier one. The keywords are those of `read_events`.

    Raises InputError if it cannot be read; `check_plan` says if it is legal.
    """
    own_packages.require("ingest")
    import ingest

    return _told(*ingest.load_plan(Path(path), week, [] if week_path is None else [Path(week_path)]), on_notice)


def read_events(
    path: str | PathLike[str],
    week: Week,
    *,
    week_path: str | PathLike[str] | None = None,
    on_notice: Callable[[str], object] | None = None,
) -> tuple[Event, ...]:
    """Read an events file for `replan`. Raises InputError, which lists every problem found.

    `[columns]`, `encoding` and the like come from a `settings.toml` beside the file, and from the week's folder or
    workbook if `week_path` names it. `on_notice` is as for `read_week`.
    """
    own_packages.require("ingest")
    import ingest

    return _told(*ingest.load_events(Path(path), week, [] if week_path is None else [Path(week_path)]), on_notice)


def _told(read: Read, notices: Iterable[str], on_notice: Callable[[str], object] | None) -> Read:
    if on_notice is not None:
        for notice in notices:
            on_notice(notice)
    return read


def solve(
    week: Week,
    *,
    time_limit: float = UNSET_LIMIT,
    gap: float = 0.5,
    seed: int = 0,
    workers: int | None = None,
    method: MethodName = "default",
    node_limit: int | None = None,
    stop: threading.Event | None = None,
    start_from: Plan | None = None,
    change_cost: float | None = None,
) -> Result:
    """Return a legal plan, with its cost and a bound on the best possible.

    The options are those of `locoplan plan`: `time_limit` is in seconds, `gap` in percent, and `workers` of None
    means every core. With no `time_limit` the search ends when progress stalls, and after 600 s at the latest.
    Setting `stop` from another thread ends it with the best plan so far.
    The plan stays close to `start_from`, legal or not, of this week or an earlier one. Each change is priced at
    `change_cost`, or else at the week's setting.
    Raises ValueError if an option is out of range, or if `start_from` is of a later week or has nothing to keep.
    """
    options = _options(time_limit, gap, seed, workers, method, node_limit)
    week, baseline = _priced(week, change_cost), None if start_from is None else _baseline(week, start_from)
    if baseline and not baseline.earlier and week.settings.change_cost > 0 and method != "default":
        raise ValueError("method must be default to start from a plan of the same week, unless change_cost is 0")
    import solver

    return solver.solve(week, options, baseline=baseline, stop=stop)


def replan(
    week: Week,
    plan: Plan,
    events: Iterable[Event],
    at: str | datetime,
    *,
    late_legs: Iterable[Task] = (),
    change_cost: float | None = None,
    time_limit: float = UNSET_LIMIT,
    gap: float = 0.5,
    seed: int = 0,
    workers: int | None = None,
    node_limit: int | None = None,
    stop: threading.Event | None = None,
) -> Replanned:
    """Apply the events that are known `at` that time, and plan the rest of the week again, changing little.

    `at` is a text as for `--at`, or a datetime, which is on the week's clock if it has no zone. To replan once more,
    pass on the `week`, `result.plan` and `late_legs` that come back. With no events the plan stays as it is.
    Raises InputError if an event or `at` is refused, and ValueError if `plan` is illegal or an option out of range.
    """
    own_packages.require("ingest", "solver")
    import ingest
    import solver

    options, events = _options(time_limit, gap, seed, workers, "default", node_limit), tuple(events)
    minute = ingest.parse_time(at, week) if isinstance(at, str) else week.clock.minute(at)
    unchanged = _as_result(week, plan, "plan")
    disrupted = apply_events(week, plan, events, minute, late_legs)
    week = _priced(disrupted.week, change_cost)
    result = solver.solve(week, options, revision=disrupted.revision, stop=stop) if events else unchanged
    return Replanned(week, result, disrupted.descriptions, disrupted.carried_over)


def carry_over(
    week: Week, last_week: Week, last_plan: Plan, *, last_as_read: Week | None = None, late_legs: Iterable[Task] = ()
) -> CarriedOver:
    """Start `week` where `last_plan` left the fleet. To keep the plan steady too, `solve` it from `last_plan`.

    If `last_week` came from `replan` or `carry_over`, give `last_as_read`, which is what `read_week` returned for it.
    That tells hired units and stale rows from what the files now say.
    Raises ValueError if `last_plan` is illegal, or `last_week` is not the earlier.
    """
    if last_week.first_day >= week.first_day:
        raise ValueError("last_week must start before week")
    as_read, result = last_as_read or last_week, _as_result(last_week, last_plan, "last_plan")
    visited = {row.locomotive for row in last_plan.activities if row.kind == ActivityKind.SHOP}
    due = {unit.name: math.inf if unit.shop_due is None else unit.shop_due for unit in last_week.locomotives}
    # A due time in the files that the last week no longer had was met before it, or put off by an event.
    met = {
        (unit.name, unit.shop_due)
        for unit in (*last_week.locomotives, *as_read.locomotives)
        if unit.shop_due is not None and (unit.name in visited or due.get(unit.name, -math.inf) > unit.shop_due)
    }
    last = Run(f"of {last_week.first_day}", datetime.now(UTC), last_week, result)
    carried, notices = carrying.carry_over(week, last, met, carrying.GivenFleet.of(as_read), tuple(late_legs))
    return CarriedOver(carried, tuple(notices))


def _options(
    time_limit: float, gap: float, seed: int, workers: int | None, method: MethodName, node_limit: int | None
) -> Options:
    for holds, message in (
        (0 < time_limit < math.inf, "time_limit must be a number of seconds above 0"),
        (0 <= gap < math.inf, "gap must be a percentage of 0 or more"),
        (0 <= seed < 2**31, "seed must be from 0 to 2,147,483,647"),
    ):
        if not holds:
            raise ValueError(message)
    own_packages.require("solver")
    from solver import Options

    return Options(gap=gap, seed=seed, workers=workers, method=method, node_limit=node_limit).within(time_limit)


def _priced(week: Week, change_cost: float | None) -> Week:
    if change_cost is None:
        return week
    if not 0 <= change_cost <= 1e9:
        raise ValueError("change_cost must be from 0 to 1,000,000,000")
    return replace(week, settings=replace(week.settings, change_cost=change_cost))


def _baseline(week: Week, plan: Plan) -> Baseline:
    if (age := steadiness.weeks_ago(week, plan)) < 0:
        raise ValueError("start_from is a plan of a later week")
    if not (baseline := Baseline(plan, earlier=age > 0)).fits(week):
        raise ValueError("start_from names none of the week's legs or jobs")
    return baseline


def _as_result(week: Week, plan: Plan, name: str) -> Result:
    verdict = check_plan(week, plan)
    if not verdict.legal:
        raise ValueError(f"{name} must be legal for its week. {verdict.errors[0]}")
    return Result(plan, verdict.cost, lower_bound=None, ending=Ending.ADOPTED, solve_seconds=0.0)
