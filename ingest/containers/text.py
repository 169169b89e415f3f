"""Rows from a text file, whatever its encoding, separator and line ends."""

from __future__ import annotations

import codecs
import csv
import io
import re
from collections.abc import Callable, Iterator, Sequence
from itertools import chain, islice
from typing import IO

from ingest import limits
from ingest.findings import quoted
from railway import refusal

Rows = Iterator[tuple[int, Sequence[str]]]
HeaderScore = Callable[[Sequence[str]], int]

MARKS = {
    codecs.BOM_UTF32_LE: "UTF-32",
    codecs.BOM_UTF32_BE: "UTF-32",
    codecs.BOM_UTF8: "UTF-8",
    codecs.BOM_UTF16_LE: "UTF-16",
    codecs.BOM_UTF16_BE: "UTF-16",
}
WESTERN = "Windows-1252"
SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars"}
FENCE = re.compile(r"```\w*\s*")
HEADER_ROWS = 50
CHUNK = 1 << 20
# Another code page read as the western one shows as symbols within words, or as runs of accented letters.
NOT_WESTERN = re.compile(r"[\ufffd¤¥¦¨¬¯¸ƒˆ˜†‡‰]|[À-ÿ]{4}|[^\W\d][£¹³¾¼¿¡±©]|[£¹³¾¼©][^\W\d]|\b[À-ÿ]{3}\b")
OPEN_QUOTE = "A quotation mark opens a cell but does not close at the cell's end.", "Close it, or take it out."
ENCODING_REMEDY = (
    'Save it as UTF-8, or name its code page in the settings, such as encoding = "cp1250" (Central European) or '
    '"cp1251" (Cyrillic).'
)


def find_encoding(file: str, data: IO[bytes], chosen: str | None) -> str:
    """A byte-order mark decides; then UTF-8; then the user's choice; then the western code page, if it reads well."""
    head = data.read(4096)
    if head.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"PAR1", b"%PDF", b"\x1f\x8b")):
        raise refusal(file, "It is not a text file, though its name says so.", "Give it its true extension.")
    for mark, encoding in MARKS.items():
        if head.startswith(mark):
            return encoding
    if head.count(0) > len(head) // 4:
        return "UTF-16LE" if head[1::2].count(0) > head[::2].count(0) else "UTF-16BE"
    try:
        for _ in codecs.iterdecode(_chunks(data), "UTF-8"):
            pass
    except UnicodeDecodeError:
        return chosen or _western(file, data)
    return "UTF-8"


def _chunks(data: IO[bytes]) -> Iterator[bytes]:
    data.seek(0)
    return iter(lambda: data.read(CHUNK), b"")


def _western(file: str, data: IO[bytes]) -> str:
    lines_before = 0
    for chunk in _chunks(data):
        text = chunk.decode(WESTERN, "replace")
        if odd := NOT_WESTERN.search(text):
            sample = re.split(r"[,;\t\r\n]", text[odd.start() : odd.start() + 20])[0]
            message = f"It is not UTF-8, and in the western code page it would hold {quoted(sample)}."
            raise refusal(file, message, ENCODING_REMEDY, lines_before + text.count("\n", 0, odd.start()) + 1)
        lines_before += text.count("\n")
    return WESTERN


def text_rows(file: str, data: IO[bytes], chosen_encoding: str | None, score: HeaderScore) -> tuple[str, Rows]:
    """How the file is read, and its numbered rows. The separator is the one that gives the best header."""
    encoding = find_encoding(file, data, chosen_encoding)
    data.seek(0)
    lines = _lines(file, io.TextIOWrapper(data, encoding, newline=""))
    top = list(islice(lines, HEADER_ROWS))

    def merit(separator: str) -> tuple[int, int]:
        rows = (next(csv.reader([line], delimiter=separator, skipinitialspace=True)) for line in top)
        return max(((score(row), len(row)) for row in rows), default=(0, 0))

    separator = max(SEPARATORS, key=merit)
    doubt = " (set encoding if its letters look wrong)" if encoding == WESTERN and not chosen_encoding else ""
    return f"{encoding}{doubt}, separated by {SEPARATORS[separator]}", _rows(file, chain(top, lines), separator)


def _lines(file: str, text: io.TextIOWrapper) -> Iterator[str]:
    try:
        while line := text.readline(limits.LINE_CHARACTERS + 1):
            if len(line) > limits.LINE_CHARACTERS:
                raise limits.too_large(file, limits.LINE_CHARACTERS, "characters in a line", "Is it a table?")
            # Files joined end to end keep their marks, and text copied from a web page its code fence.
            yield "\n" if FENCE.fullmatch(line) else line.lstrip("\ufeff")
    except UnicodeError:
        raise refusal(file, f"Part of it is not valid {text.encoding}.", ENCODING_REMEDY) from None


def _rows(file: str, lines: Iterator[str], separator: str) -> Rows:
    number = 0
    try:
        # Were it not strict, a quote left open would silently swallow the rows below it.
        for number, row in enumerate(csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True), 1):
            yield number, row
    except csv.Error:
        raise refusal(file, *OPEN_QUOTE, number + 1) from None
