import os
import subprocess

import pytest

from flows import children
from flows.prefect_server.settings import set_for_any_server
from flows.workers.local import LocalWorkers
from locoplan import own_packages
from solver import Options
from tests.shuttle import WEEK


def test_a_worker_ends_when_its_parent_is_gone_and_is_out_of_reach_of_ctrl_c():
    with children.start("flows.workers.process") as worker:
        assert os.getpgid(worker.pid) != os.getpgid(0)
        worker.stdin.close()
        assert worker.wait() == 0


def test_a_users_package_on_the_path_is_not_taken_for_ours(tmp_path, monkeypatch):
    (tmp_path / "flows.py").write_text("raise SystemExit('the wrong one')")
    monkeypatch.syspath_prepend(tmp_path)
    with children.start("flows.workers.process") as worker:
        worker.stdin.close()
        assert worker.wait() == 0
    assert children.PACKAGES == own_packages.NAMES


def test_on_windows_a_child_gets_a_process_group_of_its_own(monkeypatch):
    monkeypatch.setattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0x200, raising=False)
    monkeypatch.setattr(subprocess, "Popen", lambda _, **named: named)
    assert children.start("flows.workers.process")["creationflags"] == 0x200


def test_a_worker_that_dies_fails_its_own_variant_and_is_replaced(monkeypatch):
    start, started = children.start, []

    def doomed(module):
        started.append(start(module))
        started[-1].kill()
        return started[-1]

    monkeypatch.setattr(children, "start", doomed)
    with LocalWorkers(1) as workers:
        for _ in range(2):
            with pytest.raises(ChildProcessError, match="ended with status -9"):
                workers.submit(WEEK, Options()).result()
        workers.stop()
        assert workers.submit(WEEK, Options()).result() is None
    assert len(started) == 2


def test_no_variable_turns_telemetry_on(monkeypatch):
    environment = {"DO_NOT_TRACK": "0", "prefect_server_analytics_enabled": "true", "PREFECT_API_KEY": "mine"}
    monkeypatch.setattr(os, "environ", environment)
    set_for_any_server()
    assert (environment["DO_NOT_TRACK"], environment["PREFECT_API_KEY"]) == ("1", "mine")
    assert [value for name, value in environment.items() if "ANALYTICS" in name.upper()] == ["false"]
