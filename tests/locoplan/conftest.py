"""Commands in this process or in their own, against real Prefect servers that the tests share.

`prefect_url` is a temporary server, like a command's own. `lasting_url` is one that schedules runs and keeps their
history. It is slow to start and never idle, so the tests that use it are in one module and one xdist group.
"""

import os
import sqlite3
import subprocess
import sys
import time
from contextlib import closing, suppress
from pathlib import Path
from types import SimpleNamespace

import httpx
import psutil
import pytest

import ingest
from flows.prefect_plumbing.connection import prefect_server
from locoplan.cli import main
from storage import Database
from tests.locoplan.forked import Forked
from tests.shuttle import WEEK

QUICK = ("--node-limit", "2", "--workers", "1")
PATIENCE = 240


@pytest.fixture(scope="module")
def _lasting_server(tmp_path_factory):
    history, server_copy = tmp_path_factory.mktemp("server"), tmp_path_factory.mktemp("empty")
    with prefect_server(history) as server:
        server.wait_until_ready()
        with closing(sqlite3.connect(history / "prefect.db")) as records:
            records.execute("VACUUM INTO ?", [str(server_copy / "prefect.db")])
        yield SimpleNamespace(api_url=server.api_url, empty_history=server_copy)


@pytest.fixture
def empty_history(_lasting_server):
    """A folder with the records of a new server. Another that starts from it need not replay Prefect's migrations."""
    return _lasting_server.empty_history


@pytest.fixture
def prefect_url(temporary_server, monkeypatch):
    monkeypatch.setenv("PREFECT_API_URL", temporary_server.api_url)
    return temporary_server.api_url


@pytest.fixture
def lasting_url(_lasting_server, monkeypatch):
    monkeypatch.setenv("PREFECT_API_URL", _lasting_server.api_url)
    return _lasting_server.api_url


@pytest.fixture(autouse=True)
def _desk(tmp_path, monkeypatch):
    """An empty working folder, but for the week."""
    monkeypatch.chdir(tmp_path)
    ingest.write_week(WEEK, Path("shuttle"))


@pytest.fixture
def database():
    return Database(Path("locoplan.duckdb"))


@pytest.fixture
def locoplan(monkeypatch, capsys):
    """Run a command in this process, and insist on its exit status."""

    def run(*arguments, status=0):
        monkeypatch.setattr(sys, "argv", ["locoplan", *arguments])
        with pytest.raises(SystemExit) as ending:
            main()
        printed = capsys.readouterr()
        assert ending.value.code == status, printed
        return SimpleNamespace(out=printed.out, err=printed.err)

    return run


def eventually(look):
    deadline = time.monotonic() + PATIENCE
    while not (found := look()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.1)
    return found


def ask(url, body=None):
    """Prefect's answer. It says 503 when its SQLite file is busy, and its own clients then try again too."""

    def attempt():
        answer = httpx.request("GET" if body is None else "POST", url, json=body, timeout=PATIENCE)
        return answer.status_code != 503 and answer

    return eventually(attempt).raise_for_status().json()


def contents(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


class Process:
    """A real process in a group of its own, as a shell would start it."""

    def __init__(self, popen, log):
        self.popen, self.log, self.family = popen, log, set()

    @classmethod
    def of_python(cls, arguments, log):
        with log.open("wb") as file:
            command = [sys.executable, *arguments]
            return cls(subprocess.Popen(command, stdout=file, stderr=file, start_new_session=True), log)

    @property
    def printed(self):
        return self.log.read_text()

    def wait_for(self, text):
        eventually(lambda: text in self.printed or self.popen.poll() is not None)
        assert text in self.printed
        self._note_family()

    def send(self, number, *, group=False):
        self._note_family()
        (os.killpg if group else os.kill)(self.popen.pid, number)

    def ends_with(self, status):
        """It ends, with no traceback, and so does every process that it started."""
        assert self.popen.wait(PATIENCE) == status, self.printed
        eventually(lambda: not any(map(alive, self.family)))
        assert "Traceback" not in self.printed
        return self.printed

    def kill(self):
        self._note_family()
        self.popen.kill()
        self.popen.wait()
        for member in self.family:
            with suppress(psutil.NoSuchProcess):
                member.kill()

    def _note_family(self):
        if self.popen.poll() is None:
            with suppress(psutil.NoSuchProcess):
                self.family.update(psutil.Process(self.popen.pid).children(recursive=True))


def alive(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


@pytest.fixture
def start(tmp_path):
    """Start a command as a real process. A `fault` is one of those in faulty.py.

    A `forked` command skips the loading. It needs `prefect_url`, since it is too late to set up a server of its own.
    """
    started = []

    def begin(*arguments, fault=None, module="locoplan", forked=False):
        log = tmp_path / f"process-{len(started)}.log"
        if forked:
            log.touch()
            started.append(Process(Forked(arguments, fault, log), log))
        else:
            program = [str(Path(__file__).with_name("faulty.py")), fault] if fault else ["-m", module]
            started.append(Process.of_python([*program, *arguments], log))
        return started[-1]

    yield begin
    for process in started:
        process.kill()
