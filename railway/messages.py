"""Messages that name an option or an action, so that the command and the desk can each say it in their own way.

    message = f"Train {name} left before " + option("at") + "."

A `Message` is a string that reads as the command puts it. It also remembers what it mentions, and `worded` gives it in
other words. Build it with `+` or `joined`, because an f-string keeps only the text.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple


class Mention(NamedTuple):
    name: str
    words: str
    details: Mapping[str, object]


class Message(str):
    parts: tuple[str | Mention, ...]

    def __new__(cls, *pieces: str | Mention) -> Message:
        parts = tuple(part for piece in pieces for part in (piece.parts if isinstance(piece, Message) else (piece,)))
        message = super().__new__(cls, "".join(part if isinstance(part, str) else part.words for part in parts))
        message.parts = parts
        return message

    def __add__(self, other: str) -> Message:
        return Message(self, other)

    def __radd__(self, other: str) -> Message:
        return Message(other, self)

    def __str__(self) -> str:
        """So that `str(error)` keeps what the error mentions."""
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return Message, self.parts


def mention(name: str, words: str, **details: object) -> str:
    """An action or a place that differs on the desk. The `details` are there for the other wording to use."""
    return Message(Mention(name, words, details))


def option(name: str) -> str:
    return mention(name, f"--{name}")


def joined(pieces: Iterable[str]) -> str:
    """With a space between them, leaving out the empty ones."""
    return Message(*[part for piece in pieces if piece for part in (" ", piece)][1:])


def listed(items: Iterable[str], most: int = 12) -> str:
    """The first few with commas between them, and how many more there are."""
    names = list(items)
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if len(names) > most else "")


def worded(text: str, words: Mapping[str, str]) -> str:
    """`words` has a template for each name that is to be put differently. All other text stays as it is."""

    def said(part: Mention) -> str:
        return words[part.name].format_map(part.details) if part.name in words else part.words

    return "".join(part if isinstance(part, str) else said(part) for part in Message(text).parts)
