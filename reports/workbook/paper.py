"""Column widths at which a sheet can be read on A4 and on Letter. A width is in digits of the workbook's font."""

from __future__ import annotations

import math
import unicodedata
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

# Every system has Arial or a font of the same widths, so a column is as wide on each.
FONT, FONT_POINTS = "Arial", 10
DIGIT_POINTS = 0.556 * FONT_POINTS
LINE_POINTS = 12.75
SIDE_INCHES, TOP_INCHES, BOTTOM_INCHES = 0.35, 0.6, 0.8
# In points, on A4, which is the lower paper on its side.
PAGE_HEIGHT = 0.97 * (8.27 - TOP_INCHES - BOTTOM_INCHES) * 72
# Letter is the narrower paper on its side. Printers round widths, so a little is left over.
PAGE_WIDTH = 0.985 * (11 - 2 * SIDE_INCHES) * 72 / DIGIT_POINTS
# LibreOffice may take 2% more off a fitted sheet to save a page, which still leaves 8 points.
LEAST_PERCENT = 83
ROOM = PAGE_WIDTH * 100 / LEAST_PERCENT
TALLEST_ROW = 409
MOST_LINES = 31
PADDING = 1.0
BOLD_WIDTH = 1.12
# The share of a cell that text is counted on to fill, since a screen draws it a little wider than a printer.
FILL = 0.95
WIDEST_COLUMN = 60
# Words are kept whole up to the first of these widths that leaves room for rows of `USUAL_LINES`.
WHOLE_WORDS = (30, 20, 14, 11)
USUAL_LINES = 7
SHORTEST_WORD = 7
WIDEST_FLOOR = ROOM - WHOLE_WORDS[0]
# Arial's letters, each rounded up to a tenth of a digit. XlsxWriter knows only Calibri's.
_LETTERS = {
    0.4: "'ijl‘’", 0.5: " !,./:;I[\\]ft|", 0.6: "()-`r{}“”", 0.7: '"*', 0.9: "^Jcksvxyz",
    1.0: "0123456789#$?L_abdeghnopqu", 1.1: "+<=>~FTZ×", 1.2: "&ABEKPSVXY", 1.3: "CDHNRUw", 1.4: "GOQ", 1.5: "Mm",
    1.7: "%W", 1.9: "@…—",
}  # fmt: skip
_WIDTHS = {char: width for width, chars in _LETTERS.items() for char in chars}


@lru_cache(maxsize=1 << 16)
def text_width(text: str) -> float:
    return sum(_WIDTHS.get(char) or _other_width(char) for char in text)


def _other_width(char: str) -> float:
    if unicodedata.east_asian_width(char) in "WF":
        return 1.9
    return _WIDTHS.get(unicodedata.normalize("NFD", char)[0], 1.5 if char.isupper() else 1.2)


def lines(text: str, width: float, size: float = 1) -> int:
    """How many lines the text takes at most in a cell of that width, in letters `size` times the usual width."""
    room, space, total = FILL * (width - PADDING) / size, text_width(" "), 0
    if text_width(text) <= room and "\n" not in text:
        return 1
    for paragraph in text.split("\n"):
        total, used = total + 1, -space
        for word in paragraph.split(" "):
            if used + space + text_width(word) <= room:
                used += space + text_width(word)
                continue
            total, used = total + (used > 0), 0
            for letter in map(text_width, word):
                total, used = (total, used + letter) if used + letter <= room else (total + 1, letter)
    return total


class Column(NamedTuple):
    """`rigid` is the width of its widest number or time, which cannot wrap."""

    heading: str
    texts: Sequence[str]
    rigid: float = 0
    bold: bool = False


def column_widths(columns: Sequence[Column]) -> list[float]:
    """Within `ROOM` together, unless not even broken words would fit."""
    needs, widths = list(map(_Need, columns)), None
    for longest_word in WHOLE_WORDS:
        widths = _shared(needs, longest_word)
        if widths and all(need.mean <= USUAL_LINES * width for need, width in zip(needs, widths, strict=True)):
            break
    return widths or _shared(needs, SHORTEST_WORD) or [max(need.floor, need.most) for need in needs]


def _shared(needs: Sequence[_Need], longest_word: float) -> list[float] | None:
    least = [max(need.floor, min(need.word, longest_word)) for need in needs]
    if sum(least) > ROOM:
        return None

    def widths(share: float) -> list[float]:
        return [max(low, min(need.most, share * need.claim)) for low, need in zip(least, needs, strict=True)]

    # A row is as high as its fullest cell, so most of the rest goes to the columns with most text.
    low, high = 0.0, float(WIDEST_COLUMN)
    for _ in range(24):
        middle = (low + high) / 2
        low, high = (middle, high) if sum(widths(middle)) <= ROOM else (low, middle)
    return widths(low)


class _Need:
    def __init__(self, column: Column) -> None:
        texts, size = set(column.texts), BOLD_WIDTH if column.bold else 1
        heading = [_to_hold(words, BOLD_WIDTH) for words in (column.heading, *column.heading.split())]
        self.word = max((_to_hold(word, size) for text in texts for word in text.split()), default=0)
        self.floor = max([column.rigid + PADDING, *heading[1:]])
        for text in texts:
            while self.floor < WIDEST_FLOOR and lines(text, self.floor, size) > MOST_LINES:
                self.floor = min(WIDEST_FLOOR, 1.1 * self.floor)
        widest = max((_to_hold(text, size) for text in texts), default=0)
        self.most = min(WIDEST_COLUMN, max(heading[0], widest, self.floor) + PADDING)
        self.mean = math.fsum(map(text_width, column.texts)) / max(1, len(column.texts))
        self.claim = max(1.0, self.mean * widest) ** (1 / 3)


def _to_hold(text: str, size: float) -> float:
    return size * text_width(text) / FILL + PADDING + 0.01


def row_height(lines: float) -> float:
    return min(TALLEST_ROW, lines * LINE_POINTS + 1.5)


def print_percent(widths: Sequence[float]) -> int:
    return max(LEAST_PERCENT, min(100, math.floor(100 * PAGE_WIDTH / sum(widths))))
