"""Kills, signals, rivals and full disks, on real processes."""

import signal
from pathlib import Path

import duckdb
import pytest

from flows.outputs.folder import CHANGE_FILES, RUN_FILES
from flows.runs.steps import RunSteps
from storage import Request, RunKind
from tests.locoplan.conftest import QUICK, contents
from tests.locoplan.test_plan import written
from tests.shuttle import PLAN, WEEK, result_of

PLAN_IT = ("plan", "shuttle", "--out", "out", *QUICK)


def on_shared_server(test):
    """In one group, so that only one worker needs a process to fork from."""
    return pytest.mark.xdist_group("forked")(pytest.mark.usefixtures("prefect_url")(test))


@pytest.fixture
def earlier_files(database, locoplan):
    """Run 1 is stored, and its files are in `out`."""
    database.add_run(WEEK, Request(RunKind.PLAN, Path("shuttle").resolve(), Path("out").resolve()), result_of())
    locoplan("report", "1", "--out", "out")
    return contents("out")


def states(database):
    return [record.state for record in database.records()]


@on_shared_server
def test_after_sigkill_no_server_is_left_and_resume_goes_on_from_the_last_window(
    start, database, earlier_files, monkeypatch
):
    with monkeypatch.context() as patch:
        patch.delenv("PREFECT_API_URL")
        victim = start(*PLAN_IT, fault="hold")
    victim.wait_for("Held")
    assert any("flows.prefect_plumbing.server_process:main" in member.cmdline() for member in victim.family)
    victim.send(signal.SIGKILL)
    victim.ends_with(-signal.SIGKILL)
    assert states(database) == ["finished", "killed"]
    assert database.run(1).result.plan == PLAN and contents("out") == earlier_files
    (window,) = database.checkpoint(2).windows

    resumed = start("resume", forked=True)
    resumed.wait_for("Resuming run 2 after window 1")
    printed = resumed.ends_with(0)
    assert "WARNING" not in printed and "Window 1" not in printed
    assert written("out")[2]["run_id"] == "2"
    assert database.run(2).result.windows[0] == window
    assert states(database) == ["finished", "finished"]


def test_ctrl_c_stores_the_best_plan_so_far_and_leaves_no_process(start, database):
    process = start(*PLAN_IT, fault="hold")
    process.wait_for("Held")
    process.send(signal.SIGINT, group=True)
    printed = process.ends_with(1)
    assert "The run was interrupted" in printed and "WARNING" not in printed
    assert states(database) == ["interrupted"]
    assert database.run(1).verdict.legal


def test_ctrl_c_while_prefect_starts_stores_nothing(start, database):
    process = start(*PLAN_IT)
    process.wait_for("Preparing the solver")
    process.send(signal.SIGINT, group=True)
    assert "Nothing was stored" in process.ends_with(1)
    assert process.family and not database.exists()


@on_shared_server
def test_sigterm_does_the_same_and_resuming_leaves_the_interrupted_plan_whole(start, database, locoplan):
    process = start(*PLAN_IT, fault="hold", forked=True)
    process.wait_for("Held")
    process.send(signal.SIGTERM)
    process.ends_with(1)
    interrupted = database.run(1)
    assert interrupted.result.ending == "interrupted"
    assert "Resuming run 1 after window 1" in locoplan("resume").out
    assert states(database) == ["interrupted", "finished"]
    assert database.run(1) == interrupted and written("out")[2]["run_id"] == "2"


@on_shared_server
@pytest.mark.parametrize(
    ("fault", "status", "stored", "words"),
    [
        ("die storing", -signal.SIGKILL, False, "Checking and storing"),
        ("die writing", -signal.SIGKILL, True, "Writing the results"),
        ("full when storing", 1, False, "Check the free space on its disk"),
        ("full when writing", 1, True, "File too large. The plan is stored as run 2"),
    ],
)
def test_a_kill_or_a_full_disk_in_mid_write_loses_nothing(
    start, database, locoplan, earlier_files, monkeypatch, fault, status, stored, words
):
    assert words in start(*PLAN_IT, fault=fault, forked=True).ends_with(status)
    assert [record.has_plan for record in database.records()] == [True, stored]
    assert database.run(1).result.plan == PLAN
    assert all(path.read_bytes() == content for path, content in earlier_files.items())
    monkeypatch.setattr(RunSteps, "bound", lambda steps: pytest.fail("it solved again"))
    locoplan("resume")
    assert written("out")[2]["run_id"] == "2" and database.safe.files() == []
    assert {path.name for path in Path("out").iterdir()} == set(RUN_FILES) - set(CHANGE_FILES)
    assert "nothing to resume" in locoplan("resume").out


@on_shared_server
def test_resume_does_not_put_an_older_plan_over_a_later_one_unasked(database, locoplan):
    request = Request(RunKind.PLAN, Path("shuttle").resolve(), Path("out").resolve())
    _, later = (database.add_run(WEEK, request, result_of()) for _ in range(2))
    database.mark_published(later, request.out)
    assert "holds the files of run 2" in locoplan("resume", "--run", "1", status=2).err


@on_shared_server
@pytest.mark.usefixtures("earlier_files")
def test_a_second_command_waits_and_the_history_can_be_read_meanwhile(start, database, locoplan):
    first = start(*PLAN_IT, fault="hold", forked=True)
    first.wait_for("Held")
    Path("events.csv").write_text("event,locomotive\nfail,L2\n")
    second = start(
        "replan", "--events", "events.csv", "--at", "2027-01-06 10:00", "--out", "second", *QUICK, forked=True
    )
    second.wait_for(f"in use by locoplan plan (process {first.popen.pid} ")
    assert "running" in locoplan("runs").out.splitlines()[2]
    locoplan("report", "1", "--out", "again")
    Path("release").touch()
    first.ends_with(0)
    second.ends_with(0)
    assert written("second")[2]["replan"]["parent_id"] == "2"


@on_shared_server
def test_a_solver_failure_in_one_window_falls_back_and_says_so(start):
    printed = start(*PLAN_IT, "--gap", "0", fault="window fails", forked=True).ends_with(0)
    assert "fell back" in printed
    assert [bool(window["fallback"]) for window in written("out")[2]["windows"]] == [False, True, False]


@pytest.mark.usefixtures("earlier_files")
def test_a_database_from_a_newer_release_is_refused_untouched(start, database, tmp_path):
    with duckdb.connect(database.path) as newer:
        newer.execute("UPDATE locoplan_format SET version = version + 1")
    before = database.path.read_bytes()
    assert "Upgrade locoplan" in start(*PLAN_IT).ends_with(2)
    assert database.path.read_bytes() == before
    assert list(tmp_path.glob("locoplan.duckdb*")) == [database.path]
