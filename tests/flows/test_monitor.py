import signal
import threading
import time

import pytest

from flows.outputs.folder import staged
from flows.runs import monitor as module
from flows.runs.monitor import Interrupted, Monitor, run_monitored


def test_work_that_will_not_stop_is_given_up_and_the_handlers_are_put_back():
    release, before = threading.Event(), signal.getsignal(signal.SIGTERM)

    def stuck():
        signal.raise_signal(signal.SIGTERM)
        release.wait(60)

    with pytest.raises(Interrupted, match="Nothing was stored"):
        run_monitored(Monitor(), stuck)
    release.set()
    assert signal.getsignal(signal.SIGTERM) == before


def test_writing_that_a_stop_leaves_no_time_for_is_broken_off_and_cleared_away(tmp_path, monkeypatch):
    monkeypatch.setattr(module, "WRITING_SECONDS", 0)
    monitor, ended = Monitor(), threading.Event()
    monitor.patience = 60

    def write_for_ever():
        try:
            with staged(tmp_path) as folder:
                (folder / "plan.csv").touch()
                signal.raise_signal(signal.SIGTERM)
                while True:
                    time.sleep(0.01)
        finally:
            ended.set()

    assert run_monitored(monitor, lambda: monitor.finishes_in_time(write_for_ever)) is False
    assert ended.wait(60) and list(tmp_path.iterdir()) == []
