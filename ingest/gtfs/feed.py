"""The rows of a feed's files, from a zip or a folder."""

from __future__ import annotations

import re
import zipfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from datetime import date
from functools import partial
from io import FileIO
from pathlib import Path, PurePosixPath
from typing import IO, TypeVar

from ingest import limits
from ingest.containers.text import HEADER_ROWS, WESTERN, text_rows
from ingest.containers.workbook import ZIP_ERRORS
from ingest.findings import BadValue, Findings, accessing, quoted, refusal
from ingest.spelling import name_key
from railway import Problem

Value = TypeVar("Value")
Opener = Callable[[], IO[bytes]]
FILES = ("agency", "routes", "trips", "stops", "stop_times", "calendar", "calendar_dates", "frequencies")


class Record:
    """One row. A bad value is reported and read as None."""

    __slots__ = ("cells", "feed", "file", "number", "positions")

    def __init__(self, feed: Feed, file: str, number: int, positions: dict[str, int], cells: list[str]) -> None:
        self.feed, self.file, self.number, self.positions, self.cells = feed, file, number, positions, cells

    def __getitem__(self, column: str) -> str:
        position = self.positions.get(column, len(self.cells))
        return self.cells[position].strip() if position < len(self.cells) else ""

    def read(self, column: str, read: Callable[[str], Value]) -> Value | None:
        try:
            return read(self[column])
        except BadValue as error:
            self.feed.findings.add(Problem(self.file, self.number, column, error.message, error.remedy))
            return None


class Feed:
    def __init__(self, openers: dict[str, Opener], findings: Findings) -> None:
        self.openers, self.findings = openers, findings

    def rows(self, name: str, required: str, optional: str = "") -> Iterator[Record]:
        """No rows if the file is absent. `required` and `optional` name columns, with spaces between."""
        if name not in self.openers:
            return
        file, wanted = f"{name}.txt", {name_key(column): column for column in f"{required} {optional}".split()}
        with self.openers[name]() as data:
            how, rows = text_rows(file, data, WESTERN, lambda row: sum(name_key(cell) in wanted for cell in row))
            if not how.startswith("UTF"):
                self.findings.notices.append(f"{file} is not UTF-8, as GTFS requires; it is read as {WESTERN}.")
            positions: dict[str, int] = {}
            for number, cells in rows:
                if positions and any(map(str.strip, cells)):
                    yield Record(self, file, number, positions, list(cells))
                elif any(map(str.strip, cells)):
                    positions = {wanted[key]: at for at, cell in enumerate(cells) if (key := name_key(cell)) in wanted}
                    missing = [column for column in required.split() if column not in positions]
                    if missing and (positions or number > HEADER_ROWS):
                        raise refusal(file, f"There is no column {missing[0]}.", "GTFS requires it.", number)

    def kept(self, name: str, count: int) -> None:
        if count > limits.FEED_ROWS:
            raise limits.too_large(f"{name}.txt", limits.FEED_ROWS, "rows to be kept", "Choose routes with --route.")


@contextmanager
def open_feed(path: Path, findings: Findings) -> Iterator[Feed]:
    """Nothing is unpacked to disk. The files may lie in a folder within the zip."""
    with accessing(path), ExitStack() as stack:
        try:
            members: list[tuple[PurePosixPath, int, Opener]]
            if path.is_dir():
                files = [file for file in path.iterdir() if file.is_file()]
                members = [(PurePosixPath(f.name), f.stat().st_size, partial(FileIO, f)) for f in files]
            else:
                limits.check_bytes(str(path), path.stat().st_size, limits.FILE_BYTES)
                archive = stack.enter_context(zipfile.ZipFile(path))
                members = [
                    (PurePosixPath(m.filename), m.file_size, partial(archive.open, m)) for m in archive.infolist()
                ]
            members = [member for member in members if member[0].name.lower().removesuffix(".txt") in FILES]
            if len({name.parent for name, _, _ in members}) > 1:
                raise refusal(path, "It holds more than one feed.", "Unpack it and name one feed's folder.")
            unpacked = sum(size for _, size, _ in members)
            limits.check_bytes(str(path), unpacked, limits.FEED_UNPACKED_BYTES, "MB when unpacked")
            openers = {name.stem.lower(): opener for name, _, opener in members}
            missing = [name for name in FILES[:5] if name not in openers]
            missing += ["calendar"] * ("calendar" not in openers and "calendar_dates" not in openers)
            if missing:
                raise refusal(path, f"It has no {', '.join(f'{name}.txt' for name in missing)}.", "Name a GTFS feed.")
            yield Feed(openers, findings)
        except ZIP_ERRORS:
            raise refusal(path, "It is not a zip file, or is damaged or locked.", "Download the feed again.") from None


def read_seconds(text: str) -> int:
    if (
        not (parts := re.fullmatch(r"(\d{1,3}):([0-5]\d)(?::([0-5]\d))?", text))
        or int(parts[1]) > 24 * limits.LONGEST_DAYS
    ):
        raise BadValue(f"{quoted(text)} is not a time.", "Write it as 06:30:00, or 25:35:00 after midnight.")
    return 3600 * int(parts[1]) + 60 * int(parts[2]) + int(parts[3] or 0)


def read_date(text: str) -> date:
    try:
        return date.fromisoformat(text.removesuffix(".0"))
    except ValueError:
        raise BadValue(f"{quoted(text)} is not a date.", "Write it as 20270104.") from None


def read_whole(text: str, least: int = 0, most: int = 2**63) -> int:
    if not re.fullmatch(r"\d{1,18}(\.0)?", text) or not least <= (value := int(text.removesuffix(".0"))) <= most:
        span = f"from {least} to {most}" if most < 2**63 else f"of {least} or more"
        raise BadValue(f"{quoted(text)} is not a whole number {span}.", "Correct it.")
    return value
