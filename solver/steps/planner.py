"""The steps of one solve: bound the week, solve each window, stitch and improve."""

from __future__ import annotations

import logging
import threading
from collections.abc import Callable

from railway import Baseline, Checkpoint, Ending, Plan, Result, Revision, TracePoint, Week, WindowResult
from railway.model.method import resolve
from railway.rules.prices import prices_the_yard
from railway.rules.steadiness import classes_before
from solver.incumbent import Incumbent
from solver.options import Options, Progress, window_stage
from solver.state import State
from solver.steering import UNSTEERED, Steering
from solver.steps.approach import Approach
from solver.steps.by_consists import ByConsists
from solver.steps.by_routes import ByRoutes
from solver.steps.continuing import Continuing, repeated
from solver.steps.replanning import Replanning
from solver.steps.rolling_horizon import RollingHorizon, Span
from solver.steps.spares import without_needless_spares
from solver.steps.surviving import tidied
from solver.steps.warm_up import prepare
from solver.steps.week_relaxation import unit_values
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
        self.incumbent = Incumbent(week, options, progress, used, stop or threading.Event(), _steering(week, earlier))
        self.horizon, self.checkpoint = RollingHorizon(self.incumbent, method, revision, checkpoint), checkpoint
        if earlier:
            self.horizon.suggested = repeated(self.horizon.origin, earlier)
        self.approach = _approach(self.horizon, revision)

    @property
    def windows_left(self) -> bool:
        return bool(self.horizon.spans)

    def bound(self) -> None:
        """The fallback plan, and the bound and prices of the whole week."""
        horizon, incumbent = self.horizon, self.incumbent
        incumbent.begin("Finding a first plan")
        before = incumbent.seconds
        horizon.current = self.checkpoint.fixed if self.checkpoint and not horizon.spans else self.approach.first_plan()
        by_engine = any(not window.fallback for window in horizon.windows)
        horizon.current_cost = incumbent.offer(horizon.current, by_engine=by_engine)
        # A first plan may itself take several checks.
        horizon.pace = min(incumbent.seconds - before, 2.5 * incumbent.longest_check)
        if horizon.week.locomotives:
            self.approach.bound()
        else:
            incumbent.proved(incumbent.cost)

    def solve_window(self) -> Checkpoint:
        """Solve the next window and fix its first days. If the engine fails, the last whole plan stands in."""
        horizon, incumbent = self.horizon, self.incumbent
        span, before = horizon.spans[0], incumbent.seconds
        incumbent.begin(window_stage(len(horizon.windows) + 1, len(horizon.windows) + len(horizon.spans)))
        horizon.window_trace = []
        found, reason = self._attempt(span)
        horizon.spans = horizon.spans[1:]
        horizon.state = State.at(horizon.week, span.fixed_until, horizon.current)
        bound = found.lower_bound and min(found.lower_bound, found.cost)
        trace = (*horizon.window_trace, TracePoint(incumbent.seconds, found.cost, bound))
        seconds = incumbent.seconds - before
        horizon.windows += (WindowResult(*span, found.cost, bound, seconds, found.nodes, reason, trace),)
        return Checkpoint(horizon.windows, horizon.state.fixed if horizon.spans else horizon.current, incumbent.seconds)

    def stitch(self) -> Result:
        """Improve the week until it is good enough or the time is up. The plan has passed the check."""
        horizon, incumbent = self.horizon, self.incumbent
        self.approach.improve()
        self.approach.number_units()
        suggested = horizon.suggested.activities if horizon.suggested else ()
        plan = without_needless_spares(horizon.week, incumbent.plan, kept=suggested)
        if plan is not incumbent.plan:
            incumbent.offer(plan, by_engine=incumbent.by_engine)
        return Result(
            plan=incumbent.plan,
            cost=incumbent.plan_cost,
            lower_bound=None if incumbent.bound is None else min(incumbent.bound, incumbent.plan_cost),
            ending=self._ending(),
            solve_seconds=incumbent.seconds,
            fallback=not incumbent.by_engine and any(window.fallback for window in horizon.windows),
            windows=horizon.windows,
            trace=tuple(incumbent.trace),
            unit_values=unit_values(horizon.week_root) if horizon.week_root else (),
            gains=dict(incumbent.gains),
        )

    def _attempt(self, span: Span) -> tuple[WindowPlan, str]:
        """The window's plan, and why the engine did not make it, if it did not."""
        horizon, reason = self.horizon, ""
        try:
            if found := self._search_window(span):
                return self.approach.adopt(found, span), ""
        except Exception as error:
            logger.debug("The window failed.", exc_info=True)
            reason = f"the solver failed ({type(error).__name__}: {error})"
        reason = reason or ("the run was interrupted" if horizon.budget.stop.is_set() else "the time ran out")
        return WindowPlan(horizon.current, horizon.current_cost, None, 0), reason

    def _search_window(self, span: Span) -> WindowPlan | None:
        horizon, incumbent = self.horizon, self.incumbent
        if not horizon.week.locomotives or (
            incumbent.by_engine and incumbent.good_enough and horizon.current is incumbent.plan
        ):
            return WindowPlan(horizon.current, horizon.current_cost, incumbent.bound, 0)
        return self.approach.search(span) if horizon.has_time else None

    def _ending(self) -> Ending:
        horizon = self.horizon
        if horizon.budget.stop.is_set():
            return Ending.INTERRUPTED
        if self.approach.heeds_the_gap and self.incumbent.good_enough:
            return Ending.WITHIN_GAP
        if horizon.ending or not horizon.windows:
            return horizon.ending or Ending.EXHAUSTED
        if not horizon.has_time or horizon.budget.seconds_left < horizon.options.time_limit / 10:
            return Ending.TIME_LIMIT
        return Ending.NODE_LIMIT if horizon.budget.counted else Ending.EXHAUSTED


def _steering(week: Week, earlier: Plan | None) -> Steering:
    before = classes_before(week, earlier) if earlier and week.settings.change_cost > 0 else {}
    return Steering(week.settings.change_cost, classes_before=before) if before else UNSTEERED


def _approach(horizon: RollingHorizon, revision: Revision | None) -> Approach:
    if revision and horizon.week.settings.change_cost > 0:
        return Replanning(horizon, revision.plan)
    if horizon.method.formulation != "consists":
        return ByRoutes(horizon)
    return ByConsists(horizon) if horizon.steering is UNSTEERED else Continuing(horizon)
