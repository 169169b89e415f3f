"""A run's monitor hears how it goes, and can stop it.

Python handles signals only on the main thread and only between bytecodes, so a solve there would be deaf to
them. The work therefore runs on another thread, and the main thread does nothing but listen.
"""

from __future__ import annotations

import contextvars
import ctypes
import math
import multiprocessing
import signal
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import TYPE_CHECKING, TypeVar

if TYPE_CHECKING:
    from railway import Run
    from solver import Progress

Outcome = TypeVar("Outcome")

# Leaves time to end the server and the process within five seconds of the signal.
TIDYING_SECONDS = 4.3
# Leaves time to tell Prefect how the run ended.
WRITING_SECONDS = 3.5


class Interrupted(Exception):
    """The work was told to stop. The message says what it leaves behind."""


class Monitor:
    """Hears nothing; subclasses pass the news on.

    `patience` is how many seconds the work may take to stop. The work changes it with what is at stake.
    `parting_words` say what a stop at this moment leaves behind.
    """

    # A person who stops a run wants its files. An unwatched run must not replace good files with worse.
    wants_interrupted_outputs = False

    def __init__(self) -> None:
        self.stop = threading.Event()
        self.stopped_at = math.inf
        self.patience = 0.0
        self.parting_words = "Stopped. Nothing was stored."

    def say(self, line: str) -> None:
        """A line worth keeping."""

    def began(self, run_id: int) -> None:
        """The run's input is stored, under this number."""

    def proposed(self, run: Run) -> None:
        """A proposal is solved, and is about to be stored."""

    def stage(self, text: str) -> None:
        """What is going on now, outside the solver."""

    def progress(self, progress: Progress) -> None:
        """Where the solver stands. Called from any thread."""

    def heed_stop(self) -> None:
        if self.stop.is_set():
            raise Interrupted(self.parting_words)

    def finishes_in_time(self, work: Callable[[], None]) -> bool:
        """Run work that may safely be left undone, and break it off if a stop leaves no time for it."""
        thread, outcome = _in_background(self, work)
        while not wait([outcome], timeout=0.05).done:
            if time.monotonic() > self.stopped_at + WRITING_SECONDS:
                # What Ctrl-C does to a main thread: the work unwinds and clears up after itself.
                ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(thread), ctypes.py_object(KeyboardInterrupt))
                wait([outcome], timeout=0.5)
                return False
        outcome.result()
        return True


current: contextvars.ContextVar[Monitor | None] = contextvars.ContextVar("monitor", default=None)


def orphaned() -> bool:
    """Whether this process was spawned for a served run, and `locoplan serve` has died."""
    parent = multiprocessing.parent_process()
    return parent is not None and not parent.is_alive()


def _in_background(monitor: Monitor, work: Callable[[], Outcome]) -> tuple[int, Future[Outcome]]:
    """Returns the thread's identifier, and what will come of the work."""
    outcome: Future[Outcome] = Future()

    def run() -> None:
        current.set(monitor)
        try:
            # Only now, so that a command which needs no database does not load DuckDB.
            from storage.waiting import watcher

            watcher.set(monitor)
            outcome.set_result(work())
        except BaseException as error:
            outcome.set_exception(error)

    thread = threading.Thread(target=contextvars.copy_context().run, args=(run,), daemon=True)
    thread.start()
    assert thread.ident is not None
    return thread.ident, outcome


def stop_signals() -> list[signal.Signals]:
    numbers = [signal.SIGINT, signal.SIGTERM]
    # Under nohup it is ignored, and must stay so.
    if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
        numbers.append(signal.SIGHUP)
    # Ctrl-Break, on Windows.
    if hasattr(signal, "SIGBREAK"):
        numbers.append(signal.SIGBREAK)
    return numbers


def run_monitored(monitor: Monitor, work: Callable[[], Outcome]) -> Outcome:
    """Run `work`, setting `monitor.stop` on Ctrl-C, SIGTERM or SIGHUP, or if the process is orphaned.

    Once the monitor's patience is out, or at a second Ctrl-C, this raises Interrupted with the work still going
    on, and the caller should end the process.
    """
    received: list[int] = []
    handlers = {}
    if threading.current_thread() is threading.main_thread():
        handlers = {number: signal.signal(number, lambda got, _: received.append(got)) for number in stop_signals()}
    interrupts = 0
    try:
        _, outcome = _in_background(monitor, work)
        while not wait([outcome], timeout=0.05).done:
            if not monitor.stop.is_set() and (received or orphaned()):
                monitor.stopped_at = time.monotonic()
                monitor.stop.set()
            waited = time.monotonic() - monitor.stopped_at
            # `timeout` and other wrappers pass on a Ctrl-C that we have had already, so an instant echo is no second.
            if waited < 0.3:
                interrupts = received.count(signal.SIGINT)
            elif waited > monitor.patience or received.count(signal.SIGINT) > interrupts:
                raise Interrupted(monitor.parting_words)
        return outcome.result()
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
