import csv
import json
import pickle
import signal
import socket
import sys
from pathlib import Path

import psutil
import pytest

import ingest
from tests.locoplan.conftest import QUICK, eventually

pytestmark = pytest.mark.usefixtures("prefect_url")

LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


def test_variants_run_on_the_users_workers_which_get_only_data(start, locoplan, database, tmp_path, monkeypatch):
    distributed = pytest.importorskip("distributed")
    start(*LOOPBACK, "--port", "0", "--scheduler-file", "dask.json", module="distributed.cli.dask_scheduler")
    for _ in range(2):
        one_thread = ("--nthreads", "1", "--no-nanny")
        start(*LOOPBACK, *one_thread, "--scheduler-file", "dask.json", module="distributed.cli.dask_worker")
    eventually(lambda: Path("dask.json").exists() and Path("dask.json").read_text().endswith("}"))
    address = json.loads(Path("dask.json").read_text())["address"]
    sent, submit = [], distributed.Client.submit

    def recorded(client, *arguments, **named):
        sent.append(pickle.dumps((arguments, named)))
        return submit(client, *arguments, **named)

    monkeypatch.setattr(distributed.Client, "submit", recorded)
    with distributed.Client(address, set_as_default=False) as client:
        client.wait_for_workers(2)
        variants = ("--fleet", "50", "--retire", "big", "--hire", "big=1", "--heavier", "50", "--yard-prices", "9/5")
        printed = locoplan("study", "shuttle", "--out", "study", "--scheduler", address, *variants, *QUICK)
        solved = client.run(lambda dask_worker: dask_worker.state.executed_count)
    assert sum(solved.values()) == len(sent) == 6 and min(solved.values()) > 0
    assert not any(word in data for data in sent for word in (bytes(tmp_path), b"shuttle", b"duckdb", b"pathlib"))

    with Path("study/study.csv").open(encoding="utf-8-sig") as file:
        rows = {row["variant"]: row for row in csv.DictReader(file)}
    *others, priced = rows
    assert others == ["As it is", "Fleet at 50%", "Class big retired", "1 more big hired", "Trains 50% heavier"]
    assert (rows[priced]["coupling_cost"], rows[priced]["pattern_cost"]) == ("9", "5")
    assert f"Planning on the Dask cluster at {address}, with 2 workers." in printed.out
    assert (rows["As it is"]["uncovered"], rows["Class big retired"]["uncovered"]) == ("0", "29")
    assert float(rows["Trains 50% heavier"]["cost"]) > float(rows["As it is"]["cost"])
    assert Path("study/study.html").exists() and "Class big retired (run" in printed.out
    assert {record.request.variant for record in database.records()} == set(rows)
    assert database.plans_in_force() == {}
    replan = ("replan", "--events", "none.csv", "--at", "2027-01-06", "--out", "out")
    assert "part of a study" in locoplan(*replan, "--run", "1", status=2).err


def test_without_dask_variants_run_in_local_processes_that_the_working_folder_cannot_upset(locoplan, monkeypatch):
    for name in ("dask", "distributed", "prefect_dask"):
        monkeypatch.setitem(sys.modules, name, None)
    monkeypatch.delitem(sys.modules, "flows.processes.workers.on_dask", raising=False)
    for name in ("flows", "solver", "pickle"):
        Path(f"{name}.py").write_text("raise SystemExit('not ours')")
    monkeypatch.setenv("PYTHONPATH", ".")
    before = psutil.Process().children()
    printed = locoplan("study", "shuttle", "--out", "study", "--fleet", "85,90,105", *QUICK).out
    assert set(psutil.Process().children()) <= set(before)
    assert "Planning on 1 local process." in printed and "It does not differ from “Fleet at 85%”." in printed
    assert "It adds 1 unit (big): extra-1. The fleet is 5, or 125.0% of 4." in printed
    with Path("study/study.csv").open(encoding="utf-8-sig") as file:
        base, smaller, _, larger = (float(row["cost"]) for row in csv.DictReader(file))
    assert larger <= base <= smaller
    refused = locoplan("study", "shuttle", "--out", "study", "--scheduler", "tcp://127.0.0.1:1", status=1)
    assert "--scheduler needs the dask extra" in refused.err


@pytest.mark.xdist_group("forked")
def test_ctrl_c_stops_the_local_cluster(start):
    ingest.write_week(ingest.synthetic_week("small"), Path("small"))
    study = start("study", "small", "--out", "study", "--workers", "1", "--gap", "0", forked=True)
    study.wait_for("Planning variants")
    study.send(signal.SIGINT, group=True)
    assert "Stopped." in study.ends_with(1)
    assert study.family and not Path("study").exists()


def test_a_scheduler_that_does_not_answer_is_a_clear_error(locoplan, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr("flows.processes.workers.on_dask.CONNECT_SECONDS", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        printed = locoplan("study", "shuttle", "--out", "study", "--scheduler", address, status=1)
    assert f"scheduler at {address} does not answer" in printed.err
