"""Matching headers, file names and keywords, however they are spelled."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable
from difflib import get_close_matches


def words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", text).casefold())


def name_key(text: str) -> str:
    """A header, file name or keyword without its case, spaces and punctuation."""
    return "".join(words(text))


def nearest(key: str, keys: Iterable[str], cutoff: float = 0.8) -> str | None:
    """The key that `key` is probably a slip of the finger for."""
    choices = list(keys)
    swapped = [other for other in choices if len(key) > 3 and key[0] == other[0] and sorted(key) == sorted(other)]
    return next(iter(swapped or get_close_matches(key, choices, 1, cutoff)), None)
