"""A local worker. It reads weeks from its input and writes their results to its output, and None there means stop.

It ends when its input closes, which happens however its parent dies, so it is never left behind.
"""

from __future__ import annotations

import os
import pickle
import queue
import sys
import threading
from typing import Any


def main() -> None:
    # Whatever a library prints must not get among the results.
    results = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    jobs: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    stop = threading.Event()
    # On Windows a library can hang in loading while another thread waits on the standard input itself.
    orders = os.fdopen(os.dup(sys.stdin.fileno()), "rb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), sys.stdin.fileno())

    def listen() -> None:
        try:
            while True:
                # A job stays packed here, since unpacking it loads the solver and this thread must go on listening.
                if (job := pickle.load(orders)) is None:
                    stop.set()
                else:
                    jobs.put(job)
        finally:
            os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    try:
        while True:
            pickle.dump(_outcome(jobs.get(), stop), results)
            results.flush()
    except BrokenPipeError:
        os._exit(0)


def _outcome(job: bytes, stop: threading.Event) -> Any:
    """The result, None if the stop came first, or the words of what went wrong."""
    try:
        import solver

        week, options = pickle.loads(job)
        return None if stop.is_set() else solver.solve(week, options, stop=stop)
    except Exception as error:
        return f"{type(error).__name__}: {error}"


if __name__ == "__main__":
    main()
