"""A plan outlasts a reader, a stop and a failed write."""

import errno
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import duckdb
import pytest

from flows.inputs.run_input import Replan, RunInput
from flows.runs.lock import locked
from flows.runs.monitor import Interrupted, Monitor
from flows.runs.steps import RunSteps, publish_run
from railway import Baseline, Ending
from railway.operations.given import GivenFleet
from solver import Options
from storage import Database, RunKind, StorageError, connection, safekeeping, waiting
from tests.shuttle import PLAN, WEEK, result_of
from tests.storage.test_database import CHECKPOINT, EVENTS, REQUEST, WINDOW
from tests.storage.test_formats import LOCKED_WEEK
from tests.weeks import MONDAY, at

ADOPT, STUDY = replace(REQUEST, kind=RunKind.ADOPT), replace(REQUEST, kind=RunKind.STUDY)
ON_LINUX = 'IO Error: Could not set lock on file "x": Conflicting lock is held in /usr/bin/duckdb (PID 77) by user an.'
ON_WINDOWS = (
    'IO Error: Cannot open file "x": Der Prozess kann nicht auf die Datei zugreifen.\r\n\n'
    "File is already open in \nC:\\Program Files (x86)\\dbeaver.exe (PID 77)"
)


class Listener(Monitor):
    """Calls `on_wait` each time that the run finds it must go on waiting."""

    def __init__(self):
        super().__init__()
        self.said, self.on_wait = "", self.stop.set

    def say(self, line):
        self.said += f"{line}\n"

    def stage(self, text):
        if text == "Waiting for the database":
            self.on_wait()


