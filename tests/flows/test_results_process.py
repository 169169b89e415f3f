from dataclasses import replace

import pytest

import ingest
from flows.outputs import results_process
from railway import Ending
from storage import Database
from tests.shuttle import PLAN, WEEK, result_of
from tests.storage.test_database import REQUEST


def test_a_process_writes_the_files_of_a_stopped_plan_without_putting_it_in_force_or_says_why_not(
    tmp_path, monkeypatch
):
    monkeypatch.setattr(results_process, "TASKS_FOR_A_PROCESS", 0)
    database, out = Database(tmp_path / "runs.duckdb"), tmp_path / "out"
    record = database.record(database.add_run(WEEK, replace(REQUEST, out=out), result_of(ending=Ending.INTERRUPTED)))
    results_process.write_files(database, record, out)
    assert (ingest.read_plan(out / "plan.csv", WEEK), database.plans_in_force()) == (PLAN, {})
    with pytest.raises(OSError, match=r"could not be written to .*: Not a directory"):
        results_process.write_files(database, record, out / "plan.csv" / "below")
