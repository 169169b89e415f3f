"""The weeks that were dropped on the desk, each in a folder of its own, and how they read."""

from __future__ import annotations

import json
import re
import secrets
import shutil
import time
from collections.abc import Callable, Collection, Sequence
from dataclasses import astuple, dataclass
from datetime import date
from functools import lru_cache
from hashlib import sha256
from pathlib import Path
from typing import IO

import ingest
from flows.inputs.run_input import for_plan
from ingest import dropped
from ingest.gtfs import TURN_MINUTES, import_feed
from railway import InputError, Problem, Week
from storage import Database

# A week that no run was made from is kept for a planner who comes back to its page.
KEPT_SECONDS = 7 * 24 * 3600


@dataclass(frozen=True)
class Choices:
    """What the planner says of how to read a week. The last three are for a GTFS feed."""

    first_day: date | None = None
    carry_over: bool = False
    routes: tuple[str, ...] = ()
    turn_minutes: int = TURN_MINUTES
    encoding: str | None = None


@dataclass(frozen=True)
class Reading:
    """With no `week` it has `problems`, or is of a feed whose week is not chosen. `source` is what to plan from."""

    week: Week | None = None
    source: Path | None = None
    notices: tuple[str, ...] = ()
    problems: tuple[Problem, ...] = ()


@dataclass(frozen=True)
class Upload:
    folder: Path

    @property
    def token(self) -> str:
        return self.folder.name

    @property
    def files(self) -> Path:
        return self.folder / "files"

    @property
    def names(self) -> list[str]:
        return sorted(path.name for path in self.files.iterdir())

    @property
    def dropped(self) -> dropped.Dropped:
        return dropped.dropped_in(self.files)

    @property
    def notices(self) -> list[str]:
        return list(json.loads((self.folder / "notices.json").read_text(encoding="utf-8")))


class Uploads:
    def __init__(self, folder: Path, database: Database) -> None:
        self._folder, self._database = folder, database
        self.read = lru_cache(4)(self._read)

    def find(self, token: str) -> Upload | None:
        upload = Upload(self._folder / token)
        return upload if re.fullmatch("[0-9a-f]{16}", token) and (upload.folder / "notices.json").exists() else None

    def receive(self, files: Sequence[tuple[str, IO[bytes]]], beside: Upload | None = None) -> Upload:
        """Files that come `beside` an earlier upload replace those of the same name, and leave it the rest."""

        def fill(folder: Path) -> list[str]:
            # What is said is of a zip, which is a whole week.
            if (notices := dropped.receive(files, folder)) or beside is None:
                return notices
            kept = _to_keep(beside, folder)
            for name in kept:
                shutil.copyfile(beside.files / name, folder / name)
            return [f"Kept from before: {', '.join(kept)}."] if kept else []

        return self._new(fill)

    def example(self, size: str) -> Upload:
        week = ingest.synthetic_week(size, yard=True, rules=True)

        def fill(folder: Path) -> list[str]:
            ingest.write_week(week, folder)
            return ["This is a synthetic week, made up to try the desk on."]

        return self._new(fill)

    def clear_away(self, sources: Collection[Path]) -> None:
        """The old ones that no run was read from. A replan's events file is read by the settings of those."""
        used = {parent for source in sources for parent in source.parents}
        for folder in self._folder.glob("*"):
            if folder not in used and time.time() - folder.stat().st_mtime > KEPT_SECONDS:
                shutil.rmtree(folder, ignore_errors=True)

    def _new(self, fill: Callable[[Path], list[str]]) -> Upload:
        upload = Upload(self._folder / secrets.token_hex(8))
        upload.files.mkdir(parents=True)
        try:
            (upload.folder / "notices.json").write_text(json.dumps(fill(upload.files)), encoding="utf-8")
        except BaseException:
            shutil.rmtree(upload.folder, ignore_errors=True)
            raise
        return upload

    def _read(self, upload: Upload, choices: Choices, in_force: tuple[object, ...]) -> Reading:
        """What is said of a week depends on the plans `in_force`, so `read` keeps a reading only while they stay."""
        source, notices = upload.dropped.path, upload.notices
        if upload.dropped.is_feed and choices.first_day is None:
            return Reading(notices=tuple(notices))
        try:
            if upload.dropped.is_feed:
                source = _import(upload, choices, notices)
            read = for_plan(self._database, source, upload.folder / "unused", choices.first_day, choices.carry_over)
        except InputError as error:
            return Reading(notices=tuple(notices), problems=error.problems)
        # A feed's tables are of our own writing, so how they read is no news.
        own = tuple(f"{file.name}: " for file in source.iterdir()) if upload.dropped.is_feed else ()
        return Reading(read.week, source, (*notices, *(line for line in read.notices if not line.startswith(own))))


def _to_keep(earlier: Upload, folder: Path) -> list[str]:
    old, new = earlier.dropped, dropped.dropped_in(folder)
    replaced = {path.stem.casefold() for path in folder.iterdir()}
    rest = [name for name in earlier.names if Path(name).stem.casefold() not in replaced]
    if new.is_feed > old.is_feed or ".zip" in (old.path.suffix.lower(), new.path.suffix.lower()):
        return []
    if new.path == folder:
        return rest
    # A whole workbook takes over only the settings that stood beside another.
    return [name for name in rest if name == "settings.toml" and old.path != earlier.files]


def _import(upload: Upload, choices: Choices, notices: list[str]) -> Path:
    """Each choice gets a folder of its own, since a run may be waiting to read that of another."""
    assert choices.first_day is not None
    loaded = import_feed(upload.dropped.path, choices.first_day, choices.routes, choices.turn_minutes, choices.encoding)
    folder = upload.folder / f"week-{sha256(repr(astuple(choices)).encode()).hexdigest()[:12]}"
    ingest.save_week(loaded.week, folder, overwrite=True)
    notices += [*loaded.notices, "Warning: a feed has no fleet and no costs, so these are placeholders."]
    return folder
