"""The solver's side. When its input closes it stores what it has solved, without putting that in force, and ends."""

from __future__ import annotations

import gc
import os
import pickle
import sys
import tempfile
import threading
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from dataclasses import astuple
from datetime import date
from functools import partial
from pathlib import Path
from queue import SimpleQueue
from typing import TYPE_CHECKING, Any

from flows import children
from flows.monitor import Interrupted, Monitor, current, run_monitored
from flows.prefect_server.connection import prefect_server
from flows.standby.messages import Began, Ended, Expect, Order, Proposed, Ready, Said, Stage, Standing, Stop
from railway import InputError, Run

if TYPE_CHECKING:
    from solver import Progress


class Line:
    """To the desk. It takes the standard streams for itself, so that no library can read or print into it."""

    def __init__(self) -> None:
        self._in, self._out = children.private_input(), os.fdopen(os.dup(1), "wb")
        os.dup2(2, 1)
        self._sending = threading.Lock()
        self.orders: SimpleQueue[tuple[Order, Monitor] | Expect | None] = SimpleQueue()
        threading.Thread(target=self._listen, daemon=True).start()

    def send(self, message: object) -> None:
        # A desk that has gone must not cost the run its plan.
        with self._sending, suppress(OSError):
            pickle.dump(message, self._out)
            self._out.flush()

    def _listen(self) -> None:
        monitor = None
        with suppress(EOFError, OSError, pickle.UnpicklingError):
            while True:
                message = pickle.load(self._in)
                if isinstance(message, Order):
                    monitor = _Relay(self)
                    self.orders.put((message, monitor))
                elif isinstance(message, Expect):
                    self.orders.put(message)
                elif isinstance(message, Stop) and monitor:
                    monitor.wants_interrupted_outputs = message.keep
                    monitor.stop.set()
        if monitor is None:
            os._exit(0)
        monitor.stopped_at = time.monotonic()
        monitor.stop.set()
        self.orders.put(None)


class _Relay(Monitor):
    def __init__(self, line: Line) -> None:
        super().__init__()
        self.line = line

    def say(self, line: str) -> None:
        self.line.send(Said(line))

    def began(self, run_id: int) -> None:
        self.line.send(Began(run_id))

    def proposed(self, run: Run) -> None:
        # With its verdict, which storing it needs anyway.
        if run.verdict.legal:
            self.line.send(Proposed(run))

    def stage(self, text: str) -> None:
        self.line.send(Stage(text))

    def progress(self, progress: Progress) -> None:
        self.line.send(Standing(*astuple(progress)))


def serve(line: Line, workers: int | None) -> None:
    with prefect_server() as server:
        import solver

        solver.prepare(yard=True, workers=workers)
        from flows import history, planning
        from storage import waiting

        flows: dict[str, Any] = {
            "plan": planning.plan_flow,
            "propose": planning.propose_flow,
            "resume": planning.resume_flow,
        }

        def call(order: Order) -> None:
            arguments = dict(order.arguments)
            if order.time_limit is not None:
                arguments["options"] = solver.Options(**order.search).within(order.time_limit)
            state = flows[order.flow](**arguments, return_state=True)
            if state.is_cancelled():
                # The state's own message has been through Prefect's server, which keeps only its text.
                raise Interrupted((current.get() or Monitor()).parting_words)
            state.result()

        with server.connected():
            if server.ours:
                _rehearse(call)
            gc.freeze()
            line.send(Ready())
            while job := line.orders.get():
                if isinstance(job, Expect):
                    with suppress(InputError, OSError), waiting.at_most(0):
                        history.remembered(*job)
                    continue
                order, monitor = job
                server.check_alive()
                try:
                    run_monitored(monitor, partial(call, order))
                    line.send(Ended())
                except (InputError, Interrupted, OSError) as error:
                    # After a signal, or with the desk gone, the work may not have ended.
                    if monitor.stopped_at <= time.monotonic():
                        return
                    line.send(Ended(_plain(error)))


def _rehearse(call: Callable[[Order], None]) -> None:
    """A flow's first call takes half a second longer. This one ends at once, since its database has no plan."""
    with suppress(InputError, OSError), tempfile.TemporaryDirectory() as name:
        paths = {"events": Path(name), "out": Path(name), "db": Path(name, "empty.duckdb")}
        run_monitored(Monitor(), partial(call, Order("propose", {**paths, "at": "", "week_start": date.min}, 1)))


def _plain(error: Exception) -> Exception:
    """Not every error can be unpickled."""
    return OSError(str(error)) if isinstance(error, OSError) else error


def main() -> None:
    gc.set_threshold(100_000)
    line = Line()
    try:
        serve(line, int(sys.argv[1]) or None)
    except OSError as error:
        line.send(Ended(_plain(error), last=True))
    except Exception as error:
        traceback.print_exc()
        line.send(Ended(OSError(f"The solver failed ({type(error).__name__}: {error})."), last=True))
    os._exit(0)


if __name__ == "__main__":
    main()
