import signal
import threading

import pytest

from flows import attendant as module
from flows.attendant import Attendant, Interrupted, attended


@pytest.fixture
def stuck():
    """Work that sends us SIGTERM, and then does not heed it."""
    release = threading.Event()

    def work():
        signal.raise_signal(signal.SIGTERM)
        release.wait(60)

    yield work
    release.set()


def test_work_that_will_not_stop_is_given_up_and_the_handlers_are_put_back(stuck):
    before = signal.getsignal(signal.SIGTERM)
    with pytest.raises(Interrupted, match="Nothing was stored"):
        attended(Attendant(), stuck)
    assert signal.getsignal(signal.SIGTERM) == before


def test_slow_writing_is_left_undone_so_that_the_flow_can_end_properly(stuck, monkeypatch):
    monkeypatch.setattr(module, "WRITING_SECONDS", 0)
    attendant = Attendant()
    attendant.patience = 60
    assert attended(attendant, lambda: attendant.finishes_in_time(stuck)) is False
