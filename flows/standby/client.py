"""The desk's side. A solver that has ended, for whatever reason, is started again for the next order."""

from __future__ import annotations

import pickle
import subprocess
import threading
from collections.abc import Callable
from contextlib import suppress
from queue import Empty, SimpleQueue

from flows import children
from flows.monitor import Interrupted
from flows.standby.messages import Ended, Expect, News, Order, Ready, Stage, Stop

# For a plan that is being put on disk as the desk closes.
CLOSING_SECONDS = 30
PREPARING = "Preparing the solver"


class Standby:
    def __init__(self, workers: int | None) -> None:
        self._workers, self._closed = workers, False
        self._process = _Process(workers)

    @property
    def ready(self) -> bool:
        return self._process.ready and not self._process.over

    def run(self, order: Order, hear: Callable[[News], None], stop: Callable[[], Stop | None]) -> None:
        """One at a time. Raises what the flow raised, and `OSError` if the solver dies."""
        if self._closed:
            raise Interrupted("The desk is closing.")
        if self._process.over:
            self._process.close()
            self._process = _Process(self._workers)
        process, sent = self._process, None
        while not process.ready and not process.over:
            hear(Stage(PREPARING))
            if stop():
                raise Interrupted("Stopped. Nothing was stored.")
            process.changed.wait(0.1)
        process.send(order)
        while not isinstance(message := process.next(), Ended):
            if message is not None:
                hear(message)
            if (wish := stop()) != sent:
                process.send(sent := wish)
        if message.error:
            raise message.error

    def expect(self, run: Expect) -> None:
        self._process.send(run)

    def close(self) -> None:
        self._closed = True
        self._process.close()


class _Process:
    def __init__(self, workers: int | None) -> None:
        self._popen = children.start("flows.standby.process", str(workers or 0))
        self._inbox: SimpleQueue[News | Ended] = SimpleQueue()
        self.ready = self.over = False
        self.changed, self._sending = threading.Event(), threading.Lock()
        threading.Thread(target=self._listen, daemon=True).start()

    def send(self, message: object) -> None:
        assert self._popen.stdin is not None
        # If it has gone, `next` says so.
        with self._sending, suppress(OSError, ValueError):
            pickle.dump(message, self._popen.stdin)
            self._popen.stdin.flush()

    def next(self) -> News | Ended | None:
        try:
            return self._inbox.get(timeout=0.05)
        except Empty:
            return None

    def close(self) -> None:
        assert self._popen.stdin is not None
        with suppress(OSError):
            self._popen.stdin.close()
        try:
            self._popen.wait(CLOSING_SECONDS)
        except subprocess.TimeoutExpired:
            self._popen.kill()

    def _listen(self) -> None:
        assert self._popen.stdout is not None
        with self._popen.stdout as pipe, suppress(EOFError, OSError, pickle.UnpicklingError):
            while True:
                message = pickle.load(pipe)
                if isinstance(message, Ready):
                    self.ready = True
                    self.changed.set()
                else:
                    self.over = isinstance(message, Ended) and message.last
                    self._inbox.put(message)
        self.over = True
        self._inbox.put(
            Ended(OSError("The solver ended unexpectedly, perhaps for lack of memory. No stored run is lost."))
        )
        self.changed.set()
