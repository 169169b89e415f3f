"""Replacing one set of files in a folder with another, so that the folder never holds some of each.

All the old files leave before a new one comes. If one will not go, such as a workbook that is open on Windows, the
others come back. A note stands in the folder from before the first move until the new set is whole.
"""

from __future__ import annotations

import shutil
import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from filelock import FileLock

from reports.wording import listed
from storage.system import alone_in, sync
from storage.waiting import say

STAGING_PREFIX = ".locoplan-writing-"


class Blocked(OSError):
    """The new files are not in place. The message is the one that the folder's note has."""


@dataclass(frozen=True)
class FileSet:
    """`whose` files they are, the name of their `note`, and the `remedy` once nothing is in their way.

    `outdated` finds the files of an earlier set that go even if this one has none of their name. A set that cannot
    be written again has a `spare` folder, where it is left if it cannot be moved in.
    """

    whose: str
    note: str
    remedy: str
    outdated: Callable[[Path], Iterable[Path]] = lambda _: ()
    spare: Path | None = None


@contextmanager
def staging(out: Path) -> Iterator[Path]:
    """An empty folder, hidden in `out`, that is cleared away afterwards."""
    try:
        out.mkdir(parents=True, exist_ok=True)
        _remove_leftovers(out)
        with (
            tempfile.TemporaryDirectory(dir=out, prefix=STAGING_PREFIX, ignore_cleanup_errors=True) as name,
            FileLock(Path(name) / "lock"),
        ):
            folder = Path(name) / "files"
            folder.mkdir()
            yield folder
    except Blocked:
        raise
    except Exception as error:
        # XlsxWriter wraps a full disk in an error of its own.
        cause = error if isinstance(error, OSError) else error.__context__
        if not isinstance(cause, OSError):
            raise
        raise OSError(f"The results could not be written to {out}: {cause.strerror or cause}.") from error


def swap(folder: Path, out: Path, files: FileSet) -> None:
    """Move the files of a `staging` folder into `out`."""
    new = sorted((path.relative_to(folder) for path in folder.rglob("*") if path.is_file()), key=_order)
    for name in new:
        sync(folder / name)
    note, aside = out / files.note, folder.with_name("old")
    with alone_in(out):
        # Anything but a file is in the way, and stays.
        old = [name for name in {*new, *files.outdated(out)} if (out / name).is_file()]
        old.sort(key=_order, reverse=True)
        unfinished = f"locoplan did not finish putting {files.whose} into {out}, so some files are missing or stale."
        _write_note(note, folder, f"{unfinished} {files.remedy}")
        gone, stuck = _move(old, out, aside)
        came: list[Path] = []
        if not stuck:
            came, stuck = _move(new, folder, out, halting=True)
        if stuck:
            whole = not _move(came[::-1], out, folder)[1] and not _move(gone[::-1], aside, out)[1]
            remedy = files.remedy
            if whole and files.spare:
                folder.rename(files.spare)
                remedy = f"The new files are in {files.spare}: move them into {out}, and delete {files.note}."
            message = f"{_trouble(stuck, out, files.whose, whole=whole and bool(old))} {remedy}"
            with suppress(OSError):
                _write_note(note, folder, message)
            raise Blocked(message)
        for changed in {(out / name).parent for name in new}:
            sync(changed)
        try:
            note.unlink()
        except OSError as error:
            say(f"Warning: {note} no longer holds, but could not be removed: {error.strerror}. Delete it.")
    for name in filter(lambda name: _is_open(out / name), old):
        say(
            f"Warning: {out / name} seems to be open in a spreadsheet program, whose window still shows the old file. "
            "Close it without saving, and open it again."
        )


def _order(name: Path) -> tuple[bool, bool, int, Path]:
    """Scripts watch for summary.json, so it comes last. By rotations.csv we know the other files for ours."""
    return name != Path("rotations.csv"), name == Path("summary.json"), len(name.parts), name


def _move(
    names: Sequence[Path], source: Path, target: Path, *, halting: bool = False
) -> tuple[list[Path], dict[Path, str]]:
    """Returns those that moved, and why each of the others did not."""
    moved, stuck = [], {}
    for name in names:
        try:
            (target / name).parent.mkdir(parents=True, exist_ok=True)
            (source / name).replace(target / name)
            moved.append(name)
        except OSError as error:
            stuck[name] = (error.strerror or str(error)).rstrip(".")
            if halting:
                break
    return moved, stuck


def _trouble(stuck: dict[Path, str], out: Path, whose: str, *, whole: bool) -> str:
    names, reasons = listed([name.as_posix() for name in sorted(stuck)]), "; ".join(sorted(set(stuck.values())))
    state = "The earlier ones were left whole, and all are stale" if whole else "Those there are incomplete or stale"
    return (
        f"{names} in {out} could not be replaced ({reasons}), so {whose} were not written. {state}. "
        f"Close {'that file' if len(stuck) == 1 else 'those files'} in any other program, or lift any write protection."
    )


def _write_note(note: Path, folder: Path, text: str) -> None:
    draft = folder.with_name("note")
    draft.write_text(f"{text}\n", encoding="utf-8", errors="replace")
    sync(draft)
    try:
        draft.replace(note)
    except OSError:
        # The note of the last attempt may be open too, and warns just as well.
        if not note.is_file():
            raise
    sync(note.parent)


def _is_open(file: Path) -> bool:
    """By the lock file that Excel or LibreOffice puts beside it."""
    return any(file.with_name(lock).exists() for lock in (f"~${file.name}", f".~lock.{file.name}#"))


def _remove_leftovers(out: Path) -> None:
    """A staging folder whose lock is free belongs to a command that was killed."""
    for leftover in out.glob(f"{STAGING_PREFIX}*"):
        with suppress(OSError):
            with FileLock(leftover / "lock", timeout=0):
                pass
            shutil.rmtree(leftover)
