"""The desk's side. A solver that has ended, for whatever reason, is started again for the next order."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable
from contextlib import suppress
from queue import Empty, SimpleQueue

from flows.processes.standby.messages import Ended, Expect, News, Order, Ready, Stop
from flows.runs.monitor import Interrupted, Monitor
from solver.children import Child

# For a plan that is being put on disk as the desk closes.
CLOSING_SECONDS = 30
POLL_SECONDS = 0.05
PREPARING = "Preparing the solver"


class Standby:
    def __init__(self, workers: int | None) -> None:
        self._workers, self._closed = workers, False
        self._process = _Process(workers)

    @property
    def ready(self) -> bool:
        return self._process.ready and not self._process.over

    def run(self, order: Order, monitor: Monitor, stop: Callable[[], Stop | None]) -> None:
        """One at a time. Raises what the flow raised, and `OSError` if the solver dies."""
        if self._closed:
            raise Interrupted("The desk is closing.")
        if self._process.over:
            self._process.child.close(CLOSING_SECONDS)
            self._process = _Process(self._workers)
        process, sent = self._process, None
        while not process.ready and not process.over:
            monitor.stage(PREPARING)
            if stop():
                raise Interrupted("Stopped. Nothing was stored.")
            time.sleep(POLL_SECONDS)
        process.child.send(order)
        while not isinstance(message := process.next(), Ended):
            if message is not None:
                getattr(monitor, message.method)(message.argument)
            if (wish := stop()) != sent:
                process.child.send(sent := wish)
        if message.error:
            raise message.error

    def expect(self, run: Expect) -> None:
        self._process.child.send(run)

    def close(self) -> None:
        self._closed = True
        self._process.child.close(CLOSING_SECONDS)


class _Process:
    """A thread listens all the time, so that `ready` and `over` are true of the solver between orders too."""

    def __init__(self, workers: int | None) -> None:
        self.child = Child("flows.processes.standby.process:main", workers)
        self._inbox: SimpleQueue[News | Ended] = SimpleQueue()
        self.ready = self.over = False
        threading.Thread(target=self._listen, daemon=True).start()

    def next(self) -> News | Ended | None:
        try:
            return self._inbox.get(timeout=POLL_SECONDS)
        except Empty:
            return None

    def _listen(self) -> None:
        with suppress(EOFError):
            while True:
                message = self.child.receive()
                if isinstance(message, Ready):
                    self.ready = True
                else:
                    self.over = isinstance(message, Ended) and message.last
                    self._inbox.put(message)
        self.over = True
        self._inbox.put(
            Ended(OSError("The solver ended unexpectedly, perhaps for lack of memory. No stored run is lost."))
        )
