"""Workers that need nothing but Python. In Python's own pool, one that died would take the others' plans along."""

from __future__ import annotations

import pickle
import subprocess
import threading
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from typing import Self

from flows import children
from railway import Result, Week
from reports.wording import count
from solver import Options


class LocalWorkers:
    """A thread waits on each process. Leaving the context ends them all."""

    remedy = "If memory ran out, give fewer --workers."

    def __init__(self, processes: int) -> None:
        self.description = count(processes, "local process", "local processes")
        self._threads, self._lock, self._stopped = ThreadPoolExecutor(processes), threading.Lock(), False
        self._started: list[subprocess.Popen[bytes]] = []
        self._idle: list[subprocess.Popen[bytes]] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()
        for process in self._started:
            process.kill()
        self._threads.shutdown()
        for process in self._started:
            with suppress(OSError), process:
                pass

    def submit(self, week: Week, options: Options) -> Future[Result | None]:
        return self._threads.submit(self._solve, pickle.dumps((week, options)))

    def stop(self) -> None:
        with self._lock:
            for process in () if self._stopped else self._started:
                _tell(process, None)
            self._stopped = True

    def _solve(self, job: bytes) -> Result | None:
        with self._lock:
            if self._stopped:
                return None
            if not self._idle:
                self._started.append(children.start("flows.workers.process"))
                self._idle.append(self._started[-1])
            process = self._idle.pop()
            _tell(process, job)
        assert process.stdout is not None
        try:
            outcome = pickle.load(process.stdout)
        except (EOFError, pickle.UnpicklingError):
            raise ChildProcessError(f"its process ended with status {process.wait()}") from None
        self._idle.append(process)
        if isinstance(outcome, str):
            raise ChildProcessError(outcome)
        return outcome


def _tell(process: subprocess.Popen[bytes], order: bytes | None) -> None:
    assert process.stdin is not None
    # If it has died, whoever waits for its result finds out.
    with suppress(OSError):
        pickle.dump(order, process.stdin)
        process.stdin.flush()
