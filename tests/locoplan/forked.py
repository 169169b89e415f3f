"""Commands that start at once, each forked from a process that has loaded Prefect and the solver already."""

import multiprocessing
import os
import sys

FORKS = multiprocessing.get_context("forkserver")
FORKS.set_forkserver_preload(["tests.locoplan.preloaded"])


class Forked(FORKS.Process):
    """It has the methods of `subprocess.Popen` that the tests use."""

    def __init__(self, arguments, fault, log):
        super().__init__(target=_run, args=(arguments, fault, log, dict(os.environ)))
        self.start()

    def poll(self):
        return self.exitcode

    def wait(self, timeout=None):
        self.join(timeout)
        return self.exitcode


def _run(arguments, fault, log, environment):
    from tests.locoplan import faulty

    os.setsid()
    os.environ.update(environment)
    with log.open("ab") as file:
        os.dup2(file.fileno(), 1)
        os.dup2(file.fileno(), 2)
    sys.argv = ["locoplan", *arguments]
    if fault:
        faulty.FAULTS[fault]()
    faulty.main()
