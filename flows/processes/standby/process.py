"""The solver's side. When the desk has gone it stores what it has solved, without putting that in force, and ends."""

from __future__ import annotations

import gc
import tempfile
import threading
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from datetime import date
from functools import partial
from pathlib import Path
from queue import SimpleQueue
from typing import Any

from flows.prefect_plumbing.connection import prefect_server
from flows.processes.standby.messages import Ended, Expect, News, Order, Ready, Stop
from flows.runs.monitor import Interrupted, Monitor, current, run_monitored
from railway import InputError, Run
from solver import Options, Progress
from solver.children import Parent

# Each order comes with the monitor that can stop it. None means that the desk has gone.
Orders = SimpleQueue[tuple[Order, Monitor] | Expect | None]


def _listen(desk: Parent, orders: Orders) -> None:
    monitor = Monitor()
    with suppress(EOFError):
        while True:
            message = desk.receive()
            if isinstance(message, Order):
                # From now on there may be a plan to store.
                desk.may_be_outlived = True
                monitor = _Relay(desk)
                orders.put((message, monitor))
            elif isinstance(message, Expect):
                orders.put(message)
            elif isinstance(message, Stop):
                monitor.wants_interrupted_outputs = message.keep
                monitor.stop.set()
    monitor.stopped_at = time.monotonic()
    monitor.stop.set()
    orders.put(None)


class _Relay(Monitor):
    def __init__(self, desk: Parent) -> None:
        super().__init__()
        self.desk = desk

    def say(self, line: str) -> None:
        self.desk.send(News("say", line))

    def began(self, run_id: int) -> None:
        self.desk.send(News("began", run_id))

    def proposed(self, run: Run) -> None:
        # The verdict is sent with the run. Storing the run needs it anyway, and the desk's page can then use it.
        if run.verdict.legal:
            self.desk.send(News("proposed", run))

    def stage(self, text: str) -> None:
        self.desk.send(News("stage", text))

    def progress(self, progress: Progress) -> None:
        self.desk.send(News("progress", progress))


def _serve(desk: Parent, orders: Orders, workers: int | None) -> None:
    with prefect_server() as server:
        from solver import prepare

        prepare(yard=True, workers=workers)
        from flows.plan import plan_flow
        from flows.replan import propose_flow
        from flows.resume import resume_flow
        from flows.runs import history
        from storage import waiting

        flows: dict[str, Any] = {flow.name: flow for flow in (plan_flow, propose_flow, resume_flow)}

        def call(order: Order) -> None:
            state = flows[order.flow](**order.arguments, return_state=True)
            if state.is_cancelled():
                # The state's own message has been through Prefect's server, which keeps only its text.
                raise Interrupted((current.get() or Monitor()).parting_words)
            state.result()

        with server.connected():
            if server.ours:
                _rehearse(call)
            gc.freeze()
            desk.send(Ready())
            while job := orders.get():
                if isinstance(job, Expect):
                    with suppress(InputError, OSError), waiting.at_most(0):
                        history.remembered(*job)
                    continue
                order, monitor = job
                server.check_alive()
                try:
                    run_monitored(monitor, partial(call, order))
                    desk.send(Ended())
                except (InputError, Interrupted, OSError) as error:
                    # After a signal, or with the desk gone, the work may not have ended.
                    if monitor.stopped_at <= time.monotonic():
                        return
                    desk.send(Ended(_plain(error)))


def _rehearse(call: Callable[[Order], None]) -> None:
    """A flow's first call takes half a second longer. This one ends at once, since its database has no plan."""
    with suppress(InputError, OSError), tempfile.TemporaryDirectory() as name:
        paths = {"events": Path(name), "out": Path(name), "db": Path(name, "empty.duckdb")}
        order = Order("propose", {**paths, "at": "", "options": Options(), "week_start": date.min})
        run_monitored(Monitor(), partial(call, order))


def _plain(error: Exception) -> Exception:
    """Not every error can be unpickled."""
    return OSError(str(error)) if isinstance(error, OSError) else error


def main(desk: Parent, workers: int | None) -> None:
    orders = Orders()
    threading.Thread(target=_listen, args=(desk, orders), daemon=True).start()
    try:
        _serve(desk, orders, workers)
    except OSError as error:
        desk.send(Ended(_plain(error), last=True))
    except Exception as error:
        traceback.print_exc()
        desk.send(Ended(OSError(f"The solver failed ({type(error).__name__}: {error})."), last=True))
