"""The cells of a feed's file, read so that a bad byte or a stray quotation mark spoils only its own row.

A week's tables are refused whole for either. Most of a feed's rows are of buses and of other weeks.
"""

from __future__ import annotations

import codecs
import csv
import io
import re
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import islice
from typing import IO

from ingest import limits
from ingest.containers.text import WESTERN, find_encoding
from ingest.findings import quoted
from railway import listed, refusal
from railway.messages import option

UTF8 = "UTF-8"
# How Python keeps a byte that it could not decode.
UNDECODED = re.compile("[\udc80-\udcff]")
CODE_PAGE = "its code page with " + option("encoding") + ", such as cp1250 (Central European) or cp1251 (Cyrillic)."
ENCODING_REMEDY = "Name " + CODE_PAGE
MOST_LINES_IN_A_CELL = 50


@dataclass
class Decoder:
    """A byte-order mark decides; then UTF-8; then the user's choice, or else the western code page."""

    chosen: str | None = None
    taken: dict[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        try:
            if self.chosen is not None:
                "a,1".encode(self.chosen).decode(self.chosen, "surrogateescape")
        except (LookupError, ValueError):
            remedy = "Name one such as cp1250, cp1251 or shift_jis."
            raise refusal(option("encoding"), f"{quoted(self.chosen or '')} is not an encoding.", remedy) from None

    def lines(self, file: str, data: IO[bytes]) -> Iterator[str]:
        encoding = find_encoding(file, data, self.chosen or UTF8)
        if not (is_utf8 := codecs.lookup(encoding).name.startswith("utf-8")):
            self.taken[file] = encoding
        data.seek(0)
        text = io.TextIOWrapper(data, encoding, "surrogateescape", newline="")
        try:
            while line := text.readline(limits.LINE_CHARACTERS + 1):
                if len(line) > limits.LINE_CHARACTERS:
                    raise limits.too_large(file, limits.LINE_CHARACTERS, "characters in a line", "Is it a table?")
                # Line by line, because feeds are joined from several sources.
                if is_utf8 and not line.isascii() and UNDECODED.search(line):
                    other = self.taken[file] = self.chosen or WESTERN
                    line = line.lstrip("\ufeff").encode(UTF8, "surrogateescape").decode(other, "surrogateescape")
                yield "\n" if line.startswith("```") else line.lstrip("\ufeff")
        except UnicodeError:
            raise refusal(file, f"Part of it is not valid {encoding}.", ENCODING_REMEDY) from None

    def notices(self, names: list[str]) -> Iterator[str]:
        """`names` are the week's, so that the user can see how its letters came out."""
        sample = listed((quoted(name) for name in names if not name.isascii()), 3)
        for encoding in sorted(set(self.taken.values())):
            files = listed(sorted(file for file, own in self.taken.items() if own == encoding))
            said = f"Not all UTF-8, as GTFS requires, and read as {encoding}: {files}."
            said += f" Names include {sample}." if sample else ""
            # A byte-order mark leaves no doubt, and --encoding does not override it.
            certain = encoding.startswith(("UTF-16", "UTF-32"))
            yield said if certain else f"{said} If letters look wrong, name " + CODE_PAGE
        if self.chosen and not self.taken and not codecs.lookup(self.chosen).name.startswith("utf-8"):
            yield "The feed is valid UTF-8 and is read as that, so " + option("encoding") + " was not needed."


def split(line: str, separator: str) -> list[str] | None:
    """None if its quotation marks do not pair up."""
    if '"' not in line:
        return line.split(separator)
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True, strict=True))
    except csv.Error:
        return None


def rows(lines: Iterator[str], separator: str, width: int) -> Iterator[tuple[list[str], bool]]:
    """Each row's cells, and whether they are sound. A quoted cell may run over several lines."""
    ahead: deque[str] = deque()
    while (line := ahead.popleft() if ahead else next(lines, None)) is not None:
        cells = split(line, separator)
        if cells is None:
            ahead.extend(islice(lines, MOST_LINES_IN_A_CELL - len(ahead)))
            reader = csv.reader([line, *ahead], delimiter=separator, skipinitialspace=True, strict=True)
            with suppress(csv.Error):
                cells = next(reader)
            if cells is not None and len(cells) == width:
                for _ in range(reader.line_num - 1):
                    ahead.popleft()
            else:
                yield line.replace('"', "").split(separator), False
                continue
        yield cells, True
