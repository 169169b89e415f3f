"""Files that were dropped on the desk: putting them into one folder, and telling a week from a GTFS feed.

A file's name says which table it is, so its last part is kept. Nothing else of a name ever reaches the disk.
"""

from __future__ import annotations

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath
from typing import IO

from ingest import limits
from ingest.containers.sources import OTHER_WORKBOOKS, TABLE_FILES, WORKBOOKS, Source
from ingest.findings import accessing, quoted
from ingest.gtfs import archive
from ingest.schema import WEEK_TABLES
from railway import listed, refusal

LONGEST_NAME = 120
UNFIT = re.compile(r'[<>:"|?*]')
DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d) *(\.|$)", re.IGNORECASE)


@dataclass(frozen=True)
class Dropped:
    """`path` is for `import_feed` if it `is_feed`, and otherwise for `load_week`."""

    path: Path
    is_feed: bool = False


def receive(files: Sequence[tuple[str, IO[bytes]]], folder: Path) -> list[str]:
    """Write the files into an empty folder, and a zip of a week unpacked. Returns what there is to say of that."""
    if not files:
        raise refusal("The upload", "No file was chosen.", "Choose a workbook, CSV files, a zip or a GTFS feed.")
    limits.check_count("The upload", len(files), limits.DROPPED_FILES, "files")
    zips = [(name, data) for name, data in files if name.lower().endswith(".zip")]
    if zips and len(files) > 1:
        raise refusal(leaf(zips[0][0]), "A zip is read only by itself.", "Drop the zip alone, or the files in it.")
    with accessing("The upload", "kept"):
        if zips and (notices := _unpack_week(leaf(zips[0][0]), zips[0][1], folder)) is not None:
            return notices
        for _, data in files:
            data.seek(0)
        _write(files, folder, "The upload", limits.DROPPED_BYTES, "MB")
    return []


def dropped_in(folder: Path) -> Dropped:
    files = sorted(folder.iterdir())
    if len(files) == 1 and files[0].suffix.lower() == ".zip":
        return Dropped(files[0], is_feed=True)
    if _are_a_feed(file.name for file in files):
        return Dropped(folder, is_feed=True)
    tables = [file for file in files if file.name != "settings.toml"]
    alone = len(tables) == 1 and tables[0].suffix.lower() in (*WORKBOOKS, *OTHER_WORKBOOKS)
    return Dropped(tables[0] if alone and not _is_a_table(tables[0].name) else folder)


def leaf(name: str) -> str:
    """The last part of a name, as any system can store it."""
    last = unicodedata.normalize("NFC", re.split(r"[/\\]", name)[-1])
    last = UNFIT.sub("_", "".join(char if char.isprintable() else "_" for char in last)).strip().rstrip(". ")
    if len(last.encode()) > LONGEST_NAME:
        ending = PureWindowsPath(last).suffix[:10]
        last = last.encode()[: LONGEST_NAME - 40].decode(errors="ignore") + ending
    return f"_{last}" if not last or DEVICES.match(last) else last


def _write(files: Iterable[tuple[str, IO[bytes]]], folder: Path, whole: str, limit: int, unit: str) -> None:
    """The bytes are counted as they come, since a zip may understate them."""
    taken, size = set(), 0
    for given, data in files:
        if (name := leaf(given)).casefold() in taken:
            raise refusal(name, "Two files have this name.", "Leave one out, or rename it.")
        taken.add(name.casefold())
        with (folder / name).open("xb") as file:
            while chunk := data.read(limits.MEGABYTE):
                size += len(chunk)
                limits.check_bytes(whole, size, limit, unit)
                file.write(chunk)


def _unpack_week(name: str, data: IO[bytes], folder: Path) -> list[str] | None:
    """None for a zip that may hold a feed, which is read where it lies."""
    try:
        members = archive.zip_members(data)
        folders: dict[archive.Place, dict[str, archive.Member]] = defaultdict(dict)
        for place, member in members.items():
            if PureWindowsPath(place[-1]).suffix.lower() in TABLE_FILES:
                folders[place[:-1]][place[-1]] = member
        weeks = [place for place, own in folders.items() if not _are_a_feed(own) and any(map(_is_a_table, own))]
        if not weeks and any(_are_a_feed([place[-1]]) or place[-1].lower().endswith(".zip") for place in members):
            return None
        chosen, *others = weeks or list(folders) or [()]
        if others:
            names = listed(quoted("/".join(place) or "its top") for place in (chosen, *others))
            raise refusal(name, f"It has tables in several folders: {names}.", "Zip the folder of one week.")
        if not (tables := folders[chosen]):
            raise refusal(name, "It holds no table of a week, and no GTFS feed.", "Zip the folder of a week.")
        limits.check_count(name, len(tables), limits.DROPPED_FILES, "files")
        unit = "MB when unpacked"
        limits.check_bytes(name, sum(member.size for member in tables.values()), limits.UNPACKED_BYTES, unit)
        _write(((own, member.open()) for own, member in tables.items()), folder, name, limits.UNPACKED_BYTES, unit)
    except archive.DAMAGE:
        raise refusal(name, "It is not a zip file, or is damaged or locked.", "Zip the files again.") from None
    rest = ["/".join(place) for place in members if place[:-1] != chosen or place[-1] not in tables]
    where = f" the folder {'/'.join(chosen)}" if chosen else ""
    return [f"{name}: unpacked{where}." + (f" Not read: {listed(rest)}." if rest else "")]


def _are_a_feed(names: Iterable[str]) -> bool:
    return any(name.lower().partition(".")[0] in ("stop_times", "agency") for name in names)


def _is_a_table(name: str) -> bool:
    """One of those that every week has."""
    return any(Source(Path(name)).is_named_for(layout) for layout in WEEK_TABLES if layout.required)
