"""The steps of one solve: bound the week, solve each window, stitch and improve."""

from __future__ import annotations

import logging
import threading
from collections.abc import Callable

from railway import Baseline, Checkpoint, Ending, Plan, Result, Revision, TracePoint, Week, WindowResult
from railway.model.method import resolve
from railway.rules.prices import prices_the_yard
from railway.rules.steadiness import classes_before
from solver.options import Options, Progress
from solver.record import Record
from solver.state import State
from solver.steering import UNSTEERED, Steering
from solver.steps.approach import Approach
from solver.steps.by_consists import ByConsists
from solver.steps.by_routes import ByRoutes
from solver.steps.continuing import Continuing, repeated
from solver.steps.course import Course
from solver.steps.horizon import Span
from solver.steps.outlook import unit_values
from solver.steps.replanning import Replanning
from solver.steps.spares import without_needless_spares
from solver.steps.surviving import tidied
from solver.steps.warm_up import prepare
from solver.window import WindowPlan

logger = logging.getLogger(__name__)


def solve(
    week: Week,
    options: Options | None = None,
    *,
    revision: Revision | None = None,
    baseline: Baseline | None = None,
    progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
) -> Result:
    """Plan a week, from a `baseline` if one is given, or with a `revision` the rest of one.

    A legal plan always comes back.
    """
    planner = Planner(week, options, revision=revision, baseline=baseline, progress=progress, stop=stop)
    planner.bound()
    while planner.windows_left:
        planner.solve_window()
    return planner.stitch()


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
        baseline: Baseline | None = None,
        checkpoint: Checkpoint | None = None,
        progress: Callable[[Progress], None] | None = None,
        stop: threading.Event | None = None,
    ) -> None:
        options = options or Options()
        if baseline and revision:
            raise ValueError("A replan starts from the plan in force, and takes no baseline.")
        if baseline and not baseline.earlier:
            revision = Revision(week.start, baseline.plan)
        revision = revision and Revision(revision.at, tidied(week, revision.plan))
        earlier = baseline.plan if baseline and baseline.earlier else None
        method = resolve(options.method, week.settings.solver)
        prepare(method.formulation or "consists", yard=prices_the_yard(week.settings), workers=options.workers)
        used = checkpoint.solve_seconds if checkpoint else 0.0
        self.record = Record(week, options, progress, used, stop or threading.Event(), _steering(week, earlier))
        self.course, self.checkpoint = Course(self.record, method, revision, checkpoint), checkpoint
        if earlier:
            self.course.suggested = repeated(self.course.origin, earlier)
        self.approach = _approach(self.course, revision)

    @property
    def windows_left(self) -> bool:
        return bool(self.course.spans)

    def bound(self) -> None:
        """The fallback plan, and the bound and prices of the whole week."""
        course, record = self.course, self.record
        record.begin("Finding a first plan")
        before = record.seconds
        course.current = self.checkpoint.fixed if self.checkpoint and not course.spans else self.approach.first_plan()
        by_engine = any(not window.fallback for window in course.windows)
        course.current_cost = record.offer(course.current, by_engine=by_engine)
        # A first plan may itself take several checks.
        course.pace = min(record.seconds - before, 2.5 * record.longest_check)
        if course.week.locomotives:
            self.approach.bound()
        else:
            record.proved(record.cost)

    def solve_window(self) -> Checkpoint:
        """Solve the next window and fix its first days. If the engine fails, the last whole plan stands in."""
        course, record = self.course, self.record
        span, before = course.spans[0], record.seconds
        record.begin(f"Window {len(course.windows) + 1} of {len(course.windows) + len(course.spans)}")
        course.window_trace = []
        found, reason = self._attempt(span)
        course.spans = course.spans[1:]
        course.state = State.at(course.week, span.fixed_until, course.current)
        bound = found.lower_bound and min(found.lower_bound, found.cost)
        trace, seconds = (*course.window_trace, TracePoint(record.seconds, found.cost, bound)), record.seconds - before
        course.windows += (
            WindowResult(
                span.start, span.end, span.fixed_until, found.cost, bound, seconds, found.nodes, reason, trace
            ),
        )
        return Checkpoint(course.windows, course.state.fixed if course.spans else course.current, record.seconds)

    def stitch(self) -> Result:
        """Improve the week until it is good enough or the time is up. The plan has passed the check."""
        course, record = self.course, self.record
        self.approach.improve()
        self.approach.number_units()
        plan = without_needless_spares(
            course.week, record.plan, course.suggested.activities if course.suggested else ()
        )
        if plan is not record.plan:
            record.offer(plan, by_engine=record.by_engine)
        return Result(
            plan=record.plan,
            cost=record.plan_cost,
            lower_bound=None if record.bound is None else min(record.bound, record.plan_cost),
            ending=self._ending(),
            solve_seconds=record.seconds,
            fallback=not record.by_engine and any(window.fallback for window in course.windows),
            windows=course.windows,
            trace=tuple(record.trace),
            unit_values=unit_values(course.week_root) if course.week_root else (),
            gains=dict(record.gains),
        )

    def _attempt(self, span: Span) -> tuple[WindowPlan, str]:
        """The window's plan, and why the engine did not make it, if it did not."""
        course, reason = self.course, ""
        try:
            if found := self._search_window(span):
                return self.approach.adopt(found, span), ""
        except Exception as error:
            logger.debug("The window failed.", exc_info=True)
            reason = f"the solver failed ({type(error).__name__}: {error})"
        reason = reason or ("the run was interrupted" if course.budget.stop.is_set() else "the time ran out")
        return WindowPlan(course.current, course.current_cost, None, 0), reason

    def _search_window(self, span: Span) -> WindowPlan | None:
        course, record = self.course, self.record
        if not course.week.locomotives or (record.by_engine and record.good_enough and course.current is record.plan):
            return WindowPlan(course.current, course.current_cost, record.bound, 0)
        return self.approach.search(span) if course.has_time else None

    def _ending(self) -> Ending:
        course = self.course
        if course.budget.stop.is_set():
            return Ending.INTERRUPTED
        if self.approach.within_gap:
            return Ending.WITHIN_GAP
        if course.ending or not course.windows:
            return course.ending or Ending.EXHAUSTED
        if not course.has_time or course.budget.seconds_left < course.options.time_limit / 10:
            return Ending.TIME_LIMIT
        return Ending.NODE_LIMIT if course.budget.counted else Ending.EXHAUSTED


def _steering(week: Week, earlier: Plan | None) -> Steering:
    before = classes_before(week, earlier) if earlier and week.settings.change_cost > 0 else {}
    return Steering(week.settings.change_cost, classes_before=before) if before else UNSTEERED


def _approach(course: Course, revision: Revision | None) -> Approach:
    if revision and course.week.settings.change_cost > 0:
        return Replanning(course, revision.plan)
    if course.method.formulation != "consists":
        return ByRoutes(course)
    return ByConsists(course) if course.steering is UNSTEERED else Continuing(course)
