"""The steps of one solve: bound the week, solve each window, stitch and improve."""

from __future__ import annotations

import logging
import os
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace

from railway import Checkpoint, Ending, Plan, Result, Revision, TracePoint, Week, WindowResult
from railway.method import resolve
from solver import routes
from solver.budget import Budget
from solver.consists import solve as consists
from solver.consists.generation import Root
from solver.consists.model import Model
from solver.fallback import constructive_plan
from solver.horizon import Span, spans
from solver.improve.week import improve_week
from solver.kernels import prepare
from solver.network import build_network
from solver.options import Options, Progress
from solver.outlook import guide, outlook, unit_values
from solver.record import Record
from solver.replanning import replan, surviving_plan
from solver.state import State
from solver.window import Window, WindowPlan

logger = logging.getLogger(__name__)

# Shares of the time left: for the week's bound, and of a window's time for its own LP.
BOUND_SHARE, REFRESH_SHARE = 0.3, 0.25
# The windows' share when improvement follows. Dives pay on a light week; on a heavy one exchanges pay more.
LIGHT_WINDOWS_SHARE, HEAVY_WINDOWS_SHARE = 0.4, 0.1


class Planner:
    """Call `bound`, then `solve_window` while `windows_left`, then `stitch`. The clock starts with the planner.

    A `checkpoint` resumes after its last window, with the time that it had left. Setting `stop` hurries every step.
    """

    def __init__(
        self,
        week: Week,
        options: Options | None = None,
        *,
        revision: Revision | None = None,
        checkpoint: Checkpoint | None = None,
        progress: Callable[[Progress], None] | None = None,
        stop: threading.Event | None = None,
    ) -> None:
        self.week, self.options, self.checkpoint = week, options or Options(), checkpoint
        self.method = resolve(self.options.method, week.settings.solver)
        prepare(self.method.formulation or "consists")
        used = checkpoint.solve_seconds if checkpoint else 0.0
        self.record = Record(week, self.options, progress, used, stop or threading.Event())
        self.workers = self.options.workers or _cores()
        self.in_force = revision.plan if revision and week.settings.change_cost > 0 else None
        self.origin = self.state = State.at(week, revision.at, revision.plan) if revision else State.initial(week)
        self.windows = checkpoint.windows if checkpoint else ()
        if checkpoint and self.windows:
            self.state = State.at(week, self.windows[-1].fixed_until, checkpoint.fixed)
        self.spans = spans(week, self.state.time)
        if self.in_force and self.spans:
            self.spans = [Span(self.state.time, week.end, week.end)]
        # The best plan for the whole week that keeps what the windows have fixed, and its cost.
        self.current, self.current_cost = Plan(), float("inf")
        self.week_root: Root | None = None
        self.window_root: Root | None = None
        self.pace = 0.0  # the seconds that it takes to go through the week once in Python
        self.exhausted = False
        self._window_trace: list[TracePoint] = []

    @property
    def windows_left(self) -> bool:
        return bool(self.spans)

    @property
    def budget(self) -> Budget:
        """The time limit, less what it takes to turn flows into a checked plan."""
        return replace(self.record.budget, deadline=self.record.budget.deadline - self.pace)

    @property
    def _has_time(self) -> bool:
        return self.budget.seconds_left > 4 * self.pace

    @property
    def _improves(self) -> bool:
        return self.method.formulation == "consists" and not self.in_force

    def bound(self) -> None:
        """The fallback plan, and the bound and prices of the whole week."""
        record = self.record
        record.begin("Finding a first plan")
        before = record.seconds
        if self.checkpoint and not self.spans:
            self.current = self.checkpoint.fixed
        else:
            self.current = surviving_plan(self.state, self.in_force) if self.in_force else constructive_plan(self.state)
        self.current_cost = record.offer(self.current, by_engine=any(not window.fallback for window in self.windows))
        self.pace = record.seconds - before
        if not self.week.locomotives:
            record.proved(record.cost)
        elif not self.in_force:
            record.begin("Bounding the week")
            self._bound_week(self.budget.share(BOUND_SHARE))

    def _bound_week(self, budget: Budget) -> None:
        if self._has_time and self.origin.time < self.week.end:
            with _surviving("bounding the week"):
                model = Model(build_network(self.origin))
                self.week_root = self.window_root = outlook(model, None, budget, self.options.seed, self.record.proved)

    def solve_window(self) -> Checkpoint:
        """Solve the next window and fix its first days. If the engine fails, the last whole plan stands in."""
        record, span, before = self.record, self.spans[0], self.record.seconds
        record.begin(f"Window {len(self.windows) + 1} of {len(self.windows) + len(self.spans)}")
        self._window_trace, found, reason = [], None, ""
        try:
            if not self.week.locomotives or (record.by_engine and record.good_enough and self.current is record.plan):
                found = WindowPlan(self.current, self.current_cost, record.bound, 0)
            elif self._has_time:
                found = self._search_window(span)
            found = found and self._adopt(found, span)
        except Exception as error:
            logger.debug("The window failed.", exc_info=True)
            found, reason = None, f"the solver failed ({type(error).__name__}: {error})"
        if found is None:
            reason = reason or ("the run was interrupted" if self.budget.stop.is_set() else "the time ran out")
            found = WindowPlan(self.current, self.current_cost, None, 0)
        self.spans = self.spans[1:]
        self.state = State.at(self.week, span.fixed_until, self.current)
        bound = found.lower_bound and min(found.lower_bound, found.cost)
        trace, seconds = (*self._window_trace, TracePoint(record.seconds, found.cost, bound)), record.seconds - before
        self.windows += (
            WindowResult(
                span.start, span.end, span.fixed_until, found.cost, bound, seconds, found.nodes, reason, trace
            ),
        )
        return Checkpoint(self.windows, self.state.fixed if self.spans else self.current, record.seconds)

    def _adopt(self, found: WindowPlan, span: Span) -> WindowPlan:
        """Check the window's plan. Routes stop at the window's end, so the constructive plan completes them."""
        whole = self._improves or span.end == self.week.end
        plan = found.plan if whole else constructive_plan(State.at(self.week, span.end, found.plan))
        cost = self.record.offer(plan, by_engine=True, always=bool(self.in_force))
        if self._improves and cost > self.current_cost:
            return replace(found, cost=self.current_cost)
        self.current, self.current_cost = plan, cost
        return replace(found, cost=cost) if whole else found

    def _search_window(self, span: Span) -> WindowPlan | None:
        if self.in_force:
            return self._replan(self.in_force)
        budget, seed = self.budget.share(self._window_share(span)), self.options.seed * 1000 + 100 * len(self.windows)
        root = self.window_root
        if root is None or root.relaxation.prices.model.network.state is not self.state:
            refresh = budget.share(REFRESH_SHARE if self._improves else REFRESH_SHARE / 3)
            root = self.window_root = outlook(Model(build_network(self.state)), root, refresh, seed, lambda bound: None)

        def report(cost: float | None, bound: float | None) -> None:
            self._window_trace.append(TracePoint(self.record.seconds, cost, bound))
            self.record.show()

        network = root.relaxation.prices.model.network
        window = Window(network, span.end, guide(root), self.method, budget, seed, self.options.gap, report)
        if not self._improves:
            return routes.solve_window(window)
        report(self.current_cost, root.bound)
        found = consists.solve_window(window, root, self.workers, self.budget)
        if self.state is self.origin:
            self.record.proved(found.lower_bound)
        return found

    def _window_share(self, span: Span) -> float:
        ahead = sum(later.end - later.start for later in self.spans)
        if not self._improves:
            return (span.end - span.start) / ahead
        light = self.week_root is not None and self.week_root.relaxation.prices.model.is_light
        behind = sum(window.end - window.start for window in self.windows)
        return (LIGHT_WINDOWS_SHARE if light else HEAVY_WINDOWS_SHARE) * (span.end - span.start) / (ahead + behind)

    def _replan(self, in_force: Plan) -> WindowPlan:
        """The bound knows no cost of change, so it has an LP of its own."""
        with ThreadPoolExecutor(1) as pool:
            bounding = pool.submit(self._bound_week, self.budget.share(0.5 if self.workers > 1 else 0.2))
            if self.workers == 1:
                bounding.result()
            seed, show = self.options.seed, self.record.show
            plan, cost, self.exhausted = replan(self.state, in_force, self.current, self.budget, seed, show)
        return WindowPlan(plan, cost, self.record.bound, 1)

    def stitch(self) -> Result:
        """Improve the week until it is good enough or the time is up. The plan has passed the check."""
        record = self.record
        if self._improves and self.week_root and self._has_time and not record.good_enough:
            record.begin("Improving the week")
            with _surviving("improving the week"):
                self.exhausted = improve_week(record, self.week_root, self.budget, self.workers)
        return Result(
            plan=record.plan,
            cost=record.plan_cost,
            lower_bound=None if record.bound is None else min(record.bound, record.plan_cost),
            ending=self._ending(),
            solve_seconds=record.seconds,
            fallback=not record.by_engine and any(window.fallback for window in self.windows),
            windows=self.windows,
            trace=tuple(record.trace),
            unit_values=unit_values(self.week_root) if self.week_root else (),
            gains=dict(record.gains),
        )

    def _ending(self) -> Ending:
        if self.budget.stop.is_set():
            return Ending.INTERRUPTED
        if self.record.good_enough and not self.in_force:
            return Ending.WITHIN_GAP
        if self.exhausted or not self.windows:
            return Ending.EXHAUSTED
        if not self._has_time or self.budget.seconds_left < self.options.time_limit / 10:
            return Ending.TIME_LIMIT
        return Ending.NODE_LIMIT if self.budget.counted else Ending.EXHAUSTED


@contextmanager
def _surviving(step: str) -> Iterator[None]:
    """A plan always comes back, so a step that only adds to it may fail."""
    try:
        yield
    except Exception as error:
        logger.warning("The solver failed in %s and went on without it (%s: %s).", step, type(error).__name__, error)
        logger.debug("The failure:", exc_info=True)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def solve(
    week: Week,
    options: Options | None = None,
    *,
    revision: Revision | None = None,
    progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
) -> Result:
    """Plan a week, or with a `revision` the rest of one. A legal plan always comes back."""
    planner = Planner(week, options, revision=revision, progress=progress, stop=stop)
    planner.bound()
    while planner.windows_left:
        planner.solve_window()
    return planner.stitch()
