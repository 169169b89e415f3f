import logging

import pytest


@pytest.fixture
def no_step_fails(caplog):
    """The solver goes on without a step or a window that fails, and only logs it."""
    caplog.set_level(logging.DEBUG, "solver.steps")
    yield
    logged = [record for record in caplog.get_records("call") if record.name.startswith("solver.steps")]
    assert not logged, "\n".join(map(logging.Formatter().format, logged))
