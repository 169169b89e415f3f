"""A real `locoplan desk` on a real database, and Chromium. Tests share one desk, and each has a week of its own."""

import re
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from types import SimpleNamespace

import httpx
import pytest
from playwright.sync_api import expect

from railway import Activity, Plan
from storage import Database, Request, RunKind
from tests.locoplan.conftest import PATIENCE, QUICK, Process
from tests.shuttle import WEEK, result_of, weeks_later

expect.set_options(timeout=PATIENCE * 1000)
# Two apart, so that a test may plan the week after its own. Long past, since today within a week changes its forms.
_weeks = count(-200, 2)


@contextmanager
def open_desk(folder, *flags, prefect_url=""):
    """Without a `prefect_url` it starts a server of its own."""
    log = folder / f"desk-{len(list(folder.glob('*.log')))}.log"
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PREFECT_HOME", str(folder / "prefect"))
        patch.setenv("PREFECT_API_URL", prefect_url)
        process = Process.of_python(
            ["-m", "locoplan", "desk", "--db", str(folder / "runs.duckdb"), "--port", "0", *flags], log
        )
    try:
        process.wait_for("Ctrl-C")
        address, root, key = re.search(r"((http://127\.0\.0\.1:\d+)/\?key=([\w-]{32}))\n", process.printed).groups()
        with httpx.Client(base_url=root, timeout=PATIENCE, trust_env=False) as client:
            client.get("/status", params={"key": key}).raise_for_status()
            database = Database(folder / "runs.duckdb")
            yield SimpleNamespace(
                process=process, address=address, root=root, key=key, client=client, database=database
            )
        assert "Traceback" not in process.printed
    finally:
        process.kill()


@pytest.fixture(scope="session")
def desk(tmp_path_factory):
    with open_desk(tmp_path_factory.mktemp("desk"), *QUICK) as opened:
        yield opened


@pytest.fixture
def visit(browser):
    """Opens a desk in a new browser. The test fails on any script error, dialog or request that leaves the desk."""
    faults, contexts = [], []

    def open_page(desk, path=None, **device):
        contexts.append(browser.new_context(base_url=desk.root, **device))
        page = contexts[-1].new_page()
        page.set_default_timeout(PATIENCE * 1000)
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        page.on(
            "console",
            lambda line: line.type == "error" and "load resource" not in line.text and faults.append(line.text),
        )
        page.on("request", lambda request: request.url.startswith(desk.root) or faults.append(request.url))
        page.goto(desk.address if path is None else f"{path}{'&' if '?' in path else '?'}key={desk.key}")
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert faults == []


@pytest.fixture
def offset():
    """Of the test's own week, in weeks from that of the shuttle."""
    return next(_weeks)


def put_in_force(desk, week):
    """As another command would store a plan. The first unit has the trains, and the third the job."""
    plan = Plan(tuple(Activity.on_task(week.locomotives[2 * task.local], task) for task in week.tasks))
    with desk.database.lock.held("adopt", lambda _: None):
        return desk.database.add_run(week, Request(RunKind.ADOPT, Path("week"), Path("out")), result_of(week, plan))


@pytest.fixture
def planned(desk, offset):
    week = weeks_later(offset, WEEK)
    return SimpleNamespace(week=week, day=week.first_day, run_id=put_in_force(desk, week))


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def follow(page, name):
    page.locator("main").get_by_role("link", name=name, exact=True).click()


def run_on(page):
    return int(page.url.rpartition("/")[2])


def in_force(desk, day):
    return desk.database.plans_in_force()[day].run_id


def speaks_no_command(page):
    text = page.locator("main").inner_text()
    assert not re.search(r"--[a-z]|`|\.duckdb\.desk", text), text
