"""The steps of one solve."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable

from railway import Checkpoint, Ending, Plan, Result, Revision, Week, WindowResult, check_plan
from solver.fallback import constructive_plan
from solver.options import Options, Progress
from solver.state import State


def prepare() -> None:
    """Load the compiled kernels."""


class Planner:
    def __init__(
        self,
        week: Week,
        options: Options = Options(),  # noqa: B008
        *,
        revision: Revision | None = None,
        checkpoint: Checkpoint | None = None,
        progress: Callable[[Progress], None] | None = None,
        stop: threading.Event | None = None,
    ) -> None:
        self.week, self.options, self.progress, self.stop = week, options, progress, stop or threading.Event()
        self.began = time.monotonic()
        self.state = State.at(week, revision.at, revision.plan) if revision else State.initial(week)
        self.windows = checkpoint.windows if checkpoint else ()
        if checkpoint:
            self.state = State.at(week, self.windows[-1].fixed_until, checkpoint.fixed)
        self.plan = Plan()

    @property
    def windows_left(self) -> bool:
        return self.state.time < self.week.end

    def bound(self) -> None:
        self.plan = constructive_plan(self.state)

    def _search_window(self) -> Plan:
        return self.plan

    def solve_window(self) -> Checkpoint:
        later = [minute for minute in self.week.midnights if minute > self.state.time]
        end, fixed_until = later[:3][-1], later[1] if len(later) > 3 else later[-1]
        cost = check_plan(self.week, self.plan).cost
        self.windows += (WindowResult(self.state.time, end, fixed_until, cost, None, 0.0, fallback="no engine"),)
        self.state = State.at(self.week, fixed_until, self.plan)
        if self.progress:
            self.progress(Progress(f"Window {len(self.windows)}", cost, None, self.options.time_limit))
        return Checkpoint(self.windows, self.state.fixed, time.monotonic() - self.began)

    def stitch(self) -> Result:
        ending = Ending.INTERRUPTED if self.stop.is_set() else Ending.EXHAUSTED
        cost = check_plan(self.week, self.plan).cost
        return Result(self.plan, cost, None, ending, time.monotonic() - self.began, True, self.windows)


def solve(
    week: Week,
    options: Options = Options(),  # noqa: B008
    *,
    revision: Revision | None = None,
    progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
) -> Result:
    planner = Planner(week, options, revision=revision, progress=progress, stop=stop)
    planner.bound()
    while planner.windows_left:
        planner.solve_window()
    return planner.stitch()
