import pytest


@pytest.fixture
def no_step_fails(caplog):
    """The solver goes on without a step that fails, and only logs it."""
    yield
    assert not caplog.get_records("call")
