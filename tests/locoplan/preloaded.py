"""What every command that solves would load first. See forked.py."""

import gc

import flows.plan  # noqa: F401
import solver
import tests.locoplan.faulty  # noqa: F401

solver.prepare(workers=1)
gc.freeze()