@pytest.fixture(autouse=True)
def monitor(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    monkeypatch.setattr(waiting, "QUIET_SECONDS", 0)
    monkeypatch.setattr(waiting, "UNWATCHED_SECONDS", 0)
    monkeypatch.setattr(safekeeping, "RETRY_SECONDS", 0)
    token = waiting.watcher.set(listener := Listener())
    yield listener
    waiting.watcher.reset(token)


@pytest.fixture(scope="module")
def _one_run(tmp_path_factory):
    database = Database(tmp_path_factory.mktemp("safe") / "runs.duckdb")
    database.add_run(WEEK, REQUEST, result_of())
    return database.path


@pytest.fixture
def database(tmp_path, _one_run):
    return Database(Path(shutil.copy(_one_run, tmp_path)))


@pytest.fixture
def refuse(monkeypatch):
    """`refuse(message)` makes DuckDB refuse writers, or everyone, until `refuse(None)`."""
    writable, attach = connection._writable, connection._attach

    def begin(message, *, readers_too=False):
        def refusing(*_):
            raise duckdb.IOException(message)

        monkeypatch.setattr(connection, "_writable", refusing if message else writable)
        monkeypatch.setattr(connection, "_attach", refusing if message and readers_too else attach)

    return begin


def test_a_run_waits_for_a_real_reader_and_has_its_files_meanwhile(database, monitor, monkeypatch, tmp_path):
    published, seen = [], []
    monkeypatch.setattr("flows.runs.steps.publish", lambda run, *_, **__: published.append(run))
    replan = Replan.of(database.run(1), EVENTS, at(2))
    steps = RunSteps(database, tmp_path / "out", Options(), monitor)
    steps.begin(RunInput(replan.disrupted.week, Path("week"), replan=replan))
    program = "import duckdb, sys; held = duckdb.connect(sys.argv[1], read_only=True); print(flush=True); input()"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", program, database.path], **pipes) as analyst:
        analyst.stdout.readline()

        def look_then_close():
            other = Database(database.path)
            seen.extend([other.run(2), other.records()[-1].error])
            analyst.communicate(b"\n")

        database.save_checkpoint(2, CHECKPOINT)
        assert monitor.said == ""
        monitor.on_wait = look_then_close
        steps._store(result_of(replan.disrupted.week, replan.disrupted.revision.plan))
    assert f"(PID {analyst.pid})" in monitor.said and f"kept safe in {database.path}.kept" in monitor.said
    publish_run(database, 2, steps.out, monitor, written=steps.written)
    assert published == [database.run(2)] == seen[:1] and "kept on disk" in seen[1]
    assert database.record(2).published and database.checkpoint(2) is None
    assert list(tmp_path.iterdir()) == [database.path]


@pytest.mark.parametrize(
    ("message", "error"), [(ON_LINUX, Interrupted), ("IO Error: No space left on device", StorageError)]
)
def test_after_a_stop_or_a_failure_the_next_command_stores_the_plan_once(database, monitor, refuse, message, error):
    result = result_of(ending=Ending.INTERRUPTED, windows=(WINDOW,), gains={"swap": 2.0})
    run_id = database.begin_run(WEEK, REQUEST)
    refuse(message)
    database.save_checkpoint(run_id, CHECKPOINT)
    with pytest.raises(error):
        database.finish_run(run_id, WEEK, result, meanwhile=lambda: database.offer_published(run_id, Path("there")))
    refuse(None)
    kept = {file: file.read_bytes() for _, file in database.safe.files()}
    with locked(Database(database.path), "plan", Monitor()) as stored:
        assert set(stored) == {2}
    assert (database.run(2).result, database.checkpoint(2), database.safe.files()) == (result, CHECKPOINT, [])
    assert database.plans_in_force()[MONDAY].request.out == Path("there")

    # As if that command had been killed before it could clear them away.
    database.add_run(WEEK, ADOPT, result_of())
    database.safe.folders[0].mkdir()
    for file, content in kept.items():
        file.write_bytes(content)
    database.safe.store_kept()
    assert database.run(2).result == result and database.plans_in_force()[MONDAY].run_id == 3


def test_an_adopted_plan_is_kept_whole_and_never_displaces_a_later_one(database, monitor, refuse):
    baseline, given = Baseline(PLAN, source="run 1"), GivenFleet.of(WEEK)
    refuse(ON_LINUX)
    for _ in range(2):
        with pytest.raises(Interrupted):
            database.add_run(LOCKED_WEEK, ADOPT, result_of(LOCKED_WEEK), baseline=baseline, given=given)
    refuse(None)
    (_, first), _ = database.safe.files()
    unseen = first.rename(first.with_suffix(".unseen"))
    assert database.safe.store_kept() == [2]
    assert (database.run(2).week, database.run(2).baseline, database.given(2)) == (LOCKED_WEEK, baseline, given)
    unseen.rename(first)
    assert database.safe.store_kept() == [] and first.exists() and "would displace run 2" in monitor.said


def test_a_studys_variants_are_safe_without_a_wait_and_stored_once(database, monitor, refuse):
    refuse(ON_LINUX)
    numbers = [database.offer_run(WEEK, replace(STUDY, variant=name), result_of()) for name in "ab"]
    assert len(database.safe.files()) == 2 and "/usr/bin/duckdb (PID 77)" in monitor.said and not monitor.stop.is_set()
    refuse(None)
    assert [number() for number in numbers] == [2, 3]
    assert [record.request.variant for record in database.records()] == [None, "a", "b"]


def test_a_kept_plan_is_not_given_to_another_run_of_its_number(database, monitor, refuse, _one_run):
    database.begin_run(WEEK, REQUEST)
    refuse("IO Error: Permission denied")
    with pytest.raises(StorageError, match=r"kept in .* `locoplan resume --db"):
        database.finish_run(2, WEEK, result_of())
    refuse(None)
    restored = Database(Path(shutil.copy(_one_run, database.path)))
    restored.begin_run(WEEK, REQUEST)
    (restored.safe.folders[0] / "cut.plan.json").write_text('{"run_id"')
    assert restored.safe.store_kept() == [] and not restored.record(2).has_plan
    assert "has been replaced" in monitor.said and "cut.plan.json is not stored" in monitor.said


def test_with_no_room_anywhere_it_keeps_trying_and_then_uses_the_home_folder(database, monitor, refuse, tmp_path):
    for folder in (database.safe.folders[0], tmp_path / "home"):
        folder.touch()
    refuse("IO Error: No space left on device")
    monitor.on_wait = (tmp_path / "home").unlink
    with pytest.raises(StorageError, match=r"kept in .*home/\.locoplan"):
        database.add_run(WEEK, ADOPT, result_of())
    refuse(None)
    assert "do not stop this command" in monitor.said and Database(database.path).safe.store_kept() == [2]


def test_on_windows_a_held_file_cannot_even_be_opened_and_is_waited_for(database, monitor, refuse, monkeypatch):
    def denied(path, *_):
        raise PermissionError(errno.EACCES, "Permission denied")

    monkeypatch.setattr(Path, "open", denied)
    refuse(ON_WINDOWS, readers_too=True)
    monitor.on_wait = lambda: refuse(None)
    assert database.begin_run(WEEK, REQUEST) == 2
    assert "held open by C:\\Program Files (x86)\\dbeaver.exe (PID 77). Waiting" in monitor.said
    for hopeless in ('Cannot open file "x": Access is denied.', 'Could not set lock on file "x": No locks available'):
        refuse(hopeless, readers_too=True)
        with pytest.raises(StorageError, match="could not be read"):
            database.records()
