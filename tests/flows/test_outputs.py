import errno
import os
from dataclasses import replace

import pytest

import ingest
from flows import outputs
from flows.outputs import check_out, check_out_keeping, keep, publish, staged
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
