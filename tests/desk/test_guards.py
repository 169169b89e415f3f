"""Who may use the desk, how much they may send, and that their names stay text."""

import subprocess
import sys
from dataclasses import replace

import httpx
import psutil
import pytest
from playwright.sync_api import expect

from ingest import limits
from locoplan.desk.pages import events, plans, proposals, runs, start, work
from railway import Lock, LockRule
from tests.desk.conftest import follow, press, put_in_force
from tests.desk.test_proposals import shown
from tests.desk.test_start import drop
from tests.shuttle import weeks_later

pytestmark = pytest.mark.xdist_group("desk")
ROUTES = [
    (method, route.path.format_map(dict.fromkeys(route.param_convertors, 1)))
    for module in (events, plans, proposals, runs, start, work)
    for route in module.router.routes
    for method in route.methods
] + [("GET", "/assets/desk.js"), ("GET", "/nowhere"), ("OPTIONS", "/"), ("HEAD", "/")]


def test_it_listens_on_the_loopback_address_alone(desk):
    own = psutil.Process(desk.process.popen.pid)
    sockets = [s for process in (own, *own.children(recursive=True)) for s in process.net_connections()]
    assert {s.laddr.ip for s in sockets if s.status == psutil.CONN_LISTEN} == {"127.0.0.1"}


def test_no_request_gets_past_without_the_key(desk):
    (cookie,) = desk.client.cookies
    attempts = (
        {},
        {"params": {"key": ""}},
        {"params": {"key": desk.key[:-1] + "ł"}},
        {"headers": {"Cookie": f"{cookie}=x"}},
    )
    with httpx.Client(base_url=desk.root, trust_env=False) as stranger:
        answers = [stranger.request(*route, **attempt) for route in ROUTES for attempt in attempts]
    assert {answer.status_code for answer in answers} == {401} and len(ROUTES) > 25
    assert not any("set-cookie" in answer.headers or desk.key in answer.text for answer in answers)


@pytest.mark.parametrize(
    ("header", "value", "status"),
    [
        ("Host", "planning.example:PORT", 403),
        ("Host", "127.0.0.1.example:PORT", 403),
        ("Host", "127.0.0.1", 403),
        ("Origin", "http://planning.example", 403),
        ("Origin", "http://127.0.0.1:1", 403),
        ("Origin", "null", 403),
        ("Sec-Fetch-Site", "same-site", 403),
        ("Host", "localhost:PORT", 200),
        ("Origin", "http://127.0.0.1:PORT", 200),
    ],
)
def test_the_key_does_not_help_a_foreign_host_or_origin(desk, header, value, status):
    headers = {header: value.replace("PORT", desk.root.rpartition(":")[2])}
    routes = ROUTES if status == 403 else [("GET", "/runs")]
    answers = (desk.client.request(*route, params={"key": desk.key}, headers=headers) for route in routes)
    assert {answer.status_code for answer in answers} == {status}


def test_a_browser_keeps_the_key_out_of_sight_and_another_page_cannot_use_its_cookie(desk, visit, planned):
    page = visit(desk)
    assert (page.url, page.evaluate("document.cookie")) == (f"{desk.root}/", "")
    other = page.context.new_page()
    other.set_content(f'<form method="post" action="{desk.root}/example"><button>Go</button></form>')
    with other.expect_response("**/example") as sent:
        other.click("button")
    assert sent.value.status == 403
    page.context.clear_cookies()
    assert page.goto("/").status == 401
    expect(page.locator("h1")).to_have_text("The desk needs its key")


def test_too_much_is_refused_whether_or_not_it_says_its_length_and_leaves_nothing(desk):
    def endless():
        yield b'--b\r\nContent-Disposition: form-data; name="files"; filename="trains.csv"\r\n\r\n'
        yield from (bytes(limits.MEGABYTE) for _ in range(limits.DROPPED_BYTES // limits.MEGABYTE + 2))

    kept = set(desk.database.path.parent.glob("*.desk/weeks/*"))
    answer = desk.client.post("/start", content=endless(), headers={"Content-Type": "multipart/form-data; boundary=b"})
    assert answer.status_code == 413 and "more than 200 MB" in answer.text
    assert desk.client.post("/proposals", json={"at": "x" * 2 * limits.MEGABYTE}).status_code == 413
    assert (
        "more than 100 files"
        in desk.client.post("/start", files=[("files", (f"{n}.csv", b"x")) for n in range(101)]).text
    )
    assert set(desk.database.path.parent.glob("*.desk/weeks/*")) == kept


def test_an_address_that_names_nothing_gets_a_page_that_says_so(desk, planned):
    for path in (
        "/assets/..%2Fguard.py",
        "/start/%2E%2E%2Fresults",
        "/runs/RUN/files/..%2F..%2Fruns.duckdb",
        "/runs/RUN/files/events.csv",
        "/runs/RUN/legs/-1?at=Mon+08:00",
        "/runs/99999999999999999999",
        "/runs/x",
        "/?week=1999-01-04",
        "/compare?a=RUN",
        "/work/0",
    ):
        answer = desk.client.get(path.replace("RUN", str(planned.run_id)))
        assert answer.status_code in (400, 404) and 'role="alert"' in answer.text, path


def test_names_stay_text_on_every_page(desk, visit, offset):
    unit, train, place = "</script><img src=x onerror=alert(1)>", "=1+1'\"<i>", '<i>Łódź</i>, "&amp;'
    week, named = weeks_later(offset), {"T1": train, "A": place, "L1": unit}.get
    week = replace(
        week,
        tasks=tuple(
            replace(
                t,
                name=named(t.name, t.name),
                origin=named(t.origin, t.origin),
                destination=named(t.destination, t.destination),
            )
            for t in week.tasks
        ),
        locomotives=(
            *(replace(u, name=named(u.name, u.name), station=named(u.station, u.station)) for u in week.locomotives),
        ),
        stations=(),
        locks=(Lock(unit, LockRule.MUST, train),),
    )
    run_id = put_in_force(desk, week)

    def stays_text(*names):
        for name in names:
            expect(page.locator("main")).to_contain_text(name)
        assert page.locator("main img, main i").count() == 0

    page = visit(desk, f"/overrule?week={week.first_day}")
    stays_text(unit, train, place)
    page.locator("#leg-list button").first.click()
    press(page, f"Lift {unit}")
    page.locator("#leg-list button").first.click()
    stays_text(f"It stands at {place}")
    press(page, "Pin L2")
    proposal = shown(page)
    stays_text(f"Locomotive {unit} no longer has a lock on", train, place)
    press(page, "Accept and put in force")
    follow(page, "Work orders for the yards")
    stays_text(train)
    page.goto(f"/compare?a={run_id}&b={proposal}")
    stays_text(unit, train)
    page.goto("/start")
    drop(page, {"trains.csv": f"train,origin,destination,departure,arrival\nT,A,B,{unit},Mon 09:00\n".encode()})
    stays_text(unit)


def test_a_port_in_use_and_a_file_that_is_no_database_are_refused_in_words(desk, tmp_path):
    (tmp_path / "trains.csv").write_text("train\n")
    for flags, words in (
        (["--db", tmp_path / "new.duckdb", "--port", desk.root.rpartition(":")[2]], "is not free"),
        (["--db", tmp_path / "trains.csv", "--port", "0"], "not a locoplan database"),
    ):
        ended = subprocess.run([sys.executable, "-m", "locoplan", "desk", *flags], capture_output=True, text=True)
        assert (ended.returncode, ended.stderr.count("\n")) == (2, 1) and words in ended.stderr
