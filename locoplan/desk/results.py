"""The files of each run, in a folder beside the database. Missing ones are written again from the stored run."""

from __future__ import annotations

import json
import secrets
import shutil
import threading
from concurrent.futures import Future
from pathlib import Path

from flows.outputs.folder import NOTE
from flows.outputs.results_process import write_files
from storage import Database, RunRecord


class Results:
    def __init__(self, folder: Path, database: Database) -> None:
        self._folder, self._database = folder, database
        self._writing: dict[Path, Future[Path]] = {}
        self._lock, self._writers = threading.Lock(), threading.Semaphore(2)

    @property
    def busy(self) -> bool:
        return bool(self._writing)

    def new_folder(self) -> Path:
        """For a run that has no number yet."""
        return self._folder / secrets.token_hex(8)

    def report(self, record: RunRecord) -> Path | None:
        """Without writing it. A command's own will do, since nobody edits that file."""
        folder = self._written(record) or (record.request.out if _holds(record.request.out, record) else None)
        return folder and folder / "report.html"

    def folder(self, record: RunRecord) -> Path:
        """Waits until the files are written."""
        return self.begin(record).result()

    def begin(self, record: RunRecord) -> Future[Path]:
        outcome: Future[Path] = Future()
        with self._lock:
            if folder := self._written(record):
                outcome.set_result(folder)
                return outcome
            # A resumed run takes over the folder of the run that it goes on from.
            folder = next(place for place in self._places(record) if not _is_anothers(place, record))
            if folder not in self._writing:
                self._writing[folder] = outcome
                threading.Thread(target=self._write, args=(record, folder, outcome), daemon=True).start()
            return self._writing[folder]

    def discard(self, folder: Path) -> None:
        """Of a run that nobody will work to."""
        if folder.parent != self._folder:
            return
        if writing := self._writing.get(folder):
            writing.add_done_callback(lambda _: shutil.rmtree(folder, ignore_errors=True))
        else:
            shutil.rmtree(folder, ignore_errors=True)

    def _places(self, record: RunRecord) -> list[Path]:
        """Never a command's `--out`, where a planner may have edited the plan."""
        own = [record.request.out] * (record.request.out.parent == self._folder)
        return [*own, self._folder / f"run-{record.run_id}-{record.created:%Y%m%d-%H%M%S-%f}"]

    def _written(self, record: RunRecord) -> Path | None:
        return next((place for place in self._places(record) if _holds(place, record)), None)

    def _write(self, record: RunRecord, folder: Path, outcome: Future[Path]) -> None:
        try:
            with self._writers:
                write_files(self._database, record, folder)
            outcome.set_result(folder)
        except Exception as error:
            outcome.set_exception(OSError(f"The files of run {record.run_id} could not be written. {error}"))
        finally:
            with self._lock:
                del self._writing[folder]


def _owner(folder: Path) -> tuple[str, str] | None:
    try:
        summary = json.loads((folder / "summary.json").read_text(encoding="utf-8"))
        return summary["run_id"], summary["created"]
    except (OSError, ValueError, LookupError, TypeError):
        return None


def _identity(record: RunRecord) -> tuple[str, str]:
    return str(record.run_id), record.created.isoformat(timespec="seconds")


def _is_anothers(folder: Path, record: RunRecord) -> bool:
    return _owner(folder) not in (None, _identity(record))


def _holds(folder: Path, record: RunRecord) -> bool:
    return _owner(folder) == _identity(record) and (folder / "report.html").is_file() and not (folder / NOTE).exists()
