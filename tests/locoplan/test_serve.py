"""`locoplan serve`, with runs started the way Prefect's UI starts them."""

import asyncio
import re
import shutil
import signal
import socket
from datetime import UTC, datetime, timedelta
from functools import partial
from pathlib import Path
from zoneinfo import ZoneInfo

import httpx
import pytest

import ingest
from flows.prefect_plumbing.connection import Server
from flows.runs.monitor import Monitor
from flows.schedule.absence import Absence
from flows.schedule.due_weeks import Calendar
from railway import Activity, Plan
from solver import Options
from storage import Request, RunKind
from tests.locoplan.conftest import QUICK, ask, contents, eventually
from tests.locoplan.gateway import gateway_to
from tests.locoplan.test_plan import written
from tests.shuttle import result_of

ZONE = ZoneInfo("America/Chicago")


@pytest.fixture
def railway():
    """A repeating timetable, and a weekly schedule that fell due yesterday for the week that starts in three days."""
    folder, today = Path("repeating"), datetime.now(ZONE).date()
    coming, yesterday = today + timedelta(days=3), today - timedelta(days=1)
    folder.mkdir()
    trains = "train,origin,destination,departure,arrival,days\nT1,A,B,08:00,12:00,daily\nT2,B,A,16:00,20:00,daily\n"
    (folder / "trains.csv").write_text(trains)
    (folder / "locomotives.csv").write_text("locomotive,class,station\nL1,big,A\nL2,big,A\n")
    (folder / "classes.csv").write_text("class\nbig\n")
    (folder / "settings.toml").write_text(f'timezone = "{ZONE.key}"\nweek_start = {coming - timedelta(weeks=1)}\n')
    return coming, ("serve", "repeating", "--out", "plans", "--cron", f"30 6 * * {yesterday.isoweekday()}", *QUICK)


@pytest.fixture
def gateway(lasting_url, monkeypatch):
    with gateway_to(lasting_url) as gateway:
        monkeypatch.setenv("PREFECT_API_URL", f"{gateway.address}/api")
        yield gateway


def start_run(api, name, **parameters):
    deployment = ask(f"{api}/deployments/name/{name}")
    request = {"parameters": parameters, "state": {"type": "SCHEDULED"}}
    return ask(f"{api}/deployments/{deployment['id']}/create_flow_run", request)


def ending(api, run):
    def state():
        found = ask(f"{api}/flow_runs/{run['id']}")["state"]
        return found["type"] in ("COMPLETED", "FAILED", "CRASHED", "CANCELLED") and found

    return eventually(state)


def another_projects_settings(patch):
    """Each of these would break our server, its clients or a run's process."""
    Path(".env").write_bytes(b"PREFECT_SERVER_API_AUTH_STRING=a:b\nPREFECT_CLIENT_MAX_RETRIES=lots\nNAME=\xff\n")
    Path("prefect.toml").write_text('[server.api]\nbase_path = "/elsewhere"\n')
    Path("home").mkdir()
    for name in ("pyproject.toml", "home/profiles.toml", "home/logging.yml"):
        Path(name).write_text("not readable: [")
    for name in ("flows", "storage", "prefect", "pickle", "signal"):
        Path(f"{name}.py").write_text("raise SystemExit('not ours')")
    for name in ("no_proxy", "NO_PROXY"):
        patch.delenv(name, raising=False)
    for name, value in {
        "ALL_PROXY": "socks5://127.0.0.1:1",
        "http_proxy": "http://127.0.0.1:1",
        "SSL_CERT_FILE": "gone.pem",
        "PREFECT_SERVER_API_AUTH_STRING": "a:b",
        "prefect_client_max_retries": "lots",
        "PREFECT_HOME": "home",
    }.items():
        patch.setenv(name, value)


