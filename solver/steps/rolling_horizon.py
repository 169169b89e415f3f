"""The rolling horizon: the windows fixed so far, and what else the steps of a solve hand on to one another."""

from __future__ import annotations

import logging
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace
from typing import NamedTuple

from railway import Checkpoint, Ending, Plan, Revision, SolverSettings, TracePoint, Week
from solver.budget import Budget, cores
from solver.consists.lp.generation import Generation
from solver.consists.lp.model import Model
from solver.consists.plans.encoding import encode
from solver.consists.root import Root
from solver.incumbent import Incumbent
from solver.network import build_network
from solver.state import State
from solver.steps.week_relaxation import guide, solve_relaxation, solve_week_relaxation
from solver.window import Window

logger = logging.getLogger(__name__)


class Span(NamedTuple):
    """A window decides what starts from `start` to `end`, and what starts before `fixed_until` is kept."""

    start: int
    end: int
    fixed_until: int


def spans(week: Week, start: int) -> list[Span]:
    """Windows end at midnight. The one that reaches the week's end is kept whole."""
    days, kept = week.settings.window_days, max(1, week.settings.window_days - week.settings.overlap_days)
    found = []
    while start < week.end:
        later = [minute for minute in week.midnights if minute > start]
        found.append(Span(start, later[:days][-1], later[kept - 1] if len(later) > days else week.end))
        start = found[-1].fixed_until
    return found


class RollingHorizon:
    """`origin` is the state that the solve began from, and `state` the one that the `windows` so far have left."""

    def __init__(
        self, incumbent: Incumbent, method: SolverSettings, revision: Revision | None, checkpoint: Checkpoint | None
    ) -> None:
        self.steering = incumbent.steering
        self.suggested = revision.plan if revision else None  # a tidied plan to start from
        self.incumbent, self.method, self.week, self.options = incumbent, method, incumbent.week, incumbent.options
        self.workers = self.options.workers or cores()
        week = self.week
        self.origin = self.state = State.at(week, revision.at, revision.plan) if revision else State.initial(week)
        self.windows = checkpoint.windows if checkpoint else ()
        if checkpoint and self.windows:
            self.state = State.at(week, self.windows[-1].fixed_until, checkpoint.fixed)
        self.spans = spans(week, self.state.time)
        # The best plan for the whole week that keeps what the windows have fixed, and its cost.
        self.current, self.current_cost = Plan(), float("inf")
        self.week_root: Root | None = None
        self.window_root: Root | None = None
        self.window_trace: list[TracePoint] = []
        self.pace = 0.0  # the seconds that it takes to go through the week once in Python
        self.ending: Ending | None = None  # if the search itself found that it was time to end
        self._unfinished: Generation | None = None

    @property
    def budget(self) -> Budget:
        """The time limit, less what it takes to turn flows into a checked plan and to number its units."""
        return replace(self.incumbent.budget, deadline=self.incumbent.budget.deadline - 2.5 * self.pace)

    @property
    def has_time(self) -> bool:
        return self.budget.seconds_left > 4 * self.pace

    def make_one_window(self) -> None:
        if self.spans:
            self.spans = [Span(self.state.time, self.week.end, self.week.end)]

    @contextmanager
    def bounding_beside(self, share: float) -> Iterator[None]:
        """Bound the week on a core of its own while the block runs, or before it and faster if there is only one."""
        with ThreadPoolExecutor(1) as pool:
            bounding = pool.submit(self.bound_week, self.budget.share(share if self.workers > 1 else 0.2))
            if self.workers == 1:
                bounding.result()
            yield

    def bound_week(self, budget: Budget) -> None:
        """Solve the relaxation of the whole week, for its bound and its prices."""
        if self.has_time and self.origin.time < self.week.end:
            with surviving("bounding the week"):
                # A plan that was good before the week changed saves about two rounds.
                start = self.current if self.suggested else None
                model = Model(build_network(self.origin, start))
                generation = Generation(model, self.options.seed, hint=encode(model, start).columns if start else None)
                self.week_root = self.window_root = solve_week_relaxation(generation, budget, self.incumbent.proved)
                self._unfinished = None if self.week_root.converged else generation

    def finish_bound(self, budget: Budget) -> None:
        """Go on with the week's relaxation, if its time ran out."""
        if self._unfinished and not budget.spent:
            with surviving("bounding the week"):
                self.week_root = solve_week_relaxation(self._unfinished, budget, self.incumbent.proved)

    def open_window(self, span: Span, share: float, refresh_share: float) -> tuple[Window, Root]:
        """The window with that `share` of the time left, of which its own relaxation takes `refresh_share`."""
        budget, seed = self.budget.share(share), self.options.seed * 1000 + 100 * len(self.windows)
        root = self.window_root
        if root is None or root.model.network.state is not self.state or root.model.steering is not self.steering:
            model, refresh = Model(build_network(self.state), self.steering), budget.share(refresh_share)
            root = self.window_root = solve_relaxation(model, root, refresh, seed, lambda bound: None)
        network, gap = root.model.network, self.options.gap
        return Window(network, span.end, guide(root), self.method, budget, seed, gap, self._report, self.steering), root

    def _report(self, cost: float | None, bound: float | None) -> None:
        self.window_trace.append(TracePoint(self.incumbent.seconds, cost, bound))
        self.incumbent.show()


@contextmanager
def surviving(step: str) -> Iterator[None]:
    """A plan always comes back, so a step that only adds to it may fail."""
    try:
        yield
    except Exception as error:
        logger.warning("The solver failed in %s and went on without it (%s: %s).", step, type(error).__name__, error)
        logger.debug("The failure:", exc_info=True)
