"""What every child process can be relied on to do. The functions that the children run are in this file."""

import os
import signal
import subprocess
import sys
import threading
from pathlib import Path

import psutil
import pytest

from locoplan import own_packages
from solver import children
from solver.children import Child

HERE = "tests.solver.test_children"


def noisy_echo(parent, first):
    print("a library's chatter", flush=True)
    parent.send((first, sys.stdin.read()))
    parent.send(parent.receive())


def idle(parent, *messages):
    for message in messages:
        parent.send(message)
    threading.Event().wait()


def save_the_work(parent, file, then_hang):
    parent.may_be_outlived = True
    parent.send("working")
    with pytest.raises(EOFError):
        parent.receive()
    file.touch()
    if then_hang:
        threading.Event().wait()


def have_a_child(parent):
    child = Child(f"{HERE}:idle", "ready")
    child.receive()
    parent.send(child.process.pid)
    threading.Event().wait()


def fail(parent):
    raise KeyError("the reason")


def test_messages_pass_both_ways_untouched_by_the_standard_streams(capfd):
    large = os.urandom(1_000_000)
    with Child(f"{HERE}:noisy_echo", Path("first")) as child:
        assert child.receive() == (Path("first"), "")
        assert child.receive(timeout=0) is None
        child.send(large)
        assert (child.process.wait(), child.receive()) == (0, large)
        for _ in range(2):
            child.send("to nobody")
            with pytest.raises(EOFError):
                child.receive()
    assert capfd.readouterr() == ("", "a library's chatter\n")


def test_a_child_is_out_of_reach_of_ctrl_c_and_ends_when_its_parent_is_killed():
    with Child(f"{HERE}:have_a_child") as child:
        grandchild = psutil.Process(child.receive())
        assert len({os.getpgid(pid) for pid in (0, child.process.pid, grandchild.pid)}) == 3
        child.process.kill()
    # Imported here, so that the children need not load it.
    from tests.locoplan.conftest import alive, eventually

    eventually(lambda: not alive(grandchild))


def test_a_child_may_save_its_work_but_only_for_so_long(tmp_path):
    with Child(f"{HERE}:save_the_work", tmp_path / "saved", False) as child:
        child.receive()
        child.close(patience=240)
    assert (child.process.returncode, (tmp_path / "saved").exists()) == (0, True)
    with Child(f"{HERE}:save_the_work", tmp_path / "saved", True) as child:
        child.receive()
    assert child.process.returncode == -signal.SIGKILL


def test_a_child_that_fails_leaves_its_reason(tmp_path):
    with (tmp_path / "log").open("wb") as log, Child(f"{HERE}:fail", output=log) as child:
        assert child.process.wait() == 1
    assert "the reason" in (tmp_path / "log").read_text().splitlines()[-1]


def test_a_users_files_are_not_taken_for_our_packages_or_for_libraries(tmp_path, monkeypatch):
    for file in (tmp_path / "on the path" / "solver.py", tmp_path / "working" / "pickle.py"):
        file.parent.mkdir()
        file.write_text("raise SystemExit('the wrong one')")
        monkeypatch.syspath_prepend(file.parent)
    monkeypatch.chdir(tmp_path / "working")
    with Child(f"{HERE}:idle", "idle") as child:
        assert child.receive() == "idle"
    assert children.PACKAGES == own_packages.NAMES


def test_on_windows_a_child_gets_a_process_group_of_its_own(monkeypatch):
    start, flags = subprocess.Popen, []

    def noted(command, creationflags, **named):
        flags.append(creationflags)
        return start(command, **named)

    monkeypatch.setattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0x200, raising=False)
    monkeypatch.setattr(subprocess, "Popen", noted)
    Child(f"{HERE}:idle").close()
    assert flags == [0x200]


@pytest.mark.parametrize(
    ("modules", "unwanted"),
    [
        ("solver.children", {"railway", "numpy"}),
        ("solver.linear.highs_process", {"railway", "numba"}),
        ("flows.runs.steps, locoplan.desk.server", {"numba", "highspy", "prefect"}),
    ],
)
def test_what_needs_no_solver_does_not_load_it(modules, unwanted):
    command = [sys.executable, "-c", f"import sys, {modules}; print(*sys.modules)"]
    loaded = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()
    assert not unwanted & set(loaded)