@pytest.mark.xdist_group("lasting")
def test_serving_on_its_own_server(start, database, locoplan, railway, monkeypatch, empty_history):
    coming, serve = railway
    shutil.copytree(empty_history, f"{database.path}.prefect")
    Path("release").touch()
    with monkeypatch.context() as patch:
        another_projects_settings(patch)
        server, out = start(*serve, "--port", "0", fault="hold"), Path("plans", coming.isoformat())
    server.wait_for("Serving plan/locoplan")
    address = re.search(r"http://127\.0\.0\.1:\d+", server.printed)[0]
    api = f"{address}/api"
    assert "<html" in httpx.get(address, follow_redirects=True, headers={"accept": "text/html"}).text
    assert "already served by locoplan serve" in locoplan(*serve, status=2).err

    # The missed week is planned at once, and the next is due at 06:30 on the railway's clock.
    server.wait_for("Run 1 is in")
    server.wait_for(": Completed.")
    assert written(out)[2]["uncovered"] == 0
    assert "Cost: " in ask(f"{api}/artifacts/filter", {"artifacts": {"type": {"any_": ["markdown"]}}})[0]["data"]
    to_come = {"flow_runs": {"state": {"type": {"any_": ["SCHEDULED"]}}}}
    for run in eventually(lambda: ask(f"{api}/flow_runs/filter", to_come)):
        assert f"{datetime.fromisoformat(run['expected_start_time']).astimezone(ZONE):%H:%M}" == "06:30"

    good = contents(out)

    # Stopped in mid-run, it keeps that run's plan but not at the expense of the good files.
    Path("release").unlink()
    holds = server.printed.count("Held")
    start_run(api, "plan/locoplan")
    eventually(lambda: server.printed.count("Held") > holds)
    server.send(signal.SIGTERM)
    server.ends_with(0)
    assert [(record.state, record.has_plan) for record in database.records()[1:]] == [("interrupted", True)]
    assert contents(out) == good


@pytest.fixture(params=["called", pytest.param("served", marks=pytest.mark.long)])
def deployed(request, railway, start):
    """Runs a deployment, and gives the type and message of its last state. The coming week is planned already."""
    if request.param == "served":
        server = start(*railway[1], "--port", "0")
        server.wait_for("Run 1 is in")
        api = re.search(r"http://127\.0\.0\.1:\d+", server.printed)[0] + "/api"

        def serve(name, **parameters):
            state = ending(api, start_run(api, f"{name}/locoplan", **parameters))
            return state["type"], state["message"]

        return serve

    from flows.schedule import deployments

    places, search = {"out": "plans", "db": "locoplan.duckdb"}, {"options": {"node_limit": 2, "workers": 1}}
    flows = {
        "plan": partial(deployments.weekly_flow, folder="repeating", **search),
        "replan": partial(deployments.disruption_flow, **search),
        "adopt": deployments.adoption_flow,
    }

    def call(name, **parameters):
        with request.getfixturevalue("temporary_server").connected():
            state = flows[name](**places, **parameters, return_state=True)
        return state.type.value, state.message

    assert call("plan")[0] == "COMPLETED"
    return call


def test_the_deployments_replan_adopt_and_say_what_is_wrong(deployed, railway):
    coming, out = railway[0], Path("plans", railway[0].isoformat())
    Path("events.csv").write_text("event,locomotive\nfail,L1\n")
    time = f"{coming + timedelta(days=2)} 00:00"
    assert deployed("replan", events="events.csv", at=time, change_cost=50)[0] == "COMPLETED"
    assert written(out)[2]["replan"]["parent_id"] == "1" and written(out)[0].settings.change_cost == 50

    # The plan is adopted where it lies, with the week beside it.
    assert deployed("adopt", plan=str(out / "plan.xlsx"))[0] == "COMPLETED"
    assert written(out)[2]["ending"] == "adopted" and written(out)[0].outages

    good = contents(out)
    Path("repeating/classes.csv").write_text("class,hp\nbig,lots\n")
    state, message = deployed("plan")
    assert state == "FAILED" and "classes.csv, row 2" in message and contents(out) == good


@pytest.mark.xdist_group("lasting")
def test_a_commands_steps_and_summary_are_recorded_in_prefect(locoplan, lasting_url):
    locoplan("plan", "shuttle", "--out", "out", *QUICK)
    summary = written("out")[2]
    latest = {"sort": "CREATED_DESC", "artifacts": {"key": {"any_": ["locoplan-summary"]}}}
    artifact = ask(f"{lasting_url}/artifacts/filter", latest)[0]
    assert f"Cost: {summary['cost']:,.0f}" in artifact["data"]
    its_own = {"flow_runs": {"id": {"any_": [artifact["flow_run_id"]]}}, "sort": "EXPECTED_START_TIME_ASC"}

    def tasks():
        found = ask(f"{lasting_url}/task_runs/filter", its_own)
        names = [task["name"].split("-")[0] for task in found if task["state_type"] == "COMPLETED"]
        return "publish" in names and names

    windows = [f"window {number}" for number in range(1, len(summary["windows"]) + 1)]
    assert eventually(tasks) == ["ingest", "bound", *windows, "stitch", "publish"]


