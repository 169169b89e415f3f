"""A lock that says which command holds it. The system frees the lock when its holder dies, however it dies."""

from __future__ import annotations

import os
import re
import socket
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import datetime
from pathlib import Path

from filelock import FileLock, Timeout

from railway.messages import mention

NOTE = re.compile(r"locoplan (?P<command>.+?) \(.*, since (?P<since>.*)\)")


class CommandLock:
    def __init__(self, guarded: Path) -> None:
        self._file = guarded.with_name(f"{guarded.name}.lock")
        self._note = guarded.with_name(f"{guarded.name}.holder")

    @contextmanager
    def held(self, command: str, waiting: Callable[[str], None]) -> Iterator[None]:
        """Wait for the lock. Meanwhile `waiting` is told again and again who has it, and may raise to give up."""
        self._file.parent.mkdir(parents=True, exist_ok=True)
        lock = FileLock(self._file)
        while True:
            try:
                lock.acquire(timeout=0.3)
                break
            except Timeout:
                waiting(self.holder())
        try:
            since = f"{datetime.now():%Y-%m-%d %H:%M}"
            note = f"locoplan {command} (process {os.getpid()} on {socket.gethostname()}, since {since})"
            self._note.write_text(note, encoding="utf-8")
            yield
        finally:
            # Windows refuses while a waiting command reads it. The note means nothing without the lock.
            with suppress(OSError):
                self._note.unlink()
            lock.release()

    def is_held(self) -> bool:
        if not self._note.exists():
            return False
        try:
            with FileLock(self._file, timeout=0):
                return False
        except OSError:
            # Timeout is one too. A reader who may not touch the lock has only the note to go by.
            return True

    def holder(self) -> str:
        with suppress(OSError):
            if note := NOTE.fullmatch(self._note.read_text(encoding="utf-8")):
                return mention("lock holder", note[0], **note.groupdict())
        return "another locoplan command"
