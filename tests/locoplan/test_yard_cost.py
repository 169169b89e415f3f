"""The terminal holds the bound against the running cost, with the yard cost beside it."""

from dataclasses import replace

import pytest

from locoplan.commands import history
from locoplan.terminal import standing
from railway import Plan
from solver import Progress
from storage import Database
from tests.reports.runs import yard_run
from tests.storage.test_database import REQUEST


@pytest.mark.parametrize(
    ("yard_cost", "parts"),
    [
        (0, ["best cost 1,200 (penalties included)", "bound 1,000 (gap 20.0%)"]),
        (180, ["best cost 1,200 = running 1,020 + yard 180 (penalties included)", "bound on running 1,000 (gap 2.0%)"]),
    ],
)
def test_the_progress_line(yard_cost, parts):
    assert list(standing(Progress("Improving", 1200, 1000, 5, yard_cost))) == parts


def test_runs_and_compare(tmp_path, capsys):
    def printed(command, *arguments):
        command(*arguments, db=database.path)
        return " ".join(capsys.readouterr().out.split())

    database, free, priced = Database(tmp_path / "runs.duckdb"), yard_run(), yard_run(coupling_cost=1000)
    database.add_run(free.week, REQUEST, free.result)
    assert "Uncovered Note" in printed(history.runs)
    database.add_run(priced.week, REQUEST, priced.result)
    assert "24,500 24,000 1,000 1 2 80.0% 83.3%" in printed(history.runs)
    compared = printed(history.compare, 1, 2)
    assert "Yard cost 0 1,000 +1,000 Running cost 24,500 24,500 Lower bound 24,000 24,000" in compared
    assert "Odd units 2 2 Consists that go on whole 80.0% 80.0%" in compared
    assert "Difference Money 24,500 24,500 Penalties 0 0 Cost 24,500 25,500 +1,000" in compared
    database.add_run(free.week, REQUEST, replace(free.result, plan=Plan()))
    listed = printed(history.runs)
    assert "Usual Money Penalties Note" in listed and "100.0% 0 540,000" in listed
