"""The variants that a study plans, and the one function that runs on Dask's workers."""

from __future__ import annotations

import signal
import threading
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from railway import InputError, Problem, Result, Week
from railway.operations import variants

if TYPE_CHECKING:
    from solver import Options

USUAL_FLEETS = (85.0, 90.0, 95.0, 105.0)


@dataclass(frozen=True)
class WhatIf:
    """Each value gives one variant. With none at all, the study is of the fleet's size."""

    fleet: tuple[float, ...] = ()
    retire: tuple[str, ...] = ()
    hire: tuple[tuple[str, int], ...] = ()
    heavier: tuple[float, ...] = ()
    # Each is a coupling_cost and a pattern_cost.
    yard_prices: tuple[tuple[float, float], ...] = ()

    def weeks(self, week: Week, source: Path) -> dict[str, Week]:
        """The week as it is, then each variant, by name."""
        named = [("--retire", name) for name in self.retire] + [("--hire", name) for name, _ in self.hire]
        known = f"Its classes are {', '.join(week.class_by_name)}."
        problems = [
            Problem(flag, None, None, f"{source} has no class {name}.", known)
            for flag, name in named
            if name not in week.class_by_name
        ]
        if self.heavier and not any(task.hp or task.tons for task in week.tasks):
            message = f"No leg of {source} has tons or hp, so none can be made heavier."
            problems.append(Problem("--heavier", None, None, message, "Fill in those columns, or leave this out."))
        if problems:
            raise InputError(problems)
        fleets = USUAL_FLEETS if self == WhatIf() else self.fleet
        return {
            "As it is": week,
            **{f"Fleet at {share:g}%": variants.with_fleet(week, share) for share in fleets if share != 100},
            **{f"Class {name} retired": variants.without_class(week, name) for name in self.retire},
            **{f"{units} more {name} hired": variants.with_hired(week, name, units) for name, units in self.hire},
            **{
                f"Trains {abs(share):g}% {'heavier' if share > 0 else 'lighter'}": variants.with_heavier_trains(
                    week, share
                )
                for share in self.heavier
                if share
            },
            **{
                f"Yard prices {coupling:,.15g}/{pattern:,.15g}": priced
                for coupling, pattern in self.yard_prices
                if (priced := variants.with_yard_prices(week, coupling, pattern)) != week
            },
        }


def solve_variant(week: Week, options: Options, stop_name: str) -> Result | None:
    """Solve on a worker, which has the week as data and needs no file, database or Prefect server.

    Returns None if the study was stopped first. `stop_name` names the Dask event that says so.
    """
    import distributed

    import solver

    stopped, stop, done = distributed.Event(stop_name, distributed.get_client()), threading.Event(), threading.Event()

    worker = distributed.get_worker()
    task = worker.state.tasks[worker.get_current_task()]

    def relay() -> None:
        while not done.is_set() and not stop.is_set():
            # Dask cancels the tasks of a study that has died, but cannot end one that is running.
            if stopped.wait(timeout=0.5) or task.state == "cancelled":
                stop.set()

    if stopped.is_set():
        return None
    threading.Thread(target=relay, daemon=True).start()
    try:
        return solver.solve(week, options, stop=stop)
    finally:
        done.set()


def ignore_interrupts() -> None:
    """Ctrl-C reaches local workers too, and they must live to hand back their best plans."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
