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
from solver.consists.assignment import Assignment
from solver.consists.decoding import decode
from solver.consists.encoding import encode
from solver.consists.generation import Root
from solver.consists.model import Model
from solver.consists.transfer import transfer
from solver.fallback import constructive_plan
from solver.horizon import Span, spans
from solver.improve.week import Improvement
from solver.kernels import prepare
from solver.network import build_network
from solver.options import Options, Progress
from solver.outlook import guide, outlook, unit_values
from solver.record import FALLBACK, Record
from solver.replanning import replan, surviving_plan
from solver.state import State
from solver.window import Window, WindowPlan

logger = logging.getLogger(__name__)

# Shares of the time left: for the week's bound, for all windows when improvement follows, and for a window's own LP.
BOUND_SHARE, WINDOWS_SHARE, REFRESH_SHARE = 0.3, 0.15, 0.25
NO_TIME = "the time ran out"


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
        self.week, self.options, self.revision = week, options or Options(), revision
        self.method = resolve(self.options.method, week.settings.solver)
        prepare(self.method.formulation or "consists")
        used = checkpoint.solve_seconds if checkpoint else 0.0
        self.record = Record(week, self.options, progress, used, stop or threading.Event())
        self.workers = self.options.workers or _cores()
        self.origin = State.at(week, revision.at, revision.plan) if revision else State.initial(week)
        self.windows = checkpoint.windows if checkpoint else ()
        self.state = (
            State.at(week, self.windows[-1].fixed_until, checkpoint.fixed)
            if checkpoint and self.windows
            else self.origin
        )
        self.keeps_plan = revision is not None and week.settings.change_cost > 0
        self.spans = spans(week, self.state.time)
        if self.keeps_plan and self.spans:
            self.spans = [Span(self.state.time, week.end, week.end)]
        self.current: Plan | None = None  # a plan for the whole week that keeps what the windows have fixed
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
        return self.budget.seconds_left > 3 * self.pace

    def bound(self) -> None:
        """The fallback plan, and the bound and prices of the whole week."""
        record = self.record
        record.begin("Finding a first plan")
        before = record.seconds
        self.current = self._stand_in()
        record.offer(self.current, FALLBACK)
        self.pace = record.seconds - before
        if not self.keeps_plan:
            record.begin("Bounding the week")
            self._bound_week(self.budget.share(BOUND_SHARE))

    def _stand_in(self) -> Plan:
        if self.revision and self.state is self.origin and self.keeps_plan:
            return surviving_plan(self.state, self.revision.plan)
        return self.state.fixed if self.keeps_plan and not self.spans else constructive_plan(self.state)

    def _bound_week(self, budget: Budget) -> None:
        if self._has_time and self.week.locomotives and self.origin.time < self.week.end:
            with _surviving("bounding the week"):
                model = Model(build_network(self.origin))
                self.week_root = self.window_root = outlook(model, None, budget, self.options.seed, self.record.proved)
        elif not self.week.locomotives:
            self.record.proved(self.record.cost)

    def solve_window(self) -> Checkpoint:
        """Solve the next window and fix its first days. If the engine fails, the last whole plan stands in."""
        record, span, before = self.record, self.spans[0], self.record.seconds
        record.begin(f"Window {len(self.windows) + 1} of {len(self.windows) + len(self.spans)}")
        self._window_trace = []
        found, reason = None, "the run was interrupted" if self.budget.stop.is_set() else NO_TIME
        try:
            if self.current and (
                not self.week.locomotives
                or (record.good_enough and self.current is record.plan and record.source != FALLBACK)
            ):
                found = WindowPlan(self.current, record.cost, record.bound, 0)
            elif self._has_time:
                found = self._search_window(span)
            if found:
                self._adopt(found, span)
        except Exception as error:
            logger.debug("The window failed.", exc_info=True)
            found, reason = None, f"the solver failed ({type(error).__name__}: {error})"
        if found is None:
            self.current = self.current or self._stand_in()
            found = WindowPlan(self.current, record.offer(self.current, FALLBACK), None, 0)
        else:
            reason = ""
        trace = (*self._window_trace, TracePoint(record.seconds, found.cost, found.lower_bound))
        self.windows += (
            WindowResult(
                span.start,
                span.end,
                span.fixed_until,
                found.cost,
                found.lower_bound,
                record.seconds - before,
                found.nodes,
                reason,
                trace,
            ),
        )
        self.spans = self.spans[1:]
        self.state = State.at(self.week, span.fixed_until, found.plan)
        return Checkpoint(self.windows, self.state.fixed if self.spans else found.plan, record.seconds)

    def _adopt(self, found: WindowPlan, span: Span) -> None:
        whole = self.method.formulation == "consists" or self.keeps_plan or span.end == self.week.end
        plan = found.plan if whole else constructive_plan(State.at(self.week, span.end, found.plan))
        self.record.offer(plan, "windows", always=self.keeps_plan)
        self.current = plan
        if self.record.source == FALLBACK and found.cost <= self.record.cost + 1e-6 and whole:
            self.record.source = "windows"

    def _search_window(self, span: Span) -> WindowPlan | None:
        if self.keeps_plan:
            return self._replan()
        by_routes = self.method.formulation == "routes"
        lengths = [later.end - later.start for later in self.spans]
        share = lengths[0] / sum(lengths)
        if not by_routes:
            share = WINDOWS_SHARE * (lengths[0] / (sum(lengths) + sum(w.end - w.start for w in self.windows)))
        budget, seed = self.budget.share(share), self.options.seed * 1000 + 100 * len(self.windows)
        root = self.window_root
        if root is None or root.relaxation.prices.model.network.state is not self.state:
            refresh = budget.share(REFRESH_SHARE / (3 if by_routes else 1))
            root = self.window_root = outlook(Model(build_network(self.state)), root, refresh, seed, lambda bound: None)

        def report(cost: float | None, bound: float | None) -> None:
            self._window_trace.append(TracePoint(self.record.seconds, cost, bound))
            self.record.show()

        network = root.relaxation.prices.model.network
        window = Window(network, span.end, guide(root), self.method, budget, seed, self.options.gap, report)
        if by_routes:
            return routes.solve_window(window)
        report(None, root.bound)
        found = consists.solve_window(window, root, self.workers)
        if found and self.state is self.origin:
            self.record.proved(found.lower_bound)
        return found

    def _replan(self) -> WindowPlan:
        assert self.revision is not None and self.current is not None
        in_force = self.revision.plan
        with ThreadPoolExecutor(1) as pool:
            bounding = pool.submit(self._bound_week, self.budget.share(0.6 if self.workers > 1 else 0.2))
            if self.workers == 1:
                bounding.result()
            start = encode(Model(build_network(self.state, self.current), in_force), self.current)
            best, self.exhausted = replan(start, self.budget, self.options.seed, self.record.show)
        plan = decode(best, in_force)
        return WindowPlan(plan, self.record.offer(plan, "windows", always=True), self.record.bound, 1)

    def stitch(self) -> Result:
        """Improve the week until it is good enough or the time is up. The plan has passed the check."""
        record, improves = self.record, self.method.formulation == "consists" and not self.keeps_plan
        if improves and self.week_root and self._has_time and not record.good_enough:
            record.begin("Improving the week")
            with _surviving("improving the week"):
                self._improve(self.week_root)
        if self.budget.stop.is_set():
            ending = Ending.INTERRUPTED
        elif record.good_enough and not self.keeps_plan:
            ending = Ending.WITHIN_GAP
        elif self.exhausted or not (improves or self.keeps_plan or self.options.node_limit or self.budget.spent):
            ending = Ending.EXHAUSTED
        else:
            ending = Ending.NODE_LIMIT if self.options.node_limit and self._has_time else Ending.TIME_LIMIT
        return Result(
            plan=record.plan,
            cost=record.plan_cost,
            lower_bound=None if record.bound is None else min(record.bound, record.plan_cost),
            ending=ending,
            solve_seconds=record.seconds,
            fallback=record.source == FALLBACK and any(window.fallback for window in self.windows),
            windows=self.windows,
            trace=tuple(record.trace),
            unit_values=unit_values(self.week_root) if self.week_root else (),
            gains=dict(record.gains),
        )

    def _improve(self, root: Root) -> None:
        record = self.record
        model = Model(build_network(self.origin, record.plan))
        start, relaxation = encode(model, record.plan), transfer(root.relaxation, model)

        def offer(assignment: Assignment, move: str) -> bool:
            record.improved(assignment.cost, move)
            return record.good_enough

        improvement = Improvement(start, relaxation, self.options.seed, offer)
        try:
            improvement.run(self.budget, self.workers)
        finally:
            if improvement.best is not start:
                record.offer(decode(improvement.best), "improvement")
        self.exhausted = improvement.exhausted
        record.proved(improvement.bound if model.network.is_exact else None)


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
