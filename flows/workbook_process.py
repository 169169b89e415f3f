"""Makes a run's workbook in a second process, while the first works out the advice and writes the other files.

It is sent the run and later the advice, and prints the workbook. It ends when its input closes.
"""

from __future__ import annotations

import gc
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from functools import cached_property
from queue import SimpleQueue
from typing import IO, Any

from flows import children
from reports.figures import Findings
from reports.workbook import workbook_bytes


@contextmanager
def workbook_aside(findings: Findings) -> Iterator[Callable[[], bytes]]:
    """Gives a function that waits for the workbook. Whatever the process fails to do is done here."""
    try:
        process = children.start(__name__, errors=subprocess.DEVNULL)
    except OSError:
        yield lambda: workbook_bytes(findings)
        return
    assert process.stdin is not None and process.stdout is not None
    pipes = ThreadPoolExecutor(1)
    try:
        pipes.submit(_send, process.stdin, pickle.dumps(findings.run))
        pipes.submit(_send, process.stdin, pickle.dumps((findings.open_rotas, findings.reasons, findings.one_more)))
        printed = pipes.submit(process.stdout.read)

        def workbook() -> bytes:
            # A stop cannot break off one long wait.
            while not wait([printed], timeout=0.05).done:
                pass
            return printed.result() if process.wait() == 0 else workbook_bytes(findings)

        yield workbook
    finally:
        process.kill()
        pipes.shutdown()
        with suppress(OSError), process:
            pass


def _send(pipe: IO[bytes], message: bytes) -> None:
    pickle.dump(message, pipe)
    pipe.flush()


def main() -> None:
    # It lives for seconds, and keeps nearly all that it makes.
    gc.disable()
    received: SimpleQueue[bytes] = SimpleQueue()

    def listen() -> None:
        try:
            while True:
                received.put(pickle.load(sys.stdin.buffer))
        finally:
            os._exit(1)

    class Advised(Findings):
        @cached_property
        def advice(self) -> Any:
            return pickle.loads(received.get())

        open_rotas = cached_property(lambda self: self.advice[0])
        reasons = cached_property(lambda self: self.advice[1])
        one_more = cached_property(lambda self: self.advice[2])

    threading.Thread(target=listen, daemon=True).start()
    sys.stdout.buffer.write(workbook_bytes(Advised(pickle.loads(received.get()))))
    sys.stdout.buffer.flush()
    os._exit(0)


if __name__ == "__main__":
    main()