@pytest.mark.xdist_group("lasting")
def test_after_downtime_the_missed_week_is_planned_once_from_where_the_fleet_was(
    start, database, railway, lasting_url, gateway
):
    coming, serve = railway
    last = ingest.read_week(Path("repeating"))
    one_way = Plan((Activity.on_task(last.locomotives[0], last.tasks[0]),))
    database.add_run(last, Request(RunKind.PLAN, Path("repeating"), Path("old")), result_of(last, one_way))

    server = start(*serve, "--carry-over", "--name", "north")
    server.wait_for(f"Prefect's server at {gateway.address} answers 500")
    gateway.open = True
    server.wait_for("Run 2 is in")
    assert [unit.station for unit in written(Path("plans", coming.isoformat()))[0].locomotives] == ["B", "A"]

    # The server goes away again, and is back with the deployment paused.
    gateway.open = False
    eventually(lambda: server.printed.count("Waiting for it") == 2)
    deployment = ask(f"{lasting_url}/deployments/name/plan/north")["id"]
    ask(f"{lasting_url}/deployments/{deployment}/pause_deployment", {})
    gateway.open = True
    eventually(lambda: server.printed.count("Serving plan/north") == 2)
    assert not ask(f"{lasting_url}/deployments/{deployment}")["paused"]

    # A run that has waited in Prefect's queue since before that plan was made finds nothing to do.
    long_due = {"type": "SCHEDULED", "state_details": {"scheduled_time": str(datetime.now(ZONE) - timedelta(hours=20))}}
    late = ask(f"{lasting_url}/deployments/{deployment}/create_flow_run", {"state": long_due})
    assert ending(lasting_url, late)["name"] == "Skipped"
    server.send(signal.SIGTERM)
    server.ends_with(0)
    assert len(database.records()) == 2
    assert ask(f"{lasting_url}/deployments/{deployment}")["paused"]


@pytest.mark.xdist_group("lasting")
def test_however_often_the_server_comes_back_a_missed_run_is_queued_once(database, railway, lasting_url):
    from prefect import get_client

    from flows.schedule import runner

    calendar, server = Calendar.read(Path("repeating").resolve()), Server(lasting_url)
    service = runner.Service("south", calendar, railway[1][5], Path("plans").resolve(), database, Options(), False)
    serving = runner._Serving(service, server, Monitor())

    async def begin():
        async with get_client() as client:
            await serving._begin(client)

    def missed_runs_after_an_absence():
        with serving.absence.outlasted():
            raise httpx.ConnectError("away")
        with server.connected():
            asyncio.run(begin())
        missed = {"expected_start_time": {"before_": datetime.now(UTC).isoformat()}}
        own = {"flow_runs": missed, "deployments": {"name": {"any_": ["south"]}}}
        return [run["id"] for run in ask(f"{lasting_url}/flow_runs/filter", own)]

    (run,) = missed_runs_after_an_absence()
    assert missed_runs_after_an_absence() == [run]
    ask(f"{lasting_url}/flow_runs/{run}/set_state", {"state": {"type": "FAILED"}, "force": True})
    assert missed_runs_after_an_absence() == [run]


def test_only_the_servers_failures_are_outlasted_and_wrong_credentials_at_the_start_are_not():
    absence, request = Absence(Server("http://me:secret@127.0.0.1:1/api"), ZONE, Monitor()), httpx.Request("GET", "/")
    with pytest.raises(KeyError), absence.outlasted():
        raise KeyError
    refused = pytest.raises(PermissionError, match=r"at http://127.0.0.1:1 answers 401.*PREFECT_API_KEY")
    with refused, absence.outlasted():
        httpx.Response(401, request=request).raise_for_status()
    absence.heard()
    with absence.outlasted():
        httpx.Response(401, request=request).raise_for_status()
    assert absence.since is not None


def test_a_port_that_is_taken_is_a_clear_error(locoplan, railway):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert (
            "Choose another with --port" in locoplan(*railway[1], "--port", str(taken.getsockname()[1]), status=1).err
        )
