"""Finding a feed's files in a zip or a folder, however they are nested. Nothing is unpacked to disk."""

from __future__ import annotations

import lzma
import os
import zipfile
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from functools import partial
from io import BytesIO
from pathlib import Path
from typing import IO, NamedTuple

from ingest import limits
from ingest.containers.workbook import ZIP_ERRORS
from ingest.findings import Findings, accessing
from railway import listed, refusal
from railway.messages import mention

Opener = Callable[[], IO[bytes]]
Place = tuple[str, ...]

CHOOSE_FEED = mention("choose feed", "Name one of these as FEED:")
FILES = ("agency", "routes", "trips", "stops", "stop_times", "calendar", "calendar_dates", "frequencies")
# A folder with fewer of them is not a feed that lacks some, but something else.
LEAST_FILES = 3
DEEPEST = 3
MOST_INNER_ZIPS = 200
DAMAGE = (*ZIP_ERRORS, lzma.LZMAError)


class Member(NamedTuple):
    size: int
    open: Opener


Members = dict[Place, Member]


@contextmanager
def feed_files(path: Path, findings: Findings) -> Iterator[dict[str, Opener]]:
    """The files of the one feed at `path`, which may lead on into a zip, as `all.zip/rail.zip` does."""
    with accessing(path), ExitStack() as stack:
        try:
            outer = next((parent for parent in path.parents if parent.is_file()), path)
            if outer.is_dir():
                members = _folder(outer)
            else:
                limits.check_bytes(str(outer), outer.stat().st_size, limits.FILE_BYTES)
                members = zip_members(stack.enter_context(outer.open("rb")))
            place = _Search(outer).choose(members, path.relative_to(outer).parts, findings)
            files = _own_files(_Search(outer).descend(members, place))
            label = str(outer.joinpath(*place))
            unpacked = sum(member.size for member in files.values())
            limits.check_bytes(label, unpacked, limits.FEED_UNPACKED_BYTES, "MB when unpacked")
            missing = [name for name in FILES[:5] if name not in files]
            missing += ["calendar"] * ("calendar" not in files and "calendar_dates" not in files)
            if missing:
                raise refusal(label, f"It has no {', '.join(f'{name}.txt' for name in missing)}.", "Name a GTFS feed.")
            yield {name: member.open for name, member in files.items()}
        except DAMAGE:
            raise refusal(path, "It is not a zip file, or is damaged or locked.", "Download the feed again.") from None


