import subprocess
import sys
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import pytest
import typer

import ingest
import locoplan
from locoplan.cli import app
from tests.shuttle import PLAN, WEEK, weeks_later
from tests.weeks import at

PAGE = Path(__file__).parents[2] / "docs" / "commands.md"


def loaded_by(program):
    listing = f"{program}\nimport sys\nprint(*sys.modules)"
    return set(
        subprocess.run([sys.executable, "-c", listing], capture_output=True, text=True, check=True).stdout.split()
    )


def test_the_examples_in_the_docs_run_without_prefect_or_a_database():
    Path("shuttle").rename("week")
    Path("events.csv").write_text("event,locomotive,class,station\nfail,L1,,\nhire,H1,big,A\n")
    ingest.write_week(weeks_later(1), Path("next-week"))
    examples = [block.split("```")[0] for block in PAGE.read_text().split("```python")[1:]]
    checks = """
assert verdict.legal and abs(verdict.cost - result.cost) < 0.01
assert locoplan.check_plan(replanned.week, replanned.result.plan).legal
assert "H1" in carried.week.locomotive_by_name and carried.week.outages
assert locoplan.check_plan(carried.week, steady.plan).legal
"""
    loaded = loaded_by("".join([*examples, checks]))
    assert "solver" in loaded and not loaded & {"prefect", "duckdb", "flows"}


def test_importing_the_package_or_the_command_loads_nothing_heavy():
    assert not loaded_by("import locoplan, locoplan.cli") & {"prefect", "numba", "solver", "duckdb", "highspy", "dask"}


@pytest.mark.parametrize(
    "option",
    [
        {"time_limit": float("nan")},
        {"gap": -1},
        {"seed": -1},
        {"workers": 0},
        {"method": "best"},
        {"change_cost": -1},
        {"start_from": locoplan.Plan()},
        {"method": "ziarati", "start_from": PLAN},
    ],
)
def test_an_option_out_of_range_is_named(option):
    with pytest.raises(ValueError, match=next(iter(option))):
        locoplan.solve(WEEK, **option)


def test_a_replan_passes_its_late_legs_on_to_the_next_and_to_carry_over():
    Path("events.csv").write_text("event,train,departure,minutes\ndelay,T2,2027-01-10 21:00,240\n")
    events = locoplan.read_events("events.csv", WEEK)
    first = locoplan.replan(WEEK, PLAN, events, datetime(2027, 1, 10, 12), node_limit=2, workers=1)
    changes = locoplan.rota_changes(PLAN, first.result.plan)
    assert [(change.added, change.row.start) for change in changes] == [(False, at(6, 21))]

    second = locoplan.replan(first.week, first.result.plan, (), "Sun 13:00", late_legs=first.late_legs)
    assert second.result.plan == first.result.plan
    week = locoplan.carry_over(weeks_later(1), second.week, second.result.plan, late_legs=second.late_legs).week
    assert week.tasks[0].start == at(7, 1) and week.locomotive_by_name["L1"].station == "D"


def test_a_due_time_that_was_met_weeks_ago_does_not_come_back():
    stale = (replace(WEEK.locomotives[0], shop_due=at(-9)), *WEEK.locomotives[1:])
    as_read, week = replace(WEEK, locomotives=stale), weeks_later(1, locomotives=stale)
    assert locoplan.carry_over(week, WEEK, PLAN, last_as_read=as_read).week.locomotives[0].shop_due is None
    assert locoplan.carry_over(week, as_read, PLAN).week.locomotives[0].shop_due == at(-9)


def test_every_command_flag_and_public_name_is_in_the_docs():
    page, commands = PAGE.read_text(), typer.main.get_command(app).commands
    flags = {flag for command in commands.values() for option in command.params for flag in option.opts}
    names = [*(f"locoplan {name}" for name in commands), *(flag for flag in flags if flag.startswith("--"))]
    assert [name for name in (*names, *locoplan.__all__) if name not in page] == []
