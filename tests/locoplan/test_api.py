import subprocess
import sys
from pathlib import Path

import pytest
import typer

import locoplan
from locoplan.cli import app
from tests.shuttle import WEEK

PAGE = Path(__file__).parents[2] / "docs" / "commands.md"


def loaded_by(program):
    listing = f"{program}\nimport sys\nprint(*sys.modules)"
    return set(
        subprocess.run([sys.executable, "-c", listing], capture_output=True, text=True, check=True).stdout.split()
    )


def test_the_example_in_the_docs_runs_without_prefect_or_a_database():
    Path("shuttle").rename("week")
    example = PAGE.read_text().split("```python")[1].split("```")[0]
    loaded = loaded_by(f"{example}\nassert verdict.legal and abs(verdict.cost - result.cost) < 0.01")
    assert "solver" in loaded and not loaded & {"prefect", "duckdb", "flows"}


def test_importing_the_package_or_the_command_loads_nothing_heavy():
    assert not loaded_by("import locoplan, locoplan.cli") & {"prefect", "numba", "solver", "duckdb", "highspy", "dask"}


@pytest.mark.parametrize(
    "option", [{"time_limit": float("nan")}, {"gap": -1}, {"seed": -1}, {"workers": 0}, {"method": "best"}]
)
def test_an_option_out_of_range_is_named(option):
    with pytest.raises(ValueError, match=next(iter(option))):
        locoplan.solve(WEEK, **option)


def test_every_command_flag_and_public_name_is_in_the_docs():
    page, commands = PAGE.read_text(), typer.main.get_command(app).commands
    flags = {flag for command in commands.values() for option in command.params for flag in option.opts}
    names = [*(f"locoplan {name}" for name in commands), *(flag for flag in flags if flag.startswith("--"))]
    assert [name for name in (*names, *locoplan.__all__) if name not in page] == []
