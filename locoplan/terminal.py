"""Running a flow from the terminal, with live progress."""

from __future__ import annotations

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING

from rich.console import Console
from rich.live import Live
from rich.spinner import Spinner
from rich.text import Text

from flows.prefect_plumbing.connection import prefect_server
from flows.runs.monitor import Interrupted, Monitor, run_monitored
from railway import Week
from railway.records.result import gap_percent
from railway.rules.prices import prices_the_yard
from solver import Progress

if TYPE_CHECKING:
    from flows.prefect_plumbing.glue import FlowState

SECONDS_BETWEEN_LINES = 10


class Terminal(Monitor):
    """What is said goes to standard output. Progress goes to standard error: one live line, or plain lines in a log."""

    wants_interrupted_outputs = True

    def __init__(self) -> None:
        super().__init__()
        self._console, self._spinner = Console(stderr=True), Spinner("dots")
        self._live: Live | None = None
        self._lock = threading.Lock()
        self._stage = ""
        self._progress: Progress | None = None
        self._heard = self._printed = 0.0

    @contextmanager
    def showing(self) -> Iterator[None]:
        if not self._console.is_terminal or self._console.is_dumb_terminal:
            yield
            return
        live = Live(
            console=self._console, get_renderable=self._frame, transient=True, redirect_stdout=sys.stdout.isatty()
        )
        with live as self._live:
            yield

    def say(self, line: str) -> None:
        # A closed pipe or terminal must not cost the run its plan.
        with suppress(OSError):
            print(line, flush=True)

    def stage(self, text: str) -> None:
        self._hear(text, None)

    def progress(self, progress: Progress) -> None:
        self._hear(progress.stage, progress)

    def _hear(self, stage: str, progress: Progress | None) -> None:
        with self._lock:
            now, stage = time.monotonic(), "Stopping" if self.stop.is_set() else stage
            due = stage != self._stage or now - self._printed >= SECONDS_BETWEEN_LINES
            self._stage, self._progress, self._heard = stage, progress, now
            if due and self._live is None:
                self._printed = now
                with suppress(OSError):
                    print(self._line(), file=sys.stderr, flush=True)

    def _line(self) -> str:
        parts, progress = ["Stopping" if self.stop.is_set() else self._stage], self._progress
        if progress is not None:
            parts += standing(progress)
            seconds = max(0, round(progress.seconds_left - (time.monotonic() - self._heard)))
            parts.append(f"{seconds // 60}:{seconds % 60:02} left")
        return " | ".join(parts)

    def _frame(self) -> Spinner:
        self._spinner.update(text=Text(self._line()))
        return self._spinner


def standing(progress: Progress) -> Iterator[str]:
    """The bound is held against the running cost alone, since it leaves out yard cost."""
    cost, yard, bound = progress.cost, progress.yard_cost, progress.lower_bound
    running = None if cost is None else cost - yard
    if cost is not None:
        split = f" = running {running:,.0f} + yard {yard:,.0f}" if yard else ""
        yield f"best cost {cost:,.0f}{split} (penalties included)"
    if bound is not None:
        gap = None if running is None else gap_percent(running, bound)
        name = "bound" if yard == 0 else "bound on running"
        yield f"{name} {bound:,.0f}" + ("" if gap is None else f" (gap {gap:.1f}%)")


def run_flow(
    check: Callable[[], Week | None], call: Callable[[], FlowState], *, solves: bool = True, workers: int | None = None
) -> None:
    """`check` the input, then `call` a flow against a Prefect server.

    `check` gives the week to be solved, if it knows one. The server starts while the input is checked and the solver
    loads, so bad input is refused without a wait.
    """
    terminal = Terminal()
    with prefect_server() as server, terminal.showing():

        def work() -> None:
            week = check()
            if solves:
                terminal.stage("Preparing the solver")
                from solver import prepare

                prepare(yard=week is not None and prices_the_yard(week.settings), workers=workers)
            terminal.stage("Starting Prefect")
            import flows.runs.tasks  # noqa: F401 - loaded while the server is still starting

            with server.connected():
                terminal.heed_stop()
                state = call()
                if state.is_cancelled():
                    raise Interrupted(state.message)
                state.result()

        run_monitored(terminal, work)
