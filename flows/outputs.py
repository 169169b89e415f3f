"""Putting files into `--out` so that none is ever half written and no input is overwritten."""

from __future__ import annotations

import os
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from filelock import FileLock

import ingest
import reports
from railway import InputError, Problem, Run

STAGING_PREFIX = ".locoplan-writing-"
# Only a run that starts from another plan has these.
CHANGE_FILES = ("changes.csv", "rota_changes.csv", "class_changes.csv")
RUN_FILES = (
    "plan.csv", "coverage.csv", "rotations.csv", "report.html", "plan.xlsx", "summary.json", "week", "work_orders.csv",
    *CHANGE_FILES,
)  # fmt: skip
EDITABLE = ("plan.csv", "plan.xlsx", "week")
STUDY_FILES = ("study.csv", "study.html")


def check_out(out: Path, inputs: Iterable[Path], names: Iterable[str] = RUN_FILES) -> None:
    """Refuse a folder that cannot be written, or where writing `names` would destroy something. Leaves no trace."""

    def refusal(message: str) -> InputError:
        return InputError([Problem(f"--out {out}", None, None, message, "Choose another folder.")])

    try:
        targets = {name: (out / name).resolve() for name in names}
        for source in (path.resolve() for path in inputs):
            if source == out.resolve():
                raise refusal("This is the folder of the input week, and the results would be mixed with its files.")
            # A file of the week may be a link to a file elsewhere.
            for path in [source, *(child.resolve() for child in source.glob("*") if child.is_file())]:
                if any(path.is_relative_to(target) for target in targets.values()):
                    raise refusal(f"The results would overwrite the input, {source}.")
        for name, target in targets.items():
            if target.exists() and target.is_dir() != (name == "week"):
                raise refusal(f"{out / name} is in the way of the results.")
        if "week" in targets and any(targets["week"].glob("*")) and not (out / "rotations.csv").exists():
            raise refusal(f"The results would overwrite {out / 'week'}, which is not from an earlier run.")
        nearest = next(folder for folder in (out, *out.absolute().parents) if os.path.lexists(folder))
        for folder in (nearest, *(target for target in targets.values() if target.is_dir())):
            with tempfile.TemporaryFile(dir=folder, buffering=0) as probe:
                probe.write(bytes(4096))
    except OSError as error:
        raise refusal(f"Nothing can be written there: {error.strerror}.") from None


def check_out_keeping(out: Path, week: Path, plan: Path, database: Path) -> tuple[str, ...]:
    """As `check_out`, but the week and the plan may be results that a planner has edited where they lie.

    Returns the names to `keep` first. Those are both forms of the plan, since the one not given may have edits too.
    """
    editable = {(out / name).resolve(): name for name in EDITABLE}
    in_place = {editable[path.resolve()] for path in (week, plan) if path.resolve() in editable}
    check_out(out, [path for path in (week, plan) if path.resolve() not in editable] + [database])
    if not in_place:
        return ()
    return tuple(name for name in EDITABLE if (out / name).exists() and (name != "week" or name in in_place))


def keep(out: Path, names: Iterable[str]) -> Path:
    """Copy those files of `out` into a new folder in it, and return that."""
    kept = next(folder for number in count(1) if not os.path.lexists(folder := out / f"edited-{number}"))
    with staged(out) as staging:
        (staging / kept.name).mkdir()
        for name in names:
            copy = shutil.copytree if (out / name).is_dir() else shutil.copyfile
            copy(out / name, staging / kept.name / name)
    return kept


def publish(run: Run, out: Path) -> None:
    with staged(out) as folder:
        reports.write_outputs(run, folder)
        ingest.write_week(run.week, folder / "week")
        stale = [name for name in CHANGE_FILES if not (folder / name).exists()]
        # Before the new files move in, so that whoever sees the new summary.json finds no other run's changes.
        for name in stale:
            (out / name).unlink(missing_ok=True)


@contextmanager
def staged(out: Path) -> Iterator[Path]:
    """A folder to write into. Its files replace those in `out` only once all of them are complete."""
    try:
        out.mkdir(parents=True, exist_ok=True)
        _remove_leftovers(out)
        with tempfile.TemporaryDirectory(dir=out, prefix=STAGING_PREFIX) as name, FileLock(Path(name) / "lock"):
            folder = Path(name) / "files"
            folder.mkdir()
            yield folder
            _move_files(folder, out)
    except Exception as error:
        # XlsxWriter wraps a full disk in an error of its own.
        cause = error if isinstance(error, OSError) else error.__context__
        if not isinstance(cause, OSError):
            raise
        raise OSError(f"The results could not be written to {out}: {cause.strerror or cause}.") from error


def _move_files(folder: Path, out: Path) -> None:
    files = [path.relative_to(folder) for path in folder.rglob("*") if path.is_file()]
    # Scripts watch for summary.json, so it comes last.
    files.sort(key=lambda path: (path.name == "summary.json", len(path.parts)))
    for path in files:
        with (folder / path).open("r+b") as file:
            os.fsync(file.fileno())
    for path in files:
        (out / path).parent.mkdir(parents=True, exist_ok=True)
        (folder / path).replace(out / path)


def _remove_leftovers(out: Path) -> None:
    """A staging folder whose lock is free belongs to a command that was killed."""
    for leftover in out.glob(f"{STAGING_PREFIX}*"):
        with suppress(OSError):
            with FileLock(leftover / "lock", timeout=0):
                pass
            shutil.rmtree(leftover)
