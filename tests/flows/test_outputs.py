import errno
import os
import re
from dataclasses import replace
from pathlib import Path

import pytest

import ingest
import reports
from flows.outputs import folder as outputs
from flows.outputs.folder import NOTE, STUDY_NOTE, check_out, check_out_keeping, keep, publish, staged
from railway import Baseline, Disruption, InputError, Plan
from tests.shuttle import PLAN, WEEK, run_of, weeks_later


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    ("source", "out"),
    [("a/week", "a/week"), ("a/week", "a"), ("a/week", "link"), ("a/week/inner", "a"), ("a/week", "a/week/../../a")],
)
def test_out_never_overwrites_the_input(tmp_path, source, out):
    ingest.write_week(WEEK, tmp_path / source)
    (tmp_path / "a" / "rotations.csv").touch()
    (tmp_path / "link").symlink_to(tmp_path / "a")
    with pytest.raises(InputError, match="input"):
        check_out(tmp_path / out, [tmp_path / source])


def test_a_workbook_or_a_linked_file_is_input_too(tmp_path):
    with pytest.raises(InputError, match="overwrite the input"):
        check_out(tmp_path, [tmp_path / "plan.xlsx"])
    ingest.write_week(WEEK, tmp_path / "week")
    (tmp_path / "mine").mkdir()
    (tmp_path / "mine" / "trains.csv").symlink_to(tmp_path / "week" / "trains.csv")
    with pytest.raises(InputError, match="overwrite the input"):
        check_out(tmp_path, [tmp_path / "mine"])


def test_a_week_folder_of_the_users_own_is_left_alone(tmp_path):
    ingest.write_week(WEEK, tmp_path / "week")
    with pytest.raises(InputError, match="not from an earlier run"):
        check_out(tmp_path, [])


def test_checking_leaves_no_trace(tmp_path):
    check_out(tmp_path / "new" / "deep", [tmp_path / "week"])
    assert list(tmp_path.iterdir()) == []


@pytest.mark.skipif(os.geteuid() == 0, reason="root may write anywhere")
def test_a_read_only_folder_is_refused(tmp_path):
    (tmp_path / "out").mkdir(mode=0o555)
    with pytest.raises(InputError, match="Permission denied"):
        check_out(tmp_path / "out", [])


