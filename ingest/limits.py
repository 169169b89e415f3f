"""The most that we read. Each limit is far above real use, and is checked before the memory is spent."""

from __future__ import annotations

from railway import InputError, refusal

MEGABYTE = 1_000_000

LEGS = 200_000
LOCOMOTIVES = 50_000
CLASSES = 100
STATIONS = 50_000
ROWS = 1_000_000
# Empty ones included: a spreadsheet may save all of its 1,048,576.
LINES = 2_000_000
COLUMNS = 1_000
SHEET_CELLS = 20_000_000
LINE_CHARACTERS = 100_000
CODE_CHARACTERS = 200
FILE_BYTES = 200 * MEGABYTE
SETTINGS_BYTES = MEGABYTE
UNPACKED_BYTES = 500 * MEGABYTE
FEED_UNPACKED_BYTES = 2_000 * MEGABYTE
FEED_ROWS = 5_000_000
DROPPED_BYTES = FILE_BYTES
DROPPED_FILES = 100
PROBLEMS = 20_000
LONGEST_DAYS = 28
LARGEST_NUMBER = 1e12
KEEP_LESS = "Keep only what this week needs."


def too_large(file: str, limit: int, what: str, remedy: str = KEEP_LESS) -> InputError:
    return refusal(file, f"It has more than {limit:,} {what}, which is the limit.", remedy)


def check_count(file: str, count: int, limit: int, what: str, remedy: str = KEEP_LESS) -> None:
    if count > limit:
        raise too_large(file, limit, what, remedy)


def check_bytes(file: str, size: int, limit: int, what: str = "MB") -> None:
    if size > limit:
        raise too_large(file, limit // MEGABYTE, what)
