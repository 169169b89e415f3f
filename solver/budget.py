"""How much longer a part of the solve may run."""

from __future__ import annotations

import os
import threading
import time
from dataclasses import dataclass, field, replace


@dataclass(frozen=True)
class Budget:
    """Ends at `deadline` on the monotonic clock, or when `stop` is set.

    With `nodes`, work is counted instead: shares do not shorten the deadline, so the clock steers nothing.
    """

    deadline: float
    stop: threading.Event = field(default_factory=threading.Event)
    nodes: int | None = None

    @classmethod
    def of(cls, seconds: float, nodes: int | None = None) -> Budget:
        return cls(time.monotonic() + seconds, nodes=nodes)

    @property
    def seconds_left(self) -> float:
        return 0.0 if self.stop.is_set() else max(0.0, self.deadline - time.monotonic())

    @property
    def spent(self) -> bool:
        return self.seconds_left <= 0

    @property
    def counted(self) -> bool:
        return self.nodes is not None

    def share(self, fraction: float) -> Budget:
        """That fraction of the time left."""
        return self if self.counted else replace(self, deadline=time.monotonic() + fraction * self.seconds_left)

    def at_most(self, seconds: float) -> Budget:
        return self if self.counted else replace(self, deadline=min(self.deadline, time.monotonic() + seconds))


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
