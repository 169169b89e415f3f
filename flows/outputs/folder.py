"""Putting files into `--out` so that it holds one run's results, and no input is overwritten."""

from __future__ import annotations

import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path

import ingest
import reports
from flows.outputs.swap import FileSet, staging, swap
from flows.outputs.workbook_process import workbook_aside
from flows.processes.workers import how_many
from railway import InputError, Run, refusal
from storage.system import command_line, sync, try_writing

# Only a run that starts from another plan has these. A column of each tells it from a user's file of that name.
CHANGE_FILES = {"changes.csv": b"lost_cover", "rota_changes.csv": b"activity", "class_changes.csv": b"units_changed"}
RUN_FILES = (
    "plan.csv", "coverage.csv", "rotations.csv", "report.html", "plan.xlsx", "summary.json", "week", "work_orders.csv",
    *CHANGE_FILES,
)  # fmt: skip
EDITABLE = ("plan.csv", "plan.xlsx", "week")
STUDY_FILES = ("study.csv", "study.html")
NOTE = "STALE-RESULTS.txt"
STUDY_NOTE = "STALE-STUDY.txt"
# A plan with fewer rows has its workbook in less time than a second process takes to start.
ROWS_FOR_TWO_PROCESSES = 2_000


def check_out(out: Path, inputs: Iterable[Path], names: Iterable[str] = RUN_FILES) -> None:
    """Refuse a folder that cannot be written, or where writing `names` would destroy something. Leaves no trace."""

    def unfit(message: str) -> InputError:
        return refusal(f"--out {out}", message, "Choose another folder.")

    try:
        targets = {name: (out / name).resolve() for name in names}
        for source in (path.resolve() for path in inputs):
            if source == out.resolve():
                raise unfit("This is the folder of the input week, and the results would be mixed with its files.")
            # A file of the week may be a link to a file elsewhere.
            for path in [source, *(child.resolve() for child in source.glob("*") if child.is_file())]:
                if any(path.is_relative_to(target) for target in targets.values()):
                    raise unfit(f"The results would overwrite the input, {source}.")
        for name, target in targets.items():
            if target.exists() and target.is_dir() != (name == "week"):
                raise unfit(f"{out / name} is in the way of the results.")
        if "week" in targets and any(targets["week"].glob("*")) and not (out / "rotations.csv").exists():
            raise unfit(f"The results would overwrite {out / 'week'}, which is not from an earlier run.")
        nearest = next(folder for folder in (out, *out.absolute().parents) if os.path.lexists(folder))
        for folder in (nearest, *(target for target in targets.values() if target.is_dir())):
            try_writing(folder)
    except OSError as error:
        raise unfit(f"Nothing can be written there: {error.strerror}.") from None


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
    kept = _unused(out, "edited")
    with staging(out) as folder:
        for name in names:
            copy = shutil.copytree if (out / name).is_dir() else shutil.copyfile
            copy(out / name, folder / name)
        for path in folder.rglob("*"):
            # A copy of a read-only file is one too, and cannot be opened for flushing.
            if os.access(path, os.W_OK):
                sync(path)
        folder.rename(kept)
    return kept


def publish(
    run: Run, out: Path, database: Path | None = None, *, resumable: bool = False, workers: int | None = None
) -> None:
    """Write a run's files. Should that fail, the remedy names its `database`, and `resume` if it is `resumable`."""
    command = ["resume", "--run"] if resumable else ["report"]
    again = command_line(
        "locoplan", *command, run.run_id, "--out", out.resolve(), *(["--db", database] if database else [])
    )
    remedy = f"`{again}` writes them."
    aside = how_many(workers, 2) == 2 and len(run.result.plan.activities) >= ROWS_FOR_TWO_PROCESSES
    with staging(out) as folder:
        reports.write_outputs(run, folder, maker=workbook_aside if aside else None)
        ingest.write_week(run.week, folder / "week")
        swap(folder, out, FileSet(f"the results of run {run.run_id}", NOTE, remedy, _earlier_changes))


@contextmanager
def staged(out: Path) -> Iterator[Path]:
    """A folder to write a study into. Its files replace those in `out` only once all of them are complete."""
    with staging(out) as folder:
        yield folder
        files = FileSet("the study's results", STUDY_NOTE, "Run the study again.", spare=_unused(out, "new-study"))
        swap(folder, out, files)


def _earlier_changes(out: Path) -> Iterator[Path]:
    if not (out / "rotations.csv").exists():
        return
    for name, column in CHANGE_FILES.items():
        try:
            with (out / name).open("rb") as file:
                ours = column in file.readline()
        except OSError:
            # On Windows, a file that is open elsewhere may not even be read.
            ours = True
        if ours:
            yield Path(name)


def _unused(out: Path, stem: str) -> Path:
    return next(folder for number in count(1) if not os.path.lexists(folder := out / f"{stem}-{number}"))
