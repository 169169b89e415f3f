"""A large plan's workbook is made in a second process, and comes out the same."""

import zipfile

import pytest

from flows.outputs import folder as outputs
from flows.outputs import workbook_process
from reports.figures import Findings
from solver.children import DISCARD, Child
from tests.reports.runs import showcase


def results(folder):
    """But for the time at which the workbook was made."""
    with zipfile.ZipFile(folder / "plan.xlsx") as book:
        parts = {name: book.read(name) for name in book.namelist() if name != "docProps/core.xml"}
    return parts | {file.name: file.read_bytes() for file in folder.glob("*.*") if file.suffix != ".xlsx"}


@pytest.fixture
def started(monkeypatch):
    """The processes that are started, now that every plan counts as large."""
    started = []

    def noted(*arguments, **named):
        child = Child(*arguments, **named)
        started.append(child.process)
        return child

    monkeypatch.setattr(outputs, "ROWS_FOR_TWO_PROCESSES", 0)
    monkeypatch.setattr(workbook_process, "Child", noted)
    return started


def test_two_processes_write_what_one_does(tmp_path, started, monkeypatch):
    outputs.publish(showcase(), tmp_path / "one", workers=1)
    assert not started
    monkeypatch.setattr(workbook_process, "workbook_bytes", lambda findings: pytest.fail("it was made here"))
    outputs.publish(showcase(), tmp_path / "two", workers=2)
    assert len(started) == 1 and started[0].returncode is not None
    assert results(tmp_path / "one") == results(tmp_path / "two")


def test_the_workbook_is_still_made_if_the_process_dies(started):
    with workbook_process.workbook_aside(Findings(showcase())) as workbook:
        started[0].kill()
        assert workbook().startswith(b"PK")
    assert started[0].returncode != 0


def test_the_process_ends_when_the_writing_is_broken_off(started):
    with pytest.raises(KeyboardInterrupt), workbook_process.workbook_aside(Findings(showcase())):
        raise KeyboardInterrupt
    assert started[0].returncode is not None


def test_the_process_ends_when_its_parent_has_gone():
    with Child(f"{workbook_process.__name__}:_make", showcase(), output=DISCARD) as child:
        child.close(patience=240)
        with pytest.raises(EOFError):
            child.receive()
    assert child.process.returncode == 1
