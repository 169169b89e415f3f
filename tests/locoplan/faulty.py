"""`python faulty.py FAULT ARGUMENTS` is the locoplan command with a fault at an exact point of the run."""

import os
import resource
import signal
import sys
import time
from pathlib import Path

import reports
from flows.runs.steps import RunSteps
from locoplan.cli import main
from solver.steps.planner import Planner
from storage import runs, tables


def before(owner, name, action, call=1):
    original, calls = getattr(owner, name), []

    def replacement(*arguments, **named):
        calls.append(1)
        if len(calls) == call:
            action(*arguments)
        return original(*arguments, **named)

    setattr(owner, name, replacement)


def hold(steps):
    print("Held", flush=True)
    while not steps.monitor.stop.is_set() and not Path("release").exists():
        time.sleep(0.02)


def die(*_):
    os.kill(os.getpid(), signal.SIGKILL)


def die_half_way_through_a_file(run, folder):
    (folder / "plan.csv").write_text("locomotive,cla")
    die()


def fail(*_):
    raise RuntimeError("the master problem went wrong")


def fill_the_disk(*_):
    resource.setrlimit(resource.RLIMIT_FSIZE, (3000, 3000))


FAULTS = {
    "hold": lambda: before(RunSteps, "solve_window", hold, call=2),
    "die storing": lambda: before(runs, "finish", lambda *_: before(tables, "insert", die, call=3)),
    "die writing": lambda: before(reports, "write_outputs", die_half_way_through_a_file),
    "window fails": lambda: before(Planner, "_search_window", fail, call=2),
    "full when storing": lambda: before(runs, "finish", fill_the_disk),
    "full when writing": lambda: before(reports, "write_outputs", fill_the_disk),
}

if __name__ == "__mp_main__":
    # The process of a served run.
    FAULTS["hold"]()
elif __name__ == "__main__":
    FAULTS[sys.argv.pop(1)]()
    main()
