"""The queue of work that changes the plans. It runs one job at a time, whether or not any page is open."""

from __future__ import annotations

import logging
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from enum import StrEnum
from itertools import count
from typing import Any

from flows.processes.standby.client import Standby
from flows.processes.standby.messages import Order, Stop
from flows.runs.monitor import Interrupted, Monitor
from locoplan.desk.shelf import Shelf
from railway import InputError, Run
from solver import Progress
from storage.waiting import watcher

KEPT_JOBS = 30
SECONDS_BETWEEN_POINTS = 0.2


class JobKind(StrEnum):
    PLAN = "plan"
    PROPOSE = "propose"
    ACCEPT = "accept"


class JobState(StrEnum):
    WAITING = "waiting"
    RUNNING = "running"
    DONE = "done"
    STOPPED = "stopped"
    FAILED = "failed"


@dataclass(eq=False)
class Job:
    """Its `work` is an order for the solver, or something short that the desk does itself.

    `back` is the page on which to try again, and `form` what to fill in there. Each of the `points` has the seconds,
    the cost, the running cost and the bound.
    """

    kind: JobKind
    title: str
    work: Order | Callable[[Monitor], None]
    back: str
    form: dict[str, Any] | None = None
    unused: Callable[[], None] = lambda: None
    run_id: int | None = None
    number: int = 0
    state: JobState = JobState.WAITING
    stage: str = "Starting"
    standing: Progress | None = None
    lines: list[str] = field(default_factory=list)
    points: list[tuple[float, float | None, float | None, float | None]] = field(default_factory=list)
    error: Exception | None = None
    stop: Stop | None = None
    seen: bool = False
    past_its_input: threading.Event = field(default_factory=threading.Event)
    ended: threading.Event = field(default_factory=threading.Event)
    _solving_since: float | None = None
    _heard: float = 0.0

    @property
    def is_over(self) -> bool:
        return self.ended.is_set()

    @property
    def seconds(self) -> float:
        """Of solving."""
        if self._solving_since is None:
            return 0.0
        return (time.monotonic() if self.standing else self._heard) - self._solving_since

    @property
    def seconds_left(self) -> float | None:
        standing = self.standing
        return max(0.0, standing.seconds_left - (time.monotonic() - self._heard)) if standing else None

    def enter(self, stage: str) -> None:
        """A stage outside the solver."""
        if self.standing:
            self._heard = time.monotonic()
        self.stage, self.standing = stage, None

    def hear(self, progress: Progress) -> None:
        self._heard = time.monotonic()
        self._solving_since = self._solving_since or self._heard
        self.stage, self.standing, cost = progress.stage, progress, progress.cost
        running = cost and cost - progress.yard_cost
        point = round(self._heard - self._solving_since, 2), cost, running, progress.lower_bound
        if cost is not None and (not self.points or point[1:] != self.points[-1][1:]):
            crowded = len(self.points) > 1 and point[0] - self.points[-2][0] < SECONDS_BETWEEN_POINTS
            self.points[len(self.points) - crowded :] = [point]


class _Follower(Monitor):
    def __init__(self, job: Job, shelf: Shelf) -> None:
        super().__init__()
        self.job, self.shelf = job, shelf

    def say(self, line: str) -> None:
        self.job.lines.append(line)

    def began(self, run_id: int) -> None:
        self.job.run_id = run_id
        self.job.past_its_input.set()

    def proposed(self, run: Run) -> None:
        """Its page can be made ready while the run is stored."""
        self.shelf.take(run)

    def stage(self, text: str) -> None:
        self.job.enter(text)

    def progress(self, progress: Progress) -> None:
        self.job.hear(progress)

    def heed_stop(self) -> None:
        if self.job.stop:
            raise Interrupted("Stopped. Nothing was changed.")


class Jobs:
    def __init__(self, standby: Standby, shelf: Shelf) -> None:
        self._standby, self._shelf, self._numbers = standby, shelf, count(1)
        self._changed = threading.Condition()
        self._queue: list[Job] = []
        self._past: list[Job] = []
        threading.Thread(target=self._work, daemon=True).start()

    @property
    def queue(self) -> list[Job]:
        """In the order of their turns."""
        return list(self._queue)

    @property
    def past(self) -> list[Job]:
        """The latest first."""
        return self._past[::-1]

    @property
    def is_proposing(self) -> bool:
        return any(job.kind == JobKind.PROPOSE for job in self.queue[:1])

    def find(self, number: int) -> Job | None:
        with self._changed:
            return next((job for job in (*self._queue, *self._past) if job.number == number), None)

    def is_making(self, run_id: int) -> bool:
        return any(job.run_id == run_id and job.kind == JobKind.PLAN for job in self.queue)

    def add(self, job: Job) -> Job:
        """An acceptance goes before the solves that wait, so that they start from it and do not undo it."""
        with self._changed:
            job.number = next(self._numbers)
            solves = (
                place
                for place, other in enumerate(self._queue)
                if other.state == JobState.WAITING and other.kind != job.kind == JobKind.ACCEPT
            )
            self._queue.insert(next(solves, len(self._queue)), job)
            self._changed.notify()
        return job

    def stop(self, job: Job, *, keep: bool) -> None:
        with self._changed:
            job.stop = job.stop or Stop(keep)
            if job.state == JobState.WAITING:
                self._end(job, Interrupted("It was taken out of the queue before it began."))

    def forget(self, job: Job) -> None:
        with self._changed:
            self._past = [other for other in self._past if other is not job]

    def _work(self) -> None:
        while True:
            with self._changed:
                job = self._changed.wait_for(lambda: next(iter(self._queue), None))
                assert job is not None
                job.state = JobState.RUNNING
            error = self._attempt(job)
            self._shelf.refresh()
            with self._changed:
                self._end(job, error)

    def _attempt(self, job: Job) -> Exception | None:
        token = watcher.set(follower := _Follower(job, self._shelf))
        try:
            if isinstance(job.work, Order):
                self._standby.run(job.work, follower, lambda: job.stop)
            else:
                job.work(follower)
        except Exception as error:
            if not isinstance(error, InputError | Interrupted | OSError):
                logging.getLogger(__name__).exception("A job failed.")
            return error
        finally:
            watcher.reset(token)
        return None

    def _end(self, job: Job, error: Exception | None) -> None:
        job.enter("")
        job.error = error
        stopped = isinstance(error, Interrupted)
        job.state = JobState.DONE if error is None else JobState.STOPPED if stopped else JobState.FAILED
        if job.run_id is None:
            job.unused()
        self._past = [*self._past[1 - KEPT_JOBS :], job]
        self._queue.remove(job)
        job.ended.set()
        job.past_its_input.set()
