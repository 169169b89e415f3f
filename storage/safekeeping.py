"""What a run has solved is put on disk before it is stored, and stays there until the database has it."""

from __future__ import annotations

import hashlib
import os
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path

from railway import InputError
from railway.messages import mention
from storage import waiting
from storage.connection import writing
from storage.records import RunRecord
from storage.system import command_line, sync
from storage.tables import from_json, to_json
from storage.waiting import Held, StorageError, say
from storage.writes import FilesWritten, FinishedPlan, FixedWindows, Misfit, OfRun, WholeRun, Write

# How each file's name ends, in the order in which they are stored.
ENDINGS: Mapping[type[Write], str] = {
    FixedWindows: ".windows.json",
    FinishedPlan: ".plan.json",
    WholeRun: ".run.json",
    FilesWritten: ".written.json",
}
RETRY_SECONDS = 2.0


class Safe:
    def __init__(self, database: Path) -> None:
        self.database = database
        key = hashlib.sha256(os.fsencode(database)).hexdigest()[:16]
        # The second is for when the database's own disk is full or read-only.
        self.folders = (
            database.with_name(f"{database.name}.kept"),
            Path(os.path.expanduser("~"), ".locoplan", f"kept-{key}"),  # noqa: PTH111 - pathlib raises if there is no home
        )
        self.resume = command_line("locoplan", "resume", "--db", database)
        self._said: set[str] = set()

    def store(self, write: Write, meanwhile: Callable[[], None] | None = None) -> int:
        """Wait until the write is made, and return its run's number. If this raises, the write is still on disk."""
        file = self._keep(write)
        try:
            run_id = self._make(write, waiting.QUIET_SECONDS)
        except (StorageError, InputError) as error:
            if isinstance(error, Held):
                self._say_once(error.fact)
            self._say_kept(write, file)
            if meanwhile:
                meanwhile()
            run_id = self._insist(write, file)
        except ValueError:
            # An illegal plan will never be stored.
            self._discard(write)
            raise
        # The database has just been free, so this is the moment for whatever else is kept.
        with suppress(StorageError):
            self.store_kept(patience=0)
        return run_id

    def offer(self, write: Write) -> int | None:
        """Make the write if that can be done at once, and otherwise leave it on disk."""
        try:
            return self._make(write, 0)
        except (StorageError, InputError) as error:
            file = self._keep(write)
            if isinstance(write, WholeRun):
                self._say_once(error.fact if isinstance(error, Held) else str(error))
                self._say_kept(write, file)
            elif isinstance(write, FixedWindows) and not isinstance(error, Held):
                self._say_once(f"Warning: {error} The solving goes on.")
            return None

    def store_kept(self, patience: float | None = None) -> list[int]:
        """Store what stopped commands have left. Returns the runs that had been solved."""
        stored = []
        for kind, file in self.files():
            try:
                write = from_json(kind, file.read_text(encoding="utf-8"))
                run_id = self._make(write, patience)
            except FileNotFoundError:
                # Another command has just stored it.
                continue
            except InputError:
                raise
            except (Misfit, PermissionError, ValueError) as error:
                if kind in (FinishedPlan, WholeRun):
                    why = error if isinstance(error, Misfit) else "It cannot be read, or breaks the rules."
                    self._say_once(f"Warning: the plan in {file} is not stored. {why} Delete it if it is not needed.")
                continue
            if isinstance(write, FinishedPlan | WholeRun):
                say(f"The plan that was kept in {file} is stored as run {run_id}.")
            if not isinstance(write, FixedWindows):
                stored.append(run_id)
        return stored

    def files(self) -> list[tuple[type[Write], Path]]:
        found: list[tuple[type[Write], Path]] = []
        for kind, ending in ENDINGS.items():
            for folder in self.folders:
                with suppress(OSError):
                    found += [(kind, file) for file in sorted(folder.glob(f"*{ending}"))]
        return found

    def has_plan(self, record: RunRecord) -> bool:
        return any(map(os.path.exists, self._plan_files(record)))

    def plan(self, record: RunRecord) -> FinishedPlan | None:
        for file in self._plan_files(record):
            with suppress(OSError, ValueError):
                return from_json(FinishedPlan, file.read_text(encoding="utf-8"))
        return None

    def _plan_files(self, record: RunRecord) -> list[Path]:
        return self._places(OfRun(record.run_id, record.created).name, FinishedPlan)

    def _places(self, name: str, kind: type[Write]) -> list[Path]:
        return [folder / f"{name}{ENDINGS[kind]}" for folder in self.folders]

    def _insist(self, write: Write, file: Path | None) -> int:
        while True:
            try:
                return self._make(write, None if file else 0)
            except StorageError as error:
                listening = waiting.watcher.get()
                if file and isinstance(write, FinishedPlan | WholeRun):
                    raise StorageError(f"{error} The plan is kept in {file}, and `{self.resume}` stores it.") from error
                if file or listening is None:
                    raise
                # This process has the only copy, so it must not end.
                self._say_once(f"{error} Trying until it can be written.")
                listening.stage(waiting.WAITING)
                listening.heed_stop()
            time.sleep(RETRY_SECONDS)
            if file := self._keep(write):
                self._say_kept(write, file)

    def _make(self, write: Write, patience: float | None) -> int:
        with writing(self.database, patience) as connection:
            run_id = write.apply(connection)
        self._discard(write)
        return run_id

    def _keep(self, write: Write) -> Path | None:
        """Returns the file, unless no folder would take it."""
        text = to_json(write)
        for file in self._places(write.name, type(write)):
            draft = file.with_suffix(".part")
            try:
                file.parent.mkdir(parents=True, exist_ok=True)
                draft.write_text(text, encoding="utf-8")
                sync(draft)
                draft.replace(file)
                sync(file.parent)
                sync(file.parent.parent)
                return file
            except OSError:
                _remove(draft)
        return None

    def _discard(self, write: Write) -> None:
        for file in self._places(write.name, type(write)):
            _remove(file)

    def _say_kept(self, write: Write, file: Path | None) -> None:
        if not isinstance(write, FinishedPlan | WholeRun):
            return
        if file:
            advice = f" If this command ends first, `{self.resume}` stores it without solving again."
            kept = f"The plan cannot be stored just now, and is kept safe in {file}."
            self._say_once(kept + mention("resume", advice))
        else:
            self._say_once(
                f"Warning: the plan can be neither stored nor kept in {self.folders[0]} or {self.folders[1]}. "
                "Make room there, and do not stop this command."
            )

    def _say_once(self, line: str) -> None:
        if line not in self._said:
            self._said.add(line)
            say(line)


def _remove(file: Path) -> None:
    """With its folder, if that is then empty. A file that stays is harmless, since no write is made twice."""
    with suppress(OSError):
        file.unlink(missing_ok=True)
        file.parent.rmdir()
