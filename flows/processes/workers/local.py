"""Workers that need nothing but Python. In Python's own pool, one that died would take the others' plans along."""

from __future__ import annotations

import pickle
import threading
from concurrent.futures import Future, ThreadPoolExecutor
from queue import SimpleQueue
from typing import Self

from railway import Result, Week
from solver import Options
from solver.children import Child, Parent

STOP = "stop"


class LocalWorkers:
    """A thread waits on each process. Leaving the context ends them all."""

    remedy = "If memory ran out, give fewer --workers."

    def __init__(self, processes: int) -> None:
        self.description = "1 local process" if processes == 1 else f"{processes:,} local processes"
        self._threads, self._lock, self._stopped = ThreadPoolExecutor(processes), threading.Lock(), False
        self._started: list[Child] = []
        self._idle: list[Child] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()
        for child in self._started:
            child.close()
        self._threads.shutdown()

    def submit(self, week: Week, options: Options) -> Future[Result | None]:
        # It is pickled here, because the caller goes on using the week, which fills its caches.
        return self._threads.submit(self._solve, pickle.dumps((week, options)))

    def stop(self) -> None:
        with self._lock:
            for child in () if self._stopped else self._started:
                child.send(STOP)
            self._stopped = True

    def _solve(self, job: bytes) -> Result | None:
        with self._lock:
            if self._stopped:
                return None
            if not self._idle:
                self._started.append(Child(f"{__name__}:_work"))
                self._idle.append(self._started[-1])
            child = self._idle.pop()
            child.send(job)
        try:
            outcome = child.receive()
        except EOFError:
            raise ChildProcessError(f"its process ended with status {child.process.wait()}") from None
        self._idle.append(child)
        if isinstance(outcome, str):
            raise ChildProcessError(outcome)
        return outcome


def _work(parent: Parent) -> None:
    """Answers each week with its result, with None if the stop came first, or with the words of what went wrong."""
    jobs: SimpleQueue[bytes] = SimpleQueue()
    stop = threading.Event()

    def listen() -> None:
        while (job := parent.receive()) != STOP:
            jobs.put(job)
        stop.set()

    threading.Thread(target=listen, daemon=True).start()
    while True:
        job = jobs.get()
        try:
            from solver import solve

            week, options = pickle.loads(job)
            parent.send(None if stop.is_set() else solve(week, options, stop=stop))
        except Exception as error:
            parent.send(f"{type(error).__name__}: {error}")