@dataclass
class _Search:
    outer: Path
    opened: int = 0
    unpacked: int = 0
    damaged: list[Place] = field(default_factory=list)

    def choose(self, members: Members, named: Place, findings: Findings) -> Place:
        """The feed at the place named, else the only one below it, or the one that all the others lie within."""
        inside = self.descend(members, named)
        if named and not inside:
            offer = self._names(sorted(self.feeds(members, ())))
            remedy = CHOOSE_FEED + f" {offer}." if offer else "Name a GTFS feed."
            raise refusal(self.outer, f"It holds no zip or folder {'/'.join(named)}.", remedy)
        found = sorted(self.feeds(inside, named))
        if not found and self.damaged:
            raise zipfile.BadZipFile
        chosen, *others = found or [named]
        if any(other[: len(chosen)] != chosen for other in others):
            message = f"It holds {len(found):,} feeds."
            raise refusal(self.outer.joinpath(*named), message, CHOOSE_FEED + f" {self._names(found)}.")
        if others:
            advice = mention("other feed", "Name one as FEED for it.")
            findings.notices.append(f"Other feeds inside were not read: {self._names(others)}. " + advice)
        elif any(map(_is_zip, chosen[len(named) :])) or (chosen and self.outer.is_dir()):
            findings.notices.append(f"Read the one feed inside, {self._names([chosen])}.")
        if self.damaged:
            findings.notices.append(f"Damaged or locked, so not searched for a feed: {self._names(self.damaged)}.")
        return chosen

    def feeds(self, members: Members, at: Place) -> Iterator[Place]:
        folders: dict[Place, Members] = defaultdict(dict)
        for place, member in members.items():
            folders[place[:-1]][place[-1:]] = member
        plain = [folder for folder, own in folders.items() if len(_own_files(own)) >= LEAST_FILES]
        yield from (at + folder for folder in plain)
        for place, member in members.items():
            # A zip among a feed's own files is an attachment, and is opened only if it is named.
            if _is_zip(place[-1]) and place[:-1] not in plain:
                try:
                    yield from self.feeds(self._unpack(member, at + place), at + place)
                except DAMAGE:
                    self.damaged.append(at + place)

    def descend(self, members: Members, place: Place) -> Members:
        for depth, name in enumerate(place, 1):
            if (name,) in members:
                members = self._unpack(members[name,], place[:depth])
            else:
                members = {path[1:]: member for path, member in members.items() if path[0] == name}
        return members

    def _unpack(self, member: Member, place: Place) -> Members:
        """Into memory, since a zip is read out of order and a packed stream can only be read from its start."""
        outer, remedy = str(self.outer), "Unpack it and name the feed's own zip or folder."
        self.opened, self.unpacked = self.opened + 1, self.unpacked + member.size
        limits.check_count(outer, self.opened, MOST_INNER_ZIPS, "zips inside", remedy)
        limits.check_count(outer, sum(map(_is_zip, place)), DEEPEST, "levels of zips inside", remedy)
        limits.check_bytes(self._names([place]), member.size, limits.FILE_BYTES)
        limits.check_bytes(outer, self.unpacked, limits.FEED_UNPACKED_BYTES, "MB when unpacked")
        with member.open() as data:
            return zip_members(BytesIO(data.read(member.size)))

    def _names(self, places: list[Place]) -> str:
        return listed((str(self.outer.joinpath(*place)) for place in places), 40)


def _is_zip(name: str) -> bool:
    return name.lower().endswith(".zip")


def _is_hidden(name: str) -> bool:
    return name.startswith((".", "__MACOSX"))


def _own_files(members: Members) -> dict[str, Member]:
    """A spreadsheet saves stops.txt as stops.csv, which serves if there is no other."""
    names = {place[0].lower(): member for place, member in members.items() if len(place) == 1}
    return {name: names[name + end] for end in (".csv", "", ".txt") for name in FILES if name + end in names}


def _folder(top: Path) -> Members:
    members: Members = {}
    for folder, below, names in os.walk(top, onerror=partial(_raise_at, top)):
        place = Path(folder).relative_to(top).parts
        for file in (Path(folder, name) for name in names if not _is_hidden(name)):
            if file.is_file():
                members[*place, file.name] = Member(file.stat().st_size, partial(_open_file, file))
        if not place and len(_own_files(members)) >= LEAST_FILES:
            break
        below[:] = [name for name in below if len(place) < DEEPEST and not _is_hidden(name)]
    return members


def _open_file(file: Path) -> IO[bytes]:
    return file.open("rb")


def _raise_at(top: Path, error: OSError) -> None:
    """A folder further down that cannot be read is passed over."""
    if Path(error.filename) == top:
        raise error


def zip_members(data: IO[bytes]) -> Members:
    try:
        archive = zipfile.ZipFile(data)
    except ValueError as error:
        raise zipfile.BadZipFile from error
    members: Members = {}
    for entry in archive.infolist():
        # Some Windows tools write backslashes.
        name = "".join(char if char.isprintable() else "?" for char in entry.filename).replace("\\", "/")
        place = tuple(part for part in name.split("/") if part not in ("", ".", ".."))
        if place and not name.endswith("/") and not any(map(_is_hidden, place)):
            members[place] = Member(entry.file_size, partial(_open_entry, archive, entry))
    return members


def _open_entry(archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> IO[bytes]:
    try:
        return archive.open(entry)
    except ValueError as error:
        raise zipfile.BadZipFile from error
