"""A user's own files may have the names of our packages."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

import locoplan
from locoplan.own_packages import NAMES, ROOT

COMMAND = "from locoplan.cli import main; main()"


def python(*arguments, path=(ROOT,)):
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, path))}
    return subprocess.run([sys.executable, *arguments], capture_output=True, text=True, env=environment)


@pytest.mark.parametrize(("start", "others"), [(("-m", "locoplan"), ["typer"]), (("-c", COMMAND), [])])
def test_the_command_takes_no_notice_of_them(start, others):
    for name in (*NAMES[1:], *others):
        Path(f"{name}.py").write_text("raise SystemExit('the wrong one')")
    Path(NAMES[0]).mkdir()
    Path(NAMES[0], "__init__.py").write_text("raise SystemExit('the wrong one')")
    ended = python(*start, "check", "shuttle", path=(ROOT,) if others else (Path.cwd(), ROOT))
    assert (ended.returncode, ended.stderr) == (0, "")


@pytest.mark.parametrize("name", ["railway", "ingest", "solver"])
def test_the_api_names_the_file_that_is_in_its_way(name):
    Path(f"{name}.py").touch()
    ended = python("-c", "import locoplan; locoplan.solve(locoplan.read_week('shuttle'))")
    error = ended.stderr.splitlines()[-1]
    assert error.startswith(f"ImportError: locoplan needs its own package '{name}'")
    assert f"{Path.cwd() / name}.py. Rename yours" in error


def test_the_api_leaves_a_program_the_names_that_it_does_not_need():
    for name in ("flows", "storage", "solver"):
        Path(f"{name}.py").write_text("MINE = 'mine'")
    program = "import locoplan, flows; locoplan.read_week('shuttle'); import storage, solver; print(storage.MINE)"
    assert python("-c", program).stdout == "mine\n"


def test_the_names_are_those_that_are_installed():
    assert {file.parent.name for file in ROOT.glob("*/__init__.py")} == {*NAMES, "locoplan", "benchmarks"}
    assert set(locoplan.__all__) <= set(dir(locoplan)) and not hasattr(locoplan, "nothing")
