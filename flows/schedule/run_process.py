"""The process of a served run. This module must not import Prefect, whose settings come first in that process."""

from __future__ import annotations

import logging
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from multiprocessing.connection import wait
from typing import Any

from flows.prefect_plumbing.internals.client import adapted_runner, enter_run
from flows.prefect_plumbing.settings import set_for_own_server, users_server
from flows.processes import spawned
from flows.schedule.absence import reason_for


@contextmanager
def stopping_runs() -> Iterator[None]:
    """Each run that Prefect's runner starts inside is told to stop on leaving, or if this process dies.

    Windows has no signal for that: its `terminate` would kill the run before it has stored its plan.
    """
    spawned.shield()
    listening, telling = multiprocessing.Pipe(duplex=False)
    with telling, adapted_runner(partial(_run, listening)):
        yield


def _run(listening: Any, *call: Any) -> None:
    def relay() -> None:
        wait([listening])
        signal.raise_signal(signal.SIGTERM)

    spawned.ignore_interrupts()
    # Otherwise Prefect prints an error for each batch of the log that a server which is away does not take.
    logging.raiseExceptions = False
    threading.Thread(target=relay, daemon=True).start()
    if not users_server():
        set_for_own_server()
    try:
        enter_run(*call)
    except Exception as error:
        if reason_for(error) is None:
            raise
        # `serve` says that the server is away. A normal exit would spend minutes trying to send it the run's log.
        sys.stdout.flush()
        os._exit(1)
