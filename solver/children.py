"""The one way in which locoplan starts a process: `Child("module:function", *arguments)`.

The new process calls that function with its `Parent` and the arguments, and ends when the function returns. The two
sides exchange pickled messages. Every child:

- imports our packages, whatever files of the same names the user has;
- has pipes of its own for the messages, so that no library can read from them or print into them;
- does not hear the terminal's Ctrl-C, because a command that is stopping may still need it;
- ends when its parent dies, however that dies.

This module is in `solver` because that is the lowest package to need it. Each child loads it first, so it imports only
the standard library.
"""

from __future__ import annotations

import gc
import os
import pickle
import pkgutil
import subprocess
import sys
import threading
from collections.abc import Mapping
from contextlib import suppress
from importlib.machinery import PathFinder
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import IO, Any, Self

# The folder that holds our packages.
ROOT = Path(__file__).resolve().parent.parent
PACKAGES = ("railway", "ingest", "storage", "reports", "solver", "flows")
DISCARD = subprocess.DEVNULL


class _Line:
    """One end of the two pipes. Any thread may send, and one may receive."""

    def __init__(self, incoming: IO[bytes], outgoing: IO[bytes]) -> None:
        self._outgoing, self._sending = outgoing, threading.Lock()
        self._inbox: SimpleQueue[bytes | None] = SimpleQueue()
        threading.Thread(target=self._listen, args=(incoming,), daemon=True).start()

    def send(self, message: object) -> None:
        """If the other side has gone, the message is dropped and `receive` says so."""
        # It is pickled twice, so that the thread which listens need not import what the message holds.
        packed = pickle.dumps(message)
        with self._sending, suppress(OSError, ValueError):
            pickle.dump(packed, self._outgoing)
            self._outgoing.flush()

    def receive(self, timeout: float | None = None) -> Any:
        """The next message, or None at the timeout. Raises EOFError if the other side has gone and none is left."""
        try:
            packed = self._inbox.get(timeout=timeout)
        except Empty:
            return None
        if packed is None:
            self._inbox.put(None)
            raise EOFError
        return pickle.loads(packed)

    def _listen(self, incoming: IO[bytes]) -> None:
        try:
            with incoming, suppress(EOFError, OSError, pickle.UnpicklingError):
                while True:
                    self._inbox.put(pickle.load(incoming))
        finally:
            self._other_side_gone()

    def _other_side_gone(self) -> None:
        self._inbox.put(None)


class Child(_Line):
    """The parent's end. Leaving it as a context ends the process.

    What the child prints goes to `output`, or else to our standard error. It works in `folder`, and has the variables
    of `settings` besides ours.
    """

    def __init__(
        self,
        function: str,
        *arguments: object,
        output: IO[bytes] | int | None = None,
        folder: Path | None = None,
        settings: Mapping[str, str] | None = None,
    ) -> None:
        self.process = subprocess.Popen(
            [sys.executable, "-c", f"from {__name__} import _run; _run()", function],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=output,
            cwd=folder,
            env={**os.environ, **import_settings(), **(settings or {})},
            # These keep Ctrl-C away. Windows ignores the first, and has the second instead.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        assert self.process.stdin is not None and self.process.stdout is not None
        super().__init__(self.process.stdout, self.process.stdin)
        try:
            self.send(arguments)
        except BaseException:
            self.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self, patience: float = 0) -> None:
        """Hang up, and kill the process if it has not ended after `patience` seconds."""
        with suppress(OSError):
            self._outgoing.close()
        with suppress(subprocess.TimeoutExpired):
            self.process.wait(patience)
        self.process.kill()
        self.process.wait()


class Parent(_Line):
    """The child's end. A child with work to save sets `may_be_outlived`, and ends by itself after the EOFError."""

    may_be_outlived = False

    def _other_side_gone(self) -> None:
        if not self.may_be_outlived:
            os._exit(1)
        super()._other_side_gone()


def _run() -> None:
    # Loading the libraries makes little garbage, so looking for it often would only slow the start.
    gc.set_threshold(100_000)
    # This comes first, so that it takes the place of the standard error if that is closed.
    nothing = os.open(os.devnull, os.O_RDWR)
    incoming, outgoing = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    # On Windows a library can hang in loading while another thread waits on the standard input itself.
    os.dup2(nothing, 0)
    os.dup2(2, 1)
    parent = Parent(incoming, outgoing)
    pkgutil.resolve_name(sys.argv[1])(parent, *parent.receive())
    # A normal exit would wait for any thread that a library has left, and take time to free every object.
    os._exit(0)


def import_settings() -> dict[str, str]:
    """The variables that give a new process our `import_path`."""
    return {"PYTHONSAFEPATH": "1", "PYTHONPATH": os.pathsep.join(import_path())}


def import_path() -> list[str]:
    """This process's, without the working folder unless we are in it, and with any rival of our packages last."""
    folders, here = [Path(entry).resolve() for entry in sys.path], Path.cwd().resolve()
    kept = (folder for folder in dict.fromkeys([*folders, ROOT]) if folder != here or folder == ROOT)
    return [str(folder) for folder in sorted(kept, key=_shadows_ours)]


def _shadows_ours(folder: Path) -> bool:
    return folder != ROOT and any(PathFinder.find_spec(name, [str(folder)]) for name in PACKAGES)
