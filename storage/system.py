"""Small jobs that Windows and the other systems do differently."""

from __future__ import annotations

import os
import shlex
import subprocess
import sys
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from filelock import FileLock


def command_line(*words: object) -> str:
    """As the user's shell needs it. That of Windows takes no single quotes."""
    texts = [str(word) for word in words]
    return subprocess.list2cmdline(texts) if sys.platform == "win32" else shlex.join(texts)


def try_writing(folder: Path) -> None:
    """Raises OSError if the folder takes no new file. On Windows `tempfile` would try name after name instead."""
    probe = folder / f".locoplan-probe-{uuid.uuid4().hex}"
    try:
        probe.write_bytes(bytes(4096))
    finally:
        with suppress(OSError):
            probe.unlink()


def sync(path: Path) -> None:
    """Make a file, or a folder's list of names, outlast a power cut."""
    if not path.is_dir():
        # Windows flushes only a file that is open for writing.
        with path.open("r+b") as file:
            os.fsync(file.fileno())
        return
    # Windows cannot open a folder, and some file systems cannot flush one.
    with suppress(OSError), _opened(path) as descriptor:
        os.fsync(descriptor)


@contextmanager
def alone_in(folder: Path) -> Iterator[None]:
    """Wait for any other locoplan command that is in such a block for this folder. Leaves no file behind."""
    with ExitStack() as stack:
        if sys.platform == "win32":
            stack.enter_context(FileLock(folder / ".locoplan-lock"))
        else:
            import fcntl

            # A network share may have no locks on folders, and must still get its files.
            with suppress(OSError):
                fcntl.flock(stack.enter_context(_opened(folder)), fcntl.LOCK_EX)
        yield


@contextmanager
def _opened(folder: Path) -> Iterator[int]:
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        yield descriptor
    finally:
        os.close(descriptor)