def test_publishing_replaces_our_files_and_keeps_the_users(tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    publish(run_of(disruption=Disruption("0", WEEK.start, (), 0, ())), tmp_path)
    always = {*outputs.RUN_FILES, "notes.txt"} - set(outputs.CHANGE_FILES)
    assert {path.name for path in tmp_path.iterdir()} == always | {"changes.csv", "rota_changes.csv"}
    publish(replace(run_of(weeks_later(1), Plan()), baseline=Baseline(PLAN, earlier=True)), tmp_path)
    assert {path.name for path in tmp_path.iterdir()} == always | {"class_changes.csv"}
    check_out(tmp_path, [])
    publish(run_of(), tmp_path)
    assert {path.name for path in tmp_path.iterdir()} == always
    assert ingest.read_week(tmp_path / "week") == WEEK


def test_results_that_were_edited_in_place_are_kept_and_no_other_input_is_overwritten(tmp_path):
    out, own, db = tmp_path / "out", tmp_path / "own", tmp_path / "runs.duckdb"
    publish(run_of(), out)
    assert check_out_keeping(out, own, out / "mine.csv", db) == ()
    assert check_out_keeping(tmp_path / "other", out / "week", out / "plan.csv", db) == ()
    assert check_out_keeping(out, own, out / "plan.xlsx", db) == ("plan.csv", "plan.xlsx")
    with pytest.raises(InputError, match="overwrite the input"):
        check_out_keeping(out, own, out / "changes.csv", db)

    names = check_out_keeping(out, out / "week", out / "mine.csv", db)
    before = {path: content for path, content in contents(out).items() if path.parts[0] in names}
    assert [keep(out, names).name for _ in range(2)] == ["edited-1", "edited-2"]
    assert "week" in names and contents(out / "edited-1") == before


def test_a_full_disk_leaves_the_old_files_as_they_were(tmp_path):
    (tmp_path / "plan.csv").write_text("old")
    before = contents(tmp_path)
    with pytest.raises(OSError, match=r"could not be written to .*: No space left"), staged(tmp_path) as folder:
        (folder / "plan.csv").write_text("new")
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
    assert contents(tmp_path) == before


def test_one_command_does_not_clear_away_what_another_is_writing(tmp_path):
    with staged(tmp_path) as first:
        (first / "a").touch()
        with staged(tmp_path) as second:
            (second / "b").touch()
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a", "b"]


@pytest.fixture
def results(tmp_path, monkeypatch):
    """The folder has run 1's files and the user's. Gives a function that publishes run 2, which has no changes."""

    def write_outputs(run, folder, maker):
        for name in ("plan.csv", "plan.xlsx", "rotations.csv", "summary.json", *["changes.csv"] * (run.run_id == "1")):
            (folder / name).write_text(f"lost_cover {run.run_id}")

    def write_week(week, folder):
        folder.mkdir()
        (folder / "trains.csv").write_text(f"week {1 if week is WEEK else 2}")

    monkeypatch.setattr(reports, "write_outputs", write_outputs)
    monkeypatch.setattr(ingest, "write_week", write_week)
    first = run_of()
    publish(first, tmp_path)
    for name in ("class_changes.csv", "week/notes.txt"):
        (tmp_path / name).write_text("mine")
    return lambda: publish(replace(first, run_id="2", week=replace(WEEK)), tmp_path, Path("my runs.duckdb"))


def visible(folder):
    return {str(path): text for path, text in contents(folder).items() if not path.parts[0].startswith(".")}


def hold_open(monkeypatch, held):
    """As on Windows, where such a file can be neither moved nor replaced."""
    move = Path.replace

    def refusing(source, target):
        if held in (source, target):
            raise PermissionError(errno.EACCES, "Access is denied")
        return move(source, target)

    monkeypatch.setattr(Path, "replace", refusing)


@pytest.mark.parametrize("name", ["plan.xlsx", "summary.json", "changes.csv", "week/trains.csv"])
def test_a_file_that_will_not_go_leaves_the_old_run_whole_and_a_note(tmp_path, results, monkeypatch, name):
    before = visible(tmp_path)
    with monkeypatch.context() as patch, pytest.raises(OSError, match=f"^{name} in .* all are stale") as refusal:
        hold_open(patch, tmp_path / name)
        results()
    assert visible(tmp_path) == before | {NOTE: f"{refusal.value}\n".encode()}
    assert f"`locoplan report 2 --out {tmp_path} --db 'my runs.duckdb'`" in str(refusal.value)
    results()
    after = visible(tmp_path)
    assert after.keys() == before.keys() - {"changes.csv"}
    assert [name for name, text in sorted(after.items()) if not text.endswith(b"2")] == [
        "class_changes.csv",
        "week/notes.txt",
    ]


def test_a_new_file_that_cannot_move_in_brings_the_old_ones_back(tmp_path, results):
    (tmp_path / "summary.json").unlink()
    (tmp_path / "summary.json").mkdir()
    (tmp_path / "summary.json" / "mine").touch()
    before = visible(tmp_path)
    with pytest.raises(OSError, match=re.escape("summary.json in")):
        results()
    assert {name: text for name, text in visible(tmp_path).items() if name != NOTE} == before


def test_a_kill_at_any_move_would_leave_one_runs_files_and_a_note(tmp_path, results, monkeypatch):
    move, moments = Path.replace, []

    def watched(source, target):
        move(source, target)
        moments.append(visible(tmp_path))
        if "week/trains.csv" in moments[-1]:
            assert "rotations.csv" in moments[-1], "the command that mends it would take week/ for the user's"

    (tmp_path / "week" / "notes.txt").unlink()
    monkeypatch.setattr(Path, "replace", watched)
    results()
    assert len(moments) == 1 + 6 + 5
    for files in moments:
        assert b"locoplan report 2" in files.pop(NOTE) and files.pop("class_changes.csv") == b"mine"
        assert len({text[-1] for text in files.values()}) <= 1
    assert ["summary.json" in files for files in moments] == [True, *[False] * 10, True]


@pytest.mark.parametrize("lock", ["~$plan.xlsx", ".~lock.plan.xlsx#", "~$other.xlsx"])
def test_a_window_that_still_shows_the_old_plan_is_pointed_out(tmp_path, results, capsys, lock):
    (tmp_path / lock).touch()
    results()
    assert ("plan.xlsx seems to be open" in capsys.readouterr().err) == ("plan" in lock)
    assert (tmp_path / lock).exists()


def test_a_study_that_cannot_move_in_is_left_beside_the_old_one(tmp_path, monkeypatch):
    for name in outputs.STUDY_FILES:
        (tmp_path / name).write_text("old")
    hold_open(monkeypatch, tmp_path / "study.csv")
    with pytest.raises(OSError, match="new-study-1: move them"), staged(tmp_path) as folder:
        for name in outputs.STUDY_FILES:
            (folder / name).write_text("new")
    files = visible(tmp_path)
    assert all((files[name], files[f"new-study-1/{name}"]) == (b"old", b"new") for name in outputs.STUDY_FILES)
    assert b"study.csv in" in files[STUDY_NOTE]
