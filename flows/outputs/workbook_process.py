"""Makes a run's workbook in a second process, while the first works out the advice and writes the other files."""

from __future__ import annotations

import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property

from railway import Run
from reports.figures import Findings
from reports.workbook import workbook_bytes
from solver.children import DISCARD, Child, Parent


@contextmanager
def workbook_aside(findings: Findings) -> Iterator[Callable[[], bytes]]:
    """Gives a function that waits for the workbook. Whatever the process fails to do is done here."""
    try:
        child = Child(f"{__name__}:_make", findings.run, output=DISCARD)
    except OSError:
        yield lambda: workbook_bytes(findings)
        return

    def workbook() -> bytes:
        try:
            # The waits are short, because a stop cannot break one off.
            while (made := child.receive(timeout=0.05)) is None:
                pass
        except EOFError:
            return workbook_bytes(findings)
        return made

    with child:
        child.send((findings.open_rotas, findings.reasons, findings.one_more))
        yield workbook


def _make(parent: Parent, run: Run) -> None:
    # The process lives for seconds, and keeps nearly all that it makes.
    gc.disable()

    class Advised(Findings):
        """It waits for the parent's advice only when a sheet needs that."""

        advice = cached_property(lambda self: parent.receive())
        open_rotas = cached_property(lambda self: self.advice[0])
        reasons = cached_property(lambda self: self.advice[1])
        one_more = cached_property(lambda self: self.advice[2])

    parent.send(workbook_bytes(Advised(run)))
